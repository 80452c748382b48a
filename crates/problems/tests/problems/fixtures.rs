//! Sets and operators of every kind. The batch kernel's tests use them too.

use constraints::Constants;
use constraints::description::{Assumption, ProblemClass, Term};
use problems::random::Stream;
use problems::{Matrix, Operator, Problem};
use runtime::{Numbers, Set};

/// One of each kind of set, in `n` ≥ 3 dimensions.
pub fn sets(n: usize) -> Vec<Set> {
    let lower = (0..n).map(|i| if i % 3 == 0 { f64::NEG_INFINITY } else { -0.2 }).collect();
    let ball = || Set::ball(0.7, Numbers::All(0.1)).unwrap();
    let blocks =
        [(Set::simplex(1.0).unwrap(), n / 3), (ball(), n / 3), (Set::orthant(), n - n / 3 * 2)];
    let product = Set::product(blocks.map(|(set, size)| set.with_size(size).unwrap()).to_vec());
    vec![
        Set::free(),
        Set::orthant(),
        Set::bounded(Numbers::Each(lower), Numbers::All(0.4)).unwrap(),
        ball(),
        Set::simplex(2.0).unwrap(),
        product.unwrap(),
        Set::cone(0.6).unwrap(),
    ]
}

/// The same, and an l1 term on each set that takes one.
pub fn terms(n: usize) -> Vec<Set> {
    let weights = || Numbers::Each((0..n).map(|i| 0.1 * (i % 4) as f64).collect());
    let shrunk = sets(n).into_iter().take(3).map(|set| set.with_l1(weights()).unwrap());
    sets(n).into_iter().chain(shrunk).collect()
}

/// A diagonal from `mu` to 1 plus a skew part with `band` entries above each diagonal one.
pub fn banded(stream: &mut Stream, n: usize, band: usize, mu: f64) -> Operator {
    let mut entries: Vec<_> =
        (0..n).map(|i| (i, i, if i == 0 { mu } else { mu + stream.uniform() })).collect();
    for (i, j) in (0..n).flat_map(|i| (i + 1..n.min(i + 1 + band)).map(move |j| (i, j))) {
        let value = 0.3 * stream.normal() / (band as f64).sqrt();
        entries.extend([(i, j, value), (j, i, -value)]);
    }
    let (rows, cols, values): (Vec<_>, Vec<_>, Vec<_>) = entries.into_iter().collect();
    Operator::affine(
        Matrix::from_coordinates([n, n], &rows, &cols, &values).unwrap(),
        stream.normals(n),
    )
    .unwrap()
}

pub fn logistic(stream: &mut Stream, n: usize, penalty: f64) -> Operator {
    let rows: Vec<Vec<f64>> = (0..5 * n).map(|_| stream.normals(n)).collect();
    let labels: Vec<f64> =
        rows.iter().map(|row| f64::from(row[0] + stream.normal() > 0.0)).collect();
    Operator::logistic(&Matrix::from_rows(&rows).unwrap(), &labels, penalty).unwrap()
}

/// The problem, and the narrowest class that it belongs to.
pub fn posed(operator: &Operator, set: &Set) -> (Problem, ProblemClass) {
    let spectrum = operator.spectrum();
    let assumption =
        if spectrum.is_gradient() { Assumption::Minimization } else { Assumption::Monotone };
    let constants = Constants::new(spectrum.mu.proved, spectrum.lipschitz.proved).unwrap();
    (
        Problem::new(operator.clone(), set, None).unwrap(),
        ProblemClass {
            assumption,
            term: Term::of_set(set.is_constrained()),
            constants,
            noise: None,
        },
    )
}
