//! `cocktail solve`.

mod args;
mod many;
mod rows;
mod showing;
mod splitting;
mod term;

pub use args::Args;

use cocktail_solve::task::Task;
use engine::files::{File, Model, blame_file};
use serde::Serialize;
use showing::{coefficients, deliver, under};
use wire::instance::symmetry::SYMMETRISED;
use wire::instance::{InstanceBody, InstanceType};
use wire::names::Provenance;
use wire::runnable::Runnable;
use wire::runnable_splitting::RunnableSplitting;
use wire::set::TermBody;
use wire::{Budget, Short};

use crate::failure::{Failure, Outcome};
use crate::input::Input;
use crate::output::{Outputs, note};
use crate::{input, report};

#[derive(Serialize)]
struct Solution {
    solution: Vec<f64>,
    converged: bool,
    /// `converged`, `precision`, `diverged`, `limit` or `horizon`.
    stopped: &'static str,
    error_bound: f64,
    constants: Provenance,
    /// Under a scaling, in its weighted norm.
    residual: f64,
    evaluations: u64,
    tripped: bool,
    covered: bool,
}

#[derive(Serialize)]
struct Document {
    #[serde(flatten)]
    solution: Solution,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    symmetrised: bool,
    /// Of a table.
    #[serde(flatten)]
    model: Option<Model>,
}

enum Method {
    Forward(Box<Runnable>),
    Splitting(Box<RunnableSplitting>),
}

/// A cocktail's text, and what was read from it.
fn read_cocktail<'a>(file: &'a File) -> Outcome<(&'a str, Method)> {
    let text = file.json().ok_or_else(|| {
        Failure::Input(format!(
            "{} is not JSON. Save a cocktail with cocktail tune --output.",
            file.name
        ))
    })?;
    let method =
        wire::runnable::read(text.as_bytes()).and_then(|own| match own["method"] == "splitting" {
            true => RunnableSplitting::from_value(own).map(Box::new).map(Method::Splitting),
            false => Runnable::from_value(own).map(Box::new).map(Method::Forward),
        });
    Ok((text, method.map_err(|fault| file.named(&fault))?))
}

pub fn run(args: Args) -> Outcome {
    let (outputs, budget) = (Outputs::new(&[&args.output])?, Budget::local());
    let is_shown = !outputs.takes_standard_output;
    let file =
        args.cocktail.as_ref().map(|path| input::open(path, &outputs, &budget)).transpose()?;
    let load = |tuned: Option<&TermBody>, has_a_set: bool| {
        let fit = tuned.and_then(|own| own.fit.as_ref());
        let input =
            args.reading.load(std::slice::from_ref(&args.file), (fit, has_a_set), &outputs)?;
        let term = match tuned {
            Some(tuned) => term::of(&args.set, &input, tuned)?,
            None => term::untuned(&args.set, &input)?,
        };
        let are_programs = input.class.instances.iter().flatten().any(InstanceBody::is_program);
        Ok::<_, Failure>((input, term, are_programs))
    };
    match file.as_ref().map(read_cocktail).transpose()? {
        None => match load(None, true)? {
            (input, term, true) => splitting::run(&args, None, input, &term, is_shown),
            (.., false) => Err(Failure::Input(
                "--cocktail is missing, and only a program is solved without one. Save one with cocktail tune --output.".into(),
            )),
        },
        Some((text, Method::Splitting(cocktail))) => {
            // Only a cocktail for affine instances has a spread. Under one for programs, bounds belong to rows.
            let (input, term, _) = load(Some(&cocktail.problem), cocktail.spread.is_some())?;
            splitting::run(&args, Some((text, &cocktail)), input, &term, is_shown)
        }
        Some((text, Method::Forward(cocktail))) => match load(Some(&cocktail.problem), true)? {
            (input, term, false) => forward(&args, (text, &cocktail), input, &term, is_shown),
            (.., true) => Err(Failure::Input(
                "The cocktail is no splitting, and only one of those runs a program. Tune a cocktail on the program, or leave out --cocktail.".into(),
            )),
        },
    }
}

/// Runs the scheme on F itself. `text` is the cocktail's file.
fn forward(
    args: &Args,
    (text, cocktail): (&str, &Runnable),
    input: Input,
    term: &TermBody,
    is_shown: bool,
) -> Outcome {
    let until = cocktail.until(args.tolerance, args.max_evaluations)?;
    let (mut instances, names) = (input.class.instances.unwrap_or_default(), input.loaded.names);
    if args.instance.is_none()
        && wire::instance::count(&instances) > 1
        && instances.iter().all(|body| body.r#type == InstanceType::Affine)
    {
        let batches = rows::batches(instances).map_err(|fault| blame_file(fault, &names))?;
        return many::run(args, (text, cocktail), &batches, term, is_shown);
    }
    let (index, member) = args.choose(&instances)?;
    let set_type = instances[index]
        .own_sets()
        .next()
        .or(term.set.as_ref())
        .map_or("free", |own| own.r#type.word());
    let task = Task::new(
        instances.swap_remove(index),
        Some(member),
        (&term.build()?, cocktail.symmetry()),
    )
    .map_err(|mut fault| {
        fault.member = fault.member.replacen("[0]", &format!("[{index}]"), 1);
        blame_file(fault, &names)
    })?;
    let l1 = if term.l1.is_some() { " with an l1 term" } else { "" };
    note(&format!(
        "{set_type} set{l1}, {}",
        report::constants(task.summary.mu, task.summary.lipschitz)
    ));
    if task.summary.symmetrised {
        note(&format!("warning: {SYMMETRISED}"));
    }
    let posed = task.pose(cocktail)?;
    match posed
        .uncovered
        .as_deref()
        .map(|reason| format!("The guarantee does not cover this problem: {reason}."))
    {
        Some(message) if args.force => note(&format!("warning: {message}")),
        Some(message) => {
            return Err(Failure::Input(format!(
                "{message} Tune a cocktail for it, or give --force."
            )));
        }
        None if !posed.is_proved => note(
            "warning: The guarantee's mu and lipschitz cannot be proved of this problem, so it may not be covered.",
        ),
        None => {}
    }

    let (found, solved) = task.solve(&posed, cocktail, until)?;
    let mut solution = Solution {
        converged: found.converged,
        stopped: solved.ending.word(),
        error_bound: found.error_bound,
        constants: if found.verified { Provenance::Verified } else { Provenance::Assumed },
        residual: solved.residual,
        evaluations: found.evaluations,
        tripped: found.tripped,
        covered: found.covered,
        solution: found.point,
    };
    let model =
        input.loaded.features.get(index).map(|features| features.model(&mut solution.solution));
    let document = Document { solution, model, symmetrised: task.summary.symmetrised };
    deliver(args, is_shown, &document, |document, with_point| {
        describe(document, cocktail.plan.guard.is_some(), with_point)
    })?;
    let cause = match document.solution.stopped {
        "converged" | "horizon" => return Ok(()),
        "precision" => {
            "in floating point the residual falls no further. Ask for a larger --tolerance"
        }
        "diverged" => "the run diverged. Tune a cocktail for this problem",
        _ => "the evaluations ran out. Raise --max-evaluations",
    };
    Err(Failure::Work(format!(
        "The tolerance was not reached, and the best point found is given: {cause}."
    )))
}

fn describe(
    Document { solution, model, .. }: &Document,
    is_guarded: bool,
    with_point: bool,
) -> String {
    let mut lines = vec![
        ("stopped", solution.stopped.to_owned()),
        ("evaluations", solution.evaluations.to_string()),
        (
            "error bound",
            format!("{} (mu {})", Short::above(solution.error_bound, 3), solution.constants),
        ),
    ];
    lines.extend(
        is_guarded.then(|| ("guard", if solution.tripped { "tripped" } else { "held" }.to_owned())),
    );
    let point: Vec<String> = match model {
        _ if !with_point => Vec::new(),
        None => solution.solution.iter().map(|x| format!("{x:?}")).collect(),
        Some(model) => coefficients(model),
    };
    lines.extend(under("solution", point));
    report::facts(lines)
}
