//! Proofs for a tuple that runs on the residual of a splitting.

use certifier::Witness;
use constraints::description::ProblemClass;
use problems::random::Stream;

use crate::{five, prove};

/// G(s) = (s − N(s))/2, where N reflects each coordinate in a half-line and then turns the plane and shrinks it by `c`.
/// Its only zero is 0.
fn residual(c: f64, (angle, kink): (f64, f64), s: [f64; 2]) -> [f64; 2] {
    let [x, y] = s.map(|own| if own > kink { 2.0 * kink - own } else { own });
    let (sine, cosine) = angle.sin_cos();
    [(s[0] - c * (cosine * x - sine * y)) / 2.0, (s[1] - c * (sine * x + cosine * y)) / 2.0]
}

#[test]
fn certificates_hold_along_runs_on_contractions_that_are_not_affine() {
    let (mut stream, mut proved) = (Stream::new("contraction", &[]), 0);
    let mut share = || stream.below(1001) as f64 / 1000.0;
    for trial in 0..24 {
        let c = [0.3, 0.9, 0.99][trial % 3];
        let extra = if trial % 2 == 0 { 0.0 } else { 0.3 };
        let [alpha, beta, gamma, eta, tau] =
            [2.0, extra, 0.3, extra, 0.3].map(|most| most * share());
        let (class, tuple) =
            (ProblemClass::of_contraction(c).unwrap(), five([alpha, beta, gamma, eta, tau]));
        let Ok(certified) = prove(&class, &tuple) else { continue };
        let rate = certified.rate().unwrap();
        assert!(Witness::of(&class, &tuple).rate() <= rate);
        proved += 1;
        for run in 0..40 {
            let map = (
                std::f64::consts::TAU * share() * f64::from(run.min(1)),
                share() * f64::from(run % 2),
            );
            let g = |s| residual(c, map, s);
            let first = [4.0 * share() - 2.0, 4.0 * share() - 2.0];
            let square = |s: [f64; 2]| s[0] * s[0] + s[1] * s[1];
            let (mut last, mut s, mut bound) = (first, first, certified.constant() * square(first));
            for _ in 0..60 {
                let h = [0, 1].map(|i| s[i] + beta * (s[i] - last[i]) - eta * g(s)[i]);
                let next = [0, 1].map(|i| {
                    s[i] - alpha * g(h)[i] + gamma * (s[i] - last[i]) - tau * (g(s)[i] - g(last)[i])
                });
                (last, s, bound) = (s, next, bound * rate);
                assert!(square(s) <= bound * (1.0 + 1e-9), "{tuple:?} at c = {c}");
            }
        }
    }
    assert!(proved >= 12, "{proved}");
}

#[test]
fn a_step_beyond_the_reflection_diverges_on_the_witness() {
    let class = ProblemClass::of_contraction(0.9).unwrap();
    assert!(Witness::of(&class, &five([2.11, 0.0, 0.0, 0.0, 0.0])).diverges());
    assert!(prove(&class, &five([2.1, 0.0, 0.0, 0.0, 0.0])).is_ok());
}
