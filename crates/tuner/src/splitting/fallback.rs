//! The metric in which Peaceman–Rachford splitting makes the shortest promise.

use program::{Condensed, Fallback, Metric, Plan, typical};
use rayon::prelude::*;

use super::bench::{Bench, Group};

const POWERS: [f64; 3] = [1.0, 0.5, 0.0];

/// A contraction nearer to 1 promises more evaluations than anyone waits for.
const LEAST_GAP: f64 = 1e-7;

/// With the spread of its weights, both with their `margin`. It is proved on every instance.
pub(super) fn choose(bench: &Bench, margin: f64, tolerance: f64) -> (Fallback, f64) {
    let is_shared = bench.groups.len() == 1;
    let is_affine = bench.groups[0].model.structure().is_affine();
    let exact = |group: &Group| Condensed::new(&group.model, None);
    let sample: Vec<_> =
        bench.sample(1, 8).groups.into_iter().map(|group| (exact(&group), group.model)).collect();
    let of_power = |power: f64| {
        let multiples = sample.iter().map(|(condensed, model)| {
            model.best_multiple(
                &model.weights(&Metric::Rule { scale: 1.0, power }, condensed.as_deref()).ok()?,
                condensed.as_deref(),
            )
        });
        let rule = Metric::Rule {
            scale: typical(multiples.collect::<Option<Vec<_>>>()?.into_iter()),
            power,
        };
        let proofs = sample.iter().map(|(condensed, model)| {
            Some(
                model
                    .prove(&model.weights(&rule, condensed.as_deref()).ok()?, condensed.as_deref()),
            )
        });
        let (contraction, spread) = proofs
            .collect::<Option<Vec<_>>>()?
            .iter()
            .fold((0.0, 1.0), |most, own| (own.contraction.max(most.0), own.spread.max(most.1)));
        let constant = if is_affine { 2.0 * spread.sqrt() / (1.0 - contraction) } else { 1.0 };
        (contraction < 1.0)
            .then(|| ((constant / tolerance).ln() / -contraction.ln(), rule, (contraction, spread)))
    };
    let found = POWERS
        .into_iter()
        .filter_map(of_power)
        .min_by(|a, b| a.0.total_cmp(&b.0))
        .and_then(|(_, rule, proved)| {
            let (condensed, model) = &sample[0];
            if is_shared && condensed.is_some() {
                let mut weights = model.weights(&rule, condensed.as_deref()).ok()?;
                weights
                    .iter_mut()
                    .enumerate()
                    .filter(|own| model.is_equality(own.0))
                    .for_each(|own| *own.1 = 0.0);
                return Some((Metric::Fixed(weights.into()), proved));
            }
            let prove = |group: &Group| {
                let proof =
                    program::prove(group.model.structure(), &rule, |i| group.model.is_equality(i));
                (proof.contraction, proof.spread * (1.0 + margin))
            };
            let proved = bench
                .groups
                .par_iter()
                .map(prove)
                .reduce(|| (0.0, 1.0), |a, b| (a.0.max(b.0), a.1.max(b.1)));
            Some((rule, proved))
        });
    match found.filter(|(_, (contraction, _))| 1.0 - contraction > LEAST_GAP) {
        // Another machine may round the same proof a little differently.
        Some((metric, (contraction, spread))) => (
            Fallback { metric, contraction: 1.0 - (1.0 - contraction) * (1.0 - margin.max(1e-4)) },
            spread * (1.0 + 1e-12),
        ),
        None => (Plan::plain(false).fallback, f64::INFINITY),
    }
}
