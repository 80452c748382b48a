//! Where the paper is wrong. The misprint in Theorem 3.5 is tested with the regions.

use checker::Certified;
use constraints::description::{Assumption, Tuple};
use constraints::{Class, Constants, Kind, Parameters, Theorem};
use problems::{Matrix, Operator, Problem};
use runtime::vector::distance;
use runtime::{Run, Set};

use crate::papers_nine;

#[test]
fn theorem_3_3s_unprojected_scheme_misses_the_solution_when_a_constraint_is_active() {
    let matrix = Matrix::from_rows(&[vec![1.0, 2.0], vec![-2.0, 1.0]]).unwrap();
    let problem =
        Problem::new(Operator::affine(matrix, vec![-1.0, 5.0]).unwrap(), &Set::orthant(), None)
            .unwrap();
    let constants = Constants::new(1.0, 5f64.sqrt()).unwrap();
    let sigma = constants.sigma();
    let p = Parameters::from_array([0.25, sigma / 64.0, sigma / 64.0, 0.25, sigma / 128.0])
        .for_scale(constants.lipschitz());

    let (mut z, mut before) = ([0.0; 2], [0.0; 2]);
    let mut projected = Run::new(runtime::Plan::of(p.into(), constants.lipschitz()), &z);
    for _ in 0..2000 {
        let (at_z, at_before) = (problem.value(&z), problem.value(&before));
        let at_h =
            problem.value(&[0, 1].map(|i| z[i] + p.beta * (z[i] - before[i]) - p.eta * at_z[i]));
        (before, z) = (
            z,
            [0, 1].map(|i| {
                (z[i] - p.alpha * at_h[i] + p.gamma * (z[i] - before[i])
                    - p.tau * (at_z[i] - at_before[i]))
                    .max(0.0)
            }),
        );
        projected.step(&problem);
    }
    assert!(distance(&z, &[1.50233, 0.0]) < 1e-5);
    assert!(distance(projected.answer(), &[1.0, 0.0]) < 1e-12);
    let by_theorem = |constrained| {
        Certified::by_theorem(
            Class { kind: Kind::Monotone, constrained, constants },
            p,
            Theorem::FreeSet,
        )
    };
    assert!(by_theorem(false).is_some() && by_theorem(true).is_none());
}

/// The theorem claims that f(x) + μ‖v‖²/2 falls by the factor 1 − √σ = 0.9 in every step.
#[test]
fn theorem_4_1s_potential_can_grow() {
    let (mu, tuple) = (0.01, papers_nine(0.01, 0.5));
    let Tuple::Nine(t) = tuple else { unreachable!() };
    let mut largest = 0.0f64;
    for (lambda, angle) in (0..=99).flat_map(|i| {
        (0..720).map(move |j| (mu + 0.01 * f64::from(i), f64::from(j).to_radians() / 4.0))
    }) {
        let potential = |x: f64, v: f64| lambda * x * x + mu * v * v;
        let (x, v) = (angle.cos() / lambda.sqrt(), angle.sin() / mu.sqrt());
        let y = x + t.t2 * (v - x);
        let z = y - t.t3 * lambda * y;
        let next = y - t.t4 * lambda * z - t.t5 * lambda * (z - y) + t.t6 * (z - y);
        largest =
            largest.max(potential(next, v + t.t8 * (y - v) - t.t9 * lambda * y) / potential(x, v));
    }
    assert!(largest > 1.004, "{largest}");
    assert!(
        crate::prove(&crate::class(Assumption::Minimization, false, mu), &tuple)
            .unwrap()
            .rate()
            .unwrap()
            < 0.9
    );
}
