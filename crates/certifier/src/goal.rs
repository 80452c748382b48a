//! What makes one proof better than another.

use checker::Certified;

/// The fewest evaluations after which the bound has fallen to `tolerance`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Goal {
    pub tolerance: f64,
}

impl Goal {
    /// The fall in ln ‖z − z\*‖² that counts as solved.
    fn depth(self) -> f64 {
        -2.0 * self.tolerance.ln()
    }

    /// The speed that would need no constant to do as well as `speed` does with this one.
    pub fn effective(self, speed: f64, constant: f64) -> f64 {
        speed / (1.0 + constant.ln() / self.depth())
    }

    /// The effective speed of a guarantee, whose promise is a whole number of iterations.
    pub fn speed(self, certified: &Certified) -> f64 {
        self.depth() / certified.evaluations(self.tolerance)
    }

    /// The least effective speed that is at most `slowdown` times as slow as `best`.
    pub fn required(self, best: &Certified, slowdown: f64) -> f64 {
        self.depth() / (best.evaluations(self.tolerance) * slowdown).floor()
    }

    /// The last of the best.
    pub fn best(self, proofs: impl IntoIterator<Item = Certified>) -> Option<Certified> {
        proofs.into_iter().max_by(|a, b| self.speed(a).total_cmp(&self.speed(b)))
    }
}
