//! The mean cost of candidates, spending little on those that cannot win.
//!
//! Cases are run a few at a time, the hardest first. A run is capped near the leader's cost on the
//! same case, and a candidate that is behind after some cases does not see the rest.

mod hardness;
mod runner;
mod style;

use constraints::{Constants, Tuple};
use hardness::Hardness;
use rayon::prelude::*;
use runner::{Fate, Runner, mean};
use solver::Case;
use solver::batch::{self, Entry, Rules};
use style::FIRST_STAGE;
pub(crate) use style::Style;

use crate::search::FAILED;

pub(crate) struct Race<'a> {
    cases: &'a [Case],
    rules: Rules<'a>,
    style: Style,
    /// No run is longer than this.
    horizon: f64,
    /// The cost on each case of the best candidate so far.
    leader: Option<Vec<f64>>,
    hardness: Hardness,
}

pub(crate) struct Score {
    /// The mean cost, an estimate of it, or above `FAILED`.
    pub(crate) value: f64,
    /// The cost on each case, if the candidate was run on all of them to the end or the horizon.
    pub(crate) costs: Option<Vec<f64>>,
}

/// One runner on one case.
struct Heat {
    runner: usize,
    case: usize,
    cap: f64,
}

/// The cases in the form that is quickest to race on.
pub(crate) fn sketched(cases: &[Case], constants: Constants) -> Vec<Case> {
    cases.par_iter().map(|case| case.sketched(constants)).collect()
}

impl<'a> Race<'a> {
    pub(crate) fn new(cases: &'a [Case], rules: Rules<'a>, style: Style, horizon: f64) -> Self {
        Self { cases, rules, style, horizon, leader: None, hardness: Hardness::new(cases.len()) }
    }

    /// The leader's mean cost.
    pub(crate) fn best(&self) -> f64 {
        self.leader.as_deref().map_or(f64::INFINITY, mean)
    }

    pub(crate) fn crown(&mut self, costs: Vec<f64>) {
        self.leader = Some(costs);
    }

    /// Takes the mean cost of `tuple` on the first cases for its cost on the rest, and crowns that.
    pub(crate) fn crown_by_guess(&mut self, tuple: Tuple) -> Option<f64> {
        let first = &self.cases[..FIRST_STAGE.min(self.cases.len())];
        let mut pilot = Race::new(first, self.rules, self.style, self.horizon);
        let mut costs = pilot.run(&[(tuple, f64::INFINITY)])?.pop()?.costs?;
        costs.resize(self.cases.len(), mean(&costs));
        self.crown(costs);
        Some(self.best())
    }

    /// Forgets the leader, and what was learned beside it.
    pub(crate) fn restart(&mut self) {
        *self = Self::new(self.cases, self.rules, self.style, self.horizon);
    }

    /// Scores each tuple, more closely if it is below its threshold. `None` if interrupted.
    pub(crate) fn run(&mut self, field: &[(Tuple, f64)]) -> Option<Vec<Score>> {
        let (count, best) = (self.cases.len(), self.best());
        let enter = |&(tuple, threshold): &(Tuple, f64)| {
            let tolerated = if best > 0.0 && best.is_finite() { threshold / best } else { 1.0 };
            Runner::new(tuple, tolerated.clamp(1.0, self.style.most_tolerated()), count)
        };
        let mut runners: Vec<Runner> = field.iter().map(enter).collect();
        self.stages(&mut runners)?;
        if let Some(leader) = &self.leader {
            self.hardness.learn(&runners, leader);
        }

        // An extrapolation must not win, since the run might yet have failed.
        let to_beat = self.style.to_beat(&runners, best);
        let mut heats = Vec::new();
        for (index, runner) in runners.iter_mut().enumerate() {
            if runner.is_running() && mean(&runner.costs) < to_beat {
                let again = |case| Heat { runner: index, case, cap: best * count as f64 };
                heats.extend(runner.capped.drain(..).map(again));
            }
        }
        self.hold(&mut runners, heats, 0)?;

        // Nor may an estimate from a few cases pass for the best. Raising all keeps their order.
        let retired = |runner: &Runner| match runner.fate {
            Fate::Retired(ratio) => Some(ratio * best),
            _ => None,
        };
        let least = runners.iter().filter_map(retired).fold(f64::INFINITY, f64::min);
        let raise = (self.style.to_beat(&runners, best) / least).max(1.0);
        let score = |runner: Runner| Score {
            value: match runner.fate {
                Fate::Running => mean(&runner.costs),
                Fate::Retired(ratio) => (ratio * best * raise).min(FAILED),
                Fate::Failed(value) => value,
            },
            costs: runner.has_finished().then_some(runner.costs),
        };
        Some(runners.into_iter().map(score).collect())
    }

    /// Takes the runners through the cases, until they retire or fail.
    fn stages(&self, runners: &mut [Runner]) -> Option<()> {
        let (order, count) = (self.hardness.order(self.leader.as_deref()), self.cases.len());
        // The share of the leader's cost that the front of the field needs.
        let (mut done, mut pace) = (0, 1.0);
        while done < count {
            let until =
                if self.leader.is_some() { self.style.stage(done).min(count) } else { count };
            let mut heats = Vec::new();
            for (index, runner) in runners.iter().enumerate().filter(|each| each.1.is_running()) {
                let leeway = self.style.leeway(runner, done, pace);
                heats.extend(order[done..until].iter().map(|&case| Heat {
                    runner: index,
                    case,
                    cap: self.leader.as_ref().map_or(f64::INFINITY, |led| leeway * led[case] + 8.0),
                }));
            }
            self.hold(runners, heats, count - done)?;
            done = until;
            if let Some(leader) = self.leader.as_ref().filter(|_| done < count) {
                let so_far =
                    |costs: &[f64]| order[..done].iter().map(|&at| costs[at]).sum::<f64>() + 1e-9;
                let running = runners.iter_mut().filter(|runner| runner.is_running());
                let standings =
                    running.map(|runner| (so_far(&runner.costs) / so_far(leader), runner));
                pace = self.style.retire(standings.collect(), done);
            }
        }
        Some(())
    }

    /// Runs the `heats` as one batch, when `unseen` cases were left.
    fn hold(&self, runners: &mut [Runner], heats: Vec<Heat>, unseen: usize) -> Option<()> {
        let entry = |heat: &Heat| Entry {
            case: heat.case,
            tuple: runners[heat.runner].tuple,
            cap: heat.cap.min(self.horizon),
        };
        let entries: Vec<Entry> = heats.iter().map(entry).collect();
        for (heat, cost) in heats.into_iter().zip(batch::costs(self.cases, &entries, self.rules)?) {
            let cap = Some(heat.cap).filter(|&cap| cap < self.horizon);
            runners[heat.runner].record(heat.case, cost, cap, unseen);
        }
        Some(())
    }
}
