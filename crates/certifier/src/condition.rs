//! One condition on V, as blocks of a semidefinite program.

use std::ops::Range;

use checker::model::{Form, Function, GramBasis, Role};
use constraints::Constants;

use crate::multiplier::MatrixMultiplier;
use crate::rows::{Rows, Slack};
use crate::sdp::{Builder, pack};

/// A Gram basis in units that make every entry of its slack about equally large. Without them the
/// margin of a slow tuple would be lost in rounding.
pub(crate) struct Condition {
    units: Vec<f64>,
    /// `None` for a value that no inequality involves, as f when μ = L.
    value_units: Vec<Option<f64>>,
    inequalities: Vec<Rows>,
    cuts: Vec<MatrixMultiplier>,
    /// Under noise, products whose multipliers may have either sign.
    uncorrelated: Vec<Rows>,
    /// ‖w‖² for the noise w of its step, in the square of its unit.
    pub(crate) noise: Option<Rows>,
}

/// The multipliers of one condition.
pub(crate) struct Weights {
    pub(crate) scalars: Vec<f64>,
    pub(crate) blocks: Vec<Vec<Vec<f64>>>,
    pub(crate) products: Vec<f64>,
}

/// How large the unknowns of a condition tend to be.
#[derive(Clone, Copy)]
pub(crate) struct Units {
    pub(crate) position: f64,
    pub(crate) momentum: f64,
    pub(crate) value: f64,
    pub(crate) noise: f64,
}

impl Units {
    pub(crate) const ONE: Self = Self { position: 1.0, momentum: 1.0, value: 1.0, noise: 1.0 };
}

impl Condition {
    /// With `equalities` false, those of a shape get no multiplier.
    pub(crate) fn new(
        basis: &GramBasis<f64>,
        constants: Constants,
        units: Units,
        equalities: bool,
    ) -> Self {
        let unit = |role| match role {
            Role::Position => units.position,
            Role::Momentum => units.momentum,
            Role::Slope => 1.0,
            Role::Noise => units.noise,
        };
        let sigma = constants.sigma();
        let value_unit = |function| match function {
            Function::F => (sigma < 1.0).then(|| units.value / (1.0 - sigma)),
            Function::G => Some(units.value),
        };
        let mut condition = Self {
            units: basis.vectors.iter().map(|vector| unit(vector.role)).collect(),
            value_units: basis.values.iter().map(|value| value_unit(value.of)).collect(),
            inequalities: Vec::new(),
            cuts: Vec::new(),
            uncorrelated: Vec::new(),
            noise: None,
        };
        let rows = |form: &Form<f64>| condition.rows(form);
        let multiplier = |cut| MatrixMultiplier::new(cut, constants.lipschitz(), equalities, rows);
        (condition.inequalities, condition.cuts, condition.uncorrelated, condition.noise) = (
            basis.inequalities.iter().map(|inequality| rows(&inequality.form)).collect(),
            basis.cuts.iter().map(multiplier).collect(),
            basis.uncorrelated.iter().map(rows).collect(),
            basis.noise.as_ref().map(|square| rows(square).times(units.noise.powi(-2))),
        );
        condition
    }

    /// Whether any inequality involves this value.
    pub(crate) fn has_value(&self, index: usize) -> bool {
        self.value_units[index].is_some()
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
        self.cuts.iter().for_each(|cut| cut.subtract(program, slack));
        for (multiplier, rows) in program.free(self.uncorrelated.len()).zip(&self.uncorrelated) {
            slack.add(program, multiplier, rows.times(-1.0));
        }
        multipliers.start..program.variables()
    }

    /// For each of those variables, whether it must be positive. With the others at 0, the
    /// multipliers are then strictly inside their cones.
    pub(crate) fn positive_variables(&self) -> impl Iterator<Item = bool> {
        let scalars = self.inequalities.iter().map(|_| true);
        let products = self.uncorrelated.iter().map(|_| false);
        scalars.chain(self.cuts.iter().flat_map(MatrixMultiplier::diagonal)).chain(products)
    }

    /// From the values of those variables.
    pub(crate) fn multipliers(&self, mut weights: impl Iterator<Item = f64>) -> Weights {
        let scalars = weights.by_ref().take(self.inequalities.len()).collect();
        let blocks = self.cuts.iter().map(|cut| cut.read(&mut weights)).collect();
        Weights { scalars, blocks, products: weights.collect() }
    }
}
