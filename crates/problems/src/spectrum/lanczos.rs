//! Estimates of the extreme eigenvalues of a large symmetric matrix. Both lie inside the spectrum.
//!
//! The method is Lanczos's (1950), without reorthogonalisation.

use runtime::vector::{add_scaled, dot, norm, scale};

use crate::Matrix;
use crate::random::Stream;

const STEPS: usize = 400;

/// (least, largest).
pub(super) fn extremes(symmetric: &Matrix) -> (f64, f64) {
    let size = symmetric.entries().fold(0.0, |size, entry| entry.2.abs().max(size));
    if size == 0.0 {
        return (0.0, 0.0);
    }
    let (least, largest) = extremes_of(symmetric.rows(), STEPS, &mut |x, out| {
        symmetric.apply(x, out);
        scale(out, 1.0 / size);
    });
    (size * least, size * largest)
}

/// The same for a map of order n and of a norm near 1. Lost orthogonality only repeats eigenvalues,
/// so the basis is not kept.
pub(crate) fn extremes_of(
    n: usize,
    steps: usize,
    apply: &mut dyn FnMut(&[f64], &mut [f64]),
) -> (f64, f64) {
    let mut stream = Stream::new("lanczos", &[]);
    let mut current: Vec<f64> = (0..n).map(|_| stream.uniform() - 0.4).collect();
    let length = norm(&current);
    scale(&mut current, 1.0 / length);
    let (mut previous, mut next) = (vec![0.0; n], vec![0.0; n]);
    // Each diagonal entry with the off-diagonal one before it.
    let (mut tridiagonal, mut beta) = (Vec::new(), 0.0);
    for _ in 0..steps {
        apply(&current, &mut next);
        add_scaled(&mut next, -beta, &previous);
        let alpha = dot(&next, &current);
        add_scaled(&mut next, -alpha, &current);
        tridiagonal.push((alpha, beta));
        beta = norm(&next);
        if beta < 1e-10 {
            break;
        }
        scale(&mut next, 1.0 / beta);
        (previous, current, next) = (current, next, previous);
    }
    (least(&tridiagonal, 1.0), -least(&tridiagonal, -1.0))
}

/// The least eigenvalue of `sign` times a tridiagonal matrix, by bisection on its pivots.
fn least(tridiagonal: &[(f64, f64)], sign: f64) -> f64 {
    let is_definite = |shift: f64| {
        let pivot = |before: f64, &(alpha, beta): &(f64, f64)| {
            Some(sign * alpha - shift - beta * beta / before).filter(|&p| p > 0.0)
        };
        tridiagonal.iter().try_fold(1.0, pivot).is_some()
    };
    let reach = 3.0
        * tridiagonal.iter().fold(0.0, |reach, (alpha, beta)| alpha.abs().max(*beta).max(reach));
    let (mut below, mut above) = (-reach, reach);
    for _ in 0..64 {
        let middle = (below + above) / 2.0;
        if is_definite(middle) { below = middle } else { above = middle }
    }
    above
}
