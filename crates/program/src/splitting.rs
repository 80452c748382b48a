//! The residual G of Douglas–Rachford splitting, in one metric.
//!
//! Each row is multiplied by the root of its weight, so that the metric's norm is the plain one. With z = prox(s), the
//! linear solve for 2z − s has some multipliers w, and G(s) = s − z − w.

use std::sync::Arc;

use kernel::{Aligned, with_lanes};
use linalg::Factors;
use runtime::{Error, Prox};

use crate::Model;
use crate::dense::{Free, Weighted};
use crate::posed::{Point, Posed};
use crate::product::zeros;

/// The weight of the rows of I that keep a sparse linear solve regular, over the equilibration's.
const APPENDED: f64 = 1e-6;

/// What a metric has made of a model.
#[derive(Clone)]
pub(crate) enum Operator {
    Dense(Arc<Weighted>),
    /// With a weight for every row. An equality is a row like any other, with a large one.
    Sparse(Arc<[f64]>),
}

#[expect(clippy::large_enum_variant, reason = "a workspace has three at most")]
pub(crate) enum Linear {
    Dense(Arc<Weighted>, Free),
    /// The factors are made when they are first needed. The vector is x and then the unweighted w.
    Sparse {
        factors: Factors,
        is_factorised: bool,
        solution: Vec<f64>,
    },
}

pub(crate) struct Splitting {
    pub(crate) linear: Linear,
    /// The program's row for each entry of the state. In a sparse one, the appended rows follow.
    rows: Vec<usize>,
    roots: Vec<f64>,
    pub(crate) lower: Aligned,
    pub(crate) upper: Aligned,
    /// A term that is no box, on the last of the program's rows, and the inverses of their roots.
    term: Option<(Prox, Vec<f64>)>,
    /// Of the last evaluation.
    z: Aligned,
    right: Aligned,
    dual: Aligned,
    chosen: Vec<usize>,
}

impl Splitting {
    pub(crate) fn new(model: &Model, operator: &Operator) -> Result<Self, Error> {
        let (structure, n) = (&*model.structure, model.structure.unknowns());
        let (linear, rows, roots): (_, Vec<usize>, Vec<f64>) = match operator {
            Operator::Dense(own) => (
                Linear::Dense(own.clone(), Free::new(&own.condensed)),
                own.condensed.inequalities.clone(),
                own.roots.clone(),
            ),
            Operator::Sparse(weights) => {
                let appended = model
                    .equilibration
                    .unknowns
                    .iter()
                    .filter(|_| !structure.is_affine())
                    .map(|unit| APPENDED * unit);
                let linear = Linear::Sparse {
                    factors: model.system.room()?,
                    is_factorised: false,
                    solution: vec![0.0; n + weights.len()],
                };
                (
                    linear,
                    (0..weights.len()).collect(),
                    weights.iter().copied().chain(appended).map(f64::sqrt).collect(),
                )
            }
        };
        let [mut lower, mut upper, z, right, dual] = [(); 5].map(|()| zeros(roots.len()));
        lower.fill(f64::NEG_INFINITY);
        upper.fill(f64::INFINITY);
        let scales = || roots[rows.len() - n..rows.len()].iter().map(|root| 1.0 / root).collect();
        let term =
            structure.term.clone().filter(|_| !structure.is_box()).map(|term| (term, scales()));
        Ok(Self {
            chosen: (0..rows.len()).collect(),
            linear,
            rows,
            roots,
            lower,
            upper,
            term,
            z,
            right,
            dual,
        })
    }

    /// Of a state.
    pub(crate) fn length(&self) -> usize {
        self.z.len()
    }

    pub(crate) fn factorise(&mut self, model: &Model) {
        let Linear::Sparse { factors, is_factorised: is_factorised @ false, solution } =
            &mut self.linear
        else {
            return;
        };
        let (of_unknowns, of_rows) = solution.split_at_mut(model.structure.unknowns());
        of_unknowns.fill(0.0);
        of_unknowns
            .iter_mut()
            .zip(&self.roots[self.rows.len()..])
            .for_each(|(to, root)| *to = root * root);
        for ((to, root), softness) in
            of_rows.iter_mut().zip(&self.roots).zip(&model.structure.softness)
        {
            *to = -1.0 / (root * root) - softness;
        }
        *is_factorised = model.system.matrix.factorise((0, 1.0), solution, factors);
    }

    pub(crate) fn pose(&mut self, model: &Model, posed: &Posed) {
        for (own, given) in
            [(&mut self.lower[..], &posed.lower[..]), (&mut self.upper[..], &posed.upper[..])]
        {
            match self.rows.len() == model.structure.rows() {
                true => {
                    with_lanes!(_s: f64 => for (to, (bound, root)) in own.iter_mut().zip(given.iter().zip(&self.roots[..self.rows.len()])) {
                        *to = root * bound;
                    })
                }
                false => own
                    .iter_mut()
                    .zip(self.rows.iter().zip(&self.roots))
                    .for_each(|(to, (&i, root))| *to = root * given[i]),
            }
        }
        if let Some(((own, scales), given)) = self.term.as_mut().zip(posed.term.as_ref()) {
            own.assign(given, Some(scales));
        }
        match &mut self.linear {
            Linear::Dense(weighted, free) => free.solve(weighted, posed, None),
            Linear::Sparse { .. } => self.factorise(model),
        }
    }

    /// Leaves prox(s) in `z`.
    #[inline]
    fn project(&mut self, state: &[f64]) {
        with_lanes!(_s: f64 => for ((z, &state), (&lower, &upper)) in self.z.iter_mut().zip(state).zip(self.lower.iter().zip(self.upper.iter())) {
            let raised = if state < lower { lower } else { state };
            *z = if raised > upper { upper } else { raised };
        });
        if let Some((term, scales)) = &self.term {
            term.apply(1.0, &mut self.z[self.rows.len() - scales.len()..self.rows.len()]);
        }
    }

    /// The weighted multipliers of a state.
    pub(crate) fn multipliers<'a>(
        &'a mut self,
        state: &'a [f64],
    ) -> impl Iterator<Item = f64> + 'a {
        self.project(state);
        state.iter().zip(self.z.iter()).map(|(s, z)| s - z)
    }

    /// Writes the projection of the rows at the solution without inequalities, or where there is none of 0. Gives
    /// whether the first is already feasible.
    pub(crate) fn cold_start(&mut self, state: &mut [f64]) -> bool {
        match &self.linear {
            Linear::Dense(_, free) => state.copy_from_slice(&free.values),
            Linear::Sparse { .. } => state.fill(0.0),
        }
        self.project(state);
        let is_feasible = *state == *self.z && matches!(self.linear, Linear::Dense(..));
        state.copy_from_slice(&self.z);
        is_feasible
    }

    /// Writes Ax + R⁻¹y. `values` is room for Ax.
    pub(crate) fn state_of(
        &self,
        model: &Model,
        point: &Point,
        values: &mut [f64],
        state: &mut [f64],
    ) {
        model.products.rows.apply(&point.x, values);
        let softness = &model.structure.softness;
        let rows = self.rows.iter().map(|&i| (values[i] - softness[i] * point.y[i], point.y[i]));
        state.fill(0.0);
        for ((to, root), (value, y)) in
            state.iter_mut().zip(&self.roots).zip(rows.chain(point.x.iter().map(|&x| (x, 0.0))))
        {
            *to = root * value + y / root;
        }
    }

    /// Writes G(s).
    pub(crate) fn evaluate(
        &mut self,
        model: &Model,
        posed: &Posed,
        state: &[f64],
        out: &mut [f64],
    ) {
        self.project(state);
        let (z, dual) = (&self.z[..], &mut self.dual[..]);
        match &mut self.linear {
            Linear::Dense(weighted, free) => {
                with_lanes!(_s: f64 => for ((to, free), (z, state)) in self.right.iter_mut().zip(free.values.iter()).zip(z.iter().zip(state)) {
                    *to = (free - z) + (state - z);
                });
                weighted.resolvent.apply(&[], &self.right, dual);
            }
            Linear::Sparse { is_factorised: false, .. } => dual.fill(f64::NAN),
            Linear::Sparse { factors, solution, .. } => {
                let (n, m) = (model.structure.unknowns(), self.rows.len());
                solution.iter_mut().zip(&posed.offset[..n]).for_each(|(to, q)| *to = -q);
                solution
                    .iter_mut()
                    .zip(self.roots[m..].iter().zip(&state[m..]))
                    .for_each(|(to, (root, s))| *to += root * s);
                (solution[n..].iter_mut().zip(&self.roots).zip(z.iter().zip(state)))
                    .for_each(|((to, root), (z, s))| *to = (2.0 * z - s) / root);
                model.system.matrix.solve(factors, solution);
                dual.iter_mut()
                    .zip(solution[n..].iter().zip(&self.roots))
                    .for_each(|(to, (w, root))| *to = w / root);
                (dual[m..].iter_mut().zip(&self.roots[m..]).zip(solution.iter().zip(&state[m..])))
                    .for_each(|((to, root), (x, s))| *to = root * x - s);
            }
        }
        with_lanes!(_s: f64 => for ((out, dual), (z, state)) in out.iter_mut().zip(dual.iter()).zip(z.iter().zip(state)) {
            *out = (state - z) - dual;
        });
    }

    /// Writes the x and y of the `state` that was last evaluated. An affine problem's x is the prox's.
    pub(crate) fn answer(&mut self, model: &Model, state: &[f64], point: &mut Point) {
        let (n, m) = (model.structure.unknowns(), self.rows.len());
        point.y.fill(0.0);
        let (y, pairs) = (&mut point.y[..], state.iter().zip(self.z.iter()));
        self.rows
            .iter()
            .zip(&self.roots)
            .zip(pairs)
            .for_each(|((&i, root), (s, z))| y[i] = root * (s - z));
        let last = self.z[m.saturating_sub(n)..]
            .iter()
            .zip(&self.roots[m.saturating_sub(n)..])
            .map(|(z, root)| z / root);
        point.z.iter_mut().zip(last.clone()).for_each(|(to, z)| *to = z);
        match &mut self.linear {
            _ if model.structure.is_affine() => {
                point.x.iter_mut().zip(last).for_each(|(to, z)| *to = z)
            }
            Linear::Dense(weighted, free) => {
                point.x.fill(0.0);
                self.right
                    .iter_mut()
                    .zip(self.dual.iter().zip(&self.roots))
                    .for_each(|(to, (w, root))| *to = root * w);
                free.move_point(&weighted.condensed, (&self.chosen, &self.right), point);
            }
            Linear::Sparse { solution, .. } => point.x[..n].copy_from_slice(&solution[..n]),
        }
    }

    /// −RG for each row of a sparse splitting, which tends to a witness if there is no feasible point.
    pub(crate) fn drift<'a>(
        &'a self,
        residual: &'a [f64],
    ) -> Option<impl Iterator<Item = f64> + 'a> {
        matches!(self.linear, Linear::Sparse { .. })
            .then(|| residual.iter().zip(&self.roots).map(|(g, root)| -root * g))
    }
}
