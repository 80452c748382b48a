//! A claim that has passed the check.

use constraints::description::{Noise, ProblemClass, Shape, Stage};
use constraints::{Check, Class, Parameters, Theorem, Tuple, per_evaluation};

use crate::certificate::Proof;
use crate::{AtHorizon, Certificate};

/// The evaluations that the hand-over after a head start may take.
pub(crate) const HAND_OVER: u64 = 2;

/// A proved guarantee. For every problem of its class, the answer at the end of an iteration, after
/// j evaluations of F, obeys ‖x − z\*‖² ≤ `constant` · `rate_per_evaluation`ʲ · ‖z₀ − z\*‖².
/// Under [`Certified::noise`] that is its expectation, and the [`Certified::floor`] is added.
#[derive(Clone, Debug, PartialEq)]
pub struct Certified {
    pub(crate) certificate: Certificate,
    pub(crate) rate_per_evaluation: f64,
    pub(crate) guard: Option<Box<Guard>>,
}

/// What a guarded tuple must be run under for its guarantee to hold.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Guard {
    /// The tuple that takes over when the guard trips.
    pub fallback: Certified,
    /// D: how far the least residual may lag behind the fallback's rate.
    pub allowance: f64,
    /// H, if the guard is a head start. The allowance is then infinite, and nothing is promised before H + 2 evaluations.
    pub head_start: Option<u64>,
}

/// Internal: the kind of proof behind a guarantee.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Evidence {
    Theorem,
    Lyapunov,
    Guarded,
}

impl Certified {
    /// The guarantee that `theorem` gives these parameters, if it accepts them.
    pub fn by_theorem(class: Class, parameters: Parameters, theorem: Theorem) -> Option<Self> {
        Self::by_theorem_with_lines(class, parameters, theorem).0
    }

    /// Internal: the same, with the theorem's lines from the same pass.
    #[doc(hidden)]
    pub fn by_theorem_with_lines(
        class: Class,
        parameters: Parameters,
        theorem: Theorem,
    ) -> (Option<Self>, Check) {
        let check = theorem.check(class.constants, &parameters);
        (Self::from_check(class, parameters, theorem, &check), check)
    }

    fn from_check(
        class: Class,
        parameters: Parameters,
        theorem: Theorem,
        check: &Check,
    ) -> Option<Self> {
        let proved = check.rate().filter(|_| theorem.applies(class.constrained))?;
        let rate_per_evaluation = per_evaluation(proved.rate(), parameters.evaluations());
        let certificate = Certificate {
            class: class.into(),
            tuple: parameters.into(),
            spread: None,
            largest: None,
            floor: None,
            constant: proved.constant(),
            proof: Proof::Theorem { rate: proved.rate(), theorem },
        };
        (rate_per_evaluation < 1.0).then_some(Self {
            certificate,
            rate_per_evaluation,
            guard: None,
        })
    }

    /// The claim and its proof, to be stored or sent.
    pub fn certificate(&self) -> &Certificate {
        &self.certificate
    }

    /// The problems that the guarantee covers, or those of them that have its [`Certified::shape`].
    pub fn class(&self) -> Class {
        self.certificate.class.into()
    }

    /// Internal: the same, in full.
    #[doc(hidden)]
    pub fn problem_class(&self) -> &ProblemClass {
        &self.certificate.class
    }

    /// The cuts [a, Re b, Im b, c], if the guarantee is only for affine operators that meet them.
    pub fn shape(&self) -> Option<Vec<[f64; 4]>> {
        self.certificate.class.shape().map(Shape::to_arrays)
    }

    /// If the guarantee is for a run with diagonal weights: the most that the largest may be, in
    /// multiples of the least. The class, the shape and the tuple are then those of the scaled
    /// operator.
    pub fn spread(&self) -> Option<f64> {
        self.certificate.spread
    }

    /// c, if the guarantee is only for the residual G of a splitting, whose reflection s − 2G(s) is c-Lipschitz.
    pub fn contraction(&self) -> Option<f64> {
        self.certificate.class.contraction()
    }

    /// s, if the guarantee allows each evaluation an error of mean 0 and a mean square of at most s².
    pub fn noise(&self) -> Option<f64> {
        self.certificate.class.noise.map(Noise::level)
    }

    /// Under noise, what the bound on the mean squared distance never falls below.
    pub fn floor(&self) -> Option<f64> {
        self.certificate.floor
    }

    /// Tuples to run in order, each for so many evaluations and from the last one's iterate with no
    /// momentum. The last goes on. Empty if the guarantee is for one tuple.
    pub fn schedule(&self) -> Vec<(Tuple, u64)> {
        self.stages().iter().map(|stage| (stage.tuple, stage.evaluations)).collect()
    }

    /// Internal: the same, with the scheme.
    #[doc(hidden)]
    pub fn stages(&self) -> Vec<Stage> {
        let Proof::Schedule { stages, .. } = &self.certificate.proof else { return Vec::new() };
        stages
            .iter()
            .map(|(length, own)| Stage { tuple: own.tuple, evaluations: *length })
            .collect()
    }

    /// The bound after at most so many evaluations, at the end of an iteration. At the end of a
    /// schedule it is sharper than [`Certified::constant`] and [`Certified::floor`] say.
    pub fn at_horizon(&self, horizon: u64) -> AtHorizon {
        if let Proof::Schedule { at_horizon, .. } = self.certificate.proof
            && at_horizon.evaluations == horizon
        {
            return at_horizon;
        }
        let step = if self.guard.is_some() { 1 } else { u64::from(self.tuple().evaluations()) };
        let evaluations = horizon - horizon % step;
        let exponent = self.constant().ln() - self.speed() * evaluations as f64 * (1.0 - 1e-12);
        let factor = ((exponent + 1e-12).exp()).clamp(f64::MIN_POSITIVE, self.constant());
        AtHorizon { evaluations, factor, floor: self.floor().unwrap_or(0.0) }
    }

    /// The tuple that it is for, or the first of its schedule.
    pub fn tuple(&self) -> Tuple {
        self.certificate.tuple
    }

    /// The name of that tuple's scheme.
    pub fn scheme(&self) -> &'static str {
        self.certificate.tuple.scheme().name()
    }

    #[doc(hidden)]
    pub fn evidence(&self) -> Evidence {
        match self.certificate.proof {
            Proof::Theorem { .. } => Evidence::Theorem,
            Proof::Lyapunov { .. } | Proof::Schedule { .. } => Evidence::Lyapunov,
            Proof::Guarded { .. } | Proof::HeadStart { .. } => Evidence::Guarded,
        }
    }

    /// The theorem's name, `lyapunov`, `guarded` or `head_start`.
    pub fn source(&self) -> &'static str {
        match &self.certificate.proof {
            Proof::Theorem { theorem, .. } => theorem.name(),
            Proof::Lyapunov { .. } | Proof::Schedule { .. } => "lyapunov",
            Proof::Guarded { .. } => "guarded",
            Proof::HeadStart { .. } => "head_start",
        }
    }

    /// The rate for one iteration. A guarded run has none, since its iterations differ in cost.
    pub fn rate(&self) -> Option<f64> {
        match self.certificate.proof {
            Proof::Theorem { rate, .. }
            | Proof::Lyapunov { rate, .. }
            | Proof::Schedule { rate, .. } => Some(rate),
            Proof::Guarded { .. } | Proof::HeadStart { .. } => None,
        }
    }

    /// The rate for one evaluation of F, between 0 and 1.
    pub fn rate_per_evaluation(&self) -> f64 {
        self.rate_per_evaluation
    }

    /// −ln of the rate for one evaluation.
    pub fn speed(&self) -> f64 {
        -self.rate_per_evaluation.ln()
    }

    /// The constant in front of the rate, at least 1.
    pub fn constant(&self) -> f64 {
        self.certificate.constant
    }

    /// The guard, if the guarantee needs one.
    pub fn guard(&self) -> Option<&Guard> {
        self.guard.as_deref()
    }

    /// A whole number of evaluations after which the bound on the relative distance is at most
    /// `tolerance`: the least one that ends an iteration, or under a guard simply the least one.
    /// It leaves a floor out of account.
    pub fn evaluations(&self, tolerance: f64) -> f64 {
        if let Some(Guard { fallback, head_start: Some(evaluations), .. }) = self.guard() {
            return (evaluations + HAND_OVER) as f64 + fallback.evaluations(tolerance);
        }
        let needed = (self.constant().ln() - 2.0 * tolerance.ln()) / self.speed();
        let step = if self.guard.is_some() { 1.0 } else { f64::from(self.tuple().evaluations()) };
        (needed.max(0.0) * (1.0 + 8.0 * f64::EPSILON) / step).ceil() * step
    }
}
