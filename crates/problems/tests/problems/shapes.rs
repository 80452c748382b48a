//! Cuts against a tridiagonal Toeplitz matrix, whose numerical range is a known ellipse.

use std::f64::consts::PI;

use constraints::Constants;
use constraints::description::{Assumption, Cut, ProblemClass, Term};
use problems::Matrix;
use problems::shape::{Shell, Verdict, verify, verify_strictly};

/// `unit` times the matrix with 2.1 on the diagonal, −1.3 below it and −0.7 above.
fn convection(n: usize, unit: f64) -> Matrix {
    let beside = (1..n).flat_map(|i| [(i, i - 1, -1.3 * unit), (i - 1, i, -0.7 * unit)]);
    let (rows, cols, values): (Vec<_>, Vec<_>, Vec<_>) =
        (0..n).map(|i| (i, i, 2.1 * unit)).chain(beside).collect();
    Matrix::from_coordinates([n, n], &rows, &cols, &values).unwrap()
}

fn verdict(matrix: &Matrix, unit: f64, cut: Cut) -> Verdict {
    let constants = Constants::new(0.1 * unit, 4.1 * unit).unwrap();
    let class =
        ProblemClass { assumption: Assumption::Monotone, constants, term: Term::Zero, noise: None };
    verify(matrix, &class.with_shape(&[cut.for_scale(1.0 / unit)]).unwrap())
}

#[test]
fn a_half_plane_holds_exactly_up_to_the_numerical_range() {
    // Dense, sparse but factored in full, and sparse.
    for (n, unit) in [(5, 1.0), (60, 1e-40), (400, 1e40)] {
        let matrix = convection(n, unit);
        for angle in [0.0, 0.4, -1.2, 1.57, 2.5] {
            let (im_b, re_b) = f64::sin_cos(angle);
            let a = 2.0 * re_b.hypot(0.3 * im_b) * (PI / (n as f64 + 1.0)).cos() - 2.1 * re_b;
            let cut = |a: f64| Cut { a, re_b, im_b, c: 0.0 };
            assert_eq!(verdict(&matrix, unit, cut(a + 1e-9)), Verdict::Holds, "{n} {angle}");
            assert_eq!(verdict(&matrix, unit, cut(a - 1e-9)), Verdict::Broken(0), "{n} {angle}");
            let estimate = Shell::new(&matrix, unit).support(cut(0.0), 600);
            assert!((estimate - a).abs() < 1e-6, "{n} {angle}: {estimate}, not {a}");
        }
        assert_eq!(verdict(&matrix, unit, Cut::SYMMETRY), Verdict::Broken(0));
    }
}

#[test]
fn the_estimate_of_a_disc_is_where_its_factorisation_begins_to_succeed() {
    for n in [5, 60, 400] {
        let matrix = convection(n, 1.0);
        for (im_b, c) in [(0.0, -0.25), (0.8, -0.2), (-2.0, -0.1), (0.5, 0.3)] {
            let direction = Cut { a: 0.0, re_b: 1.0, im_b, c };
            let a = Shell::new(&matrix, 1.0).support(direction, 1200);
            assert_eq!(verdict(&matrix, 1.0, Cut { a: a + 1e-5, ..direction }), Verdict::Holds);
            assert_eq!(verdict(&matrix, 1.0, Cut { a: a - 1e-9, ..direction }), Verdict::Broken(0));
        }
    }
}

#[test]
fn a_matrix_on_a_cut_meets_it_but_not_strictly() {
    let (matrix, constants) = (convection(1, 1.0), Constants::new(1.0, 3.0).unwrap());
    let class =
        ProblemClass { assumption: Assumption::Monotone, constants, term: Term::Zero, noise: None };
    let class = class.with_shape(&[Cut { a: -2.1, re_b: 1.0, ..Cut::default() }]).unwrap();
    assert_eq!(
        (verify(&matrix, &class), verify_strictly(&matrix, &class)),
        (Verdict::Holds, Verdict::Broken(0))
    );
}
