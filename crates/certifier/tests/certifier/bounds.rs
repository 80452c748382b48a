//! Every kind of guarantee, kept at every step on hard problems.

use certifier::{Witness, prove};
use checker::Certified;
use constraints::Theorem;
use description::Assumption;
use problems::random::Stream;
use problems::{Matrix, Operator, Problem};
use runtime::vector::dot;
use runtime::{GuardRule, GuardedRun, Inclusion, Plan, Set};

use crate::hard::Hard;
use crate::{class, five, papers_nine};

/// Runs toward a solution at 0, and says whether the guard tripped.
fn keeps_its_bound(
    certified: &Certified,
    problem: &(impl Inclusion + std::fmt::Debug),
    start: &[f64],
    iterations: usize,
) -> bool {
    let rate = certified.rate_per_evaluation();
    let guard = certified.guard().map(|guard| GuardRule {
        fallback: guard.fallback.tuple(),
        allowance: guard.allowance,
        rate_per_evaluation: rate,
    });
    let mut runner =
        GuardedRun::new(Plan { tuple: certified.tuple(), lipschitz: 1.0, guard }, start);
    for _ in 0..iterations {
        runner.step(problem);
        let bound =
            certified.constant() * rate.powf(runner.evaluations() as f64) * dot(start, start);
        let squared = dot(runner.answer(), runner.answer());
        // The second term is the rounding of a step along an F of size 1000.
        assert!(
            squared <= bound * (1.0 + 1e-9) + 1e-19,
            "{squared} > {bound} after {}: {certified:?} on {problem:?}",
            runner.evaluations()
        );
    }
    runner.tripped_at().is_some()
}

fn holds_on_hard_problems(certified: &Certified, stream: &mut Stream, problems: usize) {
    for _ in 0..problems {
        let problem = Hard::draw(stream, certified.problem_class());
        keeps_its_bound(certified, &problem, &problem.start(stream), 150);
    }
}

#[test]
fn the_theorems_hold() {
    let stream = &mut Stream::new("theorems", &[]);
    for trial in 0..900 {
        let theorem = Theorem::ALL[trial % 3];
        let class = class(
            Assumption::Monotone,
            theorem.applies(true) && trial % 4 > 0,
            [0.01, 0.1, 0.5, 1.0][stream.below(4)],
        );
        let point = [(); 4].map(|()| (1.4 * stream.uniform() - 0.2).clamp(0.01, 1.0));
        let certified =
            Certified::by_theorem(class.into(), theorem.chart(class.constants, point), theorem)
                .unwrap();
        holds_on_hard_problems(&certified, stream, 6);
    }
}

#[test]
fn lyapunov_certificates_hold() {
    let (stream, mut proved) = (&mut Stream::new("lyapunov", &[]), 0);
    for trial in 0..160 {
        let class = class(
            [Assumption::Monotone, Assumption::Minimization][trial % 2],
            trial % 8 > 1,
            [0.03, 0.1, 0.4][trial % 3],
        );
        let reach = if class.is_minimization() {
            [1.8, 0.5, 0.6, 0.6, 0.4]
        } else {
            [0.9, 0.6, 0.15, 1.0, 0.5]
        };
        let mut values = reach.map(|reach| reach * (0.2 + 0.8 * stream.uniform()));
        values[1..].iter_mut().for_each(|value| *value *= stream.below(2) as f64);
        if let Ok(certified) = prove(&class, &five(values)) {
            assert!(certified.rate().unwrap() >= Witness::of(&class, &five(values)).rate());
            holds_on_hard_problems(&certified, stream, 40);
            proved += 1;
        }
    }
    assert!(proved > 60, "only {proved} tuples were certified");
    for (sigma, delta) in [(0.01, 0.1), (0.1, 0.5), (0.03, 0.9)] {
        holds_on_hard_problems(
            &prove(&class(Assumption::Minimization, false, sigma), &papers_nine(sigma, delta))
                .unwrap(),
            stream,
            100,
        );
    }
}

#[test]
fn the_guard_trips_on_the_worst_operator_and_its_bound_holds() {
    let (stream, mut diverging) = (&mut Stream::new("guard", &[]), 0);
    for trial in 0..200 {
        let class = class(Assumption::Monotone, trial % 2 == 0, [0.05, 0.3][stream.below(2)]);
        let fallback = Certified::by_theorem(
            class.into(),
            Theorem::Optimistic.chart(class.constants, [0.0; 4]),
            Theorem::Optimistic,
        )
        .unwrap();
        let tuple = five(
            [if trial % 50 == 0 { 1e200 } else { 3.0 }, 1.5, 1.0, 2.0, 1.0]
                .map(|reach| reach * stream.uniform() * stream.below(3).min(1) as f64),
        );
        let (guarded, witness) = (fallback.guarding(tuple).unwrap(), Witness::of(&class, &tuple));
        let matrix = Matrix::from_rows(&witness.matrix().map(Vec::from)).unwrap();
        let worst =
            Problem::new(Operator::affine(matrix, vec![0.0; 2]).unwrap(), &Set::free(), None)
                .unwrap();
        let tripped = keeps_its_bound(&guarded, &worst, &stream.normals(2), 1500);
        assert!(tripped || !witness.diverges(), "{tuple:?}");
        diverging += usize::from(witness.diverges());
        let problem = Hard::draw(stream, &class);
        keeps_its_bound(&guarded, &problem, &problem.start(stream), 1500);
    }
    assert!(diverging > 100);
}
