//! One iteration of each scheme, in unknown vectors.

mod five;
mod nine;

use constraints::description::{ProblemClass, Setting, Tuple};

use super::{Model, Scalar};

impl<T: Scalar> Model<T> {
    /// Fails, with the reason, for a tuple that the inequalities do not hold for.
    pub fn new(class: &ProblemClass, tuple: &Tuple) -> Result<Self, &'static str> {
        if !tuple.is_finite() {
            return Err("a parameter is not finite");
        }
        if class.noise.is_some() && tuple.evaluations() > 1 {
            return Err(
                "under noise a proof needs a tuple of one evaluation: eta = 0, and beta or tau = 0",
            );
        }
        match tuple {
            Tuple::Five(p) | Tuple::Unprojected(p) if p.alpha <= 0.0 => {
                Err("a Lyapunov proof needs alpha > 0")
            }
            // The normal at h would be scaled by a negative number.
            Tuple::Five(p) if p.eta < 0.0 && class.is_constrained() => {
                Err("with a set, a Lyapunov proof needs eta >= 0")
            }
            Tuple::Five(p) => Ok(five::model(class, p, true)),
            Tuple::Unprojected(p) if p.eta != 0.0 => Err("scheme unprojected needs eta = 0"),
            Tuple::Unprojected(p) => Ok(five::model(class, p, false)),
            Tuple::Nine(t) if (Setting { class: *class, scheme: tuple.scheme() }).is_defined() => {
                Ok(nine::model(class, t))
            }
            Tuple::Nine(_) => {
                Err("the nine-parameter scheme is only for minimization on a free set")
            }
            _ => Err("this scheme has no model"),
        }
    }
}
