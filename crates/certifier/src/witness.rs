//! The linear operator of a class on which a tuple is slowest. No certificate can beat it.

use constraints::Constants;
use constraints::description::{Assumption, Eigenvalues, ProblemClass, Tuple};
use num_complex::Complex64;

#[derive(Clone, Copy, Debug)]
pub struct Witness {
    /// 1 − ρ, which keeps its digits when ρ is close to 1.
    gap: f64,
    /// Of the operator, with L = 1.
    eigenvalue: Complex64,
    constants: Constants,
}

impl Witness {
    /// Searches [μ, L], or the boundary of {Re λ ≥ μ, |λ| ≤ L} or of what a shape leaves of it, or a
    /// contraction's circle |λ − 1/2| = c/2.
    pub fn of(class: &ProblemClass, tuple: &Tuple) -> Self {
        let (constants, sigma) = (class.constants, class.constants.sigma());
        let on = |curve: &dyn Fn(f64) -> Complex64| {
            let (place, gap) = least(|u| gap(tuple, constants.lipschitz(), curve(u)), sigma);
            Self { gap, eigenvalue: curve(place), constants }
        };
        match class.assumption {
            Assumption::Minimization => on(&|u| Complex64::new(sigma + u * (1.0 - sigma), 0.0)),
            Assumption::Monotone => {
                let height = ((1.0 - sigma) * (1.0 + sigma)).sqrt();
                let segment = on(&|u| Complex64::new(sigma, u * height));
                let arc = on(&|u| {
                    let real = sigma + u * (1.0 - sigma);
                    Complex64::new(real, ((1.0 - real) * (1.0 + real)).max(0.0).sqrt())
                });
                if arc.gap < segment.gap { arc } else { segment }
            }
            Assumption::Contraction(c) => {
                // Each quarter starts on the real axis, where the features are finest.
                let [left, right] = [-1.0, 1.0].map(|side: f64| {
                    on(&|u| {
                        let (sine, cosine) = (u * std::f64::consts::FRAC_PI_2).sin_cos();
                        Complex64::new(1.0 + side * c.get() * cosine, c.get() * sine) / 2.0
                    })
                });
                if right.gap < left.gap { right } else { left }
            }
            Assumption::Affine { .. } => {
                // A class with a shape is only made once a member has been found.
                let region = class.eigenvalues();
                let member = region.as_ref().and_then(Eigenvalues::member).unwrap_or((sigma, 0.0));
                let along = |region: &Eigenvalues, edge| {
                    on(&|u| {
                        let (real, imaginary) = region.edge(edge, u).unwrap_or(member);
                        Complex64::new(real, imaginary)
                    })
                };
                let edges =
                    region.iter().flat_map(|own| (0..own.edges()).map(|edge| along(own, edge)));
                (edges.min_by(|a, b| a.gap.total_cmp(&b.gap)))
                    .unwrap_or_else(|| on(&|_| Complex64::new(member.0, member.1)))
            }
        }
    }

    /// 1 − ρ: negative if the tuple diverges.
    pub fn gap(&self) -> f64 {
        self.gap
    }

    /// The factor by which the squared distance changes in one iteration, in the long run.
    pub fn rate(&self) -> f64 {
        (1.0 - self.gap).max(0.0)
    }

    /// Whether the rate is above 1 by more than rounding could explain.
    pub fn diverges(&self) -> bool {
        self.gap < -1e-12
    }

    /// A matrix of the class with this eigenvalue.
    pub fn matrix(&self) -> [[f64; 2]; 2] {
        let (mu, lipschitz) = (self.constants.mu(), self.constants.lipschitz());
        let real = (self.eigenvalue.re * lipschitz).clamp(mu, lipschitz);
        let room =
            (lipschitz - real).sqrt() * (lipschitz + real).sqrt() * (1.0 - 4.0 * f64::EPSILON);
        let imaginary = (self.eigenvalue.im * lipschitz).min(room);
        [[real, imaginary], [0.0 - imaginary, real]]
    }
}

/// 1 − |x|² for the larger root x of the iteration on the eigenvalue λ·L.
///
/// It solves w² − bw + c = 0 for w = 1 − x, since x itself would lose the digits that matter.
fn gap(tuple: &Tuple, lipschitz: f64, lambda: Complex64) -> f64 {
    let (b, c) = match *tuple {
        Tuple::Nine(t) => {
            // x⁺ = (1 − m)y and v⁺ = t₇v + (t₈ − pull)y.
            let m = lambda * (t.t4 + t.t6 * t.t3 - lambda * (t.t3 * (t.t4 + t.t5)));
            let pull = lambda * (t.t9 * lipschitz);
            if t.t2 == 0.0 || m == pull {
                // y is x for ever, so x never sees the other root.
                return (2.0 * m.re - m.norm_sqr()).max(-1e300);
            }
            let own = pull * t.t2 + t.t8 * (1.0 - t.t2);
            (m + (1.0 - m) * t.t2 + own, m * own + (1.0 - m) * pull * t.t2)
        }
        five => {
            let p = five.five_parameters();
            let [alpha, eta, tau] = [p.alpha, p.eta, p.tau].map(|step| lambda * (step * lipschitz));
            (alpha * (1.0 + p.beta - eta) + tau + (1.0 - p.gamma), alpha * (1.0 - eta))
        }
    };
    if c == Complex64::ZERO && !matches!(tuple, Tuple::Nine(_)) {
        // The start is a fixed point, whatever the other root.
        return 0.0;
    }
    let root = square_root(b * b - c * 4.0);
    let large = (if (b.conj() * root).re >= 0.0 { b + root } else { b - root }) / 2.0;
    let small = if large.norm_sqr() > 0.0 { c / large } else { large };
    let [first, second] = [large, small].map(|w| 2.0 * w.re - w.norm_sqr());
    // Only a tuple that diverges at once can overflow.
    if first.is_finite() && second.is_finite() { first.min(second) } else { -1e300 }
}

/// One of the two square roots.
fn square_root(z: Complex64) -> Complex64 {
    let major = ((z.norm_sqr().sqrt() + z.re.abs()) / 2.0).sqrt();
    let minor = if major > 0.0 { z.im / (2.0 * major) } else { 0.0 };
    if z.re >= 0.0 { Complex64::new(major, minor) } else { Complex64::new(minor, major) }
}

/// (u, value) near the least value on [0, 1], whose features may be as fine as `sigma` near 0.
fn least(value: impl Fn(f64) -> f64, sigma: f64) -> (f64, f64) {
    const EVEN: u32 = 24;
    let fine = std::iter::successors(Some(0.5 / f64::from(EVEN)), |u| Some(u / 3.0));
    let mut places: Vec<f64> =
        fine.take_while(|&u| u > sigma.max(1e-16) / 4.0).chain([0.0]).collect();
    places.reverse();
    places.extend((1..=EVEN).map(|i| f64::from(i) / f64::from(EVEN)));
    let values: Vec<f64> = places.iter().map(|&u| value(u)).collect();
    let last = places.len() - 1;
    let mut dips: Vec<usize> = (0..=last)
        .filter(|&i| {
            values[i] <= values[i.saturating_sub(1)] && values[i] <= values[last.min(i + 1)]
        })
        .collect();
    dips.sort_by(|&a, &b| values[a].total_cmp(&values[b]));
    let refined = dips.into_iter().take(3).flat_map(|i| {
        [
            (places[i], values[i]),
            golden(&value, places[i.saturating_sub(1)], places[last.min(i + 1)]),
        ]
    });
    refined.min_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or((0.0, values[0]))
}

/// Golden-section search between two places.
fn golden(value: &impl Fn(f64) -> f64, mut from: f64, mut to: f64) -> (f64, f64) {
    const SHARE: f64 = 0.381_966_011_250_105;
    let at = |u: f64| (u, value(u));
    let mut best = at(from + SHARE * (to - from));
    for _ in 0..16 {
        let trial = at(to - SHARE * (to - from));
        // `best` is always the inner point nearer to `from`, so the ends may swap.
        (from, to, best) =
            if trial.1 < best.1 { (best.0, to, trial) } else { (trial.0, from, best) };
    }
    best
}
