//! Running a tuning, and putting its result into documents.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use checker::Certified;
pub use tuner::Tuned;
use tuner::{Halt, Measurement, Monitor, Stage};
use wire::cocktail::{Baseline, Cocktail, Measured};
use wire::instance::Group;
use wire::names::Stopped;
use wire::options::Options;
use wire::progress::{Curve, Curves, Improvement, Progress};
use wire::{Fault, Parameters};

use crate::options::for_tuner;
use crate::{Facts, advice, documents};

/// Lets another thread follow and cancel a tuning.
#[derive(Default)]
pub struct Control {
    cancelled: AtomicBool,
    progress: Mutex<Progress>,
}

impl Control {
    pub fn cancel(&self) {
        self.cancelled.store(true, Ordering::Relaxed);
    }

    pub fn is_cancelled(&self) -> bool {
        self.cancelled.load(Ordering::Relaxed)
    }

    pub fn progress(&self) -> Progress {
        self.progress.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }
}

struct Timed<'a> {
    control: &'a Control,
    deadline: Option<Instant>,
}

impl Monitor for Timed<'_> {
    fn halt(&self) -> Option<Halt> {
        if self.control.is_cancelled() {
            return Some(Halt::Cancelled);
        }
        self.deadline.is_some_and(|deadline| Instant::now() >= deadline).then_some(Halt::TimeLimit)
    }

    fn report(&self, tuner::Progress { stage, candidates, planned, best }: tuner::Progress) {
        let stage = match stage {
            Stage::Solving => "solving",
            Stage::Rate => "rate",
            Stage::Searching => "searching",
            Stage::Measuring => "measuring",
            Stage::Baselines => "baselines",
        };
        let progress = Progress {
            stage: Some(stage.to_owned()),
            candidates,
            planned: planned.max(candidates),
            best,
        };
        *self.control.progress.lock().unwrap_or_else(PoisonError::into_inner) = progress;
    }
}

/// All that a tuning leaves.
pub struct Outcome {
    pub cocktail: Cocktail,
    pub certified: Certified,
    pub curves: Curves,
    pub progress: Progress,
}

impl Outcome {
    /// With no measurements.
    pub fn bare(
        id: &str,
        facts: &Facts,
        options: &Options,
        certified: Certified,
        stopped: Stopped,
        curves: Curves,
        candidates: u64,
    ) -> Self {
        let cocktail = Cocktail {
            format: certified.format().number(),
            tuning: id.to_owned(),
            recipe: documents::recipe_for(facts, &certified, None, options.tolerance),
            evaluations_per_iteration: certified.tuple().evaluations(),
            training: None,
            validation: None,
            baselines: Vec::new(),
            best_value: None,
            choice: None,
            stopped,
            stale: false,
            warnings: facts.warnings(),
        };
        let best = curves.search.last().map(|last| last.best);
        let mut outcome = Self {
            cocktail,
            certified,
            curves,
            progress: Progress {
                stage: Some("done".into()),
                candidates,
                planned: candidates,
                best,
            },
        };
        let guarantee = &outcome.cocktail.recipe.guarantee;
        let ends = [0.0, guarantee.evaluations as f64];
        let bound = curve(
            "bound",
            outcome.cocktail.evaluations_per_iteration,
            &ends.map(|j| (j, guarantee.bound(j))),
        );
        outcome.curves.curves.push(bound);
        outcome
    }
}

fn curve(method: &str, evaluations_per_iteration: u32, points: &[(f64, f64)]) -> Curve {
    let (evaluations, errors) = points.iter().copied().unzip();
    Curve { method: method.to_owned(), evaluations_per_iteration, evaluations, errors }
}

/// Tunes on the threads of the current rayon pool. The instances have been examined.
pub fn tune(
    id: &str,
    facts: &Facts,
    instances: Vec<Group>,
    options: &Options,
    control: &Control,
) -> Result<(Outcome, Tuned), Fault> {
    let deadline = options
        .time_limit
        .and_then(|seconds| Instant::now().checked_add(Duration::try_from_secs_f64(seconds).ok()?));
    let problems = facts.problems(instances)?;
    let (class, asked) = for_tuner(options, facts)?;
    let tuned = tuner::tune(class, problems, &asked, &Timed { control, deadline })
        .map_err(|error| Fault::wrong("", error.to_string()))?;

    let own = tuned
        .training
        .iter()
        .map(|run| curve("cocktail", tuned.certified.tuple().evaluations(), &run.curve));
    let others = tuned.baselines.iter().map(|baseline| {
        curve(baseline.method, baseline.tuple.evaluations(), &baseline.training.curve)
    });
    let search =
        tuned.history.iter().map(|&(candidates, best)| Improvement { candidates, best }).collect();
    let curves = Curves { curves: own.chain(others).collect(), search };
    let mut outcome = Outcome::bare(
        id,
        facts,
        options,
        tuned.certified.clone(),
        documents::stopped(tuned.stopped),
        curves,
        tuned.candidates,
    );
    let measured = |run: &Measurement| Measured {
        instances: run.instances,
        mean_evaluations: run.mean,
        max_evaluations: run.max,
        estimated: run.estimated,
        trips: tuned.certified.guard().map(|_| run.trips),
        mean_with_twins: run.with_twins,
    };
    let baseline = |baseline: &tuner::Baseline| Baseline {
        method: baseline.method.to_owned(),
        scheme: baseline.tuple.scheme().into(),
        parameters: Parameters::of(&baseline.tuple),
        mean_evaluations: baseline.training.mean,
        estimated: baseline.training.estimated,
        rate: baseline.rate,
        promise: baseline.promise.map(|evaluations| evaluations as u64),
        mean_with_twins: baseline.training.with_twins,
    };
    let cocktail = &mut outcome.cocktail;
    (cocktail.training, cocktail.validation) =
        (tuned.training.as_ref().map(measured), tuned.validation.as_ref().map(measured));
    cocktail.baselines = tuned.baselines.iter().map(baseline).collect();
    cocktail.recipe =
        documents::recipe_for(facts, &tuned.certified, tuned.scaling.as_ref(), options.tolerance);
    cocktail.choice = advice::choice(&cocktail.recipe, options, &tuned.evidence);
    cocktail.warnings.extend(advice::warnings(cocktail, facts, options, tuned.headroom));
    Ok((outcome, tuned))
}
