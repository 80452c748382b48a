//! The floor of a run under noise. Its proof is in `docs/mathematics.md`.

use constraints::description::{ProblemClass, Tuple};
use dashu_ratio::RBig;

use crate::certificate::Proof;
use crate::model::Scalar;
use crate::refusal::require;
use crate::rounding::up;
use crate::{Certificate, LyapunovProof, NoiseProof, Refusal};

/// What the noise adds to V in each step and in the first, in the scaled unknowns.
pub(crate) struct Increments {
    pub(crate) each: RBig,
    pub(crate) first: RBig,
}

impl Increments {
    /// Gs² and G₀s², for L = 1.
    pub(crate) fn new(class: &ProblemClass, proof: Option<&NoiseProof>) -> Result<Self, Refusal> {
        let Some((noise, proof)) = class.noise.zip(proof) else {
            return Err(Refusal::new("the claim and its proof must both have noise, or neither"));
        };
        let gains = [proof.gain, proof.start_gain];
        require(gains.iter().all(|gain| gain.is_finite() && *gain >= 0.0), || {
            "the gains of the noise must be finite, and not negative".into()
        })?;
        let variance = (RBig::of(noise.level()) / RBig::of(class.constants.lipschitz())).sqr();
        let [each, first] = gains.map(|gain| RBig::of(gain) * &variance);
        Ok(Self { each, first })
    }

    /// max(G₀, G/(1 − ρ))·s², for a `rate` between 0 and 1.
    pub(crate) fn floor(&self, rate: f64) -> RBig {
        (&self.each / (RBig::ONE - RBig::of(rate))).max(self.first.clone())
    }
}

impl Certificate {
    /// Internal: the claim that `proof` is for.
    #[doc(hidden)]
    pub fn lyapunov(
        class: ProblemClass,
        tuple: Tuple,
        rate: f64,
        constant: f64,
        proof: LyapunovProof,
    ) -> Self {
        let increments = Increments::new(&class, proof.noise.as_ref()).ok();
        let increments = increments.filter(|_| rate > 0.0 && rate < 1.0);
        Self {
            class,
            tuple,
            spread: None,
            largest: None,
            constant,
            floor: increments.and_then(|own| up(&own.floor(rate), "the floor").ok()),
            proof: Proof::Lyapunov { rate, proof },
        }
    }

    /// W, which takes a floor from the scaled unknowns to the plain ones.
    pub(crate) fn largest_weight(&self) -> Result<RBig, Refusal> {
        let largest = if self.spread.is_some() { self.largest } else { Some(1.0) };
        let reason = "under noise a scaling needs its largest weight, a number above 0";
        let largest = largest.filter(|largest| largest.is_finite() && *largest > 0.0);
        largest.map(RBig::of).ok_or_else(|| Refusal::new(reason))
    }

    /// Refuses a claimed floor below the `proved` one, which is on the plain distance.
    pub(crate) fn check_floor(&self, proved: &RBig) -> Result<(), Refusal> {
        let proved = up(proved, "the floor")?;
        let claimed =
            self.floor.ok_or_else(|| Refusal::new("under noise a claim needs a floor"))?;
        require(claimed >= proved, || {
            format!("the proof gives the floor {proved:?}, not {claimed:?}")
        })
    }
}
