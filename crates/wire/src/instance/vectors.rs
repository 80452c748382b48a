//! One vector, or a list of them.

use std::fmt;

use serde::de::value::SeqAccessDeserializer;
use serde::de::{SeqAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize};

use crate::matrix::visit_numbers;

#[derive(Clone, Debug, PartialEq, Serialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(untagged)]
#[cfg_attr(feature = "openapi", schema(as = Vectors))]
pub enum VectorsBody {
    One(Vec<f64>),
    Many(Vec<Vec<f64>>),
}

/// The first entry of a list, which decides what the others must be.
enum First {
    Number(f64),
    Row(Vec<f64>),
}

// By hand, for the reason that a matrix is.
impl<'de> Deserialize<'de> for VectorsBody {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct List;
        impl<'de> Visitor<'de> for List {
            type Value = VectorsBody;

            fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
                f.write_str("a list of numbers, or a list of such lists")
            }

            fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> Result<VectorsBody, A::Error> {
                Ok(match list.next_element()? {
                    None => VectorsBody::One(Vec::new()),
                    Some(First::Number(first)) => VectorsBody::One(with_rest(first, list)?),
                    Some(First::Row(first)) => VectorsBody::Many(with_rest(first, list)?),
                })
            }
        }
        deserializer.deserialize_seq(List)
    }
}

pub(super) fn with_rest<'de, T: Deserialize<'de>, A: SeqAccess<'de>>(
    first: T,
    rest: A,
) -> Result<Vec<T>, A::Error> {
    let mut all = Vec::deserialize(SeqAccessDeserializer::new(rest))?;
    all.insert(0, first);
    Ok(all)
}

impl<'de> Deserialize<'de> for First {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Either;
        impl<'de> Visitor<'de> for Either {
            type Value = First;

            fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
                f.write_str("a number or a list of numbers")
            }

            fn visit_seq<A: SeqAccess<'de>>(self, row: A) -> Result<First, A::Error> {
                Deserialize::deserialize(SeqAccessDeserializer::new(row)).map(First::Row)
            }

            visit_numbers!(First::Number);
        }
        deserializer.deserialize_any(Either)
    }
}
