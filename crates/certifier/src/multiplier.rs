//! The matrix multiplier of one cut, as variables of a semidefinite program.

use checker::model::{Form, MatrixInequality, real_form};

use crate::rows::{Rows, Slack};
use crate::sdp::{Builder, pack};

/// An entry of the multiplier A + iB, below or on the diagonal.
#[derive(Clone, Copy)]
enum Entry {
    Symmetric(usize, usize),
    Skew(usize, usize),
}

pub(crate) struct MatrixMultiplier {
    order: usize,
    /// Of the cut, which the program sees with a size of 1.
    size: f64,
    /// The order of the real matrix that must be positive semidefinite. An equality has none.
    cone: Option<usize>,
    /// Each with what one unit of it takes off the slack.
    variables: Vec<(Entry, Rows)>,
}

impl MatrixMultiplier {
    /// An equality is left out unless it `is_needed`.
    pub(crate) fn new(
        inequality: &MatrixInequality<f64>,
        lipschitz: f64,
        is_needed: bool,
        rows: impl Fn(&Form<f64>) -> Rows,
    ) -> Self {
        let (cut, order) = (inequality.cut, inequality.order());
        let (has_a, has_b) =
            (!cut.is_equality(), cut.im_b != 0.0 && (is_needed || !cut.is_equality()));
        let lower = (0..order).flat_map(|i| (0..=i).map(move |j| (i, j)));
        let symmetric = lower.clone().filter(|_| has_a).map(|(i, j)| Entry::Symmetric(i, j));
        let skew = lower.filter(|(i, j)| has_b && i != j).map(|(i, j)| Entry::Skew(i, j));
        let size = cut.for_scale(lipschitz).size().max(f64::MIN_POSITIVE);
        let variable =
            |entry| (entry, rows(&inequality.form(&matrix(order, [(entry, 1.0 / size)]))));
        let cone = has_a.then_some(if has_b { 2 * order } else { order });
        Self { order, size, cone, variables: symmetric.chain(skew).map(variable).collect() }
    }

    pub(crate) fn subtract(&self, program: &mut Builder, slack: Slack) {
        let own = self.cone.map(|order| (program.matrix(order), order));
        for (variable, (entry, rows)) in program.free(self.variables.len()).zip(&self.variables) {
            slack.add(program, variable, rows.times(-1.0));
            if let Some((block, order)) = own {
                // A is the corner of the real form, so this also serves a cut that needs no B.
                let real = real_form(&matrix(self.order, [(*entry, 1.0)]));
                program.add(block, variable, pack(order, |i, j| real[i][j]).collect());
            }
        }
    }

    /// For each variable, whether it is on the diagonal.
    pub(crate) fn diagonal(&self) -> impl Iterator<Item = bool> {
        self.variables.iter().map(|(entry, _)| matches!(entry, Entry::Symmetric(i, j) if i == j))
    }

    /// W = A + B, from the next of `weights`.
    pub(crate) fn read(&self, weights: &mut impl Iterator<Item = f64>) -> Vec<Vec<f64>> {
        let entries = self.variables.iter().map(|variable| variable.0);
        matrix(self.order, entries.zip(weights.map(|weight| weight / self.size)))
    }
}

fn matrix(order: usize, entries: impl IntoIterator<Item = (Entry, f64)>) -> Vec<Vec<f64>> {
    let mut w = vec![vec![0.0; order]; order];
    for (entry, value) in entries {
        let (i, j, mirrored) = match entry {
            Entry::Symmetric(i, j) => (i, j, if i == j { 0.0 } else { value }),
            Entry::Skew(i, j) => (i, j, -value),
        };
        w[i][j] += value;
        w[j][i] += mirrored;
    }
    w
}
