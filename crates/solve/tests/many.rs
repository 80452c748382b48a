//! `solve_many` against `solve`, which runs the plain iteration, and against itself.

use cocktail_solve::{
    Batch, Cocktail, Coordinates, Error, Problem, Settings, Solutions, solve, solve_many,
};
use problems::random::Stream;
use runtime::vector::distance;
use serde_json::{Value, json};

const ROWS: usize = 19;

/// Matrices with a diagonal from 1 to 2, whose eigenvalues are within a half of it, and their offsets.
fn problems(n: usize, skew: f64, stream: &mut Stream) -> (Vec<f64>, Vec<f64>) {
    let mut all = Vec::new();
    for _ in 0..ROWS {
        let random: Vec<f64> =
            (0..n * n).map(|_| (stream.uniform() - 0.5) / n as f64 / 2.0).collect();
        let entry = |k: usize| match (k / n, k % n) {
            (i, j) if i == j => 1.0 + (i % 4) as f64 / 4.0 + random[k].abs(),
            (i, j) => random[k] + (1.0 - skew) * random[j * n + i],
        };
        all.extend((0..n * n).map(entry));
    }
    (all, stream.normals(ROWS * n))
}

fn cocktail(
    scheme: &str,
    [alpha, beta, gamma, eta, tau]: [f64; 5],
    term: &Value,
    more: &Value,
) -> Cocktail {
    let mut file = json!({
        "format": 2, "scheme": scheme, "problem": term,
        "parameters": {"alpha": alpha, "beta": beta, "gamma": gamma, "eta": eta, "tau": tau},
        "guarantee": {"type": "lyapunov", "kind": "monotone", "constrained": true, "term": "convex", "mu": 0.3, "lipschitz": 2.6},
    });
    more.as_object().unwrap().iter().for_each(|(name, value)| file[name] = value.clone());
    Cocktail::from_json(&file.to_string()).unwrap()
}

fn terms(n: usize) -> [Value; 6] {
    let contacts = if n.is_multiple_of(3) {
        vec![json!({"type": "cone", "slope": 0.7, "size": 3}); n / 3]
    } else {
        vec![json!({"type": "cone", "slope": 0.7, "size": n})]
    };
    let blocks = [
        json!({"type": "cone", "slope": 0.5, "size": 2}),
        json!({"type": "ball", "radius": 0.5, "size": 1}),
        json!({"type": "simplex", "size": n - 3}),
    ];
    [
        json!({"set": {"type": "free"}}),
        json!({"set": {"type": "orthant"}}),
        json!({"set": {"type": "box", "lower": -0.2, "upper": 0.6}, "l1": 0.3}),
        json!({"set": {"type": "simplex", "total": 2}}),
        json!({"set": {"type": "product", "blocks": blocks}}),
        json!({"set": {"type": "product", "blocks": contacts}}),
    ]
}

/// Each form of the iteration, a guard that trips, a scaling, a horizon and a schedule.
fn cocktails(term: &Value) -> Vec<Cocktail> {
    let fallback = json!({"scheme": "five", "parameters": {"alpha": 0.3, "eta": 0.3}});
    let guard =
        json!({"guard": {"fallback": fallback, "allowance": 4, "rate_per_evaluation": 0.95}});
    let jacobi = json!({"scaling": {"type": "jacobi", "spread": 4}});
    let horizon = json!({"at_horizon": {"evaluations": 9, "factor": 1, "floor": 0}});
    let stages = [0.4, 0.2].map(|alpha| json!({"parameters": {"alpha": alpha}, "evaluations": 5}));
    vec![
        cocktail("five", [0.4, 0.0, 0.1, 0.0, 0.0], term, &json!({})),
        cocktail("five", [0.3, 0.0, 0.0, 0.0, 0.1], term, &jacobi),
        cocktail("five", [0.35, 0.3, 0.2, 0.0, 0.0], term, &jacobi),
        cocktail("unprojected", [0.35, 0.3, 0.2, 0.0, 0.0], term, &guard),
        cocktail("five", [0.3, 0.1, 0.1, 0.2, 0.05], term, &horizon),
        cocktail("five", [1.6, 0.0, 0.0, 0.0, 0.0], term, &guard),
        cocktail("five", [0.4, 0.0, 0.0, 0.0, 0.0], term, &json!({"schedule": stages})),
    ]
}

fn row(all: &Solutions, k: usize) -> (Vec<u64>, u64, u64, bool) {
    let n = all.points.len() / all.converged.len();
    (
        all.points[k * n..][..n].iter().map(|x| x.to_bits()).collect(),
        all.error_bounds[k].to_bits(),
        all.evaluations[k],
        all.tripped[k],
    )
}

#[test]
fn each_row_is_solved_as_it_would_be_alone() {
    let (stream, mut trips) = (&mut Stream::new("many", &[]), 0);
    for (n, skew, is_shared) in
        [(6, 0.0, false), (13, 2.0, false), (12, 2.0, true), (67, 0.0, true)]
    {
        let (matrices, offsets) = problems(n, skew, stream);
        let matrix = |k: usize| &matrices[if is_shared { 0 } else { k * n * n }..][..n * n];
        let batch = |from: usize, to: usize| match is_shared {
            true => Batch::dense(n, matrix(0), &offsets[from * n..to * n]),
            false => Batch::dense_stack(
                n,
                &matrices[from * n * n..to * n * n],
                &offsets[from * n..to * n],
            ),
        };
        for cocktail in terms(n).iter().flat_map(cocktails) {
            let run = |from, to, threads| {
                solve_many(&cocktail, &batch(from, to), Settings::default().threads(threads))
                    .unwrap()
            };
            let all = run(0, ROWS, 1);
            assert_eq!(all, run(0, ROWS, 3));
            for k in [0, 7, ROWS - 1] {
                assert_eq!(
                    row(&all, k),
                    row(&run(k, k + 1, 1), 0),
                    "row {k} of order {n}: {cocktail:?}"
                );
                let rows: Vec<_> = matrix(k).chunks(n).collect();
                let instance =
                    json!({"type": "affine", "matrix": rows, "offset": offsets[k * n..][..n]});
                let problem = Problem::from_json_for(&instance.to_string(), &cocktail).unwrap();
                let [plain, exact] = [Settings::default(), Settings::default().tolerance(1e-12)]
                    .map(|own| solve(&cocktail, &problem, own).unwrap());
                let (point, bound) = (&all.points[k * n..][..n], all.error_bounds[k]);
                assert!(distance(point, &exact.point) <= bound + exact.error_bound, "{cocktail:?}");
                assert_eq!(
                    (all.converged[k], all.tripped[k]),
                    (plain.converged, plain.tripped),
                    "{cocktail:?}"
                );
                // Stopped at the same count, the two have made the same run.
                let same = Settings::default().tolerance(1e-12).max_evaluations(all.evaluations[k]);
                let same =
                    if plain.converged { solve(&cocktail, &problem, same).unwrap() } else { plain };
                assert!(
                    distance(point, &same.point) < 1e-11 && same.evaluations <= all.evaluations[k],
                    "{cocktail:?}"
                );
            }
            trips += all.tripped.iter().filter(|&&tripped| tripped).count();
        }
    }
    assert!(trips > 100, "{trips}");
}

#[test]
fn a_sparse_matrix_gives_what_the_dense_one_does_and_a_warm_start_saves_evaluations() {
    let n = 40;
    let band = (0..n).flat_map(|i: usize| {
        (i.saturating_sub(1)..n.min(i + 2)).map(move |j| (i, j, if i == j { 1.4 } else { -0.5 }))
    });
    let (rows, cols, values): (Vec<_>, Vec<_>, Vec<_>) = band.collect();
    let (matrix, offsets) =
        (Coordinates::new(&rows, &cols, &values), Stream::new("sparse", &[]).normals(ROWS * n));
    let mut dense = vec![0.0; n * n];
    (0..values.len()).for_each(|k| dense[rows[k] * n + cols[k]] = values[k]);
    let cocktail = &cocktails(&terms(n)[1])[0];
    let run = |batch: Batch| solve_many(cocktail, &batch, Settings::default()).unwrap();
    let cold = run(Batch::sparse(n, &matrix, &offsets));
    assert_eq!(cold, run(Batch::dense(n, &dense, &offsets)));
    assert!(
        distance(&cold.points, &run(Batch::sparse_stack(n, &[matrix; ROWS], &offsets)).points)
            < 1e-9
    );
    let warm = run(Batch::sparse(n, &matrix, &offsets).starts(&cold.points));
    assert!(
        warm.converged == [true; ROWS]
            && warm.evaluations.iter().all(|&own| own <= 2)
            && cold.evaluations[0] > 10
    );
}

#[test]
fn a_sparse_matrix_in_tiles_gives_what_the_plain_iteration_does() {
    let (n, stream) = (90, &mut Stream::new("tiles", &[]));
    let is_kept = |i: usize, j: usize| {
        let (row, column) = (i / 3, j / 3);
        row == column
            || (column == row * row % 30 || column + 7 == row) && !(i + j).is_multiple_of(5)
    };
    let places = (0..n * n).map(|k| (k / n, k % n)).filter(|&(i, j)| is_kept(i, j));
    let entry = |(i, j)| {
        (i, j, f64::from(i == j) * (1.3 + (i / 3 % 2) as f64 / 2.0) + stream.uniform() / 20.0)
    };
    let (rows, cols, values): (Vec<_>, Vec<_>, Vec<_>) = places.map(entry).collect();
    let (matrix, offsets) = (Coordinates::new(&rows, &cols, &values), stream.normals(ROWS * n));
    // A stack of sparse matrices is run by the plain iteration. Both stop at the same count.
    let settings = Settings::default().tolerance(1e-12).max_evaluations(8);
    for cocktail in terms(n).iter().flat_map(|term| cocktails(term).drain(..3).collect::<Vec<_>>())
    {
        let run = |batch: Batch| solve_many(&cocktail, &batch, settings).unwrap();
        let (tiled, plain) = (
            run(Batch::sparse(n, &matrix, &offsets)),
            run(Batch::sparse_stack(n, &[matrix; ROWS], &offsets)),
        );
        assert!(distance(&tiled.points, &plain.points) < 1e-11, "{cocktail:?}");
    }
}

#[test]
fn a_matrix_just_outside_the_guarantee_is_refused_with_its_row() {
    let cocktail = &cocktails(&terms(4)[0])[0];
    for n in [1, 3, 4, 9, 30] {
        // 1 on the diagonal, and the eigenvalue x along the vector of ones.
        let matrix =
            |x: f64| (0..n * n).map(move |k| f64::from(k / n == k % n) + (x - 1.0) / n as f64);
        let run = |x: f64| {
            let stack: Vec<f64> =
                (0..ROWS).flat_map(|k| matrix(if k == 11 || k == 14 { x } else { 1.0 })).collect();
            solve_many(
                cocktail,
                &Batch::dense_stack(n, &stack, &vec![1.0; ROWS * n]),
                Settings::default(),
            )
        };
        assert!(run(0.300001).is_ok() && run(2.599999).is_ok());
        for x in [0.299999, 2.600001, -1.0] {
            assert!(
                matches!(run(x), Err(Error::NotCovered(message)) if message.contains("row 11")),
                "{x} at order {n}"
            );
        }
        for x in [f64::NAN, f64::INFINITY, 1e70] {
            assert!(
                matches!(run(x), Err(Error::Input(message)) if message.contains("row 11")),
                "{x} at order {n}"
            );
        }
    }
}
