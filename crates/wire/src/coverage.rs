//! Whether a guarantee's μ and L cover those of a problem.

/// A constant may be off by this times L, so that a value copied from another tool passes.
pub const LEEWAY: f64 = 1e-9;

/// Whether one (μ, L) is outside another by more than the leeway of a declared constant.
pub fn exceeds((mu, lipschitz): (f64, f64), (least, largest): (f64, f64)) -> bool {
    // A tuple has only a relative σ to spare, on either side.
    let leeway = (2.0 * LEEWAY * largest).min(1e-3 * least);
    mu < least - leeway || lipschitz > largest + leeway
}
