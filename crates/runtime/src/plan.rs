//! All that is needed to run a cocktail.

use constraints::Tuple;
use kernel::Layout;

use crate::methods::{Anderson, Form, Scheme};
use crate::{Guard, Method};

#[derive(Clone, Copy, Debug)]
pub struct Plan {
    pub tuple: Tuple,
    pub acceleration: Option<Acceleration>,
    /// The inverse of the step in the residual.
    pub lipschitz: f64,
    pub guard: Option<Guard>,
}

/// A method that runs in place of the tuple's own scheme.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Acceleration {
    /// On the step α, from so many earlier steps.
    Anderson { memory: usize },
}

impl Plan {
    /// With no acceleration and no guard.
    pub fn of(tuple: Tuple, lipschitz: f64) -> Self {
        Self { tuple, acceleration: None, lipschitz, guard: None }
    }

    /// The method that runs first.
    pub fn method(&self, layout: Layout) -> Box<dyn Method> {
        match self.acceleration {
            None => Box::new(Scheme::new(layout, Form::of(&self.tuple), self.lipschitz)),
            Some(Acceleration::Anderson { memory }) => {
                Box::new(Anderson::new(layout, memory, self.lipschitz))
            }
        }
    }
}
