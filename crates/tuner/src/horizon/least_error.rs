//! The search for the least error at a horizon.

use checker::Certified;
use constraints::description::Stage;
use rayon::prelude::*;

use super::simulation::Simulation;
use crate::fitting::Requirement;
use crate::heuristics::Effort;
use crate::heuristics::horizon::{OFFSET, PENALTY};
use crate::search::{Candidate, Objective, Stopped, search};
use crate::spaces::SearchSpace;
use crate::{Monitor, Progress};

/// What a search at a horizon leaves.
#[derive(Clone)]
pub(super) struct Searched {
    pub(super) stopped: Stopped,
    pub(super) candidates: u64,
    /// (candidates tried, best error) at each improvement.
    pub(super) history: Vec<(u64, f64)>,
    /// Each was the best in its time.
    pub(super) incumbents: Vec<Vec<Stage>>,
}

/// The winner of a search, in its training's own unknowns.
pub(super) struct Winner {
    pub(super) certified: Certified,
    pub(super) searched: Searched,
    /// The logarithm of its error on the search's draws, or with none, of its bound's root.
    pub(super) depth: f64,
}

impl Default for Searched {
    fn default() -> Self {
        Self {
            stopped: Stopped::Converged,
            candidates: 0,
            history: Vec::new(),
            incumbents: Vec::new(),
        }
    }
}

pub(super) struct LeastError<'a> {
    /// Each with the weight of its depth. The weights sum to 1.
    pub(super) simulations: &'a [(f64, Simulation<'a>)],
    /// What the tuple of a winner must meet.
    pub(super) requirement: Option<Requirement<'a>>,
    pub(super) monitor: &'a dyn Monitor,
}

struct Running<'a> {
    objective: &'a LeastError<'a>,
    planned: u64,
    best: f64,
    searched: Searched,
}

impl LeastError<'_> {
    /// `None` if interrupted.
    pub(super) fn depth(&self, stages: &[Stage]) -> Option<f64> {
        self.simulations.iter().map(|(weight, own)| Some(weight * own.depth(stages)?)).sum()
    }

    /// Seeks a depth below `bar`, with at most `budget` candidates.
    pub(super) fn search(
        &self,
        spaces: &[SearchSpace<Vec<Stage>>],
        budget: u64,
        seed: u64,
        bar: f64,
    ) -> Searched {
        let effort = Effort::AT_HORIZON.within(budget, spaces.len());
        let mut running = Running {
            objective: self,
            planned: effort.planned(spaces.len()),
            best: bar,
            searched: Searched::default(),
        };
        let stopped = search(spaces, &effort, seed, &mut running);
        Searched { stopped, ..running.searched }
    }
}

impl Objective<Vec<Stage>> for Running<'_> {
    fn values(&mut self, candidates: &[Candidate<Vec<Stage>>]) -> Option<Vec<f64>> {
        let (objective, best) = (self.objective, self.best);
        let examine = |candidate: &Candidate<Vec<Stage>>| {
            let (depth, tuple) = (objective.depth(&candidate.tuple)?, &candidate.tuple[0].tuple);
            let shortfall =
                objective.requirement.map_or(0.0, |own| match own.least_shortfall(tuple) {
                    // Only a tuple that would take the lead is worth a proof.
                    0.0 if depth < best => match own.shortfall(tuple, None) {
                        found if found.value > 0.0 => found.value,
                        found => own.shortfall_of_promise(tuple, found.attempt.as_ref()),
                    },
                    least => least,
                });
            Some((depth, shortfall))
        };
        let examined: Vec<_> = candidates.par_iter().map(examine).collect::<Option<_>>()?;
        let searched = &mut self.searched;
        searched.candidates += candidates.len() as u64;
        let admitted =
            candidates.iter().zip(&examined).filter(|(_, own)| own.1 == 0.0 && own.0 < best);
        if let Some((leader, &(depth, _))) = admitted.min_by(|a, b| a.1.0.total_cmp(&b.1.0)) {
            self.best = depth;
            searched.incumbents.push(leader.tuple.clone());
            searched.history.push((searched.candidates, depth.exp()));
        }
        let (stage, best) = (crate::Stage::Searching, searched.history.last().map(|last| last.1));
        objective.monitor.report(Progress {
            stage,
            candidates: searched.candidates,
            planned: self.planned,
            best,
        });
        // A depth counts by its difference near 0, and by its ratio far from it.
        let value =
            |&(depth, shortfall): &(f64, f64)| OFFSET + depth.asinh() + PENALTY * shortfall.sqrt();
        Some(examined.iter().map(value).collect())
    }
}
