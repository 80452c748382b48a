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
    pub fn entries(&self) -> usize {
        match self {
            Self::Rows(rows) => rows.iter().map(Vec::len).sum(),
            Self::Sparse(coordinates) => coordinates.values.len(),
            Self::Multiple(_) => 1,
        }
    }

    /// `None` for a number.
    pub fn into_coordinates(self) -> Option<Coordinates> {
        match self {
            Self::Rows(own) => {
                let width = own.first()?.len();
                let entries = own.concat().into_iter().enumerate().filter(|entry| entry.1 != 0.0);
                let (rows, cols, values) =
                    entries.map(|(k, value)| (k / width, k % width, value)).collect();
                Some(Coordinates { shape: vec![own.len(), width], rows, cols, values })
            }
            Self::Sparse(coordinates) => Some(coordinates),
            Self::Multiple(_) => None,
        }
    }

    pub(crate) fn rows(&self) -> Option<usize> {
        match self {
            Self::Rows(rows) => Some(rows.len()),
            Self::Sparse(coordinates) => coordinates.shape.first().copied(),
            Self::Multiple(_) => None,
        }
    }

    pub(crate) fn build(&self, limits: &Limits) -> Result<Matrix, Fault> {
        match self {
            Self::Rows(rows) => {
                limits.check_shape(
                    rows.len(),
                    rows.first().map_or(0, Vec::len),
                    rows.iter().map(Vec::len).sum(),
                )?;
                Ok(Matrix::from_rows(rows)?)
            }
            Self::Sparse(Coordinates { shape, rows, cols, values }) => {
                let &[height, width] = shape.as_slice() else {
                    return Err(Fault::wrong(
                        "shape",
                        format!("has {} numbers. Give two: rows and columns.", shape.len()),
                    ));
                };
                limits.check_shape(height, width, values.len())?;
                Ok(Matrix::from_coordinates([height, width], rows, cols, values)?)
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
