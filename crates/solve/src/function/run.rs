//! From a caller's function to its solution.

use std::cell::{Cell, RefCell};

use constraints::description::Term;
use problems::scaling::{scales, spread};
use runtime::{Inclusion, Interrupt, Prox, Set, Solved, Task, Workspace};
use wire::coverage::term_of;
use wire::{Fault, Short, Within};

use super::evidence::{Evidence, Objection};
use super::posed::{Apply, Evaluate, Posed};
use crate::admission::{Admission, Admitted};
use crate::cocktail::{Cocktail, Settings};
use crate::error::{Error, input, not_covered};
use crate::matrix::Matrix;

pub struct Function<'a> {
    /// Writes F(x). Its last argument says that x is the cold start and is only being tested, so F may not be defined.
    pub evaluate: Evaluate<'a>,
    /// The precision of the values that the caller's functions have given.
    pub epsilon: &'a Cell<f64>,
    pub start: &'a [f64],
    /// g, unless `prox` takes its place. It then only says which unknowns share a weight.
    pub set: Set,
    pub prox: Option<GivenProx<'a>>,
    pub affine: Affine<'a>,
    /// Of F's matrix, for a scaling that takes its weights from that.
    pub diagonal: Option<&'a [f64]>,
    /// Whether values of F that contradict the guarantee end the run with an error, unless it is forced.
    pub is_strict: bool,
}

/// The caller's own, in the user's unknowns and the norm of the cocktail's weights. The start is in its set.
pub struct GivenProx<'a> {
    pub apply: Apply<'a>,
    pub is_projection: bool,
    /// The projection of 0.
    pub cold: &'a [f64],
}

/// What the caller says of F.
pub enum Affine<'a> {
    /// With how to say more.
    Unknown(&'a str),
    /// It has the cocktail's shape.
    Vouched,
    /// It has this matrix, which may stand for its mirror image too.
    Matrix(Matrix<'a>, Option<bool>),
}

pub struct Outcome {
    pub point: Vec<f64>,
    pub solved: Solved,
    pub is_covered: bool,
    pub is_verified: bool,
}

/// What is known of F before it is called.
struct Known {
    admitted: Option<Admitted>,
    skew: Option<problems::Matrix>,
    scales: Option<std::sync::Arc<[f64]>>,
    is_covered: bool,
}

impl Function<'_> {
    fn know(&self, admission: &Admission, prox: &Prox) -> Result<Known, Error> {
        let (cocktail, n) = (&admission.cocktail, self.start.len());
        let refuse = |reason: &str, remedy: &str| {
            if admission.force { Ok(false) } else { Err(not_covered(reason, remedy)) }
        };
        let mut is_covered = match self.affine {
            Affine::Matrix(given, mirror) => {
                if given.shape != [n; 2] {
                    return Err(input(Fault::wrong(
                        "affine",
                        format!("is not {n} by {n}, as the start needs. Check its shape."),
                    )));
                }
                let admission = Admission { mirror, ..admission.clone() };
                let built = crate::matrix::build(given, "affine")?;
                let mut settled = admission.settle(&built, "affine").map_err(input)?;
                // F is the caller's own, so only the rounding of single precision is taken out of it.
                if settled.1 && built.entries().any(|(.., x)| f64::from(x as f32) != x) {
                    settled = (built.clone(), false);
                }
                match admission.admit(&settled, prox, None) {
                    // It is not strongly monotone, so it runs as any function does, with no bound.
                    Err(Error::Input(_)) if admission.force => false,
                    admitted => {
                        let (admitted, skew) = (admitted?, settled.1.then(|| built.skew_part()));
                        return Ok(Known {
                            scales: admitted.scales.clone(),
                            is_covered: admitted.standing.is_covered,
                            admitted: Some(admitted),
                            skew,
                        });
                    }
                }
            }
            Affine::Unknown(remedy) if cocktail.class.shape().is_some() => refuse(
                "it is for affine operators of one shape, and F is not known to be affine",
                remedy,
            )?,
            Affine::Unknown(_) | Affine::Vouched => true,
        };
        let Some(scaling) = &cocktail.scaling else {
            return Ok(Known { admitted: None, skew: None, scales: None, is_covered });
        };
        let weights = match (&scaling.fixed, self.diagonal.filter(|own| own.len() == n)) {
            (Some(fixed), _) => fixed.to_vec(),
            (None, Some(diagonal)) => prox.jacobi_weights(diagonal.to_vec()),
            (None, None) => {
                let cause = "is jacobi, which needs the problem's diagonal. Give the matrix, with Problem::from_json.";
                return Err(input(Fault::wrong("scaling", cause)));
            }
        };
        let scales = Some(scales(&weights, prox, n).map_err(input)?);
        if spread(&weights) > scaling.spread * (1.0 + 1e-12) {
            let [most, own] = [scaling.spread, spread(&weights)].map(Short);
            is_covered = refuse(
                &format!("it is for a spread of weights <= {most}, and these have {own}"),
                "Tune a cocktail for it",
            )?;
        }
        Ok(Known { admitted: None, skew: None, scales, is_covered })
    }

    pub fn solve(
        &self,
        cocktail: &Cocktail,
        settings: Settings,
        interrupt: Interrupt,
    ) -> Result<Outcome, Error> {
        let cocktail = cocktail.forward()?;
        let is_noisy = cocktail.class.noise.is_some() && !matches!(self.affine, Affine::Matrix(..));
        let until =
            Settings::of(settings.tolerance.filter(|_| !is_noisy), settings.max_evaluations)
                .until(cocktail)?;
        if is_noisy && !until.is_horizon && settings.max_evaluations.is_none() {
            let remedy = "The cocktail is for noisy evaluations, which cannot show when to stop. Give it, or tune with a horizon.";
            return Err(input(Fault::missing("max_evaluations", remedy)));
        }
        let (admission, n) = (
            Admission { cocktail: cocktail.clone(), force: settings.force, mirror: None },
            self.start.len(),
        );
        runtime::check_vector("start", self.start, n).map_err(input)?;
        let plain = Prox::new(&self.set, n).within("start").map_err(input)?;
        let term = self.prox.as_ref().map_or(term_of(&plain), |own| {
            if own.is_projection { Term::Indicator } else { Term::Convex }
        });
        let has_covered_term = admission.covers(term)?;
        let Known { admitted, skew, scales, is_covered } = self.know(&admission, &plain)?;
        let is_unbounded = admitted.is_none() && matches!(self.affine, Affine::Matrix(..));

        // A caller's projection may divide by the norm of 0.
        let given_cold = self
            .prox
            .as_ref()
            .map(|own| if own.cold.iter().all(|x| x.is_finite()) { own.cold } else { self.start });
        let [start, cold] =
            [self.start.to_vec(), given_cold.map_or(vec![0.0; n], Vec::from)].map(|mut point| {
                if self.prox.is_none() {
                    plain.apply(0.0, &mut point);
                }
                point
                    .iter_mut()
                    .zip(scales.as_deref().unwrap_or_default())
                    .for_each(|(z, s)| *z /= s);
                point
            });
        let matrix = admitted.as_ref().map(|own| &*own.matrix);
        let posed = Posed {
            evaluate: self.evaluate,
            given_prox: self.prox.as_ref().map(|own| own.apply),
            epsilon: self.epsilon,
            prox: scales.as_ref().map_or_else(|| plain.clone(), |scales| plain.scaled(scales)),
            scales: scales.as_deref(),
            cold: &cold,
            skew,
            is_noisy,
            is_strict: self.is_strict && !settings.force,
            evidence: RefCell::new(Evidence::new(&cocktail.class, scales.is_some(), matrix)),
            objection: RefCell::new(None),
        };
        let standing = admitted.as_ref().map(|own| own.standing);
        let constants = standing.map_or(cocktail.class.constants, |own| own.constants);
        let task = Task {
            start: &start,
            cold: &cold,
            constants,
            is_uncovered: standing.is_some_and(|own| own.is_uncovered),
            until,
        };
        let mut workspace = Workspace::new(cocktail.plan, &cocktail.schedule, n);
        let mut solved = match is_noisy {
            true => workspace.run_under_noise(&posed, &start, until),
            false => workspace.solve(&posed, &task, interrupt),
        };

        let objection = posed.objection.take();
        if let Some(error) = objection
            .as_ref()
            .and_then(|own| self.refusal(own, settings.force, cocktail.class.noise.is_some()))
        {
            return Err(error);
        }
        let mut point = workspace.room.point;
        match (&scales, &self.prox) {
            (Some(scales), None) => plain.unscale(scales, &mut point),
            (Some(scales), Some(given)) => {
                point.iter_mut().zip(scales.iter()).for_each(|(u, s)| *u *= s);
                (given.apply)(0.0, &mut point);
            }
            (None, _) => {}
        }
        // Values that contradict μ or L leave only estimates of them, from which nothing follows.
        let assumed = (constants.mu(), constants.lipschitz());
        let is_refuted = matches!(objection, Some(Objection::NotItsMatrix))
            || posed.observed(assumed) != assumed;
        if is_refuted || is_unbounded || standing.is_some_and(|own| !own.is_verified) {
            solved.error_bound = f64::INFINITY;
        }
        let is_verified = standing.is_some_and(|own| own.is_verified)
            && !matches!(objection, Some(Objection::NotItsMatrix));
        Ok(Outcome {
            point,
            solved,
            is_covered: is_covered && has_covered_term && objection.is_none(),
            is_verified,
        })
    }

    fn refusal(&self, objection: &Objection, force: bool, is_for_noise: bool) -> Option<Error> {
        match objection {
            _ if !self.is_strict => None,
            Objection::NotFinite => {
                Some(Error::Input("F is not finite at the start. Check F, z0 and project.".into()))
            }
            _ if force => None,
            Objection::NotItsMatrix => Some(not_covered(
                "F(x) - F(z0) is not M(x - z0) for the matrix M given as affine",
                match is_for_noise {
                    true => {
                        "Give F's own matrix, or if F's values are noisy affine=True in its place"
                    }
                    false => "Give F's own matrix, or if it has none a cocktail without a shape",
                },
            )),
            Objection::Outside(reason) => Some(not_covered(reason, "Tune a cocktail for it")),
        }
    }
}
