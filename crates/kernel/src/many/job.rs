//! What the lanes are given, and what they give back.

use constraints::{Constants, Parameters};
use problems::Matrix;
use runtime::{Ending, GuardRule, Interrupt, Prox, Until};

use super::Columns;

#[derive(Clone, Copy)]
pub enum Matrices<'a> {
    /// One for all rows, with its weights, and the μ and L that were proved of it once scaled.
    /// `summing` is its [`Matrix::summing_error`].
    Shared {
        matrix: &'a Matrix,
        weights: &'a [f64],
        constants: Constants,
        summing: f64,
        is_covered: bool,
    },
    /// Each row brings its own.
    Own,
}

/// What all rows have in common.
#[derive(Clone, Copy)]
pub struct Job<'a> {
    pub matrices: Matrices<'a>,
    pub parameters: Parameters,
    pub projects_extra_point: bool,
    pub lipschitz: f64,
    pub guard: Option<GuardRule>,
    pub until: Until,
    pub prox: &'a Prox,
    /// The projection of 0.
    pub cold: &'a [f64],
    pub interrupt: Interrupt<'a>,
}

impl Job<'_> {
    #[inline(always)]
    pub(super) fn has_extra_point(&self) -> bool {
        self.parameters.beta != 0.0 || self.parameters.eta != 0.0
    }
}

/// A row's matrix, with its weights, and the μ and L that were proved of it once scaled.
pub struct OwnMatrix {
    pub columns: Columns,
    pub weights: Vec<f64>,
    pub constants: Constants,
    pub is_covered: bool,
}

/// How far a row had come when its guard tripped.
#[derive(Clone, Debug)]
pub struct Progress {
    pub(super) evaluations: u64,
    pub(super) first_residual: f64,
    pub(super) least_residual: f64,
    /// The point of that residual.
    pub(super) best: Vec<f64>,
}

pub struct Row<'a> {
    pub index: usize,
    pub offset: &'a [f64],
    /// In the set.
    pub start: Vec<f64>,
    pub own: Option<OwnMatrix>,
    /// From which a fallback goes on.
    pub progress: Option<Progress>,
}

pub enum Ended<'a> {
    Solved {
        point: &'a [f64],
        error_bound: f64,
        evaluations: u64,
        ending: Ending,
        has_tripped: bool,
    },
    Tripped(Progress),
    /// It is too close to rounding for the lanes' rough account of that, or it overflowed or stalled.
    Delicate,
}

/// Where one thread's lanes get their rows, and leave them.
pub trait Rows<'a> {
    /// `None` once there are no more. A `spare` is the matrix of a row that has ended, to be reused.
    fn take(&mut self, spare: Option<OwnMatrix>) -> Option<Row<'a>>;

    fn end(&mut self, index: usize, ended: Ended);
}
