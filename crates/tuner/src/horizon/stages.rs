//! The proof of a schedule, stage by stage.

use std::panic::catch_unwind;

use certifier::{Draft, NoisyTuple};
use checker::Certified;
use constraints::Parameters;
use constraints::description::{ProblemClass, Stage};
use rayon::prelude::*;

use crate::heuristics::schedule::{PRECISION, RETREATS, SHARES, SHORTER};

/// What `accept` makes of the best proof that it accepts, for a stage that starts at about the mean
/// squared distance `before`.
pub(super) fn best_draft<T>(
    class: &ProblemClass,
    stage: Stage,
    before: f64,
    accept: fn(Draft) -> Option<T>,
) -> Option<T> {
    catch_unwind(|| {
        let tuple = NoisyTuple::new(class, &stage.tuple, PRECISION).ok()?;
        let mut drafts = SHARES
            .into_iter()
            .filter_map(|share| tuple.for_stage(share, before, stage.evaluations));
        if stage.tuple.five_parameters().gamma == 0.0 {
            return drafts.find_map(accept);
        }
        // Under momentum a slower rate can have a far smaller constant and floor.
        let after = |draft: &Draft| draft.after(before, stage.evaluations);
        let mut drafts: Vec<Draft> = drafts.collect();
        drafts.sort_by(|a, b| after(a).total_cmp(&after(b)));
        drafts.into_iter().find_map(accept)
    })
    .ok()?
}

/// About the bound after a stage, from that of a plain step of the same length.
pub(super) fn roughly_after(class: &ProblemClass, stage: Stage, before: f64) -> f64 {
    let (Parameters { alpha, gamma, .. }, mu) =
        (stage.tuple.five_parameters(), class.constants.mu());
    let (step, noise) = (alpha / (1.0 - gamma), class.noise.map_or(0.0, |noise| noise.level()));
    let left = (-2.0 * step * mu * stage.evaluations as f64).exp();
    left * before + (1.0 - left) * step * noise * noise / (2.0 * mu)
}

/// The guarantee of `schedule`, from a start at about `distance`. A tuple that has no proof is made
/// more cautious, and failing that its stage is added to the one before.
pub(crate) fn prove(class: &ProblemClass, schedule: &[Stage], distance: f64) -> Option<Certified> {
    let befores = schedule.iter().scan(distance * distance, |bound, &stage| {
        Some(std::mem::replace(bound, roughly_after(class, stage, *bound)))
    });
    let prove = |(&stage, before): (&Stage, f64)| {
        let cautious = |stage: &Stage| {
            let own @ Parameters { alpha, beta, gamma, tau, .. } = stage.tuple.five_parameters();
            let (alpha, tau) =
                (SHORTER * alpha, SHORTER * (tau + if tau > 0.0 { alpha } else { 0.0 }) / 2.0);
            let parameters =
                Parameters { alpha, beta: beta * beta, gamma: gamma * gamma, tau, ..own };
            Some(Stage { tuple: stage.tuple.scheme().with(parameters), ..*stage })
        };
        let mut tries = std::iter::successors(Some(stage), cautious).take(RETREATS);
        tries.find_map(|stage| best_draft(class, stage, before, |draft| draft.confirm()))
    };
    let proofs: Vec<_> = schedule.par_iter().zip(befores.collect::<Vec<_>>()).map(prove).collect();
    let mut stages: Vec<(u64, Certified)> = Vec::new();
    for (stage, proof) in schedule.iter().zip(proofs) {
        match proof {
            Some(proof) => stages.push((stage.evaluations, proof)),
            None => stages.last_mut()?.0 += stage.evaluations,
        }
    }
    Certified::in_stages(stages).ok()
}

/// The same for a tuning, which asks for one tuple unless it `has_horizon`.
pub(crate) fn certify(
    class: &ProblemClass,
    schedule: &[Stage],
    distance: f64,
    has_horizon: bool,
) -> Option<Certified> {
    if has_horizon {
        return prove(class, schedule, distance);
    }
    certifier::prove_under_noise(class, &schedule.first()?.tuple).ok()
}

#[cfg(test)]
mod tests {
    use constraints::Constants;
    use constraints::description::{Assumption, Noise, Term};

    use super::*;

    /// A solver that jams ends with a constant near 3, which multiplies the whole schedule's bound.
    #[test]
    fn very_short_steps_keep_the_bound_that_their_stage_starts_with() {
        let class = ProblemClass {
            assumption: Assumption::Monotone,
            constants: Constants::new(0.855, 1.2).unwrap(),
            term: Term::Convex,
            noise: Noise::new(0.5).unwrap(),
        };
        let growth = |k: i32| {
            let (alpha, before) = (2e-3 * 0.98f64.powi(k), 1e-3);
            let tuple = Parameters { alpha, tau: 0.3 * alpha, ..Parameters::ZERO }.into();
            let stage = Stage { tuple, evaluations: 30 };
            best_draft(&class, stage, before, Some).unwrap().after(before, 30) / before
        };
        // Which solves jam depends on the processor's rounding. With no restart, a sixth do.
        let loose: Vec<f64> = (0..200).map(growth).filter(|&growth| growth > 1.1).collect();
        assert!(loose.len() <= 4, "{loose:?}");
    }
}
