//! The exact check cannot catch a false inequality, so each is evaluated along real runs.

use std::collections::HashMap;

use checker::model::{GramBasis, Model, State};
use constraints::{NineParameters, Parameters};
use description::{Assumption, ProblemClass, Tuple};
use problems::random::Stream;
use runtime::vector::dot;
use runtime::{Inclusion, Run};

use crate::hard::{Hard, Pair};
use crate::{class, five};

/// The unknowns of a basis by name, and its points by name.
#[derive(Default)]
struct Values {
    vectors: HashMap<&'static str, Pair>,
    points: HashMap<&'static str, Pair>,
}

fn pair(x: &[f64]) -> Pair {
    [x[0], x[1]]
}

fn sum(terms: &[(f64, Pair)]) -> Pair {
    [0, 1].map(|i| terms.iter().map(|(weight, x)| weight * x[i]).sum())
}

impl Values {
    fn check(&self, basis: &GramBasis<f64>, problem: &Hard, context: &str) {
        let vectors: Vec<Pair> =
            basis.vectors.iter().map(|unknown| self.vectors[unknown.name]).collect();
        for inequality in &basis.inequalities {
            let (matrix, coefficients) = basis.expand(&inequality.form);
            let products = matrix.iter().zip(&vectors).flat_map(|(row, x)| {
                row.iter().zip(&vectors).map(move |(weight, y)| weight * dot(x, y))
            });
            let values = coefficients
                .iter()
                .zip(&basis.values)
                .map(|(weight, name)| weight * problem.shifted(&self.points[name]).1);
            let (total, size) = products
                .chain(values)
                .fold((0.0, 0.0), |(total, size), term| (total + term, size + term.abs()));
            assert!(
                total >= -1e-10 * (size + 1.0),
                "{context}: {inequality} is {total} on {problem:?}"
            );
        }
    }

    /// The model's own idea of an iterate.
    fn iterate(&self, basis: &GramBasis<f64>, state: &State<f64>) -> Pair {
        sum(&state.vectors[0]
            .0
            .iter()
            .zip(&basis.vectors)
            .map(|(&weight, unknown)| (weight, self.vectors[unknown.name]))
            .collect::<Vec<_>>())
    }
}

/// The iterates, the points h, and the memory before each step, from the product's own iteration.
fn run(problem: &Hard, tuple: Tuple, start: &[f64]) -> [Vec<Pair>; 3] {
    let mut run = Run::new(tuple, 1.0, start);
    let [mut z, mut h, mut memory] = [(); 3].map(|()| Vec::new());
    for _ in 0..8 {
        z.push(pair(run.point()));
        memory.push(pair(run.z_prev()));
        run.step(problem);
        h.push(pair(run.probe().0));
    }
    [z, h, memory]
}

fn check_five(class: &ProblemClass, p: Parameters, problem: &Hard, start: &[f64]) {
    let (model, [z, h, before]) =
        (Model::<f64>::new(class, &p.into()).unwrap(), run(problem, p.into(), start));
    let g = |x: Pair| problem.shifted(&x).0;
    // What each projection took off, with F shifted by F(z*).
    let at_h = |k: usize| {
        sum(&[(1.0 + p.beta, z[k]), (-p.beta, before[k]), (-p.eta, g(z[k])), (-1.0, h[k])])
    };
    let at_next = |k: usize| {
        sum(&[
            (1.0 + p.gamma, z[k]),
            (-p.gamma, before[k]),
            (-p.alpha, g(h[k])),
            (-p.tau, g(z[k])),
            (p.tau, g(before[k])),
            (-1.0, z[k + 1]),
        ])
    };
    for k in 0..6 {
        let mut values = Values::default();
        values.points.extend([
            ("z-", before[k]),
            ("z", z[k]),
            ("h", h[k]),
            ("z+", z[k + 1]),
            ("h+", h[k + 1]),
        ]);
        values.vectors.extend([
            ("z", z[k]),
            ("F(z)", g(z[k])),
            ("F(h)", g(h[k])),
            ("F(z+)", g(z[k + 1])),
            ("F(h+)", g(h[k + 1])),
        ]);
        values.vectors.extend([
            ("z - z-", sum(&[(1.0, z[k]), (-1.0, before[k])])),
            ("F(z) - F(z-)", sum(&[(1.0, g(z[k])), (-1.0, g(before[k]))])),
        ]);
        values.vectors.extend([("nh", at_h(k)), ("n+", at_next(k)), ("nh+", at_h(k + 1))]);
        values.vectors.extend(k.checked_sub(1).map(|earlier| ("n", at_next(earlier))));
        let context = format!("{class:?} {p:?} step {k}");
        if k == 0 {
            values.check(&model.start, problem, &context);
        }
        if k > 0 || !model.starts_late {
            values.check(&model.step, problem, &context);
            values.check(&model.rest, problem, &context);
            assert!(
                runtime::vector::distance(&values.iterate(&model.step, &model.after), &z[k + 1])
                    < 1e-9,
                "{context}"
            );
        }
    }
}

#[test]
fn every_inequality_of_the_five_parameter_models_holds() {
    let stream = &mut Stream::new("facts", &[]);
    for trial in 0..1500 {
        let class = class(
            [Assumption::Monotone, Assumption::Minimization][trial % 2],
            trial % 8 > 1,
            [0.01, 0.1, 0.9][trial % 3],
        );
        let mut values = [1.0; 5]
            .map(|_: f64| if stream.below(5) < 2 { 0.0 } else { 1.5 * stream.uniform() - 0.25 });
        (values[0], values[3]) = (0.05 + stream.uniform(), values[3].abs());
        let (Tuple::Five(parameters), problem) = (five(values), Hard::draw(stream, &class)) else {
            unreachable!()
        };
        check_five(&class, parameters, &problem, &problem.start(stream));
    }
}

#[test]
fn every_inequality_of_the_nine_parameter_model_holds() {
    let (stream, class) =
        (&mut Stream::new("nine facts", &[]), class(Assumption::Minimization, false, 0.05));
    for _ in 0..300 {
        let [t2, t3, t4, t5, t6, t8, t9] = [(); 7].map(|()| 1.5 * stream.uniform() - 0.25);
        let (tuple, problem) =
            (NineParameters { t2, t3, t4, t5, t6, t8, t9 }.into(), Hard::draw(stream, &class));
        let (model, [x, z, v]) = (
            Model::<f64>::new(&class, &tuple).unwrap(),
            run(&problem, tuple, &problem.start(stream)),
        );
        for k in 0..6 {
            let mut values = Values::default();
            values.points.extend([
                ("x", x[k]),
                ("y", sum(&[(1.0 - t2, x[k]), (t2, v[k])])),
                ("z", z[k]),
                ("x+", x[k + 1]),
            ]);
            let gradients = [("F(x)", "x"), ("F(y)", "y"), ("F(z)", "z"), ("F(x+)", "x+")]
                .map(|(name, at)| (name, problem.shifted(&values.points[at]).0));
            values.vectors.extend(gradients.into_iter().chain([("x", x[k]), ("v", v[k])]));
            [&model.step, &model.rest, &model.start]
                .into_iter()
                .for_each(|basis| values.check(basis, &problem, &format!("{tuple:?}")));
            assert!(
                runtime::vector::distance(&values.iterate(&model.step, &model.after), &x[k + 1])
                    < 1e-9
            );
        }
    }
}

/// A shifted normal obeys ⟨n, z⁺ − y⟩ ≥ 0 only at y = z*. Taken for every y, it proves the rate 0.96
/// with the constant 1.1 for this tuple, which this run refutes.
#[test]
fn heavy_ball_in_a_wedge_keeps_its_certified_bound() {
    struct Wedge;
    impl Inclusion for Wedge {
        fn evaluate(&self, x: &[f64], out: &mut [f64], _: &mut Vec<f64>) {
            out.copy_from_slice(&[0.1 * x[0], 0.1 * x[1] + 1000.0]);
        }

        fn prox(&self, _: f64, x: &mut [f64]) {
            let along = ((x[0] + 0.1 * x[1]) / 1.01).max(0.0);
            if x[1] < 0.0f64.max(0.1 * x[0]) {
                x.copy_from_slice(&if x[0] <= 0.0 { [x[0], 0.0] } else { [along, 0.1 * along] });
            }
        }
    }
    let tuple = five([0.1, 0.0, 0.7, 0.0, 0.0]);
    let mut run = Run::new(tuple, 1.0, &[1.0, 0.1]);
    (0..11).for_each(|_| run.step(&Wedge));
    let growth = dot(run.point(), run.point()) / 1.01;
    assert!((growth - 3.63).abs() < 0.01, "{growth}");
    let proved = certifier::prove(&class(Assumption::Minimization, true, 0.1), &tuple).ok();
    assert!(
        proved.is_none_or(|proved| growth <= proved.constant() * proved.rate().unwrap().powi(11))
    );
}
