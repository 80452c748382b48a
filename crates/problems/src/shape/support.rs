//! The tightest cut in a given direction, estimated from products with the matrix.

use constraints::description::Cut;

use crate::Matrix;
use crate::spectrum::extremes_of;

/// A matrix's Davis–Wielandt shell, with `lipschitz` scaled to 1.
pub struct Shell<'a> {
    matrix: &'a Matrix,
    transposed: Matrix,
    lipschitz: f64,
}

impl<'a> Shell<'a> {
    pub fn new(matrix: &'a Matrix, lipschitz: f64) -> Self {
        Self { matrix, transposed: matrix.transpose(), lipschitz }
    }

    /// The time of one of the steps of [`Shell::support`], in units of one dense entry.
    pub fn step_work(matrix: &Matrix) -> f64 {
        (4 * matrix.work() + 40 * matrix.rows()) as f64
    }

    /// The least a for which (a, b, c) holds, by so many Lanczos `steps`. It errs on the unsafe side.
    pub fn support(&self, Cut { re_b, im_b, c, .. }: Cut, steps: usize) -> f64 {
        let (n, unit) = (self.matrix.rows(), 1.0 / self.lipschitz);
        // A complex vector is its real part and then its imaginary part. A real cut needs only one.
        let length = if im_b == 0.0 { n } else { 2 * n };
        let (mut image, mut pulled) = (vec![0.0; length], vec![0.0; length]);
        // ((b̄M + bMᵀ)/2 + cMᵀM)x = b̄y/2 + Mᵀ(bx/2 + cy), where y = Mx.
        let mut apply = |x: &[f64], out: &mut [f64]| {
            let times_b = |v: &[f64], im_b: f64, k: usize| {
                let other = if k < n { v.get(k + n).map_or(0.0, |q| -q) } else { v[k - n] };
                (re_b * v[k] + im_b * other) / 2.0
            };
            x.chunks(n).zip(image.chunks_mut(n)).for_each(|(x, y)| self.matrix.apply(x, y));
            for (k, pulled) in pulled.iter_mut().enumerate() {
                *pulled = times_b(x, im_b, k) + c * unit * image[k];
            }
            pulled
                .chunks(n)
                .zip(out.chunks_mut(n))
                .for_each(|(v, out)| self.transposed.apply(v, out));
            for (k, out) in out.iter_mut().enumerate() {
                *out = unit * (*out + times_b(&image, -im_b, k));
            }
        };
        -extremes_of(length, steps.min(3 * n), &mut apply).0
    }
}
