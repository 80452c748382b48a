//! The residuals of the runs in some lanes. It tells when a run needs a look, which is then taken on plain numbers.

use kernel::{Each, Lanes, Layout, Mask, Real, Simd, Vector};

use crate::Rule;
use crate::guard::Limits;

#[derive(Clone)]
pub struct Watch<T = f64> {
    layout: Layout,
    rule: Option<Rule>,
    /// Of an iteration of one evaluation, and of two.
    decays: [f64; 2],
    evaluations: Each<T>,
    improved_at: Each<T>,
    first: Each<T>,
    least: Each<T>,
    latest: Each<T>,
    /// The guard trips above these, of the least residual and of the latest.
    allowed: Each<T>,
    ceiling: Each<T>,
    /// A look is due at this least residual, and at this count of evaluations.
    wanted: Each<T>,
    due: Each<T>,
}

/// How far one run has come.
#[derive(Clone, Copy, Debug)]
pub struct Progress {
    pub evaluations: u64,
    /// The count at which the least residual was reached.
    pub improved_at: u64,
    pub first: f64,
    pub least: f64,
    pub latest: f64,
}

impl<T: Real> Watch<T> {
    /// With every lane idle.
    pub fn new(layout: Layout, rule: Option<Rule>) -> Self {
        let decay = rule.map_or(1.0, |rule| rule.limits(1.0).decay);
        let [evaluations, improved_at, first, least, latest] = [Each::all(0.0); 5];
        let [allowed, ceiling, due] = [Each::all(f64::INFINITY); 3];
        let (decays, wanted) = ([decay, decay * decay], Each::all(-1.0));
        Self {
            layout,
            rule,
            decays,
            evaluations,
            improved_at,
            first,
            least,
            latest,
            allowed,
            ceiling,
            wanted,
            due,
        }
    }

    fn limits(&self, first: f64) -> Limits {
        self.rule.map_or(Limits::NONE, |rule| rule.limits(first))
    }

    /// Begins a run whose start has the residual `first`.
    pub fn start(&mut self, run: usize, first: f64) {
        self.resume(
            run,
            Progress { evaluations: 0, improved_at: 0, first, least: first, latest: first },
        );
    }

    /// Goes on with a run that has come so far. Its next iteration gets a look.
    pub fn resume(&mut self, run: usize, progress: Progress) {
        let limits = self.limits(progress.first);
        for (each, value) in [
            (&mut self.evaluations, progress.evaluations as f64),
            (&mut self.improved_at, progress.improved_at as f64),
            (&mut self.first, progress.first),
            (&mut self.least, progress.least),
            (&mut self.latest, progress.latest),
            (&mut self.allowed, limits.least),
            (&mut self.ceiling, limits.latest),
            (&mut self.due, 0.0),
        ] {
            self.layout.set(each, run, value);
        }
    }

    /// Leaves a lane idle.
    pub fn rest(&mut self, run: usize) {
        for each in [&mut self.least, &mut self.allowed, &mut self.ceiling, &mut self.due] {
            self.layout.set(each, run, f64::INFINITY);
        }
        self.layout.set(&mut self.wanted, run, -1.0);
    }

    /// Watches every run from now on under this `rule`.
    pub(crate) fn set_rule(&mut self, rule: Option<Rule>) {
        *self = Self::new(self.layout, rule);
    }

    /// Asks for a look once the least `residual` or the count of `evaluations` is reached.
    pub fn look_at(&mut self, run: usize, residual: f64, evaluations: f64) {
        let due = evaluations.min(self.limits(0.0).evaluations);
        self.layout.set(&mut self.wanted, run, residual);
        self.layout.set(&mut self.due, run, due);
    }

    /// Takes in an iteration of one evaluation or two. Gives the runs whose residual is their least so far, and
    /// those that need no look.
    #[inline(always)]
    pub fn record<S: Simd>(
        &mut self,
        s: Lanes<S, T>,
        residual: Vector<S, T>,
        evaluations: u32,
    ) -> [Mask<S, T>; 2] {
        let now = s.add(s.load(&self.evaluations), s.constant(evaluations.into()));
        let improved = s.less(residual, s.load(&self.least));
        let least = s.select(improved, residual, s.load(&self.least));
        let improved_at = s.select(improved, now, s.load(&self.improved_at));
        let allowed =
            s.mul(s.load(&self.allowed), s.constant(self.decays[usize::from(evaluations > 1)]));
        s.store(&mut self.evaluations, now);
        s.store(&mut self.improved_at, improved_at);
        s.store(&mut self.least, least);
        s.store(&mut self.latest, residual);
        s.store(&mut self.allowed, allowed);
        // Each comparison is false for a NaN.
        let is_finite = s.less(residual, s.constant(f64::INFINITY));
        let holds = s.and(s.at_most(least, allowed), s.at_most(residual, s.load(&self.ceiling)));
        let holds = s.and(holds, s.or(s.less(s.zero(), least), s.at_most(residual, s.zero())));
        let can_wait = s.and(s.less(s.load(&self.wanted), least), s.less(now, s.load(&self.due)));
        [improved, s.and(s.and(is_finite, holds), can_wait)]
    }

    pub fn progress(&self, run: usize) -> Progress {
        Progress {
            evaluations: self.evaluations.get(run) as u64,
            improved_at: self.improved_at.get(run) as u64,
            first: self.first.get(run),
            least: self.least.get(run),
            latest: self.latest.get(run),
        }
    }

    pub fn has_tripped(&self, run: usize) -> bool {
        match self.rule {
            None => false,
            Some(Rule::Pace { .. }) => {
                let (least, latest) = (self.least.get(run), self.latest.get(run));
                // A tuple that has found the solution exactly may not leave it again.
                !(least <= self.allowed.get(run) && latest <= self.ceiling.get(run))
                    || (least == 0.0 && latest > 0.0)
            }
            Some(Rule::HeadStart { evaluations, .. }) => {
                self.evaluations.get(run) >= evaluations as f64
            }
        }
    }

    /// Whether nothing is yet promised of the runs, so that a lack of progress says nothing of their problems.
    pub(crate) fn is_in_head_start(&self) -> bool {
        matches!(self.rule, Some(Rule::HeadStart { .. }))
    }

    pub fn is_guarded(&self) -> bool {
        self.rule.is_some()
    }

    /// Whether [`Self::record`] asked for a look at this run.
    pub fn needs_look(&self, run: usize) -> bool {
        let can_wait = self.wanted.get(run) < self.least.get(run)
            && self.evaluations.get(run) < self.due.get(run);
        !(can_wait && self.latest.get(run).is_finite()) || self.has_tripped(run)
    }
}
