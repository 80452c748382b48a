//! Certificates against reference values and against real runs.

mod bounds;
mod contraction;
mod edge;
mod hard;
mod inequalities;
mod noise;
mod paper;
mod promises;
mod rates;
mod tampering;

use certifier::{Goal, Unknown};
use checker::Certified;
use constraints::description::{Assumption, ProblemClass, Term, Tuple};
use constraints::{Constants, NineParameters, Parameters};

fn class(assumption: Assumption, constrained: bool, sigma: f64) -> ProblemClass {
    ProblemClass {
        assumption,
        term: Term::of_set(constrained),
        constants: Constants::new(sigma, 1.0).unwrap(),
        noise: None,
    }
}

const PROMISE: Goal = Goal { tolerance: 1e-6 };

/// With any closed convex g.
fn composite(assumption: Assumption, sigma: f64) -> ProblemClass {
    ProblemClass { term: Term::widest(true), ..class(assumption, true, sigma) }
}

fn unprojected(values: [f64; 5]) -> Tuple {
    Tuple::unprojected(Parameters::from_array(values)).unwrap()
}

fn triple_momentum(sigma: f64) -> [f64; 5] {
    let r = 1.0 - sigma.sqrt();
    [1.0 + r, r * r / ((1.0 + r) * (2.0 - r)), r * r / (2.0 - r), 0.0, 0.0]
}

fn nesterov(sigma: f64) -> [f64; 5] {
    let momentum = (1.0 - sigma.sqrt()) / (1.0 + sigma.sqrt());
    [1.0, momentum, momentum, 0.0, 0.0]
}

/// At so small a tolerance only the rate matters.
fn prove(class: &ProblemClass, tuple: &Tuple) -> Result<Certified, Unknown> {
    certifier::prove(class, tuple, Goal { tolerance: 1e-300 })
}

fn five(values: [f64; 5]) -> Tuple {
    Parameters::from_array(values).into()
}

fn papers_nine(sigma: f64, delta: f64) -> Tuple {
    let (theta, square) = (sigma.sqrt(), (1.0 + delta).powi(2));
    let (t4, t5, t6) = ((1.0 - delta) / square, 1.0 / square, 3.0 / square);
    NineParameters { t2: theta / (1.0 + theta), t3: delta, t4, t5, t6, t8: theta, t9: 1.0 / theta }
        .into()
}
