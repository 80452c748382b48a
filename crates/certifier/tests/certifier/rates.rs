//! Certified rates against published and independently computed values.

use certifier::{Unknown, Witness};
use constraints::description::{Assumption, ProblemClass, Tuple};

use crate::{class, five, nesterov, papers_nine, prove, triple_momentum};

/// The certified 1 − ρ, which must not beat the witness.
pub fn gap(class: &ProblemClass, tuple: &Tuple) -> f64 {
    let certified = prove(class, tuple).unwrap_or_else(|why| panic!("{class:?} {tuple:?}: {why}"));
    let rate = certified.rate().unwrap();
    assert!(rate >= Witness::of(class, tuple).rate(), "{class:?} {tuple:?}");
    1.0 - rate
}

#[track_caller]
pub fn assert_within(share: f64, found: f64, expected: f64) {
    assert!((found / expected - 1.0).abs() < share, "found {found}, expected {expected}");
}

fn optimistic(sigma: f64) -> [f64; 5] {
    [0.5, 0.0, 0.0, 0.0, 0.5 / (1.0 + sigma)]
}

#[test]
fn rates_on_free_and_constrained_sets() {
    let rows = [
        (Assumption::Monotone, 0.1, [0.7, 0.0, 0.0, 0.7, 0.0], [1.2596, 1.2331, 1.1845]),
        (Assumption::Monotone, 0.1, [0.95, 0.0, 0.0, 0.95, 0.0], [0.9274, 0.8434, 0.7248]),
        (Assumption::Monotone, 0.1, [0.7, 0.2, 0.2, 0.7, 0.05], [0.7646, 0.7645, 0.5560]),
        (Assumption::Monotone, 0.1, optimistic(0.1), [0.9317, 0.9243, 0.9243]),
        (Assumption::Monotone, 0.01, [0.7, 0.0, 0.0, 0.7, 0.0], [1.3854, 1.385, 1.376]),
        (Assumption::Monotone, 0.01, [0.95, 0.0, 0.0, 0.95, 0.0], [1.8731, 1.8654, 1.6598]),
        (Assumption::Monotone, 0.01, optimistic(0.01), [0.9926, 0.9915, 0.9915]),
        (Assumption::Minimization, 0.01, [2.0 / 1.01, 0.0, 0.0, 0.0, 0.0], [3.9212; 3]),
    ];
    for (kind, sigma, values, [witness, free, with_set]) in rows {
        let tuple = five(values);
        assert_within(2e-4, Witness::of(&class(kind, false, sigma), &tuple).gap() / sigma, witness);
        assert_within(0.005, gap(&class(kind, false, sigma), &tuple) / sigma, free);
        assert_within(0.005, gap(&class(kind, true, sigma), &tuple) / sigma, with_set);
    }
}

#[test]
fn accelerated_rates() {
    let class = class(Assumption::Minimization, false, 0.01);
    assert_within(0.005, gap(&class, &five(triple_momentum(0.01))), 0.19);
    assert_within(0.005, gap(&class, &five(nesterov(0.01))), 0.13894);
    for (delta, expected) in [(0.1, 0.13864), (0.5, 0.13718), (0.9, 0.13548)] {
        assert_within(0.005, gap(&class, &papers_nine(0.01, delta)), expected);
    }
}

#[test]
fn tuples_without_a_certificate_get_none() {
    let bold = five([0.7, 0.2, 0.2, 0.7, 0.05]);
    assert!(Witness::of(&class(Assumption::Monotone, false, 0.01), &bold).diverges());
    assert_eq!(prove(&class(Assumption::Monotone, false, 0.01), &bold), Err(Unknown::TooSlow));

    let polyak = five([4.0 / 1.21, 0.0, (0.9f64 / 1.1).powi(2), 0.0, 0.0]);
    let convex = class(Assumption::Minimization, false, 0.01);
    assert!(!Witness::of(&convex, &polyak).diverges());
    assert_eq!(prove(&convex, &polyak), Err(Unknown::NoFunction));
}

#[test]
fn ill_conditioned_classes_are_certified() {
    for sigma in [1e-3, 1e-4, 1e-5, 1e-6] {
        for constrained in [false, true] {
            let monotone = class(Assumption::Monotone, constrained, sigma);
            assert_within(0.01, gap(&monotone, &five([0.7, 0.0, 0.0, 0.7, 0.0])) / sigma, 1.4);
            assert_within(0.01, gap(&monotone, &five(optimistic(sigma))) / sigma, 1.0);
        }
        let convex = class(Assumption::Minimization, false, sigma);
        assert_within(
            0.01,
            gap(&convex, &five(triple_momentum(sigma))),
            1.0 - (1.0 - sigma.sqrt()).powi(2),
        );
        assert!(gap(&convex, &five(nesterov(sigma))) > 1.3 * sigma.sqrt());
        assert!(gap(&convex, &papers_nine(sigma, 0.5)) > 1.3 * sigma.sqrt());
    }
}

#[test]
fn mu_may_equal_lipschitz() {
    for kind in [Assumption::Monotone, Assumption::Minimization] {
        for constrained in [false, true] {
            assert_within(
                0.005,
                gap(&class(kind, constrained, 1.0), &five([0.5, 0.0, 0.0, 0.0, 0.0])),
                0.75,
            );
            assert!(gap(&class(kind, constrained, 1.0), &five([1.0, 0.0, 0.0, 0.0, 0.0])) > 0.98);
        }
    }
}

#[test]
fn extreme_numbers_give_unknown_or_a_sound_rate() {
    for sigma in [1e-300, 1e-17, 1e-10, 0.5] {
        for size in [1e-300, 1e-20, 0.3, 1e20, 1e300] {
            for values in
                [[size, 0.0, 0.0, 0.0, 0.0], [0.3, size, 0.0, 0.3, 0.0], [0.3, 0.0, 0.0, size, 0.1]]
            {
                let (class, tuple) = (class(Assumption::Monotone, true, sigma), five(values));
                let witness = Witness::of(&class, &tuple);
                assert!(witness.rate().is_finite());
                if let Ok(certified) = prove(&class, &tuple) {
                    assert!(certified.rate().unwrap() >= witness.rate());
                }
            }
        }
    }
}

#[test]
fn a_growing_mode_that_no_run_reaches_is_not_divergence() {
    let never_moves = five([0.0, 0.0, 2.0, 0.0, 0.0]);
    assert!(!Witness::of(&class(Assumption::Monotone, false, 0.1), &never_moves).diverges());
    let descent = constraints::NineParameters { t4: 1.0, t8: 3.0, ..Default::default() };
    assert_within(
        1e-12,
        Witness::of(&class(Assumption::Minimization, false, 0.1), &descent.into()).rate(),
        0.81,
    );
}
