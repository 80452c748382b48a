//! An evolution strategy: matrix adaptation (Beyer and Sendhoff, 2017), which is CMA-ES
//! without a decomposition.
//!
//! It uses only the order of a generation's best few values, so most candidates need only a rough
//! one. argmin has no solver of this kind.

use problems::random::Stream;
use runtime::vector::{add_scaled, dot, scale};

use super::FAILED;
use super::ask_tell::AskTell;
use crate::heuristics::evolution::{self as rules, BROOD, PARENTS, WIDTH, WORTHWHILE};
use crate::spaces::Point;

pub(super) struct Evolution {
    /// A candidate is `mean` + Σ zᵢ·`axes`ᵢ, for a draw z of standard normals.
    mean: Point,
    axes: Vec<Point>,
    /// The recent shifts of the mean, in draws. It is about as long as a draw if they are unrelated.
    path: Point,
    /// Those of the generation that is out.
    draws: Vec<Point>,
    stream: Stream,
    best: f64,
    /// What `best` was before each generation so far.
    past: Vec<f64>,
    /// The value of the last generation's worst parent.
    threshold: f64,
}

impl Evolution {
    pub(super) fn new((mean, best): (Point, f64), stream: Stream) -> Self {
        let n = mean.len();
        let axis = |i| (0..n).map(|j| if i == j { WIDTH } else { 0.0 }).collect();
        Self {
            mean,
            axes: (0..n).map(axis).collect(),
            path: vec![0.0; n],
            draws: Vec::new(),
            stream,
            best,
            past: Vec::new(),
            threshold: f64::INFINITY,
        }
    }

    /// Whether another generation may be of use, when the best value on any search space is `record`.
    fn has_hope(&self, record: f64) -> bool {
        let (generations, n) = (self.past.len(), self.mean.len());
        let most = rules::most_generations(n);
        if self.best >= FAILED {
            // A narrow valley may still be close, and candidates that diverge cost little.
            return generations < if record < FAILED { rules::FAILING_GENERATIONS } else { most };
        }
        let keeps_up = self.best <= record * rules::lag(generations);
        let hoped = self.best - rules::spreads_left(n) * (self.threshold - self.best);
        let may_gain =
            generations < rules::TRIAL_GENERATIONS || hoped < record * (1.0 - WORTHWHILE);
        // Costs are rough at this scale, so the spread alone may never close.
        let lately = self.past.iter().rev().nth(rules::patience(n) - 1);
        let has_stalled = self.threshold < rules::LEVEL * self.best
            && lately.is_some_and(|&then| self.best > then * (1.0 - WORTHWHILE / 2.0));
        keeps_up && may_gain && !has_stalled && generations < most
    }

    fn direction(&self, draw: &[f64]) -> Point {
        let mut direction = vec![0.0; draw.len()];
        self.axes.iter().zip(draw).for_each(|(axis, &z)| add_scaled(&mut direction, z, axis));
        direction
    }

    /// Moves the mean toward the `parents`' draws, best first, and stretches the axes along them.
    fn adapt(&mut self, parents: &[Point]) {
        let n = self.mean.len();
        let mut weights: Vec<f64> =
            (1..=PARENTS).map(|rank| ((PARENTS as f64 + 0.5) / rank as f64).ln()).collect();
        let total: f64 = weights.iter().sum();
        scale(&mut weights, 1.0 / total);
        let mut shift = vec![0.0; n];
        weights.iter().zip(parents).for_each(|(&weight, z)| add_scaled(&mut shift, weight, z));
        let moved = self.direction(&shift);
        add_scaled(&mut self.mean, 1.0, &moved);

        let effective = 1.0 / dot(&weights, &weights);
        let fade = (effective + 2.0) / (effective + n as f64 + 5.0);
        scale(&mut self.path, 1.0 - fade);
        add_scaled(&mut self.path, (effective * fade * (2.0 - fade)).sqrt(), &shift);
        let length = (dot(&self.path, &self.path) / n as f64).sqrt();
        let growth = (fade / 2.0 * (length - 1.0)).min(rules::MOST_GROWTH).exp();

        let (by_path, by_parents) = (rules::LEARNING.0 / n as f64, rules::LEARNING.1 / n as f64);
        let axis = |i: usize| {
            let mut column = vec![0.0; n];
            column[i] = 1.0 - by_path - by_parents;
            add_scaled(&mut column, by_path * self.path[i], &self.path);
            for (weight, z) in weights.iter().zip(parents) {
                add_scaled(&mut column, by_parents * weight * z[i], z);
            }
            scale(&mut column, growth);
            self.direction(&column)
        };
        self.axes = (0..n).map(axis).collect();
    }
}

impl AskTell for Evolution {
    fn ask(&mut self, record: f64) -> Vec<(Point, f64)> {
        if !self.has_hope(record) {
            return Vec::new();
        }
        let mirrored = |_| {
            let draw = self.stream.normals(self.mean.len());
            [draw.iter().map(|z| -z).collect(), draw]
        };
        self.draws = (0..BROOD / 2).flat_map(mirrored).collect();
        let candidate = |draw: &Point| {
            let mut point = self.direction(draw);
            add_scaled(&mut point, 1.0, &self.mean);
            (point, self.threshold)
        };
        self.draws.iter().map(candidate).collect()
    }

    fn tell(&mut self, answers: Vec<(Point, f64)>) {
        let mut ranked: Vec<(f64, Point)> =
            answers.into_iter().map(|answer| answer.1).zip(self.draws.drain(..)).collect();
        ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
        let (values, parents): (Vec<f64>, Vec<Point>) = ranked.into_iter().take(PARENTS).unzip();
        self.adapt(&parents);
        self.past.push(self.best);
        (self.best, self.threshold) = (self.best.min(values[0]), values[PARENTS - 1]);
    }

    fn lead(&self) -> f64 {
        self.best
    }
}
