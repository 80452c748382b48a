//! A program written against the first release. It must compile and pass for ever: add to it, and
//! never adapt it.

use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::panic::{RefUnwindSafe, UnwindSafe};

use constraints::{
    Check, Class, Constants, Error, Kind, Line, NineParameters, Parameters, Rate, Scheme, Theorem,
    Tuple, per_evaluation,
};

const EXTRAGRADIENT: Parameters = Parameters { alpha: 0.25, eta: 0.25, ..Parameters::ZERO };
const NINE: NineParameters =
    NineParameters { t2: 0.25, t3: 0.5, t4: 0.2, t5: 0.4, t6: 1.5, t8: 0.125, t9: 10.0 };

fn constants() -> Constants {
    Constants::new(0.5, 3.0).unwrap()
}

// The bounds and the signatures are checked by compiling.
const _: () = {
    const fn plain<T: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe + 'static>() {}
    const fn value<T: Clone + Debug + PartialEq>() {}
    const fn copy<T: Copy + Debug + PartialEq>() {}
    const fn key<T: Copy + Debug + Eq + Hash>() {}
    const fn error<T: std::error::Error + Display + Clone + Eq>() {}

    plain::<(Check, Class, Constants, Error, Kind, Line)>();
    plain::<(NineParameters, Parameters, Rate, Scheme, Theorem, Tuple)>();
    value::<Check>();
    copy::<(Class, Constants, Line, NineParameters, Parameters, Rate, Tuple)>();
    key::<(Kind, Scheme, Theorem)>();
    error::<Error>();

    let _: fn(f64, f64) -> Result<Constants, Error> = Constants::new;
    let _: [fn(Constants) -> f64; 4] =
        [Constants::mu, Constants::lipschitz, Constants::sigma, Constants::kappa];
    let _: fn(Constants, Constants) -> bool = Constants::covers;
    let _: fn(Kind) -> &'static str = Kind::name;
    let _: fn(&str) -> Option<Kind> = Kind::from_name;
    let _: fn(&Class) -> bool = Class::is_minimization;
    let _: fn(&Error) -> &'static str = Error::member;
    let _: fn(&Error) -> &str = Error::cause;
    let _: fn(&Check) -> &[Line] = Check::lines;
    let _: fn(&Check) -> bool = Check::holds;
    let _: fn(&Check) -> Option<Rate> = Check::rate;
    let _: [fn(Rate) -> f64; 2] = [Rate::rate, Rate::constant];
    let _: fn(f64, u32) -> f64 = per_evaluation;
    let _: &'static [Theorem] = Theorem::ALL;
    let _: fn(Theorem) -> &'static str = Theorem::name;
    let _: fn(&str) -> Option<Theorem> = Theorem::from_name;
    let _: fn(Theorem, bool) -> bool = Theorem::applies;
    let _: fn(Theorem, Constants, &Parameters) -> Check = Theorem::check;
    let _: fn(Theorem, Constants, [f64; 4]) -> Parameters = Theorem::chart;
    let _: fn(Theorem, Constants, &Parameters) -> Option<Parameters> = Theorem::nearest;
    let _: fn([f64; 5]) -> Parameters = Parameters::from_array;
    let _: fn(Parameters) -> [f64; 5] = Parameters::to_array;
    let _: fn(&Parameters) -> u32 = Parameters::evaluations;
    let _: fn(Parameters, f64) -> Parameters = Parameters::for_scale;
    let _: fn(Scheme) -> &'static str = Scheme::name;
    let _: fn(&str) -> Option<Scheme> = Scheme::from_name;
    let _: fn(Scheme) -> &'static [&'static str] = Scheme::parameter_names;
    let _: fn(&Tuple) -> Vec<(&'static str, f64)> = Tuple::named;
    let _: fn(&Tuple) -> Scheme = Tuple::scheme;
    let _: fn(&Tuple) -> u32 = Tuple::evaluations;
    let _: fn(&Tuple) -> bool = Tuple::is_finite;
};

#[test]
fn constants_and_their_errors() {
    let narrow = Constants::new(0.5, 2.0).unwrap();
    assert_eq!(
        [narrow.mu(), narrow.lipschitz(), narrow.sigma(), narrow.kappa()],
        [0.5, 2.0, 0.25, 4.0]
    );
    assert!(constants().covers(narrow) && !narrow.covers(constants()));
    for (mu, lipschitz, member) in
        [(0.0, 1.0, "mu"), (2.0, 1.0, "mu"), (1.0, f64::NAN, "lipschitz")]
    {
        let error = Constants::new(mu, lipschitz).unwrap_err();
        assert_eq!(error.member(), member);
        assert!(!error.cause().is_empty() && error.to_string().contains(error.cause()));
    }
}

#[test]
fn classes_are_built_and_taken_apart() {
    let class = Class { kind: Kind::Minimization, constrained: false, constants: constants() };
    let Class { kind, constrained, constants: inner } = class;
    assert_eq!((kind, constrained, inner), (Kind::Minimization, false, constants()));
    assert!(class.is_minimization());
    assert!(!Class { kind: Kind::Monotone, ..class }.is_minimization());
}

#[test]
fn names_go_both_ways() {
    for (kind, name) in [(Kind::Monotone, "monotone"), (Kind::Minimization, "minimization")] {
        assert_eq!((kind.name(), Kind::from_name(name)), (name, Some(kind)));
    }
    for scheme in [Scheme::Five, Scheme::Nine] {
        let (number, name, parameters) = match scheme {
            Scheme::Five => (0, "five", "alpha beta gamma eta tau"),
            Scheme::Nine => (1, "nine", "t1 t2 t3 t4 t5 t6 t7 t8 t9"),
        };
        assert_eq!((scheme.name(), Scheme::from_name(name)), (name, Some(scheme)));
        assert_eq!(scheme as u8, number);
        assert_eq!(scheme.parameter_names().join(" "), parameters);
    }
    let theorems = [Theorem::Optimistic, Theorem::FreeSet, Theorem::AnySet];
    assert!(Theorem::ALL.starts_with(&theorems));
    for (theorem, name) in theorems.into_iter().zip(["theorem-2.1", "theorem-3.3", "theorem-3.5"]) {
        assert_eq!((theorem.name(), Theorem::from_name(name)), (name, Some(theorem)));
        assert!(theorem.applies(false));
        assert_eq!(theorem.applies(true), theorem != Theorem::FreeSet);
    }
    assert_eq!(Theorem::from_name("theorem-3.4"), Some(Theorem::AnySet));
    assert_eq!(
        (Kind::from_name(""), Scheme::from_name(""), Theorem::from_name("")),
        (None, None, None)
    );
}

#[test]
fn five_parameters() {
    let parameters = Parameters { alpha: 1.0, beta: 2.0, gamma: 3.0, eta: 4.0, tau: 5.0 };
    assert_eq!(Parameters::from_array([1.0, 2.0, 3.0, 4.0, 5.0]), parameters);
    assert_eq!(parameters.for_scale(2.0).to_array(), [0.5, 2.0, 3.0, 2.0, 2.5]);
    assert_eq!(Parameters::default(), Parameters::ZERO);
    assert_eq!(Parameters::ZERO.to_array(), [0.0; 5]);
    for (beta, eta, tau, evaluations) in
        [(0.0, 0.0, 1.0, 1), (1.0, 0.0, 0.0, 1), (1.0, 0.0, 1.0, 2), (0.0, 1.0, 0.0, 2)]
    {
        let parameters = Parameters { beta, eta, tau, ..parameters };
        assert_eq!(parameters.evaluations(), evaluations);
        assert_eq!(Tuple::from(parameters).evaluations(), evaluations);
    }
}

#[test]
fn tuples_of_both_schemes() {
    for tuple in [Tuple::from(EXTRAGRADIENT), Tuple::from(NINE)] {
        let (scheme, values) = match tuple {
            Tuple::Five(Parameters { alpha, beta, gamma, eta, tau }) => {
                (Scheme::Five, vec![alpha, beta, gamma, eta, tau])
            }
            Tuple::Nine(NineParameters { t2, t3, t4, t5, t6, t8, t9 }) => {
                (Scheme::Nine, vec![1.0 - t2, t2, t3, t4, t5, t6, 1.0 - t8, t8, t9])
            }
        };
        let named: Vec<_> = scheme.parameter_names().iter().copied().zip(values).collect();
        assert_eq!((tuple.scheme(), tuple.evaluations(), tuple.is_finite()), (scheme, 2, true));
        assert_eq!(tuple.named(), named);
        let lookup = |name: &str| named.iter().find(|pair| pair.0 == name).map(|pair| pair.1);
        assert_eq!(Tuple::from_named(scheme, lookup), Ok(tuple));
    }
    assert_eq!(Tuple::from_named(Scheme::Nine, |_| None), Ok(NineParameters::default().into()));
    let refused = |scheme, value| Tuple::from_named(scheme, |_| Some(value)).unwrap_err().member();
    assert_eq!((refused(Scheme::Five, f64::NAN), refused(Scheme::Nine, 0.25)), ("alpha", "t1"));
    assert!(!Tuple::Five(Parameters { tau: f64::INFINITY, ..EXTRAGRADIENT }).is_finite());
}

#[test]
fn each_theorem_proves_its_rate() {
    let optimistic = Parameters { alpha: 1.0 / 6.0, tau: 1.0 / 7.0, ..Parameters::ZERO };
    for (theorem, parameters, rate, constant) in [
        (Theorem::Optimistic, optimistic, 6.0 / 7.0, 2.0),
        (Theorem::FreeSet, EXTRAGRADIENT, 0.875, 1.0),
        (Theorem::AnySet, EXTRAGRADIENT, 0.875, 1.0),
    ] {
        let check = theorem.check(constants(), &parameters);
        assert!(check.holds() && check.lines().iter().all(|line| line.holds && line.slack >= 0.0));
        let proved = check.rate().unwrap();
        assert!((0.0..1e-15).contains(&(proved.rate() - rate)), "{theorem:?}: {proved:?}");
        assert_eq!(proved.constant(), constant);
    }
    assert_eq!((per_evaluation(0.25, 1), per_evaluation(0.25, 2)), (0.25, 0.5));
}

#[test]
fn a_broken_line_has_its_slack() {
    let check =
        Theorem::AnySet.check(constants(), &Parameters::from_array([0.3, 0.0, 0.0, 0.3, 0.0]));
    assert_eq!((check.holds(), check.rate()), (false, None));
    let broken: Vec<Line> = check.lines().iter().copied().filter(|line| !line.holds).collect();
    let [Line { name, holds, slack, .. }] = broken[..] else { panic!("{broken:?}") };
    let (name, holds, slack): (&'static str, bool, f64) = (name, holds, slack);
    assert!(!name.is_empty() && !holds && (slack + 0.2).abs() < 1e-12);
}

#[test]
fn charts_and_nearest_tuples_are_inside_the_regions() {
    let far = Parameters { alpha: 5.0, gamma: 0.9, ..Parameters::ZERO };
    for theorem in [Theorem::Optimistic, Theorem::FreeSet, Theorem::AnySet] {
        let inside = theorem.chart(constants(), [0.5; 4]);
        assert!(theorem.check(constants(), &inside).rate().is_some());
        assert_eq!(theorem.nearest(constants(), &inside), Some(inside));
        let nearest = theorem.nearest(constants(), &far).unwrap();
        assert!(theorem.check(constants(), &nearest).rate().is_some());
    }
    let longest = Theorem::AnySet.chart(constants(), [1.0, 0.0, 0.0, 0.0]).to_array();
    assert!(longest.iter().zip(EXTRAGRADIENT.to_array()).all(|(x, y)| (x - y).abs() < 1e-12));
}
