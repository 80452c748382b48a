//! Every kind of guarantee, kept at every step on hard problems.

use certifier::Witness;
use checker::Certified;
use constraints::Theorem;
use constraints::description::Assumption;
use problems::random::Stream;
use problems::{Matrix, Operator, Problem};
use runtime::vector::{distance, dot};
use runtime::{Guard, Inclusion, Plan, Rule, Run, Set};

use crate::hard::Hard;
use crate::{
    PROMISE, class, composite, edge, five, nesterov, papers_nine, prove, triple_momentum,
    unprojected,
};

/// Runs toward a solution at 0, and says whether the guard tripped.
fn keeps_its_bound(
    certified: &Certified,
    problem: &(impl Inclusion + std::fmt::Debug),
    start: &[f64],
    iterations: usize,
) -> bool {
    let rate = certified.rate_per_evaluation();
    let guard = certified.guard().map(|guard| Guard {
        fallback: guard.fallback.tuple(),
        rule: Rule::Pace { allowance: guard.allowance, rate_per_evaluation: rate },
    });
    let mut runner = Run::new(Plan { guard, ..Plan::of(certified.tuple(), 1.0) }, start);
    for _ in 0..iterations {
        runner.step(problem);
        let bound =
            certified.constant() * rate.powf(runner.evaluations() as f64) * dot(start, start);
        let (squared, mut inside) =
            (dot(runner.answer(), runner.answer()), runner.answer().to_vec());
        problem.prox(0.0, &mut inside);
        assert!(distance(&inside, runner.answer()) < 1e-9, "the answer is outside the set");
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

/// Tuples that are likely to have a proof, in either scheme.
fn plausible(stream: &mut Stream, reach: [f64; 5]) -> constraints::description::Tuple {
    let mut values = reach.map(|reach| reach * (0.2 + 0.8 * stream.uniform()));
    values[1..].iter_mut().for_each(|value| *value *= stream.below(2) as f64);
    if values[3] == 0.0 && stream.below(3) > 0 { unprojected(values) } else { five(values) }
}

#[test]
fn certificates_for_any_convex_term_hold() {
    let (stream, mut proved) = (&mut Stream::new("composite", &[]), 0);
    for trial in 0..120 {
        let (assumption, reach) = [
            (Assumption::Monotone, [0.9, 0.9, 0.15, 1.0, 0.5]),
            (Assumption::Minimization, [1.8, 0.6, 0.7, 0.6, 0.4]),
        ][trial % 2];
        let (class, tuple) =
            (composite(assumption, [0.03, 0.1, 0.4][trial % 3]), plausible(stream, reach));
        if let Ok(certified) = certifier::prove(&class, &tuple, PROMISE) {
            assert!(certified.rate().unwrap() >= Witness::of(&class, &tuple).rate());
            holds_on_hard_problems(&certified, stream, 40);
            proved += 1;
        }
    }
    assert!(proved > 50, "only {proved} tuples were certified");
    for sigma in [1e-3, 0.01, 0.1, 1.0] {
        for tuple in [unprojected(triple_momentum(sigma)), five(nesterov(sigma))] {
            let class = composite(Assumption::Minimization, sigma);
            holds_on_hard_problems(
                &certifier::prove(&class, &tuple, PROMISE).unwrap(),
                stream,
                200,
            );
        }
    }
}

#[test]
fn certificates_of_a_shape_hold_at_its_edge_and_on_its_witness() {
    let (stream, mut proved) = (&mut Stream::new("shapes", &[]), 0);
    for trial in 0..80 {
        let (matrix, class) = edge::draw(stream, trial % 3 > 0);
        let tuple = plausible(stream, [1.8, 0.5, 0.6, 0.5, 0.5]);
        let witness = Witness::of(&class, &tuple);
        let [[x, y], _] = witness.matrix();
        assert!(class.shape().unwrap().cuts().iter().all(|cut| cut.at(x, y) > -1e-12), "{class:?}");
        let Ok(certified) = certifier::prove(&class, &tuple, PROMISE) else { continue };
        assert!(certified.rate().unwrap() >= witness.rate());
        for matrix in
            [matrix, witness.matrix().map(Vec::from).to_vec()].iter().flat_map(|one| [one; 25])
        {
            let problem = Hard::linear(stream, &class, matrix);
            keeps_its_bound(&certified, &problem, &problem.start(stream), 150);
        }
        proved += 1;
    }
    assert!(proved > 40, "only {proved} tuples were certified");
}

#[test]
fn a_guard_keeps_its_bound_when_either_tuple_leaves_the_set() {
    let (stream, mut trips) = (&mut Stream::new("unprojected guard", &[]), 0);
    let class = composite(Assumption::Minimization, 0.05);
    let fallback = certifier::prove(&class, &unprojected(triple_momentum(0.05)), PROMISE).unwrap();
    for _ in 0..300 {
        let guarded = fallback.guarding(plausible(stream, [4.0, 3.0, 1.0, 1.0, 1.0])).unwrap();
        let problem = Hard::draw(stream, &class);
        trips += usize::from(keeps_its_bound(&guarded, &problem, &problem.start(stream), 100));
    }
    assert!((50..290).contains(&trips), "{trips}");
}
