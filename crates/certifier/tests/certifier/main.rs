//! Certificates against reference values and against real runs.

mod bounds;
mod hard;
mod inequalities;
mod paper;
mod rates;
mod tampering;

use constraints::{Constants, NineParameters, Parameters};
use description::{Assumption, ProblemClass, Term, Tuple};

fn class(assumption: Assumption, constrained: bool, sigma: f64) -> ProblemClass {
    ProblemClass {
        assumption,
        term: Term::of_set(constrained),
        constants: Constants::new(sigma, 1.0).unwrap(),
    }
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
