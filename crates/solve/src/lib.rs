//! Runs a cocktail on a problem whose solution is not known, and bounds the error of the answer.
//! That needs exact evaluations. [`solve_many`] does so for many affine problems at once.
//!
//! ```
//! use cocktail_solve::{Cocktail, Problem, Settings, solve};
//!
//! let cocktail = Cocktail::from_json(
//!     r#"{"format": 2, "scheme": "five", "parameters": {"alpha": 0.25, "eta": 0.25},
//!         "guarantee": {"type": "theorem", "kind": "monotone", "constrained": true,
//!                       "mu": 0.5, "lipschitz": 3}}"#,
//! )?;
//! let problem = Problem::from_json(
//!     r#"{"type": "affine", "matrix": [[1, 2], [-2, 1]], "offset": [-1, 5]}"#,
//!     r#"{"type": "orthant"}"#,
//! )?;
//! let solution = solve(&cocktail, &problem, Settings::default())?;
//! assert!(solution.converged);
//! assert!((solution.point[0] - 1.0).hypot(solution.point[1]) <= solution.error_bound);
//! # Ok::<(), cocktail_solve::Error>(())
//! ```

#![warn(missing_docs)]

mod many;
mod opaque;
#[doc(hidden)]
pub mod task;

use std::fmt;

#[doc(hidden)]
pub use many::solve_many_until;
pub use many::{Batch, Coordinates, Solutions, solve_many};
use opaque::Opaque;
use task::Task;
use wire::instance::Symmetry;
use wire::names::Provenance;
use wire::runnable::Runnable;
use wire::set::SetBody;
use wire::{Fault, FaultKind, json};

/// Why nothing was run. The message names the cause and the remedy.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Error {
    /// The cocktail, the problem or a setting is wrong.
    Input(String),
    /// The problem is outside the cocktail's kind, set, μ, L, shape or spread. See [`Settings::force`].
    NotCovered(String),
    /// The system does not have the memory.
    NoMemory(String),
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (Self::Input(message) | Self::NotCovered(message) | Self::NoMemory(message)) = self;
        f.write_str(message)
    }
}

impl std::error::Error for Error {}

fn input(fault: impl Into<Fault>) -> Error {
    let fault = fault.into();
    (if fault.kind == FaultKind::NoMemory { Error::NoMemory } else { Error::Input })(
        fault.to_string(),
    )
}

/// A tuple with its guarantee and its guard.
#[derive(Clone, Debug)]
pub struct Cocktail(Runnable);

impl Cocktail {
    /// Reads a cocktail file. Unknown members are ignored, and a newer format is refused.
    pub fn from_json(text: &str) -> Result<Self, Error> {
        Runnable::from_json(text.as_bytes()).map(Self).map_err(input)
    }

    fn set(&self) -> Result<runtime::Set, Error> {
        let problem =
            self.0.own_problem("Give it, with Problem::from_json or Problem::from_fn_on_set.");
        problem.and_then(|problem| problem.build()).map_err(input)
    }
}

/// An operator on a set, with a start.
pub struct Problem<'a>(Form<'a>);

enum Form<'a> {
    Known(Box<Task>),
    Opaque(Opaque<'a>),
}

impl<'a> Problem<'a> {
    /// From an instance and a set as the service takes them. Its μ and L are computed.
    pub fn from_json(instance: &str, set: &str) -> Result<Self, Error> {
        let set = json::parse_object::<SetBody>(set.as_bytes())
            .and_then(|set| set.build())
            .map_err(|fault| input(fault.within("set")))?;
        Self::known(instance, (&set, Symmetry::Any))
    }

    fn known(instance: &str, class: (&runtime::Set, Symmetry)) -> Result<Self, Error> {
        let task =
            json::parse_object(instance.as_bytes()).and_then(|body| Task::new(body, None, class));
        Ok(Self(Form::Known(Box::new(task.map_err(input)?))))
    }

    /// From an instance, with the set and the l1 term that `cocktail` was tuned for.
    pub fn from_json_for(instance: &str, cocktail: &Cocktail) -> Result<Self, Error> {
        Self::known(instance, (&cocktail.set()?, cocktail.0.symmetry()))
    }

    /// As [`Problem::from_fn`], with the set and the l1 term that `cocktail` was tuned for.
    pub fn from_fn_for(
        start: Vec<f64>,
        operator: impl Fn(&[f64], &mut [f64]) + 'a,
        cocktail: &Cocktail,
    ) -> Result<Self, Error> {
        let (evaluate, set) = (Box::new(operator), Some(cocktail.set()?));
        Ok(Self(Form::Opaque(Opaque { start, evaluate, project: None, set, has_shape: false })))
    }

    /// Any operator on the whole space: `operator(x, out)` writes F(x) to `out`. The cocktail's
    /// kind, μ and L are taken to hold for it, and the error bound is as true as they are.
    pub fn from_fn(start: Vec<f64>, operator: impl Fn(&[f64], &mut [f64]) + 'a) -> Self {
        Self(Form::Opaque(Opaque {
            start,
            evaluate: Box::new(operator),
            project: None,
            set: None,
            has_shape: false,
        }))
    }

    /// As [`Problem::from_fn`], on the closed convex set that `project` moves a point to. A cocktail
    /// that has scheme `unprojected`, also as its fallback, calls `operator` outside the set and needs
    /// its μ and L to hold there.
    pub fn from_fn_on_set(
        mut start: Vec<f64>,
        operator: impl Fn(&[f64], &mut [f64]) + 'a,
        project: impl Fn(&mut [f64]) + 'a,
    ) -> Self {
        project(&mut start);
        Self(Form::Opaque(Opaque {
            start,
            evaluate: Box::new(operator),
            project: Some(Box::new(project)),
            set: None,
            has_shape: false,
        }))
    }

    /// Says that the function is affine, and that its matrix has the shape of the cocktail that it is
    /// solved with. Without this a cocktail with a shape refuses a function, since its guarantee is
    /// false for any other. A matrix is checked regardless.
    pub fn assume_shape(mut self) -> Self {
        if let Form::Opaque(opaque) = &mut self.0 {
            opaque.has_shape = true;
        }
        self
    }
}

/// When to stop.
#[derive(Clone, Copy, Debug, Default)]
pub struct Settings {
    tolerance: Option<f64>,
    max_evaluations: Option<u64>,
    force: bool,
    threads: Option<usize>,
}

impl Settings {
    /// The error to prove, over the solution's distance from the projection of 0. It is from 1e-12 to 0.1. By default the cocktail's.
    pub fn tolerance(self, tolerance: f64) -> Self {
        Self { tolerance: Some(tolerance), ..self }
    }

    /// 100 million by default, or if no tolerance is given either, the cocktail's horizon.
    pub fn max_evaluations(self, evaluations: u64) -> Self {
        Self { max_evaluations: Some(evaluations), ..self }
    }

    /// The most that [`solve_many`] uses. By default, and for 0, as many as there are cores, or as
    /// the variable `RAYON_NUM_THREADS` says.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads: Some(threads), ..self }
    }

    /// Runs even where the guarantee does not cover the problem.
    pub fn force(self, force: bool) -> Self {
        Self { force, ..self }
    }
}

/// The best point of a run.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Solution {
    /// The evaluated point of least residual, projected on the set. At the horizon, after the promised evaluations, and under
    /// noise, a point that the guarantee speaks of.
    pub point: Vec<f64>,
    /// Whether the tolerance was proved. If not, rounding or the limit on evaluations or the horizon stopped the run.
    pub converged: bool,
    /// A bound on the distance from `point` to the true solution. Infinite under noise, and for a matrix whose μ is only estimated.
    pub error_bound: f64,
    /// Whether μ was proved. For a function it is not, and the bound is as true as the cocktail's μ.
    pub verified: bool,
    /// Of F.
    pub evaluations: u64,
    /// Whether the guard handed over to the fallback.
    pub tripped: bool,
}

/// Runs `cocktail`, under its guard if it has one, until the residual proves the tolerance.
///
/// If the cocktail is for noise and the operator is a function, its values are taken to be noisy. They
/// prove nothing, so the run takes all of its evaluations.
pub fn solve(
    cocktail: &Cocktail,
    problem: &Problem,
    settings: Settings,
) -> Result<Solution, Error> {
    if matches!(&problem.0, Form::Opaque(Opaque { project: None, set: None, .. })) {
        cocktail.set()?;
    }
    let Cocktail(cocktail) = cocktail;
    let is_noisy = cocktail.class.noise.is_some() && matches!(problem.0, Form::Opaque(_));
    let until = cocktail
        .until(settings.tolerance.filter(|_| !is_noisy), settings.max_evaluations)
        .map_err(input)?;
    if is_noisy && !until.is_horizon && settings.max_evaluations.is_none() {
        let remedy = "The cocktail is for noisy evaluations, which cannot show when to stop. Give it, or tune with a horizon.";
        return Err(input(Fault::missing("max_evaluations", remedy)));
    }
    let admit = |uncovered: Option<&str>| match uncovered.filter(|_| !settings.force) {
        Some(reason) => Err(Error::NotCovered(task::not_covered(reason))),
        None => Ok(()),
    };
    let found = match &problem.0 {
        Form::Known(task) => {
            let posed = task.pose(cocktail).map_err(input)?;
            admit(posed.uncovered.as_deref())?;
            task.solve(&posed, cocktail, until)
        }
        Form::Opaque(opaque) => {
            admit(opaque.uncovered(cocktail).as_deref())?;
            opaque.solve(cocktail, until)
        }
    };
    let found = found.map_err(input)?;
    let task::Solution { solution: point, converged, error_bound, evaluations, tripped, .. } =
        found;
    let verified = found.constants == Provenance::Verified;
    Ok(Solution { point, converged, error_bound, verified, evaluations, tripped })
}
