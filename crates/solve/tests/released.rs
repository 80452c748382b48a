//! A program written against the first release. It must compile and pass for ever: add to it, and
//! never adapt it.

use std::cell::Cell;
use std::fmt::{Debug, Display};
use std::panic::{RefUnwindSafe, UnwindSafe};

use cocktail_solve::{Cocktail, Error, Problem, Settings, Solution, solve};

const TEXT: &str = r#"{"format": 1, "scheme": "five", "parameters": {"alpha": 0.25, "eta": 0.25},
    "guarantee": {"type": "theorem", "kind": "monotone", "constrained": true,
                  "mu": 0.5, "lipschitz": 3}}"#;
const AUCTION: &str = r#"{"type": "affine", "matrix": [[1, 2], [-2, 1]], "offset": [-1, 5]}"#;
const ORTHANT: &str = r#"{"type": "orthant"}"#;

fn auction(z: &[f64], out: &mut [f64]) {
    out.copy_from_slice(&[z[0] + 2.0 * z[1] - 1.0, z[1] - 2.0 * z[0] + 5.0]);
}

fn stored(name: &str) -> String {
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/../../tests/stored");
    std::fs::read_to_string(format!("{folder}/1-{name}-cocktail.json")).unwrap()
}

fn run(cocktail: &str, problem: &Problem, settings: Settings) -> Result<Solution, Error> {
    solve(&Cocktail::from_json(cocktail)?, problem, settings)
}

#[track_caller]
fn assert_solves(solution: &Solution, [x, y]: [f64; 2], tolerance: f64) {
    let (point, error_bound): (&Vec<f64>, f64) = (&solution.point, solution.error_bound);
    assert!(solution.converged && point.len() == 2, "{solution:?}");
    assert!((point[0] - x).hypot(point[1] - y) <= error_bound, "{solution:?}");
    assert!(error_bound <= tolerance * x.hypot(y), "{solution:?}");
}

// The bounds and the signatures are checked by compiling.
const _: () = {
    const fn plain<T: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe + 'static>() {}
    const fn value<T: Clone + Debug>() {}
    const fn copy<T: Copy + Debug>() {}
    const fn error<T: std::error::Error + Display + Clone + Eq>() {}
    const fn unpin<T: Unpin>() {}
    fn shorten<'a>(problem: Problem<'static>, _: &'a ()) -> Problem<'a> {
        problem
    }

    plain::<(Cocktail, Error, Settings, Solution)>();
    value::<Solution>();
    copy::<(Cocktail, Settings)>();
    error::<Error>();
    unpin::<Problem>();

    let _ = shorten;
    let _: fn(&str) -> Result<Cocktail, Error> = Cocktail::from_json;
    let _: fn(&str, &str) -> Result<Problem<'static>, Error> = Problem::from_json;
    let _: fn(Settings, f64) -> Settings = Settings::tolerance;
    let _: fn(Settings, u64) -> Settings = Settings::max_evaluations;
    let _: fn(Settings, bool) -> Settings = Settings::force;
    let _: fn(&Cocktail, &Problem, Settings) -> Result<Solution, Error> = solve;
    let _: [fn(String) -> Error; 2] = [Error::Input, Error::NotCovered];
};

#[test]
fn stored_cocktails_solve_a_problem_from_json() {
    let problem = Problem::from_json(AUCTION, ORTHANT).unwrap();
    for text in [TEXT.to_owned(), stored("theorem"), stored("lyapunov"), stored("guarded")] {
        let solution = run(&text, &problem, Settings::default()).unwrap();
        assert_solves(&solution, [1.0, 0.0], 1e-6);
        assert!(solution.verified && !solution.tripped);
    }
}

/// The closures borrow, and are neither `Send` nor `Sync`.
#[test]
fn closures_are_problems() {
    let (calls, floor) = (Cell::new(0_u64), Cell::new(0.0));
    let counted = |z: &[f64], out: &mut [f64]| {
        calls.set(calls.get() + 1);
        auction(z, out);
    };
    let free = run(TEXT, &Problem::from_fn(vec![0.0; 2], counted), Settings::default()).unwrap();
    assert_solves(&free, [2.2, -0.6], 1e-6);
    assert_eq!((free.evaluations, free.verified), (calls.get(), false));

    let project = |z: &mut [f64]| z.iter_mut().for_each(|x| *x = x.max(floor.get()));
    let problem = Problem::from_fn_on_set(vec![-1.0; 2], counted, project);
    assert_solves(&run(TEXT, &problem, Settings::default()).unwrap(), [1.0, 0.0], 1e-6);
}

#[test]
fn settings_decide_when_to_stop() {
    let problem = Problem::from_json(AUCTION, ORTHANT).unwrap();
    let tight = run(TEXT, &problem, Settings::default().tolerance(1e-10)).unwrap();
    assert_solves(&tight, [1.0, 0.0], 1e-10);
    let Solution { converged, evaluations, .. } =
        run(TEXT, &problem, Settings::default().max_evaluations(10)).unwrap();
    assert!(!converged && (10..=12).contains(&evaluations));
}

#[test]
fn a_guard_trips_and_still_converges() {
    let wild = stored("guarded").replace("0.5769816435899652", "50.0");
    let solution = run(&wild, &Problem::from_fn(vec![0.0; 2], auction), Settings::default());
    assert!(solution.as_ref().unwrap().tripped);
    assert_solves(&solution.unwrap(), [2.2, -0.6], 1e-6);
}

#[test]
fn a_problem_outside_the_guarantee_needs_force() {
    let problem = Problem::from_json(AUCTION, ORTHANT).unwrap();
    for text in [TEXT.replace("true", "false"), TEXT.replace("0.5,", "2,")] {
        let error = run(&text, &problem, Settings::default().force(false)).unwrap_err();
        assert!(matches!(&error, Error::NotCovered(message) if *message == error.to_string()));
        let forced = run(&text, &problem, Settings::default().force(true)).unwrap();
        assert_solves(&forced, [1.0, 0.0], 1e-6);
    }
}

#[test]
fn bad_input_is_an_error() {
    let problem = Problem::from_fn(vec![0.0; 2], auction);
    let newer = TEXT.replace(r#""format": 1"#, r#""format": 1000000"#);
    for error in [
        Cocktail::from_json("{}").err(),
        Cocktail::from_json(&newer).err(),
        Problem::from_json("[]", ORTHANT).err(),
        Problem::from_json(AUCTION, r#"{"type": "ball"}"#).err(),
        run(TEXT, &problem, Settings::default().tolerance(-1.0)).err(),
        run(TEXT, &Problem::from_fn(vec![f64::NAN; 2], auction), Settings::default()).err(),
    ] {
        assert!(matches!(&error, Some(Error::Input(message)) if !message.is_empty()), "{error:?}");
    }
}
