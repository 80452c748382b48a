//! A class with the scheme that is run on it.

use super::{ProblemClass, Scheme};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Setting {
    pub class: ProblemClass,
    pub scheme: Scheme,
}

impl Setting {
    /// Whether the scheme is defined on the class. Scheme nine has no prox, and needs a gradient.
    pub fn is_defined(&self) -> bool {
        self.scheme != Scheme::Nine
            || (self.class.is_minimization() && !self.class.is_constrained())
    }
}
