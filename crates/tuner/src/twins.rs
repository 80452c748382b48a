//! Perturbed copies of the training cases, so that a bold tuple is not fitted to their accidents.

use std::cmp::Reverse;

use constraints::Class;
use rayon::prelude::*;
use solver::{Case, Interrupt, Operator};

use crate::measure::work;

/// A twin's operator is this much stronger, so that no tuple sits on the very edge of stability.
const GAIN: f64 = 1.03;

/// The twins, and then the training cases. `None` if interrupted.
pub(crate) fn with_twins(
    training: &[Case],
    class: &Class,
    interrupt: Interrupt,
) -> Option<Vec<Case>> {
    let (count, each) = (training.len(), work(training) / training.len() as f64);
    // Resampled rows move a fit's curvature further than a new offset moves anything.
    let is_fit =
        training.iter().all(|case| matches!(case.problem().operator(), Operator::Logistic(_)));
    let least = match each {
        _ if is_fit => 24,
        // An offset matters most where it decides which constraints are active.
        ..1e5 if class.constrained => 16,
        ..1e5 => 8,
        _ => 6,
    };
    // An even number of cases in all keeps two threads busy to the end of a race.
    let wanted = if each > 1e6 { 3 } else { count.clamp(least - count % 2, 32) };
    let twin = |k: usize| {
        let of_index = |index: usize| training[k % count].twin(class, index as u64, interrupt);
        // On an orthant a negated offset may make the start the solution. An odd index keeps the sign.
        let twin = of_index(k / count)?;
        if twin.is_trivial() { of_index(2 * (wanted + k) + 1) } else { Some(twin) }
    };
    let twins: Vec<Case> = (0..wanted).into_par_iter().map(twin).collect::<Option<_>>()?;
    let useful = twins.into_par_iter().filter(|twin| !twin.is_trivial());
    let mut twins: Vec<(f64, Case)> = useful.map(|twin| (twin.local_slope(), twin)).collect();
    // Stiffest first. Twins of one matrix differ by rounding, which must not steer the search.
    twins.sort_by_key(|twin| Reverse((1e6 * twin.0 / class.constants.lipschitz()).round() as u64));

    // One sample in twenty is stiffer than the stiffest of twenty, and a trip costs far more than a
    // slightly shorter step. So the stiffest fit stands for three standard deviations.
    let found = twins.len() as f64;
    let mean = twins.iter().map(|twin| twin.0).sum::<f64>() / found;
    let variance =
        twins.iter().map(|twin| (twin.0 - mean).powi(2)).sum::<f64>() / (found - 1.0).max(1.0);
    let strengthen = |(rank, (slope, twin)): (usize, (f64, Case))| {
        let tail = if is_fit && rank == 0 { (mean + 3.0 * variance.sqrt()) / slope } else { 1.0 };
        // On a free set the eigenvalues decide what is stable, and none can grow beyond L.
        let room =
            if class.constrained { f64::INFINITY } else { class.constants.lipschitz() / slope };
        twin.with_gain((GAIN * tail.max(1.0)).min(room.max(1.0)))
    };
    Some(twins.into_iter().enumerate().map(strengthen).chain(training.iter().cloned()).collect())
}
