//! What the search needs of an optimiser.

use crate::spaces::Point;

/// An optimiser, turned inside out so that many can share a batch.
pub(super) trait AskTell {
    /// The points that it needs next, each with its threshold. None once it has ended. `record` is
    /// the best value on any search space.
    fn ask(&mut self, record: f64) -> Vec<(Point, f64)>;

    fn tell(&mut self, answers: Vec<(Point, f64)>);

    fn lead(&self) -> f64;
}
