//! Whether a splitting's guarantee covers instances that it was not tuned on.

use std::sync::Arc;

use problems::distinct;
use program::Structure;
use wire::Fault;
use wire::instance::Group;
use wire::names::Measure;
use wire::splitting::SplittingRecipe;

use crate::Facts;

/// Whether an instance's bounds, and not only its matrices, can take it outside the guarantee. They say which rows are
/// equalities, and the contraction depends on that.
pub(crate) fn depends_on_bounds(recipe: &SplittingRecipe) -> bool {
    recipe.guarantee.measure == Measure::Residual
        && recipe.guarantee.evaluations.is_some()
        && recipe.head_start.fallback.metric.weights().is_none_or(|own| own.contains(&0.0))
}

fn covers_structure(
    recipe: &SplittingRecipe,
    structure: &Arc<Structure>,
    is_equality: impl Fn(usize) -> bool,
) -> Result<bool, Fault> {
    let (fallback, guarantee) = (&recipe.head_start.fallback.metric, &recipe.guarantee);
    let fits = [&recipe.splitting.metric, fallback]
        .iter()
        .all(|own| own.weights().is_none_or(|weights| weights.len() == structure.rows()));
    if !fits || guarantee.evaluations.is_none() {
        return Ok(fits);
    }
    let weights = fallback.weights().unwrap_or_default();
    if (0..weights.len()).any(|row| weights[row] == 0.0 && !is_equality(row)) {
        return Ok(false);
    }
    let proof = program::prove(structure, &fallback.build()?, is_equality);
    Ok(proof.contraction <= guarantee.contraction
        && guarantee.spread.is_none_or(|most| proof.spread <= most))
}

/// For examined `instances` that share their matrices. This takes a factorisation.
pub(crate) fn covers(
    recipe: &SplittingRecipe,
    facts: &Facts,
    instances: Group,
) -> Result<bool, Fault> {
    if facts.has_programs() {
        let programs = facts.programs(vec![instances])?;
        let Some(structure) = programs.first().map(|own| &own.structure) else { return Ok(true) };
        let is_equality = |row: usize| {
            row < structure.bounded() && programs.iter().all(|own| own.lower[row] == own.upper[row])
        };
        return covers_structure(recipe, structure, is_equality);
    }
    for problem in distinct(&facts.problems(vec![instances])?) {
        let Some(affine) = problem.operator().as_affine() else { return Ok(false) };
        let structure = Structure::affine(affine.matrix.clone(), problem.term().clone());
        if !covers_structure(recipe, &Arc::new(structure), |_| false)? {
            return Ok(false);
        }
    }
    Ok(true)
}
