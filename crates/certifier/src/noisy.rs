//! Which proof to give for a tuple under noise, where a faster rate costs a higher floor.

use checker::{Certificate, Certified};
use constraints::description::{ProblemClass, Tuple};

use crate::constant::Proposal;
use crate::floor::{Prices, cheapest};
use crate::{Attempt, LyapunovSdp, Unknown, Witness};

/// The share of the best 1 − ρ that a tuple is certified at, and those to retreat to. Closer to the
/// limit the floor of a tuple with momentum grows without bound.
const SHARES: [f64; 4] = [0.98, 0.95, 0.8, 0.5];

/// What a factor in the constant counts for, beside the same factor in the floor.
const CONSTANT_WORTH: f64 = 0.02;

/// A tuple under noise that has a Lyapunov function, ready for proofs at any rate.
pub struct NoisyTuple {
    class: ProblemClass,
    tuple: Tuple,
    sdp: LyapunovSdp,
    /// The best 1 − ρ.
    limit: f64,
}

/// A proof that has not been checked yet, with its numbers.
pub struct Draft {
    class: ProblemClass,
    tuple: Tuple,
    proposal: Proposal,
    gains: [f64; 2],
}

impl Draft {
    /// About the bound on the mean squared distance after so many evaluations, if it was `before`.
    pub fn after(&self, before: f64, evaluations: u64) -> f64 {
        let (gap, [gain, start_gain]) = (self.proposal.gap, self.gains);
        let fall = (-gap).ln_1p() * (evaluations - 1) as f64;
        let first =
            self.proposal.constant * (1.0 - gap) * before + start_gain * variance(&self.class);
        fall.exp() * first - fall.exp_m1() / gap * gain * variance(&self.class)
    }

    /// `None` if the exact check refuses it.
    pub fn confirm(&self) -> Option<Certified> {
        let Proposal { gap, constant, ref proof, .. } = self.proposal;
        Certificate::lyapunov(self.class, self.tuple, 1.0 - gap, constant, proof.clone())
            .verify()
            .ok()
    }
}

/// s², for L = 1.
fn variance(class: &ProblemClass) -> f64 {
    class.noise.map_or(0.0, |noise| (noise.level() / class.constants.lipschitz()).powi(2))
}

impl NoisyTuple {
    /// Finds the best rate, to a relative `precision` in 1 − ρ.
    pub fn new(class: &ProblemClass, tuple: &Tuple, precision: f64) -> Result<Self, Unknown> {
        let witness = Witness::of(class, tuple);
        let sdp = LyapunovSdp::new(class, tuple, &witness)?;
        // Noise does not change which rates can be proved, and the program is smaller without it.
        let exact = LyapunovSdp::new(&ProblemClass { noise: None, ..*class }, tuple, &witness)?;
        let floor = (1e-3 * witness.gap().min(class.constants.sigma())).max(1e-14);
        let best = exact.best(floor, precision).ok_or(Unknown::NoFunction)?;
        Ok(Self { class: *class, tuple: *tuple, sdp, limit: best.limit.unwrap_or(best.gap) })
    }

    fn attempt(&self, share: f64) -> Option<Attempt> {
        // The doubles of ρ are coarse beside a tiny 1 − ρ, so it is one that they can hold.
        self.sdp.attempt(1.0 - (1.0 - share * self.limit)).filter(Attempt::succeeded)
    }

    fn draft(&self, attempt: &Attempt, prices: Prices, precision: f64) -> Option<Draft> {
        let proposal = cheapest(&self.sdp, attempt, prices, precision)?;
        let gains = proposal.proof.noise.as_ref().map(|noise| [noise.gain, noise.start_gain])?;
        Some(Draft { class: self.class, tuple: self.tuple, proposal, gains })
    }

    /// At this `share` of the best 1 − ρ, the proof with the least bound at the end of a stage of so
    /// many `evaluations`, which starts at about the mean squared distance `before`.
    pub fn for_stage(&self, share: f64, before: f64, evaluations: u64) -> Option<Draft> {
        let attempt = self.attempt(share)?;
        let (gap, variance) = (attempt.gap, variance(&self.class));
        let fall = (-gap).ln_1p() * (evaluations - 1) as f64;
        let ratio = -fall.exp_m1().min(-gap) / gap * variance / (fall.exp() * before);
        // Neither part may go unpriced, since the bound is also claimed within the stage and after it.
        let step = (gap / self.class.constants.sigma()).min(1.0).powi(2);
        let gain = if ratio.is_nan() { 1.0 } else { ratio.clamp(1e-2, 1e2 / step) };
        self.draft(&attempt, Prices { constant: 1.0, gain, start_gain: gain * gap.max(1e-2) }, 0.01)
    }

    /// Close to the best rate, the least floor, and then the least constant that goes with it.
    pub(crate) fn for_itself(&self) -> Option<Certified> {
        SHARES.into_iter().find_map(|share| {
            let attempt = self.attempt(share)?;
            // ln G + worth·ln C is least where the prices are its slopes.
            let (mut drafts, mut constant, mut gain) = (Vec::new(), 1.0, attempt.gap);
            for _ in 0..3 {
                let prices = Prices {
                    constant: CONSTANT_WORTH / constant,
                    gain: 1.0 / gain,
                    start_gain: attempt.gap.max(1e-3) / gain,
                };
                let Some(draft) = self.draft(&attempt, prices, 1e-4) else { break };
                (constant, gain) = (draft.proposal.constant, draft.gains[0]);
                drafts.push(draft);
            }
            drafts.iter().rev().find_map(Draft::confirm)
        })
    }
}
