//! One problem of any type, from JSON or from a function.

use std::cell::Cell;

use runtime::{Ending, Set};
use wire::instance::Symmetry;
use wire::set::SetBody;
use wire::{Fault, json};

use crate::cocktail::{Cocktail, Settings};
use crate::error::{Error, input, not_covered};
use crate::function::{Affine, Function, GivenProx, Outcome};
use crate::solutions::{Solution, Status};
use crate::task::Task;

type Evaluate<'a> = Box<dyn Fn(&[f64], &mut [f64]) + 'a>;
type Project<'a> = Box<dyn Fn(&mut [f64]) + 'a>;

struct Opaque<'a> {
    start: Vec<f64>,
    evaluate: Evaluate<'a>,
    project: Option<Project<'a>>,
    /// In place of a projection, or of the whole space.
    set: Option<Set>,
    /// The caller's word.
    has_shape: bool,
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

    fn known(instance: &str, class: (&Set, Symmetry)) -> Result<Self, Error> {
        let task =
            json::parse_object(instance.as_bytes()).and_then(|body| Task::new(body, None, class));
        Ok(Self(Form::Known(Box::new(task.map_err(input)?))))
    }

    /// From an instance, with the set and the l1 term that `cocktail` was tuned for.
    pub fn from_json_for(instance: &str, cocktail: &Cocktail) -> Result<Self, Error> {
        Self::known(instance, (&cocktail.set()?, cocktail.forward()?.symmetry()))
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

/// Runs `cocktail`, under its guard if it has one, until the residual proves the tolerance.
///
/// If the cocktail is for noise and the operator is a function, its values are taken to be noisy. They
/// prove nothing, so the run takes all of its evaluations.
pub fn solve(
    cocktail: &Cocktail,
    problem: &Problem,
    settings: Settings,
) -> Result<Solution, Error> {
    let runnable = cocktail.forward()?;
    match &problem.0 {
        Form::Known(task) => {
            let (until, posed) = (settings.until(runnable)?, task.pose(runnable).map_err(input)?);
            match posed.uncovered.as_deref().filter(|_| !settings.force) {
                Some(reason) => Err(not_covered(reason, "Tune a cocktail for it")),
                None => Ok(task.solve(&posed, runnable, until).map_err(input)?.0),
            }
        }
        Form::Opaque(opaque) => opaque.solve(cocktail, settings),
    }
}

impl Opaque<'_> {
    fn solve(&self, cocktail: &Cocktail, settings: Settings) -> Result<Solution, Error> {
        if self.project.is_none() && self.set.is_none() {
            cocktail.set()?;
        }
        if self.project.is_some()
            && cocktail.forward()?.scaling.as_ref().is_some_and(|own| own.fixed.is_some())
        {
            let cause =
                "changes the projection, which a function cannot follow. Use Problem::from_fn_for.";
            return Err(input(Fault::wrong("scaling", cause)));
        }
        let (mut cold, project) = (vec![0.0; self.start.len()], |_, x: &mut [f64]| {
            self.project.iter().for_each(|own| own(x))
        });
        project(0.0, &mut cold);
        let function = Function {
            evaluate: &|x, out, _| (self.evaluate)(x, out),
            epsilon: &Cell::new(f64::EPSILON),
            start: &self.start,
            set: self.set.clone().unwrap_or_else(Set::free),
            prox: self.project.as_ref().map(|_| GivenProx {
                apply: &project,
                is_projection: true,
                cold: &cold,
            }),
            affine: if self.has_shape {
                Affine::Vouched
            } else {
                Affine::Unknown("If it is one, say so with Problem::assume_shape")
            },
            diagonal: None,
            is_strict: false,
        };
        let Outcome { point, solved, is_covered, .. } =
            function.solve(cocktail, settings, &|| false)?;
        Ok(Solution {
            point,
            status: Status::of(solved.ending),
            converged: solved.ending == Ending::Converged,
            error_bound: solved.error_bound,
            covered: is_covered,
            evaluations: solved.evaluations,
            tripped: solved.tripped_at.is_some(),
            ..Solution::default()
        })
    }
}
