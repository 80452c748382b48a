//! Faces for a guarded tuning, where a tuple need only suit the instances.
//!
//! With β = τ = 0, an iteration of two evaluations is Polyak's method on an operator whose
//! eigenvalues are g = αλ(1 − ηλ). It is stable while a real g is between 0 and 2(1 + γ), and
//! accelerated if all g are nearly real. Two narrow valleys of tuples make them so, and a search of
//! the general face seldom finds either.

use constraints::Parameters;
use description::Scheme;

use super::chart::{geometric, linear, place};
use super::{Correction, Face, Scale};
use crate::heuristics::chart::{self, GUARDED_REACH, SIZES};
use crate::heuristics::start;

/// The largest g's share of the stable edge.
fn size(u: f64) -> f64 {
    linear(u, chart::UNRESTRICTED_SIZE).clamp(SIZES.0, SIZES.1)
}

impl Scale {
    /// An evolution strategy stays in the valley where it starts, so each valley has a face.
    pub(crate) fn unrestricted_faces(self, scheme: Scheme) -> Vec<Face> {
        match scheme {
            Scheme::Five => {
                let mut faces =
                    vec![self.either_correction(), self.two_evaluations(true), self.folded()];
                let rotates = self.centre > 0.0 && self.centre < chart::MOST_ROTATION_CENTRE;
                faces.extend(rotates.then(|| self.rotations()));
                faces
            }
            Scheme::Nine => vec![self.nine()],
            Scheme::Unprojected => vec![self.either_correction().in_scheme(scheme)],
        }
    }

    /// Both one-evaluation faces, between which a fourth coordinate chooses. Their valleys lie in
    /// the same place, so one search serves the two.
    fn either_correction(self) -> Face {
        let [optimism, look_ahead] = [Correction::Optimism, Correction::LookAhead]
            .map(|correction| self.one_evaluation(correction, GUARDED_REACH));
        let more = start::unrestricted().map(|start| self.locate(GUARDED_REACH, start));
        let sides = optimism.starts.iter().chain(&more).zip(start::SIDES.into_iter().cycle());
        let starts = sides.map(|(start, side)| [&start[..], &[side]].concat()).collect();
        Face::new(starts, move |u| if u[3] < 0.5 { &optimism } else { &look_ahead }.tuple(u))
    }

    /// (size, momentum, η) for a nearly real spectrum. An η just below 1/λ for the largest λ folds it
    /// in two, and the largest g is α/(4η). A longer η would work only while bounds hold that mode.
    fn folded(self) -> Face {
        let starts = start::FOLDED_MOMENTA
            .map(|momentum| start::FOLDED.map(|[size, eta]| vec![size, momentum, eta]));
        Face::new(starts.concat(), move |u| {
            let (gamma, (least, most)) = (self.momentum(u[1]), chart::FOLDING_ETAS);
            let eta = linear(u[2], chart::FOLDING_ETA).clamp(least, most);
            let alpha = size(u[0]) * (2.0 + 2.0 * gamma) * 4.0 * eta;
            Parameters { alpha, gamma, eta, ..Parameters::ZERO }.for_scale(self.slope).into()
        })
    }

    /// (size, momentum, η) for a game, whose eigenvalues are c ± iω with c the centre. At η = 1/(2c)
    /// each gives the real g = αη(ω² + c²).
    fn rotations(self) -> Face {
        let frictions = (1.0, self.centre);
        let starts = start::DAMPINGS.map(|damping| {
            let momentum = place(damping * self.centre, frictions);
            start::ROTATION_SIZES.map(|size| vec![size, momentum, start::ROTATION_ETA])
        });
        Face::new(starts.concat(), move |u| {
            let gamma = 1.0 - geometric(u[1].max(0.0), frictions);
            let eta =
                linear(u[2], chart::ROTATION_ETA).max(chart::LEAST_ROTATION_ETA) / self.centre;
            let alpha = size(u[0]) * (2.0 + 2.0 * gamma) / eta;
            Parameters { alpha, gamma, eta, ..Parameters::ZERO }.for_scale(self.slope).into()
        })
    }
}
