//! Two searches over faces: argmin's particle swarm and then its Nelder–Mead, for an optimum to a
//! tenth of a percent; or a sample and then an evolution strategy, for a percent or two at a
//! fraction of the work.
//!
//! The strands on all faces advance in step, so that each round is one large batch.

mod effort;
mod evolution;
mod memo;
mod simplex;
mod swarm;

use std::collections::HashMap;

use constraints::Tuple;
pub(crate) use effort::Effort;
use evolution::{BROOD, Evolution};
use simplex::Simplex;
use solver::random::Stream;
use swarm::Swarm;

use crate::face::{Face, Point};

/// Why a search ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stopped {
    Converged,
    Budget,
    /// The judge gave up.
    Halted,
}

pub(crate) struct Candidate {
    pub(crate) tuple: Tuple,
    /// A value above this changes little, so an estimate will do.
    pub(crate) threshold: f64,
    /// The best value of the strand that asks.
    pub(crate) lead: f64,
}

/// Gives candidates positive, finite values, lower being better, and remembers the best.
pub(crate) trait Judge {
    /// `None` ends the search.
    fn values(&mut self, candidates: &[Candidate]) -> Option<Vec<f64>>;
}

/// Values from here up are for tuples that fail. They still slope toward those that do not.
pub(crate) const FAILED: f64 = 1e15;

/// An optimiser, turned inside out so that many can share a batch.
trait Strand {
    /// The points that it needs next, each with its threshold. None once it has ended. `record` is
    /// the best value on any face.
    fn ask(&mut self, record: f64) -> Vec<(Point, f64)>;

    fn tell(&mut self, answers: Vec<(Point, f64)>);

    fn lead(&self) -> f64;
}

struct Search<'a, J> {
    faces: &'a [Face],
    judge: &'a mut J,
    left: u64,
    /// Charts are flat outside their box, so the same tuple often comes up again.
    known: HashMap<Vec<u64>, f64>,
    /// Every point judged on each face, with its value.
    seen: Vec<Vec<(Point, f64)>>,
}

/// By swarms and simplices.
pub(crate) fn search(
    faces: &[Face],
    effort: &Effort,
    seed: u64,
    judge: &mut impl Judge,
) -> Stopped {
    Search::new(faces, effort.budget, judge)
        .polish(effort, seed)
        .err()
        .unwrap_or(Stopped::Converged)
}

/// With a smaller budget than this, simplices get further than an evolution strategy.
pub(crate) const LEAST_TO_EVOLVE: u64 = 256;

/// By an evolution strategy, which can do with a judge that only screens.
pub(crate) fn evolve(faces: &[Face], budget: u64, seed: u64, judge: &mut impl Judge) -> Stopped {
    Search::new(faces, budget, judge).evolve(seed).err().unwrap_or(Stopped::Converged)
}

/// About how many candidates `evolve` will try.
pub(crate) fn evolution_planned(faces: usize, budget: u64) -> u64 {
    budget.min((faces * (Effort::BATCHED.particles + 8 * BROOD)) as u64)
}

/// A tuple as a key.
pub(crate) fn bits(tuple: &Tuple) -> Vec<u64> {
    tuple.named().into_iter().map(|(_, value)| value.to_bits()).collect()
}

impl<'a, J: Judge> Search<'a, J> {
    fn new(faces: &'a [Face], budget: u64, judge: &'a mut J) -> Self {
        let seen = vec![Vec::new(); faces.len()];
        Self { faces, judge, left: budget, known: HashMap::new(), seen }
    }

    fn swarm(&mut self, effort: &Effort, seed: u64) -> Result<(), Stopped> {
        let swarms = self.faces.iter().enumerate().map(|(index, face)| {
            (index, Swarm::new(face, effort, Stream::new("swarm", &[seed, index as u64])))
        });
        self.advance(swarms.collect())
    }

    fn evolve(&mut self, seed: u64) -> Result<(), Stopped> {
        // A swarm's first generation is the face's seeds and an even sample.
        self.swarm(&Effort { generations: 1, ..Effort::BATCHED }, seed)?;
        let mut starts = Vec::new();
        for face in 0..self.faces.len() {
            // The first face is the likeliest to win, and has more than one valley.
            let found = self.distinct_best(face, if face == 0 { 2 } else { 1 }, 0.4);
            let close = |start: &(Point, f64)| start.1 <= 1.5 * self.best(face);
            starts.extend(found.into_iter().filter(close).map(|start| (face, start)));
        }
        // A small budget does more from the best starts than from all.
        starts.sort_by(|a, b| a.1.1.total_cmp(&b.1.1));
        starts.truncate((self.left / (6 * BROOD as u64)).clamp(1, 64) as usize);
        let strand = |(index, (face, start))| {
            (face, Evolution::new(start, Stream::new("evolution", &[seed, index])))
        };
        self.advance((0..).zip(starts).map(strand).collect())
    }

    fn polish(&mut self, effort: &Effort, seed: u64) -> Result<(), Stopped> {
        self.swarm(effort, seed)?;
        let (mut contention, mut size) = (effort.contention, 0.08);
        let mut stream = Stream::new("simplex", &[seed]);
        for restart in 0..=effort.restarts {
            let before = self.best_of_all();
            let mut simplices = Vec::new();
            let contenders: Vec<usize> = (0..self.faces.len())
                .filter(|&face| self.best(face) <= contention * before)
                .collect();
            let each = (effort.simplices / contenders.len().max(1)).max(1);
            for face in contenders {
                let mut starts = self.distinct_best(face, if restart == 0 { each } else { 1 }, 0.1);
                starts.resize(each, starts[0].clone());
                simplices.extend(
                    starts
                        .into_iter()
                        .map(|start| (face, Simplex::new(start, size, effort, &mut stream))),
                );
            }
            self.advance(simplices)?;
            if restart > 0 && self.best_of_all() > before * (1.0 - 2.0 * effort.tolerance) {
                break;
            }
            (contention, size) = (contention.powf(0.15), size * 0.5);
        }
        Ok(())
    }

    fn best(&self, face: usize) -> f64 {
        self.seen[face].iter().map(|seen| seen.1).fold(f64::INFINITY, f64::min)
    }

    fn best_of_all(&self) -> f64 {
        (0..self.faces.len()).map(|face| self.best(face)).fold(f64::INFINITY, f64::min)
    }

    /// Up to `count` of a face's best points that are more than `gap` apart.
    fn distinct_best(&self, face: usize, count: usize, gap: f64) -> Vec<(Point, f64)> {
        let mut ranked: Vec<_> = self.seen[face].iter().collect();
        ranked.sort_by(|a, b| a.1.total_cmp(&b.1));
        let mut chosen: Vec<(Point, f64)> = Vec::new();
        for next in ranked {
            if chosen.len() < count
                && chosen.iter().all(|(point, _)| solver::vector::distance(point, &next.0) > gap)
            {
                chosen.push(next.clone());
            }
        }
        chosen
    }

    /// Runs strands, each on its face, to their ends.
    fn advance(&mut self, mut strands: Vec<(usize, impl Strand)>) -> Result<(), Stopped> {
        loop {
            let record = self.best_of_all();
            let asked: Vec<_> = strands.iter_mut().map(|(_, strand)| strand.ask(record)).collect();
            if asked.iter().all(Vec::is_empty) {
                return Ok(());
            }
            let (mut candidates, mut keys) = (Vec::new(), Vec::new());
            // Strands take turns, so that a budget which ends in this round is shared among them.
            for turn in 0..asked.iter().map(Vec::len).max().unwrap_or(0) {
                for ((face, strand), points) in strands.iter().zip(&asked) {
                    let Some((point, threshold)) = points.get(turn) else { continue };
                    let tuple = self.faces[*face].tuple(point);
                    let key = bits(&tuple);
                    if !self.known.contains_key(&key) && !keys.contains(&key) {
                        candidates.push(Candidate {
                            tuple,
                            threshold: *threshold,
                            lead: strand.lead(),
                        });
                        keys.push(key);
                    }
                }
            }
            let allowed = candidates.len().min(usize::try_from(self.left).unwrap_or(usize::MAX));
            let values = self.judge.values(&candidates[..allowed]).ok_or(Stopped::Halted)?;
            if allowed < candidates.len() {
                return Err(Stopped::Budget);
            }
            self.left -= allowed as u64;
            self.known.extend(keys.into_iter().zip(values));
            for ((face, strand), points) in
                strands.iter_mut().zip(asked).filter(|(_, points)| !points.is_empty())
            {
                let value = |point: &Point| self.known[&bits(&self.faces[*face].tuple(point))];
                let answers: Vec<_> =
                    points.into_iter().map(|(point, _)| (point.clone(), value(&point))).collect();
                self.seen[*face].extend(answers.iter().cloned());
                strand.tell(answers);
            }
        }
    }
}
