//! The batch kernel against the plain iteration.

use crate::fixtures::{banded, logistic, posed, terms};
use constraints::description::{ProblemClass, Tuple};
use constraints::{NineParameters, Parameters};
use problems::cases::{Case, Cost, Entry, Rules, costs, in_single_precision};
use problems::random::Stream;
use problems::{Affine, Matrix, Operator, Problem};
use runtime::{Guard, Plan, Rule, Run, Set};

fn guard(fallback: Tuple, allowance: f64, rate_per_evaluation: f64) -> Guard {
    Guard { fallback, rule: Rule::Pace { allowance, rate_per_evaluation } }
}

/// Convergent tuples of every form, for L = `lipschitz`.
fn tuples(stream: &mut Stream, lipschitz: f64, with_nine: bool) -> Vec<Tuple> {
    let shapes = [
        [0.5, 0.0, 0.1, 0.0, 0.3],
        [0.5, 0.6, 0.1, 0.0, 0.0],
        [0.7, 0.1, 0.1, 0.6, 0.1],
        [0.4, 0.3, 0.0, 0.0, 0.2],
    ];
    let mut jitter = |x: f64| x * (0.7 + 0.3 * stream.uniform());
    let mut tuples: Vec<Tuple> = (0..38)
        .map(|k| Parameters::from_array(shapes[k % 4].map(&mut jitter)).for_scale(lipschitz).into())
        .collect();
    let unprojected = (0..15).map(|k| shapes[[0, 1, 3][k % 3]].map(&mut jitter));
    tuples.extend(
        unprojected
            .map(|values| Tuple::Unprojected(Parameters::from_array(values).for_scale(lipschitz))),
    );
    let nine = |_| {
        NineParameters {
            t2: jitter(0.3),
            t3: 0.5,
            t4: jitter(0.3),
            t5: 0.4,
            t6: jitter(1.3),
            t8: 0.4,
            t9: 1.5 / lipschitz,
        }
        .into()
    };
    tuples.extend((0..if with_nine { 9 } else { 0 }).map(nine).collect::<Vec<Tuple>>());
    tuples
}

fn entries(tuples: &[Tuple], cap: f64) -> Vec<Entry> {
    tuples.iter().map(|&tuple| Entry { case: 0, tuple, cap }).collect()
}

#[test]
fn every_lane_costs_what_a_single_run_costs() {
    let stream = &mut Stream::new("batch", &[]);
    // Small dense, sparse, large dense and logistic operators each have their own product.
    let operators = [
        banded(stream, 13, 13, 0.2),
        banded(stream, 60, 2, 0.2),
        banded(stream, 260, 260, 0.4),
        logistic(stream, 7, 0.1),
    ];
    for operator in &operators {
        for set in terms(operator.dimension()).iter().take(if operator.dimension() > 100 {
            2
        } else {
            usize::MAX
        }) {
            let (problem, class) = posed(operator, set);
            let (cases, lipschitz) = (
                [Case::new(problem, &class, 1e-6, &|| false).unwrap()],
                class.constants.lipschitz(),
            );
            let tuples =
                tuples(stream, lipschitz, class.is_minimization() && !class.is_constrained());
            for guard in [None, Some(guard(tuples[0], 6.0, 0.999))] {
                let together = costs(
                    &cases,
                    &entries(&tuples, 1e4),
                    Rules { lipschitz, guard, interrupt: &|| false },
                )
                .unwrap();
                for (&tuple, together) in tuples.iter().zip(together) {
                    let alone = cases[0]
                        .trace(Plan { guard, ..Plan::of(tuple, lipschitz) }, 1e4, &|| false)
                        .unwrap()
                        .cost;
                    let (Cost::Measured(a), Cost::Measured(b)) = (alone, together) else {
                        panic!("{tuple:?}: {alone:?}, {together:?}")
                    };
                    assert!((a - b).abs() < 1e-4, "{set:?} {tuple:?}: {a} alone, {b} in the batch");
                }
            }
        }
    }
}

#[test]
fn every_lane_of_a_scaled_problem_costs_what_a_single_run_costs() {
    let stream = &mut Stream::new("scaled", &[]);
    let units: Vec<f64> = (0..12).map(|_| 10f64.powf(2.0 * stream.uniform())).collect();
    let operator = banded(stream, 12, 12, 0.3).scaled(&units, None);
    for set in terms(12) {
        let plain = Problem::new(operator.clone(), &set, None).unwrap();
        let problem = plain.scaled(&plain.jacobi_weights()).unwrap();
        let class = posed(problem.operator(), &set).1;
        let (cases, lipschitz) =
            ([Case::new(problem, &class, 1e-6, &|| false).unwrap()], class.constants.lipschitz());
        let tuples = &tuples(stream, lipschitz, false)[..9];
        let together = costs(
            &cases,
            &entries(tuples, 1e6),
            Rules { lipschitz, guard: None, interrupt: &|| false },
        )
        .unwrap();
        for (&tuple, together) in tuples.iter().zip(together) {
            let alone = cases[0].trace(Plan::of(tuple, lipschitz), 1e6, &|| false).unwrap().cost;
            let ratio = alone.evaluations().unwrap() / together.evaluations().unwrap();
            assert!((ratio - 1.0).abs() < 1e-4, "{set:?} {tuple:?}: {alone:?}, {together:?}");
        }
    }
}

/// Steps from safe to wild, under guards from lax to strict.
#[test]
fn a_lane_fails_exactly_when_the_plain_guard_trips() {
    let (stream, mut outcomes) = (&mut Stream::new("trips", &[]), [0; 2]);
    for operator in
        [banded(stream, 9, 9, 0.1), banded(stream, 40, 2, 0.1), logistic(stream, 5, 0.1)]
    {
        for set in terms(operator.dimension()) {
            let (problem, class) = posed(&operator, &set);
            let cases = [Case::new(problem.clone(), &class, 1e-6, &|| false).unwrap()];
            let lipschitz = class.constants.lipschitz();
            let safe =
                tuples(stream, lipschitz, class.is_minimization() && !class.is_constrained());
            let stretched = |&tuple: &Tuple| {
                let factor = 4f64.powf(1.5 - 3.0 * stream.uniform());
                match tuple {
                    Tuple::Five(p) => Tuple::Five(p.for_scale(factor)),
                    Tuple::Unprojected(p) => Tuple::Unprojected(p.for_scale(factor)),
                    _ => tuple,
                }
            };
            let tuples: Vec<Tuple> = safe.iter().map(stretched).collect();
            for (allowance, rate_per_evaluation) in [(1.0, 0.8), (4.0, 0.9), (30.0, 0.97)] {
                let guard = Some(guard(safe[0], allowance, rate_per_evaluation));
                let rules = Rules { lipschitz, guard, interrupt: &|| false };
                let together = costs(&cases, &entries(&tuples, 1e5), rules).unwrap();
                for (&tuple, cost) in tuples.iter().zip(together) {
                    let mut run =
                        Run::new(Plan { guard, ..Plan::of(tuple, lipschitz) }, problem.start());
                    let left = |x: &[f64]| runtime::vector::distance(x, cases[0].solution());
                    let is_solved = |run: &Run| left(run.answer()) <= 1e-6 * left(problem.start());
                    while !is_solved(&run) && run.tripped_at().is_none() {
                        run.step(&problem);
                    }
                    assert_eq!(cost.evaluations().is_some(), is_solved(&run), "{set:?} {tuple:?}");
                    outcomes[usize::from(is_solved(&run))] += 1;
                }
            }
        }
    }
    assert!(outcomes.iter().all(|&count| count > 300), "{outcomes:?}");
}

/// The largest difference in cost between a case and its single-precision copy, with and without a guard.
fn error_in_single_precision(problem: Problem, class: &ProblemClass, tolerance: f64) -> f64 {
    let lipschitz = class.constants.lipschitz();
    let case = Case::new(problem, class, tolerance, &|| false).unwrap().with_gain(1.03);
    let cases = [in_single_precision(std::slice::from_ref(&case), class.constants).remove(0), case];
    let tuples = tuples(&mut Stream::new("rough", &[]), lipschitz, false);
    let guard = guard(tuples[0], 6.0, 0.9999);
    let mut most = 0.0f64;
    for guard in [None, Some(guard)] {
        let rules = Rules { lipschitz, guard, interrupt: &|| false };
        let [rough, fine] = [0, 1].map(|k| costs(&cases[k..], &entries(&tuples, 1e4), rules));
        for (rough, fine) in rough.unwrap().into_iter().zip(fine.unwrap()) {
            most = most.max((rough.evaluations().unwrap() - fine.evaluations().unwrap()).abs());
        }
    }
    most
}

#[test]
fn single_precision_keeps_the_cost_at_any_scale_and_tolerance() {
    let stream = &mut Stream::new("single", &[]);
    for (n, band) in [(13, 13), (60, 2)] {
        let Operator::Affine(Affine { matrix, offset, .. }) = banded(stream, n, band, 0.05) else {
            panic!()
        };
        for (slope, size) in [(1.0, 1.0), (1e60, 1e-50), (1e-60, 1.0)] {
            let offset = offset.iter().map(|q| q * slope * size).collect();
            let operator = Operator::affine(matrix.times_each(|_, _| slope), offset).unwrap();
            for (set, tolerance) in terms(n)[..3].iter().flat_map(|set| [(set, 1e-4), (set, 1e-10)])
            {
                let (problem, class) = posed(&operator, set);
                let error = error_in_single_precision(problem, &class, tolerance);
                assert!(error > 0.0 && error < 0.1, "{n} {slope} {set:?} {tolerance}: {error}");
            }
        }
    }
}

#[test]
fn what_single_precision_would_spoil_stays_in_double() {
    let stream = &mut Stream::new("double", &[]);
    let diagonal = |a: f64, q: f64| {
        let matrix = Matrix::from_rows(&[vec![1.0, 0.0], vec![0.0, a]]).unwrap();
        Operator::affine(matrix, vec![q, -1.0]).unwrap()
    };
    for (operator, set, tolerance) in [
        (diagonal(1e-5, -1.0), Set::free(), 1e-6),
        (diagonal(0.5, -1.0), Set::free(), 1e-13),
        (diagonal(0.5, 1e40), Set::orthant(), 1e-6),
        (banded(stream, 6, 6, 0.2), Set::simplex(2.0).unwrap(), 1e-6),
        (logistic(stream, 4, 0.1), Set::free(), 1e-6),
    ] {
        let (problem, class) = posed(&operator, &set);
        assert_eq!(error_in_single_precision(problem, &class, tolerance), 0.0, "{operator:?}");
    }
}

#[test]
fn a_cost_depends_on_neither_neighbours_nor_threads() {
    let stream = &mut Stream::new("neighbours", &[]);
    let (problem, class) = posed(&banded(stream, 20, 20, 0.05), &Set::orthant());
    let case = Case::new(problem, &class, 1e-6, &|| false).unwrap();
    let cases = [in_single_precision(std::slice::from_ref(&case), class.constants).remove(0), case];
    let rules = Rules { lipschitz: class.constants.lipschitz(), guard: None, interrupt: &|| false };
    let mut tuples = tuples(stream, rules.lipschitz, false);
    tuples.insert(3, Parameters { alpha: 1e300, gamma: -1e300, ..Parameters::ZERO }.into());
    let mut all = entries(&tuples, 150.0);
    all.extend(entries(&tuples, 150.0).into_iter().map(|entry| Entry { case: 1, ..entry }));
    let on = |threads| {
        rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()
            .unwrap()
            .install(|| costs(&cases, &all, rules).unwrap())
    };
    let singly: Vec<Cost> =
        all.iter().flat_map(|&entry| costs(&cases, &[entry], rules).unwrap()).collect();
    assert_eq!((on(1), on(3)), (singly.clone(), singly.clone()));
    for wild in [singly[3], singly[tuples.len() + 3]] {
        assert!(matches!(wild, Cost::Failed { growth } if growth > 0.0 && growth.is_finite()));
    }
}

#[test]
fn a_capped_run_is_extrapolated_and_an_interrupted_one_gives_nothing() {
    let (problem, class) = posed(&banded(&mut Stream::new("cap", &[]), 1, 0, 0.001), &Set::free());
    let cases = [Case::new(problem, &class, 1e-6, &|| false).unwrap()];
    let slow = [Parameters { alpha: 0.001, ..Parameters::ZERO }.into()];
    let rules = Rules { lipschitz: 0.001, guard: None, interrupt: &|| false };
    let Cost::Estimated(cost) = costs(&cases, &entries(&slow, 100.0), rules).unwrap()[0] else {
        panic!()
    };
    assert!((cost / (1e-6f64.ln() / (-1e-6f64).ln_1p()) - 1.0).abs() < 1e-6);
    assert_eq!(costs(&cases, &entries(&slow, 1e9), Rules { interrupt: &|| true, ..rules }), None);
}
