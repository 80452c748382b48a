//! The next point to try among some faces: their classical starts, and then the model's proposals.

use checker::Certified;
use problems::random::Stream;

use super::history::{Next, Origin, Trial, leader};
use super::surrogate::proposals;
use crate::face::{Face, Point};
use crate::heuristics::trials::{ELSEWHERE, PROOFS, STARTS};
use crate::spaced;

pub(super) struct Space<'a, T> {
    pub(super) faces: &'a [Face<T>],
    /// A cheap test, which lets through all that could be certified and has not been tried.
    pub(super) is_hopeful: &'a dyn Fn(&T) -> bool,
    pub(super) certify: &'a dyn Fn(&T) -> Option<Certified>,
}

impl<T: 'static> Space<'_, T> {
    pub(super) fn trial(&self, (face, point): (usize, Point)) -> Option<Next> {
        let certified = (self.certify)(&self.faces[face].tuple(&point))?;
        Some(Next::Try(Box::new(certified), Origin::Searched { face, point }))
    }

    /// The first of `places` that is new and has a proof, with few calls to the solver.
    fn first(
        &self,
        trials: &[Trial],
        places: impl Iterator<Item = (usize, Point)>,
    ) -> Option<Next> {
        let is_open = |(face, point): &(usize, Point)| {
            trials.iter().all(|trial| trial.on(*face) != Some(point))
                && (self.is_hopeful)(&self.faces[*face].tuple(point))
        };
        places.filter(is_open).take(PROOFS).find_map(|place| self.trial(place))
    }

    /// The faces take turns.
    pub(super) fn start(&self, trials: &[Trial], budget: u64) -> Option<Next> {
        let count = ((STARTS.0 * budget as f64) as usize).clamp(STARTS.1, STARTS.2);
        if trials.len() >= count {
            return None;
        }
        let of_face = |face: &Face<T>| {
            let chosen = spaced(face.starts.len(), count.div_ceil(self.faces.len()))
                .map(|k| &face.starts[k]);
            chosen.chain(&face.starts).cloned().collect()
        };
        let starts: Vec<Vec<Point>> = self.faces.iter().map(of_face).collect();
        let turns = 0..starts.iter().map(Vec::len).max()?;
        let places = turns.flat_map(|turn| {
            (0..).zip(&starts).filter_map(move |(face, own)| Some((face, own.get(turn)?.clone())))
        });
        self.first(trials, places)
    }

    pub(super) fn propose(&self, trials: &[Trial], budget: u64, seed: u64) -> Option<Next> {
        let (made, stream) =
            (trials.len(), &mut Stream::new("trial", &[seed, trials.len() as u64]));
        let progress = made as f64 / budget as f64;
        let best = |face: usize| {
            leader(trials, |trial| trial.on(face).is_some()).map(|index| &trials[index])
        };
        let value = |&face: &usize| best(face).and_then(Trial::value).unwrap_or(f64::INFINITY);
        let mut order: Vec<usize> = (0..self.faces.len()).collect();
        order.sort_by(|a, b| value(a).total_cmp(&value(b)));
        if made.is_multiple_of(ELSEWHERE.0) && progress < ELSEWHERE.1 && order.len() > 1 {
            let other = 1 + made / ELSEWHERE.0 % (order.len() - 1);
            order.swap(0, other);
        }
        order.into_iter().find_map(|face| {
            let (own, mut tried) = (&self.faces[face], 0i32);
            let points = proposals(trials, (face, own.dimension()), progress, stream);
            let centre = best(face)
                .and_then(|trial| trial.on(face))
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
                (face, point)
            });
            self.first(trials, drawn)
        })
    }
}
