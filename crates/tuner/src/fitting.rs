//! The search for the least mean cost on instances.

use certifier::{Attempt, Goal};
use checker::Certified;
use constraints::description::Tuple;
use rayon::prelude::*;

use crate::Progress;
use crate::certification::Certification;
use crate::heuristics::auto::ROUGHNESS;
use crate::heuristics::objective::{AIM, HOPELESS, PENALTY, WELL_AHEAD, WORTH_A_PROOF};
use crate::race::Race;
use crate::search::{Candidate, FAILED, Objective};
use crate::strategy::{Estimate, Strategy};

/// A guarantee, and the speed that a winner must have under it.
#[derive(Clone, Copy)]
pub(crate) struct Requirement<'a> {
    pub(crate) strategy: &'a dyn Strategy,
    goal: Goal,
    speed: f64,
    /// The best tuple's speed over its effective speed, which is assumed of others until they lead.
    premium: f64,
}

impl<'a> Requirement<'a> {
    /// Within `max_slowdown` of the best. Under a guard every tuple has its fallback's speed.
    pub(crate) fn new(certification: &'a Certification, max_slowdown: f64) -> Self {
        let (goal, best) = (certification.claim.goal, &certification.best.certified);
        let speed = match best.guard() {
            Some(_) => goal.speed(best),
            None if certification.claim.is_rough => goal.required(best, max_slowdown / ROUGHNESS),
            None => goal.required(best, max_slowdown),
        };
        let strategy = &*certification.strategy;
        let premium = if strategy.is_costly() {
            best.speed() / goal.effective(best.speed(), best.constant())
        } else {
            1.0
        };
        Self { strategy, goal, speed, premium }
    }

    pub(crate) fn admits(&self, certified: &Certified) -> bool {
        self.goal.speed(certified) >= self.speed
    }

    fn aim(&self) -> f64 {
        self.speed * self.premium * AIM
    }

    /// The share of the speed that even the ceiling lacks.
    pub(crate) fn least_shortfall(&self, tuple: &Tuple) -> f64 {
        (1.0 - self.strategy.ceiling(tuple) / self.aim()).max(0.0)
    }

    pub(crate) fn shortfall(&self, tuple: &Tuple, like: Option<&Attempt>) -> Estimate {
        self.strategy.shortfall(tuple, self.aim(), like)
    }

    /// The same for a tuple that has the rate, once its own constant is known.
    pub(crate) fn shortfall_of_promise(&self, tuple: &Tuple, like: Option<&Attempt>) -> f64 {
        if !self.strategy.is_costly() {
            return 0.0;
        }
        let speed = self.strategy.speed(tuple, self.speed, like);
        let effective = speed.and_then(|speed| self.strategy.effective(tuple, &speed));
        effective.map_or(1.0, |effective| (1.0 - effective / (self.speed * AIM)).max(0.0))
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
    /// The solver's work on the incumbent.
    attempt: Option<Attempt>,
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
            attempt: None,
            report,
            progress,
            incumbents: Vec::new(),
            history: Vec::new(),
        }
    }

    /// Takes a tuple that is known to meet the requirement as the one to beat.
    pub(crate) fn start_from(&mut self, tuple: Tuple) {
        let score = self.race.run(&[(tuple, f64::INFINITY)]).and_then(|mut scores| scores.pop());
        if let Some(costs) =
            score.filter(|score| score.value < self.race.best()).and_then(|score| score.costs)
        {
            self.update(tuple, costs);
        }
    }

    /// Seeks only tuples that cost less than `factor` times what `rival` does, and returns that bar.
    pub(crate) fn set_bar(&mut self, rival: Tuple, factor: f64) -> Option<f64> {
        let costs = self.race.run(&[(rival, f64::INFINITY)])?.pop()?.costs?;
        self.race.update(costs.into_iter().map(|cost| factor * cost).collect());
        self.progress.best = Some(self.race.best());
        self.progress.best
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
            examined.map_or(shortfalls[i].into(), |requirement| {
                requirement.shortfall(&candidates[i].tuple, self.attempt.as_ref())
            })
        };
        let found: Vec<Estimate> = hopeful.par_iter().zip(&scores).map(examine).collect();
        self.progress.candidates += candidates.len() as u64;
        let mut values: Vec<f64> = shortfalls.iter().map(|&shortfall| refused(shortfall)).collect();
        let mut examined: Vec<_> = hopeful.into_iter().zip(scores).zip(found).collect();
        examined.sort_by(|a, b| a.0.1.value.total_cmp(&b.0.1.value));
        for ((i, score), Estimate { value: mut shortfall, attempt }) in examined {
            let tuple = candidates[i].tuple;
            if let Some(costs) =
                score.costs.filter(|_| shortfall == 0.0 && score.value < self.race.best())
            {
                shortfall = requirement
                    .map_or(0.0, |own| own.shortfall_of_promise(&tuple, attempt.as_ref()));
                if shortfall == 0.0 {
                    self.update(tuple, costs);
                    self.attempt = attempt;
                }
            }
            values[i] = score.value * (1.0 + PENALTY * shortfall);
        }
        (self.report)(self.progress);
        Some(values)
    }
}
