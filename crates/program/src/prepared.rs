//! What a plan's metrics make of a model. It is shared by all the threads that solve with it.

use std::sync::Arc;

use constraints::Parameters;

use runtime::Error;

use crate::dense::Weighted;
use crate::splitting::Operator;
use crate::{Condensed, Fallback, Finish, Metric, Model, Plan, Proof, Structure};

/// In a sparse splitting an equality weighs so many times what another row does.
const EQUALITY: f64 = 1e3;

/// The scale of an equilibrated metric that nobody has tuned.
const UNTUNED_SCALE: f64 = 0.1;

/// With no tuning to count the arithmetic, a program up to this order is condensed.
const UNTUNED_ORDER: usize = 500;

pub struct Prepared {
    pub(crate) model: Arc<Model>,
    pub(crate) plan: Plan,
    pub(crate) head: Operator,
    /// Whether the finish is by pivots, before it is by Newton's method.
    pub(crate) has_pivots: bool,
    /// The fallback's, if it is proved to contract.
    pub(crate) contracting: Option<Operator>,
    pub(crate) proof: Proof,

    /// For Halpern's iteration, and for a program whose equalities are not the expected ones.
    pub(crate) general: Operator,
    pub(crate) evaluation_work: f64,
}

impl Plan {
    /// Over-relaxed ADMM in a Jacobi metric, or if it is not to be `dense` in an equilibrated one, with no finish.
    pub fn plain(dense: bool) -> Self {
        let equilibrated = Metric::Equilibrated { scale: UNTUNED_SCALE };
        Self {
            parameters: Parameters { alpha: 1.6, ..Parameters::ZERO },
            metric: if dense {
                Metric::Rule { scale: 1.0, power: 1.0 }
            } else {
                equilibrated.clone()
            },
            finish: None,
            head_start: 200_000,
            fallback: Fallback { metric: equilibrated, contraction: 1.0 },
        }
    }
}

impl Model {
    /// Whether a finish by pivots can solve it.
    pub fn allows_pivots(&self) -> bool {
        self.structure.is_box() && self.structure.is_symmetric
    }

    /// A weight for each row, equal within a ball or a cone. With no `condensed` form, Sᵢᵢ is estimated.
    pub fn weights(
        &self,
        metric: &Metric,
        condensed: Option<&Condensed>,
    ) -> Result<Vec<f64>, Error> {
        let (structure, units) = (&*self.structure, &self.equilibration.rows);
        let mut weights: Vec<f64> = match *metric {
            Metric::Fixed(ref weights) if weights.len() != structure.rows() => {
                let cause = format!(
                    "has weights for {} rows, and this problem has {}, with those of its set. Tune a cocktail for it.",
                    weights.len(),
                    structure.rows()
                );
                return Err(Error::new("splitting.metric", cause));
            }
            Metric::Fixed(ref weights) => weights
                .iter()
                .zip(units)
                .map(|(&own, unit)| if own > 0.0 { own } else { UNTUNED_SCALE * unit })
                .collect(),
            Metric::Equilibrated { scale } => units.iter().map(|unit| scale * unit).collect(),
            Metric::Rule { scale, power } => {
                let estimate = || match structure.is_affine() {
                    true => structure.matrix.diagonal().iter().map(|own| 1.0 / own).collect(),
                    false => units.iter().map(|unit| 1.0 / unit).collect(),
                };
                let diagonal = condensed.map_or_else(estimate, Condensed::diagonal);
                diagonal
                    .iter()
                    .zip(units)
                    .map(
                        |(&own, unit)| {
                            if own > 0.0 { scale * own.powf(-power) } else { UNTUNED_SCALE * unit }
                        },
                    )
                    .collect()
            }
        };
        weights.iter_mut().zip(&self.is_equality).for_each(|(weight, &is_equality)| {
            *weight = (*weight * if is_equality { EQUALITY } else { 1.0 }).clamp(1e-200, 1e200);
        });
        self.even_out(&mut weights);
        Ok(weights)
    }

    /// The form that `plan` runs on, unless it is to be sparse.
    pub fn condense(self: &Arc<Self>, plan: &Plan) -> Option<Arc<Condensed>> {
        let is_sparse = matches!(plan.metric, Metric::Equilibrated { .. });
        let regularisation =
            plan.finish.filter(|_| self.allows_pivots()).map(|finish| finish.regularisation);
        if is_sparse && plan.fallback.contraction >= 1.0 {
            None
        } else {
            Condensed::new(self, regularisation)
        }
    }
}

impl Prepared {
    /// `is_equality` is asked of each row, unless the plan's metric says that.
    pub fn new(
        structure: Arc<Structure>,
        plan: Plan,
        is_equality: impl Fn(usize) -> bool,
    ) -> Result<Self, Error> {
        let model = Model::for_metric(structure, &plan.metric, is_equality)?;
        let condensed = model.condense(&plan);
        Self::of_parts(model, condensed, plan)
    }

    /// With a plan that suits most programs. It proves a contraction where it can.
    pub fn untuned(
        structure: Arc<Structure>,
        is_equality: impl Fn(usize) -> bool,
    ) -> Result<Self, Error> {
        let model = Model::new(structure, is_equality)?;
        let mut plan = Plan::plain(Condensed::order(&model) <= UNTUNED_ORDER);
        plan.finish = model.structure.is_box().then_some(Finish {
            after: 25,
            evaluations: 0,
            regularisation: 1e-6,
        });
        let condensed = model.condense(&plan);
        if let Some(condensed) = &condensed {
            if let Some(finish) = plan.finish.as_mut().filter(|_| model.allows_pivots()) {
                (finish.after, finish.evaluations) =
                    (0, 100 + 20 * Condensed::order(&model) as u64);
            }
            if let Some(scale) =
                condensed.best_multiple(&model.weights(&plan.metric, Some(condensed))?)
            {
                plan.fallback = Fallback {
                    metric: Metric::Rule { scale, power: 1.0 },
                    contraction: 1.0_f64.next_down(),
                };
            }
        } else {
            plan.metric = plan.fallback.metric.clone();
        }
        Self::of_parts(model, condensed, plan)
    }

    /// `condensed` is what [`Model::condense`] gives for the plan.
    pub fn of_parts(
        model: Arc<Model>,
        condensed: Option<Arc<Condensed>>,
        plan: Plan,
    ) -> Result<Self, Error> {
        let dense =
            condensed.as_ref().filter(|_| !matches!(plan.metric, Metric::Equilibrated { .. }));
        let finish = plan.finish.filter(|_| model.allows_pivots());
        let weights = model.weights(&plan.metric, dense.map(|own| &**own))?;
        let head = dense.and_then(|own| {
            Weighted::new(own, &weights, finish.is_some(), finish.is_none_or(|own| own.after > 0))
        });
        let rows = dense.map_or(0.0, |own| own.inequalities.len() as f64);
        let (mut proof, mut contracting) = (Proof::NONE, None);
        if plan.fallback.contraction < 1.0 {
            let weights = model.weights(&plan.fallback.metric, condensed.as_deref())?;
            let exact = condensed.as_ref().filter(|own| !own.is_regularised);
            proof = model.prove(&weights, exact.map(|own| &**own));
            let exact = exact.and_then(|own| Weighted::new(own, &weights, false, true));
            let sparse = || model.structure.is_affine().then(|| Operator::Sparse(weights.into()));
            contracting = exact
                .map(|own| Operator::Dense(Arc::new(own)))
                .or_else(sparse)
                .filter(|_| proof.contraction < 1.0);
        }
        let general = match &plan.fallback.metric {
            own @ Metric::Equilibrated { .. } => own,
            Metric::Fixed(_) | Metric::Rule { .. } => {
                &Metric::Equilibrated { scale: UNTUNED_SCALE }
            }
        };
        Ok(Self {
            has_pivots: head.is_some() && finish.is_some(),
            evaluation_work: match head {
                Some(_) => rows * (rows + 30.0) + 1000.0,
                None => model.system.solve_work,
            } + if model.structure.is_box() {
                0.0
            } else {
                100.0 * model.structure.unknowns() as f64
            },
            head: head.map_or_else(
                || Operator::Sparse(weights.into()),
                |own| Operator::Dense(Arc::new(own)),
            ),
            general: Operator::Sparse(model.weights(general, None)?.into()),
            proof: if contracting.is_some() { proof } else { Proof::NONE },
            contracting,
            model,
            plan,
        })
    }

    pub fn structure(&self) -> &Arc<Structure> {
        &self.model.structure
    }

    pub fn plan(&self) -> &Plan {
        &self.plan
    }

    /// Of the fallback on these matrices. It is not sought if the plan claims no contraction.
    pub fn proof(&self) -> &Proof {
        &self.proof
    }

    /// The multiply-adds that count as one evaluation.
    pub fn evaluation_work(&self) -> f64 {
        self.evaluation_work
    }

    /// Those that every solve takes besides, to begin and to test its answer.
    pub fn fixed_work(&self) -> f64 {
        let begin =
            if let Operator::Dense(own) = &self.head { own.condensed.solve_work() } else { 0.0 };
        begin + 1.5 * self.model.products.work + 3000.0
    }
}
