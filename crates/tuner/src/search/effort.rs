//! How hard a search by swarms and simplices tries.

#[derive(Clone, Copy, Debug)]
pub(crate) struct Effort {
    pub(crate) particles: usize,
    pub(crate) generations: usize,
    /// Shared among the faces that are still in the running, each of which gets at least one.
    pub(crate) simplices: usize,
    /// The most rounds of a simplex, for each of its dimensions.
    pub(crate) rounds: usize,
    /// Fresh simplices around the best point, as long as they help.
    pub(crate) restarts: usize,
    /// Whether a simplex asks at once for all four points that its next step may need.
    pub(crate) speculate: bool,
    /// The relative spread of values at which a simplex has converged.
    pub(crate) tolerance: f64,
    /// A face stays in the running while its best is within this factor of the best of all.
    pub(crate) contention: f64,
    pub(crate) budget: u64,
}

impl Effort {
    /// For candidates that run in the lanes of a batch.
    pub(crate) const BATCHED: Self = Self {
        particles: 24,
        generations: 6,
        simplices: 4,
        rounds: 12,
        restarts: 3,
        speculate: true,
        tolerance: 1e-3,
        contention: 1.4,
        budget: u64::MAX,
    };

    /// Shrinks the swarms so that most of `budget` is left for the simplices.
    pub(crate) fn within(self, budget: u64, faces: usize) -> Self {
        let share = usize::try_from(budget.saturating_mul(2) / 5).unwrap_or(usize::MAX) / faces;
        if share >= self.particles * self.generations {
            return Self { budget, ..self };
        }
        let particles = (share / 2 / 8 * 8).clamp(share.clamp(1, 8), self.particles.max(8));
        Self {
            particles,
            generations: (share / particles).max(1),
            simplices: self.simplices.min(2),
            budget,
            ..self
        }
    }

    /// About how many candidates a search will try.
    pub(crate) fn planned(&self, faces: usize) -> u64 {
        let polish = self.simplices * self.rounds * if self.speculate { 14 } else { 12 };
        self.budget.min((faces * self.particles * self.generations + polish) as u64)
    }
}
