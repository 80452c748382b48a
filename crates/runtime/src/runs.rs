//! A method's runs in some lanes, each with its residuals and its best point.

use constraints::{Parameters, Scheme, Tuple};
use kernel::{Aligned, Each, Layout, with_lanes};

use crate::{Inclusion, Method, Plan, Progress, Term, Watch};

/// A squared residual below this has lost digits, and is taken again from entries times the second.
const UNDERFLOW: (f64, f64) = (1e-280, 1e200);

pub struct Runs {
    pub(crate) layout: Layout,
    pub(crate) method: Box<dyn Method>,
    pub watch: Watch,
    lipschitz: f64,
    /// The evaluated point of least residual, which may lie outside the set.
    pub(crate) best: Aligned,
    /// F there. Only a single run keeps it, since its F may be the caller's.
    pub(crate) best_value: Aligned,
    spare: Aligned,
    pub(crate) may_leave_the_set: bool,
    /// One bit for each lane that has a run, and for each whose start has not been evaluated.
    busy: u32,
    unevaluated: u32,
}

impl Runs {
    pub fn new(layout: Layout, plan: &Plan) -> Self {
        Self {
            layout,
            method: plan.method(layout),
            watch: Watch::new(layout, plan.guard.map(|guard| guard.rule)),
            lipschitz: plan.lipschitz,
            best: layout.zeros(),
            best_value: if layout.runs == 1 { layout.zeros() } else { Aligned::default() },
            spare: layout.zeros(),
            may_leave_the_set: plan
                .guard
                .iter()
                .map(|own| own.fallback)
                .chain([plan.tuple])
                .any(|own| own.scheme() == Scheme::Unprojected),
            busy: 0,
            unevaluated: 0,
        }
    }

    /// Begins a run at a point of the set, between two iterations of the others.
    pub fn init(&mut self, run: usize, tuple: &Tuple, start: &[f64]) {
        self.method.init(run, tuple, start);
        self.layout.write(&mut self.best, run, start);
        self.busy |= 1 << run;
        self.unevaluated |= 1 << run;
    }

    /// Leaves a lane idle at a point of the set, in place of whatever its last run left.
    pub fn rest(&mut self, run: usize, point: &[f64]) {
        self.method.init(run, &Parameters::ZERO.into(), point);
        self.watch.rest(run);
        self.busy &= !(1 << run);
    }

    /// Has a single run go on from where another has come to.
    pub(crate) fn resume(&mut self, progress: Progress) {
        self.watch.resume(0, progress);
        self.unevaluated = 0;
    }

    pub fn is_busy(&self) -> bool {
        self.busy != 0
    }

    /// The points to evaluate next, and room for F there.
    pub fn operands(&mut self) -> (&[f64], &mut [f64]) {
        self.method.operands()
    }

    /// Uses that evaluation. `None` within an iteration, and at its end whether any run needs a look.
    pub fn step(&mut self, term: Term) -> Option<bool> {
        if self.unevaluated != 0 {
            self.record_starts(term);
        }
        let squares = self.method.step(term)?;
        let lifted = self.has_underflow(&squares).then(|| {
            let (x, value) = self.method.probe();
            term.residual(
                self.layout,
                (x, value),
                (1.0 / self.lipschitz, UNDERFLOW.1),
                &mut self.spare,
                &mut [],
            )
        });
        let (evaluations, (x, value)) = (self.method.evaluations(), self.method.probe());
        let Self { watch, best, best_value, .. } = self;
        Some(with_lanes!(s: f64 => {
            let mut residual = s.sqrt(s.load(&squares));
            if let Some(lifted) = &lifted {
                let again = s.div(s.sqrt(s.load(lifted)), s.splat(UNDERFLOW.1));
                residual = s.select(s.less(s.load(&squares), s.splat(UNDERFLOW.0)), again, residual);
            }
            let [improved, is_quiet] = watch.record(s, residual, evaluations);
            if s.any(improved) {
                s.copy_lanes(improved, x, best);
                if !best_value.is_empty() {
                    s.copy_lanes(improved, value, best_value);
                }
            }
            s.any(s.not(is_quiet))
        }))
    }

    fn has_underflow(&self, squares: &Each) -> bool {
        (0..self.layout.runs).any(|run| squares.get(run) < UNDERFLOW.0 && self.busy >> run & 1 == 1)
    }

    /// Every method evaluates its start first.
    fn record_starts(&mut self, term: Term) {
        let (layout, step, (x, value)) =
            (self.layout, 1.0 / self.lipschitz, self.method.operands());
        let mut squares =
            |lift| term.residual(layout, (x, value), (step, lift), &mut self.spare, &mut []);
        let plain = squares(1.0);
        for run in (0..layout.runs).filter(|run| self.unevaluated >> run & 1 == 1) {
            let first = match plain.get(run) {
                square if square < UNDERFLOW.0 => {
                    squares(UNDERFLOW.1).get(run).sqrt() / UNDERFLOW.1
                }
                square => square.sqrt(),
            };
            self.watch.start(run, first);
        }
        if !self.best_value.is_empty() {
            self.best_value.copy_from_slice(value);
        }
        self.unevaluated = 0;
    }

    /// Copies out the best point of a run on `problem`, and F there.
    pub(crate) fn read_best(
        &self,
        run: usize,
        problem: &dyn Inclusion,
        [point, value]: [&mut [f64]; 2],
        scratch: &mut Vec<f64>,
    ) {
        let (layout, progress) = (self.layout, self.watch.progress(run));
        layout.read(&self.best, run, point);
        let is_probe = progress.improved_at == progress.evaluations
            || (progress.evaluations == 1 && progress.improved_at == 0);
        match layout.runs {
            1 => layout.read(&self.best_value, run, value),
            _ if is_probe => layout.read(self.method.probe().1, run, value),
            _ => problem.evaluate(point, value, scratch),
        }
    }
}
