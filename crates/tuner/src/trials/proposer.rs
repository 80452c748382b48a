//! The next point to try among some search spaces: their classical starts, and then the model's proposals.

use checker::Certified;
use problems::random::Stream;

use super::history::{Next, Origin, Trial, leader};
use super::surrogate::proposals;
use crate::heuristics::trials::{ELSEWHERE, PROOFS, STARTS};
use crate::spaced;
use crate::spaces::{Point, SearchSpace};

pub(super) struct Proposer<'a, T> {
    pub(super) spaces: &'a [SearchSpace<T>],
    /// A cheap test, which lets through all that could be certified and has not been tried.
    pub(super) is_hopeful: &'a dyn Fn(&T) -> bool,
    pub(super) certify: &'a dyn Fn(&T) -> Option<Certified>,
}

impl<T: 'static> Proposer<'_, T> {
    pub(super) fn trial(&self, (space, point): (usize, Point)) -> Option<Next> {
        let certified = (self.certify)(&self.spaces[space].tuple(&point))?;
        Some(Next::Try(Box::new(certified), Origin::Searched { space, point }))
    }

    /// The first of `places` that is new and has a proof, with few calls to the solver.
    fn first(
        &self,
        trials: &[Trial],
        places: impl Iterator<Item = (usize, Point)>,
    ) -> Option<Next> {
        let is_open = |(space, point): &(usize, Point)| {
            trials.iter().all(|trial| trial.on(*space) != Some(point))
                && (self.is_hopeful)(&self.spaces[*space].tuple(point))
        };
        places.filter(is_open).take(PROOFS).find_map(|place| self.trial(place))
    }

    /// The search spaces take turns.
    pub(super) fn start(&self, trials: &[Trial], budget: u64) -> Option<Next> {
        let count = ((STARTS.0 * budget as f64) as usize).clamp(STARTS.1, STARTS.2);
        if trials.len() >= count {
            return None;
        }
        let of_space = |space: &SearchSpace<T>| {
            let chosen = spaced(space.starts.len(), count.div_ceil(self.spaces.len()))
                .map(|k| &space.starts[k]);
            chosen.chain(&space.starts).cloned().collect()
        };
        let starts: Vec<Vec<Point>> = self.spaces.iter().map(of_space).collect();
        let turns = 0..starts.iter().map(Vec::len).max()?;
        let places = turns.flat_map(|turn| {
            (0..).zip(&starts).filter_map(move |(space, own)| Some((space, own.get(turn)?.clone())))
        });
        self.first(trials, places)
    }

    pub(super) fn propose(&self, trials: &[Trial], budget: u64, seed: u64) -> Option<Next> {
        let (made, stream) =
            (trials.len(), &mut Stream::new("trial", &[seed, trials.len() as u64]));
        let progress = made as f64 / budget as f64;
        let best = |space: usize| {
            leader(trials, |trial| trial.on(space).is_some()).map(|index| &trials[index])
        };
        let value = |&space: &usize| best(space).and_then(Trial::value).unwrap_or(f64::INFINITY);
        let mut order: Vec<usize> = (0..self.spaces.len()).collect();
        order.sort_by(|a, b| value(a).total_cmp(&value(b)));
        if made.is_multiple_of(ELSEWHERE.0) && progress < ELSEWHERE.1 && order.len() > 1 {
            let other = 1 + made / ELSEWHERE.0 % (order.len() - 1);
            order.swap(0, other);
        }
        order.into_iter().find_map(|space| {
            let (own, mut tried) = (&self.spaces[space], 0i32);
            let points = proposals(trials, (space, own.dimension()), progress, stream);
            let centre = best(space)
                .and_then(|trial| trial.on(space))
                .filter(|point| point.len() == own.dimension());
            // Each refusal draws the next point closer to one that has a proof.
            let hopeful = points.into_iter().filter(|point| (self.is_hopeful)(&own.tuple(point)));
            let drawn = hopeful.map(|mut point| {
                let kept = 0.7f64.powi(tried);
                tried += 1;
                point
                    .iter_mut()
                    .zip(centre.unwrap_or_default())
                    .filter(|_| kept < 1.0)
                    .for_each(|(u, own)| *u = own + kept * (*u - own));
                (space, point)
            });
            self.first(trials, drawn)
        })
    }
}
