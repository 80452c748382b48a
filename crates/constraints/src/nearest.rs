//! The point of a chart nearest to a tuple, by compass search.

use crate::{Constants, Parameters, Theorem, chart};

/// The largest share of the contraction that a suggestion gives up.
const MOST: f64 = 0.99;

impl Theorem {
    /// The tuple with a proved rate that is nearest to `parameters` in (αL, β, γ, ηL, τL), by a
    /// local search. It stays 1% inside the region's open sides, where the rate would reach 1.
    pub fn nearest(self, constants: Constants, parameters: &Parameters) -> Option<Parameters> {
        let proved = |p: &Parameters| self.check(constants, p).rate().is_some();
        if proved(parameters) {
            return Some(*parameters);
        }
        let target = parameters.for_scale(1.0 / constants.lipschitz());
        [point(self, constants.sigma(), &target, 1e-7), [1.0, 0.0, 0.0, 0.0]]
            .into_iter()
            .map(|point| self.chart(constants, point))
            .find(proved)
    }

    /// The nearest under any of the `theorems`, none of which covers `parameters`, to about a
    /// thousandth of the chart. Only the winner needs the exact check.
    #[doc(hidden)]
    pub fn nearest_of(
        theorems: &[Self],
        constants: Constants,
        parameters: &Parameters,
    ) -> Option<Parameters> {
        let scaled = |p: &Parameters| p.for_scale(1.0 / constants.lipschitz());
        let target = scaled(parameters);
        let distance = |p: &Parameters| -> f64 {
            scaled(p).to_array().iter().zip(target.to_array()).map(|(x, y)| (x - y) * (x - y)).sum()
        };
        let found = theorems.iter().map(|&theorem| {
            (theorem, theorem.chart(constants, point(theorem, constants.sigma(), &target, 1e-3)))
        });
        let (theorem, near) = found.min_by(|a, b| distance(&a.1).total_cmp(&distance(&b.1)))?;
        if theorem.check(constants, &near).rate().is_some() {
            return Some(near);
        }
        theorems
            .iter()
            .filter_map(|theorem| theorem.nearest(constants, parameters))
            .min_by(|a, b| distance(a).total_cmp(&distance(b)))
    }
}

fn point(theorem: Theorem, sigma: f64, target: &Parameters, least_step: f64) -> [f64; 4] {
    // Far beyond the region only the direction matters, and squares must not overflow.
    let target = target.to_array().map(|x| if x.is_nan() { 0.0 } else { x.clamp(-1e3, 1e3) });
    let distance = |point| -> f64 {
        let tuple = chart::unit(theorem, sigma, point).to_array();
        tuple.iter().zip(target).map(|(x, y)| (x - y) * (x - y)).sum()
    };
    let shortest = if target[0] > 0.0 { target[0].min(1e-3) } else { 1e-3 };
    let bounds = [(shortest, 1.0), (0.0, MOST), (0.0, MOST), (0.0, MOST)];
    let mut best = guess(theorem, sigma, Parameters::from_array(target));
    for (u, (low, high)) in best.iter_mut().zip(bounds) {
        *u = u.max(low).min(high);
    }
    let mut least = distance(best);
    let mut step = 0.25;
    for _ in 0..40 {
        let before = least;
        for (axis, (low, high)) in bounds.into_iter().enumerate() {
            for direction in [step, -step] {
                let mut moved = best;
                moved[axis] = (moved[axis] + direction).clamp(low, high);
                let found = if moved == best { least } else { distance(moved) };
                if found < least {
                    (best, least) = (moved, found);
                    break;
                }
            }
        }
        if least == before {
            step /= 4.0;
        }
        if step < least_step {
            break;
        }
    }
    best
}

/// The chart's inverse, which is exact inside the region.
fn guess(theorem: Theorem, sigma: f64, p: Parameters) -> [f64; 4] {
    let share =
        |part: f64, whole: f64| if whole > 0.0 { (part / whole).clamp(0.0, MOST) } else { 0.0 };
    let alpha = p.alpha.clamp(0.0, 1.0);
    let contraction = alpha * sigma;
    let mut point = if theorem == Theorem::FreeSet {
        let momentum = share(8.0 * p.gamma, contraction);
        let excess = share(p.alpha - p.eta, p.eta);
        let spent = p.tau * (9.0 + 4.0 * (p.tau + excess + alpha));
        [1.0, momentum, share(spent, (1.0 - momentum) * contraction), excess]
    } else {
        let momentum = share(6.0 * p.gamma, contraction);
        let (gamma, left) = (momentum * contraction / 6.0, (1.0 - momentum) * contraction);
        let least = (gamma - left / 4.0).max(0.0);
        let place = share(p.beta - least, gamma + left / 4.0 - least);
        [1.0, momentum, share(5.0 * p.tau, left - 4.0 * (gamma - p.beta).abs()), place]
    };
    point[0] = alpha / chart::unit(theorem, sigma, point).alpha;
    point
}
