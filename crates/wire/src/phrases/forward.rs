//! Guarantees and measurements, as a person reads them.

use crate::Short;
use crate::cocktail::{Cocktail, Guarantee, Measured, Recipe};
use crate::names::{GuaranteeType, Kind, Term};
use crate::schedule::AtHorizon;

/// A rate, rounded upward, with enough digits to show how far it is from 1.
pub fn rate(rate: f64) -> String {
    let nines = -(1.0 - rate).abs().clamp(1e-12, 1.0).log10();
    Short::above(rate, 4 + nines as usize)
}

/// A contraction, rounded down, with enough digits to show how far it is from 1.
pub(super) fn contraction(c: f64) -> String {
    Short::below(c, 4 + -(1.0 - c).clamp(1e-12, 1.0).log10() as usize)
}

/// A number of evaluations.
pub fn cost(evaluations: Option<f64>, estimated: bool) -> String {
    match evaluations {
        None if estimated => "unknown".to_owned(),
        None => "diverges".to_owned(),
        Some(evaluations) if estimated => format!("about {:.2}", Short(evaluations)),
        Some(evaluations) => format!("{evaluations:.0}"),
    }
}

/// The error at a horizon if there is one, and else the cost.
fn figure(error: Option<f64>, evaluations: Option<f64>, estimated: bool) -> String {
    error.map_or_else(|| cost(evaluations, estimated), |error| format!("{:.3}", Short(error)))
}

impl Measured {
    pub fn figure(&self) -> String {
        figure(self.error, self.mean_evaluations, self.estimated)
    }

    /// What that figure is.
    pub fn unit(&self) -> &'static str {
        if self.error.is_some() {
            "relative error at the horizon"
        } else {
            "evaluations on average"
        }
    }
}

impl AtHorizon {
    pub fn sentence(&self, tolerance: f64) -> String {
        let Self { evaluations, factor, floor } = *self;
        if floor == 0.0 {
            let proviso = if factor < tolerance * tolerance {
                ", in exact arithmetic and if the run does not stop at its tolerance"
            } else {
                ""
            };
            let share = Short::above(factor.sqrt().next_up(), 3);
            return format!(
                "After {evaluations} evaluations the distance to the solution is at most {share} times the first{proviso}."
            );
        }
        let [factor, floor] = [factor, floor].map(|number| Short::above(number, 3));
        format!(
            "After {evaluations} evaluations the mean squared distance is at most {factor} times the first, plus {floor}."
        )
    }
}

impl Recipe {
    pub fn sentence(&self) -> String {
        let general = self.guarantee.sentence(self.scaling.is_some(), self.leaves_the_set());
        self.at_horizon.map_or(general.clone(), |end| {
            format!("{general} {}", end.sentence(self.guarantee.tolerance))
        })
    }
}

impl Guarantee {
    /// The problems that it covers, in a run that `is_scaled`, or that evaluates F `anywhere`.
    pub fn problems(&self, is_scaled: bool, anywhere: bool) -> String {
        if let Some(c) = self.contraction {
            let c = contraction(c);
            return format!(
                "splitting with a contraction of at most {c}, on its state and in its metric"
            );
        }
        let problem = match (self.kind, &self.shape) {
            (Kind::Minimization, None) => "convex minimization",
            (Kind::Monotone, None) => "monotone problem",
            (Kind::Minimization, Some(_)) => "quadratic minimization of this shape",
            (Kind::Monotone, Some(_)) => "affine problem of this shape",
        };
        let noise =
            self.noise.map(|noise| format!(" and a noise of at most {}", Short::below(noise, 6)));
        format!(
            "{problem} with mu ≥ {} and L ≤ {}{}{}{}, {}",
            Short::above(self.mu, 6),
            Short::below(self.lipschitz, 6),
            noise.unwrap_or_default(),
            if is_scaled { " once scaled" } else { "" },
            if anywhere && self.constrained { " on the whole space" } else { "" },
            match self.term {
                Term::Convex => "with any convex set or term",
                Term::Indicator => "on any convex set",
                Term::Zero => "with no constraints",
            },
        )
    }

    /// What is promised of such a run.
    pub fn sentence(&self, is_scaled: bool, anywhere: bool) -> String {
        let problems = self.problems(is_scaled, anywhere);
        let Some(evaluations) = self.evaluations else {
            let [constant, floor] =
                [self.constant, self.floor.unwrap_or(0.0)].map(|own| Short::above(own, 3));
            let rate = rate(self.rate_per_evaluation);
            return format!(
                "On every {problems}, the mean squared distance after j evaluations is at most {constant}·{rate}^j times the first, plus {floor}."
            );
        };
        let guard = if self.r#type == GuaranteeType::Guarded {
            ", if it is run under its guard"
        } else {
            ""
        };
        format!(
            "Every {problems}, is solved to {} within {evaluations} evaluations{guard}.",
            Short(self.tolerance)
        )
    }
}

/// A cocktail beside its baselines, on the same instances.
pub struct Comparison {
    /// What the figures are.
    pub caption: String,
    pub headings: Vec<&'static str>,
    pub rows: Vec<Vec<String>>,
}

impl Cocktail {
    /// `None` if it has no baselines.
    pub fn comparison(&self) -> Option<Comparison> {
        let training = self.training.as_ref().filter(|_| !self.baselines.is_empty())?;
        let recipe = self.recipe.forward()?;
        // A cocktail that was stored by an earlier release has no baselines on its held-out instances.
        let is_held_out = self.baselines.iter().all(|one| one.validation.is_some());
        let has_promise = recipe.aims_at_tolerance();
        let row = |method: &str,
                   training: String,
                   validation: Option<&Measured>,
                   promise: Option<u64>| {
            let promise =
                promise.map_or_else(|| "none".to_owned(), |evaluations| evaluations.to_string());
            let cells = [
                Some(method.to_owned()),
                Some(training),
                validation.filter(|_| is_held_out).map(Measured::figure),
                has_promise.then_some(promise),
            ];
            cells.into_iter().flatten().collect()
        };
        let own = row(
            "cocktail",
            training.figure(),
            self.validation.as_ref(),
            recipe.guarantee.evaluations,
        );
        let others = self.baselines.iter().map(|one| {
            row(
                &one.method,
                figure(one.error, one.mean_evaluations, one.estimated),
                one.validation.as_ref(),
                one.promise,
            )
        });
        let headings = [
            Some("method"),
            Some("training"),
            is_held_out.then_some("held out"),
            has_promise.then_some("promise"),
        ];
        Some(Comparison {
            caption: match has_promise {
                true => format!(
                    "Mean evaluations to {}, and the worst case where one is proved for those parameters{}",
                    Short(recipe.guarantee.tolerance),
                    if recipe.fallback().is_some() {
                        ".\nThe cocktail's promise comes from its guard, which would serve any method"
                    } else {
                        ""
                    }
                ),
                false => "Relative error at the horizon".to_owned(),
            },
            headings: headings.into_iter().flatten().collect(),
            rows: [own].into_iter().chain(others).collect(),
        })
    }
}
