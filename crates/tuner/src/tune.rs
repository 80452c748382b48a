//! One tuning, from instances to a certified cocktail.

use constraints::description::{ProblemClass, Setting};
use problems::Problem;
use problems::sampling::Sampling;

use crate::find::{Found, find};
use crate::formulation::Formulation;
use crate::measure::Meter;
use crate::search::Stopped;
use crate::strategy::Claim;
use crate::training::{Training, hold_out};
use crate::{
    Baseline, Error, Evidence, Monitor, Options, Progress, Stage, Tuned, Use, auto, baselines,
    heuristics, horizon, shape,
};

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
    if options.horizon.is_some() || options.sampling != Sampling::Exact {
        return horizon::tune(class, (problems, kept), options, monitor, keep);
    }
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
        .then(|| {
            shape::find(
                &formulation.class,
                &formulation.problems,
                (
                    options.margin,
                    options.aim == crate::Aim::Rate || options.shape == crate::Use::Always,
                ),
                &halted,
            )
        })
        .flatten();
    let plain = match options.guarantee {
        _ if options.acceleration == Use::Always => None,
        Some(guarantee) => Some(find(guarantee, &training, shaped, None, options, monitor)?),
        None => Some(auto::guarantee(&training, shaped, options, monitor, &mut evidence)?),
    };
    let accelerated = match options.acceleration {
        Use::Never => None,
        Use::Always | Use::WhereItHelps => {
            auto::accelerated(&training, shaped, plain.as_ref(), (options, monitor), &mut evidence)?
        }
    };
    let mut found =
        accelerated.or(plain).ok_or(Error::NothingCertified(class.constants.sigma()))?;
    if halted() {
        found.stopped = Stopped::Halted;
    }

    report(Stage::Measuring, found.candidates, found.history.last().map(|last| last.1));
    let tolerance = formulation.tolerance(options.tolerance);
    let meter = Meter {
        tolerance,
        is_hurried: found.stopped == Stopped::Halted,
        acceleration: found.acceleration,
    };
    let (candidates, history) = (found.candidates, found.history.clone());
    let mut tuned = Tuned::new(&found.certified, &training, problems, options.tolerance)?;
    (tuned.stopped, tuned.candidates, tuned.history, tuned.evidence) =
        (found.stopped, candidates, history, evidence);
    tuned.acceleration = found.acceleration;
    let measure = |found: &Found| {
        [training.cases(), training.held_out()]
            .map(|cases| meter.measure(cases, &found.certified, &cancelled))
    };
    keep(tuned.clone());
    [tuned.training, tuned.validation] = measure(&found);
    keep(tuned.clone());
    if let Some(cost) =
        tuned.training.as_ref().and_then(|run| run.mean).filter(|_| options.baselines)
    {
        let before = found.certified.tuple();
        let with_twins;
        (tuned.baselines, with_twins) = compare(&mut found, &training, cost, options, monitor);
        if found.certified.tuple() != before {
            tuned.certified = formulation.restate(&found.certified)?;
            [tuned.training, tuned.validation] = measure(&found);
        }
        tuned.training.iter_mut().for_each(|run| run.with_twins = with_twins);
    }
    if cancelled() {
        return Err(Error::Cancelled);
    }
    tuned.stopped = found.stopped;
    Ok(tuned)
}

/// The baselines, and under a guard the cocktail's cost on the training and perturbed instances that they share.
/// One that is cheaper there becomes the cocktail.
fn compare(
    found: &mut Found,
    training: &Training,
    cost: f64,
    options: &Options,
    monitor: &dyn Monitor,
) -> (Vec<Baseline>, Option<f64>) {
    let own = found.certification.claim;
    let class = ProblemClass { term: own.setting.class.term, ..*found.certified.problem_class() };
    let in_single = || problems::cases::in_single_precision(training.cases(), class.constants);
    let raced = if found.raced.is_empty() { in_single() } else { found.raced.clone() };
    let context = baselines::Context {
        claim: Claim { setting: Setting { class, ..own.setting }, ..own },
        tolerance: training.formulation.tolerance(options.tolerance),
        raced: &raced,
        cases: training.cases(),
        held_out: training.held_out(),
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
    let better = judged
        .and_then(|(tuple, cost)| Some((found.certification.strategy.certify(&tuple)?, cost)));
    let Some((certified, with_twins)) = better else { return (baselines, None) };
    found.certified = certified;
    (baselines, Some(with_twins))
}
