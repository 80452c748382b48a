//! LIBSVM: a label and then `index:value` pairs on each line.

use std::collections::BTreeSet;

use crate::error::quote;
use crate::labels::Commas;
use crate::limits::Checks;
use crate::table::{gaps, refusal};
use crate::{Array, Error, Note, Table, labels, number};
use wire::Budget;
use wire::fit::FitBody;

/// The lines that have data, less their comments and a first one of counts.
fn content(text: &str) -> impl Iterator<Item = (usize, &str)> {
    let lines = (1..).zip(text.lines().map(|line| line.split('#').next().unwrap_or("").trim()));
    let all = lines.filter(|line| !line.1.is_empty());
    let mut lines = all.clone().peekable();
    lines.next_if(|(_, first)| {
        first.split_whitespace().all(|word| word.parse::<usize>().is_ok())
            && (first.contains([' ', '\t'])
                || first.parse().is_ok_and(|count: usize| count > 2 && count + 1 == all.count()))
    });
    lines
}

pub(crate) fn is_one(text: &str) -> bool {
    let is_pair = |word: &str| {
        word.split_once(':').is_some_and(|(index, value)| {
            (index == "qid" || index.parse::<usize>().is_ok()) && number::parse(value).is_some()
        })
    };
    content(text).take(1000).any(|(_, line)| {
        let mut words = line.split_whitespace().take(4);
        let is_list = |label: &str| label.split(',').all(|part| part.parse::<i64>().is_ok());
        words.next().is_some_and(|label| !label.contains([',', ';']) || is_list(label))
            && words.next().is_some_and(is_pair)
            && words.all(is_pair)
    })
}

pub(crate) fn read(
    text: &str,
    fit: &FitBody,
    budget: &Budget,
    notes: &mut Vec<Note>,
) -> Result<Table, Error> {
    if fit.label.is_some() {
        return Err(Error::new(
            "it is a LIBSVM table, whose labels come first on each line. Leave out --label.",
        ));
    }
    if fit.target.as_deref().is_some_and(|target| target.trim() != "1") {
        return Err(Error::new(
            "it is a LIBSVM table, whose targets come first on each line. Give --target 1.",
        ));
    }
    let count = |mark: u8| text.bytes().filter(|&byte| byte == mark).count();
    budget.charge(1, 56 * count(b':') + 128 * count(b'\n'))?;
    let first_word = |line| str::split_whitespace(line).next().unwrap_or_default();
    // scikit-learn leaves a blank where a row has none.
    let is_multilabel = content(text).any(|(_, line)| first_word(line).contains(','))
        || (fit.positive.is_some()
            && text.lines().any(|line| line.starts_with(' ') && first_word(line).contains(':')));
    let missing = labels::missing(content(text).map(|line| first_word(line.1)), fit, None)
        .map_err(|fault| refusal(&[fault]))?;
    let lacks_label = |line: &(usize, &str)| {
        missing.contains(line.1.split_whitespace().next().unwrap_or_default())
    };
    if let Some((at, line)) = content(text).find(lacks_label) {
        let first = format!("line {at} ({} as its label)", quote(first_word(line)));
        if let Some(fault) = gaps(content(text).filter(lacks_label).count(), &first, fit, notes) {
            return Err(refusal(&[fault]));
        }
    }
    let (mut labels, mut targets, mut entries) = (Vec::new(), Vec::new(), Vec::new());
    for (at, line) in content(text).filter(|line| !lacks_label(line)) {
        let mut words = line.split_whitespace().peekable();
        // Where a row may have several labels, it may have none.
        let label = (words.next_if(|label| !label.contains(':')).or(is_multilabel.then_some("")))
            .ok_or_else(|| Error::at(at, "it has no label. Start each line with one."))?;
        let from = entries.len();
        for word in words.filter(|word| !word.starts_with("qid:")) {
            let pair = word
                .split_once(':')
                .and_then(|(index, value)| Some((index.parse::<usize>().ok()?, value)));
            let (index, value) = pair.ok_or_else(|| {
                Error::at(
                    at,
                    format!("{} should be index:value. The file may be truncated.", quote(word)),
                )
            })?;
            budget
                .check([labels.len() + 1, index.max(1)], entries.len() + 1)
                .map_err(|error| error.on(at))?;
            entries.push((labels.len(), index, number::require(value, at)?));
        }
        entries[from..].sort_by_key(|entry| entry.1);
        if let Some(twice) = entries[from..].windows(2).find(|pair| pair[0].1 == pair[1].1) {
            return Err(Error::at(at, format!("the index {} comes twice. Keep one.", twice[0].1)));
        }
        targets.extend(fit.target.as_ref().map(|_| number::require(label, at)).transpose()?);
        labels.push(label);
    }
    // Indices count from 1, unless one is 0.
    let first = usize::from(entries.iter().all(|entry| entry.1 > 0));
    let last = entries.iter().map(|entry| entry.1).max().unwrap_or(0);
    budget.charge(last, 64)?;
    let indices = |flag: &str, names: &[String]| {
        let index = |name: &String| {
            let index = name.trim().parse().ok().filter(|index| (first..=last).contains(index));
            index.ok_or_else(|| {
                Error::new(format!(
                    "{flag} names {}, which is not one of its indices.",
                    quote(name)
                ))
            })
        };
        names.iter().map(index).collect::<Result<BTreeSet<usize>, _>>()
    };
    let (dropped, used) = (indices("--drop", &fit.drop)?, indices("--keep", &fit.keep)?);
    // `svm-train -t 4` wants each row's number under the index 0.
    let serials =
        entries.iter().filter(|entry| entry.1 == 0 && entry.2 >= 1.0 && entry.2.fract() == 0.0);
    if serials.map(|entry| entry.2 as u64).collect::<BTreeSet<_>>().len() == labels.len().max(2)
        && !dropped.contains(&0)
        && !used.contains(&0)
    {
        return Err(Error::new(
            "its index 0 has another whole number in each row, as a precomputed kernel has the row's number. Give --drop 0 to leave it out, or --keep 0 to use it.",
        ));
    }
    let columns: Vec<usize> = (first..=last).filter(|index| !dropped.contains(index)).collect();
    let shape = [labels.len(), columns.len()];
    budget.check(shape, entries.len())?;
    let kept = entries
        .into_iter()
        .filter_map(|(i, index, value)| Some((i, columns.binary_search(&index).ok()?, value)));
    let (labels, positive) = match fit.target {
        Some(_) => (targets, None),
        None => labels::signs(&labels, Commas::Separators, fit, notes)
            .map(|(signs, own)| (signs, Some(own)))
            .map_err(|fault| refusal(&[fault]))?,
    };
    Ok(Table {
        features: Array::sparse(shape, kept),
        columns: columns.iter().map(usize::to_string).collect(),
        labels,
        positive,
        has_headings: false,
        places: Vec::new(),
        units: Vec::new(),
        measured: columns.iter().map(|index| used.contains(index)).collect(),
    })
}
