//! What a guard and a stopping rule need of a method.

use constraints::Tuple;
use kernel::Each;

use crate::Term;

/// The state of a method's runs, which all advance together.
///
/// A method never calls F. It names the points that it wants, so that the caller can evaluate those of several
/// methods in one product.
pub trait Method: Send + Sync {
    /// Begins a run at a point of the set, between two iterations. Its first evaluation is at `start`.
    fn init(&mut self, run: usize, tuple: &Tuple, start: &[f64]);

    /// The points to evaluate next, and room for F there.
    fn operands(&mut self) -> (&[f64], &mut [f64]);

    /// Uses that evaluation. If it ends an iteration, gives the squared residuals of the [`Self::probe`].
    fn step(&mut self, term: Term) -> Option<Each>;

    /// The last points that the latest iteration evaluated, and F there.
    fn probe(&self) -> (&[f64], &[f64]);

    /// The iterates.
    fn point(&self) -> &[f64];

    /// The other vector that an iteration leaves to the next: z⁻, or the nine-parameter scheme's v.
    fn memory(&self) -> &[f64];

    /// Those of one iteration.
    fn evaluations(&self) -> u32;
}
