//! What a guarantee covers.

use constraints::Constants;
use constraints::description::{Cut, ProblemClass, Term};
use problems::scaling::{Scaling, spread};
use problems::shape::{Verdict, verify};
use problems::{Problem, Spectrum, is_within};
use runtime::Prox;

use crate::names::Kind;
use crate::{Fault, Short};

/// A constant may be off by this times L, so that a value copied from another tool passes.
pub const LEEWAY: f64 = 1e-9;

/// A (μ, L) with the leeway of a declared constant.
fn widened((least, largest): (f64, f64)) -> (f64, f64) {
    // A tuple has only a relative σ to spare, on either side.
    let leeway = (2.0 * LEEWAY * largest).min(1e-3 * least);
    (least - leeway, largest + leeway)
}

/// Whether one (μ, L) is outside another by more than that.
pub fn exceeds((mu, lipschitz): (f64, f64), promised: (f64, f64)) -> bool {
    let (least, largest) = widened(promised);
    mu < least || lipschitz > largest
}

/// The class that these members of a document describe.
pub fn class_of(
    kind: Kind,
    term: Term,
    (mu, lipschitz): (f64, f64),
    shape: Option<&[[f64; 4]]>,
    noise: Option<f64>,
) -> Result<ProblemClass, Fault> {
    let class = ProblemClass {
        assumption: kind.into(),
        term,
        constants: Constants::new(mu, lipschitz)?,
        noise: crate::options::noise(noise)?,
    };
    let Some(shape) = shape else { return Ok(class) };
    Ok(class.with_shape(&shape.iter().copied().map(Cut::from_array).collect::<Vec<_>>())?)
}

/// A problem as a cocktail runs it.
pub struct Posed {
    /// Scaled, if the cocktail is.
    pub problem: Problem,
    pub spectrum: Spectrum,
    /// Why the guarantee does not cover it, if it does not.
    pub uncovered: Option<String>,
    /// Whether its μ and L are proved to be within the guarantee's, and not only estimated to be.
    pub is_proved: bool,
}

impl Posed {
    /// `known` is the spectrum of `problem`, if it has been found. Fails if the scaling cannot be applied.
    pub fn new(
        problem: &Problem,
        known: Option<Spectrum>,
        class: &ProblemClass,
        scaling: Option<&Scaling>,
    ) -> Result<Self, Fault> {
        let (mut problem, mut known, mut uncovered) = (problem.clone(), known, None);
        if let Some(scaling) = scaling {
            let weights =
                scaling.fixed.as_deref().map_or_else(|| problem.jacobi_weights(), Vec::from);
            (problem, known) = (problem.scaled(&weights)?, None);
            let [own, most] = [spread(&weights), scaling.spread];
            uncovered = (own > most * (1.0 + 1e-12)).then(|| {
                format!(
                    "it is for weights that spread by at most {}, and the problem's spread by {}",
                    Short(most),
                    Short(own)
                )
            });
        }
        let mut spectrum = known.unwrap_or_else(|| problem.operator().spectrum());
        let uncovered = (uncovered.or_else(|| outside_term(class, term_of(problem.term()))))
            .or_else(|| outside_constants(class, &spectrum, scaling.is_some()))
            .or_else(|| outside_shape(class, &problem));
        let promised = (class.constants.mu(), class.constants.lipschitz());
        let mut is_proved = !exceeds((spectrum.mu.proved, spectrum.lipschitz.proved), promised);
        // A bracket is only so narrow, and a factorisation at the guarantee's own constants may still succeed.
        let (least, largest) = widened(promised);
        if !is_proved
            && uncovered.is_none()
            && problem.matrix().is_some_and(|own| is_within(own, least, largest))
        {
            (spectrum.mu.proved, is_proved) = (spectrum.mu.proved.max(least), true);
            spectrum.lipschitz.proved = spectrum.lipschitz.proved.min(largest);
        }
        Ok(Self { problem, spectrum, uncovered, is_proved })
    }
}

/// The kind of g that has this prox.
pub fn term_of(prox: &Prox) -> Term {
    match prox.l1().iter().any(|&weight| weight > 0.0) {
        true => Term::Convex,
        false => Term::of_set(prox.is_constrained()),
    }
}

/// Why `class` does not cover a problem whose g is such a `term`, if it does not.
pub fn outside_term(class: &ProblemClass, term: Term) -> Option<String> {
    match (class.term, term) {
        (Term::Zero, Term::Indicator) => {
            Some("it is for a free set, and the problem has constraints".into())
        }
        (Term::Zero | Term::Indicator, Term::Convex) => {
            Some("its proof is not for an l1 term".into())
        }
        (Term::Convex, _) | (Term::Indicator, Term::Indicator) | (_, Term::Zero) => None,
    }
}

fn outside_constants(class: &ProblemClass, spectrum: &Spectrum, is_scaled: bool) -> Option<String> {
    if class.is_minimization() && !spectrum.is_gradient() {
        return Some("it is for minimization, and the matrix is not symmetric".to_owned());
    }
    let own = (spectrum.mu.attained, spectrum.lipschitz.attained);
    let promised = (class.constants.mu(), class.constants.lipschitz());
    let [least, largest, mu, lipschitz] = [promised.0, promised.1, own.0, own.1].map(Short);
    let problem = if is_scaled { "the scaled problem" } else { "the problem" };
    exceeds(own, promised).then(|| {
        format!("it is for mu >= {least} and lipschitz <= {largest}, and {problem} has mu = {mu} and lipschitz = {lipschitz}")
    })
}

fn outside_shape(class: &ProblemClass, problem: &Problem) -> Option<String> {
    let shape = class.shape()?;
    let Some(matrix) = problem.matrix() else {
        return Some(
            "it is for affine operators of one shape, and the problem is not affine".into(),
        );
    };
    let fault = match verify(matrix, class) {
        Verdict::Holds => return None,
        Verdict::Broken(index) => {
            format!(
                "breaks the cut guarantee.shape[{index}] = {:?}",
                shape.cuts()[index].to_array()
            )
        }
        Verdict::Undecided => "is too large to be checked".to_owned(),
    };
    Some(format!("it is for matrices of one shape, and this one {fault}"))
}
