//! `solve_many` with a shared dense matrix of order 256, against faer's rate on a large product.
//!
//! `cargo bench --bench many`. Both run on one thread, and the best of several turns counts.

use std::hint::black_box;
use std::time::Instant;

use cocktail_solve::{Batch, Cocktail, Settings, solve_many};
use linalg::Mat;
use problems::random::Stream;
use serde_json::json;

const ORDER: usize = 256;
const ROWS: usize = 2400;
const LARGE: usize = 1024;
const TURNS: usize = 5;

/// In 1e9 a second, of the operations that `work` says it made.
fn rate(mut work: impl FnMut() -> f64) -> f64 {
    let turn = |_| {
        let start = Instant::now();
        work() / start.elapsed().as_secs_f64() / 1e9
    };
    (0..TURNS).map(turn).fold(0.0, f64::max)
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let stream = &mut Stream::new("many", &[]);
    let entries = stream.normals(LARGE * LARGE);
    let large = Mat::from_fn(LARGE, LARGE, |i, j| entries[i * LARGE + j]);
    let faer = rate(|| black_box(large.times(&large)).rows() as f64 * 2.0 * (LARGE * LARGE) as f64);

    // AᵀA/(4n) has its eigenvalues in about [0, 1].
    let factor = Mat::from_fn(ORDER, ORDER, |i, j| large[(i, j)]);
    let gram = factor.transposed_times(&factor);
    let entry = |k: usize| {
        let (i, j) = (k / ORDER, k % ORDER);
        gram[(i.max(j), i.min(j))] / (4 * ORDER) as f64 + 0.01 * f64::from(i == j)
    };
    let (matrix, offsets): (Vec<f64>, _) =
        ((0..ORDER * ORDER).map(entry).collect(), stream.normals(ROWS * ORDER));
    let cocktail = json!({
        "format": 2, "scheme": "five", "parameters": {"alpha": 0.9, "beta": 0.82, "gamma": 0.82},
        "guarantee": {"type": "lyapunov", "kind": "minimization", "constrained": true, "term": "set", "mu": 0.009, "lipschitz": 1.1},
    });
    let cocktail = Cocktail::from_json(&cocktail.to_string())?;
    let batch =
        Batch::dense(ORDER, &matrix, &offsets).term_json(r#"{"set": {"type": "orthant"}}"#)?;
    let solve = || solve_many(&cocktail, &batch, Settings::default().threads(1));
    let evaluations: u64 = solve()?.evaluations.iter().sum();
    let ours = rate(|| solve().map_or(0.0, |_| (2 * ORDER * ORDER) as f64 * evaluations as f64));
    println!("faer, a product of order {LARGE}: {faer:.1} GFLOP/s");
    println!(
        "solve_many, {ROWS} rows of order {ORDER}, counting only the products' operations: {ours:.1} GFLOP/s"
    );
    println!("ratio: {:.2}", ours / faer);
    Ok(())
}
