//! The exact check cannot catch a false inequality, so each is evaluated along real runs.

use std::collections::HashMap;

use checker::model::{Form, Function, GramBasis, Model, State, Vector};
use constraints::NineParameters;
use constraints::description::{Assumption, ProblemClass, Tuple};
use problems::random::Stream;
use runtime::vector::{add_scaled, distance, dot};
use runtime::{Inclusion, Run};

use crate::hard::{Hard, square};
use crate::{class, composite, edge, five, prove, unprojected};

/// The unknowns of a basis by name, and its points by name.
struct Values<'a> {
    problem: &'a Hard,
    vectors: HashMap<&'static str, Vec<f64>>,
    points: HashMap<&'static str, Vec<f64>>,
}

fn sum(terms: &[(f64, &[f64])]) -> Vec<f64> {
    let mut total = vec![0.0; terms[0].1.len()];
    terms.iter().for_each(|(weight, x)| add_scaled(&mut total, *weight, x));
    total
}

/// A + B for a Hermitian A + iB of rank one, which is where a cut is tightest.
fn multiplier(stream: &mut Stream, order: usize) -> Vec<Vec<f64>> {
    let (p, q) = (stream.normals(order), stream.normals(order));
    square(order, |i, j| p[i] * p[j] + q[i] * q[j] + q[i] * p[j] - p[i] * q[j])
}

impl Values<'_> {
    fn value(&self, basis: &GramBasis<f64>, index: usize) -> f64 {
        let (value, problem) = (basis.values[index], self.problem);
        match value.of {
            Function::F => problem.shifted(&self.points[value.at]).1,
            Function::G => problem.shifted_term(&self.points[value.at]),
        }
    }

    /// A form's value, relative to the rounding in it.
    fn of(&self, basis: &GramBasis<f64>, form: &Form<f64>) -> f64 {
        let vectors: Vec<_> =
            basis.vectors.iter().map(|unknown| &self.vectors[unknown.name]).collect();
        let (matrix, coefficients) = basis.expand(form);
        let products = matrix.iter().zip(&vectors).flat_map(|(row, x)| {
            row.iter().zip(&vectors).map(move |(weight, y)| weight * dot(x, y))
        });
        let values =
            coefficients.iter().enumerate().map(|(k, weight)| weight * self.value(basis, k));
        let (total, size) = (products.chain(values))
            .fold((0.0, 0.0), |(total, size), term| (total + term, size + term.abs()));
        total / (1e-10 * (size + 1.0) + 1e-14 * self.problem.pressure().powi(2))
    }

    fn check(&self, basis: &GramBasis<f64>, stream: &mut Stream, context: &str) {
        for inequality in &basis.inequalities {
            let found = self.of(basis, &inequality.form);
            assert!(found >= -1.0, "{context}: {inequality} is {found} on {:?}", self.problem);
        }
        for inequality in basis.cuts.iter().flat_map(|cut| [cut; 3]) {
            let found = self.of(basis, &inequality.form(&multiplier(stream, inequality.order())));
            let most = if inequality.cut.is_equality() { 1.0 } else { f64::INFINITY };
            assert!((-1.0..most).contains(&found), "{context}: {:?} is {found}", inequality.cut);
        }
    }

    /// What the model takes a state to be: its vectors, and then its values.
    fn state(&self, basis: &GramBasis<f64>, state: &State<f64>) -> Vec<f64> {
        let vector = |Vector(weights): &Vector<f64>| {
            let unknowns = basis.vectors.iter().map(|unknown| &self.vectors[unknown.name][..]);
            sum(&weights.iter().copied().zip(unknowns).collect::<Vec<_>>())
        };
        let values = state.values.iter().map(|&index| self.value(basis, index));
        state.vectors.iter().flat_map(vector).chain(values).collect()
    }
}

/// The iterates, the points h, and the memory before each step, from the product's own iteration.
fn run(problem: &Hard, tuple: Tuple, start: &[f64]) -> [Vec<Vec<f64>>; 3] {
    let mut run = Run::new(runtime::Plan::of(tuple, 1.0), start);
    let [mut z, mut h, mut memory] = [(); 3].map(|()| Vec::new());
    for _ in 0..8 {
        z.push(run.answer().to_vec());
        memory.push(run.memory().to_vec());
        run.step(problem);
        h.push(run.probe().to_vec());
    }
    [z, h, memory]
}

/// Every inequality holds at every step, and each step ends in the state that the next begins in.
fn check_five(class: &ProblemClass, tuple: Tuple, problem: &Hard, stream: &mut Stream) {
    let (Tuple::Five(p) | Tuple::Unprojected(p)) = tuple else { panic!() };
    let model = Model::<f64>::new(class, &tuple).unwrap();
    let [z, h, before] = run(problem, tuple, &problem.start(stream));
    let f = |x: &[f64]| problem.shifted(x).0;
    // What each prox took off, with F shifted by F(z*).
    let at_h = |k: usize| {
        sum(&[(1.0 + p.beta, &z[k]), (-p.beta, &before[k]), (-p.eta, &f(&z[k])), (-1.0, &h[k])])
    };
    let at_next = |k: usize| {
        let moved = sum(&[(1.0 + p.gamma, &z[k]), (-p.gamma, &before[k]), (-1.0, &z[k + 1])]);
        sum(&[(1.0, &moved), (-p.alpha, &f(&h[k])), (-p.tau, &f(&z[k])), (p.tau, &f(&before[k]))])
    };
    let mut expected = None;
    for k in 0..6 {
        let points =
            [("z-", &before[k]), ("z", &z[k]), ("h", &h[k]), ("z+", &z[k + 1]), ("h+", &h[k + 1])];
        let mut vectors = HashMap::from([
            ("z", z[k].clone()),
            ("F(z)", f(&z[k])),
            ("F(h)", f(&h[k])),
            ("F(z+)", f(&z[k + 1])),
            ("F(h+)", f(&h[k + 1])),
            ("z - z-", sum(&[(1.0, &z[k]), (-1.0, &before[k])])),
            ("F(z) - F(z-)", sum(&[(1.0, &f(&z[k])), (-1.0, &f(&before[k]))])),
            ("nh", at_h(k)),
            ("n+", at_next(k)),
            ("nh+", at_h(k + 1)),
        ]);
        vectors.extend(k.checked_sub(1).map(|earlier| ("n", at_next(earlier))));
        let values =
            Values { problem, vectors, points: points.map(|(name, x)| (name, x.clone())).into() };
        let context = format!("{class:?} {tuple:?} step {k}");
        if k == 0 {
            values.check(&model.start, stream, &context);
            expected = Some(values.state(&model.start, &model.first));
        }
        if k > 0 || !model.starts_late {
            values.check(&model.step, stream, &context);
            values.check(&model.rest, stream, &context);
            let (expected, now) =
                (expected.as_mut().unwrap(), values.state(&model.step, &model.before));
            assert!(
                distance(expected, &now) < 1e-9 * (1.0 + dot(&now, &now) + problem.pressure()),
                "{context}"
            );
            assert_eq!(now, values.state(&model.rest, &model.state), "{context}");
            *expected = values.state(&model.step, &model.after);
        }
    }
}

/// Each of β, γ, η and τ is often 0, and but for η may be negative.
fn any_tuple(stream: &mut Stream, may_be_unprojected: bool) -> Tuple {
    let mut values =
        [(); 5].map(|()| if stream.below(5) < 2 { 0.0 } else { 1.5 * stream.uniform() - 0.25 });
    (values[0], values[3]) = (0.05 + stream.uniform(), values[3].abs());
    if may_be_unprojected && stream.below(3) == 0 {
        values[3] = 0.0;
        return unprojected(values);
    }
    five(values)
}

#[test]
fn every_inequality_of_the_five_parameter_models_holds() {
    let stream = &mut Stream::new("inequalities", &[]);
    for trial in 0..3000 {
        let assumption = [Assumption::Monotone, Assumption::Minimization][trial % 2];
        let (sigma, term) = ([0.01, 0.1, 0.9][trial % 3], stream.below(8));
        let class = if term < 4 {
            composite(assumption, sigma)
        } else {
            class(assumption, term < 7, sigma)
        };
        let tuple = any_tuple(stream, !(4..7).contains(&term));
        check_five(&class, tuple, &Hard::draw(stream, &class), stream);
    }
}

#[test]
fn every_cut_holds_with_any_multiplier_at_the_edge_of_a_shape() {
    let stream = &mut Stream::new("cuts", &[]);
    for trial in 0..400 {
        let (matrix, class) = edge::draw(stream, trial % 4 > 0);
        check_five(&class, any_tuple(stream, true), &Hard::linear(stream, &class, &matrix), stream);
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
            let y = sum(&[(1.0 - t2, &x[k]), (t2, &v[k])]);
            let points = [("x", &x[k]), ("y", &y), ("z", &z[k]), ("x+", &x[k + 1])];
            let gradients = ["F(x)", "F(y)", "F(z)", "F(x+)"].into_iter().zip(points);
            let vectors = (gradients.map(|(name, (_, at))| (name, problem.shifted(at).0)))
                .chain([("x", x[k].clone()), ("v", v[k].clone())]);
            let points = points.map(|(name, x)| (name, x.clone())).into();
            let values = Values { problem: &problem, vectors: vectors.collect(), points };
            for basis in [&model.step, &model.rest, &model.start] {
                values.check(basis, stream, &format!("{tuple:?}"));
            }
            let after = values.state(&model.step, &model.after);
            assert!(distance(&after[..y.len()], &x[k + 1]) < 1e-9);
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
    let mut run = Run::new(runtime::Plan::of(tuple, 1.0), &[1.0, 0.1]);
    (0..11).for_each(|_| _ = run.step(&Wedge));
    let growth = dot(run.answer(), run.answer()) / 1.01;
    assert!((growth - 3.63).abs() < 0.01, "{growth}");
    for class in
        [class(Assumption::Minimization, true, 0.1), composite(Assumption::Minimization, 0.1)]
    {
        let bound =
            |proved: checker::Certified| proved.constant() * proved.rate().unwrap().powi(11);
        assert!(prove(&class, &tuple).ok().is_none_or(|proved| growth <= bound(proved)));
    }
}
