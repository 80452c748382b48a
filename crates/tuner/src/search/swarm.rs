//! argmin's particle swarm.

use argmin::core::{PopulationState, Solver, State};
use argmin::solver::particleswarm::{Particle, ParticleSwarm};
use problems::random::Stream;
use rand_xoshiro::Xoshiro256PlusPlus;

use super::ask_tell::AskTell;
use super::dry_run::dry_run;
use crate::heuristics::Effort;
use crate::heuristics::polish::VELOCITY;
use crate::heuristics::start::SHARE;
use crate::sample::spaced;
use crate::spaces::{Point, SearchSpace};

type Population = PopulationState<Particle<Point, f64>, f64>;

pub(super) struct Swarm {
    solver: ParticleSwarm<Point, f64, Xoshiro256PlusPlus>,
    /// The starting positions and velocities, until they have values.
    unborn: Vec<(Point, Point)>,
    population: Option<Population>,
    /// Each particle's best value, in the population's order.
    bests: Vec<f64>,
    generations_left: usize,
}

impl Swarm {
    /// Starts from the search space's starts, and a Latin hypercube for the rest.
    pub(super) fn new<T: 'static>(
        space: &SearchSpace<T>,
        effort: &Effort,
        mut stream: Stream,
    ) -> Self {
        let room = if effort.grows { (space.starts.len() * SHARE.1).div_ceil(SHARE.0) } else { 0 };
        let (dimension, count) = (space.dimension(), effort.particles.max(room));
        let known = space.starts.len().min((count * SHARE.0).div_ceil(SHARE.1));
        let spread = count - known;
        let mut positions = vec![Vec::new(); spread];
        for _ in 0..dimension {
            let mut strata: Vec<usize> = (0..spread).collect();
            stream.shuffle(&mut strata);
            for (position, stratum) in positions.iter_mut().zip(strata) {
                position.push((stratum as f64 + stream.uniform()) / spread as f64);
            }
        }
        let mut velocity = || (0..dimension).map(|_| VELOCITY * (stream.uniform() - 0.5)).collect();
        let unborn = spaced(space.starts.len(), known)
            .map(|k| space.starts[k].clone())
            .chain(positions)
            .map(|position| (position, velocity()))
            .collect();
        let bounds = (vec![0.0; dimension], vec![1.0; dimension]);
        let solver = ParticleSwarm::new(bounds, count).with_rng_generator(stream.into_generator());
        Self {
            solver,
            unborn,
            population: None,
            bests: Vec::new(),
            generations_left: effort.generations,
        }
    }
}

impl AskTell for Swarm {
    fn ask(&mut self, _: f64) -> Vec<(Point, f64)> {
        let Some(population) = self.population.clone().filter(|_| self.generations_left > 0) else {
            return self
                .unborn
                .iter()
                .map(|(position, _)| (position.clone(), f64::INFINITY))
                .collect();
        };
        // With nothing known, the step names the next positions in one bulk call.
        let (_, asked) = dry_run(&[], |problem| self.solver.clone().next_iter(problem, population));
        asked.into_iter().zip(&self.bests).map(|((position, _), &best)| (position, best)).collect()
    }

    fn tell(&mut self, mut answers: Vec<(Point, f64)>) {
        let (stepped, _) = if let Some(population) = self.population.take() {
            self.bests
                .iter_mut()
                .zip(&answers)
                .for_each(|(best, answer)| *best = best.min(answer.1));
            dry_run(&answers, |problem| self.solver.next_iter(problem, population))
        } else {
            let born = answers.iter().zip(self.unborn.drain(..));
            let particles = born
                .map(|(answer, (position, velocity))| Particle::new(position, answer.1, velocity))
                .collect();
            // argmin sorts its particles in the same way.
            answers.sort_by(|a, b| a.1.total_cmp(&b.1));
            self.bests = answers.iter().map(|answer| answer.1).collect();
            dry_run(&[], |problem| {
                self.solver.init(problem, Population::new().population(particles))
            })
        };
        self.population = stepped.map(|(population, _)| population);
        self.generations_left -= 1;
    }

    fn lead(&self) -> f64 {
        self.bests.iter().copied().fold(f64::INFINITY, f64::min)
    }
}
