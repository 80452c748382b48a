//! Charts from the unit box onto the regions, with L = 1.
//!
//! Each fixes the shape of the tuple first and α last, so that the boundary on which the fastest
//! tuples lie is one face of the box.

use crate::{Constants, Parameters, Theorem};

/// Keeps a closed side clear of the rounding in the chart and in the scaling by L.
const CLOSED: f64 = 1.0 - 16.0 * f64::EPSILON;
/// The distance kept from an open side.
const OPEN: f64 = 1e-4;

impl Theorem {
    /// Maps the unit box onto the theorem's region, which has no volume in five dimensions.
    ///
    /// The coordinates are: α as a share of the largest that the others allow; the shares of the
    /// contraction αμ given up to γ and to τ; and α/η − 1 (Theorem 3.3) or β's place in its range
    /// (Theorem 3.5). They are clamped to the box, a hair inside the region's open sides.
    /// `[1, 0, 0, 0]` is the longest extragradient step. Theorem 2.1's region is one point.
    ///
    /// The result passes [`check`](Self::check) unless σ or L is beyond what doubles resolve.
    pub fn chart(self, constants: Constants, point: [f64; 4]) -> Parameters {
        unit(self, constants.sigma(), point).for_scale(constants.lipschitz())
    }
}

pub(crate) fn unit(theorem: Theorem, sigma: f64, point: [f64; 4]) -> Parameters {
    let [size, momentum, optimism, shape] =
        point.map(|u| if u.is_nan() { 0.0 } else { u.clamp(0.0, 1.0) });
    let size = size.clamp(OPEN * OPEN, CLOSED);
    let (momentum, optimism) = (momentum.min(1.0 - OPEN), optimism.min(1.0 - OPEN));
    match theorem {
        Theorem::Optimistic => {
            Parameters { alpha: 0.5, tau: 0.5 / (1.0 + sigma), ..Parameters::ZERO }
        }
        Theorem::FreeSet => free_set(sigma, size, momentum, optimism, shape.min(1.0 - OPEN)),
        Theorem::AnySet => any_set(sigma, size, momentum, optimism, shape),
    }
}

/// Theorem 3.3, where b < a reads 8γ + τ(5 + 4τ + 4r + 4α) < ασ.
fn free_set(sigma: f64, size: f64, momentum: f64, optimism: f64, excess: f64) -> Parameters {
    let r = 1.0 + excess;
    let gamma_over_alpha = momentum * sigma / 8.0;
    let tau_over_alpha = |alpha: f64| {
        let (left, slope) = ((1.0 - momentum) * sigma, 5.0 + 4.0 * (r + alpha));
        optimism * 2.0 * left / (slope + (slope * slope + 16.0 * left * alpha).sqrt())
    };
    // The step line is α² + kα ≤ r(2 − r), where k barely depends on α: a fast fixed point.
    let room = r * (2.0 - r) * (1.0 - 16.0 * f64::EPSILON * excess / (1.0 - excess));
    let mut longest = 0.0;
    for _ in 0..12 {
        let k = 2.0 * sigma + gamma_over_alpha + tau_over_alpha(longest) * (r + longest);
        let next = 2.0 * room / (k + (k * k + 4.0 * room).sqrt());
        if std::mem::replace(&mut longest, next) == next {
            break;
        }
    }
    let alpha = size * longest;
    let gamma = gamma_over_alpha * alpha;
    Parameters { alpha, beta: gamma / r, gamma, eta: alpha / r, tau: tau_over_alpha(alpha) * alpha }
}

/// Theorem 3.5, where b < a reads 6γ + 4|γ − β| + 5τ < ασ. Everything is first found for α = 1.
fn any_set(sigma: f64, size: f64, momentum: f64, optimism: f64, place: f64) -> Parameters {
    let gamma = momentum * sigma / 6.0;
    let left = (1.0 - momentum) * sigma;
    let reach = left / 4.0 * (1.0 - OPEN);
    let least = (gamma - reach).max(0.0);
    let beta = least + place * (gamma + reach - least);
    let apart = (gamma - beta).abs();
    let tau = optimism * (left - 4.0 * apart) / 5.0;
    // αL + |γ − β| ≤ 1 is implied, since |γ − β| < 2ασ.
    let alpha = size / (1.0 + 2.0 * sigma + tau + 2.0 * gamma);
    Parameters { alpha, beta: beta * alpha, gamma: gamma * alpha, eta: alpha, tau: tau * alpha }
}
