//! Proofs against independently computed rates and promises.

use certifier::{Witness, prove, prove_sharply};
use constraints::description::{Assumption, Cut, ProblemClass, Tuple};

use crate::rates::{assert_within, gap};
use crate::{PROMISE, class, composite, five, nesterov, triple_momentum, unprojected};

fn promise(class: &ProblemClass, tuple: &Tuple) -> f64 {
    prove(class, tuple, PROMISE).unwrap().evaluations(1e-6)
}

#[test]
fn values_of_g_bring_extragradient_on_a_set_close_to_its_free_rate() {
    for (sigma, step, expected) in [(0.1, 0.7, 1.228), (0.01, 0.95, 1.864)] {
        let found =
            gap(&composite(Assumption::Monotone, sigma), &five([step, 0.0, 0.0, step, 0.0]));
        assert_within(0.01, found / sigma, expected);
    }
}

#[test]
fn acceleration_is_proved_for_any_convex_term() {
    // σ, then (1 − ρ)/√σ of Nesterov's method and of triple momentum, then the former's promise in `five`.
    let rows =
        [(1e-2, 1.387, 1.890, 237.0), (1e-3, 1.371, 1.958, 849.0), (1e-4, 1.357, 1.980, 2926.0)];
    for (sigma, slower, faster, promised) in rows {
        let (class, root) = (composite(Assumption::Minimization, sigma), f64::sqrt(sigma));
        let (projected, triple) = (five(nesterov(sigma)), unprojected(triple_momentum(sigma)));
        assert!(promise(&class, &projected) <= promised);
        for (tuple, expected) in [(unprojected(nesterov(sigma)), slower), (triple, faster)] {
            assert_within(0.01, gap(&class, &tuple) / root, expected);
            let sharp = prove_sharply(&class, &tuple, PROMISE).unwrap();
            assert_within(0.01, (1.0 - sharp.rate().unwrap()) / root, expected);
            assert!(sharp.evaluations(1e-6) <= 1.025 * promise(&class, &tuple) + 1.0);
        }
    }
}

#[test]
fn the_least_promise_is_not_at_the_least_rate() {
    for (sigma, expected) in [(1e-2, 171.0), (1e-3, 601.0), (1e-4, 2043.0), (1e-5, 6864.0)] {
        let (class, tuple) =
            (composite(Assumption::Minimization, sigma), unprojected(triple_momentum(sigma)));
        assert_within(0.01, promise(&class, &tuple), expected);
        assert!(crate::prove(&class, &tuple).unwrap().evaluations(1e-6) > 1.03 * expected);
    }
}

#[test]
fn polyaks_method_is_proved_for_a_symmetric_matrix_but_not_on_a_set() {
    let polyak = five([4.0 / 1.21, 0.0, (0.9f64 / 1.1).powi(2), 0.0, 0.0]);
    let symmetric =
        |class: ProblemClass| class.with_shape(&Cut::implied(class.constants, true)).unwrap();
    let free = symmetric(class(Assumption::Monotone, false, 0.01));
    assert_within(1e-6, Witness::of(&free, &polyak).rate(), (0.9f64 / 1.1).powi(2));
    assert_within(0.01, gap(&free, &polyak), 1.0 - (0.9f64 / 1.1).powi(2));
    assert!(prove(&symmetric(composite(Assumption::Monotone, 0.01)), &polyak, PROMISE).is_err());
    assert!(prove(&class(Assumption::Minimization, false, 0.01), &polyak, PROMISE).is_err());
}

#[test]
fn a_shape_proves_the_same_in_any_units() {
    let promised = |lipschitz: f64| {
        let constants = constraints::Constants::new(0.02 * lipschitz, lipschitz).unwrap();
        let mut cuts = Cut::implied(constants, false);
        cuts.push(Cut { a: 0.0, re_b: 0.2, im_b: 1.0, c: -0.1 }.for_scale(1.0 / lipschitz));
        let class = ProblemClass { constants, ..composite(Assumption::Monotone, 0.02) };
        let tuple = five([1.2 / lipschitz, 0.0, 0.5, 0.0, 0.5 / lipschitz]);
        promise(&class.with_shape(&cuts).unwrap(), &tuple)
    };
    let plain = promised(1.0);
    [1e-50, 3e7, 1e50]
        .into_iter()
        .for_each(|lipschitz| assert_within(0.01, promised(lipschitz), plain));
}

#[test]
fn a_shape_needs_an_eigenvalue_but_one_is_enough() {
    let (class, cut) = (class(Assumption::Monotone, false, 0.1), Cut::from_array);
    let (left_of, right_of) =
        (|x: f64| cut([x, -1.0, 0.0, 0.0]), |x: f64| cut([-x, 1.0, 0.0, 0.0]));
    let outside = |radius: f64| cut([-radius * radius, 0.0, 0.0, 1.0]);
    for cuts in [
        &[left_of(0.09)][..],
        &[right_of(0.5), left_of(0.4)],
        &[cut([-1.0, 0.0, 0.0, 0.0])],
        &[outside(1.01)],
    ] {
        assert!(class.with_shape(cuts).unwrap_err().cause.contains("no operator"), "{cuts:?}");
    }
    for cuts in [
        &[left_of(0.1)][..],
        &[right_of(1.0)],
        &[left_of(0.1), outside(0.9)],
        &[cut([-0.25, 1.0, 0.0, -1.0])],
    ] {
        assert!(class.with_shape(cuts).is_ok(), "{cuts:?}");
    }
    assert!(class.with_shape(&[left_of(1.0); 17]).unwrap_err().cause.contains("1 to 16"));
}
