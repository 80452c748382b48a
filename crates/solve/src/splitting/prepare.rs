//! From the caller's matrices to a prepared splitting, if the guarantee covers them.

use std::sync::Arc;

use constraints::Constants;
use problems::Spectrum;
use program::{Prepared, Structure, read_bounds};
use runtime::Prox;
use wire::instance::symmetry::Symmetry;
use wire::runnable_splitting::RunnableSplitting;
use wire::set::{SetBody, SetType, TermBody};
use wire::{Fault, Short, Within};

use crate::admission::{Admitted, Standing, settle};
use crate::error::{Error, input, not_covered};

use crate::setup::Own;
use crate::term::Terms;

/// What all solves of one solver share.
pub(super) struct Shared {
    pub(super) prepared: Arc<Prepared>,
    pub(super) class: Class,
    pub(super) is_covered: bool,
    pub(super) is_symmetrised: bool,
}

pub(super) enum Class {
    /// With the solver's own bounds. A set for each row must be like its own.
    Programs { lower: Vec<f64>, upper: Vec<f64>, term: Box<TermBody> },
    /// A problem with no constraints, under a cocktail whose promise is on the distance.
    Affine(Admitted, Box<Terms>),
}

impl Shared {
    /// The rows that `lower` and `upper` are for.
    pub(super) fn bounded(&self) -> usize {
        match &self.class {
            Class::Programs { lower, .. } => lower.len(),
            Class::Affine(admitted, _) => admitted.matrix.rows(),
        }
    }
    pub(super) fn new(
        matrix: &Arc<problems::Matrix>,
        cocktail: Option<&RunnableSplitting>,
        setup: &Own,
    ) -> Result<Self, Error> {
        // With no cocktail to say otherwise, a matrix that is symmetric but for rounding is meant to be.
        let symmetry = cocktail.map_or(Symmetry::Inferred, |own| own.kind.into());
        let (matrix, is_symmetrised) =
            settle(matrix, (symmetry, setup.mirror)).within("matrix").map_err(input)?;
        let term = setup.term.clone().or_else(|| cocktail.map(|own| own.problem.clone()));
        let (prepared, class) = match cocktail.filter(|own| own.spread.is_some()) {
            Some(_) if setup.constraints.is_some() || !setup.soft.is_empty() => {
                return Err(Error::Input(
                    "The cocktail was tuned on problems with no constraints and no soft rows. Tune one with them, or give none.".into(),
                ));
            }
            Some(cocktail) => affine(matrix, cocktail, term.unwrap_or_default(), setup)?,
            None => programs(matrix, cocktail, term.unwrap_or_default(), setup).map_err(input)?,
        };
        let uncovered = cocktail.and_then(|cocktail| {
            let (allowed, proof) = (cocktail.plan.fallback.contraction, prepared.proof());
            let outside = |what: &str, most: f64, own: f64| {
                (own > most).then(|| {
                    format!(
                        "it is for a {what} <= {}, and only {} is proved here",
                        Short(most),
                        Short(own)
                    )
                })
            };
            outside("contraction", allowed, proof.contraction)
                .or_else(|| outside("spread of weights", cocktail.spread?, proof.spread))
        });
        match uncovered {
            Some(reason) if !setup.force => {
                Err(not_covered(&reason, "Tune a cocktail with these matrices among the instances"))
            }
            _ => Ok(Self {
                prepared: Arc::new(prepared),
                class,
                is_covered: cocktail.is_some() && uncovered.is_none(),
                is_symmetrised,
            }),
        }
    }
}

fn affine(
    matrix: Arc<problems::Matrix>,
    cocktail: &RunnableSplitting,
    term: TermBody,
    setup: &Own,
) -> Result<(Prepared, Class), Error> {
    let term = term.with_bounds(setup.lower.as_deref(), setup.upper.as_deref()).map_err(input)?;
    let (terms, Spectrum { mu, lipschitz, .. }) =
        (Terms::new(&|_| Ok(true), term, matrix.rows())?, Spectrum::of_matrix(&matrix));
    let constants = Constants::new(mu.proved, lipschitz.proved).map_err(|_| {
        Error::NotCovered(
            "The guarantee does not cover the matrix, which is not proved to be strongly monotone. Add a multiple of the identity, or solve it as a program, with no cocktail.".into(),
        )
    })?;
    let structure = Arc::new(Structure::affine(matrix.clone(), terms.prox.clone()));
    let standing = Standing::proved(constants);
    let prepared = Prepared::new(structure, cocktail.plan.clone(), |_| false).map_err(input)?;
    Ok((prepared, Class::Affine(Admitted { matrix, scales: None, standing }, Box::new(terms))))
}

fn programs(
    matrix: Arc<problems::Matrix>,
    cocktail: Option<&RunnableSplitting>,
    mut term: TermBody,
    setup: &Own,
) -> Result<(Prepared, Class), Fault> {
    let (n, free) = (matrix.rows(), SetBody::of(SetType::Free));
    let mut prox =
        Some(Prox::new(&term.with_set(term.set.as_ref().unwrap_or(&free))?, n).within("matrix")?);
    // With neither a cocktail nor constraints, a box is the bounds themselves, and so needs no further rows.
    let bounds =
        prox.take_if(|own| cocktail.is_none() && setup.constraints.is_none() && own.only_clamps());
    if bounds.is_some() {
        term = TermBody::new(free, None);
    }
    let structure =
        Arc::new(Structure::new(n, Some(matrix), setup.constraints.as_deref(), &setup.soft, prox)?);
    let (mut lower, mut upper) = (vec![0.0; structure.bounded()], vec![0.0; structure.bounded()]);
    let bounds = bounds.as_ref().filter(|own| own.is_constrained());
    let given = [
        setup.lower.as_deref().or(bounds.map(Prox::lower)).unwrap_or(&[f64::NEG_INFINITY]),
        setup.upper.as_deref().or(bounds.map(Prox::upper)).unwrap_or(&[f64::INFINITY]),
    ];
    read_bounds(given, [&mut lower, &mut upper])?;
    let is_equality = |i: usize| lower[i] == upper[i];
    let prepared = match cocktail {
        Some(cocktail) => Prepared::new(structure, cocktail.plan.clone(), is_equality)?,
        None => Prepared::untuned(structure, is_equality)?,
    };
    Ok((prepared, Class::Programs { lower, upper, term: Box::new(term) }))
}
