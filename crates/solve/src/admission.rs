//! Whether the guarantee covers a term and a matrix, and the weights, μ and L that they are run with.
//!
//! A symmetric matrix is only shown to lie within the cocktail's μ and L, by a factorisation or two.
//! Any other, and one that fails that, is examined in full.

use std::sync::Arc;

use constraints::description::{Cut, Term};
use constraints::{Constants, Scheme};
use problems::scaling::{scales, spread};
use problems::{Operator, Problem, Spectrum, is_within};
use runtime::{Inclusion, Prox};
use wire::coverage::{Posed, outside_term};
use wire::instance::symmetry::{Settled, Symmetry};
use wire::runnable::Runnable;
use wire::{Fault, Within};

use crate::error::{Error, in_row, input, not_covered};
use crate::matrix::Matrix;

/// How far below the cocktail's μ a forced matrix is quickly looked for.
const WIDER: f64 = 4.0;

#[derive(Clone)]
pub(crate) struct Admission {
    pub(crate) cocktail: Arc<Runnable>,
    pub(crate) force: bool,
    pub(crate) mirror: Option<bool>,
}

/// What is known of a problem that may be run.
#[derive(Clone, Copy)]
pub(crate) struct Standing {
    /// Of the scaled operator.
    pub(crate) constants: Constants,
    pub(crate) is_verified: bool,
    /// Whether it is seen to be outside the guarantee, and whether it is proved to be inside.
    pub(crate) is_uncovered: bool,
    pub(crate) is_covered: bool,
    pub(crate) is_symmetrised: bool,
}

#[derive(Clone)]
pub(crate) struct Admitted {
    /// As it is meant, and scaled.
    pub(crate) matrix: Arc<problems::Matrix>,
    pub(crate) scales: Option<Arc<[f64]>>,
    pub(crate) standing: Standing,
}

impl Standing {
    /// Of a matrix that is proved to have these constants, and to be inside the guarantee.
    pub(crate) fn proved(constants: Constants) -> Self {
        Self {
            constants,
            is_verified: true,
            is_uncovered: false,
            is_covered: true,
            is_symmetrised: false,
        }
    }
    pub(crate) fn of(posed: &Posed, cocktail: &Runnable) -> Result<Self, Fault> {
        let (Spectrum { mu, lipschitz, .. }, is_uncovered) =
            (posed.spectrum, posed.uncovered.is_some());
        let is_verified = mu.proved > 0.0;
        let least =
            if is_verified { mu.proved } else { mu.attained.min(cocktail.class.constants.mu()) };
        let (constants, is_covered) =
            (Constants::new(least, lipschitz.proved)?, !is_uncovered && posed.is_proved);
        Ok(Self { constants, is_verified, is_uncovered, is_covered, is_symmetrised: false })
    }

    pub(crate) fn and_covered(self, is_covered: bool) -> Self {
        Self {
            is_covered: self.is_covered && is_covered,
            is_uncovered: self.is_uncovered || !is_covered,
            ..self
        }
    }
}

/// The nine-parameter scheme has no projection, so not even force can run it on a set.
pub(crate) fn check_projection(cocktail: &Runnable, constrained: bool) -> Result<(), Fault> {
    if constrained && cocktail.schemes().any(|scheme| scheme == Scheme::Nine) {
        return Err(Fault::wrong(
            "",
            "The nine-parameter scheme cannot run on a set. Tune a cocktail of scheme five.",
        ));
    }
    Ok(())
}

/// The matrix that is meant, and whether it was symmetrised.
pub(crate) type Meant = (Arc<problems::Matrix>, bool);

pub(crate) fn settle(
    given: &Arc<problems::Matrix>,
    (symmetry, mirror): (Symmetry, Option<bool>),
) -> Result<Meant, Fault> {
    given.check_square()?;
    Ok(match symmetry.settle(given, mirror)? {
        Settled::AsGiven => (given.clone(), false),
        Settled::Mirrored(matrix) => (Arc::new(matrix), false),
        Settled::Symmetrised(matrix) => (Arc::new(matrix), true),
    })
}

impl Admission {
    /// Whether the guarantee covers such a g. Unless the run is forced, one that it does not is refused.
    pub(crate) fn covers(&self, term: Term) -> Result<bool, Error> {
        check_projection(&self.cocktail, term != Term::Zero).map_err(input)?;
        match outside_term(&self.cocktail.class, term) {
            Some(reason) if !self.force => {
                Err(not_covered(&reason, "Tune a cocktail for this set and term"))
            }
            reason => Ok(reason.is_none()),
        }
    }

    /// See [`settle`].
    pub(crate) fn settle(&self, given: &Arc<problems::Matrix>, name: &str) -> Result<Meant, Fault> {
        settle(given, (self.cocktail.symmetry(), self.mirror)).within(name)
    }

    /// By a factorisation or two, which `scale` makes for some scales, μ and L. `None` if this shows nothing.
    fn quickly(
        &self,
        prox: &Prox,
        diagonal: &dyn Fn() -> Vec<f64>,
        scale: impl Fn(&[f64], (f64, f64)) -> Option<problems::Matrix>,
    ) -> Option<Admitted> {
        let (class, n) = (&self.cocktail.class, prox.dimension());
        let implied = || Cut::implied(class.constants, true);
        class
            .shape()
            .is_none_or(|shape| shape.cuts().iter().all(|cut| implied().contains(cut)))
            .then_some(())?;
        let (scales, fits) = match &self.cocktail.scaling {
            None => (None, true),
            Some(scaling) => {
                let weights = scaling
                    .fixed
                    .as_deref()
                    .map_or_else(|| prox.jacobi_weights(diagonal()), Vec::from);
                (Some(scales(&weights, prox, n).ok()?), spread(&weights) <= scaling.spread)
            }
        };
        (fits || self.force).then_some(())?;
        // A run that is forced also takes wider constants, which cost a few evaluations more.
        let (own, ones) = (class.constants, vec![1.0; if scales.is_some() { 0 } else { n }]);
        let wider =
            Constants::new(own.mu() / WIDER, own.lipschitz() * 2.0).ok().filter(|_| self.force);
        [own].into_iter().chain(wider).find_map(|constants| {
            let matrix = Arc::new(scale(
                scales.as_deref().unwrap_or(&ones),
                (constants.mu(), constants.lipschitz()),
            )?);
            let standing = Standing::proved(constants);
            Some(Admitted {
                matrix,
                scales: scales.clone(),
                standing: standing.and_covered(fits && constants == own),
            })
        })
    }

    /// For a `row`'s own dense matrix, which is not worth a look at its zeros.
    pub(crate) fn admit_row(
        &self,
        given: Matrix,
        prox: &Prox,
        row: usize,
    ) -> Result<Admitted, Error> {
        let quick = given.values().and_then(|entries| {
            let diagonal = || entries.iter().step_by(prox.dimension() + 1).copied().collect();
            self.quickly(prox, &diagonal, |scales, constants| {
                problems::Matrix::dense_within(entries, scales, constants)
            })
        });
        let in_full = || {
            self.admit(
                &given
                    .build("matrix")
                    .and_then(|own| self.settle(&Arc::new(own), "matrix"))
                    .map_err(|fault| input(in_row(row, fault)))?,
                prox,
                Some(row),
            )
        };
        quick.map_or_else(in_full, Ok)
    }

    /// For what [`Self::settle`] gave. It is a `row`'s own matrix, or is shared.
    pub(crate) fn admit(
        &self,
        (matrix, is_symmetrised): &Meant,
        prox: &Prox,
        row: Option<usize>,
    ) -> Result<Admitted, Error> {
        let scale = |scales: &[f64], (mu, lipschitz)| match matrix.row_major() {
            Some(entries) => problems::Matrix::dense_within(entries, scales, (mu, lipschitz)),
            None => Some(matrix.times_each(|i, j| scales[i] * scales[j]))
                .filter(|own| is_within(own, mu, lipschitz)),
        };
        let mut admitted = self
            .quickly(prox, &|| matrix.diagonal(), scale)
            .map_or_else(|| self.in_full(matrix, prox, row), Ok)?;
        admitted.standing.is_symmetrised = *is_symmetrised;
        Ok(admitted)
    }

    fn in_full(
        &self,
        matrix: &Arc<problems::Matrix>,
        prox: &Prox,
        row: Option<usize>,
    ) -> Result<Admitted, Error> {
        let (class, scaling) = (&self.cocktail.class, self.cocktail.scaling.as_ref());
        let operator =
            Operator::affine(matrix.clone(), vec![0.0; matrix.rows()]).map_err(Fault::from);
        // The term is judged apart, since each row may have its own.
        let any_term = constraints::description::ProblemClass { term: Term::Convex, ..*class };
        let posed = operator.and_then(|own| {
            Posed::new(&Problem::of_parts(own, prox, None), None, &any_term, scaling)
        });
        let posed = posed
            .map_err(|fault| input(row.into_iter().fold(fault, |fault, row| in_row(row, fault))))?;
        let which = row.map_or("the matrix".to_owned(), |row| format!("the matrix of row {row}"));
        let standing = Standing::of(&posed, &self.cocktail).map_err(|_| {
            (if self.force { Error::Input } else { Error::NotCovered })(format!(
                "The guarantee does not cover {which}, which is not strongly monotone, and no error bound is possible. Add a multiple of the identity."
            ))
        })?;
        match &posed.uncovered {
            _ if self.force => {}
            Some(reason) => {
                return Err(Error::NotCovered(format!(
                    "The guarantee does not cover {which}: {reason}. Tune a cocktail with it among the instances, or force the run."
                )));
            }
            None if !posed.is_proved => {
                return Err(Error::NotCovered(format!(
                    "The guarantee's mu and lipschitz cannot be proved of {which}, which is too large to factorise or too close to them. Tune a cocktail with more room, or force the run."
                )));
            }
            None => {}
        }
        Ok(Admitted {
            matrix: posed.problem.operator().data().clone(),
            scales: posed.problem.scales().map(Into::into),
            standing,
        })
    }
}
