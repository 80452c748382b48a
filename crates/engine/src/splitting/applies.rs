//! Where a splitting can be tuned.

use problems::{Problem, distinct};
use wire::Fault;
use wire::names::{
    AccelerationChoice, Assume, GuaranteeChoice, Objective, PLAIN_FORMAT, ScalingChoice,
    SchemeChoice,
};
use wire::options::Options;

use crate::Facts;

/// From this L/μ on, the forward method takes thousands of evaluations or more.
const ILL_CONDITIONED: f64 = 1e3;

/// A member of a request that rules a splitting out.
pub(crate) struct Obstacle {
    pub(crate) member: &'static str,
    why: &'static str,
}

impl Obstacle {
    pub(crate) fn fault(&self, facts: &Facts) -> Fault {
        let remedy = match self.member {
            _ if facts.has_programs() => "A program runs by no other method, so leave it out.",
            "method" => "Use method forward.",
            _ => "Leave it out, or use method forward.",
        };
        Fault::wrong(self.member, format!("{}. {remedy}", self.why))
    }
}

pub(crate) fn obstacle(options: &Options, facts: &Facts) -> Option<Obstacle> {
    let obstacles = [
        (
            facts.constants.instances == 0 && !facts.has_programs(),
            "method",
            "is splitting, which is tuned on instances, but the class has none",
        ),
        (
            facts.definition.noise.is_some(),
            "method",
            "is splitting, which solves with the matrix exactly, but the class declares a noise",
        ),
        (
            options.batch_size.is_some(),
            "batch_size",
            "is given, but a splitting solves with the whole matrix",
        ),
        (
            options.horizon.is_some(),
            "horizon",
            "is given, but a splitting is tuned for the least arithmetic to a tolerance",
        ),
        (
            options.objective != Objective::Instances,
            "objective",
            "is not instances, but a splitting is tuned by running them",
        ),
        (
            matches!(options.guarantee, GuaranteeChoice::Theorem | GuaranteeChoice::Lyapunov),
            "guarantee",
            "is neither auto nor guarded, but a splitting's promise comes from its head start",
        ),
        (options.format == Some(PLAIN_FORMAT), "format", "is 2, but a splitting needs format 3"),
        (
            matches!(options.scheme, SchemeChoice::Nine | SchemeChoice::Unprojected),
            "scheme",
            "is neither five nor auto, but a splitting runs scheme five on its residual",
        ),
        (
            options.assume == Assume::Shape,
            "assume",
            "is shape, but a splitting's promise rests on its contraction",
        ),
        (
            options.scaling == ScalingChoice::Jacobi,
            "scaling",
            "is jacobi, but a splitting has a tuned metric in its place",
        ),
        (
            options.acceleration == AccelerationChoice::Anderson,
            "acceleration",
            "is anderson, which does not run on a splitting",
        ),
    ];
    obstacles.into_iter().find(|own| own.0).map(|(_, member, why)| Obstacle { member, why })
}

/// Whether one who tuned these `problems` by the forward method should be told of method `auto`.
pub(crate) fn would_help(options: &Options, facts: &Facts, problems: &[Problem]) -> bool {
    let with_auto = Options { guarantee: GuaranteeChoice::Auto, ..options.clone() };
    facts.constants.lipschitz >= ILL_CONDITIONED * facts.constants.mu
        && problems.len() > 1
        && matches!(distinct(problems)[..], [shared] if shared.matrix().is_some())
        && !facts.definition.declared.has_both()
        && obstacle(&with_auto, facts).is_none()
        && tuner::splitting::is_worth_trying(problems)
}
