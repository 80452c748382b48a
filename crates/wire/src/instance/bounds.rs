//! A program's `lower` or `upper`.

use std::fmt;

use serde::de::value::SeqAccessDeserializer;
use serde::de::{SeqAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize};

use super::vectors::with_rest;
use crate::matrix::visit_numbers;

/// One number for all rows, one for each row, or such a vector for each instance. `null` is no bound.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(untagged)]
#[cfg_attr(feature = "openapi", schema(as = Bounds))]
pub enum BoundsBody {
    All(f64),
    Each(Vec<Option<f64>>),
    Many(Vec<Vec<Option<f64>>>),
}

impl BoundsBody {
    /// From one vector for all instances, or one for each. JSON has no infinity, so the least size that counts as
    /// one takes its place.
    pub fn of(vectors: Vec<Vec<f64>>) -> Self {
        let finite = |x: f64| Some(x.clamp(-program::NO_BOUND, program::NO_BOUND));
        let mut all: Vec<Vec<_>> =
            vectors.into_iter().map(|own| own.into_iter().map(finite).collect()).collect();
        if all.len() == 1 { Self::Each(all.remove(0)) } else { Self::Many(all) }
    }

    /// How many instances it has a vector for, if it is a list of vectors.
    pub(super) fn listed(&self) -> Option<usize> {
        match self {
            Self::Many(vectors) => Some(vectors.len()),
            Self::All(_) | Self::Each(_) => None,
        }
    }

    /// The length of the vector that all instances share, or 0.
    pub(super) fn shared(&self) -> usize {
        match self {
            Self::Each(vector) => vector.len(),
            Self::All(_) | Self::Many(_) => 0,
        }
    }

    /// Takes out the bounds of instance `k`.
    pub(super) fn deal(&mut self, k: usize) -> Self {
        match self {
            Self::Many(vectors) => Self::Each(std::mem::take(&mut vectors[k])),
            Self::All(_) | Self::Each(_) => self.clone(),
        }
    }
}

// By hand, for the reason that a matrix is.
impl<'de> Deserialize<'de> for BoundsBody {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Either;
        impl<'de> Visitor<'de> for Either {
            type Value = BoundsBody;

            fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
                f.write_str("a number, a list of numbers, or a list of such lists")
            }

            fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> Result<BoundsBody, A::Error> {
                Ok(match list.next_element()? {
                    None => BoundsBody::Each(Vec::new()),
                    Some(First::Bound(first)) => BoundsBody::Each(with_rest(first, list)?),
                    Some(First::Vector(first)) => BoundsBody::Many(with_rest(first, list)?),
                })
            }

            visit_numbers!(BoundsBody::All);
        }
        deserializer.deserialize_any(Either)
    }
}

/// The first entry of a list, which decides what the others must be.
enum First {
    Bound(Option<f64>),
    Vector(Vec<Option<f64>>),
}

impl<'de> Deserialize<'de> for First {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Either;
        impl<'de> Visitor<'de> for Either {
            type Value = First;

            fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
                f.write_str("a number, null, or a list of those")
            }

            fn visit_unit<E>(self) -> Result<First, E> {
                Ok(First::Bound(None))
            }

            fn visit_seq<A: SeqAccess<'de>>(self, vector: A) -> Result<First, A::Error> {
                Deserialize::deserialize(SeqAccessDeserializer::new(vector)).map(First::Vector)
            }

            visit_numbers!(|bound| First::Bound(Some(bound)));
        }
        deserializer.deserialize_any(Either)
    }
}
