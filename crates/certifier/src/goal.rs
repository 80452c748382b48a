//! What makes one proof better than another.

use checker::Certified;
use description::Format;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Goal {
    /// The least rate, whatever its constant.
    Rate,
    /// The fewest evaluations after which the bound has fallen to `tolerance`.
    Promise { tolerance: f64 },
}

impl Goal {
    pub fn of(format: Format, tolerance: f64) -> Self {
        match format {
            Format::One => Self::Rate,
            Format::Two => Self::Promise { tolerance },
        }
    }

    /// The fall in ln ‖z − z\*‖² that counts as solved. The best rate is for a fall without end.
    fn depth(self) -> f64 {
        match self {
            Self::Rate => f64::INFINITY,
            Self::Promise { tolerance } => -2.0 * tolerance.ln(),
        }
    }

    /// The speed that would need no constant to do as well as `speed` does with this one.
    pub fn effective(self, speed: f64, constant: f64) -> f64 {
        speed / (1.0 + constant.ln() / self.depth())
    }

    /// The effective speed of a guarantee, whose promise is a whole number of iterations.
    pub fn speed(self, certified: &Certified) -> f64 {
        match self {
            Self::Rate => certified.speed(),
            Self::Promise { tolerance } => self.depth() / certified.evaluations(tolerance),
        }
    }

    /// The least effective speed that is at most `slowdown` times as slow as `best`.
    pub fn required(self, best: &Certified, slowdown: f64) -> f64 {
        match self {
            Self::Rate => best.speed() / slowdown,
            Self::Promise { tolerance } => {
                self.depth() / (best.evaluations(tolerance) * slowdown).floor()
            }
        }
    }

    /// The last of the best.
    pub fn best(self, proofs: impl IntoIterator<Item = Certified>) -> Option<Certified> {
        proofs.into_iter().max_by(|a, b| self.speed(a).total_cmp(&self.speed(b)))
    }
}
