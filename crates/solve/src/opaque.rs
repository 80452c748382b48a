//! A problem whose operator is the caller's function.

use std::sync::Arc;

use description::Term;
use problems::scaling::scales;
use runtime::{Inclusion, Prox, Set, Until};
use wire::Fault;
use wire::coverage::outside_term;
use wire::names::Provenance;
use wire::runnable::Runnable;

use crate::task::{Solution, check_projection, cold_start, unscale};

type Evaluate<'a> = Box<dyn Fn(&[f64], &mut [f64]) + 'a>;
type Project<'a> = Box<dyn Fn(&mut [f64]) + 'a>;

pub(crate) struct Opaque<'a> {
    pub(crate) start: Vec<f64>,
    pub(crate) evaluate: Evaluate<'a>,
    pub(crate) project: Option<Project<'a>>,
    /// In place of a projection, or of the whole space.
    pub(crate) set: Option<Set>,
    /// The caller's word.
    pub(crate) has_shape: bool,
}

/// In the unknowns z/`scales`, if it has any.
struct Posed<'a> {
    opaque: &'a Opaque<'a>,
    prox: Prox,
    scales: Option<Arc<[f64]>>,
}

impl Inclusion for Posed<'_> {
    fn evaluate(&self, x: &[f64], out: &mut [f64], plain: &mut Vec<f64>) {
        let Some(scales) = &self.scales else { return (self.opaque.evaluate)(x, out) };
        plain.clear();
        plain.extend(x.iter().zip(scales.iter()).map(|(u, s)| u * s));
        (self.opaque.evaluate)(plain, out);
        out.iter_mut().zip(scales.iter()).for_each(|(value, s)| *value *= s);
    }

    fn prox(&self, step: f64, x: &mut [f64]) {
        self.opaque.project.iter().for_each(|project| project(x));
        self.prox.apply(step, x);
    }

    fn scales(&self) -> Option<&[f64]> {
        self.scales.as_deref()
    }
}

impl Opaque<'_> {
    fn term(&self) -> Term {
        match &self.set {
            Some(set) if set.has_l1() => Term::Convex,
            set => Term::of_set(
                self.project.is_some() || set.as_ref().is_some_and(Set::is_constrained),
            ),
        }
    }

    /// Why the guarantee does not cover it, as far as that can be seen.
    pub(crate) fn uncovered(&self, cocktail: &Runnable) -> Option<String> {
        let reason = "it is for affine operators of one shape, which a function cannot show. If this is \
                      one, say so with Problem::assume_shape";
        let lacks_shape = cocktail.class.shape().is_some() && !self.has_shape;
        outside_term(&cocktail.class, self.term())
            .or_else(|| lacks_shape.then(|| reason.to_owned()))
    }

    pub(crate) fn solve(&self, cocktail: &Runnable, until: Until) -> Result<Solution, Fault> {
        check_projection(cocktail, self.term() != Term::Zero)?;
        let (mut start, size) = (self.start.clone(), self.start.len());
        runtime::check_vector("start", &start, size)?;
        let prox = Prox::new(self.set.as_ref().unwrap_or(&Set::free()), size)
            .map_err(|error| error.within("start"))?;
        prox.apply(0.0, &mut start);
        let plain = Posed { opaque: self, prox, scales: None };
        let scaled = match cocktail.scaling.as_ref().map(|scaling| scaling.fixed.as_deref()) {
            None => None,
            Some(None) => {
                let cause = "is jacobi, which needs the problem's diagonal. Give the matrix, with Problem::from_json.";
                return Err(Fault::wrong("scaling", cause));
            }
            Some(Some(_)) if self.project.is_some() => {
                let cause = "changes the projection, which a function cannot follow. Use Problem::from_fn_for.";
                return Err(Fault::wrong("scaling", cause));
            }
            Some(Some(weights)) => {
                let scales = scales(weights, &plain.prox, size)?;
                start.iter_mut().zip(scales.iter()).for_each(|(z, s)| *z /= s);
                Some(Posed { opaque: self, prox: plain.prox.scaled(&scales), scales: Some(scales) })
            }
        };
        let (posed, constants) = (scaled.as_ref().unwrap_or(&plain), cocktail.class.constants);
        // A caller's projection may divide by the norm.
        let cold = Some(cold_start(posed.scales(), &plain, size))
            .filter(|own| own.iter().all(|x| x.is_finite()));
        let mut solved = match cocktail.class.noise {
            Some(_) => runtime::run_under_noise(posed, &start, cocktail.stages(), until),
            None => runtime::solve_in_stages(
                posed,
                [&start, cold.as_ref().unwrap_or(&start)],
                cocktail.stages(),
                constants,
                until,
                &|| false,
            ),
        };
        unscale(&mut solved.point, posed.scales(), &plain);
        Ok(Solution::new(solved, self.uncovered(cocktail).is_none(), Provenance::Assumed))
    }
}
