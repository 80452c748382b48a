//! One tuning for a horizon or under noise, from instances to a certified cocktail.

use constraints::description::{Noise, ProblemClass, Setting};
use problems::Problem;
use problems::sampling::Sampling;
use rayon::prelude::*;

use super::exact::{self, in_one_stage};
use super::least_error::{LeastError, Winner};
use super::noisy::{self, stages_of};
use super::profile::Profile;
use super::simulation::Simulation;
use crate::formulation::Formulation;
use crate::heuristics::horizon::{
    ACCURACY, BASELINE_BUDGET, MEASURED_AS, NOISY_CASES, SCALING_GAIN,
};
use crate::measure::plan_of;
use crate::search::Stopped;
use crate::training::Training;
use crate::{
    Baseline, Error, Evidence, Monitor, Options, Progress, Stage, Tuned, Unmonitored, Use,
    baselines, sample, shape,
};

/// With the noise of its own minibatches, if it is evaluated on them.
fn with_batch_noise(formulation: Formulation, sampling: Sampling) -> Result<Formulation, Error> {
    let (Sampling::Batches(size) | Sampling::Epochs(size)) = sampling else {
        return Ok(formulation);
    };
    let mut levels = formulation.problems.iter().map(|problem| problem.batch_noise(size));
    let level = levels.try_fold(0.0, |most: f64, own| Some(most.max(own?)));
    let noise = level.and_then(|level| Noise::new(level).ok()?).ok_or(Error::NotLogistic)?;
    Ok(Formulation {
        class: ProblemClass { noise: Some(noise), ..formulation.class },
        ..formulation
    })
}

/// The first `kept` problems are for training. See [`crate::tune`].
pub(crate) fn tune(
    class: ProblemClass,
    (problems, kept): (Vec<Problem>, usize),
    options: &Options,
    monitor: &dyn Monitor,
    keep: &dyn Fn(Tuned),
) -> Result<Tuned, Error> {
    let (halted, mut evidence) = (|| monitor.halt().is_some(), Evidence::default());
    let plain = Formulation { class, problems: problems.clone(), scaling: None };
    let (first, second) =
        with_batch_noise(plain, options.sampling)?.choose(options, &mut evidence)?;
    // Both are run for as long, so that their errors can be compared.
    let profile = Profile::new(first.class, options);
    let search = |formulation, mut evidence: Evidence| {
        let formulation = with_batch_noise(formulation, options.sampling)?;
        let shaped = (options.shape != Use::Never)
            .then(|| {
                shape::find(
                    &formulation.class,
                    &formulation.problems,
                    (options.margin, false),
                    &halted,
                )
            })
            .flatten();
        let profile =
            Profile { setting: Setting { class: formulation.class, ..profile.setting }, ..profile };
        let is_exact = formulation.class.noise.is_none();
        let training = Training::new(
            formulation,
            kept,
            if is_exact { ACCURACY } else { options.tolerance },
            &halted,
        );
        let winner = match is_exact {
            true => {
                exact::best(&training, shaped, profile.horizon, options, (monitor, &mut evidence))?
            }
            false => noisy::best(&training, shaped, profile, options, monitor)?,
        };
        Ok::<_, Error>((winner, training, profile, evidence))
    };
    let mut chosen = search(first, evidence)?;
    let rival = second.filter(|_| !halted()).and_then(|second| search(second, evidence).ok());
    if let Some(rival) = rival {
        let depths = [chosen.0.depth, rival.0.depth];
        if depths[1] < depths[0] - SCALING_GAIN {
            chosen = rival;
        }
        chosen.3.pilots = Some(depths.map(f64::exp));
    }
    let (Winner { certified, searched, .. }, training, profile, evidence) = chosen;
    let mut tuned = Tuned::new(&certified, &training, problems, options.tolerance)?;
    tuned.evidence = Evidence {
        implied_horizon: options.horizon.is_none().then_some(profile.horizon),
        ..evidence
    };
    (tuned.stopped, tuned.candidates, tuned.history) =
        (searched.stopped, searched.candidates, searched.history);
    keep(tuned.clone());

    let best = tuned.history.last().map(|last| last.1);
    monitor.report(Progress {
        stage: Stage::Measuring,
        candidates: tuned.candidates,
        planned: tuned.candidates,
        best,
    });
    let sets = [training.cases(), training.held_out()].map(|cases| sample::of(cases, usize::MAX));
    let fresh = sets.each_ref().map(|cases| {
        let own = profile.simulation(cases, options, MEASURED_AS, &halted);
        let draws = if options.sampling == Sampling::Exact { 1 } else { 4 * own.draws };
        Simulation { purpose: "fresh", draws, plan: plan_of(&certified), ..own }
    });
    [tuned.training, tuned.validation] =
        fresh.map(|own| own.measure(&stages_of(&certified, profile.horizon)));
    keep(tuned.clone());
    if options.baselines && tuned.training.is_some() {
        tuned.baselines = compare(&training, profile, fresh, options);
    }
    if halted() {
        tuned.stopped = Stopped::Halted;
    }
    if monitor.is_cancelled() { Err(Error::Cancelled) } else { Ok(tuned) }
}

/// The classical methods, each with constant parameters that are tuned with no restriction.
fn compare(
    training: &Training,
    profile: Profile,
    fresh: [Simulation; 2],
    options: &Options,
) -> Vec<Baseline> {
    let (class, is_exact) = (training.class(), options.sampling == Sampling::Exact);
    let methods: Vec<_> = match is_exact {
        true => baselines::methods(training.scale)
            .into_iter()
            .map(|(method, space)| (method, in_one_stage(space, profile.horizon)))
            .collect(),
        false => {
            vec![(if class.is_minimization() { "projection" } else { "ogda" }, profile.constant())]
        }
    };
    let cases = sample::of(training.cases(), NOISY_CASES);
    let own = profile.simulation(&cases, options, 4 * BASELINE_BUDGET, fresh[0].interrupt);
    let (simulations, plan) =
        ([(1.0, Simulation { draws: if is_exact { 1 } else { own.draws }, ..own })], own.plan);
    let objective =
        LeastError { simulations: &simulations, requirement: None, monitor: &Unmonitored };
    let budget = if is_exact { 4 * BASELINE_BUDGET } else { BASELINE_BUDGET };
    let baseline = |(method, space)| {
        let stages =
            objective.search(&[space], budget, options.seed, f64::INFINITY).incumbents.pop()?;
        let [training, validation] = fresh.map(|own| Simulation { plan, ..own }.measure(&stages));
        Some(Baseline {
            method,
            tuple: stages[0].tuple,
            training: training?,
            validation,
            rate: None,
            promise: None,
        })
    };
    methods.into_par_iter().filter_map(baseline).collect()
}
