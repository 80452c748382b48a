//! The decision on a certificate.

use constraints::description::{ProblemClass, Setting, Tuple};
use constraints::{Theorem, per_evaluation};
use dashu_ratio::RBig;

use crate::certificate::Proof;
use crate::model::Scalar;
use crate::noise::Increments;
use crate::refusal::require;
use crate::{Certificate, Certified, Guard, Refusal, guarded, lyapunov, schedule};

impl Certificate {
    /// Decides the claim. Nothing in the certificate is trusted.
    ///
    /// The result may cover less than its [`Certified::class`]: heed [`Certified::shape`],
    /// [`Certified::contraction`], [`Certified::spread`], [`Certified::floor`] and [`Certified::schedule`] too.
    pub fn verify(self) -> Result<Certified, Refusal> {
        let constant = self.constant;
        require(self.tuple.is_finite(), || "a parameter is not finite".into())?;
        require(constant.is_finite() && constant >= 1.0, || {
            format!(
                "the constant is {constant:?}, but the bound fails at the start unless it is at least 1"
            )
        })?;
        let own_constant = self.own_constant()?;
        let in_range = |rate: f64| {
            require(rate > 0.0 && rate < 1.0, || {
                format!("the rate {rate:?} is not between 0 and 1")
            })
        };
        require(Setting { class: self.class, scheme: self.tuple.scheme() }.is_defined(), || {
            "the nine-parameter scheme is only for minimization on a free set".into()
        })?;
        if let Some(c) = self.class.contraction() {
            let is_alone =
                ProblemClass::of_contraction(c) == Ok(self.class) && self.spread.is_none();
            require(is_alone && matches!(self.proof, Proof::Lyapunov { .. }), || {
                "a contraction takes a Lyapunov proof, and no set, scaling or noise".into()
            })?;
        }
        let is_noisy = self.class.noise.is_some();
        require(
            !is_noisy || matches!(self.proof, Proof::Lyapunov { .. } | Proof::Schedule { .. }),
            || "neither a theorem nor a guard holds under noise".into(),
        )?;
        let (each, guard) = match &self.proof {
            &Proof::Theorem { rate, theorem } => {
                in_range(rate)?;
                self.check_theorem(theorem, rate, &own_constant)?;
                (per_evaluation(rate, self.tuple.evaluations()), None)
            }
            Proof::Lyapunov { rate, proof } => {
                in_range(*rate)?;
                if is_noisy {
                    let floor = Increments::new(&self.class, proof.noise.as_ref())?.floor(*rate);
                    self.check_floor(&(floor * self.largest_weight()?))?;
                }
                lyapunov::check(&self.class, &self.tuple, *rate, own_constant, proof)?;
                (per_evaluation(*rate, self.tuple.evaluations()), None)
            }
            Proof::Schedule { rate, stages, at_horizon } => {
                in_range(*rate)?;
                for (number, (_, stage)) in (1..).zip(stages) {
                    let within = |refusal| Refusal::new(format!("in stage {number}, {refusal}"));
                    stage.clone().verify().map_err(within)?;
                }
                schedule::check(&self, *rate, stages, *at_horizon)?;
                (*rate, None)
            }
            &Proof::Guarded { ref fallback, allowance, rate_per_evaluation } => {
                let fallback = self.verify_fallback(fallback)?;
                in_range(rate_per_evaluation)?;
                guarded::check(&self.class, &fallback, allowance, rate_per_evaluation, constant)?;
                (
                    rate_per_evaluation,
                    Some(Box::new(Guard { fallback, allowance, head_start: None })),
                )
            }
            &Proof::HeadStart { ref fallback, evaluations } => {
                let fallback = self.verify_fallback(fallback)?;
                guarded::check_head_start(&self.class, &fallback, evaluations, constant)?;
                let (rate, allowance) = (fallback.rate_per_evaluation, f64::INFINITY);
                (rate, Some(Box::new(Guard { fallback, allowance, head_start: Some(evaluations) })))
            }
        };
        in_range(each)?;
        Ok(Certified { certificate: self, rate_per_evaluation: each, guard })
    }

    fn verify_fallback(&self, fallback: &Self) -> Result<Certified, Refusal> {
        require(fallback.spread == self.spread, || "the fallback has another scaling".into())?;
        fallback
            .clone()
            .verify()
            .map_err(|refusal| Refusal::new(format!("in the fallback, {refusal}")))
    }

    fn check_theorem(&self, theorem: Theorem, rate: f64, constant: &RBig) -> Result<(), Refusal> {
        let name = theorem.name();
        let Tuple::Five(parameters) = self.tuple else {
            return Err(Refusal::new(format!("{name} is about scheme five")));
        };
        require(self.class.shape().is_none(), || format!("{name} takes no shape"))?;
        require(theorem.applies(self.class.is_constrained()), || {
            format!("{name} holds on a free set only")
        })?;
        let check = theorem.check(self.class.constants, &parameters);
        let proved =
            check.rate().ok_or_else(|| match check.lines().iter().find(|line| !line.holds) {
                Some(line) => Refusal::new(format!("{name} needs {}", line.name)),
                None => Refusal::new(format!("the rate of {name} rounds to 1")),
            })?;
        require(rate >= proved.rate(), || {
            format!("{name} proves the rate {:?}, not {rate:?}", proved.rate())
        })?;
        require(*constant >= RBig::of(proved.constant()), || {
            format!(
                "{name} proves the constant {:?}, not {:?}",
                proved.constant(),
                constant.to_f64().value()
            )
        })
    }
}

impl Certified {
    /// The guarantee for a head start of so many `evaluations`, after which this one takes over. Any method may run in it,
    /// and `tuple` only names one.
    pub fn after_head_start(&self, tuple: Tuple, evaluations: u64) -> Result<Self, Refusal> {
        let Certificate { class, spread, .. } = self.certificate;
        // With room for a checker that rounds the power in other steps.
        let constant = guarded::head_start_constant(self, evaluations)? * (1.0 + 1e-6);
        let proof = Proof::HeadStart { fallback: Box::new(self.certificate.clone()), evaluations };
        Certificate { class, tuple, spread, largest: None, constant, floor: None, proof }.verify()
    }
    /// The guarantee for any `tuple` under a guard that falls back on this one, with D = 4√C.
    pub fn guarding(&self, tuple: Tuple) -> Result<Self, Refusal> {
        let Certificate { class, spread, .. } = self.certificate;
        let allowance = 4.0 * (self.constant() / spread.unwrap_or(1.0)).sqrt();
        let rate_per_evaluation = self.rate_per_evaluation;
        let constant = guarded::constant(self, allowance, rate_per_evaluation)?;
        let fallback = Box::new(self.certificate.clone());
        let proof = Proof::Guarded { fallback, allowance, rate_per_evaluation };
        Certificate { class, tuple, spread, largest: None, constant, floor: None, proof }.verify()
    }
}
