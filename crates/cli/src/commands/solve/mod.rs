//! `cocktail solve`.

mod args;
mod many;
mod rows;

pub use args::Args;
use cocktail_solve::task::{Solution, Task, not_covered};
use engine::files::blame_file;
use wire::instance::InstanceType;
use wire::runnable::Runnable;
use wire::set::{NumbersBody, SetBody, SetType, TermBody};
use wire::{Limits, Short, json};

use crate::failure::{Failure, Outcome};
use crate::input;
use crate::output::{self, note};
use crate::report;
use crate::set::SetArgs;

pub fn run(args: Args) -> Outcome {
    let is_shown = output::check_outputs(&[&args.output])?;
    let file = input::open(&args.cocktail, &Limits::LOCAL)?;
    let text = file.json().ok_or_else(|| {
        Failure::Input(format!(
            "{} is not JSON. Save a cocktail with cocktail tune --output.",
            file.name
        ))
    })?;
    let cocktail =
        Runnable::from_json(text.as_bytes()).map_err(|fault| input::in_file(&file, &fault))?;
    let until = cocktail.until(args.tolerance, args.max_evaluations)?;

    let (class, names) = args.reading.load(std::slice::from_ref(&args.file))?;
    let mut instances = class.instances.unwrap_or_default();
    let term = term(&args.set, (class.set, class.l1), &cocktail)?;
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
    let task = Task::new(instances.swap_remove(index), Some(member), &term.build()?).map_err(
        |mut fault| {
            fault.member = fault.member.replacen("[0]", &format!("[{index}]"), 1);
            blame_file(fault, &names)
        },
    )?;
    let l1 = if term.l1.is_some() { " with an l1 term" } else { "" };
    note(&format!(
        "{} set{l1}, {}",
        term.set.r#type,
        report::constants(task.summary.mu, task.summary.lipschitz)
    ));
    let posed = task.pose(&cocktail)?;
    match posed.uncovered.as_deref().map(not_covered) {
        Some(message) if args.force => note(&format!("warning: {message}")),
        Some(message) => {
            return Err(Failure::Input(format!(
                "{message} Tune a cocktail for it, or give --force."
            )));
        }
        None => {}
    }

    let solution = task.solve(&posed, &cocktail, until)?;
    if is_shown {
        output::show(&solution, args.json, |solution| {
            describe(solution, cocktail.plan.guard.is_some(), args.output.is_none())
        })?;
    }
    args.output.iter().try_for_each(|path| output::save(path, &output::pretty(&solution)))?;
    let cause = match solution.stopped {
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

/// Each of the set and the l1 term is the flags', or else the file's, or else the cocktail's.
fn term(
    flags: &SetArgs,
    (set, l1): (Option<SetBody>, Option<NumbersBody>),
    cocktail: &Runnable,
) -> Outcome<TermBody> {
    let (own, is_stated) = (cocktail.setup.problem.as_ref(), set.is_some() || flags.names_a_set());
    let set =
        set.or_else(|| own.map(|own| own.set.clone()).filter(|set| set.r#type != SetType::Free));
    let term = flags.apply(set, l1.or_else(|| own?.l1.clone()))?;
    match own {
        Some(own) if *own != term => note(&format!(
            "warning: The cocktail was tuned for another set or l1 term, {}. What is solved is the one given.",
            json::clip(&json::text(own))
        )),
        None if cocktail.class.is_constrained() && !is_stated => note(
            "warning: The cocktail was tuned for a set, but does not say which, and none is given. This solves on the free set. Give the set again, as with --set orthant.",
        ),
        Some(_) | None => {}
    }
    Ok(term)
}

fn describe(solution: &Solution, is_guarded: bool, with_point: bool) -> String {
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
    let point = solution.solution.iter().enumerate().filter(|_| with_point);
    lines.extend(point.map(|(i, x)| (if i == 0 { "solution" } else { "" }, format!("{x:?}"))));
    report::facts(lines)
}
