//! What can be proved on a plane of tuples through a given one.

use certifier::{LyapunovSdp, Witness};
use checker::Certified;
use constraints::description::ProblemClass;
use constraints::{Parameters, Theorem};
use rayon::prelude::*;
use wire::names::Across;

/// Points along each axis, from 0.
pub const POINTS: usize = 21;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Region {
    Theorem,
    /// By the solver alone, without the exact check that a certificate gets.
    Lyapunov,
    Diverges,
    Unknown,
}

pub struct Slice {
    pub across: Across,
    /// The ends of the two axes.
    pub extent: [f64; 2],
    /// The given tuple's place.
    pub mark: [f64; 2],
    /// Row by row, from the bottom.
    pub cells: Vec<Region>,
}

/// The plane that shows most about a tuple.
pub fn suited(p: &Parameters) -> Across {
    let given = [(p.eta, Across::Eta), (p.gamma, Across::Gamma), (p.tau, Across::Tau)];
    given.into_iter().find(|given| given.0 != 0.0).map_or(Across::Eta, |given| given.1)
}

fn region(class: &ProblemClass, parameters: Parameters) -> Region {
    let witness = Witness::of(class, &parameters.into());
    if witness.diverges() {
        return Region::Diverges;
    }
    if class.noise.is_none()
        && class.contraction().is_none()
        && Theorem::ALL
            .iter()
            .any(|&theorem| Certified::by_theorem((*class).into(), parameters, theorem).is_some())
    {
        return Region::Theorem;
    }
    let attempt = LyapunovSdp::new(class, &parameters.into(), &witness)
        .ok()
        .and_then(|sdp| sdp.attempt(witness.gap() / 100.0));
    if attempt.is_some_and(|attempt| attempt.succeeded()) {
        Region::Lyapunov
    } else {
        Region::Unknown
    }
}

/// The theorems tie η to α and β to γ, so where those are not axes they keep their ratios.
pub fn slice(class: &ProblemClass, p: Parameters, across: Across) -> Slice {
    let unit = 1.0 / class.constants.lipschitz();
    let reach = |value: f64, least: f64| least.max(1.25 * value);
    let wide = reach(p.alpha, if class.is_minimization() { 2.5 } else { 1.25 } * unit);
    let (own, extent) = match across {
        Across::Eta => (p.eta, [reach(p.eta, wide); 2]),
        Across::Tau => (p.tau, [wide, reach(p.tau, unit)]),
        Across::Gamma => (p.gamma, [wide, 1.0]),
    };
    let ratio = |part: f64, whole: f64| if whole == 0.0 { 0.0 } else { part / whole };
    let cell = |index: usize| {
        let [alpha, y] = [(index % POINTS, extent[0]), (index / POINTS, extent[1])]
            .map(|(step, end)| end * step as f64 / (POINTS - 1) as f64);
        let tied = Parameters { alpha, eta: alpha * ratio(p.eta, p.alpha), ..p };
        let parameters = match across {
            Across::Eta => Parameters { eta: y, ..tied },
            Across::Tau => Parameters { tau: y, ..tied },
            Across::Gamma => Parameters { gamma: y, beta: y * ratio(p.beta, p.gamma), ..tied },
        };
        region(class, parameters)
    };
    Slice {
        across,
        extent,
        mark: [p.alpha, own],
        cells: (0..POINTS * POINTS).into_par_iter().map(cell).collect(),
    }
}
