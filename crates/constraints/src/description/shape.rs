//! The shape of an affine operator: quadratic constraints that say more than μ and L do.
//!
//! Each cut is a half-space that holds the matrix's Davis–Wielandt shell, the set of the points
//! (x\*Mx, ‖Mx‖²) over complex unit vectors x.

use std::fmt;
use std::hash::{Hash, Hasher};

use crate::Constants;

use super::Error;

/// A proof's size, and the time to find it, grow with the number of cuts.
pub const MAX_CUTS: usize = 16;

/// a‖x‖² + Re(b̄·x\*Mx) + c‖Mx‖² ≥ 0 for every complex x.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Cut {
    pub a: f64,
    pub re_b: f64,
    pub im_b: f64,
    pub c: f64,
}

impl Cut {
    /// M = Mᵀ.
    pub const SYMMETRY: Self = Self { a: 0.0, re_b: 0.0, im_b: 1.0, c: 0.0 };

    /// What μ and L say, and for a symmetric matrix also what follows from them. Each is rounded to
    /// its weaker side.
    pub fn implied(constants: Constants, symmetric: bool) -> Vec<Self> {
        let (mu, lipschitz) = (constants.mu(), constants.lipschitz());
        let product_up = |x: f64, y: f64| {
            if x.mul_add(y, -(x * y)) > 0.0 { (x * y).next_up() } else { x * y }
        };
        let mut cuts = vec![
            Self { a: -mu, re_b: 1.0, ..Self::default() },
            Self { a: product_up(lipschitz, lipschitz), c: -1.0, ..Self::default() },
        ];
        if symmetric {
            // (M − μI)(LI − M) ⪰ 0, the disc on the diameter [μ, L].
            let (a, re_b) = (product_up(-mu, lipschitz), (mu + lipschitz).next_up());
            cuts.extend([Self::SYMMETRY, Self { a, re_b, im_b: 0.0, c: -1.0 }]);
        }
        cuts
    }

    pub fn from_array([a, re_b, im_b, c]: [f64; 4]) -> Self {
        Self { a, re_b, im_b, c }
    }

    pub fn to_array(self) -> [f64; 4] {
        [self.a, self.re_b, self.im_b, self.c]
    }

    /// The same constraint on M/`factor`.
    pub fn for_scale(self, factor: f64) -> Self {
        let Self { a, re_b, im_b, c } = self;
        Self { a, re_b: re_b * factor, im_b: im_b * factor, c: c * factor * factor }
    }

    /// The largest magnitude of its four numbers.
    pub fn size(self) -> f64 {
        self.to_array().into_iter().fold(0.0, |size, x| x.abs().max(size))
    }

    /// The same constraint, with a size of 1 unless all four numbers are 0.
    pub fn normalised(self) -> Self {
        let size = self.size().max(f64::MIN_POSITIVE);
        Self::from_array(self.to_array().map(|x| x / size))
    }

    /// Conjugating x changes the sign of such a cut, so it holds with equality.
    pub fn is_equality(self) -> bool {
        self.a == 0.0 && self.re_b == 0.0 && self.c == 0.0
    }

    /// Its lesser value on eigenvectors of the eigenvalues x ± iy.
    pub fn at(self, x: f64, y: f64) -> f64 {
        self.a + self.re_b * x - (self.im_b * y).abs() + self.c * (x * x + y * y)
    }
}

/// From 1 to [`MAX_CUTS`] finite cuts. They are held in place, so that a class can be copied.
#[derive(Clone, Copy, PartialEq)]
pub struct Shape {
    cuts: [Cut; MAX_CUTS],
    count: usize,
}

impl Shape {
    pub(crate) fn new(given: &[Cut]) -> Result<Self, Error> {
        let (mut cuts, count) = ([Cut::default(); MAX_CUTS], given.len());
        if !(1..=MAX_CUTS).contains(&count) {
            let cause = format!(
                "has {count} cuts in all. A shape has from 1 to {MAX_CUTS}: give fewer, or leave \
                 out an empty list."
            );
            return Err(Error::new("shape", cause));
        }
        if !given.iter().flat_map(|cut| cut.to_array()).all(f64::is_finite) {
            let cause = "has a number that is not finite. Rescale the problem or the cut.";
            return Err(Error::new("shape", cause));
        }
        cuts[..count].copy_from_slice(given);
        Ok(Self { cuts, count })
    }

    pub fn cuts(&self) -> &[Cut] {
        &self.cuts[..self.count]
    }

    pub fn to_arrays(&self) -> Vec<[f64; 4]> {
        self.cuts().iter().map(|cut| cut.to_array()).collect()
    }
}

impl fmt::Debug for Shape {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.to_arrays().fmt(f)
    }
}

// No number is NaN.
impl Eq for Shape {}

impl Hash for Shape {
    fn hash<H: Hasher>(&self, state: &mut H) {
        // Adding 0 gives the two zeros the same bits.
        self.cuts()
            .iter()
            .flat_map(|cut| cut.to_array())
            .for_each(|x| (x + 0.0).to_bits().hash(state));
    }
}
