//! All that a Lyapunov function can prove.

use std::panic::catch_unwind;

use certifier::{Attempt, LyapunovSdp, NEAR, Witness};
use checker::Certified;
use constraints::Theorem;
use constraints::description::{Scheme, Setting, Tuple};

use super::{Claim, Estimate, Strategy};
use crate::classical::{nesterov, triple_momentum};
use crate::heuristics::objective::SHORTFALLS;
use crate::search::Optimiser;
use crate::spaces::{Scale, SearchSpace};

pub(crate) struct Lyapunov(pub(crate) Claim);

fn speed_of(tuple: &Tuple, gap: f64) -> f64 {
    -(-gap.min(1.0 - 1e-6)).ln_1p() / f64::from(tuple.evaluations())
}

fn gap_of(tuple: &Tuple, speed: f64) -> f64 {
    -(-speed * f64::from(tuple.evaluations())).exp_m1()
}

impl Lyapunov {
    /// `None` also if the solver panics.
    fn ask<T>(
        &self,
        tuple: &Tuple,
        question: impl FnOnce(LyapunovSdp) -> Option<T> + std::panic::UnwindSafe,
    ) -> Option<T> {
        let class = self.0.setting.class;
        catch_unwind(|| {
            question(LyapunovSdp::new(&class, tuple, &Witness::of(&class, tuple)).ok()?)
        })
        .ok()?
    }
}

impl Strategy for Lyapunov {
    fn is_costly(&self) -> bool {
        true
    }

    /// A proof must cover the whole class, so steps are measured against its L. With a shape, τ does
    /// all that an unprojected β does, and any other extra point makes a proof ten times as slow.
    fn spaces(&self, _: Scale, _: Optimiser) -> Vec<SearchSpace> {
        let Setting { class, scheme } = self.0.setting;
        let scale = Scale::of_class(&class);
        match scheme {
            Scheme::Five | Scheme::Unprojected if class.shape().is_some() => {
                vec![scale.affine().in_scheme(scheme)]
            }
            _ => scale.spaces(scheme, 1.0),
        }
    }

    fn safe(&self) -> Option<Certified> {
        let (claim, Setting { class, scheme }) = (self.0, self.0.setting);
        if scheme == Scheme::Nine {
            let space = Scale::of_class(&class).nine();
            return space.starts.iter().find_map(|start| self.certify(&space.tuple(start)));
        }
        let accelerated = [triple_momentum, nesterov].map(|method| method(class.constants));
        let accelerates = class.is_minimization();
        let mut known = accelerated.into_iter().filter(|_| accelerates).chain([claim.optimistic()]);
        known.find_map(|parameters| self.certify(&claim.tuple(parameters))).or_else(|| {
            // Where the solver runs out of digits, the theorem still holds.
            claim
                .by_theorem(claim.optimistic(), Theorem::Optimistic)
                .filter(|_| scheme == Scheme::Five)
        })
    }

    fn ceiling(&self, tuple: &Tuple) -> f64 {
        speed_of(tuple, Witness::of(&self.0.setting.class, tuple).gap())
    }

    fn speed(&self, tuple: &Tuple, floor: f64, like: Option<&Attempt>) -> Option<Estimate> {
        let best = self.ask(tuple, |sdp| sdp.estimate_rate(gap_of(tuple, floor), NEAR, like))?;
        Some(Estimate {
            value: speed_of(tuple, best.limit.unwrap_or(best.gap)),
            attempt: Some(best),
        })
    }

    fn shortfall(&self, tuple: &Tuple, required: f64, like: Option<&Attempt>) -> Estimate {
        let gap = gap_of(tuple, required);
        let attempt = self.ask(tuple, |sdp| sdp.try_rate(gap, like));
        let missing = |attempt: &Attempt| match attempt.succeeded() {
            true => Some(0.0),
            false => Some((1.0 - attempt.limit? / gap).clamp(SHORTFALLS.0, SHORTFALLS.1)),
        };
        Estimate { value: attempt.as_ref().and_then(missing).unwrap_or(1.0), attempt }
    }

    fn effective(&self, tuple: &Tuple, speed: &Estimate) -> Option<f64> {
        let Some(near) = &speed.attempt else {
            return Some(speed.value);
        };
        Some(
            self.ask(tuple, |sdp| sdp.estimate_promise(self.0.goal, near))?
                / f64::from(tuple.evaluations()),
        )
    }

    fn certify(&self, tuple: &Tuple) -> Option<Certified> {
        self.0.prove(tuple)
    }
}
