//! `cocktail solve`.

mod args;
mod many;
mod rows;
mod term;

pub use args::Args;
use cocktail_solve::task::Task;
use engine::files::{Model, blame_file};
use serde::Serialize;
use wire::instance::InstanceType;
use wire::instance::symmetry::SYMMETRISED;
use wire::names::Provenance;
use wire::runnable::Runnable;
use wire::{Budget, Short, json};

use crate::failure::{Failure, Outcome};
use crate::output::{self, Outputs, note};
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

pub fn run(args: Args) -> Outcome {
    let (outputs, budget) = (Outputs::new(&[&args.output])?, Budget::local());
    let (file, is_shown) =
        (input::open(&args.cocktail, &outputs, &budget)?, !outputs.takes_standard_output);
    let text = file.json().ok_or_else(|| {
        Failure::Input(format!(
            "{} is not JSON. Save a cocktail with cocktail tune --output.",
            file.name
        ))
    })?;
    let cocktail = Runnable::from_json(text.as_bytes()).map_err(|fault| file.named(&fault))?;
    let until = cocktail.until(args.tolerance, args.max_evaluations)?;

    let fit = cocktail.problem.fit.as_ref();
    let input = args.reading.load(std::slice::from_ref(&args.file), (fit, true), &outputs)?;
    let term = term::of(&args.set, &input, &cocktail)?;
    let (mut instances, names) = (input.class.instances.unwrap_or_default(), input.loaded.names);
    // Each entry of the list, with each of the instances that share its matrix.
    let places: Vec<(usize, usize)> = (instances.iter().enumerate())
        .flat_map(|(index, body)| (0..body.listed()).map(move |member| (index, member)))
        .collect();
    if args.instance.is_none()
        && places.len() > 1
        && instances.iter().all(|body| body.r#type == InstanceType::Affine)
    {
        let batches = rows::batches(instances).map_err(|fault| blame_file(fault, &names))?;
        return many::run(&args, (text, &cocktail), &batches, &term, is_shown);
    }
    let Some(&(index, member)) =
        args.instance.or((places.len() == 1).then_some(0)).and_then(|k| places.get(k))
    else {
        return Err(Failure::Input(format!(
            "{} has {} instances. Choose one with --instance, counting from 0.",
            args.file.display(),
            places.len()
        )));
    };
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
    let posed = task.pose(&cocktail)?;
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

    let (found, solved) = task.solve(&posed, &cocktail, until)?;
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
    if is_shown {
        output::show(&document, args.json, |document| {
            describe(document, cocktail.plan.guard.is_some(), args.output.is_none())
        })?;
    }
    args.output.iter().try_for_each(|path| output::save(path, &output::pretty(&document)))?;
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
        Some(Model { coefficients, intercept }) => {
            let named =
                coefficients.iter().map(|(name, value)| vec![json::clip(name), value.to_string()]);
            let all = named
                .chain(intercept.map(|value| vec!["(intercept)".to_owned(), format!("{value:?}")]));
            report::table(&all.collect::<Vec<_>>()).lines().map(str::to_owned).collect()
        }
    };
    lines.extend(
        point.into_iter().enumerate().map(|(i, text)| (if i == 0 { "solution" } else { "" }, text)),
    );
    report::facts(lines)
}
