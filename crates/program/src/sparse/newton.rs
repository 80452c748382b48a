//! The finish of any program whose g is a box: the proximal method of multipliers, each step of which is found by
//! solving the equations of the guessed rows, moving to the best point on that line, and guessing again.
//!
//! Each row has a penalty of its own, which grows while the row is slow to be met. If there is no solution, the steps
//! of y or of x tend to a witness of that.

use kernel::Aligned;
use linalg::Factors;
use runtime::Error;
use runtime::vector::{add_scaled, dot};

use super::line::{self, Row};
use crate::product::zeros;
use crate::trial::Trial;
use crate::{Model, Status};

/// The range of the penalties, and of the pull toward the last x, in equilibrated units.
const PENALTY: (f64, f64) = (10.0, 1e8);
const PULL: (f64, f64) = (1e-9, 1e-3);

/// A penalty grows by up to the second of these, unless its row's residual has fallen to the first.
const GROWTH: (f64, f64) = (0.1, 30.0);

/// The diagonal entry of a row that is not guessed, times its unit weight.
const RELEASED: f64 = 1e40;

const MOST_STEPS: usize = 1000;
const MOST_GUESSES: usize = 100;
const MOST_REFINEMENTS: usize = 4;

/// Steps without a better point, after which it doubts that any is feasible, and after which it gives up.
const IDLE_STEPS: [usize; 2] = [20, 100];

/// A point that passes the test is improved for a few more steps, until it has this excess.
const COMFORT: (f64, usize) = (1e-3, 4);

pub(crate) struct Newton {
    factors: Factors,
    /// What the factors have on their diagonal, and what they should have.
    factorised: Vec<f64>,
    diagonal: Vec<f64>,
    penalties: Vec<f64>,
    /// Ax + y/ρ less each bound. They are updated and never taken afresh within a step, so that they keep their digits near 0.
    below: Vec<f64>,
    above: Vec<f64>,
    /// At the start of the step, and each row's last residual.
    centre: Vec<f64>,
    last_y: Vec<f64>,
    last_residuals: Vec<f64>,
    /// The gradient of all but the penalties, and of all.
    smooth: Aligned,
    gradient: Aligned,
    /// For x and then the guessed multipliers, with a correction to it.
    direction: Vec<f64>,
    correction: Vec<f64>,
    /// M and A times the direction.
    curved: Aligned,
    slopes: Aligned,
    pulled: Aligned,
    kinks: Vec<(f64, f64)>,
    ray: Vec<f64>,
    /// 1, or 0 while only a feasible point is sought.
    objective: f64,
}

/// The weights of one step, as multiples of the equilibration's.
#[derive(Clone, Copy)]
struct Weights {
    pull: f64,
    most_penalty: f64,
}

impl Newton {
    pub(crate) fn new(model: &Model) -> Result<Self, Error> {
        let (n, m) = (model.structure.unknowns(), model.structure.rows());
        let [factorised, diagonal, direction, correction] = [(); 4].map(|()| vec![0.0; n + m]);
        let [penalties, below, above, last_y, last_residuals] = [(); 5].map(|()| vec![0.0; m]);
        let [smooth, gradient, curved, pulled] = [(); 4].map(|()| zeros(n));
        Ok(Self {
            factors: model.system.room()?,
            factorised,
            diagonal,
            penalties,
            below,
            above,
            centre: vec![0.0; n],
            last_y,
            last_residuals,
            smooth,
            gradient,
            direction,
            correction,
            curved,
            slopes: zeros(m),
            pulled,
            kinks: Vec::with_capacity(2 * m),
            ray: Vec::with_capacity(n),
            objective: 1.0,
        })
    }

    /// From the trial's point, whose relative `error` is about this. `None` if it finds nothing.
    pub(crate) fn run(&mut self, trial: &mut Trial, error: f64) -> Option<Status> {
        let found = self.minimise(trial, 1.0, error, IDLE_STEPS[0]);
        if !matches!(found, None | Some(Status::InfeasibleOrUnbounded)) || trial.judge.is_some() {
            return found;
        }
        // With no objective, nothing blurs the difference between a feasible program and one that is not.
        self.ray.clone_from(&trial.witness.vector);
        trial.point.x.fill(0.0);
        trial.point.y.fill(0.0);
        let feasibility = self.minimise(trial, 0.0, 1e-3, IDLE_STEPS[1]);
        if feasibility == Some(Status::Infeasible) {
            return feasibility;
        }
        trial.witness.vector.clone_from(&self.ray);
        if found.is_none() && trial.least < f64::INFINITY {
            trial.point.assign(trial.best);
        }
        let found = found.or_else(|| self.minimise(trial, 1.0, 1e-4, IDLE_STEPS[1]))?;
        Some(if found == Status::InfeasibleOrUnbounded && feasibility == Some(Status::Solved) {
            Status::Unbounded
        } else {
            found
        })
    }

    /// The size of a gradient over that of a point, in equilibrated units.
    fn unit(&self, Trial { model, posed, .. }: &Trial) -> f64 {
        let (weights, n) = (&model.equilibration, model.structure.unknowns());
        let offsets = posed.offset[..n]
            .iter()
            .zip(&weights.unknowns)
            .map(|(q, weight)| q.abs() / weight.sqrt());
        let bounds =
            [&posed.lower, &posed.upper].into_iter().flat_map(|own| own.iter().zip(&weights.rows));
        let bounds = bounds
            .filter(|own| own.0.abs() < 1e8)
            .map(|(bound, weight)| bound.abs() * weight.sqrt());
        let linear = if offsets.clone().any(|q| q > 0.0) {
            crate::typical(offsets) / crate::typical(bounds)
        } else {
            0.0
        };
        if model.structure.matrix.stored() == 0 && linear > 0.0 { linear } else { linear.max(1.0) }
    }

    fn minimise(
        &mut self,
        trial: &mut Trial,
        objective: f64,
        error: f64,
        patience: usize,
    ) -> Option<Status> {
        let (model, posed) = (trial.model, trial.posed);
        let (softness, units) = (&model.structure.softness, &model.equilibration.rows);
        let (n, unit, first) = (
            model.structure.unknowns(),
            self.unit(trial),
            (PENALTY.0 / error).clamp(PENALTY.0, 1e6),
        );
        let mut weights =
            Weights { pull: unit * (0.01 / first).min(PULL.1), most_penalty: unit * PENALTY.1 };
        self.objective = objective;
        self.factorised.fill(f64::NAN);
        self.last_residuals.fill(f64::INFINITY);
        self.penalties
            .iter_mut()
            .zip(units)
            .for_each(|(penalty, own)| *penalty = unit * first * own);
        let (mut least, mut idle, mut passed, mut least_pull) =
            (f64::INFINITY, 0, 0, unit * PULL.0);
        for _ in 0..MOST_STEPS {
            for (penalty, &softness) in
                self.penalties.iter_mut().zip(softness).filter(|own| *own.1 > 0.0)
            {
                *penalty = if objective > 0.0 { 1.0 / softness } else { 0.0 };
            }
            let is_accurate = self.step(trial, weights);
            let excess = if objective > 0.0 { trial.test() } else { self.infeasibility(trial) };
            passed += usize::from(excess <= 1.0);
            if excess <= COMFORT.0
                || (excess <= 1.0 && (passed >= COMFORT.1 || idle > 0 || trial.left() < 1.0))
            {
                return Some(Status::Solved);
            }
            let (x, y) = (&trial.point.x[..n], &trial.point.y[..]);
            if passed == 0 && trial.judge.is_none() {
                if trial.witness.is_infeasible(
                    model,
                    posed,
                    y.iter().zip(&self.last_y).map(|(y, last)| y - last),
                ) {
                    return Some(Status::Infeasible);
                }
                if objective > 0.0
                    && trial.witness.is_ray(
                        model,
                        posed,
                        x.iter().zip(&self.centre).map(|(x, last)| x - last),
                    )
                {
                    return Some(Status::InfeasibleOrUnbounded);
                }
            }
            trial.spend(8.0 * model.products.work);
            (least, idle) = if excess < 0.9 * least { (excess, 0) } else { (least, idle + 1) };
            if !trial.may_go_on() || idle >= patience || !x_is_finite(trial) {
                let is_rounding =
                    objective > 0.0 && idle >= patience && least * trial.tolerance < 1e-9;
                return is_rounding.then_some(Status::Precision);
            }
            if !is_accurate {
                // The factorisation has lost too many digits to these weights.
                (least_pull, weights.most_penalty) =
                    (10.0 * weights.pull, weights.most_penalty / 3.0);
            }
            weights.pull = (weights.pull / 10.0).max(least_pull);
            self.raise_penalties(trial, weights);
        }
        None
    }

    /// The largest violation of a hard row, over what the test allows.
    fn infeasibility(&mut self, Trial { model, posed, point, tolerance, .. }: &Trial) -> f64 {
        let (structure, values) = (&model.structure, &mut self.slopes[..model.structure.rows()]);
        structure.rows.apply_closely(&[], &point.x[..structure.unknowns()], values);
        let violation = |(i, &value): (usize, &f64)| {
            let nearest = value.clamp(posed.lower[i], posed.upper[i]);
            Some((value - nearest).abs() / (model.floors.rows[i] + nearest.abs()))
                .filter(|own| !own.is_nan())
                .unwrap_or(f64::INFINITY)
        };
        values
            .iter()
            .enumerate()
            .filter(|own| structure.softness[own.0] == 0.0)
            .map(violation)
            .fold(0.0, f64::max)
            / tolerance
    }

    /// A hard row's residual, in equilibrated units, is its multiplier's step over its penalty.
    fn residual(&self, Trial { model, point, .. }: &Trial, i: usize) -> f64 {
        if model.structure.softness[i] > 0.0 {
            0.0
        } else {
            (point.y[i] - self.last_y[i]).abs() / self.penalties[i]
                * model.equilibration.rows[i].sqrt()
        }
    }

    fn raise_penalties(&mut self, trial: &Trial, weights: Weights) {
        let largest =
            (0..self.penalties.len()).map(|i| self.residual(trial, i)).fold(1e-300, f64::max);
        for (i, unit) in trial.model.equilibration.rows.iter().enumerate() {
            let residual = self.residual(trial, i);
            let is_slow = residual > GROWTH.0 * self.last_residuals[i];
            let growth =
                if is_slow { (GROWTH.1 * (residual / largest).sqrt()).max(1.0) } else { 1.0 };
            (self.penalties[i], self.last_residuals[i]) =
                ((growth * self.penalties[i]).min(weights.most_penalty * unit), residual);
        }
    }

    /// One proximal step. Gives whether its linear solves were accurate.
    fn step(&mut self, trial: &mut Trial, weights: Weights) -> bool {
        let (Model { structure, products, equilibration, .. }, posed) = (trial.model, trial.posed);
        let (n, m) = (structure.unknowns(), structure.rows());
        self.centre.copy_from_slice(&trial.point.x[..n]);
        self.last_y.copy_from_slice(&trial.point.y[..m]);
        products.rows.apply(&trial.point.x, &mut self.slopes);
        products.matrix.apply(&trial.point.x, &mut self.smooth);
        self.smooth
            .iter_mut()
            .zip(posed.offset.iter())
            .for_each(|(to, q)| *to = self.objective * (*to + q));
        for i in 0..m {
            let shift =
                if structure.softness[i] > 0.0 { 0.0 } else { self.last_y[i] / self.penalties[i] };
            (self.below[i], self.above[i]) =
                (self.slopes[i] - posed.lower[i] + shift, self.slopes[i] - posed.upper[i] + shift);
        }
        self.diagonal
            .iter_mut()
            .zip(&equilibration.unknowns)
            .for_each(|(to, unit)| *to = weights.pull * unit);
        let (mut is_whole, mut is_accurate) = (false, true);
        for guess in 0.. {
            for (i, y) in trial.point.y[..m].iter_mut().enumerate() {
                *y = self.penalties[i] * (self.below[i].min(0.0) + self.above[i].max(0.0));
                let is_guessed =
                    (self.below[i] <= 0.0 || self.above[i] >= 0.0) && self.penalties[i] > 0.0;
                self.diagonal[n + i] = if is_guessed {
                    -1.0 / self.penalties[i]
                } else {
                    -RELEASED / equilibration.rows[i]
                };
            }
            let is_same = self.diagonal == self.factorised;
            if (is_whole && is_same) || guess == MOST_GUESSES || !trial.may_go_on() {
                break;
            }
            products.columns.apply(&trial.point.y, &mut self.gradient);
            add_scaled(&mut self.gradient, 1.0, &self.smooth);
            if !is_same {
                trial.spend(trial.model.system.factor_work);
                self.factorised.copy_from_slice(&self.diagonal);
                if !trial.model.system.matrix.factorise(
                    (n, self.objective),
                    &self.diagonal,
                    &mut self.factors,
                ) {
                    self.factorised.fill(f64::NAN);
                    return false;
                }
            }
            is_accurate = self.find_direction(trial);
            let (direction, slopes) = (&self.direction[..n], &self.slopes[..m]);
            let rows = (0..m).map(|i| Row {
                weight: self.penalties[i],
                below: self.below[i],
                above: self.above[i],
                slope: slopes[i],
            });
            let derivative = dot(direction, &self.gradient[..n]);
            let length =
                line::search(derivative, dot(direction, &self.curved[..n]), rows, &mut self.kinks);
            if !(length > 0.0 && length.is_finite()) {
                return is_accurate;
            }
            add_scaled(&mut trial.point.x, length, direction);
            add_scaled(&mut self.smooth, length, &self.curved);
            add_scaled(&mut self.below, length, slopes);
            add_scaled(&mut self.above, length, slopes);
            is_whole = is_accurate && (length - 1.0).abs() < 1e-3;
        }
        is_accurate
    }

    /// Solves for Newton's direction with refinement, and multiplies it out. Gives whether that converged.
    fn find_direction(&mut self, trial: &mut Trial) -> bool {
        let Model { structure, products, equilibration, system, .. } = trial.model;
        let (n, mut first, mut last) = (structure.unknowns(), f64::NAN, f64::INFINITY);
        self.direction.fill(0.0);
        self.correction.fill(0.0);
        self.correction[..n].iter_mut().zip(self.gradient.iter()).for_each(|(to, x)| *to = -x);
        for turn in 0..=MOST_REFINEMENTS {
            let (of_unknowns, of_rows) = self.correction.split_at(n);
            let squares =
                of_unknowns.iter().zip(&equilibration.unknowns).map(|(x, unit)| x * x / unit);
            let rows = of_rows
                .iter()
                .zip(&self.diagonal[n..])
                .zip(&equilibration.rows)
                .map(|((x, own), unit)| (x / own).powi(2) / unit);
            let size = squares.chain(rows).sum::<f64>().sqrt();
            first = if turn == 0 { size } else { first };
            if turn > 0 && (size <= 1e-8 * first || size > last / 2.0 || turn == MOST_REFINEMENTS) {
                return size <= 0.1 * first;
            }
            last = if turn == 0 { f64::INFINITY } else { size };
            system.matrix.solve(&mut self.factors, &mut self.correction);
            add_scaled(&mut self.direction, 1.0, &self.correction);
            trial.spend(system.solve_work + products.work);
            let (x, y) = self.direction.split_at(n);
            products.matrix.apply(x, &mut self.curved);
            products.rows.apply(x, &mut self.slopes);
            products.columns.apply(y, &mut self.pulled);
            for (j, (curved, to)) in
                self.curved.iter_mut().zip(&mut self.correction[..n]).enumerate()
            {
                *curved = self.objective * *curved + self.diagonal[j] * x[j];
                *to = -self.gradient[j] - *curved - self.pulled[j];
            }
            for (to, ((slope, y), own)) in self.correction[n..]
                .iter_mut()
                .zip(self.slopes.iter().zip(y).zip(&self.diagonal[n..]))
            {
                *to = -slope - own * y;
            }
        }
        false
    }
}

fn x_is_finite(trial: &Trial) -> bool {
    trial.point.x.iter().chain(trial.point.y.iter()).all(|x| x.abs() < 1e120)
}
