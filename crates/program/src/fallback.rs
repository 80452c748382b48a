//! What is proved of a fallback's metric.

use std::sync::Arc;

use problems::{Matrix, Spectrum};
use runtime::vector::range;

use crate::dense::Sensitivity;
use crate::{Condensed, Metric, Model, Structure};

pub struct Proof {
    /// 1 if no less is proved.
    pub contraction: f64,
    /// The largest weight over the least.
    pub spread: f64,
    pub(crate) sensitivity: Option<Sensitivity>,
}

impl Proof {
    pub(crate) const NONE: Self =
        Self { contraction: 1.0, spread: f64::INFINITY, sensitivity: None };
}

impl Model {
    /// R^−½·M·R^−½, for an affine problem.
    fn weighted_matrix(&self, weights: &[f64]) -> Matrix {
        let scales: Vec<f64> = weights.iter().map(|weight| 1.0 / weight.sqrt()).collect();
        self.structure.matrix.times_each(|i, j| scales[i] * scales[j])
    }

    /// From the μ and L of that matrix.
    fn affine_contraction(&self, weights: &[f64]) -> f64 {
        let scaled = self.weighted_matrix(weights);
        let size = |matrix: &Matrix| matrix.entries().map(|own| own.2 * own.2).sum::<f64>().sqrt();
        // The scaling has rounded each entry.
        let (spectrum, rounding) =
            (Spectrum::of_matrix(&scaled), 4.0 * f64::EPSILON * size(&scaled));
        let (mu, lipschitz) = (spectrum.mu.proved - rounding, spectrum.lipschitz.proved + rounding);
        let any = ((1.0 - 2.0 * mu + lipschitz * lipschitz)
            / (1.0 + 2.0 * mu + lipschitz * lipschitz)
            + 1e-14)
            .sqrt();
        // A skew part moves the reflection by at most twice its norm.
        let symmetric = ((1.0 - mu) / (1.0 + mu)).max((lipschitz - 1.0) / (lipschitz + 1.0));
        let nearly = symmetric + 2.0 * (size(&scaled.skew_part()) + rounding) + 1e-14;
        if mu > 0.0 { any.min(nearly).min(1.0) } else { 1.0 }
    }

    /// The multiple of the `weights` that contracts best, or nearly. `None` if none contracts.
    pub fn best_multiple(&self, weights: &[f64], condensed: Option<&Condensed>) -> Option<f64> {
        match condensed {
            Some(condensed) => condensed.best_multiple(weights),
            None => self.structure.is_affine().then(|| {
                let Spectrum { mu, lipschitz, .. } =
                    Spectrum::of_matrix(&self.weighted_matrix(weights));
                if self.structure.is_symmetric {
                    (mu.attained * lipschitz.attained).sqrt()
                } else {
                    lipschitz.attained
                }
            }),
        }
    }

    pub fn prove(&self, weights: &[f64], condensed: Option<&Condensed>) -> Proof {
        let (is_affine, (least, largest)) = (self.structure.is_affine(), range(weights));
        let sensitivity = condensed
            .filter(|_| !(is_affine && self.structure.is_symmetric))
            .and_then(|own| own.sensitivity(weights));
        let by_spectrum = if is_affine { self.affine_contraction(weights) } else { 1.0 };
        let contraction = sensitivity.as_ref().map_or(1.0, |own| own.contraction).min(by_spectrum);
        Proof { contraction, spread: largest / least * (1.0 + 8.0 * f64::EPSILON), sensitivity }
    }
}

/// What is proved of a fallback's `metric` on a structure. `is_equality` is asked of each row, unless the metric says that.
pub fn prove(
    structure: &Arc<Structure>,
    metric: &Metric,
    is_equality: impl Fn(usize) -> bool,
) -> Proof {
    let proof = || {
        let model = Model::for_metric(structure.clone(), metric, is_equality).ok()?;
        let condensed = Condensed::new(&model, None);
        Some(model.prove(&model.weights(metric, condensed.as_deref()).ok()?, condensed.as_deref()))
    };
    proof().unwrap_or(Proof::NONE)
}
