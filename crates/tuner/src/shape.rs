//! A few cuts that describe the instances well, with room for those to come.
//!
//! What a proof can use of a matrix is mostly its numerical range, and most of all the angle that
//! this makes at the origin. So the cuts are chosen, from a fan of discs and half-planes, to leave the
//! least area in the plane of ln λ.

use constraints::description::{Cut, ProblemClass};
use problems::shape::{Shell, Verdict, verify_strictly};
use problems::{Matrix, Problem, distinct};
use rayon::prelude::*;
use runtime::Interrupt;

use crate::heuristics::shape::{
    ANGLES, CUTS, DISCS, FAR_ANGLES, LEAST_GAIN, REACHES, SLICES, WIDENINGS, WORK, lanczos_steps,
};

/// `class` narrowed to a shape that every one of its `problems` is verified to have. `None` if they
/// are not all affine, if no cut could be verified, or if interrupted. A search that `is_thorough` also takes the
/// best of the tightest discs.
pub fn find(
    class: &ProblemClass,
    problems: &[Problem],
    (margin, is_thorough): (f64, bool),
    interrupt: Interrupt,
) -> Option<ProblemClass> {
    let matrices =
        &distinct(problems).into_iter().map(Problem::matrix).collect::<Option<Vec<_>>>()?[..];
    let lipschitz = class.constants.lipschitz();
    if matrices.is_empty() {
        return None;
    }
    if matrices.par_iter().all(|matrix| matrix.is_symmetric(class.constants.mu(), lipschitz)) {
        return class.with_shape(&Cut::implied(class.constants, true)).ok();
    }
    let steps = lanczos_steps(class.constants.kappa());
    let chosen = search(class, matrices, (steps, margin), is_thorough, interrupt);
    let settle = |cut: &Cut| settle(class, *cut, matrices, (steps, margin), interrupt);
    let cuts: Vec<Cut> = chosen.par_iter().filter_map(settle).collect();
    narrowed(class, &cuts).filter(|_| !cuts.is_empty() && !interrupt())
}

/// With the cuts of μ and L, and these, which are for L = 1.
fn narrowed(class: &ProblemClass, cuts: &[Cut]) -> Option<ProblemClass> {
    let mut all = Cut::implied(class.constants, false);
    all.extend(cuts.iter().map(|cut| cut.for_scale(1.0 / class.constants.lipschitz())));
    class.with_shape(&all).ok()
}

/// The tightest cut in a direction that also holds for the matrix made a little weaker or stronger,
/// and a little more skew.
fn with_room(shell: &Shell, direction: Cut, (steps, margin): (usize, f64)) -> f64 {
    let varied = |gain: f64| {
        let im_b = direction.im_b * (1.0 + margin);
        shell.support(Cut { im_b, ..direction.for_scale(gain) }, steps)
    };
    if margin == 0.0 { varied(1.0) } else { varied(1.0 - margin).max(varied(1.0 + margin)) }
}

/// The best of cuts in many directions, for as many of the matrices as the work allows.
fn search(
    class: &ProblemClass,
    matrices: &[&Matrix],
    (steps, margin): (usize, f64),
    is_thorough: bool,
    interrupt: Interrupt,
) -> Vec<Cut> {
    let lipschitz = class.constants.lipschitz();
    let work = matrices.iter().map(|matrix| Shell::step_work(matrix)).fold(0.0, f64::max);
    let affordable = (WORK / (2.0 * work * steps as f64)) as usize;
    let count = ANGLES.len() * REACHES.len() + FAR_ANGLES.len();
    let sample = matrices.iter().step_by(matrices.len().div_ceil((affordable / count).max(1)));
    let shells: Vec<Shell> = sample.map(|matrix| Shell::new(matrix, lipschitz)).collect();
    let rightward = Cut { re_b: -1.0, ..Cut::default() };
    let rightmost = (shells.iter().map(|shell| shell.support(rightward, steps)))
        .fold(class.constants.sigma(), f64::max);
    // The disc that meets the real axis at 0 and at `reach` times the rightmost point, and leaves 0
    // at this angle from the vertical. The shell then sets its radius.
    let direction = |degrees: f64, reach: f64| {
        let (im_b, re_b) = degrees.to_radians().sin_cos();
        Cut { a: 0.0, re_b, im_b, c: (-re_b / (reach * rightmost)).min(0.0) + 0.0 }
    };
    let near = REACHES.iter().flat_map(|&reach| ANGLES.map(|angle| direction(angle, reach)));
    let directions: Vec<Cut> =
        near.chain(FAR_ANGLES.map(|angle| direction(angle, f64::INFINITY))).collect();
    let tighten = |&direction: &Cut| {
        let each = shells.iter().map(|shell| with_room(shell, direction, (steps, margin)));
        (!interrupt()).then(|| Cut { a: each.fold(f64::NEG_INFINITY, f64::max), ..direction })
    };
    // A large matrix gets the first reach alone.
    let wanted = affordable.clamp(ANGLES.len(), count);
    let fan: Vec<Cut> = directions[..wanted].par_iter().filter_map(tighten).collect();
    let mut chosen = choose(class, &fan, CUTS);
    // The area does not see what a disc adds to the lines around it, which is that F is cocoercive.
    let discs =
        choose(class, &fan[..ANGLES.len().min(fan.len())], if is_thorough { DISCS } else { 0 });
    chosen.retain(|cut| !discs.contains(cut));
    [chosen, discs].concat()
}

/// The area of the eigenvalues' region in the plane of ln λ, by slices of equal ratio.
fn area(class: &ProblemClass, cuts: &[Cut]) -> f64 {
    let region = narrowed(class, cuts).and_then(|class| class.eigenvalues());
    let ends = region.as_ref().and_then(|region| region.edge(0, 0.0).zip(region.edge(0, 1.0)));
    let Some((region, ((low, _), (high, _)))) = region.zip(ends) else { return f64::INFINITY };
    let width = (high / low).ln() / f64::from(SLICES);
    let angle = |slice: u32| {
        let x = low * ((f64::from(slice) + 0.5) * width).exp();
        region
            .edge(0, (x - low) / (high - low).max(f64::MIN_POSITIVE))
            .map_or(0.0, |(x, y)| y.atan2(x))
    };
    width * (0..SLICES).map(angle).sum::<f64>()
}

/// Adds the best cut while that gains enough, and after each lets every earlier one be exchanged.
fn choose(class: &ProblemClass, fan: &[Cut], most: usize) -> Vec<Cut> {
    let best_beside = |others: &[Cut]| {
        let with = |&cut: &Cut| (cut, area(class, &[others, &[cut]].concat()));
        fan.iter().map(with).min_by(|a, b| a.1.total_cmp(&b.1))
    };
    let (mut chosen, mut least) = (Vec::new(), area(class, &[]));
    while chosen.len() < most {
        let Some((cut, _)) = best_beside(&chosen) else { break };
        let mut more = [&chosen[..], &[cut]].concat();
        for _ in 0..2 * more.len() {
            more.remove(0);
            more.extend(best_beside(&more).map(|best| best.0));
        }
        let left = area(class, &more);
        if left > least * (1.0 - LEAST_GAIN) && !chosen.is_empty() {
            break;
        }
        (chosen, least) = (more, left);
    }
    chosen
}

/// The cut in this direction that leaves room on all of `matrices`, once each is verified to meet it.
fn settle(
    class: &ProblemClass,
    direction: Cut,
    matrices: &[&Matrix],
    (steps, margin): (usize, f64),
    interrupt: Interrupt,
) -> Option<Cut> {
    let lipschitz = class.constants.lipschitz();
    let own = |matrix: &&Matrix| {
        (!interrupt())
            .then(|| with_room(&Shell::new(matrix, lipschitz), direction, (2 * steps, margin)))
    };
    let each: Vec<f64> = matrices.par_iter().map(own).collect::<Option<_>>()?;
    let estimate = each.into_iter().fold(f64::NEG_INFINITY, f64::max);
    for widening in WIDENINGS {
        let cut = Cut { a: estimate + widening * class.constants.sigma(), ..direction };
        let narrowed = narrowed(class, &[cut])?;
        let fails = |matrix: &&Matrix| {
            let verdict =
                if interrupt() { Verdict::Undecided } else { verify_strictly(matrix, &narrowed) };
            (verdict != Verdict::Holds).then_some(verdict)
        };
        match matrices.par_iter().find_map_first(fails) {
            None | Some(Verdict::Holds) => return Some(cut),
            Some(Verdict::Broken(_)) => {}
            Some(Verdict::Undecided) => break,
        }
    }
    None
}
