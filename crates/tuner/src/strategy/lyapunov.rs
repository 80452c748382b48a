//! All that a Lyapunov function can prove.

use std::panic::catch_unwind;

use certifier::{LyapunovSdp, Witness, prove};
use checker::Certified;
use constraints::Theorem;
use description::{ProblemClass, Scheme, Tuple};

use super::Strategy;
use crate::face::{Face, Scale};
use crate::heuristics::objective::{RATE_PRECISION, SHORTFALLS};
use crate::search::Optimiser;

pub(super) struct Lyapunov {
    pub(super) class: ProblemClass,
    pub(super) scheme: Scheme,
}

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
        let class = self.class;
        catch_unwind(|| {
            question(LyapunovSdp::new(&class, tuple, &Witness::of(&class, tuple)).ok()?)
        })
        .ok()?
    }
}

impl Strategy for Lyapunov {
    /// A proof must cover the whole class, so steps are measured against its L.
    fn faces(&self, _: Scale, _: Optimiser) -> Vec<Face> {
        Scale::of_class(self.class.constants).faces(self.scheme, 1.0)
    }

    fn safe(&self) -> Option<Certified> {
        if self.scheme == Scheme::Nine {
            let face = Scale::of_class(self.class.constants).nine();
            return face.starts.iter().find_map(|start| self.certify(&face.tuple(start)));
        }
        // Where the solver runs out of digits, the theorem still holds.
        let optimistic = Theorem::Optimistic.chart(self.class.constants, [0.0; 4]);
        self.certify(&optimistic.into())
            .or_else(|| Certified::by_theorem(self.class.into(), optimistic, Theorem::Optimistic))
    }

    fn ceiling(&self, tuple: &Tuple) -> f64 {
        speed_of(tuple, Witness::of(&self.class, tuple).gap())
    }

    fn speed(&self, tuple: &Tuple, floor: f64) -> Option<f64> {
        let best = self.ask(tuple, |sdp| sdp.best(gap_of(tuple, floor), RATE_PRECISION))?;
        Some(speed_of(tuple, best.limit.unwrap_or(best.gap)))
    }

    fn shortfall(&self, tuple: &Tuple, required: f64) -> f64 {
        let gap = gap_of(tuple, required);
        match self.ask(tuple, |sdp| sdp.attempt(gap)) {
            Some(attempt) if attempt.succeeded() => 0.0,
            attempt => attempt
                .and_then(|attempt| attempt.limit)
                .map_or(1.0, |limit| (1.0 - limit / gap).clamp(SHORTFALLS.0, SHORTFALLS.1)),
        }
    }

    fn certify(&self, tuple: &Tuple) -> Option<Certified> {
        prove(&self.class, tuple).ok()
    }
}
