//! Perturbed copies of the training cases, so that a guarded tuple is not fitted to their accidents.

use std::cmp::Reverse;

use constraints::description::ProblemClass;
use problems::cases::Case;
use rayon::prelude::*;
use runtime::Interrupt;

use crate::heuristics::chart::HELD;
use crate::heuristics::perturbed::{self, GAIN, MOST_TAIL, TAIL};
use crate::measure::work;

/// The slope that one more sample is unlikely to exceed.
fn tail(slopes: &[f64]) -> f64 {
    let count = slopes.len() as f64;
    let mean = slopes.iter().sum::<f64>() / count;
    let variance =
        slopes.iter().map(|slope| (slope - mean).powi(2)).sum::<f64>() / (count - 1.0).max(1.0);
    mean + TAIL * variance.sqrt()
}

/// The perturbed instances, and then the training cases. `None` if interrupted.
pub(crate) fn with_perturbed(
    training: &[Case],
    class: &ProblemClass,
    interrupt: Interrupt,
) -> Option<Vec<Case>> {
    let (count, each) = (training.len(), work(training) / training.len() as f64);
    let is_fit = training.iter().all(|case| case.problem().operator().is_resampled());
    let wanted = perturbed::wanted(count, each, is_fit, class.is_constrained());
    let copy = |k: usize| {
        let of_index = |index: usize| training[k % count].perturbed(class, index as u64, interrupt);
        // On an orthant a negated offset may make the start the solution. An odd index keeps the sign.
        let copy = of_index(k / count)?;
        if copy.is_trivial() { of_index(2 * (wanted + k) + 1) } else { Some(copy) }
    };
    let copies: Vec<Case> = (0..wanted).into_par_iter().map(copy).collect::<Option<_>>()?;
    let useful = copies.into_par_iter().filter(|copy| !copy.is_trivial());
    let mut copies: Vec<(f64, Case)> = useful.map(|copy| (copy.local_slope(), copy)).collect();
    // Stiffest first. Perturbed instances of one matrix differ by rounding, which must not steer the search.
    copies.sort_by_key(|copy| Reverse((1e6 * copy.0 / class.constants.lipschitz()).round() as u64));

    let slopes: Vec<f64> = copies.iter().map(|copy| copy.0).collect();
    let by_rows = is_fit.then(|| Some((0, tail(&slopes) / slopes.first()?))).flatten();
    // Where bounds hold the stiffest modes, the face of the next solution may hold fewer.
    let by_faces = || {
        let slope = |copy: &(f64, Case)| copy.1.slope_on_face(class.constants.lipschitz());
        let on_faces: Vec<f64> = copies.par_iter().map(slope).map(|slope| slope.max(0.0)).collect();
        let (rank, &most) = on_faces.iter().enumerate().max_by(|a, b| a.1.total_cmp(b.1))?;
        (most < HELD * slopes[rank]).then(|| (rank, (tail(&on_faces) / most).min(MOST_TAIL)))
    };
    let stiffest = by_rows.or_else(|| class.is_constrained().then(by_faces)?);
    let strengthen = |(rank, (slope, copy)): (usize, (f64, Case))| {
        let tail = stiffest.filter(|own| own.0 == rank).map_or(1.0, |own| own.1);
        // On a free set the eigenvalues decide what is stable, and none can grow beyond L.
        let room = if class.is_constrained() {
            f64::INFINITY
        } else {
            class.constants.lipschitz() / slope
        };
        copy.with_gain((GAIN * tail.max(1.0)).min(room.max(1.0)))
    };
    Some(copies.into_iter().enumerate().map(strengthen).chain(training.iter().cloned()).collect())
}
