//! Quick signs that a tuning's options left much to gain.

use description::Scheme;
use kernel::{Cost, Entry, Rules, in_single_precision};
use problems::scaling::spread;
use runtime::Interrupt;

use crate::heuristics::auto::{FASTER, GLANCE, SCALING_GAIN};
use crate::heuristics::race::FIRST_STAGE;
use crate::measure::search_horizon;
use crate::training::Training;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Headroom {
    /// Once scaled, the first instance has a κ this many times less than the class's.
    Scaling(f64),
    /// A tuple that needs no search is this many times as fast on the first instances.
    Speed(f64),
}

/// For a training that is not scaled.
pub(crate) fn by_scaling(training: &Training) -> Option<Headroom> {
    let problem = training.cases().first()?.problem();
    // Scaling cannot lower κ by more than the spread.
    let weights =
        Some(problem.jacobi_weights()).filter(|weights| spread(weights) >= SCALING_GAIN)?;
    let scaled = problem.scaled(&weights).ok()?.operator().spectrum();
    let gain = training.class().constants.kappa() * scaled.mu.attained / scaled.lipschitz.attained;
    // Scaling can turn a skew part into rotations, which takes back some of the gain.
    let worth = SCALING_GAIN.powi(if training.class().is_minimization() { 1 } else { 2 });
    (gain >= worth).then_some(Headroom::Scaling(gain))
}

/// Races the starting points of a guarded search against `tuple`, on the first instances.
pub(crate) fn by_speed(
    training: &Training,
    tuple: description::Tuple,
    interrupt: Interrupt,
) -> Option<Headroom> {
    let (all, constants) = (training.cases(), training.class().constants);
    let cases = in_single_precision(&all[..FIRST_STAGE.min(all.len())], constants);
    let rules = Rules { lipschitz: constants.lipschitz(), guard: None, interrupt };
    let totals = |tuples: &[description::Tuple], cap: f64| {
        let on_each = |&tuple| (0..cases.len()).map(move |case| Entry { case, tuple, cap });
        let costs =
            kernel::costs(&cases, &tuples.iter().flat_map(on_each).collect::<Vec<_>>(), rules)?;
        let total =
            |costs: &[Cost]| costs.iter().map(|cost| cost.evaluations()).sum::<Option<f64>>();
        costs.chunks(cases.len().max(1)).filter_map(total).reduce(f64::min)
    };
    let horizon = search_horizon(&cases).min(GLANCE);
    let own = totals(&[tuple], horizon)?;
    let faces = training.scale.unrestricted_faces(Scheme::Five);
    let starts: Vec<_> =
        faces.iter().flat_map(|face| face.starts.iter().map(|start| face.tuple(start))).collect();
    let gain = own / totals(&starts, (own / FASTER).min(horizon))?;
    (gain >= FASTER && own > 10.0 * cases.len() as f64).then_some(Headroom::Speed(gain))
}
