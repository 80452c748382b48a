//! The sizes of a program's matrices that its test needs.

use kernel::Aligned;

use crate::Structure;
use crate::product::zeros;

/// What the tolerance is relative to where all else is 0.
pub(crate) struct Floors {
    /// min(1, ‖Aᵢ‖∞), and 1 for a row of zeros.
    pub(crate) rows: Aligned,
    /// ‖Aᵢ‖∞, and infinite for a row of zeros.
    pub(crate) norms: Vec<f64>,
    pub(crate) softness: Aligned,
    /// Of M, and of what the soft rows add to it.
    pub(crate) largest_entry: f64,
    /// How far rounding can move an entry of Ax over its floor, of Mx and of Aᵀy, if no entry of x or y is above 1.
    pub(crate) rounding: [f64; 3],
}

impl Floors {
    pub(crate) fn new(structure: &Structure) -> Self {
        let (n, m) = (structure.unknowns(), structure.rows());
        let (mut rows, mut softness, mut largest_entry) = (zeros(m), zeros(m), 0.0_f64);
        let mut sums = [vec![(0.0, 1.0); m], vec![(0.0, 1.0); n], vec![(0.0, 1.0); n]];
        let add = |sum: &mut (f64, f64), x: f64| *sum = (sum.0 + x.abs(), sum.1 + 1.0);
        structure.rows.for_each_entry(|i, j, x| {
            rows[i] = rows[i].max(x.abs());
            add(&mut sums[0][i], x);
            add(&mut sums[2][j], x);
        });
        structure.matrix.for_each_entry(|i, _, x| {
            largest_entry = largest_entry.max(x.abs());
            add(&mut sums[1][i], x);
        });
        let norms: Vec<f64> =
            rows.iter().map(|&norm| if norm > 0.0 { norm } else { f64::INFINITY }).collect();
        rows.iter_mut().zip(&norms).for_each(|(floor, norm)| *floor = norm.min(1.0));
        sums[0].iter_mut().zip(rows.iter()).for_each(|(sum, floor)| sum.0 /= floor);
        softness[..m].copy_from_slice(&structure.softness);
        for (norm, softness) in
            norms.iter().zip(&structure.softness).filter(|own| own.0.is_finite() && *own.1 > 0.0)
        {
            largest_entry = largest_entry.max(norm * norm.min(1.0) / softness);
        }
        let rounding = sums.map(|own| {
            own.iter()
                .fold(0.0, |most, (sum, count)| f64::max(most, sum * count * f64::EPSILON / 2.0))
        });
        Self { rows, norms, softness, largest_entry, rounding }
    }
}
