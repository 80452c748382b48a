//! From a class to its splitting.

use std::collections::HashSet;

use problems::Problem;
use program::{Condensed, Plan};
use rayon::prelude::*;
use runtime::Interrupt;

use super::bench::{Bench, Class, Cost};
use super::setting::{Frame, LONG_HEAD_START, Setting};
use crate::Stopped;
use crate::heuristics::Effort;
use crate::search::{Candidate, FAILED, Objective, search};

/// The multiply-adds of a whole search, and the fewest and the most candidates that it tries whatever they cost.
const WORK: f64 = 4e10;
const CANDIDATES: (f64, f64) = (16.0, 700.0);

/// The most instances and matrices that a candidate is run on. It gets fewer if they would take more than this work.
const SAMPLE: (usize, usize, f64) = (96, 6, 1e8);

const REGULARISATIONS: [f64; 6] = [1e-6, 1e-1, 1e-2, 1e-3, 1e-4, 1e-5];

/// So many of those get a search of their own.
const SEARCHES: usize = 3;

/// No solve of a candidate gets more than the first of these times the best mean, and no candidate more than the second.
const PATIENCE: (f64, f64) = (50.0, 2.0);

/// A finish may spend this many times the longest solve, and these few evaluations more.
const ALLOWANCE: (f64, f64) = (8.0, 50.0);

/// The most evaluations of an untuned splitting that are waited for.
const UNTUNED: f64 = 10_000.0;

/// A splitting must take so many times less arithmetic, since it has no lanes and takes longer to prepare.
const ALONE: f64 = 3.0;

const EFFORT: Effort = Effort {
    particles: 16,
    generations: 4,
    simplices: 2,
    rounds: 14,
    restarts: 2,
    speculate: false,
    tolerance: 4e-3,
    contention: 1.5,
    ..Effort::BATCHED
};

#[derive(Clone, Copy, Debug)]
pub struct Options {
    pub tolerance: f64,
    pub margin: f64,
    pub holdout: f64,
    pub seed: u64,
    pub budget: Option<u64>,
}

#[derive(Clone, Debug)]
pub struct Tuned {
    pub plan: Plan,
    /// Of the fallback's weights, for a class of affine problems.
    pub spread: Option<f64>,
    pub training: Cost,
    pub validation: Option<Cost>,
    /// Of plain ADMM with no finish, on the instances that were held out, or with none on the others.
    pub untuned: Cost,
    /// (candidates tried, best mean cost in evaluations of the winner) at each improvement.
    pub history: Vec<(u64, f64)>,
    pub candidates: u64,
    pub stopped: Stopped,
}

struct Race<'a> {
    bench: &'a Bench<'a>,
    frame: &'a Frame,
    best: (Setting, f64),
    history: Vec<(u64, f64)>,
    tried: u64,
    interrupt: Interrupt<'a>,
}

impl Objective<Setting> for Race<'_> {
    fn values(&mut self, candidates: &[Candidate<Setting>]) -> Option<Vec<f64>> {
        let limits = (PATIENCE.0 * self.best.1, PATIENCE.1 * self.best.1);
        let value = |own: &Candidate<Setting>| {
            self.bench
                .cost(&self.frame.plan(&own.tuple), limits, &mut |_, _| (), self.interrupt)
                .work
                .min(FAILED)
        };
        let values: Vec<f64> = candidates.par_iter().map(value).collect();
        (!(self.interrupt)()).then_some(())?;
        for (candidate, &value) in candidates.iter().zip(&values) {
            self.tried += 1;
            if value < self.best.1 {
                self.best = (candidate.tuple, value);
                self.history.push((self.tried, value));
            }
        }
        Some(values)
    }
}

/// Once it is interrupted, it gives the best plan so far.
pub fn tune(class: Class, options: &Options, interrupt: Interrupt) -> Result<Tuned, String> {
    if class.len() == 0 {
        return Err("A splitting is tuned on instances, and the class has none. Add some.".into());
    }
    let all = Bench::new(class, options.tolerance)?;
    let is_held = crate::training::held_out(class.len(), options.holdout, options.seed);
    let (training, model) = (all.only(|k| !is_held[k]), &all.groups[0].model);
    let (fallback, spread) = super::fallback::choose(&all, options.margin, options.tolerance);
    let is_affine = model.structure().is_affine();
    if is_affine && fallback.contraction >= 1.0 {
        return Err("No contraction can be proved of these instances, which are too ill-conditioned. Use method forward, or give them as programs.".into());
    }

    let starts = prepare(&training, all.groups.len() == 1, interrupt);
    let (mut history, mut candidates, mut stopped) =
        (vec![(0, starts[0].2.1)], 0, Stopped::Converged);
    let (sample, mut best) = (&starts[0].0, (starts[0].1.plan(&starts[0].2.0), starts[0].2.1));
    for (sample, frame, first) in &starts {
        let mut race = Race {
            bench: sample,
            frame,
            best: *first,
            history: Vec::new(),
            tried: candidates,
            interrupt,
        };
        let condensed = sample.groups[0].condensed.as_deref();
        let order =
            condensed.map_or(0.0, |_| Condensed::order(model).min(model.structure().rows()) as f64);
        let each = first.1 * sample.instances() as f64
            + sample.groups.len() as f64 * (order * order * (order + 100.0));
        let (spaces, affordable) =
            (frame.spaces(condensed), (WORK / each).clamp(CANDIDATES.0, CANDIDATES.1) as u64);
        let effort = EFFORT.within(
            options.budget.map_or(affordable, |all| all / starts.len() as u64).max(1),
            spaces.len(),
        );
        stopped = match search(&spaces, &effort, options.seed, &mut race) {
            Stopped::Budget if options.budget.is_none() => Stopped::Converged,
            stopped => stopped,
        };
        history.extend(race.history.iter().filter(|own| own.1 < best.1));
        (candidates, best) = (
            race.tried,
            if race.best.1 < best.1 { (frame.plan(&race.best.0), race.best.1) } else { best },
        );
    }

    let ((mut plan, work), most) = (best.clone(), (1e3 * best.1, f64::INFINITY));
    // Past the time limit, only as many instances are measured as a candidate had.
    let measured = |bench: &Bench<'_>, plan: &Plan, most| {
        let bench =
            if interrupt() { bench.sample(sample.instances(), SAMPLE.1) } else { bench.clone() };
        bench.condensed(plan).cost(plan, most, &mut |_, _| (), &|| false)
    };
    let training_cost = measured(&training, &plan, most);
    let allowance = (ALLOWANCE.0 * training_cost.max_evaluations + ALLOWANCE.1) as u64;
    plan.finish.iter_mut().for_each(|finish| finish.evaluations = allowance);
    plan.head_start =
        if fallback.contraction < 1.0 { 2 * allowance } else { LONG_HEAD_START.max(2 * allowance) };
    let held = Some(all.only(|k| is_held[k])).filter(|own| own.instances() > 0);
    let plain =
        Plan { head_start: UNTUNED as u64, ..Plan::plain(sample.groups[0].condensed.is_some()) };
    let judged =
        held.as_ref().unwrap_or(&training).sample(SAMPLE.0.min(4 * sample.instances()), SAMPLE.0);
    let unit = work / training_cost.mean_evaluations.max(1.0);
    Ok(Tuned {
        validation: held.as_ref().map(|held| measured(held, &plan, most)),
        untuned: measured(
            &judged,
            &plain,
            ((WORK / 2.0 / judged.instances() as f64).max(20.0 * work), f64::INFINITY),
        ),
        plan: Plan { fallback, ..plan },
        spread: is_affine.then_some(spread),
        training: training_cost,
        history: history.iter().map(|&(tried, work)| (tried, work / unit)).collect(),
        candidates,
        stopped,
    })
}

/// Gives the instances of a search, their frame, and a setting that nobody has tuned with its cost. Where M is singular,
/// there is one search for each of the likeliest regularisations.
fn prepare<'a>(
    training: &Bench<'a>,
    is_shared: bool,
    interrupt: Interrupt,
) -> Vec<(Bench<'a>, Frame, (Setting, f64))> {
    let model = &training.groups[0].model;
    let at = |bench: &Bench<'a>, regularisation: f64| {
        bench.condensed(&Frame::new(bench, &[], regularisation).plan(&Setting::FIRST))
    };
    let whole = at(&training.sample(SAMPLE.0, SAMPLE.1), REGULARISATIONS[0]);
    let condensed = whole.groups[0].condensed.clone();
    let first = match &condensed {
        Some(_) if model.allows_pivots() => Setting::FIRST,
        None if !model.structure().is_affine() => {
            Setting { is_equilibrated: true, scale: 0.1, after: 25, ..Setting::FIRST }
        }
        _ => Setting { after: 25, ..Setting::FIRST },
    };
    let cost = |bench: &Bench, frame: &Frame, most: f64, seen: &mut dyn FnMut(usize, &[f64])| {
        bench.cost(&frame.plan(&first), (most, f64::INFINITY), seen, interrupt).work.min(FAILED)
    };
    let one = cost(
        &whole.sample(2, 1),
        &Frame::new(&whole, &[], REGULARISATIONS[0]),
        f64::INFINITY,
        &mut |_, _| (),
    );
    let mut sample = whole.sample(
        ((SAMPLE.2 / one) as usize).clamp(if one > 20.0 * SAMPLE.2 { 1 } else { 4 }, SAMPLE.0),
        SAMPLE.1,
    );
    let mut active = vec![0.0; if is_shared { model.structure().rows() } else { 0 }];
    let mut decided = HashSet::new();
    let mut count = |member: usize, y: &[f64]| {
        decided.insert(member);
        active
            .iter_mut()
            .zip(y)
            .for_each(|(share, &y)| *share += f64::from(y != 0.0) / sample.instances() as f64);
    };
    cost(&sample, &Frame::new(&sample, &[], REGULARISATIONS[0]), f64::INFINITY, &mut count);
    // An instance that ends with no verdict would outweigh all the others.
    if !decided.is_empty() && decided.len() < sample.instances() {
        sample = sample.only(|member| decided.contains(&member));
    }
    let tried = if condensed.is_some_and(|own| own.is_regularised()) {
        &REGULARISATIONS[..]
    } else {
        &REGULARISATIONS[..1]
    };
    let start = |&regularisation: &f64| {
        let bench = if tried.len() > 1 { at(&sample, regularisation) } else { sample.clone() };
        let frame = Frame::new(&bench, &active, regularisation);
        let work = cost(
            &bench,
            &frame,
            if tried.len() > 1 { PATIENCE.0 * one } else { f64::INFINITY },
            &mut |_, _| (),
        );
        (bench, frame, (first, work))
    };
    let mut starts: Vec<_> = tried.iter().map(start).collect();
    starts.sort_by(|a, b| a.2.1.total_cmp(&b.2.1));
    starts.truncate(SEARCHES);
    starts
}

impl Tuned {
    /// Whether a solve takes less time than with a `forward` cocktail for the same `problems`.
    pub fn is_cheaper_than(&self, forward: &crate::Tuned, problems: &[Problem]) -> bool {
        let each = problems
            .iter()
            .map(|own| (own.operator().evaluation_work() + 12 * own.dimension()) as f64)
            .sum::<f64>()
            / problems.len() as f64;
        let accelerating =
            forward.acceleration.map_or(0, |runtime::Acceleration::Anderson { memory }| {
                runtime::methods::Anderson::work(problems[0].dimension(), memory)
            });
        let evaluations =
            forward.training.as_ref().and_then(|own| own.mean).unwrap_or(f64::INFINITY);
        self.training.unsolved == 0
            && ALONE * self.training.work < evaluations * (each + accelerating as f64)
    }
}

/// Whether a splitting may pay for its factorisation, which only problems that share their matrix can do.
pub fn is_worth_trying(problems: &[Problem]) -> bool {
    problems.iter().all(|own| own.matrix().is_some())
        && problems::distinct(problems).len() == 1
        && problems.len() > 1
}
