//! A whole solve: the head start with its finish, the hand-over, and the fallback.

use std::sync::Arc;

use constraints::Parameters;
use kernel::products::TOGETHER;
use runtime::{Error, Interrupt};

use crate::dense::Finisher;
use crate::optimality::Residuals;
use crate::posed::{Point, Posed};
use crate::sparse::Newton;
use crate::splitting::{Linear, Operator};
use crate::stage::Stage;
use crate::trial::Trial;
use crate::witness::Witness;
use crate::{Given, Judge, Prepared, Status};

#[derive(Clone, Copy)]
pub enum Start<'a> {
    Cold,
    /// From the last solution, if the last program had one.
    Warm,
    At(&'a [f64]),
}

#[derive(Clone, Copy)]
pub struct Task<'a> {
    pub given: Given<'a>,
    pub start: Start<'a>,
    /// Of an affine problem: the point of its set that the promise is relative to.
    pub origin: &'a [f64],
    pub tolerance: f64,
    pub max_evaluations: u64,
}

#[derive(Clone, Copy, Debug)]
pub struct Outcome {
    pub status: Status,
    /// With the finish's arithmetic, and not rounded.
    pub evaluations: f64,
    /// Whether the fallback took over.
    pub tripped: bool,
    /// Whether the rows that were expected to be equalities were.
    pub has_equalities: bool,
    /// On the distance of x from the solution. Infinite where none is proved, and under a judge.
    pub error_bound: f64,
}

/// All the memory that solves take.
pub struct Workspace {
    prepared: Arc<Prepared>,
    posed: Posed,
    point: Point,
    best: Point,
    residuals: Residuals,
    witness: Witness,
    status: Status,
    has_fallback: bool,
    stages: Stages,
}

struct Stages {
    head: Stage,
    finisher: Option<Finisher>,
    newton: Option<Newton>,
    contracting: Option<Stage>,
    general: Stage,
}

impl Workspace {
    pub fn new(prepared: Arc<Prepared>) -> Result<Self, Error> {
        let (model, structure) = (&*prepared.model, &*prepared.model.structure);
        let mut head = Stage::new(model, &prepared.head, Some(prepared.plan.parameters))?;
        head.splitting.factorise(model);
        let peaceman_rachford = Some(Parameters { alpha: 2.0, ..Parameters::ZERO });
        Ok(Self {
            posed: Posed::new(structure),
            point: Point::new(structure),
            best: Point::new(structure),
            residuals: Residuals::new(structure),
            witness: Witness::new(model),
            status: Status::Limit,
            has_fallback: true,
            stages: Stages {
                head,
                finisher: match &prepared.head {
                    Operator::Dense(weighted) if prepared.has_pivots => {
                        Some(Finisher::new(weighted))
                    }
                    Operator::Dense(_) | Operator::Sparse(_) => None,
                },
                newton: prepared
                    .plan
                    .finish
                    .filter(|_| structure.is_box())
                    .map(|_| Newton::new(model))
                    .transpose()?,
                contracting: prepared
                    .contracting
                    .as_ref()
                    .map(|own| Stage::new(model, own, peaceman_rachford))
                    .transpose()?,
                general: Stage::new(model, &prepared.general, None)?,
            },
            prepared: prepared.clone(),
        })
    }

    pub fn prepared(&self) -> &Arc<Prepared> {
        &self.prepared
    }

    /// For a search, which learns nothing from what a fallback does.
    pub fn without_fallback(self) -> Self {
        Self { has_fallback: false, ..self }
    }

    /// Solves programs one after another, each as [`Self::solve`] would, and shows each to `take`. Neighbours share some work.
    pub fn solve_each<'a>(
        &mut self,
        tasks: impl Iterator<Item = Task<'a>>,
        interrupt: Interrupt,
        mut take: impl FnMut(&Self, Result<Outcome, Error>),
    ) {
        let mut tasks = tasks.fuse();
        while let next @ [Some(_), ..] = [(); TOGETHER].map(|()| tasks.next()) {
            if let (Linear::Dense(weighted, free), [Some(a), Some(b), Some(c), Some(d)]) =
                (&mut self.stages.head.splitting.linear, &next)
            {
                free.anticipate(&weighted.condensed, &[a.given, b.given, c.given, d.given]);
            }
            for task in next.iter().flatten() {
                let outcome = self.solve(task, None, interrupt);
                // Such a program has not taken its step.
                if let (
                    Linear::Dense(_, free),
                    Err(_) | Ok(Outcome { has_equalities: false, .. }),
                ) = (&mut self.stages.head.splitting.linear, &outcome)
                {
                    free.forget();
                }
                take(self, outcome);
            }
        }
    }

    /// Of the last solve: x.
    pub fn solution(&self) -> &[f64] {
        &self.point.x[..self.prepared().structure().unknowns()]
    }

    pub fn multipliers(&self) -> &[f64] {
        &self.point.y[..self.prepared().structure().rows()]
    }

    /// Empty unless the status says that there is no solution.
    pub fn witness(&self) -> &[f64] {
        match self.status {
            Status::Infeasible | Status::Unbounded | Status::InfeasibleOrUnbounded => {
                &self.witness.vector
            }
            Status::Solved | Status::Limit | Status::Precision => &[],
        }
    }

    /// Takes no memory, unless an unsymmetric matrix must be factorised. A refusal leaves the last solution as it was.
    pub fn solve(
        &mut self,
        task: &Task,
        judge: Option<Judge>,
        interrupt: Interrupt,
    ) -> Result<Outcome, Error> {
        let Self { prepared, posed, point, best, residuals, witness, status, has_fallback, stages } =
            self;
        let model = &*prepared.model;
        posed.pose(&model.structure, &task.given)?;
        let (lower, upper) = (&posed.lower[..], &posed.upper[..]);
        let has_equalities =
            model.equalities.iter().fold(true, |all, &i| all & (lower[i] == upper[i]));
        let (is_judged, most) = (judge.is_some(), task.max_evaluations as f64);
        let mut trial = Trial {
            model,
            posed,
            point,
            residuals,
            witness,
            best,
            least: f64::INFINITY,
            judge,
            tolerance: task.tolerance,
            evaluation_work: prepared.evaluation_work,
            evaluations: 0.0,
            limit: most.min(prepared.plan.head_start as f64),
            interrupt,
        };
        let start = match task.start {
            Start::Warm if *status != Status::Solved => Start::Cold,
            start => start,
        };
        let found = stages.head_start(&mut trial, start, has_equalities, prepared);
        trial.evaluations =
            if found.is_none() { trial.evaluations.ceil() } else { trial.evaluations };
        let tripped =
            found.is_none() && *has_fallback && trial.evaluations + 3.0 <= most && !interrupt();
        trial.limit = most;
        *status = match found {
            None if tripped => stages.fall_back(&mut trial, task.origin, has_equalities, prepared),
            found => found.unwrap_or(Status::Limit),
        };
        let is_promised = tripped && has_equalities && stages.contracting.is_some();
        if matches!(*status, Status::Limit | Status::Precision) {
            if !is_promised || !trial.has_residuals() {
                if trial.least == f64::INFINITY {
                    trial.best.x.fill(0.0);
                    trial.best.y.fill(0.0);
                }
                trial.point.assign(trial.best);
            }
            trial.residuals.test(model, trial.posed, trial.point, task.tolerance);
        }
        let is_bounded =
            has_equalities && !is_judged && model.structure.is_box() && trial.has_residuals();
        let sensitivity = prepared.proof.sensitivity.as_ref().filter(|_| {
            is_bounded && matches!(*status, Status::Solved | Status::Limit | Status::Precision)
        });
        Ok(Outcome {
            status: *status,
            evaluations: trial.evaluations,
            tripped,
            has_equalities,
            error_bound: sensitivity.map_or(f64::INFINITY, |own| own.error_bound(trial.residuals)),
        })
    }
}

impl Stages {
    fn head_start(
        &mut self,
        trial: &mut Trial,
        start: Start,
        has_equalities: bool,
        prepared: &Prepared,
    ) -> Option<Status> {
        let Self { head, finisher, newton, .. } = self;
        let (model, finish) = (trial.model, prepared.plan.finish.filter(|_| newton.is_some()));
        if let Start::At(x) = start {
            trial.point.x[..x.len()].copy_from_slice(x);
            trial.point.y.fill(0.0);
        }
        let mut excess = f64::INFINITY;
        if has_equalities || matches!(prepared.head, Operator::Sparse(_)) {
            head.splitting.pose(model, trial.posed);
            let after = finish.map_or(f64::INFINITY, |own| own.after as f64).min(trial.left());
            let is_resumed =
                matches!(start, Start::Warm) && finisher.as_mut().is_some_and(Finisher::resume);
            let is_free = match start {
                _ if is_resumed || (after == 0.0 && finisher.is_some()) => true,
                Start::Cold => head.splitting.cold_start(&mut head.state),
                Start::Warm | Start::At(_) => {
                    head.splitting.state_of(
                        model,
                        trial.point,
                        &mut trial.residuals.rows,
                        &mut head.state,
                    );
                    false
                }
            };
            if let Some((finisher, finish)) = finisher.as_mut().zip(finish) {
                if !is_resumed {
                    Self::guess(head, finisher, trial, if is_free { 0.0 } else { after }, prepared);
                }
                let Linear::Dense(weighted, free) = &mut head.splitting.linear else { return None };
                if finisher.run(
                    (weighted, free),
                    [&head.splitting.lower, &head.splitting.upper],
                    finish.evaluations as f64,
                    trial,
                ) {
                    return Some(Status::Solved);
                }
            } else {
                match head.run(trial, after) {
                    Ok(Status::Precision) => {}
                    Ok(status) => return Some(status),
                    Err(last) => excess = last,
                }
            }
        } else {
            finisher.iter_mut().for_each(Finisher::forget);
        }
        let newton = newton.as_mut()?;
        if excess == f64::INFINITY {
            excess = trial.least;
            trial.point.assign(trial.best);
        }
        if excess == f64::INFINITY || (prepared.has_pivots && excess * trial.tolerance > 1e-2) {
            trial.point.x.fill(0.0);
            trial.point.y.fill(0.0);
        }
        // Rounding is no reason to skip a fallback that has a promise to keep.
        newton
            .run(trial, excess * trial.tolerance)
            .filter(|&own| own != Status::Precision || self.contracting.is_none())
    }

    /// Takes the rows that are active after so many `evaluations` as the finish's guess.
    fn guess(
        head: &mut Stage,
        finisher: &mut Finisher,
        trial: &mut Trial,
        evaluations: f64,
        prepared: &Prepared,
    ) {
        let Operator::Dense(weighted) = &prepared.head else { return };
        if evaluations == 0.0 {
            return finisher.guess(weighted, [].into_iter());
        }
        head.begin();
        while trial.evaluations < evaluations {
            head.advance(trial);
        }
        finisher.guess(weighted, head.splitting.multipliers(head.method.point()));
    }

    fn fall_back(
        &mut self,
        trial: &mut Trial,
        origin: &[f64],
        has_equalities: bool,
        prepared: &Prepared,
    ) -> Status {
        let (model, contraction) = (trial.model, prepared.proof.contraction);
        let is_contracting = has_equalities && self.contracting.is_some();
        let stage =
            self.contracting.as_mut().filter(|_| has_equalities).unwrap_or(&mut self.general);
        stage.splitting.pose(model, trial.posed);
        let write_start = |stage: &mut Stage, trial: &mut Trial| {
            if !model.structure.is_affine() {
                stage.splitting.cold_start(&mut stage.state);
                return;
            }
            // z₀ − R⁻¹F(z₀) is the state of the point z₀ with the multipliers −F(z₀).
            let Point { x, y, .. } = &mut *trial.point;
            x[..origin.len()].copy_from_slice(origin);
            model.products.matrix.apply(x, y);
            y.iter_mut().zip(trial.posed.offset.iter()).for_each(|(y, q)| *y = -(*y + q));
            stage.splitting.state_of(
                model,
                trial.point,
                &mut trial.residuals.rows,
                &mut stage.state,
            );
        };
        write_start(stage, trial);
        if is_contracting && trial.least < f64::INFINITY {
            let of_start = stage.residual(trial);
            stage.splitting.state_of(
                model,
                trial.best,
                &mut trial.residuals.rows,
                &mut stage.state,
            );
            let is_no_further =
                (1.0 + contraction) * stage.residual(trial) <= (1.0 - contraction) * of_start;
            if !is_no_further {
                write_start(stage, trial);
            }
        }
        stage.run(trial, f64::INFINITY).unwrap_or(Status::Limit)
    }
}
