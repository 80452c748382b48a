//! Triangles that stand for a symmetric matrix, and matrices that are symmetric but for rounding.

use problems::{Matrix, is_skew_within};

use super::memory;
use crate::matrix::MatrixBody;
use crate::names::Kind;
use crate::{Budget, Fault};

/// The most that Mᵢⱼ and Mⱼᵢ may differ by, over √(MᵢᵢMⱼⱼ): in double precision, after a long sum in
/// single precision, and after a few roundings in that.
const DOUBLE: f64 = 1e-12;
const SINGLE: f64 = 1e-5;
const SINGLE_ROUNDINGS: f64 = 5e-7;

/// The share by which symmetrising may move a solution, unless single precision leaves that as uncertain.
const SLIGHT: f64 = 1e-3;

/// What is asked of a matrix.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Symmetry {
    Any,
    /// The kind is `minimization` if every matrix turns out to be symmetric.
    Inferred,
    Required,
}

pub enum Settled {
    AsGiven,
    Mirrored(Matrix),
    Symmetrised(Matrix),
}

impl From<Kind> for Symmetry {
    fn from(kind: Kind) -> Self {
        if kind == Kind::Minimization { Self::Required } else { Self::Any }
    }
}

impl Symmetry {
    /// The matrix that is meant. `mirror` is the user's word on a triangle.
    pub fn settle(self, matrix: &Matrix, mirror: Option<bool>) -> Result<Settled, Fault> {
        if matrix.rows() != matrix.cols() {
            return Ok(Settled::AsGiven);
        }
        let below = matrix.entries().any(|(i, j, _)| i > j);
        let above = matrix.entries().any(|(i, j, _)| i < j);
        if below != above {
            return match mirror.or((self == Self::Required).then_some(true)) {
                Some(true) => Ok(Settled::Mirrored(matrix.mirrored())),
                Some(false) => Ok(Settled::AsGiven),
                None => {
                    let side = if below { "lower" } else { "upper" };
                    let cause = format!(
                        "is {side} triangular, as half of a symmetric matrix may be stored. If it stands for both halves give mirror as true, and if it is the whole matrix as false. For a file that is --mirror yes or --mirror no."
                    );
                    Err(Fault::wrong("", cause))
                }
            };
        }
        if self == Self::Any && mirror != Some(true) {
            return Ok(Settled::AsGiven);
        }
        let is_single = || matrix.entries().all(|(.., x)| f64::from(x as f32) == x);
        match matrix.asymmetry() {
            ..=DOUBLE => Ok(Settled::AsGiven),
            _ if mirror == Some(true) => Err(Fault::wrong(
                "",
                "has other entries above its diagonal than below, so it is no triangle. Leave out mirror.",
            )),
            ..=SINGLE
                if self == Self::Required && (is_single() || is_skew_within(matrix, SLIGHT)) =>
            {
                Ok(Settled::Symmetrised(matrix.symmetric_part()))
            }
            ..=SINGLE_ROUNDINGS if is_single() => Ok(Settled::Symmetrised(matrix.symmetric_part())),
            _ => Ok(Settled::AsGiven),
        }
    }
}

/// For a matrix that its file's format means to be symmetric, where it may be only semidefinite. Returns whether it
/// was symmetrised.
pub fn make_symmetric(body: &mut MatrixBody, budget: &Budget) -> Result<bool, Fault> {
    budget.charge(1, memory::to_settle(body))?;
    let matrix = body.build(&budget.limits)?;
    let (meant, is_symmetrised) = match (
        Symmetry::Required.settle(&matrix, None)?,
        matrix.asymmetry(),
    ) {
        (Settled::Mirrored(own), _) => (own, false),
        (_, ..=DOUBLE) => return Ok(false),
        (_, ..=SINGLE) => (matrix.symmetric_part(), true),
        _ => {
            let cause = "the objective's matrix is neither symmetric nor one triangle, and solvers take such a matrix in different ways. Save (P + P^T)/2, or give --mirror no to take it as it is, as in a game.";
            return Err(Fault::wrong("", cause));
        }
    };
    *body = MatrixBody::of(&meant);
    Ok(is_symmetrised)
}

pub const SYMMETRISED: &str = "A matrix is symmetric only to single precision, so its symmetric part (M + M^T)/2 was taken in its place.";
