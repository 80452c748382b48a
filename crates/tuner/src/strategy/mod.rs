//! Certification strategies: one for each guarantee.

mod guarded;
mod interface;
mod lyapunov;
mod theorem;

use checker::Certified;
use description::Setting;
pub(crate) use interface::Strategy;

use crate::{Error, Guarantee};

/// The strategy for a guarantee, with its safe tuple.
pub(crate) fn new(
    guarantee: Guarantee,
    setting: Setting,
) -> Result<(Box<dyn Strategy>, Certified), Error> {
    let nothing = || Error::NothingCertified(setting.class.constants.sigma());
    let strategy: Box<dyn Strategy> = match guarantee {
        Guarantee::Theorem => Box::new(theorem::Theorems(setting.class)),
        Guarantee::Lyapunov => {
            Box::new(lyapunov::Lyapunov { class: setting.class, scheme: setting.scheme })
        }
        Guarantee::Guarded => Box::new(guarded::Guarded::new(setting).ok_or_else(nothing)?),
    };
    let safe = strategy.safe().ok_or_else(nothing)?;
    Ok((strategy, safe))
}
