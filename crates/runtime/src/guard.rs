//! A run under its guard, if it has one.

use description::Tuple;

use crate::{Inclusion, Run};

/// A residual this many times the first trips the guard at once.
pub const BLOW_UP: f64 = 1e6;

/// When a guard trips, and what takes over.
#[derive(Clone, Copy, Debug)]
pub struct GuardRule {
    pub fallback: Tuple,
    /// D.
    pub allowance: f64,
    /// ρₑ.
    pub rate_per_evaluation: f64,
}

/// All that is needed to run a cocktail.
#[derive(Clone, Copy, Debug)]
pub struct Plan {
    pub tuple: Tuple,
    pub lipschitz: f64,
    pub guard: Option<GuardRule>,
}

/// Runs a plan, and keeps the point of least residual.
#[derive(Clone, Debug)]
pub struct GuardedRun {
    plan: Plan,
    run: Run,
    /// The evaluations made before `run` began.
    earlier: u64,
    /// The evaluations made before the guard tripped.
    tripped_at: Option<u64>,
    first_residual: f64,
    least_residual: f64,
    /// The point of least residual, which may lie outside the set, and F there.
    probed: Vec<f64>,
    f_probed: Vec<f64>,
    /// Its projection on the set, which is no further from the solution. F is not known there.
    best: Vec<f64>,
    scratch: Vec<f64>,
}

impl GuardedRun {
    pub fn new(plan: Plan, start: &[f64]) -> Self {
        Self {
            plan,
            run: Run::new(plan.tuple, plan.lipschitz, start),
            earlier: 0,
            tripped_at: None,
            first_residual: f64::INFINITY,
            least_residual: f64::INFINITY,
            best: start.to_vec(),
            probed: start.to_vec(),
            f_probed: vec![0.0; start.len()],
            scratch: start.to_vec(),
        }
    }

    /// One iteration. Returns the residual at its last evaluated point.
    pub fn step(&mut self, problem: &impl Inclusion) -> f64 {
        let (is_first, lipschitz) = (self.evaluations() == 0, self.plan.lipschitz);
        self.run.step(problem);
        if is_first {
            self.first_residual =
                problem.residual(&self.best, self.run.f_z(), lipschitz, &mut self.scratch);
            self.least_residual = self.first_residual;
            self.f_probed.copy_from_slice(self.run.f_z());
        }
        let (h, f_h) = self.run.probe();
        let residual = problem.residual(h, f_h, lipschitz, &mut self.scratch);
        if residual < self.least_residual {
            self.least_residual = residual;
            self.probed.copy_from_slice(h);
            self.f_probed.copy_from_slice(f_h);
            self.best.copy_from_slice(h);
            if self.run.tuple().leaves_the_set() {
                problem.prox(0.0, &mut self.best);
            }
        }
        if let Some(guard) = self.armed_guard() {
            let decay = guard.rate_per_evaluation.powf(self.evaluations() as f64 / 2.0);
            let keeps_up = self.least_residual <= guard.allowance * self.first_residual * decay;
            if !(keeps_up && residual <= BLOW_UP * self.first_residual) {
                self.fall_back(guard.fallback);
            }
        }
        residual
    }

    /// Starts `tuple` at the best point, with no guard.
    pub fn fall_back(&mut self, tuple: Tuple) {
        self.earlier = self.evaluations();
        self.tripped_at = Some(self.earlier);
        self.run = Run::new(tuple, self.plan.lipschitz, &self.best);
    }

    /// Begins a stage of a schedule: `tuple` goes on from the iterate, as in a fresh run.
    pub fn begin(&mut self, tuple: Tuple) {
        self.earlier = self.evaluations();
        self.run = Run::new(tuple, self.plan.lipschitz, self.run.point());
    }

    fn armed_guard(&self) -> Option<GuardRule> {
        self.plan.guard.filter(|_| self.tripped_at.is_none())
    }

    /// The point that the guarantee speaks of.
    pub fn answer(&self) -> &[f64] {
        if self.armed_guard().is_some() { &self.best } else { self.run.point() }
    }

    /// The projection of the evaluated point of least residual, and that residual.
    pub fn best(&self) -> (&[f64], f64) {
        (&self.best, self.least_residual)
    }

    /// About how far rounding can have moved the least residual.
    pub fn noise(&self, problem: &impl Inclusion) -> f64 {
        problem.residual_noise(&self.probed, &self.f_probed, self.plan.lipschitz)
    }

    /// The least residual, or what it is by [`Inclusion::close_value`] if that is more.
    pub fn checked_residual(&self, problem: &impl Inclusion) -> f64 {
        let again = problem.close_value(&self.probed).map(|value| {
            problem.residual(&self.probed, &value, self.plan.lipschitz, &mut vec![0.0; value.len()])
        });
        again.filter(|&own| own > self.least_residual).unwrap_or(self.least_residual)
    }

    /// r(z₀), known after one iteration.
    pub fn first_residual(&self) -> f64 {
        self.first_residual
    }

    pub fn evaluations(&self) -> u64 {
        self.earlier + self.run.evaluations()
    }

    /// Those that the next iteration takes.
    pub fn next_evaluations(&self) -> u64 {
        self.run.tuple().evaluations().into()
    }

    /// After how many evaluations the guard tripped, if it did.
    pub fn tripped_at(&self) -> Option<u64> {
        self.tripped_at
    }
}
