//! The Euclidean norm within a block.

use kernel::{Lanes, Real, Simd, Vector};

/// Of the entries of x less those of `center`, which may be empty. A single lane keeps the digits of a tiny one.
#[inline(always)]
pub(super) fn length<S: Simd, T: Real>(
    s: Lanes<S, T>,
    x: &[Vector<S, T>],
    center: &[Vector<S, T>],
) -> Vector<S, T> {
    const LIFT: f64 = 1e200;
    let square = squares(s, x, center, None);
    if s.width() == 1 && s.any(s.less(square, s.constant(1e-280))) {
        return s.div(s.sqrt(squares(s, x, center, Some(LIFT))), s.constant(LIFT));
    }
    s.sqrt(square)
}

#[inline(always)]
fn squares<S: Simd, T: Real>(
    s: Lanes<S, T>,
    x: &[Vector<S, T>],
    center: &[Vector<S, T>],
    lift: Option<f64>,
) -> Vector<S, T> {
    let mut sum = s.zero();
    for (i, &x) in x.iter().enumerate() {
        let mut entry = if center.is_empty() { x } else { s.sub(x, center[i]) };
        if let Some(lift) = lift {
            entry = s.mul(entry, s.constant(lift));
        }
        sum = s.mul_add(entry, entry, sum);
    }
    sum
}
