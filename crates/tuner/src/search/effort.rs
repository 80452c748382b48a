//! Fitting an effort to a budget.

use crate::heuristics::Effort;
use crate::heuristics::polish::{CANDIDATES_PER_ROUND, FEW_SIMPLICES, SWARM_SHARE, SWARM_UNIT};

impl Effort {
    /// Shrinks the swarms so that most of `budget` is left for the simplices.
    pub(crate) fn within(self, budget: u64, spaces: usize) -> Self {
        let share = usize::try_from(budget.saturating_mul(SWARM_SHARE.0) / SWARM_SHARE.1)
            .unwrap_or(usize::MAX)
            / spaces;
        if share >= self.particles * self.generations {
            return Self { budget, grows: self.grows && budget == u64::MAX, ..self };
        }
        let particles = (share / 2 / SWARM_UNIT * SWARM_UNIT)
            .clamp(share.clamp(1, SWARM_UNIT), self.particles.max(SWARM_UNIT));
        Self {
            particles,
            generations: (share / particles).max(1),
            simplices: self.simplices.min(FEW_SIMPLICES),
            budget,
            grows: false,
            ..self
        }
    }

    /// About how many candidates a search will try.
    pub(crate) fn planned(&self, spaces: usize) -> u64 {
        let polish = self.simplices
            * self.rounds
            * if self.speculate { CANDIDATES_PER_ROUND.0 } else { CANDIDATES_PER_ROUND.1 };
        self.budget.min((spaces * self.particles * self.generations + polish) as u64)
    }
}
