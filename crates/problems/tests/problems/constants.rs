use std::f64::consts::PI;

use problems::random::Stream;
use problems::{Matrix, Operator, Spectrum};

fn spectrum(n: usize, entries: impl Iterator<Item = (usize, usize, f64)>) -> Spectrum {
    let (rows, cols, values): (Vec<_>, Vec<_>, Vec<_>) = entries.collect();
    Operator::affine(Matrix::from_coordinates([n, n], &rows, &cols, &values).unwrap(), vec![0.0; n])
        .unwrap()
        .spectrum()
}

#[test]
fn the_laplacians_constants_are_bracketed_closely_at_any_size_and_scale() {
    for (n, scale) in [(5, 1.0), (200, 1e-30), (3000, 1.0), (3000, 1e30)] {
        let beside = (1..n).flat_map(|i| [(i, i - 1, -scale), (i - 1, i, -scale)]);
        let found = spectrum(n, (0..n).map(|i| (i, i, 2.0 * scale)).chain(beside));
        let half_angle = PI / (2 * n + 2) as f64;
        let (mu, lipschitz) =
            (4.0 * scale * half_angle.sin().powi(2), 4.0 * scale * half_angle.cos().powi(2));
        assert!(found.mu.proved <= mu && mu - found.mu.proved < 1e-9 * lipschitz, "{n}: {found:?}");
        assert!(
            found.lipschitz.proved >= lipschitz
                && found.lipschitz.proved < lipschitz * (1.0 + 1e-9),
            "{n}: {found:?}"
        );
        assert!(found.is_gradient());
    }
}

#[test]
fn a_diagonal_matrix_has_its_exact_constants() {
    let found = spectrum(3, [(0, 0, 2.0), (1, 1, 2.0), (2, 2, 2.0)].into_iter());
    assert_eq!((found.mu.proved, found.lipschitz.proved), (2.0, 2.0));
}

#[test]
fn a_matrix_with_too_much_fill_falls_back_on_gershgorin() {
    let (n, mut stream) = (30_000, Stream::new("graph", &[]));
    let edges: Vec<_> = (0..3 * n).map(|k| (k % n, stream.below(n))).collect();
    // A graph's Laplacian plus 0.5 I, whose mu is 0.5.
    let laplacian =
        edges.into_iter().flat_map(|(i, j)| [(i, i, 1.0), (j, j, 1.0), (i, j, -1.0), (j, i, -1.0)]);
    let found = spectrum(n, laplacian.chain((0..n).map(|i| (i, i, 0.5))));
    assert!(
        (0.4999..=0.5).contains(&found.mu.proved)
            && found.lipschitz.proved >= found.lipschitz.attained,
        "{found:?}"
    );
}
