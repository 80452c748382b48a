//! Points worth trying on one search space, by a Gaussian process around the best trial.
//!
//! The model is local, as in Eriksson and others, "Scalable global optimization via local Bayesian
//! optimization" (2019), and sees only the better values, since one may have any scale or be a
//! failure. A pending trial is believed to have the value that the model expects (Ginsbourger, Le Riche and
//! Carraro, 2010), which keeps the workers apart.

use linalg::{Mat, inner};
use problems::random::Stream;
use runtime::vector::distance;

use super::history::{Outcome, Trial};
use crate::heuristics::trials::{
    CANDIDATES, HOPE, LENGTHS, NEIGHBOURS, NUGGETS, RADII, SCATTERS, SPACING, USUAL,
};
use crate::spaces::Point;

/// Matérn's covariance of order 5/2.
fn covariance(a: &[f64], b: &[f64], length: f64) -> f64 {
    let r = 5f64.sqrt() * distance(a, b) / length;
    (1.0 + r + r * r / 3.0) * (-r).exp()
}

/// The inverse of the points' covariance, and the logarithm of its determinant.
fn inverted(points: &[&[f64]], length: f64, nugget: f64) -> Option<(Mat, f64)> {
    let entry =
        |i: usize, j: usize| covariance(points[i], points[j], length) + nugget * f64::from(i == j);
    let factor = Mat::from_fn(points.len(), points.len(), entry).cholesky()?;
    let lower = factor.lower();
    Some((factor.inverse(), (0..points.len()).map(|i| 2.0 * lower[(i, i)].ln()).sum()))
}

/// From −1 at the least value to 0 at the usual one and above, which is what is expected far from
/// every trial. Positive values count by their ratios.
fn heights(values: impl Iterator<Item = f64> + Clone) -> Vec<f64> {
    let is_positive = values.clone().all(|value| value > 0.0);
    let values: Vec<f64> =
        values.map(|value| if is_positive { value.ln() } else { value / 2.0 }).collect();
    let mut sorted: Vec<f64> = values.iter().copied().filter(|value| value.is_finite()).collect();
    sorted.sort_by(f64::total_cmp);
    let (least, usual) = (sorted[0], sorted[(USUAL * sorted.len() as f64) as usize]);
    let height = |&value: &f64| {
        if value <= least { -1.0 } else { ((value - usual) / (usual - least)).min(0.0) }
    };
    values.iter().map(height).collect()
}

struct Model<'a> {
    /// Those with a result, and then the pending ones.
    points: Vec<&'a [f64]>,
    length: f64,
    /// Of the points with a result, in the mean.
    weights: Vec<f64>,
    inverse: Mat,
    variance: f64,
}

impl<'a> Model<'a> {
    /// The likeliest of a few.
    fn fit(seen: &[(&'a [f64], f64)], pending: &[&'a [f64]], radius: f64) -> Option<Self> {
        let (mut points, count): (Vec<_>, _) =
            (seen.iter().map(|own| own.0).collect(), seen.len() as f64);
        let heights = heights(seen.iter().map(|own| own.1));
        let settings =
            LENGTHS.into_iter().flat_map(|length| NUGGETS.map(|nugget| (length * radius, nugget)));
        let fits = settings.filter_map(|(length, nugget)| {
            let (inverse, determinant) = inverted(&points, length, nugget)?;
            let weights = inverse.apply(&heights);
            let variance = (inner(&weights, &heights) / count).max(1e-4);
            Some((count * variance.ln() + determinant, length, nugget, weights, variance))
        });
        let (_, length, nugget, weights, variance) = fits.min_by(|a, b| a.0.total_cmp(&b.0))?;
        points.extend(pending);
        Some(Self {
            inverse: inverted(&points, length, nugget)?.0,
            points,
            length,
            weights,
            variance,
        })
    }

    /// The expected height, less so many standard deviations.
    fn hoped(&self, point: &[f64], hope: f64) -> f64 {
        let near: Vec<f64> =
            self.points.iter().map(|own| covariance(own, point, self.length)).collect();
        let left = (1.0 - inner(&near, &self.inverse.apply(&near))).max(0.0);
        inner(&near[..self.weights.len()], &self.weights) - hope * (self.variance * left).sqrt()
    }
}

/// Points of the unit box, the most promising first. `progress` is the share of the budget that is used.
pub(super) fn proposals(
    trials: &[Trial],
    (space, dimension): (usize, usize),
    progress: f64,
    stream: &mut Stream,
) -> Vec<Point> {
    let own = || {
        trials.iter().filter_map(|trial| {
            Some((trial.on(space).filter(|point| point.len() == dimension)?, trial))
        })
    };
    let ended = own().filter(|(_, trial)| trial.outcome != Outcome::Pending);
    let mut seen: Vec<(&[f64], f64)> =
        ended.map(|(point, trial)| (point, trial.value().unwrap_or(f64::INFINITY))).collect();
    seen.sort_by(|a, b| a.1.total_cmp(&b.1));
    let elite: Vec<&[f64]> =
        seen.iter().take(2 * dimension).filter(|own| own.1.is_finite()).map(|own| own.0).collect();
    let mut anywhere =
        || (0..CANDIDATES).map(|_| (0..dimension).map(|_| stream.uniform()).collect()).collect();
    // Where all results are alike there is no best to look around.
    let Some(&centre) = elite.first().filter(|_| seen.iter().any(|own| own.1 > seen[0].1)) else {
        return anywhere();
    };
    seen.sort_by(|a, b| distance(a.0, centre).total_cmp(&distance(b.0, centre)));
    seen.truncate(NEIGHBOURS);
    let radius = seen
        .get(3 * dimension)
        .map_or(RADII.1, |own| distance(own.0, centre))
        .clamp(RADII.0, RADII.1);
    let radius = radius.max(RADII.2 * (1.0 - progress).powi(2));
    let pending: Vec<_> = own()
        .filter(|own| own.1.outcome == Outcome::Pending)
        .map(|own| own.0)
        .take(NEIGHBOURS)
        .collect();
    let Some(model) = Model::fit(&seen, &pending, radius) else { return anywhere() };

    let hope = HOPE.0 + (HOPE.1 - HOPE.0) * progress;
    let candidate = |k: usize| {
        // The differences of good points run along their valley.
        let (from, to) = (elite[stream.below(elite.len())], elite[stream.below(elite.len())]);
        let (along, scatter) = (
            f64::from(k.is_multiple_of(3)) * stream.normal() / 2.0,
            radius * SCATTERS[k % SCATTERS.len()],
        );
        let moved = |i: usize| centre[i] + along * (to[i] - from[i]) + scatter * stream.normal();
        let point: Point = (0..dimension).map(moved).map(|u| u.clamp(0.0, 1.0)).collect();
        (model.hoped(&point, hope), point)
    };
    let mut candidates: Vec<_> = (0..CANDIDATES).map(candidate).collect();
    // Close to a trial the model is at its most hopeful, and there is least to learn.
    let spacing = SPACING.0 * (SPACING.1 / SPACING.0).powf(progress * progress);
    let is_crowded = |point: &Point| model.points.iter().any(|own| distance(own, point) < spacing);
    candidates.iter_mut().filter(|own| is_crowded(&own.1)).for_each(|own| own.0 += 1e3);
    candidates.sort_by(|a, b| a.0.total_cmp(&b.0));
    candidates.into_iter().map(|own| own.1).collect()
}
