//! What a tuning stands on: its strategy, and the best that can be certified without the instances.

use checker::Certified;
use constraints::description::{ProblemClass, Setting};

use crate::heuristics::auto::SEARCH_GAIN;
use crate::rate::{Fastest, fastest};
use crate::strategy::{Claim, Guarded, Lyapunov, Strategy, Theorems};
use crate::{Aim, Error, Guarantee, Monitor, Options, Use};

pub(crate) struct Certification {
    pub(crate) strategy: Box<dyn Strategy>,
    pub(crate) best: Fastest,
    pub(crate) claim: Claim,
}

impl Certification {
    /// From μ and L, or on the `shaped` class if the options prefer what that promises.
    pub(crate) fn new(
        guarantee: Guarantee,
        claim: Claim,
        shaped: Option<ProblemClass>,
        options: &Options,
        monitor: &dyn Monitor,
    ) -> Result<Self, Error> {
        let Claim { setting, goal, .. } = claim;
        let on = |class| Claim { setting: Setting { class, ..setting }, ..claim };
        let of = |claim| Self::of(guarantee, claim, options, monitor);
        let is_compared = guarantee == Guarantee::Lyapunov && shaped.is_some();
        let (plain, narrow) = rayon::join(
            || if is_compared { Self::unsearched(claim) } else { of(claim) },
            || of(on(shaped?)),
        );
        // Where a shape is far ahead of the textbook's tuple, no search without it could catch up.
        let gain = if setting.class.is_minimization() { SEARCH_GAIN.0 } else { SEARCH_GAIN.1 };
        let speed =
            |own: &Option<Self>| own.as_ref().map_or(0.0, |own| goal.speed(&own.best.certified));
        let plain =
            if is_compared && speed(&narrow) <= gain * speed(&plain) { of(claim) } else { plain };
        let chosen = match (plain, narrow) {
            (Some(plain), Some(mut narrow)) => {
                let speed = |certified: &Certified| goal.speed(certified);
                let to_beat = speed(&plain.best.certified);
                if speed(&narrow.best.certified) <= to_beat {
                    // The shape's own search leaves out search spaces that the other may have won on.
                    let again = narrow.strategy.certify(&plain.best.certified.tuple());
                    let own = narrow.best.certified.clone();
                    narrow.best.certified =
                        goal.best(again.into_iter().chain([own])).unwrap_or(narrow.best.certified);
                }
                let reached = speed(&narrow.best.certified);
                let wins =
                    reached > to_beat || (reached == to_beat && options.shape == Use::Always);
                Some(if wins { narrow } else { plain })
            }
            (plain, narrow) => plain.or(narrow),
        };
        chosen.ok_or(Error::NothingCertified(setting.class.constants.sigma()))
    }

    /// With the Lyapunov function of the textbook's tuple.
    fn unsearched(claim: Claim) -> Option<Self> {
        let best = Fastest::unsearched(Lyapunov(claim).safe()?);
        Some(Self { strategy: Box::new(Lyapunov(claim)), best, claim })
    }

    fn of(
        guarantee: Guarantee,
        claim: Claim,
        options: &Options,
        monitor: &dyn Monitor,
    ) -> Option<Self> {
        let budget = options.budget.filter(|_| options.aim == Aim::Rate);
        let search = |strategy: &dyn Strategy, guarantee, claim| {
            Some(fastest(strategy, &strategy.safe()?, (guarantee, claim), budget, monitor))
        };
        let strategy: Box<dyn Strategy> = match guarantee {
            Guarantee::Theorem => Box::new(Theorems(claim)),
            Guarantee::Lyapunov => Box::new(Lyapunov(claim)),
            // No textbook has a method for a shape, so that fallback is searched for.
            Guarantee::Guarded if claim.setting.class.shape().is_some() => {
                let own = Guarded::claim_of_fallback(claim);
                // With the outer goal, which a `lyapunov` tuning of the class has searched for too.
                let searched = Claim { goal: claim.goal, ..own };
                let found = search(&Lyapunov(searched), Guarantee::Lyapunov, searched)?.certified;
                let fallback = own.prove(&found.tuple()).unwrap_or(found);
                Box::new(Guarded { claim, fallback })
            }
            Guarantee::Guarded => Box::new(Guarded::new(claim)?),
        };
        let best = match guarantee {
            Guarantee::Theorem | Guarantee::Lyapunov => search(&*strategy, guarantee, claim)?,
            Guarantee::Guarded => Fastest::unsearched(strategy.safe()?),
        };
        Some(Self { strategy, best, claim })
    }
}
