//! The cocktail: a tuple or a splitting with its guarantee, as it is served and saved.

mod document;
mod recipe;

pub use crate::phrases::{Comparison, cost, rate};
pub use document::{Baseline, Cocktail, Measured};
pub use recipe::{AnyRecipe, Fallback, Guarantee, Guard, HeadStart, Recipe};
