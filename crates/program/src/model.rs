//! All that is prepared of a structure before a metric is chosen.

use std::sync::Arc;

use runtime::Error;

use crate::equilibration::Equilibration;
use crate::floors::Floors;
use crate::product::Products;
use crate::sparse::System;
use crate::{Metric, Structure};

pub struct Model {
    pub(crate) structure: Arc<Structure>,
    /// For each row, whether it is an equality in the problems to come.
    pub(crate) is_equality: Vec<bool>,
    /// Those that are.
    pub(crate) equalities: Vec<usize>,
    pub(crate) products: Products,
    pub(crate) equilibration: Equilibration,
    pub(crate) floors: Floors,
    pub(crate) system: System,
}

impl Model {
    /// `is_equality` is asked of each hard row, unless the problem is affine.
    pub fn new(
        structure: Arc<Structure>,
        is_equality: impl Fn(usize) -> bool,
    ) -> Result<Arc<Self>, Error> {
        structure.matrix.warm_up();
        structure.rows.warm_up();
        let is_equality =
            |i: usize| i < structure.bounded && structure.softness[i] == 0.0 && is_equality(i);
        Ok(Arc::new(Self {
            equalities: (0..structure.rows()).filter(|&i| is_equality(i)).collect(),
            is_equality: (0..structure.rows()).map(is_equality).collect(),
            products: Products::new(&structure),
            equilibration: Equilibration::new(&structure),
            floors: Floors::new(&structure),
            system: System::new(&structure)?,
            structure,
        }))
    }

    /// A fixed `metric` says which rows are equalities, and otherwise `is_equality` does.
    pub(crate) fn for_metric(
        structure: Arc<Structure>,
        metric: &Metric,
        is_equality: impl Fn(usize) -> bool,
    ) -> Result<Arc<Self>, Error> {
        Self::new(structure, |i| match metric {
            Metric::Fixed(weights) => weights.get(i) == Some(&0.0),
            Metric::Rule { .. } | Metric::Equilibrated { .. } => is_equality(i),
        })
    }

    pub fn structure(&self) -> &Arc<Structure> {
        &self.structure
    }

    /// Makes the `weights` of all rows equal within each ball and cone, by their geometric mean.
    pub fn even_out(&self, weights: &mut [f64]) {
        for block in self.structure.term.iter().flat_map(runtime::Prox::round_blocks) {
            let own = &mut weights[self.structure.bounded..][block];
            if own.iter().any(|&weight| weight != own[0]) {
                own.fill(crate::equilibration::typical(own.iter().copied()));
            }
        }
    }

    pub fn is_equality(&self, row: usize) -> bool {
        self.is_equality[row]
    }
}
