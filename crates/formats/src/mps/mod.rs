//! MPS files of linear programs, and QPS files of quadratic ones, in free or in fixed form.
//!
//! Where solvers read a file in different ways, it is refused with the line and what settles it.

mod lines;
mod model;
mod quadratic;

use lines::{Form, Section};
use model::Model;
use wire::Budget;

use crate::error::quote;
use crate::{Error, Note, Program};

/// What a line comes to at most: two entries, and a name with its bounds.
const LINE_BYTES: usize = 320;

pub(crate) fn is_one(text: &str) -> bool {
    let is = |line: &str, word: &str| line.trim().eq_ignore_ascii_case(word);
    let top: Vec<&str> = lines::content(text).take(20).map(|line| line.1).collect();
    let starts = |line: &str, words: &[&str]| {
        line.split_whitespace().next().is_some_and(|own| words.iter().any(|word| is(own, word)))
    };
    top.windows(2).any(|pair| is(pair[0], "ROWS") && starts(pair[1], &["N", "L", "G", "E"]))
        || (top.first().is_some_and(|line| starts(line, &["NAME"]))
            && text.lines().any(|line| is(line, "COLUMNS") || is(line, "ENDATA")))
}

/// Only the fixed form can have blanks in its names, and any other file in that form is also one in the free.
pub(crate) fn read(text: &str, budget: &Budget, notes: &mut Vec<Note>) -> Result<Program, Error> {
    budget.charge(lines::content(text).count(), LINE_BYTES)?;
    budget.charge(text.len(), 2)?;
    let model = parse(text, Form::Free).or_else(|free| {
        parse(text, Form::Fixed).map_err(|fixed| if fixed.line > free.line { fixed } else { free })
    })?;
    model.finish(budget, notes)
}

fn parse(text: &str, form: Form) -> Result<Model<'_>, Error> {
    let (mut model, mut seen, mut last) = (Model::default(), Vec::<Section>::new(), 1);
    for (line, text) in lines::content(text) {
        last = line;
        let mut step = || {
            if seen.last() == Some(&Section::End) {
                return Err(Error::new(
                    "there is more after ENDATA. Remove it, or move it before ENDATA.",
                ));
            }
            let Some((section, argument)) = lines::header(text, seen.last().copied())? else {
                let section = seen.last().ok_or_else(|| {
                    Error::new(format!(
                        "{} comes before the first section. Begin a comment with *.",
                        quote(text.trim())
                    ))
                })?;
                let fields = form.fields(text, |name| model.knows(name))?;
                return model.add(*section, &fields, line);
            };
            section.check_after(&seen)?;
            seen.push(section);
            model.begin(section, argument, line)
        };
        step().map_err(|error| error.on(line))?;
    }
    if seen.last() != Some(&Section::End) {
        return Err(Error::at(
            last,
            "the file ends without ENDATA, so it may be cut short. Save it again.",
        ));
    }
    // PuLP states the sense in a comment alone, which solvers pass over.
    let asks_maximum = |line: &str| line.trim().eq_ignore_ascii_case("*SENSE:Maximize");
    match text.lines().position(asks_maximum).filter(|_| !seen.contains(&Section::Sense)) {
        None => Ok(model),
        Some(place) => Err(Error::at(
            place + 1,
            "a comment says to maximise, but without OBJSENSE a file is minimised. Add the line OBJSENSE MAX or OBJSENSE MIN before ROWS.",
        )),
    }
}
