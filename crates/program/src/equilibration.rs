//! Ruiz's equilibration of M and A, as weights. No matrix is ever scaled by it.

use crate::Structure;

/// Those that even out the logarithms of A's entries, which takes away the user's units, and then Ruiz's.
const PASSES: [usize; 2] = [6, 12];

/// The metric and the regularisation that are 1 once the rows and columns of [M Aᵀ; A 0] have been scaled to a largest
/// entry of about 1.
pub(crate) struct Equilibration {
    pub(crate) rows: Vec<f64>,
    pub(crate) unknowns: Vec<f64>,
}

/// The geometric mean of those that are above 0, or 1.
pub fn typical(values: impl Iterator<Item = f64>) -> f64 {
    let (sum, count) = values
        .filter(|&x| x > 0.0 && x.is_finite())
        .fold((0.0, 0.0), |(sum, count), x| (sum + x.ln(), count + 1.0));
    if count > 0.0 { (sum / count).exp() } else { 1.0 }
}

impl Equilibration {
    pub(crate) fn new(structure: &Structure) -> Self {
        let (mut columns, mut rows) =
            (vec![1.0; structure.unknowns()], vec![1.0; structure.rows()]);
        let mut cost = 1.0;
        for pass in 0..2 * PASSES[0] {
            let mut logarithms =
                vec![(0.0, 0.0); if pass % 2 == 0 { rows.len() } else { columns.len() }];
            structure.rows.for_each_entry(|i, j, x| {
                let (sum, count) = &mut logarithms[if pass % 2 == 0 { i } else { j }];
                (*sum, *count) = (*sum + (x.abs() * rows[i] * columns[j]).ln(), *count + 1.0);
            });
            let scales = if pass % 2 == 0 { &mut rows } else { &mut columns };
            scales
                .iter_mut()
                .zip(logarithms)
                .for_each(|(scale, (sum, count))| *scale *= (-sum / f64::max(count, 1.0)).exp());
        }
        for _ in 0..PASSES[1] {
            let (mut down, mut across) = (vec![0.0_f64; columns.len()], vec![0.0_f64; rows.len()]);
            structure
                .matrix
                .for_each_entry(|i, j, x| down[j] = down[j].max(x.abs() * columns[i] * columns[j]));
            cost = 1.0 / typical(down.iter().copied());
            down.iter_mut().for_each(|largest| *largest *= cost);
            structure.rows.for_each_entry(|i, j, x| {
                let size = x.abs() * rows[i] * columns[j];
                (down[j], across[i]) = (down[j].max(size), across[i].max(size));
            });
            for (scale, largest) in columns.iter_mut().zip(down).chain(rows.iter_mut().zip(across))
            {
                *scale /= if largest > 0.0 { largest.sqrt() } else { 1.0 };
            }
        }
        Self {
            rows: rows.iter().map(|scale| scale * scale / cost).collect(),
            unknowns: columns.iter().map(|scale| 1.0 / (scale * scale * cost)).collect(),
        }
    }
}
