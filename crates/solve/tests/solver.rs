//! `Solver`, under each kind of cocktail and with none.

use cocktail_solve::{Cocktail, Error, Matrix, Row, Rows, Settings, Setup, Solver, Status};
use problems::random::Stream;
use runtime::vector::distance;
use serde_json::{Value, json};

const N: usize = 6;

/// Its eigenvalues are between 1 and 3.
fn chain(scale: f64) -> Vec<f64> {
    let entry = |k: usize| [2.0, -0.5].get((k / N).abs_diff(k % N)).map_or(0.0, |x| scale * x);
    (0..N * N).map(entry).collect()
}

fn read(file: &Value) -> Cocktail {
    Cocktail::from_json(&file.to_string()).unwrap()
}

fn forward(format: u64) -> Value {
    let plain = json!({"scheme": "five", "parameters": {"alpha": 0.4}});
    json!({
        "format": format, "scheme": "five", "parameters": {"alpha": 0.4}, "problem": {"set": {"type": "orthant"}},
        "acceleration": {"type": "anderson", "memory": 3}, "head_start": {"evaluations": 6, "fallback": plain},
        "guarantee": {"type": "lyapunov", "kind": "minimization", "constrained": true, "term": "convex", "mu": 0.9, "lipschitz": 3.1},
    })
}

/// For affine problems, whose contraction in this fallback's metric is 0.27 at most.
fn splitting(alpha: f64, finish: &Value) -> Value {
    let metric = json!({"type": "fixed", "weights": vec![1.75; N]});
    json!({
        "format": 3, "method": "splitting", "splitting": {"parameters": {"alpha": alpha}, "metric": metric}, "finish": finish,
        "head_start": {"evaluations": 30, "fallback": {"metric": metric}}, "problem": {"set": {"type": "orthant"}},
        "guarantee": {"type": "guarded", "measure": "distance", "contraction": 0.3, "spread": 1.001},
    })
}

fn cocktails() -> Vec<Option<Cocktail>> {
    let finish = json!({"after": 2, "evaluations": 20, "regularisation": 1e-6});
    let files = [
        forward(2),
        forward(3),
        splitting(1.5, &finish),
        splitting(1.5, &Value::Null),
        splitting(-0.5, &Value::Null),
    ];
    files.iter().map(|file| Some(read(file))).chain([None]).collect()
}

#[test]
fn every_method_finds_the_same_solutions_and_takes_no_memory() {
    let (matrix, offsets) = (chain(1.0), Stream::new("solver", &[]).normals(20 * N));
    let (matrix, settings, upper) = (Matrix::dense(N, N, &matrix), Settings::default(), [0.3; N]);
    let exact = Solver::new(matrix, None, Setup::default().lower(&[0.0]).upper(&upper)).unwrap();
    let exact = exact.solve_many(&Rows::new(&offsets), settings).unwrap();
    for cocktail in cocktails() {
        let mut solver =
            Solver::new(matrix, cocktail.as_ref(), Setup::default().lower(&[0.0])).unwrap();
        for (k, offset) in offsets.chunks(N).enumerate() {
            let taken = allocation_counter::measure(|| {
                let found = solver
                    .solve(Row::new(offset).upper(&upper).warm(k % 2 == 0), settings)
                    .unwrap();
                let error = distance(&found.point, &exact.points[k * N..][..N]);
                assert!(
                    found.converged
                        && error <= found.error_bound + exact.error_bounds[k]
                        && found.error_bound < 1e-6
                );
                assert!(distance(&found.multipliers, &exact.multipliers[k * N..][..N]) < 1e-4);
            });
            assert_eq!(taken.count_total, 0, "row {k} under {cocktail:?}");
        }
    }
}

#[test]
fn a_head_start_that_diverges_is_followed_by_the_promised_distance() {
    let (matrix, offsets) = (chain(1.0), Stream::new("promise", &[]).normals(10 * N));
    let matrix = Matrix::dense(N, N, &matrix);
    let mut exact = Solver::new(matrix, None, Setup::default().lower(&[0.0])).unwrap();
    let mut solver =
        Solver::new(matrix, Some(&read(&splitting(-0.5, &Value::Null))), Setup::default()).unwrap();
    for (offset, k) in offsets.chunks(N).zip(1..) {
        let solution = &exact.solve(Row::new(offset), Settings::default()).unwrap().point;
        let settings = Settings::default().tolerance(1e-12).max_evaluations(32 + k);
        let found = solver.solve(Row::new(offset).warm(false), settings).unwrap();
        let promised = 2.0 / 0.7 * 0.3_f64.powi(k as i32) * distance(solution, &[0.0; N]);
        assert!(
            distance(&found.point, solution) <= promised && found.evaluations <= 32 + k,
            "{found:?}"
        );
    }
}

#[test]
fn a_program_with_no_solution_has_a_witness_that_takes_no_memory_and_spoils_no_later_solve() {
    let (matrix, rows) = ([1.0, 0.0, 0.0, 0.0], [1.0, 1.0, 1.0, 1.0, 1.0, 0.0]);
    let setup = Setup::default().constraints(Matrix::dense(3, 2, &rows));
    let mut solver = Solver::new(Matrix::dense(2, 2, &matrix), None, setup).unwrap();
    let far = f64::INFINITY;
    for (lower, upper, status, expected) in [
        ([2.0, -far, -far], [far, 1.0, far], Status::Infeasible, &[-1.0, 1.0, 0.0][..]),
        ([-far, -far, 0.5], [far, 1.0, far], Status::Solved, &[0.5, 0.5]),
        ([2.0, -far, -far], [far, far, far], Status::Unbounded, &[0.0, 1.0]),
        ([1.0, -far, -far], [1.0, far, far], Status::Solved, &[-1.0, 2.0]),
    ] {
        let taken = allocation_counter::measure(|| {
            let found = solver
                .solve(Row::new(&[0.0, -1.0]).lower(&lower).upper(&upper), Settings::default())
                .unwrap();
            assert_eq!(found.status, status);
            assert!(
                distance(if found.converged { &found.point } else { &found.witness }, expected)
                    < 1e-8
            );
        });
        assert_eq!(taken.count_total, 0, "{status:?}");
    }
}

#[test]
fn a_refused_update_leaves_the_solver_as_it_was() {
    let (matrix, offset) = (chain(1.0), [-1.0; N]);
    for cocktail in cocktails().into_iter().flatten() {
        let mut solver =
            Solver::new(Matrix::dense(N, N, &matrix), Some(&cocktail), Setup::default()).unwrap();
        let point = |solver: &mut Solver| {
            solver.solve(Row::new(&offset).warm(false), Settings::default()).unwrap().point.clone()
        };
        let before = point(&mut solver);
        let refusal = solver.update(Some(Matrix::dense(N, N, &chain(50.0))), None);
        assert!(matches!(refusal, Err(Error::NotCovered(_))), "{refusal:?}");
        assert_eq!(point(&mut solver), before);
        solver.update(Some(Matrix::dense(N, N, &chain(1.02))), None).unwrap();
        let scaled: Vec<f64> = point(&mut solver).iter().map(|x| 1.02 * x).collect();
        assert!(distance(&scaled, &before) < 1e-5);
    }
}
