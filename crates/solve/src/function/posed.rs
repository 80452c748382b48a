//! A caller's function in the unknowns that it is run in.

use std::cell::{Cell, RefCell};

use problems::Matrix;
use runtime::vector::{norm, range};
use runtime::{Inclusion, Prox};

use super::evidence::{Evidence, Objection};

pub type Evaluate<'a> = &'a dyn Fn(&[f64], &mut [f64], bool);
pub type Apply<'a> = &'a dyn Fn(f64, &mut [f64]);

pub(super) struct Posed<'a> {
    /// See [`super::Function`] for these three.
    pub(super) evaluate: Evaluate<'a>,
    pub(super) given_prox: Option<Apply<'a>>,
    pub(super) epsilon: &'a Cell<f64>,
    /// Scaled. With a given prox it only tells how that rounds.
    pub(super) prox: Prox,
    pub(super) scales: Option<&'a [f64]>,
    pub(super) cold: &'a [f64],
    /// What is taken out of F, so that the problem is the symmetric one that its matrix stands for.
    pub(super) skew: Option<Matrix>,
    pub(super) is_noisy: bool,
    /// Whether an objection ends the run.
    pub(super) is_strict: bool,
    pub(super) evidence: RefCell<Evidence<'a>>,
    pub(super) objection: RefCell<Option<Objection>>,
}

impl Inclusion for Posed<'_> {
    fn evaluate(&self, x: &[f64], out: &mut [f64], plain: &mut Vec<f64>) {
        let (mut evidence, mut objection) =
            (self.evidence.borrow_mut(), self.objection.borrow_mut());
        if matches!(*objection, Some(Objection::NotFinite))
            || (self.is_strict && objection.is_some())
        {
            return out.fill(f64::NAN);
        }
        plain.clear();
        plain.extend(x.iter().zip(self.scales.unwrap_or_default()).map(|(u, s)| u * s));
        let point = if self.scales.is_some() { plain } else { x };
        (self.evaluate)(point, out, !evidence.is_empty() && x == self.cold);
        self.skew
            .iter()
            .flat_map(Matrix::entries)
            .for_each(|(i, j, entry)| out[i] -= entry * point[j]);
        out.iter_mut().zip(self.scales.unwrap_or_default()).for_each(|(value, s)| *value *= s);
        let new = evidence.observe(x, out, self.epsilon.get(), self.is_noisy);
        if objection.is_none() || matches!(new, Some(Objection::NotItsMatrix)) {
            *objection = new;
        }
    }

    fn prox(&self, step: f64, x: &mut [f64]) {
        let Some(given) = self.given_prox else { return self.prox.apply(step, x) };
        let scales = self.scales.unwrap_or_default();
        x.iter_mut().zip(scales).for_each(|(u, s)| *u *= s);
        given(step.max(0.0), x);
        x.iter_mut().zip(scales).for_each(|(z, s)| *z /= s);
    }

    fn known_prox(&self) -> Option<&Prox> {
        self.given_prox.is_none().then_some(&self.prox)
    }

    fn scales(&self) -> Option<&[f64]> {
        self.scales
    }

    fn residual_noise(&self, x: &[f64], value: &[f64], lipschitz: f64) -> f64 {
        let (size, push) = (norm(x), norm(value));
        // Below the least normal number, rounding is absolute.
        let unscaling = self.scales.map_or(0.0, |scales| 1.0 / range(scales).1);
        let is_tiny = size > 0.0 && size < 1e-200 || push > 0.0 && push < 1e-200;
        let underflow = if is_tiny {
            1e-323 * x.len() as f64 * (1.0 + 1.0 / lipschitz + unscaling)
        } else {
            0.0
        };
        4.0 * self.epsilon.get()
            * (size + push / lipschitz + self.prox.rounding_scale(x, push / lipschitz))
            + underflow
    }

    fn observed(&self, (mu, lipschitz): (f64, f64)) -> (f64, f64) {
        let (slope, stretch) = self.evidence.borrow().seen;
        (mu.min(slope), lipschitz.max(stretch))
    }
}
