//! A splitting and its promise, as a person reads them.

use super::forward::{contraction, rate};
use crate::Short;
use crate::cocktail::Cocktail;
use crate::names::Measure;
use crate::splitting::{FinishBody, MetricBody, SplittingGuarantee, SplittingRecipe};

impl SplittingGuarantee {
    /// The problems that it covers, if the contraction is below 1.
    pub fn problems(&self) -> String {
        let spread = self
            .spread
            .map(|own| format!(", with weights that spread by at most {},", Short::below(own, 4)));
        format!(
            "problem whose contraction in the fallback's metric is at most {}{}",
            contraction(self.contraction),
            spread.unwrap_or_default()
        )
    }

    /// Where the promise comes from.
    pub fn basis(&self) -> String {
        match self.rate_per_evaluation {
            Some(each) => format!(
                "{}: rate {} per evaluation after the head start (contraction {})",
                self.source,
                rate(each),
                self.constants
            ),
            None => format!("{}: {}", self.source, self.r#type),
        }
    }

    pub fn sentence(&self) -> String {
        let (problems, tolerance) = (self.problems(), Short(self.tolerance));
        let Some(evaluations) = self.evaluations else {
            let remedy = match self.measure {
                Measure::Residual => {
                    "A rate needs a positive definite matrix, and hard rows that are independent of one another and of the equalities. Soft rows would give one, with a small multiple of the identity added to a singular matrix."
                }
                Measure::Distance => "Method forward would give one.",
            };
            return format!(
                "No linear rate is proved, and no count is promised. On every problem that has a solution, the least residual among the fallback's first j evaluations is at most 2.25/(j - 1) times its start's distance from one. {remedy}"
            );
        };
        match self.measure {
            Measure::Distance => format!(
                "Every affine {problems} is solved to {tolerance} within {evaluations} evaluations, if it is run under its head start."
            ),
            Measure::Residual => format!(
                "On every {problems}, the fallback's first residual shrinks by {tolerance} within {evaluations} evaluations, if it is run under its head start. That is not the count at which a run is solved, which also depends on how large that residual is."
            ),
        }
    }
}

impl MetricBody {
    fn phrase(&self) -> String {
        match self {
            Self::Fixed { weights } => {
                let used = || weights.iter().copied().filter(|&own| own > 0.0);
                let range = used().reduce(f64::min).zip(used().reduce(f64::max));
                let range = match range.map(|(a, b)| [a, b].map(|own| format!("{:.3}", Short(own))))
                {
                    None => return "no weights, as every row is an equality".to_owned(),
                    Some([least, largest]) if least == largest => format!("of {least}"),
                    Some([least, largest]) => format!("from {least} to {largest}"),
                };
                let equalities =
                    if weights.contains(&0.0) { ", and 0 for each equality" } else { "" };
                format!("fixed weights {range}{equalities}")
            }
            &Self::Rule { scale, power } => format!(
                "each problem's own weights, at the scale {:.3} and the power {:.3}",
                Short(scale),
                Short(power)
            ),
            &Self::Equilibrated { scale } => {
                format!("the weight {:.3} on each equilibrated row", Short(scale))
            }
        }
    }
}

impl FinishBody {
    fn phrase(self) -> String {
        let when = match self.after {
            0 => "the finish alone is cheapest, so its pivots start at once".to_owned(),
            1 => "active-set pivots after 1 evaluation".to_owned(),
            after => format!("active-set pivots after {after} evaluations"),
        };
        format!("{when}, and may spend the arithmetic of {} evaluations", self.evaluations)
    }
}

impl SplittingRecipe {
    /// Its settings other than the parameters, each under its name.
    pub fn settings(&self) -> [(&'static str, String); 4] {
        let fallback = &self.head_start.fallback;
        let metric = if fallback.metric == self.splitting.metric {
            "the same metric".to_owned()
        } else {
            fallback.metric.phrase()
        };
        [
            ("metric", self.splitting.metric.phrase()),
            ("finish", self.finish.map_or_else(|| "none".to_owned(), FinishBody::phrase)),
            ("head start", format!("{} evaluations", self.head_start.evaluations)),
            ("fallback", format!("{}, with {metric}", self.guarantee.source)),
        ]
    }
}

impl Cocktail {
    /// What the tuning of a splitting gained over none.
    pub fn gain(&self) -> Option<String> {
        let (own, untuned) =
            (self.validation.as_ref().or(self.training.as_ref())?, self.untuned.as_ref()?);
        let rows = if self.validation.is_some() {
            "the held-out instances"
        } else {
            "the training instances, as none was held out"
        };
        let sample = if untuned.instances < own.instances { "a sample of " } else { "" };
        let share = Some(untuned.work? / own.work?).filter(|share| share.is_finite())?;
        let bound = if untuned.unsolved > Some(0) { "at least " } else { "" };
        Some(format!(
            "An untuned splitting takes {bound}{:.3} times the arithmetic on {sample}{rows}.",
            Short(share)
        ))
    }
}
