//! The linear matrix inequalities that make V a Lyapunov function.
//!
//! The approach is that of Taylor, Van Scoy and Lessard, "Lyapunov functions for first-order
//! methods: tight automated convergence guarantees" (2018).

use std::ops::Range;

use checker::model::{MatrixInequality, Model, State};
use checker::{Block, LyapunovProof, Multipliers, NoiseProof};
use constraints::Constants;
use constraints::description::{ProblemClass, Tuple};
use linalg::inner;

use crate::condition::{Condition, Units};
use crate::rows::{Rows, Slack};
use crate::sdp::Builder;
use crate::{Unknown, Witness};

/// A tuple that the witness does not rule out, ready for semidefinite solves at any rate.
pub struct LyapunovSdp {
    pub(crate) model: Model<f64>,
    pub(crate) witness_gap: f64,
    constants: Constants,
    /// A noise of this size moves the iterate by 1.
    pub(crate) noise_unit: f64,
    coefficients: Vec<Coefficient>,
    /// ρV ≥ V⁺, and V ≥ 0.
    pub(crate) decrease: Condition,
    pub(crate) positive: Condition,
    /// What each coefficient of V contributes.
    before: Vec<Rows>,
    after: Vec<Rows>,
    resting: Vec<Rows>,
}

/// One free coefficient of V.
#[derive(Clone, Copy)]
enum Coefficient {
    Product(usize, usize),
    Value(usize),
}

/// The parts of a program that every question about V has.
pub(crate) struct Invariance {
    pub(crate) decrease: Slack,
    pub(crate) positive: Slack,
    pub(crate) coefficients: Range<usize>,
    /// Of the two conditions.
    pub(crate) multipliers: [Range<usize>; 2],
    /// Under noise G, which comes last.
    pub(crate) gain: Option<usize>,
}

impl LyapunovSdp {
    pub fn new(class: &ProblemClass, tuple: &Tuple, witness: &Witness) -> Result<Self, Unknown> {
        let model = Model::new(class, tuple).map_err(Unknown::OutsideModel)?;
        if witness.gap() < 1e-13 {
            return Err(Unknown::TooSlow);
        }
        let (sigma, size) = (class.constants.sigma(), model.state.vectors.len());
        // The share of its momentum that an iteration loses.
        let friction = match tuple {
            Tuple::Five(p) | Tuple::Unprojected(p) => (1.0 - p.gamma).clamp(witness.gap(), 1.0),
            _ => 1.0,
        };
        let witness_gap = witness.gap().min(1.0 - 1e-6);
        // V weighs ‖z‖² by about this beside ‖F‖²: 1 for a plain tuple, σ for an accelerated one.
        let distance = (sigma / witness_gap).powi(2).min(1.0);
        let noise = match tuple {
            Tuple::Five(p) | Tuple::Unprojected(p) => {
                friction / ((p.alpha + p.tau.abs()) * class.constants.lipschitz())
            }
            _ => 1.0,
        };
        let (constants, falling) =
            (class.constants, Units { noise, ..units(sigma, distance * witness_gap, friction) });
        // An equality among the state's own vectors only adds to V, which is free already.
        let positive = Condition::new(
            &model.rest,
            constants,
            Units { noise, ..units(sigma, distance, 1.0) },
            false,
        );
        let products = (0..size).flat_map(|i| (0..=i).map(move |j| Coefficient::Product(i, j)));
        let values = model.state.values.iter().enumerate();
        let values = values.filter(|(_, value)| positive.has_value(**value));
        let mut sdp = Self {
            coefficients: products.chain(values.map(|(i, _)| Coefficient::Value(i))).collect(),
            decrease: Condition::new(&model.step, constants, falling, true),
            positive,
            model,
            witness_gap,
            constants,
            noise_unit: noise,
            before: Vec::new(),
            after: Vec::new(),
            resting: Vec::new(),
        };
        sdp.before = sdp.contributions(&sdp.decrease, &sdp.model.before);
        sdp.after = sdp.contributions(&sdp.decrease, &sdp.model.after);
        sdp.resting = sdp.contributions(&sdp.positive, &sdp.model.state);
        Ok(sdp)
    }

    /// V and the multipliers, from the variables of a program, each divided by `least`. The start
    /// condition has its multipliers in the given range, and under noise G₀ at the given index.
    pub(crate) fn proof(
        &self,
        parts: &Invariance,
        (start, of_start, start_gain): (&Condition, Range<usize>, Option<usize>),
        variables: &[f64],
        least: f64,
    ) -> LyapunovProof {
        let weights =
            |range: &Range<usize>| variables[range.clone()].iter().map(|weight| weight / least);
        let (q, p) = self.function(weights(&parts.coefficients));
        let decrease = self.decrease.multipliers(weights(&parts.multipliers[0]));
        let positive = self.positive.multipliers(weights(&parts.multipliers[1]));
        let start = start.multipliers(weights(&of_start));
        let block = |(k, inequality): (usize, &MatrixInequality<f64>)| Block {
            cut: inequality.cut.to_array(),
            decrease: decrease.blocks[k].clone(),
            positive: positive.blocks[k].clone(),
            start: start.blocks[k].clone(),
        };
        let blocks = self.model.step.cuts.iter().enumerate().map(block).collect();
        let noise = parts.gain.zip(start_gain).map(|(gain, start_gain)| NoiseProof {
            gain: variables[gain] / least / self.noise_unit.powi(2),
            start_gain: variables[start_gain] / least / self.noise_unit.powi(2),
            decrease: decrease.products,
            start: start.products,
        });
        let multipliers = Multipliers {
            decrease: decrease.scalars,
            positive: positive.scalars,
            start: start.scalars,
        };
        LyapunovProof { q, p, multipliers, blocks, noise }
    }

    /// V(first) ≤ C‖z₀‖².
    pub(crate) fn start(&self) -> Condition {
        Condition::new(
            &self.model.start,
            self.constants,
            Units { noise: self.noise_unit, ..Units::ONE },
            true,
        )
    }

    /// Q and p from the values of V's coefficients.
    pub(crate) fn function(&self, weights: impl Iterator<Item = f64>) -> (Vec<Vec<f64>>, Vec<f64>) {
        let (size, values) = (self.model.state.vectors.len(), self.model.state.values.len());
        let (mut q, mut p) = (vec![vec![0.0; size]; size], vec![0.0; values]);
        for (&coefficient, weight) in self.coefficients.iter().zip(weights) {
            match coefficient {
                Coefficient::Product(i, j) => (q[i][j], q[j][i]) = (weight, weight),
                Coefficient::Value(i) => p[i] = weight,
            }
        }
        (q, p)
    }

    /// V at `state`, for each of its coefficients alone.
    pub(crate) fn contributions(&self, condition: &Condition, state: &State<f64>) -> Vec<Rows> {
        let alone = |one: usize| {
            let (q, p) = self.function((0..).map(|k| f64::from(k == one)));
            condition.rows(&state.lyapunov(&q, &p))
        };
        (0..self.coefficients.len()).map(alone).collect()
    }

    /// Adds V, and the two conditions at ρ = 1 − `gap`, to a program that has no variables yet.
    pub(crate) fn declare(&self, program: &mut Builder, gap: f64) -> Invariance {
        let [decrease, positive] = [&self.decrease, &self.positive].map(|condition| Slack {
            matrix: program.matrix(condition.order()),
            values: program.scalars(condition.values()),
        });
        let coefficients = program.free(self.coefficients.len());
        for (k, variable) in coefficients.clone().enumerate() {
            decrease.add(program, variable, self.before[k].times(1.0 - gap).minus(&self.after[k]));
            positive.add(program, variable, self.resting[k].clone());
        }
        let multipliers = [
            self.decrease.subtract_inequalities(program, decrease),
            self.positive.subtract_inequalities(program, positive),
        ];
        let gain = self.decrease.noise.clone().map(|square| {
            let gain = program.nonnegative(1).start;
            decrease.add(program, gain, square);
            gain
        });
        Invariance { decrease, positive, coefficients, multipliers, gain }
    }

    /// Takes V at the first state and the inequalities of `start` off its slack, and returns their multipliers.
    pub(crate) fn subtract_first(
        &self,
        program: &mut Builder,
        parts: &Invariance,
        start: &Condition,
        slack: Slack,
    ) -> Range<usize> {
        for (variable, rows) in
            parts.coefficients.clone().zip(self.contributions(start, &self.model.first))
        {
            slack.add(program, variable, rows.times(-1.0));
        }
        start.subtract_inequalities(program, slack)
    }

    /// The derivative of a program's optimum by ρ. A change of ρ adds V(before) to the first slack,
    /// and the `dual` variable prices that.
    pub(crate) fn slope(
        &self,
        program: &Builder,
        parts: &Invariance,
        weights: &[f64],
        dual: &[f64],
    ) -> f64 {
        let [matrix, values] =
            [parts.decrease.matrix, parts.decrease.values].map(|block| &dual[program.rows(block)]);
        let price = |rows: &Rows| inner(matrix, &rows.matrix) + inner(values, &rows.values);
        let coefficients = &weights[parts.coefficients.clone()];
        self.before.iter().zip(coefficients).map(|(rows, weight)| weight * price(rows)).sum()
    }

    /// A margin of 1 in both conditions, as a point of `program`.
    pub(crate) fn identity(&self, program: &Builder, parts: &Invariance) -> Vec<f64> {
        let decrease = parts.decrease.blocks(self.decrease.identity());
        program.point(decrease.into_iter().chain(parts.positive.blocks(self.positive.identity())))
    }
}

/// For a slack that weighs ‖z‖² by `distance`, and ‖z − z⁻‖² by `friction`.
fn units(sigma: f64, distance: f64, friction: f64) -> Units {
    Units {
        position: 1.0 / distance.sqrt(),
        momentum: 1.0 / friction.sqrt(),
        value: (sigma / distance).max(1.0),
        noise: 1.0,
    }
}
