//! Floors against their reference values, and against many runs on hard problems.

use std::cell::RefCell;

use certifier::NoisyTuple;
use checker::{Certificate, Certified};
use constraints::description::{Assumption, Noise, ProblemClass, Stage, Tuple, stage_from};
use problems::random::Stream;
use runtime::vector::{dot, norm};
use runtime::{Inclusion, Run};

use crate::hard::Hard;
use crate::{class, composite, five, prove, unprojected};

fn noisy(class: ProblemClass, level: f64) -> ProblemClass {
    ProblemClass { noise: Noise::new(level).unwrap(), ..class }
}

#[test]
fn the_reference_floors_are_reached() {
    let references = [
        (Assumption::Minimization, [0.1, 0.0, 0.0, 0.0, 0.0], 0.00197, 5.08, 5.0, 1.0),
        (Assumption::Minimization, [0.05, 0.0, 0.8, 0.0, 0.0], 0.00497, 40.5, 12.5, 52.0),
        (Assumption::Monotone, [0.2, 0.0, 0.0, 0.0, 0.2], 0.00393, 41.1, 10.1, 1.1),
    ];
    for (assumption, values, gap, floor, attained, constant) in references {
        for class in [class(assumption, false, 0.01), composite(assumption, 0.01)] {
            let certified = prove(&noisy(class, 2.0), &five(values)).unwrap();
            let found = (
                1.0 - certified.rate().unwrap(),
                certified.floor().unwrap() / 4.0,
                certified.constant(),
            );
            assert!(
                found.0 >= 0.98 * gap && (attained..=1.02 * floor).contains(&found.1),
                "{values:?}: {found:?}"
            );
            assert!(found.2 <= 1.1 * constant, "{values:?}: {found:?}");
        }
    }
}

/// Each has the mean 0 and a mean square of at most 1, whatever the point.
#[derive(Clone, Copy, Debug)]
enum Law {
    Even,
    /// Large and rare, in one direction, with a small drift in the other.
    Heavy,
    /// Along the point itself.
    Radial,
    /// Along F, and absent in half of the space.
    Switching,
}

struct Noisy<'a> {
    problem: &'a Hard,
    law: Law,
    level: f64,
    stream: RefCell<Stream>,
}

impl Inclusion for Noisy<'_> {
    fn evaluate(&self, x: &[f64], out: &mut [f64], scratch: &mut Vec<f64>) {
        self.problem.evaluate(x, out, scratch);
        let stream = &mut *self.stream.borrow_mut();
        let sign = if stream.below(2) == 0 { 1.0 } else { -1.0 };
        let (direction, size) = match self.law {
            Law::Even => (stream.normals(x.len()), 1.0),
            Law::Heavy => (vec![1.0; x.len()], if stream.below(26) == 0 { 5.0 } else { -0.2 }),
            Law::Radial => (x.to_vec(), sign),
            Law::Switching => (out.to_vec(), sign * f64::from(x[0] >= 0.0)),
        };
        let factor = self.level * size / norm(&direction).max(1e-300);
        out.iter_mut().zip(direction).for_each(|(value, d)| *value += factor * d);
    }

    fn prox(&self, step: f64, x: &mut [f64]) {
        self.problem.prox(step, x);
    }
}

/// The largest share of its bound that the mean squared error reaches, once the start is forgotten.
fn keeps_its_bound(certified: &Certified, stream: &mut Stream, steps: usize) -> f64 {
    const RUNS: u64 = 200;
    let (stages, level, mut closest) = (certified.stages(), certified.noise().unwrap(), 0.0f64);
    for law in [Law::Even, Law::Heavy, Law::Radial, Law::Switching] {
        let problem = Hard::draw(stream, certified.problem_class());
        let (start, seed) = (problem.start(stream), stream.below(1 << 30) as u64);
        let mut sums = vec![(0.0, 0.0); steps];
        for draw in 0..RUNS {
            let noisy = Noisy {
                problem: &problem,
                law,
                level,
                stream: Stream::new("run", &[seed, draw]).into(),
            };
            let mut run = Run::new(runtime::Plan::of(certified.tuple(), 1.0), &start);
            for (k, sum) in sums.iter_mut().enumerate() {
                if let Some(stage) = stage_from(&stages, k as u64) {
                    run = Run::new(runtime::Plan::of(stage.tuple, 1.0), run.answer());
                }
                run.step(&noisy);
                let square = dot(run.answer(), run.answer());
                *sum = (sum.0 + square / RUNS as f64, sum.1 + square * square / RUNS as f64);
            }
        }
        for (k, (mean, fourth)) in (1..).zip(sums) {
            let bound = certified.at_horizon(k);
            let (bound, error) = (
                bound.factor * dot(&start, &start) + bound.floor,
                ((fourth - mean * mean).max(0.0) / RUNS as f64).sqrt(),
            );
            assert!(
                mean - 4.0 * error <= bound,
                "{mean} > {bound} after {k}, {law:?}: {certified:?}"
            );
            closest = closest.max(if k > 20 { mean / bound } else { 0.0 });
        }
    }
    closest
}

fn tuples(class: &ProblemClass) -> Vec<Tuple> {
    let mut tuples = vec![
        five([0.4, 0.0, 0.0, 0.0, 0.4]),
        five([0.1, 0.0, 0.1, 0.0, 0.2]),
        five([0.3, 0.9, 0.0, 0.0, 0.0]),
    ];
    if class.is_minimization() {
        tuples.extend([
            five([1.5, 0.0, 0.0, 0.0, 0.0]),
            five([0.2, 0.0, 0.6, 0.0, 0.0]),
            unprojected([1.0, 0.5, 0.5, 0.0, 0.0]),
        ]);
    }
    tuples
}

fn classes() -> impl Iterator<Item = ProblemClass> {
    let both = |assumption| [class(assumption, false, 0.2), composite(assumption, 0.2)];
    [Assumption::Monotone, Assumption::Minimization]
        .into_iter()
        .flat_map(both)
        .map(|class| noisy(class, 0.5))
}

#[test]
fn the_mean_squared_error_stays_under_the_bound() {
    let (stream, mut closest) = (&mut Stream::new("noise", &[]), 0.0f64);
    for class in classes() {
        for tuple in tuples(&class) {
            closest = closest.max(keeps_its_bound(&prove(&class, &tuple).unwrap(), stream, 80));
        }
    }
    assert!(closest > 0.4, "no run presses on its bound: {closest}");
}

#[test]
fn the_bounds_of_stages_compose() {
    let stream = &mut Stream::new("stages", &[]);
    for class in classes() {
        let steps = [(0.5, 20), (0.25, 1), (0.12, 30), (0.05, 29)];
        let stage =
            |(step, evaluations)| Stage { tuple: five([step, 0.0, 0.1, 0.0, step]), evaluations };
        let proved = steps.map(stage).map(|Stage { tuple, evaluations }| {
            let draft =
                NoisyTuple::new(&class, &tuple, 0.02).unwrap().for_stage(0.9, 1.0, evaluations);
            (evaluations, draft.unwrap().confirm().unwrap())
        });
        let first_floor = proved[0].1.floor().unwrap();
        let certified = Certified::in_stages(proved.into()).unwrap();
        assert!(certified.at_horizon(80).floor < first_floor / 2.0);
        keeps_its_bound(&certified, stream, 120);
        let read = || Certificate::from_json(&certified.certificate().to_json()).unwrap();
        assert_eq!(read().verify().unwrap(), certified);
    }
}

#[test]
fn two_evaluations_have_no_proof_under_noise() {
    let class = noisy(class(Assumption::Monotone, false, 0.1), 1.0);
    assert!(
        prove(&class, &five([0.5, 0.0, 0.0, 0.5, 0.0]))
            .unwrap_err()
            .to_string()
            .contains("one evaluation")
    );
}

#[test]
fn the_floor_of_a_short_step_stays_near_what_a_linear_operator_attains() {
    for (sigma, alpha) in [0.1, 1e-3]
        .into_iter()
        .flat_map(|sigma| [1e-2, 1e-3, 1e-4, 1e-5].map(|alpha| (sigma, alpha)))
    {
        for (assumption, tau, most) in
            [(Assumption::Minimization, 0.0, 1.1), (Assumption::Monotone, alpha, 4.5)]
        {
            for class in [class(assumption, false, sigma), composite(assumption, sigma)] {
                let certified = prove(&noisy(class, 1.0), &five([alpha, 0.0, 0.0, 0.0, tau]));
                let share = certified
                    .as_ref()
                    .map_or(f64::NAN, |own| own.floor().unwrap() / (alpha / (2.0 * sigma)));
                assert!((1.0..most).contains(&share), "{sigma}, {alpha}, {tau}: {share}");
            }
        }
    }
}
