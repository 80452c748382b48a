//! Matrices in JSON.

use std::fmt;

use problems::Matrix;
use serde::de::value::{MapAccessDeserializer, SeqAccessDeserializer};
use serde::de::{MapAccess, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize};

use crate::{Fault, Limits};

/// A list of rows, or coordinates. A curvature may also be a number, meaning that multiple of I.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(untagged)]
#[cfg_attr(feature = "openapi", schema(as = Matrix))]
pub enum MatrixBody {
    Rows(Vec<Vec<f64>>),
    Sparse(Coordinates),
    Multiple(f64),
}

/// Indices count from 0, and repeated entries add up.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(deny_unknown_fields)]
pub struct Coordinates {
    #[cfg_attr(feature = "openapi", schema(min_items = 2, max_items = 2))]
    pub shape: Vec<usize>,
    pub rows: Vec<usize>,
    pub cols: Vec<usize>,
    pub values: Vec<f64>,
}

impl MatrixBody {
    pub(crate) fn of(matrix: &Matrix) -> Self {
        let Some(values) = matrix.row_major() else {
            let (rows, cols, values) = matrix.entries().collect();
            let shape = vec![matrix.rows(), matrix.cols()];
            return Self::Sparse(Coordinates { shape, rows, cols, values });
        };
        Self::Rows(values.chunks(matrix.cols()).map(Vec::from).collect())
    }

    pub(crate) fn nonzeros(&self) -> usize {
        match self {
            Self::Rows(rows) => rows.iter().flatten().filter(|&&x| x != 0.0).count(),
            Self::Sparse(_) | Self::Multiple(_) => self.entries(),
        }
    }
    pub fn entries(&self) -> usize {
        match self {
            Self::Rows(rows) => rows.iter().map(Vec::len).sum(),
            Self::Sparse(coordinates) => coordinates.values.len(),
            Self::Multiple(_) => 1,
        }
    }

    /// `None` for a number, and for a shape that is not two numbers.
    pub fn shape(&self) -> Option<[usize; 2]> {
        match self {
            Self::Rows(rows) => Some([rows.len(), rows.first().map_or(0, Vec::len)]),
            Self::Sparse(coordinates) => coordinates.shape[..].try_into().ok(),
            Self::Multiple(_) => None,
        }
    }

    pub(crate) fn check_shape(&self, limits: &Limits) -> Result<(), Fault> {
        self.shape().map_or(Ok(()), |[rows, cols]| limits.check_shape(rows, cols, self.entries()))
    }

    pub fn build(&self, limits: &Limits) -> Result<Matrix, Fault> {
        self.check_shape(limits)?;
        match self {
            Self::Rows(rows) => Ok(Matrix::from_rows(rows)?),
            Self::Sparse(Coordinates { shape, rows, cols, values }) => {
                let cause = || format!("has {} numbers. Give two: rows and columns.", shape.len());
                let shape = self.shape().ok_or_else(|| Fault::wrong("shape", cause()))?;
                Ok(Matrix::from_coordinates(shape, rows, cols, values)?)
            }
            Self::Multiple(_) => {
                Err(Fault::wrong("", "is a number. Give a list of rows, such as [[2]]."))
            }
        }
    }

    /// As [`Self::build`], where a number is a multiple of the identity of order `size`.
    pub(crate) fn build_curvature(&self, size: usize, limits: &Limits) -> Result<Matrix, Fault> {
        let &Self::Multiple(value) = self else { return self.build(limits) };
        let places: Vec<usize> = (0..size).collect();
        Matrix::from_coordinates([size, size], &places, &places, &vec![value; size])
            .map_err(|error| Fault::wrong("", error.cause))
    }
}

// By hand, because an untagged enum would buffer the whole matrix and lose the place of an error.
impl<'de> Deserialize<'de> for MatrixBody {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Either;
        impl<'de> Visitor<'de> for Either {
            type Value = MatrixBody;

            fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
                f.write_str("a list of rows, or an object with shape, rows, cols and values")
            }

            fn visit_seq<A: SeqAccess<'de>>(self, rows: A) -> Result<MatrixBody, A::Error> {
                Deserialize::deserialize(SeqAccessDeserializer::new(rows)).map(MatrixBody::Rows)
            }

            fn visit_map<A: MapAccess<'de>>(self, members: A) -> Result<MatrixBody, A::Error> {
                Deserialize::deserialize(MapAccessDeserializer::new(members))
                    .map(MatrixBody::Sparse)
            }

            visit_numbers!(MatrixBody::Multiple);
        }
        deserializer.deserialize_any(Either)
    }
}

/// The three methods by which a visitor takes any JSON number as a double.
macro_rules! visit_numbers {
    ($wrap:expr) => {
        fn visit_f64<E>(self, value: f64) -> Result<Self::Value, E> {
            Ok($wrap(value))
        }

        fn visit_i64<E>(self, value: i64) -> Result<Self::Value, E> {
            Ok($wrap(value as f64))
        }

        fn visit_u64<E>(self, value: u64) -> Result<Self::Value, E> {
            Ok($wrap(value as f64))
        }
    };
}
pub(crate) use visit_numbers;
