//! Faces for a guarded tuning, where a tuple need only suit the instances.
//!
//! With β = τ = 0, an iteration of two evaluations is Polyak's method on an operator whose
//! eigenvalues are g = αλ(1 − ηλ). It is stable while a real g is between 0 and 2(1 + γ), and
//! accelerated if all g are nearly real. Two narrow valleys of tuples make them so, and a search of
//! the general face seldom finds either.

use constraints::{Parameters, Scheme};
use solver::Case;

use super::{Correction, Face, Scale, geometric, place};

/// One-evaluation steps go up to this multiple of the stable edge.
pub(crate) const REACH: f64 = 1.2;

/// The largest g's share of the stable edge.
fn size(u: f64) -> f64 {
    (0.2 + 0.9 * u).clamp(0.01, 20.0)
}

impl Scale {
    /// What a guarded tuning on `cases` searches.
    pub(crate) fn bold_faces(self, scheme: Scheme, cases: &[Case]) -> Vec<Face> {
        if scheme == Scheme::Nine {
            return vec![self.nine()];
        }
        let means: Vec<f64> =
            cases.iter().filter_map(|case| case.problem().operator().mean_eigenvalue()).collect();
        let centre = means.iter().sum::<f64>() / means.len().max(1) as f64 / self.slope;
        // Beyond that, the η which suits a rotation is well inside the general face.
        let rotations = (centre > 0.0 && centre < 0.15).then(|| self.rotations(centre));
        let mut faces = vec![self.either_correction(), self.two_evaluations(true), self.folded()];
        faces.extend(rotations);
        faces
    }

    /// Both one-evaluation faces, between which a fourth coordinate chooses. Their valleys lie in
    /// the same place, so one search serves the two.
    fn either_correction(self) -> Face {
        let [optimism, look_ahead] = [Correction::Optimism, Correction::LookAhead]
            .map(|correction| self.one_evaluation(correction, REACH));
        // Under convection the best tuples have much momentum and far more correction than step. A
        // ridge parts them from the classical methods.
        let damped = [(0.7, 0.6), (0.45, 0.8), (0.25, 0.9)].map(|(alpha, gamma)| {
            self.locate(REACH, alpha, gamma, 0.88 * (1.0 + gamma) - alpha / 2.0)
        });
        // The classical seeds take their momentum from μ, and a fit is often far more curved than that.
        let mild = [self.locate(REACH, 2.2, 0.5, 0.0)];
        let seeds = optimism.seeds.iter().chain(&damped).chain(&mild);
        let sides = seeds.zip([0.45, 0.55].into_iter().cycle());
        let seeds = sides.map(|(seed, side)| [&seed[..], &[side]].concat()).collect();
        Face::new(seeds, move |u| if u[3] < 0.5 { &optimism } else { &look_ahead }.tuple(u))
    }

    /// (size, momentum, η) for a nearly real spectrum. An η just below 1/λ for the largest λ folds it
    /// in two, and the largest g is α/(4η). A longer η would work only while bounds hold that mode.
    fn folded(self) -> Face {
        let shapes = [[0.8, 0.0], [0.8, 0.8], [0.5, 0.7], [0.8, 0.6]];
        let seeds = [0.0, 0.3].map(|momentum| shapes.map(|[size, eta]| vec![size, momentum, eta]));
        Face::new(seeds.concat(), move |u| {
            let (gamma, eta) = (self.momentum(u[1]), (0.75 + 0.3 * u[2]).clamp(0.1, 1.0));
            let alpha = size(u[0]) * (2.0 + 2.0 * gamma) * 4.0 * eta;
            Parameters { alpha, gamma, eta, ..Parameters::ZERO }.for_scale(self.slope).into()
        })
    }

    /// (size, momentum, η) for a game, whose eigenvalues are c ± iω with c = `centre`, in units of the
    /// slope. At η = 1/(2c) each gives the real g = αη(ω² + c²). The best 1 − γ is about 4|λ| for the
    /// least λ.
    fn rotations(self, centre: f64) -> Face {
        let seeds = [3.0, 4.5, 7.0, 12.0, 25.0].map(|damping| {
            [0.35, 0.6, 0.8].map(|size| vec![size, place(damping * centre, 1.0, centre), 0.75])
        });
        Face::new(seeds.concat(), move |u| {
            let gamma = 1.0 - geometric(u[1].max(0.0), 1.0, centre);
            let eta = (0.2 + 0.4 * u[2]).max(0.05) / centre;
            let alpha = size(u[0]) * (2.0 + 2.0 * gamma) / eta;
            Parameters { alpha, gamma, eta, ..Parameters::ZERO }.for_scale(self.slope).into()
        })
    }
}
