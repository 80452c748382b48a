//! One run, under its guard if it has one.

use std::mem::swap;

use constraints::Tuple;
use kernel::Layout;

use crate::{Inclusion, Method, Plan, Progress, Runs, Term};

/// It takes all its memory when it is made, and can be started again.
pub struct Run {
    plan: Plan,
    pub(crate) runs: Runs,
    /// Under an acceleration, the method that is not running: at first the fallback's scheme.
    other: Option<Box<dyn Method>>,
    /// What is running.
    tuple: Tuple,
    start: Vec<f64>,
    /// Under a guard whose tuple leaves the set, the best point's projection, which is no further from the solution.
    projected: Vec<f64>,
    /// The evaluations made before the guard tripped.
    tripped_at: Option<u64>,
    pub(crate) scratch: Vec<f64>,
}

impl Run {
    /// `start` is in the set.
    pub fn new(plan: Plan, start: &[f64]) -> Self {
        let layout = Layout::one(start.len());
        let mut run = Self {
            plan,
            runs: Runs::new(layout, &plan),
            other: plan.acceleration.map(|_| Plan { acceleration: None, ..plan }.method(layout)),
            tuple: plan.tuple,
            start: start.to_vec(),
            projected: start.to_vec(),
            tripped_at: None,
            scratch: Vec::new(),
        };
        run.restart(start);
        run
    }

    pub fn restart(&mut self, start: &[f64]) {
        if let Some(other) = self.other.as_mut().filter(|_| self.tripped_at.is_some()) {
            swap(other, &mut self.runs.method);
        }
        (self.tuple, self.tripped_at) = (self.plan.tuple, None);
        self.start.copy_from_slice(start);
        self.projected.copy_from_slice(start);
        self.runs.watch.set_rule(self.plan.guard.map(|guard| guard.rule));
        self.runs.init(0, &self.tuple, start);
    }

    /// One iteration. Returns whether the run needs a look.
    pub fn step(&mut self, problem: &dyn Inclusion) -> bool {
        let (n, given) = (self.start.len(), |step: f64, x: &mut [f64]| problem.prox(step, x));
        let term = problem.known_prox().map_or(Term::Given(&given), Term::Known);
        let needs_look = loop {
            let (x, out) = self.runs.operands();
            problem.evaluate(&x[..n], &mut out[..n], &mut self.scratch);
            if let Some(needs_look) = self.runs.step(term) {
                break needs_look;
            }
        };
        if self.runs.watch.is_guarded() {
            let Progress { evaluations, improved_at, .. } = self.progress();
            if self.tuple.leaves_the_set() && improved_at == evaluations {
                self.project_best(problem);
            }
            if needs_look && self.runs.watch.has_tripped(0) {
                self.hand_over(problem);
            }
        }
        needs_look
    }

    fn project_best(&mut self, problem: &dyn Inclusion) {
        self.runs.layout.read(&self.runs.best, 0, &mut self.projected);
        if self.tuple.leaves_the_set() {
            problem.prox(0.0, &mut self.projected);
        }
    }

    /// Goes on with a run of other lanes, which began at `start`. It must fall back next.
    pub(crate) fn adopt(
        &mut self,
        (others, run): (&Runs, usize),
        problem: &dyn Inclusion,
        start: &[f64],
    ) {
        self.restart(start);
        let (n, own) = (start.len(), &mut self.runs);
        others.read_best(
            run,
            problem,
            [&mut own.best[..n], &mut own.best_value[..n]],
            &mut self.scratch,
        );
        own.resume(others.watch.progress(run));
    }

    /// Starts the guard's fallback where its rule says.
    pub(crate) fn hand_over(&mut self, problem: &dyn Inclusion) {
        let Some(guard) = self.plan.guard else { return };
        let from_best = guard.rule.hands_over_best(self.progress().least, self.progress().first);
        self.fall_back(guard.fallback, problem);
        if !from_best {
            self.runs.method.init(0, &self.tuple, &self.start);
        }
    }

    /// Starts `tuple` at the best point, with no guard.
    pub(crate) fn fall_back(&mut self, tuple: Tuple, problem: &dyn Inclusion) {
        let progress = self.progress();
        self.project_best(problem);
        if let Some(other) = self.other.as_mut().filter(|_| self.tripped_at.is_none()) {
            swap(other, &mut self.runs.method);
        }
        (self.tuple, self.tripped_at) = (tuple, Some(progress.evaluations));
        self.runs.watch.set_rule(None);
        self.runs.resume(progress);
        self.runs.method.init(0, &tuple, &self.projected);
    }

    /// Begins a stage of a schedule: `tuple` goes on from the iterate, as in a fresh run.
    pub fn begin(&mut self, tuple: Tuple) {
        self.runs.layout.read(self.runs.method.point(), 0, &mut self.start);
        self.tuple = tuple;
        self.runs.method.init(0, &tuple, &self.start);
    }

    /// The point that the guarantee speaks of.
    pub fn answer(&self) -> &[f64] {
        match self.runs.watch.is_guarded() {
            true if self.tuple.leaves_the_set() => &self.projected,
            true => &self.runs.best[..self.start.len()],
            false => &self.runs.method.point()[..self.start.len()],
        }
    }

    /// The last point that the latest iteration evaluated.
    pub fn probe(&self) -> &[f64] {
        &self.runs.method.probe().0[..self.start.len()]
    }

    /// See [`Method::memory`].
    pub fn memory(&self) -> &[f64] {
        &self.runs.method.memory()[..self.start.len()]
    }

    pub fn progress(&self) -> Progress {
        self.runs.watch.progress(0)
    }

    pub fn evaluations(&self) -> u64 {
        self.progress().evaluations
    }

    /// Those that the next iteration takes.
    pub fn next_evaluations(&self) -> u64 {
        self.runs.method.evaluations().into()
    }

    /// After how many evaluations the guard tripped, if it did.
    pub fn tripped_at(&self) -> Option<u64> {
        self.tripped_at
    }
}
