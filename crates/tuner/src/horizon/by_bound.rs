//! The schedule with the least bound at its horizon, which takes no instance.
//!
//! A ladder of tuples is proved once. A stage's bound grows with the one before it, so dynamic
//! programming over a grid of times then finds the best way down the ladder.

use certifier::Draft;
use constraints::description::{Stage, Tuple};
use rayon::prelude::*;

use super::profile::Profile;
use super::stages::{best_draft, roughly_after};
use crate::heuristics::schedule::{GRID, NEW_STAGE, RUNGS, shortest};

/// Each tuple that has a proof, with that proof.
fn ladder(profile: Profile, distance: f64) -> Vec<(Tuple, Draft)> {
    let (class, horizon) = (profile.setting.class, profile.horizon);
    let (longest, sigma) = (profile.longest(), class.constants.sigma());
    let ratio = (shortest(horizon) / sigma.sqrt() / longest).min(0.01);
    let steps = (0..RUNGS).map(|rung| longest * ratio.powf(f64::from(rung) / f64::from(RUNGS - 1)));
    let mut tuples: Vec<Tuple> =
        steps.flat_map(|alpha| [alpha, 0.0].map(|tau| profile.step(alpha, tau))).collect();
    tuples.dedup();
    tuples.extend(
        [1.0, 0.75, 0.5]
            .into_iter()
            .filter(|_| class.is_minimization())
            .map(|u| profile.accelerated(u)),
    );
    let proved = |tuple| {
        let stage =
            Stage { tuple, evaluations: horizon.div_ceil(if profile.stages > 1 { 4 } else { 1 }) };
        // A rung is reached at a few times its own floor, unless the run starts closer.
        let floor = roughly_after(&class, Stage { evaluations: u64::MAX, ..stage }, 0.0);
        let is_first = profile.stages == 1 || tuple.five_parameters().gamma > 0.0;
        let before =
            if is_first { distance * distance } else { (4.0 * floor).min(distance * distance) };
        Some((tuple, best_draft(&class, stage, before, Some)?))
    };
    tuples.into_par_iter().filter_map(proved).collect()
}

/// From a start at `distance`. `None` if no tuple has a proof.
pub(super) fn best(profile: Profile, distance: f64) -> Option<Vec<Stage>> {
    let (ladder, horizon) = (ladder(profile, distance), profile.horizon as f64);
    let parts = GRID.min(profile.stages.div_ceil(2));
    let shares = (1..parts).map(|k| k as f64 / parts as f64);
    let mut times: Vec<u64> = shares
        .flat_map(|share| [share * horizon, horizon.powf(share)])
        .chain([0.0, horizon])
        .map(|time| time as u64)
        .collect();
    times.sort_unstable();
    times.dedup();
    // For each time, the least bound and the stages that reach it.
    let mut reached: Vec<(f64, Vec<Stage>)> = vec![(distance * distance, Vec::new())];
    for &end in &times[1..] {
        let ways = reached.iter().zip(&times).flat_map(|(way, &begin)| {
            ladder.iter().map(move |(tuple, draft)| {
                let stage = Stage { tuple: *tuple, evaluations: end - begin };
                (NEW_STAGE * draft.after(way.0, stage.evaluations), &way.1, stage)
            })
        });
        let (bound, earlier, last) = ways.min_by(|a, b| a.0.total_cmp(&b.0))?;
        reached.push((bound, [&earlier[..], &[last]].concat()));
    }
    reached.pop().map(|way| way.1)
}
