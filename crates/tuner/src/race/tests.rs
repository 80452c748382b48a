//! Races on F(z) = λz − 1, where the step α costs ln(1e-6)/ln|1 − αλ| evaluations.

use constraints::description::{Assumption, ProblemClass, Term, Tuple};
use constraints::{Constants, Parameters};
use problems::cases::{Case, Rules};
use problems::{Matrix, Operator, Problem};
use runtime::Set;

use super::{Policy, Race};
use crate::search::FAILED;

fn slopes() -> impl Iterator<Item = f64> {
    (1..=12).map(|k| f64::from(k) / 12.0)
}

fn cases() -> Vec<Case> {
    let constants = Constants::new(0.05, 1.0).unwrap();
    let class = ProblemClass {
        assumption: Assumption::Minimization,
        constants,
        term: Term::Zero,
        noise: None,
    };
    let case = |slope| {
        let operator = Operator::affine(Matrix::from_rows(&[vec![slope]]).unwrap(), vec![-1.0]);
        let problem = Problem::new(operator.unwrap(), &Set::free(), None).unwrap();
        Case::new(problem, &class, 1e-6, &|| false).unwrap()
    };
    slopes().map(case).collect()
}

fn field(steps: &[f64]) -> Vec<(Tuple, f64)> {
    steps.iter().map(|&alpha| (Parameters { alpha, ..Parameters::ZERO }.into(), 0.0)).collect()
}

fn known(alpha: f64) -> f64 {
    slopes().map(|slope| 1e-6f64.ln() / (1.0 - alpha * slope).abs().ln()).sum::<f64>() / 12.0
}

#[test]
fn the_cheapest_step_is_measured_in_full_and_the_dear_ones_are_dropped() {
    let (cases, rules) = (cases(), Rules { lipschitz: 1.0, guard: None, interrupt: &|| false });
    for policy in [Policy::Close, Policy::Screening] {
        let mut race = Race::new(&cases, rules, policy, 1e5);
        let first = race.run(&field(&[0.7])).unwrap().remove(0);
        assert!((first.value - known(0.7)).abs() < 1e-4);
        race.update(first.costs.unwrap());

        let scores = race.run(&field(&[0.01, 0.9, 1.45, 0.2, 30.0])).unwrap();
        let [crawl, fair, best, slow, wild] = &scores[..] else { panic!() };
        assert!((best.value - known(1.45)).abs() < 1e-4 && best.costs.is_some());
        assert!(best.value < fair.value && fair.value < slow.value && slow.value < crawl.value);
        assert!(crawl.costs.is_none() && slow.costs.is_none() && slow.value > race.best());
        assert!(wild.value > FAILED && wild.costs.is_none());
    }
}

/// 2.05 is quick on the flat cases, which come first, and diverges on the last one alone.
#[test]
fn a_step_that_fails_on_a_late_case_never_wins() {
    let (cases, rules) = (cases(), Rules { lipschitz: 1.0, guard: None, interrupt: &|| false });
    for policy in [Policy::Close, Policy::Screening] {
        let mut race = Race::new(&cases, rules, policy, 1e5);
        let costs = race.run(&field(&[0.3])).unwrap().remove(0).costs.unwrap();
        race.update(costs);
        let score = race.run(&field(&[2.05])).unwrap().remove(0);
        assert!(score.costs.is_none() && score.value > race.best());
    }
}
