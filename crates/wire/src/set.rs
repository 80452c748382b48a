//! Sets in JSON.

use std::fmt;

use runtime::{Numbers, Set};
use serde::de::value::SeqAccessDeserializer;
use serde::de::{SeqAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize};

use crate::fit::FitBody;
use crate::matrix::visit_numbers;
use crate::members::{flat, only, view};
use crate::word::words;
use crate::{Fault, Within};

/// Of products within products. Each takes two of the 128 levels at which JSON readers give up.
const MOST_DEPTH: usize = 32;

words! { SetType { Free = "free", Orthant = "orthant", Box = "box", Ball = "ball", Simplex = "simplex", Product = "product", Cone = "cone" } }

flat! {
    /// A closed convex set.
    #[serde(deny_unknown_fields, expecting = r#"an object such as {"type": "orthant"}"#)]
    #[cfg_attr(feature = "openapi", schema(as = Set))]
    SetBody of SetType {
        /// The number of unknowns. Each block of a product needs it.
        size: usize,
        /// Of a box. `null` is no bound.
        lower: NumbersBody,
        upper: NumbersBody,
        /// Of a ball.
        radius: f64,
        /// Of a ball. 0 by default.
        center: NumbersBody,
        /// Of a simplex. 1 by default.
        total: f64,
        /// Of a product.
        #[cfg_attr(feature = "openapi", schema(no_recursion))]
        blocks: Vec<SetBody>,
        /// Of a cone: ‖(z₂, …, zₙ)‖ ≤ slope·z₁.
        slope: f64,
    }
}

view!(Bounds of SetBody { lower: NumbersBody, upper: NumbersBody });
view!(Ball of SetBody { radius: f64, center: NumbersBody });
view!(Simplex of SetBody { total: f64 });
view!(Cone of SetBody { slope: f64 });
view!(Product of SetBody { blocks: Vec<SetBody> });

/// One number for all unknowns, or one for each.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(untagged)]
#[cfg_attr(feature = "openapi", schema(as = Numbers))]
pub enum NumbersBody {
    All(f64),
    Each(Vec<Option<f64>>),
}

fn numbers(body: Option<&NumbersBody>, absent: f64, null: f64) -> Numbers {
    match body {
        None => Numbers::All(absent),
        Some(NumbersBody::All(value)) => Numbers::All(*value),
        Some(NumbersBody::Each(values)) => {
            Numbers::Each(values.iter().map(|value| value.unwrap_or(null)).collect())
        }
    }
}

/// The function g of a class: the indicator of its set, plus Σ l1ᵢ|zᵢ|.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[cfg_attr(feature = "openapi", schema(as = CocktailProblem))]
pub struct TermBody {
    /// `null` if each instance has a set of its own, so that a solve must be given one.
    pub set: Option<SetBody>,
    pub l1: Option<NumbersBody>,
    /// In a cocktail whose instances are all one kind of fit.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub fit: Option<FitBody>,
    /// Of the unknowns, in the order of the lists in `set` and `l1`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub names: Option<Vec<String>>,
}

impl TermBody {
    pub fn new(set: SetBody, l1: Option<NumbersBody>) -> Self {
        Self { set: Some(set), l1, fit: None, names: None }
    }

    /// Whether it treats some unknowns otherwise than others.
    pub fn tells_unknowns_apart(&self) -> bool {
        self.set.as_ref().is_some_and(|set| set.r#type == SetType::Cone)
            || crate::json::text(&(&self.set, &self.l1)).rfind('[') > Some(0)
    }
    /// `remedy` says how the caller gives a set.
    pub fn known_set(&self, remedy: &str) -> Result<&SetBody, Fault> {
        let cause = || format!("The cocktail was tuned on a set, and does not say which. {remedy}");
        self.set.as_ref().ok_or_else(|| Fault::missing("set", &cause()))
    }

    pub fn build(&self) -> Result<Set, Fault> {
        self.with_set(self.known_set("Give it.")?)
    }

    /// Its l1 term on this `set`.
    pub fn with_set(&self, set: &SetBody) -> Result<Set, Fault> {
        let set = set.build().within("set")?;
        let Some(l1) = &self.l1 else { return Ok(set) };
        Ok(set.with_l1(numbers(Some(l1), 0.0, f64::NAN))?)
    }

    /// With the bounds that are given in place of its box's.
    pub fn with_bounds(self, lower: Option<&[f64]>, upper: Option<&[f64]>) -> Result<Self, Fault> {
        if lower.is_none() && upper.is_none() {
            return Ok(self);
        }
        let own = self.set.unwrap_or(SetBody::of(SetType::Free));
        let least = match own.r#type {
            SetType::Free | SetType::Box => own.lower,
            SetType::Orthant => Some(NumbersBody::All(0.0)),
            SetType::Ball | SetType::Cone | SetType::Simplex | SetType::Product => {
                return Err(Fault::wrong(
                    "",
                    "Bounds take the place of a box, and the set is no box. Give the set too.",
                ));
            }
        };
        let body = |given: &[f64]| match given {
            &[all] => NumbersBody::All(all),
            each => NumbersBody::Each(each.iter().copied().map(Some).collect()),
        };
        let set = SetBody {
            lower: lower.map(body).or(least),
            upper: upper.map(body).or(own.upper),
            ..SetBody::of(SetType::Box)
        };
        Ok(Self { set: Some(set), ..self })
    }
}

impl SetBody {
    /// For a set that is new. One that is stored is used as it is.
    pub fn check_depth(&self) -> Result<(), Fault> {
        fn depth(set: &SetBody) -> usize {
            set.blocks.iter().flatten().map(|block| 1 + depth(block)).max().unwrap_or(0)
        }
        match depth(self) {
            ..=MOST_DEPTH => Ok(()),
            found => Err(Fault::wrong(
                "",
                format!(
                    "has products nested {found} deep, past the limit of {MOST_DEPTH}. List the blocks in one product."
                ),
            )),
        }
    }

    /// Refuses a set that differs in more than its numbers from `other`, which has this `name`.
    pub fn check_like(&self, other: &Self, name: &str) -> Result<(), Fault> {
        let (blocks, others) = (
            self.blocks.as_deref().unwrap_or_default(),
            other.blocks.as_deref().unwrap_or_default(),
        );
        let size = |set: &Self| set.build().ok().and_then(|own| own.size());
        let difference = if self.r#type != other.r#type {
            format!("is of type {}, and in {name} it is of type {}", self.r#type, other.r#type)
        } else if blocks.len() != others.len() {
            format!("has {} blocks, and in {name} it has {}", blocks.len(), others.len())
        } else if let Some(i) = (0..blocks.len())
            .find(|&i| size(&blocks[i]).zip(size(&others[i])).is_some_and(|own| own.0 != own.1))
        {
            format!("has another size in blocks[{i}] than {name}")
        } else {
            return (0..blocks.len()).try_for_each(|i| {
                blocks[i].check_like(&others[i], name).within(&format!("blocks[{i}]"))
            });
        };
        Err(Fault::wrong("", format!("{difference}. Give sets that differ only in their numbers.")))
    }

    /// Whether some of its unknowns may have bounds.
    pub fn has_box(&self) -> bool {
        matches!(self.r#type, SetType::Box | SetType::Orthant)
            || self.blocks.iter().flatten().any(Self::has_box)
    }

    fn takes(&self, members: &[&str]) -> Result<(), Fault> {
        only(
            &format!("a set of type {}", self.r#type),
            &[members, &["size"]].concat(),
            self.present(),
        )
    }

    pub fn build(&self) -> Result<Set, Fault> {
        let set = match self.r#type {
            SetType::Free => self.takes(&[]).map(|()| Set::free())?,
            SetType::Orthant => self.takes(&[]).map(|()| Set::orthant())?,
            SetType::Box => {
                let (Bounds { lower, upper }, far) = (Bounds::of(self)?, f64::INFINITY);
                Set::bounded(numbers(lower, -far, -far), numbers(upper, far, far))?
            }
            SetType::Ball => {
                let Ball { radius, center } = Ball::of(self)?;
                let radius = radius.ok_or_else(|| Fault::missing("radius", "A ball needs one."))?;
                Set::ball(*radius, numbers(center, 0.0, f64::NAN))?
            }
            SetType::Simplex => Set::simplex(*Simplex::of(self)?.total.unwrap_or(&1.0))?,
            SetType::Cone => {
                let missing = || Fault::missing("slope", "A cone needs one. The usual cone has 1.");
                Set::cone(*Cone::of(self)?.slope.ok_or_else(missing)?)?
            }
            SetType::Product => {
                let blocks = Product::of(self)?.blocks.into_iter().flatten().enumerate();
                let built = blocks.map(|(i, block)| block.build().within(&format!("blocks[{i}]")));
                Set::product(built.collect::<Result<_, _>>()?)?
            }
        };
        Ok(match self.size {
            Some(size) => set.with_size(size)?,
            None => set,
        })
    }
}

impl<'de> Deserialize<'de> for NumbersBody {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Either;
        impl<'de> Visitor<'de> for Either {
            type Value = NumbersBody;

            fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
                f.write_str("a number or a list of numbers")
            }

            fn visit_seq<A: SeqAccess<'de>>(self, values: A) -> Result<NumbersBody, A::Error> {
                Deserialize::deserialize(SeqAccessDeserializer::new(values)).map(NumbersBody::Each)
            }

            visit_numbers!(NumbersBody::All);
        }
        deserializer.deserialize_any(Either)
    }
}
