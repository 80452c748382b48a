//! A proof of a metric's contraction, and the bound on the error that follows from it.
//!
//! Write K for the matrix of the linear solve, H for its computed inverse, and B for R^½ times the inequalities.
//! If D = I − KH has a norm δ < 1, then K⁻¹ = H + HD(I − D)⁻¹. So S̃ = BK⁻¹Bᵀ is within ‖BH‖·δ/(1 − δ)·‖B‖ of BHBᵀ,
//! to which the rounding of those products is added. The same step bounds the error of (I + S̃)⁻¹.

use linalg::{Mat, rounding};

use super::Condensed;
use crate::optimality::Residuals;

/// How far residuals can move a solution.
pub(crate) struct Sensitivity {
    pub(crate) contraction: f64,
    /// The distance for a unit of residual in the gradient, and in the rows.
    residuals: [f64; 2],
    /// What rounding adds to it, for each unit of the largest entries of x, y and q.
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
        let (of_unknowns, of_equalities) = self.scales.split_at(structure.unknowns());
        let solve_unit = of_solve * largest(of_unknowns);
        let row_unit = (of_rows * largest(&roots)).hypot(of_solve * largest(of_equalities));
        let [across, down] =
            [structure.unknowns(), structure.rows()].map(|length| (length as f64).sqrt());
        let (of_matrix, of_constraints) =
            (structure.matrix.summing_error(), structure.rows.summing_error());
        let of_columns = self.model.products.transposed.summing_error();
        // The test's further additions round once for each term.
        let rounding = [
            2.0 * across * (solve_unit * of_matrix + row_unit * of_constraints),
            2.0 * down
                * (solve_unit * of_columns
                    + row_unit * f64::EPSILON * largest(&structure.softness)),
            2.0 * across * solve_unit * f64::EPSILON,
        ];
        Some(Sensitivity { contraction, residuals: [solve_unit, row_unit], rounding })
    }
}

impl Sensitivity {
    /// Of a point that has just been tested, in a program whose equalities are the expected ones and whose term is a box.
    ///
    /// The point is the exact solution of a program whose q, e and rows are moved by its residuals.
    pub(crate) fn error_bound(&self, Residuals { squares, sizes, .. }: &Residuals) -> f64 {
        // A square may have underflowed.
        let moved = self
            .residuals
            .iter()
            .zip(squares)
            .map(|(factor, square)| factor * (square + 1e-300).sqrt());
        let bound: f64 =
            moved.chain(self.rounding.iter().zip(sizes).map(|(factor, size)| factor * size)).sum();
        if bound.is_nan() { f64::INFINITY } else { bound * (1.0 + 1e-9) }
    }
}
