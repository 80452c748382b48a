//! Running the search for a splitting.

use problems::Problem;
use tuner::splitting::{Class, Tuned};
use tuner::{Monitor, Progress, Stage};
use wire::Fault;
use wire::options::Options;

use super::obstacle;
use super::outcome::certify;
use crate::Facts;

pub(crate) fn tune(class: Class, options: &Options, control: &dyn Monitor) -> Result<Tuned, Fault> {
    let &Options { tolerance, margin, holdout, seed, budget, .. } = options;
    let asked = tuner::splitting::Options { tolerance, margin, holdout, seed, budget };
    control.report(Progress { stage: Stage::Searching, candidates: 0, planned: 0, best: None });
    let tuned = tuner::splitting::tune(class, &asked, &|| control.halt().is_some());
    if control.is_cancelled() {
        return Err(Fault::wrong("", tuner::Error::Cancelled.to_string()));
    }
    tuned.map_err(|cause| Fault::wrong("", cause))
}

/// What method `auto` has to weigh against the forward method.
pub(crate) enum Alternative {
    Splitting(Box<Tuned>),
    /// Why there is nothing.
    None(String),
}

impl Alternative {
    pub(crate) fn find(
        facts: &Facts,
        options: &Options,
        problems: &[Problem],
        control: &dyn Monitor,
    ) -> Self {
        let none = |why: &str| Self::None(why.to_owned());
        if let Some(own) = obstacle(options, facts) {
            let what = if own.member == "method" { "class" } else { own.member };
            return Self::None(format!("no splitting goes with this {what}"));
        }
        // One who declares μ and L takes the guarantee to be for all operators that meet them.
        if facts.definition.declared.has_both() {
            return none("mu and L were declared");
        }
        if problems.iter().any(|own| own.matrix().is_none()) {
            return none("a splitting needs affine instances");
        }
        if !tuner::splitting::is_worth_trying(problems) {
            return none("a splitting's factorisations would not pay");
        }
        let has_promise =
            |own: &Tuned| certify(own, options).is_ok_and(|own| own.evaluations().is_some());
        match tune(Class::Affine(problems), options, control) {
            Ok(tuned) if has_promise(&tuned) => Self::Splitting(Box::new(tuned)),
            Ok(_) => none("no linear rate is proved for a splitting"),
            Err(_) => none("no splitting was found"),
        }
    }
}
