//! A tuning in this process.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

use engine::Facts;
use engine::class::{Draft, sampled};
use engine::files::blame_file;
use engine::job::{self, Control};
use wire::class::ClassBody;
use wire::instance::Group;
use wire::options::Options;
use wire::{Limits, Warning};

use crate::failure::{Failure, Outcome};
use crate::interrupt::on_ctrl_c;
use crate::output::{Bar, note};
use crate::report;

pub(super) fn tune(
    class: ClassBody,
    names: &[String],
    threads: Option<u16>,
) -> Outcome<job::Outcome> {
    rayon::ThreadPoolBuilder::new()
        .num_threads(threads.map_or(0, usize::from))
        .build_global()
        .map_err(|error| Failure::Work(error.to_string()))?;
    let class =
        Draft::new(class)?.validate(&Limits::LOCAL).map_err(|fault| blame_file(fault, names))?;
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

    attend(Arc::new((store::new_id(), facts, options)), sampled(class.instances))
}

/// Shows the progress, until the tuning ends, is overdue or is interrupted.
fn attend(tuning: Arc<(String, Facts, Options)>, instances: Vec<Group>) -> Outcome<job::Outcome> {
    let (control, is_interrupted) =
        (Arc::new(Control::default()), Arc::new(AtomicBool::new(false)));
    let (watched, flag) = (control.clone(), is_interrupted.clone());
    on_ctrl_c(move || {
        let is_finished = watched.has_cocktail();
        flag.store(is_finished, Ordering::Relaxed);
        (!is_finished).then(|| "Interrupted before the search had ended, so nothing was written. --time-limit gives the best so far.".into())
    });
    let ((sender, receiver), asked, own) = (channel(), tuning.clone(), control.clone());
    // From inside the pool, so that no batch has to wake it.
    rayon::spawn(move || {
        drop(sender.send(job::tune(&asked.0, &asked.1, instances, &asked.2, &own)))
    });
    let ((id, facts, options), bar) = (&*tuning, Bar::new());
    loop {
        match receiver.recv_timeout(Duration::from_millis(50)) {
            Ok(tuned) => {
                return tuned
                    .map(|tuned| tuned.0)
                    .map_err(|fault| Failure::Work(fault.to_string()));
            }
            Err(RecvTimeoutError::Disconnected) => {
                return Err(Failure::Work("The tuning broke off.".into()));
            }
            Err(RecvTimeoutError::Timeout) => bar.update(&control.progress()),
        }
        let is_interrupted = is_interrupted.load(Ordering::Relaxed);
        if let Some((mut outcome, _)) = (is_interrupted || control.is_overdue())
            .then(|| job::so_far(id, facts, options, &control))
            .flatten()
        {
            control.cancel();
            let detail = "Ctrl-C ended the measurements and the baselines. The cocktail and its guarantee are whole.";
            outcome
                .cocktail
                .warnings
                .extend(is_interrupted.then(|| Warning::new("interrupted", detail)));
            return Ok(outcome);
        }
    }
}
