//! Search spaces for guarded trials, where nothing shows how curved the job's operator is near its solution.
//!
//! A fit is often far flatter there than its L, so the first axis is the logarithm of the slope at
//! which a tuple reaches its stable edge, from above L down to μ.

use constraints::Parameters;
use constraints::description::Scheme;

use super::chart::{geometric, place};
use super::starts::{Spectrum, heavy_ball};
use super::{Correction, Scale, SearchSpace};
use crate::heuristics::chart::LEAST_SHARE;
use crate::heuristics::trials::SLOPES;

impl Scale {
    pub(crate) fn long_step_spaces(self, scheme: Scheme) -> Vec<SearchSpace> {
        match self.spectrum {
            Spectrum::Real => [None, Some(Correction::LookAhead)]
                .map(|own| self.long_steps(own).in_scheme(scheme))
                .into(),
            Spectrum::Shaped | Spectrum::Any => {
                let twice = (scheme == Scheme::Five).then(|| self.two_evaluations(true));
                [self.long_steps(Some(Correction::Optimism)).in_scheme(scheme)]
                    .into_iter()
                    .chain(twice)
                    .collect()
            }
        }
    }

    /// (slope, momentum), and with a correction also α's share of α + 2τ.
    fn long_steps(self, correction: Option<Correction>) -> SearchSpace {
        let sigma = self.sigma();
        let (slopes, shares) = (
            (4.0, sigma.min(0.5)),
            (1.0, if correction == Some(Correction::Optimism) { LEAST_SHARE } else { 0.25 }),
        );
        let on_rung = |rung: u32| {
            let slope = geometric(
                f64::from(rung) / f64::from(SLOPES.0 - 1),
                (1.2, (2.0 * sigma).clamp(SLOPES.1, 0.5)),
            );
            // Polyak's momentum for that slope, and for a μ that was declared far too low.
            let [full, less] =
                [sigma / slope, (sigma / slope).sqrt()].map(|own| heavy_ball(own.min(1.0)));
            let starts = match correction {
                None => vec![(full, None), (less, None)],
                Some(Correction::LookAhead) => vec![(full.sqrt(), Some(0.4))],
                Some(Correction::Optimism) => {
                    vec![(0.0, Some(1.0 / 3.0)), (less, Some(0.25)), (less, Some(0.8))]
                }
            };
            starts.into_iter().map(move |(gamma, share)| {
                [place(slope, slopes), self.place_of_momentum(gamma)]
                    .into_iter()
                    .chain(share.map(|share| place(share, shares)))
                    .collect()
            })
        };
        SearchSpace::new((0..SLOPES.0).flat_map(on_rung).collect(), move |u| {
            let gamma = self.momentum(u[1]);
            let total = (2.0 + 2.0 * gamma) / geometric(u[0], slopes);
            let alpha = total * u.get(2).map_or(1.0, |u| geometric(u.max(0.0), shares));
            let rest = (total - alpha) / 2.0;
            let (beta, tau) = if correction == Some(Correction::LookAhead) {
                (rest / alpha, 0.0)
            } else {
                (0.0, rest)
            };
            Parameters { alpha, beta, gamma, eta: 0.0, tau }.for_scale(self.slope).into()
        })
    }
}
