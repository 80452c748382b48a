//! A problem whose evaluations are noisy, as a training job's are.

use std::cell::RefCell;

use runtime::Inclusion;
use runtime::vector::{add_scaled, dot};

use crate::matrix::Storage;
use crate::random::Stream;
use crate::{Fit, Loss, Operator, Problem};

/// How an evaluation errs.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Sampling {
    Exact,
    /// By a noise of this root mean square in the user's unknowns, spread evenly over them.
    Declared(f64),
    /// A logistic fit is evaluated on so many rows, drawn with replacement.
    Batches(usize),
    /// The same on the rows of shuffled epochs, whose last batch may be short.
    Epochs(usize),
}

/// One random run's view of a problem.
pub struct Sampled<'a> {
    problem: &'a Problem,
    sampling: Sampling,
    /// With the rows that are left of the epoch.
    state: RefCell<(Stream, Vec<usize>)>,
}

impl Problem {
    fn logistic(&self) -> Option<&Fit> {
        match &self.operator {
            Operator::Fit(fit) if matches!(fit.loss, Loss::Logistic) => Some(fit),
            Operator::Fit(_) | Operator::Affine(_) => None,
        }
    }

    /// Of a logistic fit: s, where s² = mean ‖aᵢ‖²/`size`, rounded upward. A row's gradient is aᵢ
    /// times a number of at most 1, so this holds at every point.
    pub fn batch_noise(&self, size: usize) -> Option<f64> {
        let rows = &self.logistic()?.rows;
        let squares: f64 = rows.entries().map(|(_, _, x)| x * x).sum();
        let rounding = 1.0 + (rows.stored() + 8) as f64 * f64::EPSILON;
        Some(
            ((squares / rows.rows() as f64 / size as f64).sqrt() * rounding).max(f64::MIN_POSITIVE),
        )
    }

    /// The time of one evaluation, in units of one entry of a dense matrix.
    pub fn sampled_work(&self, sampling: Sampling) -> f64 {
        let whole = self.operator.work() as f64;
        match (sampling, self.logistic()) {
            (Sampling::Batches(size) | Sampling::Epochs(size), Some(fit)) => {
                2.0 * whole * size as f64 / fit.rows.rows() as f64 + 32.0 * self.dimension() as f64
            }
            _ => whole + 16.0 * self.dimension() as f64,
        }
    }

    pub fn sampled(&self, sampling: Sampling, stream: Stream) -> Sampled<'_> {
        Sampled { problem: self, sampling, state: RefCell::new((stream, Vec::new())) }
    }
}

/// The mean of the rows' gradients, with the penalty's.
fn minibatch(fit: &Fit, rows: impl ExactSizeIterator<Item = usize>, x: &[f64], out: &mut [f64]) {
    let (count, n) = (rows.len() as f64, x.len());
    let slope = |margin: f64| -1.0 / (count * (1.0 + margin.exp()));
    out.iter_mut()
        .zip(fit.penalties.iter().zip(x))
        .for_each(|(out, (penalty, x))| *out = penalty * x);
    for i in rows {
        if let Some(values) = fit.rows.row_major() {
            let row = &values[i * n..][..n];
            add_scaled(out, slope(dot(row, x)), row);
        } else if let Storage::Sparse(sparse) = fit.rows.storage() {
            let row = || sparse.columns_of(i).iter().map(|&j| j as usize).zip(sparse.values_of(i));
            let slope = slope(row().map(|(j, value)| value * x[j]).sum());
            row().for_each(|(j, value)| out[j] += slope * value);
        }
    }
}

impl Inclusion for Sampled<'_> {
    fn evaluate(&self, x: &[f64], out: &mut [f64], scratch: &mut Vec<f64>) {
        let (stream, left) = &mut *self.state.borrow_mut();
        match (self.sampling, self.problem.logistic()) {
            (Sampling::Batches(size), Some(fit)) => {
                minibatch(fit, (0..size).map(|_| stream.below(fit.rows.rows())), x, out);
            }
            (Sampling::Epochs(size), Some(fit)) => {
                if left.is_empty() {
                    left.extend(0..fit.rows.rows());
                    stream.shuffle(left);
                }
                minibatch(fit, left.drain(left.len().saturating_sub(size)..), x, out);
            }
            (Sampling::Declared(level), _) => {
                self.problem.evaluate(x, out, scratch);
                // Uniform, with the variance s²/n.
                let width = level * (12.0 / x.len() as f64).sqrt();
                for (i, value) in out.iter_mut().enumerate() {
                    let scale = self.problem.scales().map_or(1.0, |scales| scales[i]);
                    *value += scale * width * (stream.uniform() - 0.5);
                }
            }
            (Sampling::Exact | Sampling::Batches(_) | Sampling::Epochs(_), _) => {
                self.problem.evaluate(x, out, scratch)
            }
        }
    }

    fn prox(&self, step: f64, x: &mut [f64]) {
        self.problem.prox(step, x);
    }

    fn known_prox(&self) -> Option<&runtime::Prox> {
        self.problem.known_prox()
    }
}
