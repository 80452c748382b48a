//! A tuning in this process.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use engine::class::{Draft, sampled};
use engine::files::blame_file;
use engine::job;
use engine::local::Running;
use wire::class::ClassBody;
use wire::{Budget, Warning};

use crate::bar::Bar;
use crate::failure::{Failure, Outcome};
use crate::interrupt::on_ctrl_c;
use crate::output::note;
use crate::report;

pub(super) fn tune(
    class: ClassBody,
    names: &[String],
    threads: Option<u16>,
) -> Outcome<job::Outcome> {
    let pool = rayon::ThreadPoolBuilder::new()
        .num_threads(threads.map_or(0, usize::from))
        .build()
        .map_err(|error| Failure::Work(error.to_string()))?;
    let draft = Draft::new(class)?;
    let class = pool
        .install(|| draft.validate(&Budget::local()))
        .map_err(|fault| blame_file(fault, names))?;
    for (name, instance) in names.iter().zip(&class.instances) {
        note(&format!(
            "{name}: {}",
            report::constants(instance.summary.mu, instance.summary.lipschitz)
        ));
    }
    let (facts, options) = (class.facts, class.options.ok_or(Failure::No)?);
    let (about, count) = (
        report::constants(facts.constants.mu, facts.constants.lipschitz),
        facts.constants.instances,
    );
    note(&format!(
        "class {}: {}, {} set, {count} instance{}, {about}",
        class.name,
        facts.definition.kind,
        facts.definition.set.r#type,
        if count == 1 { "" } else { "s" }
    ));

    attend(&Running::start(&pool, (store::new_id(), facts, options), sampled(class.instances)))
}

/// Shows the progress, until the tuning ends, is overdue or is interrupted.
fn attend(running: &Running) -> Outcome<job::Outcome> {
    let (is_interrupted, bar) = (Arc::new(AtomicBool::new(false)), Bar::new());
    let (watched, flag) = (running.control.clone(), is_interrupted.clone());
    on_ctrl_c(move || {
        let is_finished = watched.has_cocktail();
        flag.store(is_finished, Ordering::Relaxed);
        (!is_finished).then(|| "Interrupted before the search had ended, so nothing was written. --time-limit gives the best so far.".into())
    });
    loop {
        let is_interrupted = is_interrupted.load(Ordering::Relaxed);
        let Some(tuned) = running.poll(is_interrupted) else {
            bar.update(&running.control.progress());
            continue;
        };
        let mut outcome = tuned.map_err(|fault| Failure::Work(fault.to_string()))?;
        let detail = "Ctrl-C ended the measurements and the baselines. The cocktail and its guarantee are whole.";
        outcome
            .cocktail
            .warnings
            .extend(is_interrupted.then(|| Warning::new("interrupted", detail)));
        return Ok(outcome);
    }
}
