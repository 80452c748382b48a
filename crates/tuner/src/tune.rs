//! One tuning, from instances to a certified cocktail.

use certifier::Goal;
use checker::Certified;
use description::{Format, ProblemClass, Setting};
use kernel::Case;
use problems::Problem;
use problems::scaling::Scaling;
use rayon::prelude::*;
use runtime::Interrupt;

use crate::find::{Found, find};
use crate::formulation::Formulation;
use crate::headroom::{self, Headroom};
use crate::measure::Meter;
use crate::search::Stopped;
use crate::strategy::Claim;
use crate::training::{Training, hold_out};
use crate::{
    Baseline, Error, Evidence, Measurement, Monitor, Options, Progress, Stage, Use, auto,
    baselines, heuristics, shape,
};

pub struct Tuned {
    /// On the user's own distance.
    pub certified: Certified,
    pub scaling: Option<Scaling>,
    pub stopped: Stopped,
    pub candidates: u64,
    pub training: Option<Measurement>,
    pub validation: Option<Measurement>,
    pub baselines: Vec<Baseline>,
    /// (candidates tried, best mean cost in the search) at each improvement.
    pub history: Vec<(u64, f64)>,
    pub evidence: Evidence,
    /// Sought only in format 1.
    pub headroom: Option<Headroom>,
    /// Every instance as it was given, training ones first.
    pub problems: Vec<Problem>,
    /// The same, scaled and solved.
    cases: Vec<Case>,
    tolerance: f64,
}

impl Tuned {
    /// Whether this costs less than `rival` on all of the tuning's instances, or with none, has the
    /// better guarantee. `rescaled` are those instances under the rival's scaling, if that is another.
    /// `None` if interrupted.
    pub fn beats(
        &self,
        rival: &Certified,
        rescaled: Option<Vec<Problem>>,
        interrupt: Interrupt,
    ) -> Option<bool> {
        let tolerance = self.tolerance;
        if self.cases.is_empty() {
            let goal = Goal::of(self.certified.format(), tolerance);
            return Some(goal.speed(&self.certified) > goal.speed(rival));
        }
        let solve = |problem| Case::new(problem, rival.problem_class(), tolerance, interrupt);
        let theirs = match rescaled {
            Some(problems) => &problems.into_par_iter().map(solve).collect::<Option<Vec<_>>>()?,
            None => &self.cases,
        };
        let meter = Meter { tolerance, is_hurried: self.stopped == Stopped::Halted };
        Some(
            meter.cost(&self.cases, &self.certified, interrupt)?
                < meter.cost(theirs, rival, interrupt)?,
        )
    }
}

/// Tunes on the threads of the current rayon pool. Every problem belongs to the class.
///
/// Once the search is over, `keep` is given what there is so far, before each further step.
pub fn tune(
    class: ProblemClass,
    mut problems: Vec<Problem>,
    options: &Options,
    monitor: &dyn Monitor,
    keep: &dyn Fn(Tuned),
) -> Result<Tuned, Error> {
    let (halted, cancelled) = (|| monitor.halt().is_some(), || monitor.is_cancelled());
    let report = |stage, candidates, best| {
        monitor.report(Progress { stage, candidates, planned: candidates, best })
    };
    report(Stage::Solving, 0, None);
    let (kept, mut evidence) = (hold_out(&mut problems, options), Evidence::default());
    let plain = Formulation { class, problems: problems.clone(), scaling: None };
    let solved = |formulation| Training::new(formulation, kept, options.tolerance, &halted);
    let training = match plain.choose(options, &mut evidence)? {
        (only, None) => solved(only),
        (plain, Some(scaled)) => {
            auto::scaling([plain, scaled].map(solved), options, monitor, &mut evidence)
        }
    };
    let formulation = &training.formulation;
    let shaped = (options.shape != Use::Never)
        .then(|| shape::find(&formulation.class, &formulation.problems, &halted))
        .flatten();
    let mut found = match options.guarantee {
        Some(guarantee) => find(guarantee, &training, shaped, None, options, monitor)?,
        None => auto::guarantee(&training, shaped, options, monitor, &mut evidence)?,
    };
    if halted() {
        found.stopped = Stopped::Halted;
    }

    report(Stage::Measuring, found.candidates, found.history.last().map(|last| last.1));
    let tolerance = formulation.tolerance(options.tolerance);
    let meter = Meter { tolerance, is_hurried: found.stopped == Stopped::Halted };
    let so_far =
        |found: &Found, training_cost: &Option<Measurement>, validation: &Option<Measurement>| {
            let certified = match &formulation.scaling {
                Some(scaling) => (found.certified.clone().scaled(scaling.spread))
                    .map_err(|_| Error::NothingCertified(formulation.class.constants.sigma()))?,
                None => found.certified.clone(),
            };
            Ok(Tuned {
                certified,
                scaling: formulation.scaling.clone(),
                stopped: found.stopped,
                candidates: found.candidates,
                training: training_cost.clone(),
                validation: validation.clone(),
                baselines: Vec::new(),
                history: found.history.clone(),
                evidence,
                headroom: None,
                problems: problems.clone(),
                cases: training.all.clone(),
                tolerance: options.tolerance,
            })
        };
    let measure = |found: &Found| {
        [training.cases(), training.held_out()]
            .map(|cases| meter.measure(cases, &found.certified, &cancelled))
    };
    keep(so_far(&found, &None, &None)?);
    let [mut measured, mut validation] = measure(&found);
    keep(so_far(&found, &measured, &validation)?);
    let mut baselines = Vec::new();
    if let Some(cost) = measured.as_ref().and_then(|run| run.mean).filter(|_| options.baselines) {
        let before = found.certified.full_tuple();
        let with_twins;
        (baselines, with_twins) = compare(&mut found, &training, cost, options, monitor);
        if found.certified.full_tuple() != before {
            [measured, validation] = measure(&found);
        }
        measured.iter_mut().for_each(|run| run.with_twins = with_twins);
    }
    let headroom = (options.format == Format::One && !halted()).then(|| {
        let is_free_to_choose = found.certified.guard().is_some();
        headroom::by_scaling(&training).or_else(|| {
            (!is_free_to_choose)
                .then(|| headroom::by_speed(&training, found.certified.full_tuple(), &halted))?
        })
    });
    if cancelled() {
        return Err(Error::Cancelled);
    }
    Ok(Tuned { baselines, headroom: headroom.flatten(), ..so_far(&found, &measured, &validation)? })
}

/// The baselines, and under a guard the cocktail's cost on the instances and twins that they share.
/// One that is cheaper there becomes the cocktail.
fn compare(
    found: &mut Found,
    training: &Training,
    cost: f64,
    options: &Options,
    monitor: &dyn Monitor,
) -> (Vec<Baseline>, Option<f64>) {
    let own = found.footing.claim;
    let class = ProblemClass { term: own.setting.class.term, ..*found.certified.problem_class() };
    let in_single = || kernel::in_single_precision(training.cases(), class.constants);
    let raced = if found.raced.is_empty() { in_single() } else { found.raced.clone() };
    let context = baselines::Context {
        claim: Claim { setting: Setting { class, ..own.setting }, ..own },
        tolerance: training.formulation.tolerance(options.tolerance),
        raced: &raced,
        cases: training.cases(),
        scale: training.scale,
        seed: options.seed,
        budget: heuristics::work::baseline_budget(found.budget),
        cost,
        interrupt: &|| monitor.halt().is_some(),
    };
    let (mut baselines, was_cut_short) =
        baselines::tune(&context, &|progress| monitor.report(progress));
    if was_cut_short {
        found.stopped = Stopped::Halted;
    }
    let judged = baselines::judge(&context, &found.certified, &mut baselines, options.scheme);
    let better =
        judged.and_then(|(tuple, cost)| Some((found.footing.strategy.certify(&tuple)?, cost)));
    let Some((certified, with_twins)) = better else { return (baselines, None) };
    found.certified = certified;
    (baselines, Some(with_twins))
}
