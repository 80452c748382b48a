//! Matrices with shapes that they only just have.

use constraints::Constants;
use constraints::description::{Assumption, Cut, ProblemClass, Term};
use linalg::Mat;
use problems::random::Stream;
use runtime::vector::dot;

use crate::hard::{Rows, square};

/// The least a for which the cut holds, by a full decomposition of its real form.
fn tightest(m: &Rows, Cut { re_b, im_b, c, .. }: Cut) -> Cut {
    let (n, columns) = (m.len(), square(m.len(), |i, j| m[j][i]));
    let real_form = Mat::from_fn(2 * n, 2 * n, |row, column| {
        let (i, j) = (row % n, column % n);
        match (row / n, column / n) {
            (0, 1) => im_b * (m[i][j] - m[j][i]) / 2.0,
            (1, 0) => -im_b * (m[i][j] - m[j][i]) / 2.0,
            _ => re_b * (m[i][j] + m[j][i]) / 2.0 + c * dot(&columns[i], &columns[j]),
        }
    });
    Cut { a: 1e-14 - real_form.eigenvalues().unwrap()[0], re_b, im_b, c }
}

/// A matrix of norm 1 that is triangular, nearly symmetric or symmetric, and its class. Every cut
/// touches it, and one in four cuts has c > 0.
pub fn draw(stream: &mut Stream, constrained: bool) -> (Rows, ProblemClass) {
    let (n, family) = (2 + stream.below(5), stream.below(4));
    let noise = square(n, |_, _| stream.normal());
    let mut m = square(n, |i, j| match family {
        0 | 1 => noise[i][j] * f64::from(j >= i),
        2 => noise[i][j] + 0.8 * noise[j][i],
        _ => noise[i][j] + noise[j][i],
    });
    let (leftward, outward) =
        (Cut { re_b: 1.0, ..Cut::default() }, Cut { c: -1.0, ..Cut::default() });
    let shift = tightest(&m, leftward).a + [0.1, 0.3, 1.0][stream.below(3)];
    (0..n).for_each(|i| m[i][i] += shift);
    let norm = tightest(&m, outward).a.sqrt();
    m.iter_mut().flatten().for_each(|entry| *entry /= norm);

    let constants = Constants::new(-tightest(&m, leftward).a, 1.0).unwrap();
    let mut cuts = Cut::implied(constants, family == 3);
    for _ in 0..if family == 3 { 0 } else { 3 } {
        let ((im_b, re_b), c) = ((3.0 * stream.uniform() - 1.5).sin_cos(), [0.0, -0.5, -1.0, 0.3]);
        cuts.push(tightest(&m, Cut { a: 0.0, re_b, im_b, c: c[stream.below(4)] }));
    }
    let class = ProblemClass {
        noise: None,
        assumption: Assumption::Monotone,
        constants,
        term: Term::widest(constrained),
    };
    (m, class.with_shape(&cuts).unwrap())
}
