//! All that a Lyapunov function can prove.

use std::panic::catch_unwind;

use certifier::{Goal, LyapunovSdp, Witness};
use checker::Certified;
use constraints::Theorem;
use description::{Scheme, Setting, Tuple};

use super::{Claim, Strategy};
use crate::classical::{nesterov, triple_momentum};
use crate::face::{Face, Scale};
use crate::heuristics::objective::{RATE_PRECISION, SHORTFALLS};
use crate::search::Optimiser;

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
    /// A proof must cover the whole class, so steps are measured against its L. With a shape, τ does
    /// all that an unprojected β does, and any other extra point makes a proof ten times as slow.
    fn faces(&self, _: Scale, _: Optimiser) -> Vec<Face> {
        let Setting { class, scheme } = self.0.setting;
        let scale = Scale::of_class(class.constants);
        match scheme {
            Scheme::Five | Scheme::Unprojected if class.shape().is_some() => {
                vec![scale.affine().in_scheme(scheme)]
            }
            Scheme::Five | Scheme::Unprojected | Scheme::Nine => scale.faces(scheme, 1.0),
        }
    }

    fn safe(&self) -> Option<Certified> {
        let (claim, Setting { class, scheme }) = (self.0, self.0.setting);
        if scheme == Scheme::Nine {
            let face = Scale::of_class(class.constants).nine();
            return face.starts.iter().find_map(|start| self.certify(&face.tuple(start)));
        }
        let accelerated = [triple_momentum, nesterov].map(|method| method(class.constants));
        let accelerates = class.is_minimization() && claim.goal != Goal::Rate;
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

    fn speed(&self, tuple: &Tuple, floor: f64) -> Option<f64> {
        let (goal, floor) = (self.0.goal, gap_of(tuple, floor));
        match goal {
            Goal::Rate => {
                let best = self.ask(tuple, |sdp| sdp.best(floor, RATE_PRECISION))?;
                Some(speed_of(tuple, best.limit.unwrap_or(best.gap)))
            }
            Goal::Promise { .. } => {
                let each = self.ask(tuple, |sdp| sdp.estimate_promise(goal, floor))?;
                Some(each / f64::from(tuple.evaluations()))
            }
        }
    }

    fn shortfall(&self, tuple: &Tuple, required: f64) -> f64 {
        let (goal, gap) = (self.0.goal, gap_of(tuple, required));
        // The share of what is required that can be proved.
        let reached = self.ask(tuple, |sdp| {
            let attempt = sdp.attempt(gap)?;
            match goal {
                _ if !attempt.succeeded() => Some((attempt.limit? / gap).min(1.0 - SHORTFALLS.0)),
                Goal::Rate => Some(1.0),
                Goal::Promise { .. } => Some(
                    sdp.estimate_promise(goal, gap)? / f64::from(tuple.evaluations()) / required,
                ),
            }
        });
        match reached {
            Some(1.0..) => 0.0,
            Some(share) => (1.0 - share).clamp(SHORTFALLS.0, SHORTFALLS.1),
            None => 1.0,
        }
    }

    fn certify(&self, tuple: &Tuple) -> Option<Certified> {
        self.0.prove(tuple)
    }
}
