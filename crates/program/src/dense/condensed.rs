//! A program as a function of the multipliers of its inequalities: x = x₀ − Ly, and Ax = Ax₀ − Sy.

use std::sync::Arc;

use kernel::products::Columns;
use linalg::Mat;
use runtime::vector::{add_scaled, dot, norm, scale};

use crate::Model;
use crate::equilibration::typical;
use crate::product::padded;

/// The most unknowns and equalities together, and the most inequalities, that are held in full.
const MOST: usize = 1500;

/// An equality follows from earlier ones if they leave less than this share of its length.
const DEPENDENT: f64 = 1e-9;

/// With a unit diagonal, an eigenvalue below this counts as 0.
const SINGULAR: f64 = 1e-11;

pub struct Condensed {
    pub(crate) model: Arc<Model>,
    /// The rows that the linear solve keeps exactly, and those that it does not. An equality that follows from others is
    /// in neither.
    pub(crate) equalities: Vec<usize>,
    pub(crate) inequalities: Vec<usize>,
    /// From (−q, e) to (x₀, ν₀), and below those, from the next whole line on, to the inequalities at x₀.
    pub(crate) solve: Columns,
    /// From y to what it adds to those two.
    pub(crate) lift: Columns,
    /// S, with 1/w on the diagonal for a soft row.
    pub(super) gram: Mat,
    /// Whether M needed a multiple of I. What is solved is then a proximal step, and not the program.
    pub(crate) is_regularised: bool,
    /// The matrix of the linear solve, its inverse and the inequalities, all with the unknowns and the equalities
    /// equilibrated by these scales.
    pub(super) system: Mat,
    pub(super) inverse: Mat,
    pub(super) rows: Mat,
    pub(super) scales: Vec<f64>,
}

/// Of the columns, in their order.
fn independent(columns: &Mat) -> Vec<usize> {
    let mut basis: Vec<Vec<f64>> = Vec::new();
    let is_new = |&j: &usize| {
        let (mut left, length) = (columns.col(j).to_vec(), norm(columns.col(j)));
        // A second pass takes out what rounding left of the first.
        for earlier in basis.iter().chain(&basis) {
            let along = dot(&left, earlier);
            if along != 0.0 {
                add_scaled(&mut left, -along, earlier);
            }
        }
        let size = norm(&left);
        scale(&mut left, 1.0 / size);
        basis.extend((size > DEPENDENT * length).then_some(left));
        size > DEPENDENT * length
    };
    (0..columns.cols()).filter(is_new).collect()
}

fn is_definite(matrix: &Mat, added: &[f64]) -> bool {
    let roots: Vec<f64> = (0..matrix.rows()).map(|i| (matrix[(i, i)] + added[i]).sqrt()).collect();
    let entry = |i: usize, j: usize| {
        if i == j { 1.0 - SINGULAR } else { matrix[(i, j)] / roots[i] / roots[j] }
    };
    roots.iter().all(|&root| root > 0.0)
        && Mat::from_fn(roots.len(), roots.len(), entry).cholesky().is_some()
}

impl Condensed {
    /// The order of the largest matrix that it would hold.
    pub fn order(model: &Model) -> usize {
        let equalities = model.equalities.len();
        (model.structure.unknowns() + equalities).max(model.structure.rows() - equalities)
    }

    /// `None` if the program is too large, or needs the `regularisation` and has none.
    pub fn new(model: &Arc<Model>, regularisation: Option<f64>) -> Option<Arc<Self>> {
        (Self::order(model) <= MOST).then_some(())?;
        let (structure, weights) = (&*model.structure, &model.equilibration);
        let (n, matrix, all) =
            (structure.unknowns(), structure.matrix.to_dense(), structure.rows.to_dense());
        let (mut equalities, inequalities): (Vec<usize>, Vec<usize>) =
            (0..structure.rows()).partition(|&i| model.is_equality[i]);
        let mut scales: Vec<f64> =
            weights.unknowns.iter().map(|weight| 1.0 / weight.sqrt()).collect();
        let transposed = |rows: &[usize]| {
            Mat::from_fn(n, rows.len(), |j, i| {
                all[(rows[i], j)] * scales[j] * weights.rows[rows[i]].sqrt()
            })
        };
        equalities =
            independent(&transposed(&equalities)).into_iter().map(|k| equalities[k]).collect();
        let held = transposed(&equalities);
        scales.extend(equalities.iter().map(|&i| weights.rows[i].sqrt()));

        // M is definite on the null space of E just when M + EᵀE is definite.
        let mut part = Mat::from_fn(n, n, |i, j| {
            (matrix[(i, j)] + matrix[(j, i)]) / 2.0 * scales[i] * scales[j]
        });
        part.add_lower_gram(0, &held);
        let mut added = vec![0.0; n];
        let is_regularised = !is_definite(&part, &added);
        if is_regularised {
            let regularisation = regularisation?;
            added =
                (0..n).map(|j| if matrix[(j, j)] == 0.0 { regularisation } else { 0.0 }).collect();
            if !is_definite(&part, &added) {
                added.fill(regularisation);
            }
        }

        let order = scales.len();
        let system = Mat::from_fn(order, order, |i, j| match (i < n, j < n) {
            (true, true) => {
                matrix[(i, j)] * scales[i] * scales[j] + if i == j { added[i] } else { 0.0 }
            }
            (true, false) => held[(i, j - n)],
            (false, true) => held[(j, i - n)],
            (false, false) => 0.0,
        });
        let inverse = Some(system.inverse()).filter(Mat::is_finite)?;
        let rows = Mat::from_fn(inequalities.len(), order, |i, j| {
            if j < n { all[(inequalities[i], j)] * scales[j] } else { 0.0 }
        });
        let lift = inverse.times_transposed(&rows);
        let mut gram = rows.times(&lift);
        inequalities.iter().enumerate().for_each(|(k, &i)| gram[(k, k)] += structure.softness[i]);
        let reach = rows.times(&inverse);
        Some(Arc::new(Self {
            solve: Columns::from_fn(padded(order) + padded(inequalities.len()), order, |i, j| {
                match i.checked_sub(padded(order)) {
                    None if i < order => scales[i] * inverse[(i, j)] * scales[j],
                    Some(row) if row < inequalities.len() => reach[(row, j)] * scales[j],
                    None | Some(_) => 0.0,
                }
            }),
            lift: Columns::from_fn(padded(order), inequalities.len(), |i, j| {
                if i < order { -scales[i] * lift[(i, j)] } else { 0.0 }
            }),
            model: model.clone(),
            equalities,
            inequalities,
            gram,
            is_regularised,
            system,
            inverse,
            rows,
            scales,
        }))
    }

    /// Sᵢᵢ for each row, and 0 for an equality. A row that the equalities all but fix gets a floor.
    pub fn diagonal(&self) -> Vec<f64> {
        let unit = |k: usize| 1.0 / self.model.equilibration.rows[self.inequalities[k]];
        let floor = 1e-8
            * typical(
                (0..self.inequalities.len())
                    .map(|k| self.gram[(k, k)] / unit(k))
                    .filter(|&own| own > 1e-12),
            );
        let mut diagonal = vec![0.0; self.model.structure.rows()];
        self.inequalities
            .iter()
            .enumerate()
            .for_each(|(k, &i)| diagonal[i] = self.gram[(k, k)].max(floor * unit(k)));
        diagonal
    }

    /// The multiply-adds of a linear solve, if q has no zeros.
    pub(crate) fn solve_work(&self) -> f64 {
        (self.scales.len() * self.model.structure.unknowns()) as f64
    }

    pub fn is_regularised(&self) -> bool {
        self.is_regularised
    }

    /// The most rows that can be independent of each other and of the equalities.
    pub(crate) fn rank(&self) -> usize {
        let structure = &self.model.structure;
        let soft = structure.softness.iter().filter(|&&own| own > 0.0).count();
        self.inequalities
            .len()
            .min(structure.unknowns() - self.equalities.len().min(structure.unknowns()) + soft)
    }

    /// R^½·S·R^½, for the `weights` of all rows.
    pub(super) fn weighted_gram(&self, weights: &[f64]) -> Mat {
        let roots: Vec<f64> = self.inequalities.iter().map(|&i| weights[i].sqrt()).collect();
        Mat::from_fn(roots.len(), roots.len(), |i, j| self.gram[(i, j)] * (roots[i] * roots[j]))
    }
}
