//! Runs optimisers on their search spaces in step, so that each round is one large batch.

use std::collections::HashMap;

use problems::random::Stream;

use super::ask_tell::AskTell;
use super::evolution::Evolution;
use super::simplex::Simplex;
use super::swarm::Swarm;
use super::{Candidate, Method, Objective};
use crate::heuristics::evolution::{self, BROOD};
use crate::heuristics::{Effort, polish};
use crate::spaces::{Point, SearchSpace};

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Optimiser {
    /// See [`search`].
    Simplices,
    /// See [`evolve`].
    Evolution,
}

/// Why a search ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stopped {
    Converged,
    Budget,
    /// The objective gave up.
    Halted,
}

struct Search<'a, T, J> {
    spaces: &'a [SearchSpace<T>],
    objective: &'a mut J,
    left: u64,
    /// Charts are flat outside their box, so the same tuple often comes up again.
    known: HashMap<Vec<u64>, f64>,
    /// Every point valued on each search space, with its value.
    seen: Vec<Vec<(Point, f64)>>,
}

/// By swarms and simplices.
pub(crate) fn search<T: Method>(
    spaces: &[SearchSpace<T>],
    effort: &Effort,
    seed: u64,
    objective: &mut impl Objective<T>,
) -> Stopped {
    Search::new(spaces, effort.budget, objective)
        .polish(effort, seed)
        .err()
        .unwrap_or(Stopped::Converged)
}

/// By an evolution strategy, which can do with an objective that only screens.
pub(crate) fn evolve(
    spaces: &[SearchSpace],
    budget: u64,
    seed: u64,
    objective: &mut impl Objective,
) -> Stopped {
    Search::new(spaces, budget, objective).evolve(seed).err().unwrap_or(Stopped::Converged)
}

/// About how many candidates `evolve` will try.
pub(crate) fn evolution_planned(spaces: usize, budget: u64) -> u64 {
    budget.min((spaces * (Effort::BATCHED.particles + evolution::USUAL_GENERATIONS * BROOD)) as u64)
}

impl<'a, T: Method, J: Objective<T>> Search<'a, T, J> {
    fn new(spaces: &'a [SearchSpace<T>], budget: u64, objective: &'a mut J) -> Self {
        let seen = vec![Vec::new(); spaces.len()];
        Self { spaces, objective, left: budget, known: HashMap::new(), seen }
    }

    fn swarm(&mut self, effort: &Effort, seed: u64) -> Result<(), Stopped> {
        let swarms = self.spaces.iter().enumerate().map(|(index, space)| {
            (index, Swarm::new(space, effort, Stream::new("swarm", &[seed, index as u64])))
        });
        self.advance(swarms.collect())
    }

    fn evolve(&mut self, seed: u64) -> Result<(), Stopped> {
        // A swarm's first generation is the search space's starts and an even sample.
        self.swarm(&Effort { generations: 1, ..Effort::BATCHED }, seed)?;
        let mut starts = Vec::new();
        for space in 0..self.spaces.len() {
            // The first search space is the likeliest to win, and has more than one valley.
            let found = self.distinct_best(space, if space == 0 { 2 } else { 1 }, evolution::APART);
            let close = |start: &(Point, f64)| start.1 <= evolution::CLOSE * self.best(space);
            starts.extend(found.into_iter().filter(close).map(|start| (space, start)));
        }
        // A small budget does more from the best starts than from all.
        starts.sort_by(|a, b| a.1.1.total_cmp(&b.1.1));
        starts.truncate(
            (self.left / (evolution::GENERATIONS_PER_START * BROOD as u64))
                .clamp(1, evolution::MOST_STARTS) as usize,
        );
        let optimiser = |(index, (space, start))| {
            (space, Evolution::new(start, Stream::new("evolution", &[seed, index])))
        };
        self.advance((0..).zip(starts).map(optimiser).collect())
    }

    fn polish(&mut self, effort: &Effort, seed: u64) -> Result<(), Stopped> {
        self.swarm(effort, seed)?;
        if self.best_of_all() > effort.hopeless {
            return Ok(());
        }
        let (mut contention, mut size) = (effort.contention, polish::EDGE);
        let mut stream = Stream::new("simplex", &[seed]);
        for restart in 0..=effort.restarts {
            let before = self.best_of_all();
            let mut simplices = Vec::new();
            let contenders: Vec<usize> = (0..self.spaces.len())
                .filter(|&space| self.best(space) <= contention * before)
                .collect();
            let each = (effort.simplices / contenders.len().max(1)).max(1);
            for space in contenders {
                let mut starts =
                    self.distinct_best(space, if restart == 0 { each } else { 1 }, polish::APART);
                starts.resize(each, starts[0].clone());
                simplices.extend(
                    starts
                        .into_iter()
                        .map(|start| (space, Simplex::new(start, size, effort, &mut stream))),
                );
            }
            self.advance(simplices)?;
            if restart > 0 && self.best_of_all() > before * (1.0 - 2.0 * effort.tolerance) {
                break;
            }
            (contention, size) = (contention.powf(polish::NARROWING), size * polish::SHRINK);
        }
        Ok(())
    }

    fn best(&self, space: usize) -> f64 {
        self.seen[space].iter().map(|seen| seen.1).fold(f64::INFINITY, f64::min)
    }

    fn best_of_all(&self) -> f64 {
        (0..self.spaces.len()).map(|space| self.best(space)).fold(f64::INFINITY, f64::min)
    }

    /// Up to `count` of a search space's best points that are more than `gap` apart.
    fn distinct_best(&self, space: usize, count: usize, gap: f64) -> Vec<(Point, f64)> {
        let mut ranked: Vec<_> = self.seen[space].iter().collect();
        ranked.sort_by(|a, b| a.1.total_cmp(&b.1));
        let mut chosen: Vec<(Point, f64)> = Vec::new();
        for next in ranked {
            if chosen.len() < count
                && chosen.iter().all(|(point, _)| runtime::vector::distance(point, &next.0) > gap)
            {
                chosen.push(next.clone());
            }
        }
        chosen
    }

    /// Runs optimisers, each on its search space, to their ends.
    fn advance(&mut self, mut optimisers: Vec<(usize, impl AskTell)>) -> Result<(), Stopped> {
        loop {
            let record = self.best_of_all();
            let asked: Vec<_> =
                optimisers.iter_mut().map(|(_, optimiser)| optimiser.ask(record)).collect();
            if asked.iter().all(Vec::is_empty) {
                return Ok(());
            }
            let (mut candidates, mut keys) = (Vec::new(), Vec::new());
            // Optimisers take turns, so that a budget which ends in this round is shared among them.
            for turn in 0..asked.iter().map(Vec::len).max().unwrap_or(0) {
                for ((space, optimiser), points) in optimisers.iter().zip(&asked) {
                    let Some((point, threshold)) = points.get(turn) else { continue };
                    let tuple = self.spaces[*space].tuple(point);
                    let key = tuple.bits();
                    if !self.known.contains_key(&key) && !keys.contains(&key) {
                        candidates.push(Candidate {
                            tuple,
                            place: (*space, point.clone()),
                            threshold: *threshold,
                            lead: optimiser.lead(),
                        });
                        keys.push(key);
                    }
                }
            }
            let allowed = candidates.len().min(usize::try_from(self.left).unwrap_or(usize::MAX));
            let values = self.objective.values(&candidates[..allowed]).ok_or(Stopped::Halted)?;
            if allowed < candidates.len() {
                return Err(Stopped::Budget);
            }
            self.left -= allowed as u64;
            self.known.extend(keys.into_iter().zip(values));
            for ((space, optimiser), points) in
                optimisers.iter_mut().zip(asked).filter(|(_, points)| !points.is_empty())
            {
                let value = |point: &Point| self.known[&self.spaces[*space].tuple(point).bits()];
                let answers: Vec<_> =
                    points.into_iter().map(|(point, _)| (point.clone(), value(&point))).collect();
                self.seen[*space].extend(answers.iter().cloned());
                optimiser.tell(answers);
            }
        }
    }
}
