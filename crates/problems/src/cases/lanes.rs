//! The loop that keeps one thread's lanes full of tuples.

use std::sync::atomic::Ordering;

use constraints::Parameters;
use kernel::{Layout, Real};
use runtime::methods::Scheme;
use runtime::{Inclusion, Prox, Term};

use super::queue::Queue;
use super::termination::Termination;
use super::{Cost, Rules};

/// A case as lanes of one precision read it.
struct Model<'a, T> {
    /// A step on F is this many times as long on the model's operator.
    gain: f64,
    /// The model's unit of distance.
    length: f64,
    /// The most evaluations that a lane can count.
    longest: f64,
    prox: &'a Prox,
    /// As a case's.
    metric: &'a [(T, T)],
    start: &'a [f64],
}

/// Runs entries until the queue is empty. `None` if interrupted.
pub(super) fn run(queue: &Queue, rules: Rules, finished: &mut Vec<(usize, Cost)>) -> Option<()> {
    if queue.taken.load(Ordering::Relaxed) >= queue.members.len() {
        return Some(());
    }
    let (case, problem) = (queue.case, &*queue.case.problem);
    if let Some((single, matrix)) = case.single.as_deref().zip(problem.matrix()) {
        let (gain, length) = (case.gain * single.unit, case.first_distance);
        let model = Model {
            gain,
            length,
            longest: 1e7,
            prox: &single.prox,
            metric: &single.metric,
            start: &single.start,
        };
        return model.run(queue, rules, finished, |x, out| {
            matrix.apply_in_single(&single.values, &single.offset, x, out)
        });
    }
    let (operator, prox, start) = (problem.operator(), problem.term(), problem.start());
    let mut scratch = Layout::many::<f64>(operator.scratch_size()).zeros();
    let model = Model {
        gain: case.gain,
        length: 1.0,
        longest: f64::INFINITY,
        prox,
        metric: &case.metric,
        start,
    };
    model.run(queue, rules, finished, |x, out| operator.evaluate_in_lanes(x, out, &mut scratch))
}

impl<T: Real> Model<'_, T> {
    fn run(
        &self,
        queue: &Queue,
        rules: Rules,
        finished: &mut Vec<(usize, Cost)>,
        mut evaluate: impl FnMut(&[T], &mut [T]),
    ) -> Option<()> {
        let (case, layout) = (queue.case, Layout::many::<T>(self.start.len()));
        let (problem, prox) = (&*case.problem, self.prox.in_lanes::<T>(layout, false));
        let first = problem.residual(
            problem.start(),
            &case.f_start,
            rules.lipschitz / case.gain,
            &mut self.start.to_vec(),
        );
        let mut scheme = Scheme::<T>::with_gain(layout, queue.form, rules.lipschitz, self.gain);
        let mut termination =
            Termination::<T>::new(layout, case, rules.guard, (first, self.length, self.longest));
        let (mut entries, mut is_vacant) = (vec![None; layout.runs], vec![true; layout.runs]);
        let (patience, mut unasked) = (1 + 2_000_000 / problem.operator().work(), 0);
        loop {
            for lane in (0..layout.runs).filter(|&lane| std::mem::take(&mut is_vacant[lane])) {
                entries[lane] = queue.take();
                let entry = entries[lane].map(|taken| &queue.entries[taken]);
                scheme.begin(
                    lane,
                    &entry.map_or(Parameters::ZERO.into(), |entry| entry.tuple),
                    self.start,
                );
                termination.load(lane, entry.map(|entry| entry.cap));
            }
            if entries.iter().all(Option::is_none) {
                return Some(());
            }
            loop {
                unasked += 1;
                if unasked >= patience {
                    unasked = 0;
                    (!(rules.interrupt)()).then_some(())?;
                }
                let (x, out) = scheme.wanted();
                evaluate(x, out);
                let reading = match rules.guard {
                    Some(_) => scheme.advance::<true, true>(Term::Known(&prox), self.metric),
                    None => scheme.advance::<false, true>(Term::Known(&prox), self.metric),
                };
                if reading
                    .is_some_and(|reading| termination.record(&reading, queue.form.evaluations()))
                {
                    break;
                }
            }
            for (lane, entry) in entries.iter().enumerate() {
                if let Some(entry) = *entry
                    && let Some(cost) = termination.outcome(lane, queue.form.evaluations())
                {
                    finished.push((entry, cost));
                    is_vacant[lane] = true;
                }
            }
        }
    }
}
