//! Families of problems made from a seed.
//!
//! The output must never change, so it uses only the four operations and square roots, in a fixed
//! order, and no library's linear algebra.

use crate::random::Stream;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Family {
    /// A positive diagonal plus a skew-symmetric matrix.
    DiagonalSkew,
    /// Symmetric, with eigenvalues spread over [μ, L].
    Quadratic,
    Logistic,
    /// A bilinear game with the same small curvature for both players.
    Bilinear,
}

type Rows = Vec<Vec<f64>>;

#[derive(Clone, Debug, PartialEq)]
pub enum Generated {
    Affine { matrix: Rows, offset: Vec<f64> },
    Logistic { features: Rows, labels: Vec<f64>, penalty: f64 },
}

impl Family {
    /// The rows of one instance's matrix.
    pub fn rows(self, dimension: usize) -> usize {
        if self == Self::Logistic { dimension.saturating_mul(10) } else { dimension }
    }

    /// Instance number `index`, with L/μ close to `condition` where the dimension allows it.
    /// `dimension` and `condition` are at least 1, and `condition` is above 1 for a logistic fit.
    pub fn instance(self, dimension: usize, condition: f64, seed: u64, index: u64) -> Generated {
        let mut stream = Stream::new("generated", &[self as u64, dimension as u64, seed, index]);
        let mu = 1.0 / condition;
        let matrix = match self {
            Self::Logistic => {
                return logistic(&mut stream, self.rows(dimension), dimension, condition);
            }
            Self::DiagonalSkew => with_unit_norm(&diagonal_skew(&mut stream, dimension), mu),
            Self::Bilinear => with_unit_norm(&coupling(&mut stream, dimension), mu),
            Self::Quadratic => quadratic(&mut stream, dimension, mu),
        };
        Generated::Affine { matrix, offset: stream.normals(dimension) }
    }
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

fn square(n: usize, entry: impl Fn(usize, usize) -> f64) -> Rows {
    (0..n).map(|i| (0..n).map(|j| entry(i, j)).collect()).collect()
}

/// `steps` of power iteration from `vector`, which is left where they end.
fn spectral_norm(rows: &Rows, vector: &mut Vec<f64>, steps: usize) -> f64 {
    let mut square = 0.0;
    for _ in 0..steps {
        let mut next = vec![0.0; vector.len()];
        for row in rows {
            let image = dot(row, vector);
            next.iter_mut().zip(row).for_each(|(next, x)| *next += image * x);
        }
        square = dot(&next, &next).sqrt();
        if square == 0.0 {
            break;
        }
        *vector = next.iter().map(|x| x / square).collect();
    }
    square.sqrt()
}

/// μI + t·`part`, with t such that the norm is close to 1.
fn with_unit_norm(part: &Rows, mu: f64) -> Rows {
    let n = part.len();
    let shifted = |t: f64| square(n, |i, j| t * part[i][j] + if i == j { mu } else { 0.0 });
    let mut vector = vec![1.0; n];
    let size = spectral_norm(part, &mut vector, 40);
    if size == 0.0 || mu >= 1.0 {
        return shifted(0.0);
    }
    let mut t = (1.0 - mu) / size;
    for _ in 0..5 {
        let norm = spectral_norm(&shifted(t), &mut vector, 12);
        t *= ((1.0 - mu) / (norm - mu).max(1e-300)).sqrt().sqrt().powi(3).clamp(0.25, 4.0);
    }
    shifted(t)
}

/// The first diagonal entry is 0, so that the shift alone gives μ.
fn diagonal_skew(stream: &mut Stream, n: usize) -> Rows {
    let diagonal: Vec<f64> =
        (0..n).map(|i| if i == 0 { 0.0 } else { stream.uniform().powi(2) }).collect();
    let (noise, spread) = (stream.normals(n * n), 0.25 / (n as f64).sqrt());
    square(
        n,
        |i, j| if i == j { diagonal[i] } else { spread * (noise[i * n + j] - noise[j * n + i]) },
    )
}

/// [[0, B], [−Bᵀ, 0]].
fn coupling(stream: &mut Stream, n: usize) -> Rows {
    let noise = stream.normals(n * n);
    square(n, |i, j| match (i < n / 2, j < n / 2) {
        (true, false) => noise[i * n + j],
        (false, true) => -noise[j * n + i],
        _ => 0.0,
    })
}

/// A diagonal with both ends of [μ, 1], turned by three reflections.
fn quadratic(stream: &mut Stream, n: usize, mu: f64) -> Rows {
    let place = |i| if i < 2 { 1.0 - i as f64 } else { stream.uniform().powi(2) };
    let diagonal: Vec<f64> = (0..n).map(place).collect();
    let mut matrix = square(n, |i, j| if i == j { mu + (1.0 - mu) * diagonal[i] } else { 0.0 });
    for _ in 0..3 {
        let u = stream.normals(n);
        let weight = 2.0 / dot(&u, &u);
        let image: Vec<f64> = matrix.iter().map(|row| weight * dot(row, &u)).collect();
        let along = weight * dot(&image, &u);
        matrix = square(n, |i, j| {
            matrix[i][j] - (u[i] * image[j] + u[j] * image[i]) + along * (u[i] * u[j])
        });
    }
    matrix
}

fn logistic(stream: &mut Stream, count: usize, n: usize, condition: f64) -> Generated {
    let truth = stream.normals(n);
    let features: Rows = (0..count).map(|_| stream.normals(n)).collect();
    let noise = dot(&truth, &truth).sqrt() / 2.0;
    let mut labels: Vec<f64> =
        features.iter().map(|row| (dot(row, &truth) + noise * stream.normal()).signum()).collect();
    // Both classes must occur.
    labels[0] = -labels[1];
    let norm = spectral_norm(&features, &mut vec![1.0; n], 60);
    Generated::Logistic {
        features,
        labels,
        penalty: norm * norm / (4.0 * count as f64) / (condition - 1.0),
    }
}
