//! The words of the interface, and what they stand for inside.

use constraints::description::Assumption;

use crate::word::words;

words! {
    /// `minimization` says that every operator is a gradient.
    Kind { Monotone = "monotone", Minimization = "minimization" }
}
words! { Scheme { Five = "five", Nine = "nine", Unprojected = "unprojected" } }
words! {
    /// What a proof may assume of F beyond its kind: μ and L, or also the shape of its matrix.
    Assume { Constants = "constants", Shape = "shape", Auto = "auto" }
}
words! {
    /// The g of 0 ∈ F(z) + ∂g(z) that a proof covers: 0, any convex set, or any closed convex function.
    Term { Zero = "none", Indicator = "set", Convex = "convex" }
}
words! { GuaranteeType { Theorem = "theorem", Lyapunov = "lyapunov", Guarded = "guarded", Sublinear = "sublinear" } }
words! {
    /// What a splitting's promise shrinks by the tolerance: the plain distance to the solution, or the fallback's residual.
    Measure { Distance = "distance", Residual = "residual" }
}
words! {
    /// `auto` is the lowest cost that comes with a proof.
    GuaranteeChoice { Theorem = "theorem", Lyapunov = "lyapunov", Guarded = "guarded", Auto = "auto" }
}
words! { SchemeChoice { Five = "five", Nine = "nine", Unprojected = "unprojected", Auto = "auto" } }
words! {
    /// `jacobi` divides each row by its diagonal entry, and `auto` measures whether that helps.
    ScalingChoice { Plain = "none", Jacobi = "jacobi", Auto = "auto" }
}
words! {
    /// `auto` takes Anderson acceleration where it saves arithmetic.
    AccelerationChoice { Plain = "none", Anderson = "anderson", Auto = "auto" }
}
words! {
    /// `forward` runs the scheme on F, and `splitting` on the residual of Douglas–Rachford splitting.
    // The schema `Method` is that of `certify`.
    #[cfg_attr(feature = "openapi", schema(as = CocktailMethod))]
    Method { Forward = "forward", Splitting = "splitting" }
}
words! {
    /// `auto` tunes both ways where it can, and keeps the one of less arithmetic.
    MethodChoice { Forward = "forward", Splitting = "splitting", Auto = "auto" }
}
words! { Objective { Instances = "instances", Rate = "rate", External = "external" } }
words! {
    /// Whether μ and L were checked on instances, or taken on the user's word.
    Provenance { Verified = "verified", Assumed = "assumed" }
}
words! { Stopped { Converged = "converged", Budget = "budget", TimeLimit = "time_limit" } }
words! {
    /// An `expired` trial has no result, and is handed out again while its tuning runs.
    TrialStatus { Waiting = "waiting", Running = "running", Expired = "expired", Succeeded = "succeeded", Failed = "failed" }
}
words! { Status { Queued = "queued", Running = "running", Succeeded = "succeeded", Failed = "failed", Cancelled = "cancelled" } }
words! { Family { DiagonalSkew = "diagonal-skew", Quadratic = "quadratic", Logistic = "logistic", Bilinear = "bilinear" } }
words! {
    /// The parameter on the vertical axis of a map of tuples. The horizontal one is α.
    Across { Eta = "eta", Tau = "tau", Gamma = "gamma" }
}

impl SchemeChoice {
    /// `None` for `auto`.
    pub fn scheme(self) -> Option<Scheme> {
        self.word().parse().ok()
    }
}

impl Status {
    pub fn has_ended(self) -> bool {
        !matches!(self, Self::Queued | Self::Running)
    }
}

impl From<Kind> for Assumption {
    fn from(kind: Kind) -> Self {
        match kind {
            Kind::Monotone => Self::Monotone,
            Kind::Minimization => Self::Minimization,
        }
    }
}

impl From<&Assumption> for Kind {
    fn from(assumption: &Assumption) -> Self {
        match assumption {
            Assumption::Monotone
            | Assumption::Affine { gradient: false, .. }
            | Assumption::Contraction(_) => Self::Monotone,
            Assumption::Minimization | Assumption::Affine { gradient: true, .. } => {
                Self::Minimization
            }
        }
    }
}

impl From<Scheme> for constraints::description::Scheme {
    fn from(scheme: Scheme) -> Self {
        match scheme {
            Scheme::Five => Self::Five,
            Scheme::Nine => Self::Nine,
            Scheme::Unprojected => Self::Unprojected,
        }
    }
}

impl From<constraints::description::Scheme> for Scheme {
    fn from(scheme: constraints::description::Scheme) -> Self {
        scheme.name().parse().unwrap_or(Self::Five)
    }
}

impl From<constraints::description::Term> for Term {
    fn from(term: constraints::description::Term) -> Self {
        match term {
            constraints::description::Term::Zero => Self::Zero,
            constraints::description::Term::Indicator => Self::Indicator,
            constraints::description::Term::Convex => Self::Convex,
        }
    }
}

impl From<Term> for constraints::description::Term {
    fn from(term: Term) -> Self {
        match term {
            Term::Zero => Self::Zero,
            Term::Indicator => Self::Indicator,
            Term::Convex => Self::Convex,
        }
    }
}

/// The newest format that this release reads and writes.
pub const FORMAT: u64 = 3;
/// That of a cocktail which needs no newer one.
pub const PLAIN_FORMAT: u64 = 2;
