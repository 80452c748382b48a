//! Faces for guarded trials, where nothing shows how curved the job's operator is near its solution.
//!
//! A fit is often far flatter there than its L, so the first axis is the logarithm of the slope at
//! which a tuple reaches its stable edge, from above L down to μ.

use constraints::Parameters;
use description::Scheme;

use super::chart::{geometric, place};
use super::starts::{Spectrum, heavy_ball};
use super::{Face, Scale};
use crate::heuristics::chart::LEAST_SHARE;
use crate::heuristics::trials::SLOPES;

impl Scale {
    pub(crate) fn long_step_faces(self, scheme: Scheme) -> Vec<Face> {
        let is_real = matches!(self.spectrum, Spectrum::Real);
        let mut faces = vec![self.long_steps(is_real).in_scheme(scheme)];
        faces.extend((!is_real && scheme == Scheme::Five).then(|| self.two_evaluations(true)));
        faces
    }

    /// (slope, momentum, correction). The correction of a gradient looks ahead, and any other is optimism.
    fn long_steps(self, is_real: bool) -> Face {
        let sigma = self.sigma();
        let (slopes, shares) =
            ((4.0, sigma.min(0.5)), (1.0, if is_real { 0.25 } else { LEAST_SHARE }));
        let on_rung = |rung: u32| {
            let slope = geometric(
                f64::from(rung) / f64::from(SLOPES.0 - 1),
                (1.2, (2.0 * sigma).clamp(SLOPES.1, 0.5)),
            );
            let own = (sigma / slope).min(1.0);
            let start = |gamma: f64, share: f64| {
                vec![place(slope, slopes), self.place_of_momentum(gamma), place(share, shares)]
            };
            match is_real {
                // Polyak's and Nesterov's, and Polyak's for a μ that was declared far too low.
                true => [
                    start(heavy_ball(own), 1.0),
                    start(heavy_ball(own.sqrt()), 1.0),
                    start(heavy_ball(own).sqrt(), 0.4),
                ],
                false => [
                    start(0.0, 1.0 / 3.0),
                    start(heavy_ball(own.sqrt()), 0.25),
                    start(heavy_ball(own.sqrt()), 0.8),
                ],
            }
        };
        Face::new((0..SLOPES.0).flat_map(on_rung).collect(), move |u| {
            let gamma = self.momentum(u[1]);
            let total = (2.0 + 2.0 * gamma) / geometric(u[0], slopes);
            let alpha = total * geometric(u[2].max(0.0), shares);
            let correction = (total - alpha) / 2.0;
            let (beta, tau) = if is_real { (correction / alpha, 0.0) } else { (0.0, correction) };
            Parameters { alpha, beta, gamma, eta: 0.0, tau }.for_scale(self.slope).into()
        })
    }
}
