//! A proof of a metric's contraction, and the bound on the error that follows from it.
//!
//! Write K for the matrix of the linear solve, H for its computed inverse, and B for R^½ times the inequalities.
//! If D = I − KH has a norm δ < 1, then K⁻¹ = H + HD(I − D)⁻¹. So S̃ = BK⁻¹Bᵀ is within ‖BH‖·δ/(1 − δ)·‖B‖ of BHBᵀ,
//! to which the rounding of those products is added. The same step bounds the error of (I + S̃)⁻¹.

use linalg::{Mat, rounding};
use runtime::vector::norm;

use super::Condensed;
use crate::optimality::Residuals;
use crate::posed::{Point, Posed};

/// How far residuals can move a solution.
pub(crate) struct Sensitivity {
    pub(crate) contraction: f64,
    /// The distance for a unit of residual in the equilibrated linear solve, and in the weighted rows.
    of_solve: f64,
    of_rows: f64,
    roots: Vec<f64>,
    /// What rounding adds to that distance, for each unit of ‖x‖, ‖y‖ and ‖q‖.
    rounding: [f64; 3],
}

fn absolute(matrix: &Mat) -> Mat {
    Mat::from_fn(matrix.rows(), matrix.cols(), |i, j| matrix[(i, j)].abs())
}

fn plus_identity(matrix: &Mat, factor: f64) -> Mat {
    Mat::from_fn(matrix.rows(), matrix.cols(), |i, j| factor * matrix[(i, j)] + f64::from(i == j))
}

/// At least the spectral norm: the lesser of Frobenius's and Schur's bounds.
fn at_least_norm(matrix: &Mat) -> f64 {
    let most = |own: &Mat| {
        (0..own.cols()).map(|j| own.col(j).iter().map(|x| x.abs()).sum()).fold(0.0, f64::max)
    };
    matrix.norm().min((most(matrix) * most(&matrix.transpose())).sqrt())
        * (1.0 + rounding(matrix.rows() + matrix.cols()))
}

/// δ/(1 − δ), where δ is at least ‖I − KH‖, also for a K whose entries have been rounded.
fn defect(matrix: &Mat, inverse: &Mat) -> Option<f64> {
    let summing = (matrix.rows() as f64 + 10.0) * f64::EPSILON / 2.0
        * at_least_norm(&absolute(matrix).times(&absolute(inverse)));
    let defect = at_least_norm(&plus_identity(&matrix.times(inverse), -1.0)) + summing;
    (defect < 0.5).then(|| defect / (1.0 - defect))
}

impl Condensed {
    /// Whether any metric can contract.
    fn may_contract(&self) -> bool {
        let rows = self.inequalities.len();
        let has_all_rows = rows + self.equalities.len() == self.model.structure.rows();
        has_all_rows && !self.is_regularised && rows > 0 && rows <= self.rank()
    }

    /// The multiple of the `weights` that contracts best, exactly so for a symmetric M. `None` if none contracts.
    pub(crate) fn best_multiple(&self, weights: &[f64]) -> Option<f64> {
        self.may_contract().then_some(())?;
        let gram = self.weighted_gram(weights);
        let squares = match self.model.structure.is_symmetric {
            true => gram.eigenvalues()?.into_iter().map(|x| x.max(0.0) * x).collect(),
            false => gram.transposed_times(&gram).eigenvalues()?,
        };
        let (least, largest) = (*squares.first()?, *squares.last()?);
        (least > 1e-26 * largest).then(|| 1.0 / (least.sqrt() * largest.sqrt()).sqrt())
    }

    /// `None` unless a contraction below 1 is proved.
    pub(crate) fn sensitivity(&self, weights: &[f64]) -> Option<Sensitivity> {
        self.may_contract().then_some(())?;
        let (structure, order) = (&*self.model.structure, self.system.rows());
        let roots: Vec<f64> = self.inequalities.iter().map(|&i| weights[i].sqrt()).collect();
        let rows = Mat::from_fn(roots.len(), order, |i, j| roots[i] * self.rows[(i, j)]);
        let (of_inverse, sizes) = (defect(&self.system, &self.inverse)?, absolute(&rows));
        let (reach, summing) =
            (sizes.times(&absolute(&self.inverse)), (order as f64 + 10.0) * f64::EPSILON);
        let pulled = at_least_norm(&rows.times(&self.inverse)) + summing * at_least_norm(&reach);
        let gram = self.weighted_gram(weights);
        let of_gram = pulled * of_inverse * at_least_norm(&rows)
            + summing * at_least_norm(&reach.times_transposed(&sizes))
            + 4.0 * f64::EPSILON * at_least_norm(&gram);

        let shifted = plus_identity(&gram, 1.0);
        let resolvent = Some(shifted.inverse()).filter(Mat::is_finite)?;
        let reflection = plus_identity(&resolvent, -2.0);
        let (square, slack) = (
            *reflection.transposed_times(&reflection).eigenvalues()?.last()?,
            rounding(roots.len()) * roots.len() as f64,
        );
        let computed = (square + slack).sqrt();
        // A resolvent of norm ρ moves by at most ρ²η/(1 − ρη) when S̃ moves by η.
        let of_resolvent = (1.0 + computed) / 2.0 * defect(&shifted, &resolvent)?;
        let size = (1.0 + computed) / 2.0 + of_resolvent;
        let contraction =
            computed + 2.0 * of_resolvent + 2.0 * size * size * of_gram / (1.0 - size * of_gram);
        (size * of_gram < 0.5 && contraction < 1.0).then_some(())?;

        // S̃ is strongly monotone, with the modulus (1 − c)/(1 + c), and that bounds the error of R^−½·y.
        let unknowns =
            Mat::from_fn(structure.unknowns(), order, |i, j| self.scales[i] * self.inverse[(i, j)]);
        let direct = at_least_norm(&unknowns);
        let lifted = at_least_norm(&unknowns.times_transposed(&rows))
            + direct * (of_inverse + summing) * at_least_norm(&rows);
        let of_rows = lifted * (1.0 + contraction) / (1.0 - contraction);
        let of_solve = (direct + of_rows * pulled) * (1.0 + of_inverse);
        let largest = |values: &[f64]| runtime::vector::range(values).1;
        let (solve_unit, row_unit) = (of_solve * largest(&self.scales), of_rows * largest(&roots));
        let (of_matrix, of_constraints) =
            (structure.matrix.summing_error(), structure.rows.summing_error());
        let of_columns = self.model.products.transposed.summing_error();
        // The test's further additions round once for each term.
        let rounding = [
            2.0 * (solve_unit * (of_matrix + of_constraints) + row_unit * of_constraints),
            2.0 * (solve_unit * of_columns
                + row_unit * f64::EPSILON * largest(&structure.softness)),
            2.0 * solve_unit * f64::EPSILON,
        ];
        Some(Sensitivity { contraction, of_solve, of_rows, roots, rounding })
    }
}

impl Sensitivity {
    /// Of a point that has just been tested, in a program whose equalities are the expected ones and whose term is a box.
    ///
    /// The point is the exact solution of a program whose q, e and rows are moved by its residuals.
    pub(crate) fn error_bound(
        &self,
        condensed: &Condensed,
        posed: &Posed,
        point: &Point,
        residuals: &Residuals,
    ) -> f64 {
        let (n, values) = (condensed.model.structure.unknowns(), &residuals.rows[..]);
        let (lower, upper, y) = (&posed.lower[..], &posed.upper[..], &point.y[..]);
        let equalities = condensed.equalities.iter().map(|&i| values[i] - lower[i]);
        let in_solve = residuals.gradient[..n]
            .iter()
            .copied()
            .chain(equalities)
            .zip(&condensed.scales)
            .map(|(x, scale)| x * scale);
        let in_rows = condensed.inequalities.iter().zip(&self.roots).map(|(&i, root)| {
            let (lower, upper) = (
                if y[i] > 0.0 { upper[i] } else { lower[i] },
                if y[i] < 0.0 { lower[i] } else { upper[i] },
            );
            let (below, above) = (lower - values[i], values[i] - upper);
            let gap = if below > above { below } else { above };
            root * if gap > 0.0 { gap } else { 0.0 }
        });
        let length = |terms: f64| (terms + 1e-300).sqrt();
        let [of_x, of_y, of_offset] = self.rounding;
        let bound = self.of_solve * length(in_solve.fold(0.0, |sum, x| sum + x * x))
            + self.of_rows * length(in_rows.fold(0.0, |sum, x| sum + x * x))
            + of_x * norm(&point.x)
            + of_y * norm(y)
            + of_offset * norm(&posed.offset);
        if bound.is_nan() { f64::INFINITY } else { bound * (1.0 + 1e-9) }
    }
}
