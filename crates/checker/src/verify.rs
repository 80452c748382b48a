//! The decision on a certificate.

use constraints::{Theorem, per_evaluation};
use description::{Setting, Tuple};

use crate::certificate::Proof;
use crate::refusal::require;
use crate::{Certificate, Certified, Guard, Refusal, guarded, lyapunov};

impl Certificate {
    /// Decides the claim. Nothing in the certificate is trusted.
    pub fn verify(self) -> Result<Certified, Refusal> {
        let constant = self.constant;
        require(self.tuple.is_finite(), || "a parameter is not finite".into())?;
        require(constant.is_finite() && constant >= 1.0, || {
            format!(
                "the constant is {constant:?}, but the bound fails at the start unless it is at least 1"
            )
        })?;
        let in_range = |rate: f64| {
            require(rate > 0.0 && rate < 1.0, || {
                format!("the rate {rate:?} is not between 0 and 1")
            })
        };
        require(Setting { class: self.class, scheme: self.tuple.scheme() }.is_defined(), || {
            "the nine-parameter scheme is only for minimization on a free set".into()
        })?;
        let (each, guard) = match &self.proof {
            &Proof::Theorem { rate, theorem } => {
                in_range(rate)?;
                self.check_theorem(theorem, rate)?;
                (per_evaluation(rate, self.tuple.evaluations()), None)
            }
            Proof::Lyapunov { rate, proof } => {
                in_range(*rate)?;
                lyapunov::check(&self.class, &self.tuple, *rate, constant, proof)?;
                (per_evaluation(*rate, self.tuple.evaluations()), None)
            }
            &Proof::Guarded { ref fallback, allowance, rate_per_evaluation } => {
                let fallback = Certificate::clone(fallback)
                    .verify()
                    .map_err(|refusal| Refusal::new(format!("in the fallback, {refusal}")))?;
                in_range(rate_per_evaluation)?;
                guarded::check(&self.class, &fallback, allowance, rate_per_evaluation, constant)?;
                (rate_per_evaluation, Some(Box::new(Guard { fallback, allowance })))
            }
        };
        in_range(each)?;
        Ok(Certified { certificate: self, rate_per_evaluation: each, guard })
    }

    fn check_theorem(&self, theorem: Theorem, rate: f64) -> Result<(), Refusal> {
        let name = theorem.name();
        let Tuple::Five(parameters) = self.tuple else {
            return Err(Refusal::new(format!("{name} is about the five-parameter scheme")));
        };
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
        require(self.constant >= proved.constant(), || {
            format!("{name} proves the constant {:?}, not {:?}", proved.constant(), self.constant)
        })
    }
}

impl Certified {
    /// The guarantee for any `tuple` under a guard that falls back on this one, with D = 4√C.
    pub fn guarding(&self, tuple: Tuple) -> Result<Self, Refusal> {
        let allowance = 4.0 * self.constant().sqrt();
        let rate_per_evaluation = self.rate_per_evaluation;
        let constant = guarded::constant(self, allowance, rate_per_evaluation)?;
        let fallback = Box::new(self.certificate.clone());
        let proof = Proof::Guarded { fallback, allowance, rate_per_evaluation };
        Certificate { class: self.certificate.class, tuple, constant, proof }.verify()
    }
}
