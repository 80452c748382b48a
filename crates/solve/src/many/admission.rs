//! Whether the guarantee covers a matrix, and the weights, μ and L that it is run with.
//!
//! A symmetric matrix is only shown to lie within the cocktail's μ and L, by a factorisation or two.
//! Any other, and one that fails that, is examined as `solve` examines it.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use constraints::Constants;
use description::Cut;
use kernel::many::{Columns, OwnMatrix};
use problems::scaling::{scales, spread};
use problems::{Matrix, Operator, Problem, is_within};
use runtime::{Inclusion, Prox, Set};
use wire::coverage::{Posed, outside_term, term_of};
use wire::instance::symmetry::Settled;
use wire::names::Provenance;
use wire::runnable::Runnable;
use wire::{Fault, Within};

use super::Batch;
use super::batch::in_row;
use crate::task::{check_projection, constants_of, not_covered};
use crate::{Error, input};

/// How far below the cocktail's μ a forced matrix is quickly looked for.
const WIDER: f64 = 4.0;

pub(super) struct Admission<'a> {
    pub(super) cocktail: &'a Runnable,
    pub(super) batch: &'a Batch<'a>,
    pub(super) prox: Prox,
    set: Set,
    force: bool,
    /// Whether a symmetric matrix within μ and L has the cocktail's shape.
    is_shape_implied: bool,
    pub(super) has_symmetrised: AtomicBool,
}

/// A matrix that may be run.
pub(super) struct Admitted {
    pub(super) weights: Vec<f64>,
    /// Of the scaled matrix.
    pub(super) constants: Constants,
    pub(super) is_verified: bool,
    pub(super) is_covered: bool,
}

impl<'a> Admission<'a> {
    pub(super) fn new(
        cocktail: &'a Runnable,
        batch: &'a Batch,
        force: bool,
    ) -> Result<Self, Error> {
        let class = &cocktail.class;
        let term = batch.term.as_ref().map_or_else(|| cocktail.own_problem("Give the set."), Ok);
        let set = term.and_then(|term| term.build()).map_err(input)?;
        let prox = Prox::new(&set, batch.order).map_err(|error| input(error.within("matrix")))?;
        check_projection(cocktail, !prox.is_identity()).map_err(input)?;
        if let Some(reason) = outside_term(class, term_of(&prox)).filter(|_| !force) {
            return Err(Error::NotCovered(
                not_covered(&reason) + " Tune a cocktail for this set and term, or force the run.",
            ));
        }
        let implied = Cut::implied(class.constants, true);
        let is_shape_implied =
            class.shape().is_none_or(|shape| shape.cuts().iter().all(|cut| implied.contains(cut)));
        Ok(Self {
            cocktail,
            batch,
            prox,
            set,
            force,
            is_shape_implied,
            has_symmetrised: false.into(),
        })
    }

    fn blame(&self, index: usize, fault: Fault) -> Error {
        input(if self.batch.is_shared { fault } else { in_row(index, fault) })
    }

    /// As it is meant.
    pub(super) fn matrix(&self, index: usize) -> Result<Matrix, Error> {
        let given = self.batch.matrix(index).map_err(|fault| self.blame(index, fault))?;
        let settled = self.cocktail.symmetry().settle(&given, self.batch.mirror).within("matrix");
        Ok(match settled.map_err(|fault| self.blame(index, fault))? {
            Settled::AsGiven => given,
            Settled::Mirrored(matrix) => matrix,
            Settled::Symmetrised(matrix) => {
                self.has_symmetrised.store(true, Relaxed);
                matrix
            }
        })
    }

    /// With no offset, and not scaled.
    pub(super) fn problem(&self, matrix: &Matrix) -> Result<Problem, Fault> {
        Ok(Problem::new(
            Operator::affine(matrix.clone(), vec![0.0; matrix.rows()])?,
            &self.set,
            None,
        )?)
    }

    /// The weights and their roots, unless the cocktail's scaling does not cover them.
    fn weights(&self, diagonal: impl Iterator<Item = f64>) -> Option<(Vec<f64>, Vec<f64>)> {
        let n = self.batch.order;
        let Some(scaling) = &self.cocktail.scaling else {
            return Some((vec![1.0; n], vec![1.0; n]));
        };
        let weights = scaling
            .fixed
            .as_deref()
            .map_or_else(|| self.prox.jacobi_weights(diagonal.collect()), Vec::from);
        let scales = scales(&weights, &self.prox, n).ok()?.to_vec();
        (self.force || spread(&weights) <= scaling.spread).then_some((weights, scales))
    }

    /// The cocktail's μ and L, and for a run that is forced also wider ones, which cost a few evaluations more.
    fn candidates(&self) -> impl Iterator<Item = Constants> {
        let own = self.cocktail.class.constants;
        let wider =
            Constants::new(own.mu() / WIDER, own.lipschitz() * 2.0).ok().filter(|_| self.force);
        [own].into_iter().chain(wider)
    }

    /// For a dense matrix, which is left in `columns`. `None` if this quick way shows nothing.
    fn quickly(
        &self,
        entries: &[f64],
        columns: &mut Columns,
        work: &mut Columns,
    ) -> Option<Admitted> {
        let constants = self.cocktail.class.constants;
        let (weights, scales) =
            self.weights(entries.iter().step_by(self.batch.order + 1).copied())?;
        let skew = columns.load(entries, &scales);
        let is_symmetric = skew <= f64::EPSILON * constants.lipschitz()
            && skew * self.batch.order as f64 <= 1e-5 * constants.mu();
        let mut candidates = self.candidates().filter(|_| self.is_shape_implied && is_symmetric);
        let own = candidates.find(|&own| columns.is_within(&scales, own, work))?;
        Some(Admitted { weights, constants: own, is_verified: true, is_covered: own == constants })
    }

    fn in_full(&self, index: usize, matrix: &Matrix) -> Result<Admitted, Error> {
        let (class, scaling) = (&self.cocktail.class, self.cocktail.scaling.as_ref());
        let posed = self.problem(matrix).and_then(|plain| Posed::new(&plain, None, class, scaling));
        let Posed { problem, spectrum, uncovered, is_proved } =
            posed.map_err(|fault| self.blame(index, fault))?;
        let which = if self.batch.is_shared {
            "the matrix".to_owned()
        } else {
            format!("the matrix of row {index}")
        };
        let hopeless = |_| {
            (if self.force { Error::Input } else { Error::NotCovered })(format!(
                "The guarantee does not cover {which}, which is not strongly monotone, and no error bound is possible. Add a multiple of the identity."
            ))
        };
        let (constants, provenance) = constants_of(&spectrum, self.cocktail).map_err(hopeless)?;
        if let Some(reason) = uncovered.as_ref().filter(|_| !self.force) {
            return Err(Error::NotCovered(format!(
                "The guarantee does not cover {which}: {reason}. Tune a cocktail with it among the instances, or force the run."
            )));
        }
        if !is_proved && !self.force {
            return Err(Error::NotCovered(format!(
                "The guarantee's mu and lipschitz cannot be proved of {which}, which is too large to factorise or too close to them. Tune a cocktail with more room, or force the run."
            )));
        }
        let weights = problem.scales().map_or_else(
            || vec![1.0; matrix.rows()],
            |scales| scales.iter().map(|s| s * s).collect(),
        );
        let is_verified = provenance == Provenance::Verified;
        Ok(Admitted { weights, constants, is_verified, is_covered: uncovered.is_none() })
    }

    /// Of the matrix with this index.
    pub(super) fn admit(&self, index: usize, matrix: &Matrix) -> Result<Admitted, Error> {
        let constants = self.cocktail.class.constants;
        let sparsely = || {
            let (weights, scales) =
                self.weights(matrix.diagonal().into_iter()).filter(|_| self.is_shape_implied)?;
            let scaled = matrix.times_each(|i, j| scales[i] * scales[j]);
            is_within(&scaled, constants.mu(), constants.lipschitz()).then_some(Admitted {
                weights,
                constants,
                is_verified: true,
                is_covered: true,
            })
        };
        let admitted = match matrix.row_major() {
            Some(entries) => {
                self.quickly(entries, &mut Columns::default(), &mut Columns::default())
            }
            None => sparsely(),
        };
        admitted.map_or_else(|| self.in_full(index, matrix), Ok)
    }

    /// A row's own dense matrix, in the room of a `spare` one, and whether its μ was proved.
    pub(super) fn own(
        &self,
        index: usize,
        spare: Option<OwnMatrix>,
        work: &mut Columns,
    ) -> Result<(OwnMatrix, bool), Error> {
        let (entries, mut columns) = (
            self.batch.entries(index).unwrap_or_default(),
            spare.map(|own| own.columns).unwrap_or_default(),
        );
        let Admitted { weights, constants, is_verified, is_covered } =
            match self.quickly(entries, &mut columns, work) {
                Some(admitted) => admitted,
                None => {
                    let (matrix, n) = (self.matrix(index)?, self.batch.order);
                    let (admitted, mut meant) = (self.admit(index, &matrix)?, vec![0.0; n * n]);
                    matrix.entries().for_each(|(i, j, x)| meant[i * n + j] = x);
                    columns.load(&meant, &admitted.weights);
                    admitted
                }
            };
        Ok((OwnMatrix { columns, weights, constants, is_covered }, is_verified))
    }
}
