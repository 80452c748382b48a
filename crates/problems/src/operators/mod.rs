//! The operators F that the service can evaluate. Each has a file that implements [`Oracle`].

mod affine;
mod logistic;
mod oracle;
mod saddle;

use std::ops::{Deref, DerefMut};

pub use affine::Affine;
pub use logistic::Logistic;
pub use oracle::Oracle;
use runtime::Error;
pub use saddle::saddle_matrix;

use crate::Matrix;

/// An enum, because the batch kernel evaluates each kind in code of its own.
#[derive(Clone, Debug)]
pub enum Operator {
    Affine(Affine),
    Logistic(Logistic),
}

impl Operator {
    pub fn affine(matrix: Matrix, offset: Vec<f64>) -> Result<Self, Error> {
        Affine::new(matrix, offset).map(Self::Affine)
    }

    pub fn logistic(features: &Matrix, labels: &[f64], penalty: f64) -> Result<Self, Error> {
        Logistic::new(features, labels, penalty).map(Self::Logistic)
    }

    pub fn as_affine(&self) -> Option<&Affine> {
        match self {
            Self::Affine(affine) => Some(affine),
            Self::Logistic(_) => None,
        }
    }
}

impl Deref for Operator {
    type Target = dyn Oracle;

    fn deref(&self) -> &Self::Target {
        match self {
            Self::Affine(affine) => affine,
            Self::Logistic(fit) => fit,
        }
    }
}

impl DerefMut for Operator {
    fn deref_mut(&mut self) -> &mut Self::Target {
        match self {
            Self::Affine(affine) => affine,
            Self::Logistic(fit) => fit,
        }
    }
}
