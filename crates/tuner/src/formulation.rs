//! A class's problems in the unknowns that they are solved in: their own, or scaled ones.

use checker::Certified;
use constraints::Constants;
use constraints::description::{Noise, ProblemClass};
use problems::scaling::{Scaling, scale_all, spread};
use problems::{Problem, distinct};
use rayon::prelude::*;

use crate::heuristics::scaling::{CLEAR, LEAST_SPREAD, SPREAD_MARGINS};
use crate::{Aim, Error, Evidence, Options, Use};

#[derive(Clone)]
pub struct Formulation {
    pub class: ProblemClass,
    pub problems: Vec<Problem>,
    pub scaling: Option<Scaling>,
}

impl Formulation {
    /// The same plain problems under Jacobi's scaling, with a μ and L that are verified on each and
    /// have this `margin`. `None` if that fails, if there are no problems, or if
    /// under noise they do not share their weights.
    pub fn jacobi(&self, margin: f64) -> Option<Self> {
        let weights: Vec<_> =
            distinct(&self.problems).into_iter().map(Problem::jacobi_weights).collect();
        let (first, widest) =
            (weights.first()?, weights.iter().map(|own| spread(own)).fold(1.0, f64::max));
        let scaling = if weights.iter().all(|own| own == first) {
            Scaling { fixed: Some(first[..].into()), spread: widest }
        } else {
            Scaling { fixed: None, spread: (1.0 + SPREAD_MARGINS * margin) * widest }
        };
        let problems = scale_all(&self.problems, None).ok()?;
        let spectra: Vec<_> =
            distinct(&problems).par_iter().map(|own| own.operator().spectrum()).collect();
        let is_sound = |spectrum: &problems::Spectrum| {
            spectrum.mu.proved > 0.0 && (spectrum.is_gradient() || !self.class.is_minimization())
        };
        let (mu, lipschitz) =
            spectra.iter().try_fold((f64::INFINITY, 0.0), |(mu, lipschitz), own| {
                is_sound(own).then(|| (own.mu.proved.min(mu), own.lipschitz.proved.max(lipschitz)))
            })?;
        let order = self.problems.iter().map(Problem::dimension).max()?;
        let (mu, lipschitz) = problems::with_margin((mu, lipschitz), order, margin);
        let constants = Constants::new(mu, lipschitz).ok()?;
        // A weight multiplies the noise, so there must be a largest one.
        let noise = match self.class.noise {
            Some(noise) => {
                Noise::new((noise.level() * scaling.largest()?.sqrt()).next_up()).ok()?
            }
            None => None,
        };
        Some(Self {
            class: ProblemClass { constants, noise, ..self.class },
            problems,
            scaling: Some(scaling),
        })
    }

    /// A guarantee in these unknowns, as one on the user's own distance.
    pub(crate) fn restate(&self, certified: &Certified) -> Result<Certified, Error> {
        let Some(scaling) = &self.scaling else { return Ok(certified.clone()) };
        (certified.scaled(scaling.spread, scaling.largest()))
            .map_err(|_| Error::NothingCertified(self.class.constants.sigma()))
    }

    /// What the constant of a guarantee is multiplied by.
    pub fn spread(&self) -> f64 {
        self.scaling.as_ref().map_or(1.0, |scaling| scaling.spread)
    }

    /// The relative distance in these unknowns that makes sure of `tolerance` in the user's.
    pub fn tolerance(&self, tolerance: f64) -> f64 {
        tolerance / self.spread().sqrt()
    }

    /// The one that the options and κ decide on, and a second where only runs can tell.
    pub(crate) fn choose(
        self,
        options: &Options,
        evidence: &mut Evidence,
    ) -> Result<(Self, Option<Self>), Error> {
        let varies = |problem: &&Problem| spread(&problem.jacobi_weights()) > LEAST_SPREAD;
        let scaled = match options.scaling {
            Use::Never => None,
            Use::Always => {
                return Ok((self.jacobi(options.margin).ok_or(Error::CannotScale)?, None));
            }
            Use::WhereItHelps => distinct(&self.problems)
                .iter()
                .any(varies)
                .then(|| self.jacobi(options.margin))
                .flatten(),
        };
        let Some(scaled) = scaled else { return Ok((self, None)) };
        // A promise grows like κ, or for minimization like its root.
        let promise = |own: &Self| {
            let power = if own.class.is_minimization() { 0.5 } else { 1.0 };
            -own.tolerance(options.tolerance).ln() * own.class.constants.kappa().powf(power)
        };
        let kappas =
            evidence.kappas.insert([&self, &scaled].map(|own| own.class.constants.kappa()));
        let ratio = kappas[1] / kappas[0];
        Ok(match options.aim {
            // κ says little of an error that the noise sets.
            _ if self.class.noise.is_some() => (self, Some(scaled)),
            // A head start and its fallback share their weights, and the promise is the fallback's.
            _ if options.aim == Aim::Rate || options.acceleration == Use::Always => {
                (if promise(&scaled) < promise(&self) { scaled } else { self }, None)
            }
            // Scaling can turn a small skew part into rotations, whose cost κ does not show.
            _ if ratio < CLEAR.0 && self.class.is_minimization() => (scaled, None),
            _ if ratio > CLEAR.1 => (self, None),
            Aim::Instances | Aim::Rate => (self, Some(scaled)),
        })
    }
}
