//! Where the eigenvalues of a class with a shape can lie, with L scaled to 1.
//!
//! Every eigenvalue x ± iy of a matrix meets its cuts, and [[x, y], [−y, x]] meets them if x ± iy
//! does. So the class has a member exactly when this region has a point.

use crate::Constants;

use super::Cut;

/// The relative rounding that is allowed for, so that a segment or a single point is not lost.
const ROUNDING: f64 = 1e-13;

/// The samples on each edge, in the search for a point that the cuts with c > 0 leave.
const SAMPLES: u32 = 512;

/// The part with y ≥ 0.
pub struct Eigenvalues {
    /// With c ≤ 0, each of which is a disc or a half-plane. Together they are convex and symmetric
    /// about the real axis, so they lie above one interval of it.
    convex: Vec<Cut>,
    /// With c > 0, each of which removes a disc.
    holes: Vec<Cut>,
    interval: (f64, f64),
}

/// Where a convex cut holds on the real axis. The ends are in the wrong order if that is nowhere.
fn real_interval(Cut { a, re_b: b, c, .. }: Cut) -> (f64, f64) {
    const ALL: (f64, f64) = (f64::NEG_INFINITY, f64::INFINITY);
    let discriminant = b * b - 4.0 * a * c;
    if discriminant < -ROUNDING * b * b || (b == 0.0 && a < 0.0) {
        return (ALL.1, ALL.0);
    }
    if c == 0.0 {
        return match b {
            0.0 => ALL,
            0.0.. => (-a / b, ALL.1),
            _ => (ALL.0, -a / b),
        };
    }
    let q = -(b + discriminant.max(0.0).sqrt().copysign(b)) / 2.0;
    let (first, second) = (q / c, if q == 0.0 { 0.0 } else { a / q });
    (first.min(second), first.max(second))
}

/// The largest y at which a convex cut holds, above a real x at which it does.
fn height(cut: Cut, x: f64) -> f64 {
    let (room, slope) = (cut.at(x, 0.0), cut.im_b.abs());
    if slope == 0.0 && cut.c == 0.0 {
        return f64::INFINITY;
    }
    if room <= 0.0 {
        0.0
    } else {
        2.0 * room / (slope + (slope * slope - 4.0 * cut.c * room).sqrt())
    }
}

impl Eigenvalues {
    /// `None` if no point is found.
    pub(crate) fn new(constants: Constants, symmetric: bool, cuts: &[Cut]) -> Option<Self> {
        let scaled = |cut: &Cut| cut.normalised().for_scale(constants.lipschitz()).normalised();
        let own = [
            Cut { a: -constants.sigma(), re_b: 1.0, ..Cut::default() },
            Cut { a: 1.0, c: -1.0, ..Cut::default() },
        ];
        let all = cuts.iter().map(scaled).chain(own).chain(symmetric.then_some(Cut::SYMMETRY));
        let (convex, holes): (Vec<_>, Vec<_>) = all.partition(|cut| cut.c <= 0.0);
        let (low, high) = (convex.iter().map(|&cut| real_interval(cut)))
            .fold((0.0f64, 1.0f64), |(low, high), own| (low.max(own.0), high.min(own.1)));
        let is_finite =
            convex.iter().chain(&holes).flat_map(|cut| cut.to_array()).all(f64::is_finite);
        let region = Self { convex, holes, interval: (low.min(high), high) };
        (is_finite && low <= high * (1.0 + ROUNDING) && region.member().is_some()).then_some(region)
    }

    /// How many edges [`Eigenvalues::edge`] has.
    pub fn edges(&self) -> usize {
        if self.holes.is_empty() { 3 } else { 4 }
    }

    /// The point at u, from 0 to 1, along the top, the left side, the right side or the bottom.
    /// `None` where it is in a hole.
    pub fn edge(&self, edge: usize, u: f64) -> Option<(f64, f64)> {
        let (low, high) = self.interval;
        let along = low + u * (high - low);
        let (x, share) = [(along, 1.0), (low, u), (high, u), (along, 0.0)][edge];
        let y = share * self.convex.iter().map(|&cut| height(cut, x)).fold(1.0, f64::min);
        let is_outside = |hole: &Cut| hole.at(x, y) >= -ROUNDING * hole.a.abs();
        self.holes.iter().all(is_outside).then_some((x, y))
    }

    /// Some point of the region.
    pub fn member(&self) -> Option<(f64, f64)> {
        let places = (0..=SAMPLES).map(|k| f64::from(k) / f64::from(SAMPLES));
        places.flat_map(|u| (0..self.edges()).filter_map(move |edge| self.edge(edge, u))).next()
    }
}
