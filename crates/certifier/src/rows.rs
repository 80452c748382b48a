//! A quadratic form as rows of a semidefinite program.

use crate::sdp::{Block, Builder};

/// A form's matrix, packed, and its coefficients of the function values.
#[derive(Clone)]
pub(crate) struct Rows {
    pub(crate) matrix: Vec<f64>,
    pub(crate) values: Vec<f64>,
}

impl Rows {
    pub(crate) fn times(&self, factor: f64) -> Self {
        let scaled = |entries: &[f64]| entries.iter().map(|x| x * factor).collect();
        Self { matrix: scaled(&self.matrix), values: scaled(&self.values) }
    }

    pub(crate) fn minus(&self, other: &Self) -> Self {
        let less = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a - b).collect();
        Self {
            matrix: less(&self.matrix, &other.matrix),
            values: less(&self.values, &other.values),
        }
    }
}

/// Where a program keeps what is left of a form once its inequalities are taken off.
#[derive(Clone, Copy)]
pub(crate) struct Slack {
    pub(crate) matrix: Block,
    pub(crate) values: Block,
}

impl Slack {
    pub(crate) fn blocks(self, rows: Rows) -> [(Block, Vec<f64>); 2] {
        [(self.matrix, rows.matrix), (self.values, rows.values)]
    }

    pub(crate) fn add(self, program: &mut Builder, variable: usize, rows: Rows) {
        self.blocks(rows)
            .into_iter()
            .for_each(|(block, entries)| program.add(block, variable, entries));
    }
}
