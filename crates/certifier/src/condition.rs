//! One condition on V, as blocks of a semidefinite program.

use std::ops::Range;

use checker::model::{Form, GramBasis, Role};

use crate::sdp::{Block, Builder, pack};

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

/// A Gram basis in units that make every entry of its slack about equally large. Without them the
/// margin of a slow tuple would be lost in rounding.
pub(crate) struct Condition {
    units: Vec<f64>,
    /// `None` for a value that no inequality involves, as f when μ = L.
    value_units: Vec<Option<f64>>,
    inequalities: Vec<Rows>,
}

impl Condition {
    pub(crate) fn new(
        basis: &GramBasis<f64>,
        unit: impl Fn(Role) -> f64,
        value_unit: Option<f64>,
    ) -> Self {
        let mut condition = Self {
            units: basis.vectors.iter().map(|vector| unit(vector.role)).collect(),
            value_units: vec![value_unit; basis.values.len()],
            inequalities: Vec::new(),
        };
        condition.inequalities =
            basis.inequalities.iter().map(|inequality| condition.rows(&inequality.form)).collect();
        condition
    }

    pub(crate) fn order(&self) -> usize {
        self.units.len()
    }

    /// How many function values have a coefficient in the slack.
    pub(crate) fn values(&self) -> usize {
        self.value_units.iter().flatten().count()
    }

    pub(crate) fn rows(&self, form: &Form<f64>) -> Rows {
        let (matrix, values) = form.expand(self.order(), self.value_units.len());
        let scaled = values.iter().zip(&self.value_units);
        Rows {
            matrix: pack(self.order(), |i, j| matrix[i][j] * self.units[i] * self.units[j])
                .collect(),
            values: scaled.filter_map(|(value, &unit)| Some(value * unit?)).collect(),
        }
    }

    /// The rows of a margin of 1.
    pub(crate) fn identity(&self) -> Rows {
        let matrix = pack(self.order(), |i, j| f64::from(i == j)).collect();
        Rows { matrix, values: vec![1.0; self.values()] }
    }

    /// Takes each inequality, times a multiplier of its own, off the slack.
    pub(crate) fn subtract_inequalities(
        &self,
        program: &mut Builder,
        slack: Slack,
    ) -> Range<usize> {
        let multipliers = program.nonnegative(self.inequalities.len());
        for (multiplier, rows) in multipliers.clone().zip(&self.inequalities) {
            slack.add(program, multiplier, rows.times(-1.0));
        }
        multipliers
    }
}
