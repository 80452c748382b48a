//! What the programs of a class share, and what sets one apart.

use std::sync::Arc;

use linalg::SparseMat;
use problems::Matrix;
use runtime::{Error, Prox, check_number};

/// A matrix with a unit diagonal counts as semidefinite if no eigenvalue is below minus the first of these, or if its
/// entries are all of single precision, the second. Rounding does that much to one that is singular.
const SEMIDEFINITE: [f64; 2] = [1e-10, 1e-7];

/// M and A. The rows that have `lower` and `upper` come first, and then one for each unknown if there is a term.
#[derive(Debug)]
pub struct Structure {
    pub(crate) matrix: Arc<Matrix>,
    pub(crate) rows: Arc<Matrix>,
    pub(crate) bounded: usize,
    /// 1/w for a soft row of weight w, and 0 for a hard one.
    pub(crate) softness: Vec<f64>,
    /// The set and the l1 term on x. Each program may have other numbers in it.
    pub(crate) term: Option<Prox>,
    pub(crate) is_symmetric: bool,
}

#[derive(Clone, Debug)]
pub struct Program {
    pub structure: Arc<Structure>,
    pub offset: Vec<f64>,
    /// As [`crate::read_bounds`] leaves them, one for each of [`Structure::bounded`].
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
    /// In place of the structure's, from which it differs only in its numbers.
    pub term: Option<Prox>,
}

impl Structure {
    /// With no `matrix` it is a linear program's, and with no `constraints` the bounds are on x. `soft` is empty, or
    /// has one weight, or one for each row. A `term` that is 0 counts as none.
    pub fn new(
        unknowns: usize,
        matrix: Option<Arc<Matrix>>,
        constraints: Option<&Matrix>,
        soft: &[f64],
        term: Option<Prox>,
    ) -> Result<Self, Error> {
        let matrix = matrix
            .unwrap_or_else(|| Arc::new(Matrix::assemble(unknowns, unknowns, [].into_iter())));
        matrix.check_square().map_err(|error| error.within("matrix"))?;
        let columns = [
            ("matrix", matrix.cols()),
            ("constraints", constraints.map_or(unknowns, Matrix::cols)),
        ];
        if let Some((name, columns)) = columns.into_iter().find(|own| own.1 != unknowns) {
            let cause = format!(
                "has {columns} columns, but there are {unknowns} unknowns. Give one column for each."
            );
            return Err(Error::new(name, cause));
        }
        check_semidefinite(&matrix)?;
        let bounded = constraints.map_or(unknowns, Matrix::rows);
        let entries = constraints
            .map_or_else(|| Box::new((0..unknowns).map(|i| (i, i, 1.0))), Matrix::entries);
        let mut own =
            Self::stacked(matrix, (bounded, entries), term.filter(|own| !own.is_identity()));
        if soft.len() > 1 && soft.len() != bounded {
            let cause = format!(
                "has length {}, but there are {bounded} rows. Give one weight, or one for each.",
                soft.len()
            );
            return Err(Error::new("soft", cause));
        }
        for (i, (to, &weight)) in
            own.softness[..bounded].iter_mut().zip(soft.iter().cycle()).enumerate()
        {
            check_number(weight, || format!("soft[{i}]"))?;
            if weight != 0.0 && weight < 1e-60 {
                return Err(Error::new(
                    format!("soft[{i}]"),
                    format!("is {weight:?}. Give a weight of at least 1e-60, or 0 for a hard row."),
                ));
            }
            *to = if weight > 0.0 { 1.0 / weight } else { 0.0 };
        }
        Ok(own)
    }

    /// Of an affine problem that is known to be strongly monotone. Its only rows are those of its `term`.
    pub fn affine(matrix: Arc<Matrix>, term: Prox) -> Self {
        Self::stacked(matrix, (0, [].into_iter()), Some(term))
    }

    fn stacked(
        matrix: Arc<Matrix>,
        (bounded, entries): (usize, impl Iterator<Item = (usize, usize, f64)>),
        term: Option<Prox>,
    ) -> Self {
        let further = term.as_ref().map_or(0, Prox::dimension);
        let entries = entries.chain((0..further).map(|i| (bounded + i, i, 1.0)));
        Self {
            rows: Arc::new(Matrix::assemble(bounded + further, matrix.cols(), entries)),
            is_symmetric: matrix.asymmetry() <= 1e-12,
            softness: vec![0.0; bounded + further],
            matrix,
            bounded,
            term,
        }
    }

    pub fn matrix(&self) -> &Arc<Matrix> {
        &self.matrix
    }

    pub fn unknowns(&self) -> usize {
        self.matrix.cols()
    }

    /// With those of the term. A metric has so many weights, and a solution so many multipliers.
    pub fn rows(&self) -> usize {
        self.rows.rows()
    }

    /// The rows that have `lower` and `upper`.
    pub fn bounded(&self) -> usize {
        self.bounded
    }

    /// The numbers that M and A hold.
    pub fn stored(&self) -> usize {
        self.matrix.stored() + self.rows.stored()
    }

    pub fn is_symmetric(&self) -> bool {
        self.is_symmetric
    }

    /// Whether it came from [`Self::affine`].
    pub fn is_affine(&self) -> bool {
        self.bounded == 0
    }

    /// Whether g is a box's indicator, as a finish needs.
    pub fn is_box(&self) -> bool {
        self.term.as_ref().is_none_or(Prox::only_clamps)
    }
}

fn check_semidefinite(matrix: &Matrix) -> Result<(), Error> {
    let refusal = |why: String| {
        let cause = format!(
            "is not positive semidefinite: {why}. Only convex and monotone programs are solved. Check its signs, or add a multiple of the identity."
        );
        Err(Error::new("matrix", cause))
    };
    let (part, diagonal) = (matrix.symmetric_part(), matrix.diagonal());
    if let Some(i) = diagonal.iter().position(|&x| x < 0.0) {
        return refusal(format!("its diagonal entry {i} is {:?}", diagonal[i]));
    }
    let allowed =
        SEMIDEFINITE[usize::from(matrix.entries().all(|(.., x)| f64::from(x as f32) == x))];
    let roots: Vec<f64> = diagonal.iter().map(|x| x.sqrt()).collect();
    // Rounding leaves a symmetric part in a block that was meant to be skew.
    let noise = 4.0
        * f64::EPSILON
        * matrix.skew_part().entries().fold(0.0, |most, own| own.2.abs().max(most));
    if let Some((i, j, _)) =
        part.entries().find(|&(i, j, x)| x.abs() > roots[i] * roots[j] * (1.0 + allowed) + noise)
    {
        return refusal(format!(
            "its entry [{i}][{j}] is too large for the diagonal entries of its row and column"
        ));
    }
    let mut scaled = (part.entries())
        .filter(|&(i, j, _)| i != j && roots[i] * roots[j] > 0.0)
        .map(|(i, j, x)| (i, j, x / roots[i] / roots[j]))
        .chain((0..roots.len()).map(|i| (i, i, 1.0)));
    match SparseMat::new(roots.len(), &mut scaled).and_then(SparseMat::analyse) {
        Some(factor) if factor.succeeds(-allowed) => Ok(()),
        Some(_) => refusal("it has a negative eigenvalue".into()),
        None => Err(Error::new("matrix", "is too large to factorise. Give a sparser one.")),
    }
}
