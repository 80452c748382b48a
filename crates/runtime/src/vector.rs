//! Norms and inner products.

/// What tiny terms are multiplied by before they are squared.
const LIFT: f64 = 1e200;

/// Σ term(aᵢ, bᵢ) in four running sums, which the compiler can keep in one register.
fn sum_pairs(a: &[f64], b: &[f64], term: impl Fn(f64, f64) -> f64) -> f64 {
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<4>(), b.as_chunks::<4>());
    let mut sums = [0.0; 4];
    for (a, b) in a.iter().zip(b) {
        for k in 0..4 {
            sums[k] += term(a[k], b[k]);
        }
    }
    let rest: f64 = a_rest.iter().zip(b_rest).map(|(&a, &b)| term(a, b)).sum();
    sums.iter().sum::<f64>() + rest
}

pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    sum_pairs(a, b, |a, b| a * b)
}

/// The Euclidean norm of term(aᵢ, bᵢ), which is 0 only if every term is.
fn norm_of(a: &[f64], b: &[f64], term: impl Fn(f64, f64) -> f64) -> f64 {
    let squares = sum_pairs(a, b, |a, b| term(a, b).powi(2));
    if squares < 1e-280 {
        return sum_pairs(a, b, |a, b| (term(a, b) * LIFT).powi(2)).sqrt() / LIFT;
    }
    squares.sqrt()
}

pub fn norm(a: &[f64]) -> f64 {
    norm_of(a, a, |a, _| a)
}

pub fn distance(a: &[f64], b: &[f64]) -> f64 {
    norm_of(a, b, |a, b| a - b)
}

/// The distance between `scales`∘a and `scales`∘b, or with no scales between a and b.
pub fn scaled_distance(scales: Option<&[f64]>, a: &[f64], b: &[f64]) -> f64 {
    let Some(scales) = scales else { return distance(a, b) };
    norm_of_terms(scales.iter().zip(a.iter().zip(b)).map(|(s, (a, b))| s * (a - b)))
}

/// The Euclidean norm, which is 0 only if every term is.
pub fn norm_of_terms(terms: impl Iterator<Item = f64> + Clone) -> f64 {
    match terms.clone().map(|x| x * x).sum::<f64>() {
        squares if squares < 1e-280 => {
            terms.map(|x| (x * LIFT).powi(2)).sum::<f64>().sqrt().abs() / LIFT
        }
        squares => squares.sqrt(),
    }
}

/// (least, largest) of positive numbers.
pub fn range(a: &[f64]) -> (f64, f64) {
    a.iter().fold((f64::INFINITY, 0.0), |(least, largest), x| (x.min(least), x.max(largest)))
}

pub fn scale(a: &mut [f64], factor: f64) {
    a.iter_mut().for_each(|x| *x *= factor);
}

/// a += weight·b.
pub fn add_scaled(a: &mut [f64], weight: f64, b: &[f64]) {
    a.iter_mut().zip(b).for_each(|(a, b)| *a += weight * b);
}
