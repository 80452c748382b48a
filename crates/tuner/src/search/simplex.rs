//! argmin's Nelder–Mead.

use argmin::core::{IterState, Solver, State};
use argmin::solver::neldermead::NelderMead;
use problems::random::Stream;

use super::FAILED;
use super::ask_tell::AskTell;
use super::dry_run::dry_run;
use crate::heuristics::Effort;
use crate::heuristics::polish::{JITTER, LEAST_EDGE};
use crate::spaces::Point;

pub(super) struct Simplex {
    /// Best first, once all have values.
    vertices: Vec<(Point, f64)>,
    unborn: Vec<Point>,
    /// Values of points that the next step may use.
    known: Vec<(Point, f64)>,
    effort: Effort,
    rounds_left: usize,
}

impl Simplex {
    /// `start` with a step of about `size` along each axis, toward the inside of the box.
    pub(super) fn new(
        start: (Point, f64),
        size: f64,
        effort: &Effort,
        stream: &mut Stream,
    ) -> Self {
        let vertex = |axis: usize| {
            let mut point = start.0.clone();
            // Outside the box a chart may be flat, so a start out there comes back to its side.
            let from = point[axis].max(0.0);
            let upward = from < size || (from <= 1.0 - size && stream.uniform() < 0.5);
            point[axis] = from
                + size * (JITTER.0 + JITTER.1 * stream.uniform()) * if upward { 1.0 } else { -1.0 };
            point
        };
        let unborn: Vec<Point> = (0..start.0.len()).map(vertex).collect();
        Self {
            rounds_left: effort.rounds * unborn.len(),
            vertices: vec![start],
            unborn,
            known: Vec::new(),
            effort: *effort,
        }
    }

    /// One step, with `guess` as one more known value: the points that it evaluated, or the one
    /// that it lacks.
    fn try_step(&self, guess: Option<(Point, f64)>) -> Result<Vec<(Point, f64)>, Point> {
        let known: Vec<_> = guess
            .into_iter()
            .chain(self.known.iter().cloned())
            .chain(self.vertices.iter().cloned())
            .collect();
        let mut solver =
            NelderMead::new(self.vertices.iter().map(|vertex| vertex.0.clone()).collect());
        // `init` asks only for the vertices. What follows the first unknown point is discarded.
        let (_, asked) = dry_run(&known, |problem| {
            let (state, _) = solver.init(problem, IterState::new())?;
            solver.next_iter(problem, state)
        });
        let evaluated = asked.into_iter().skip(self.vertices.len());
        evaluated
            .map(|(point, value)| value.map(|value| (point.clone(), value)).ok_or(point))
            .collect()
    }

    /// Mirrors the step in the vertices, which argmin keeps to itself.
    fn accept(&mut self, mut evaluated: Vec<(Point, f64)>) {
        if evaluated.len() > 2 {
            // A reflection and a contraction, and then the shrunk vertices.
            self.vertices.splice(1.., evaluated.split_off(2));
        } else if let Some(best) = evaluated.into_iter().min_by(|a, b| a.1.total_cmp(&b.1)) {
            self.vertices.pop();
            self.vertices.push(best);
        }
        self.vertices.sort_by(|a, b| a.1.total_cmp(&b.1));
        self.known.clear();
    }

    fn has_converged(&self) -> bool {
        let (best, worst) = (&self.vertices[0], &self.vertices[self.vertices.len() - 1]);
        let is_flat = best.1 < FAILED && worst.1 - best.1 <= self.effort.tolerance * best.1;
        is_flat
            || self
                .vertices
                .iter()
                .all(|vertex| runtime::vector::distance(&vertex.0, &best.0) < LEAST_EDGE)
    }
}

impl AskTell for Simplex {
    fn ask(&mut self, _: f64) -> Vec<(Point, f64)> {
        if !self.unborn.is_empty() {
            return self.unborn.iter().map(|point| (point.clone(), f64::INFINITY)).collect();
        }
        while self.rounds_left > 0 && !self.has_converged() {
            self.rounds_left -= 1;
            let wanted = match self.try_step(None) {
                Ok(evaluated) => {
                    self.rounds_left += usize::from(!self.known.is_empty());
                    self.accept(evaluated);
                    continue;
                }
                Err(wanted) => wanted,
            };
            let [.., (_, second_worst), (_, worst)] = self.vertices[..] else { break };
            let mut points = vec![wanted.clone()];
            if self.effort.speculate && self.known.is_empty() {
                // The reflection's value decides between an expansion and the two contractions.
                let outcomes = [0.0, second_worst, f64::MAX];
                points.extend(
                    outcomes
                        .into_iter()
                        .filter_map(|value| self.try_step(Some((wanted.clone(), value))).err()),
                );
            }
            return points.into_iter().map(|point| (point, worst)).collect();
        }
        Vec::new()
    }

    fn tell(&mut self, answers: Vec<(Point, f64)>) {
        if self.unborn.is_empty() {
            return self.known.extend(answers);
        }
        self.unborn.clear();
        self.vertices.extend(answers);
        self.vertices.sort_by(|a, b| a.1.total_cmp(&b.1));
    }

    fn lead(&self) -> f64 {
        self.vertices[0].1
    }
}
