//! The search for the least mean cost on instances.

use certifier::Goal;
use checker::Certified;
use description::Tuple;
use rayon::prelude::*;

use crate::Progress;
use crate::footing::Footing;
use crate::heuristics::objective::{AIM, HOPELESS, PENALTY, WELL_AHEAD, WORTH_A_PROOF};
use crate::race::Race;
use crate::search::{Candidate, FAILED, Objective};
use crate::strategy::Strategy;

/// A guarantee, and the speed that a winner must have under it.
#[derive(Clone, Copy)]
pub(crate) struct Requirement<'a> {
    pub(crate) strategy: &'a dyn Strategy,
    goal: Goal,
    speed: f64,
}

impl<'a> Requirement<'a> {
    /// Within `max_slowdown` of the best. Under a guard every tuple has its fallback's speed.
    pub(crate) fn new(footing: &'a Footing, max_slowdown: f64) -> Self {
        let (goal, best) = (footing.claim.goal, &footing.best.certified);
        let speed = match best.guard() {
            Some(_) => goal.speed(best),
            None => goal.required(best, max_slowdown),
        };
        Self { strategy: &*footing.strategy, goal, speed }
    }

    pub(crate) fn admits(&self, certified: &Certified) -> bool {
        self.goal.speed(certified) >= self.speed
    }

    fn aim(&self) -> f64 {
        self.speed * AIM
    }

    /// The share of the speed that even the ceiling lacks.
    pub(crate) fn least_shortfall(&self, tuple: &Tuple) -> f64 {
        (1.0 - self.strategy.ceiling(tuple) / self.aim()).max(0.0)
    }

    pub(crate) fn shortfall(&self, tuple: &Tuple) -> f64 {
        self.strategy.shortfall(tuple, self.aim())
    }
}

/// The value of a tuple that is not worth a run.
pub(crate) fn refused(shortfall: f64) -> f64 {
    FAILED * (10.0 + shortfall.ln_1p())
}

pub(crate) struct MeanCost<'a> {
    race: Race<'a>,
    requirement: Option<Requirement<'a>>,
    /// The tuple to beat and its cost, while that is only a guess.
    guess: Option<(Tuple, f64)>,
    report: &'a (dyn Fn(Progress) + Sync),
    pub(crate) progress: Progress,
    /// Each met the requirement and was the best in its time.
    pub(crate) incumbents: Vec<Tuple>,
    /// (candidates tried, best mean cost) at each improvement.
    pub(crate) history: Vec<(u64, f64)>,
}

impl<'a> MeanCost<'a> {
    pub(crate) fn new(
        race: Race<'a>,
        requirement: Option<Requirement<'a>>,
        progress: Progress,
        report: &'a (dyn Fn(Progress) + Sync),
    ) -> Self {
        Self {
            race,
            requirement,
            guess: None,
            report,
            progress,
            incumbents: Vec::new(),
            history: Vec::new(),
        }
    }

    /// Takes a tuple that is known to meet the requirement as the one to beat.
    pub(crate) fn start_from(&mut self, tuple: Tuple) {
        let score = self.race.run(&[(tuple, f64::INFINITY)]).and_then(|mut scores| scores.pop());
        if let Some(costs) = score.and_then(|score| score.costs) {
            self.update(tuple, costs);
        }
    }

    /// Like `start_from`, for a tuple that is slow to run and likely to lose by far. It is run in full
    /// only if the first round does not leave it well behind.
    pub(crate) fn start_from_guess(&mut self, tuple: Tuple) {
        self.progress.best = self.race.update_by_guess(tuple);
        self.guess = self.progress.best.map(|cost| (tuple, cost));
    }

    fn update(&mut self, tuple: Tuple, costs: Vec<f64>) {
        self.race.update(costs);
        self.incumbents.push(tuple);
        self.progress.best = Some(self.race.best());
        self.history.retain(|&(candidates, _)| candidates < self.progress.candidates);
        self.history.push((self.progress.candidates, self.race.best()));
    }
}

impl Objective for MeanCost<'_> {
    fn values(&mut self, candidates: &[Candidate]) -> Option<Vec<f64>> {
        let (requirement, best) = (self.requirement, self.race.best());
        let least = |candidate: &Candidate| {
            requirement.map_or(0.0, |requirement| requirement.least_shortfall(&candidate.tuple))
        };
        let shortfalls: Vec<f64> = candidates.iter().map(least).collect();
        let hopeful: Vec<usize> =
            (0..candidates.len()).filter(|&i| shortfalls[i] <= HOPELESS).collect();
        let field: Vec<_> =
            hopeful.iter().map(|&i| (candidates[i].tuple, candidates[i].threshold)).collect();
        let scores = self.race.run(&field)?;
        let mut finished = scores.iter().filter(|score| score.costs.is_some());
        if let Some((tuple, guess)) = self.guess.take()
            && finished.all(|score| score.value >= WELL_AHEAD * guess)
        {
            self.race.restart();
            self.start_from(tuple);
            return self.values(candidates);
        }
        // Only a tuple that would take the lead is worth a proof.
        let would_lead = |i: usize, value: f64| {
            shortfalls[i] == 0.0
                && value < candidates[i].lead.clamp(best, WORTH_A_PROOF * best).min(FAILED)
        };
        let examine = |(&i, score): (&usize, &crate::race::Score)| {
            let examined = requirement.filter(|_| would_lead(i, score.value));
            examined
                .map_or(shortfalls[i], |requirement| requirement.shortfall(&candidates[i].tuple))
        };
        let found: Vec<f64> =
            hopeful.par_iter().zip(&scores).with_min_len(2).map(examine).collect();
        self.progress.candidates += candidates.len() as u64;
        let mut values: Vec<f64> = shortfalls.iter().map(|&shortfall| refused(shortfall)).collect();
        for ((i, score), shortfall) in hopeful.into_iter().zip(scores).zip(found) {
            values[i] = score.value * (1.0 + PENALTY * shortfall);
            if let Some(costs) =
                score.costs.filter(|_| shortfall == 0.0 && score.value < self.race.best())
            {
                self.update(candidates[i].tuple, costs);
            }
        }
        (self.report)(self.progress);
        Some(values)
    }
}
