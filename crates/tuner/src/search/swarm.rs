//! argmin's particle swarm as a strand.

use std::cell::RefCell;

use argmin::core::{PopulationState, Problem, Solver, State};
use argmin::solver::particleswarm::{Particle, ParticleSwarm};
use rand_xoshiro::Xoshiro256PlusPlus;
use solver::random::Stream;

use super::memo::Memo;
use super::{Effort, Strand};
use crate::face::{Face, Point};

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
    /// Starts from the face's seeds, and a Latin hypercube for the rest.
    pub(super) fn new(face: &Face, effort: &Effort, mut stream: Stream) -> Self {
        let (dimension, count) = (face.dimension(), effort.particles);
        let spread = count.saturating_sub(face.seeds.len());
        let mut positions = vec![Vec::new(); spread];
        for _ in 0..dimension {
            let mut strata: Vec<usize> = (0..spread).collect();
            stream.shuffle(&mut strata);
            for (position, stratum) in positions.iter_mut().zip(strata) {
                position.push((stratum as f64 + stream.uniform()) / spread as f64);
            }
        }
        let mut velocity = || (0..dimension).map(|_| 0.2 * (stream.uniform() - 0.5)).collect();
        let unborn = face
            .seeds
            .iter()
            .cloned()
            .chain(positions)
            .take(count)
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

impl Strand for Swarm {
    fn ask(&mut self, _: f64) -> Vec<(Point, f64)> {
        let Some(population) = self.population.clone().filter(|_| self.generations_left > 0) else {
            return self
                .unborn
                .iter()
                .map(|(position, _)| (position.clone(), f64::INFINITY))
                .collect();
        };
        let asked = RefCell::default();
        // With nothing known the step fails, having named the next positions.
        let _ = self
            .solver
            .clone()
            .next_iter(&mut Problem::new(Memo { known: &[], asked: &asked }), population);
        asked
            .into_inner()
            .into_iter()
            .zip(&self.bests)
            .map(|((position, _), &best)| (position, best))
            .collect()
    }

    fn tell(&mut self, mut answers: Vec<(Point, f64)>) {
        let asked = RefCell::default();
        let stepped = if let Some(population) = self.population.take() {
            self.bests
                .iter_mut()
                .zip(&answers)
                .for_each(|(best, answer)| *best = best.min(answer.1));
            self.solver
                .next_iter(&mut Problem::new(Memo { known: &answers, asked: &asked }), population)
        } else {
            let born = answers.iter().zip(self.unborn.drain(..));
            let particles = born
                .map(|(answer, (position, velocity))| Particle::new(position, answer.1, velocity))
                .collect();
            // argmin sorts its particles in the same way.
            answers.sort_by(|a, b| a.1.total_cmp(&b.1));
            self.bests = answers.iter().map(|answer| answer.1).collect();
            self.solver.init(
                &mut Problem::new(Memo { known: &[], asked: &asked }),
                Population::new().population(particles),
            )
        };
        self.population = stepped.ok().map(|(population, _)| population);
        self.generations_left -= 1;
    }

    fn lead(&self) -> f64 {
        self.bests.iter().copied().fold(f64::INFINITY, f64::min)
    }
}
