//! The operators F that the service can evaluate. Each has a file that builds it, and each
//! variant implements [`Oracle`].

mod affine;
mod fit;
mod least_squares;
mod logistic;
mod normal_equations;
mod oracle;
mod saddle;

use std::ops::{Deref, DerefMut};
use std::sync::Arc;

pub use affine::Affine;
pub(crate) use affine::scaled_entry;
pub use fit::{Fit, Loss};
pub use oracle::Oracle;
use runtime::Error;
pub use saddle::saddle_matrix;

use crate::Matrix;

/// An enum, because the batch kernel evaluates each kind in code of its own.
#[derive(Clone, Debug)]
pub enum Operator {
    Affine(Affine),
    Fit(Fit),
}

impl Operator {
    pub fn affine(matrix: impl Into<Arc<Matrix>>, offset: Vec<f64>) -> Result<Self, Error> {
        Affine::new(matrix.into(), offset).map(Self::Affine)
    }

    /// u ↦ s∘F(s∘u). `like` is the result for another operator with the same data and scales.
    pub fn scaled(&self, scales: &[f64], like: Option<&Self>) -> Self {
        match self {
            Self::Affine(affine) => {
                Self::Affine(affine.scaled(scales, like.map(|like| like.data())))
            }
            Self::Fit(fit) => Self::Fit(fit.scaled(scales)),
        }
    }

    pub fn as_affine(&self) -> Option<&Affine> {
        match self {
            Self::Affine(affine) => Some(affine),
            Self::Fit(_) => None,
        }
    }
}

impl Deref for Operator {
    type Target = dyn Oracle;

    fn deref(&self) -> &Self::Target {
        match self {
            Self::Affine(affine) => affine,
            Self::Fit(fit) => fit,
        }
    }
}

impl DerefMut for Operator {
    fn deref_mut(&mut self) -> &mut Self::Target {
        match self {
            Self::Affine(affine) => affine,
            Self::Fit(fit) => fit,
        }
    }
}
