//! The mean cost of candidates, spending little on those that cannot win.
//!
//! Cases are run a few at a time, the hardest first. A run is capped near the incumbent's cost on the
//! same case, and a candidate that is behind after some cases does not see the rest.

mod contender;
mod hardness;
mod policy;
#[cfg(test)]
mod tests;

use constraints::description::Tuple;
use contender::{Contender, Fate, mean};
use hardness::Hardness;
use problems::cases::{Case, Entry, Rules};

use crate::heuristics::race::{FIRST_STAGE, SPARE_EVALUATIONS};
use crate::search::FAILED;
pub(crate) use policy::Policy;

pub(crate) struct Race<'a> {
    cases: &'a [Case],
    rules: Rules<'a>,
    policy: Policy,
    /// No run is longer than this.
    horizon: f64,
    /// The cost on each case of the best candidate so far.
    incumbent: Option<Vec<f64>>,
    hardness: Hardness,
}

pub(crate) struct Score {
    /// The mean cost, an estimate of it, or above `FAILED`.
    pub(crate) value: f64,
    /// The cost on each case, if the candidate was run on all of them to the end or the horizon.
    pub(crate) costs: Option<Vec<f64>>,
}

/// One contender on one case.
struct Heat {
    contender: usize,
    case: usize,
    cap: f64,
}

impl<'a> Race<'a> {
    pub(crate) fn new(cases: &'a [Case], rules: Rules<'a>, policy: Policy, horizon: f64) -> Self {
        Self {
            cases,
            rules,
            policy,
            horizon,
            incumbent: None,
            hardness: Hardness::new(cases.len()),
        }
    }

    /// The incumbent's mean cost.
    pub(crate) fn best(&self) -> f64 {
        self.incumbent.as_deref().map_or(f64::INFINITY, mean)
    }

    pub(crate) fn update(&mut self, costs: Vec<f64>) {
        self.incumbent = Some(costs);
    }

    /// Takes the mean cost of `tuple` on the first cases for its cost on the rest, and makes that the incumbent.
    pub(crate) fn update_by_guess(&mut self, tuple: Tuple) -> Option<f64> {
        let first = &self.cases[..FIRST_STAGE.min(self.cases.len())];
        let mut pilot = Race::new(first, self.rules, self.policy, self.horizon);
        let mut costs = pilot.run(&[(tuple, f64::INFINITY)])?.pop()?.costs?;
        costs.resize(self.cases.len(), mean(&costs));
        self.update(costs);
        Some(self.best())
    }

    /// Forgets the incumbent, and what was learned beside it.
    pub(crate) fn restart(&mut self) {
        *self = Self::new(self.cases, self.rules, self.policy, self.horizon);
    }

    /// Scores each tuple, more closely if it is below its threshold. `None` if interrupted.
    pub(crate) fn run(&mut self, field: &[(Tuple, f64)]) -> Option<Vec<Score>> {
        let (count, best) = (self.cases.len(), self.best());
        let enter = |&(tuple, threshold): &(Tuple, f64)| {
            let tolerated = if best > 0.0 && best.is_finite() { threshold / best } else { 1.0 };
            Contender::new(tuple, tolerated.clamp(1.0, self.policy.most_tolerated()), count)
        };
        let mut contenders: Vec<Contender> = field.iter().map(enter).collect();
        self.stages(&mut contenders)?;
        if let Some(incumbent) = &self.incumbent {
            self.hardness.learn(&contenders, incumbent);
        }

        // An extrapolation must not win, since the run might yet have failed.
        let to_beat = self.policy.to_beat(&contenders, best);
        let mut heats = Vec::new();
        for (index, contender) in contenders.iter_mut().enumerate() {
            if contender.is_running() && mean(&contender.costs) < to_beat {
                let again = |case| Heat { contender: index, case, cap: best * count as f64 };
                heats.extend(contender.capped.drain(..).map(again));
            }
        }
        self.hold(&mut contenders, heats, 0)?;

        // Nor may an estimate from a few cases pass for the best. Raising all keeps their order.
        let retired = |contender: &Contender| match contender.fate {
            Fate::Retired(ratio) => Some(ratio * best),
            Fate::Running | Fate::Failed(_) => None,
        };
        let least = contenders.iter().filter_map(retired).fold(f64::INFINITY, f64::min);
        let raise = (self.policy.to_beat(&contenders, best) / least).max(1.0);
        let score = |contender: Contender| Score {
            value: match contender.fate {
                Fate::Running => mean(&contender.costs),
                Fate::Retired(ratio) => (ratio * best * raise).min(FAILED),
                Fate::Failed(value) => value,
            },
            costs: contender.has_finished().then_some(contender.costs),
        };
        Some(contenders.into_iter().map(score).collect())
    }

    /// Takes the contenders through the cases, until they retire or fail.
    fn stages(&self, contenders: &mut [Contender]) -> Option<()> {
        let (order, count) = (self.hardness.order(self.incumbent.as_deref()), self.cases.len());
        // The share of the incumbent's cost that the front of the field needs.
        let (mut done, mut pace) = (0, 1.0);
        while done < count {
            let until =
                if self.incumbent.is_some() { self.policy.stage(done).min(count) } else { count };
            let mut heats = Vec::new();
            for (index, contender) in
                contenders.iter().enumerate().filter(|each| each.1.is_running())
            {
                let leeway = self.policy.leeway(contender, done, pace);
                heats.extend(order[done..until].iter().map(|&case| {
                    Heat {
                        contender: index,
                        case,
                        cap: self
                            .incumbent
                            .as_ref()
                            .map_or(f64::INFINITY, |led| leeway * led[case] + SPARE_EVALUATIONS),
                    }
                }));
            }
            self.hold(contenders, heats, count - done)?;
            done = until;
            if let Some(incumbent) = self.incumbent.as_ref().filter(|_| done < count) {
                let so_far =
                    |costs: &[f64]| order[..done].iter().map(|&at| costs[at]).sum::<f64>() + 1e-9;
                let running = contenders.iter_mut().filter(|contender| contender.is_running());
                let standings = running
                    .map(|contender| (so_far(&contender.costs) / so_far(incumbent), contender));
                pace = self.policy.retire(standings.collect(), done);
            }
        }
        Some(())
    }

    /// Runs the `heats` as one batch, when `unseen` cases were left.
    fn hold(&self, contenders: &mut [Contender], heats: Vec<Heat>, unseen: usize) -> Option<()> {
        let entry = |heat: &Heat| Entry {
            case: heat.case,
            tuple: contenders[heat.contender].tuple,
            cap: heat.cap.min(self.horizon),
        };
        let entries: Vec<Entry> = heats.iter().map(entry).collect();
        for (heat, cost) in
            heats.into_iter().zip(problems::cases::costs(self.cases, &entries, self.rules)?)
        {
            let cap = Some(heat.cap).filter(|&cap| cap < self.horizon);
            contenders[heat.contender].record(heat.case, cost, cap, unseen);
        }
        Some(())
    }
}
