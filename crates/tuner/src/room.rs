//! Among guarded tuples of nearly equal cost, the one with room to spare.
//!
//! The cheapest tuple often lies at the edge of stability, where one problem in a hundred takes it dozens of times as long.
//! So the last incumbents, and the winner with shorter steps, are run on stiffer problems too.

use constraints::Tuple;
use problems::cases::{Case, Entry, Rules, costs};

/// A tuple may cost this many times the least, and still be chosen.
pub(crate) const NEARLY: f64 = 1.02;
/// What the winner's steps are multiplied by.
const SHORTER: [f64; 5] = [0.98, 0.96, 0.93, 0.9, 0.85];
const INCUMBENTS: usize = 6;
/// How much stronger the stiffer operators are.
const STIFFER: [f64; 3] = [1.03, 1.07, 1.15];
/// A run that takes this many times the winner's on its case has gone over the edge, and counts as no more.
const OVER_THE_EDGE: f64 = 3.0;

fn shortened(tuple: Tuple, factor: f64) -> Option<Tuple> {
    match tuple {
        Tuple::Five(_) | Tuple::Unprojected(_) => {
            Some(tuple.scheme().with(tuple.five_parameters().for_scale(1.0 / factor)))
        }
        _ => None,
    }
}

/// `incumbents` ends with the winner of a search on `cases`. `None` if interrupted.
pub(crate) fn roomiest(
    incumbents: &[Tuple],
    cases: &[Case],
    rules: Rules,
    horizon: f64,
) -> Option<Tuple> {
    let winner = *incumbents.last()?;
    // The cost of each tuple on each case.
    let run = |tuples: &[Tuple], cases: &[Case], caps: &[f64]| {
        let entries = tuples.iter().flat_map(|&tuple| {
            caps.iter().enumerate().map(move |(case, &cap)| Entry { case, tuple, cap })
        });
        let all = costs(cases, &entries.collect::<Vec<_>>(), rules)?;
        Some(
            all.into_iter()
                .map(|cost| cost.evaluations().unwrap_or(f64::INFINITY))
                .collect::<Vec<_>>(),
        )
    };
    let own = run(&[winner], cases, &vec![horizon; cases.len()])?;
    let caps: Vec<f64> = own.iter().map(|cost| (OVER_THE_EDGE * cost + 8.0).min(horizon)).collect();
    let earlier = incumbents.iter().rev().skip(1).take(INCUMBENTS).copied();
    let rivals: Vec<Tuple> =
        SHORTER.iter().filter_map(|&factor| shortened(winner, factor)).chain(earlier).collect();
    let (plain, least) = (run(&rivals, cases, &caps)?, own.iter().sum::<f64>());
    let close = rivals
        .iter()
        .zip(plain.chunks(cases.len()))
        .filter(|(_, costs)| costs.iter().sum::<f64>() <= NEARLY * least);
    let finalists: Vec<Tuple> = [winner].into_iter().chain(close.map(|own| *own.0)).collect();
    let mut totals = vec![0.0; finalists.len()];
    for gain in STIFFER.into_iter().filter(|_| finalists.len() > 1) {
        let stiffer: Vec<Case> =
            cases.iter().map(|case| case.with_gain(gain * case.gain())).collect();
        for (total, costs) in
            totals.iter_mut().zip(run(&finalists, &stiffer, &caps)?.chunks(cases.len()))
        {
            *total += costs.iter().zip(&caps).map(|(cost, cap)| cost.min(*cap)).sum::<f64>();
        }
    }
    finalists.into_iter().zip(totals).min_by(|a, b| a.1.total_cmp(&b.1)).map(|best| best.0)
}
