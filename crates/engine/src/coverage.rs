//! Whether a cocktail covers instances that it was not tuned on, and how it does on them.

use checker::Certified;
use problems::scaling::{Scaling, scale_all};
use problems::{Problem, distinct};
use rayon::prelude::*;
use runtime::Interrupt;
use tuner::Tuned;
use wire::Fault;
use wire::acceleration::AccelerationBody;
use wire::cocktail::{AnyRecipe, Recipe};
use wire::coverage::Posed;
use wire::instance::Group;
use wire::scaling::ScalingBody;

use crate::{Facts, splitting};

/// Whether the class's own μ and L settle it, so that no instance needs a look.
pub fn is_plain(recipe: &AnyRecipe) -> bool {
    recipe.forward().is_some_and(rests_on_the_class)
}

fn rests_on_the_class(recipe: &Recipe) -> bool {
    recipe.guarantee.shape.is_none()
        && recipe.scaling.is_none()
        && recipe.batch_size.is_none()
        && recipe.margin.is_none()
}

/// Whether the class's μ and L have left those of a cocktail that took them from it.
pub fn is_outgrown(facts: &Facts, recipe: &AnyRecipe) -> bool {
    recipe.forward().is_some_and(|own| {
        own.scaling.is_none()
            && own.margin.is_none()
            && facts.constants.outgrow(own.guarantee.mu, own.guarantee.lipschitz)
    })
}

fn scaling(recipe: &Recipe) -> Result<Option<Scaling>, Fault> {
    recipe.scaling.as_ref().map(ScalingBody::build).transpose()
}

fn covers_all(recipe: &Recipe, problems: &[Problem], interrupt: Interrupt) -> Result<bool, Fault> {
    let (class, scaling) = (recipe.guarantee.class()?, scaling(recipe)?);
    let is_covered = |problem: &&Problem| {
        let is_shown = |posed: Posed| {
            // An unscaled μ and L with the usual margin are the class's affair, and may have been declared.
            let proved = (posed.spectrum.mu.proved, posed.spectrum.lipschitz.proved);
            let promised = (class.constants.mu(), class.constants.lipschitz());
            let is_as_quiet = |size: u64| {
                let own = posed.problem.batch_noise(size as usize);
                own.zip(recipe.guarantee.noise).is_some_and(|(own, covered)| own <= covered)
            };
            posed.uncovered.is_none()
                && recipe.batch_size.is_none_or(is_as_quiet)
                && !((scaling.is_some() || recipe.margin.is_some())
                    && wire::coverage::exceeds(proved, promised))
        };
        !interrupt() && Posed::new(problem, None, &class, scaling.as_ref()).is_ok_and(is_shown)
    };
    Ok(distinct(problems).par_iter().all(is_covered))
}

/// For examined instances of the cocktail's class. This takes factorisations.
pub fn covers(recipe: &AnyRecipe, facts: &Facts, instances: Group) -> Result<bool, Fault> {
    match recipe {
        AnyRecipe::Forward(own) => covers_all(own, &facts.problems(vec![instances])?, &|| false),
        AnyRecipe::Splitting(own) => splitting::covers(own, facts, instances),
    }
}

/// Whether one instance may be covered and another that shares its matrices not.
pub fn needs_every_member(recipe: &AnyRecipe) -> bool {
    matches!(recipe, AnyRecipe::Splitting(own) if splitting::depends_on_bounds(own))
}

/// Whether a new cocktail should replace its `rival`, whose guarantee is `certified`.
pub fn beats(
    tuned: &Tuned,
    rival: &Recipe,
    certified: &Certified,
    interrupt: Interrupt,
) -> Result<bool, Fault> {
    if !rests_on_the_class(rival) && !covers_all(rival, &tuned.problems, interrupt)? {
        return Ok(!interrupt());
    }
    let weights = |scaling: &Option<Scaling>| scaling.as_ref().map(|scaling| scaling.fixed.clone());
    let rescaled = match weights(&scaling(rival)?) {
        theirs if theirs == weights(&tuned.scaling) => None,
        None => Some(tuned.problems.clone()),
        Some(fixed) => Some(scale_all(&tuned.problems, fixed.as_deref())?),
    };
    Ok(tuned.beats(
        (certified, rival.acceleration.map(AccelerationBody::build).transpose()?),
        rescaled,
        interrupt,
    ) == Some(true))
}
