//! One iteration in every lane.

use std::mem::swap;

use bytemuck::{cast_slice, cast_slice_mut};
use description::Tuple;
use pulp::Simd;

use crate::Rules;
use crate::model::{Model, Source};
use crate::queue::{Form, Queue};
use crate::real::{Lanes, Real, Vector};
use crate::space::Space;
use crate::update::Update;

/// What one iteration showed, squared.
pub(crate) struct Reading<S: Simd, T: Real> {
    pub(crate) evaluations: f64,
    /// To the solution: from the iterate, or under a guard from h's projection.
    pub(crate) distance: Vector<S, T>,
    /// At h, under a guard.
    pub(crate) residual: Vector<S, T>,
}

/// The names are those of [`runtime::Run`].
pub(crate) struct State<'a, S: Simd, T: Real, F> {
    space: Space<'a, S, T>,
    source: F,
    model: &'a Model<'a, T>,
    form: Form,
    projects_h: bool,
    guarded: bool,
    lipschitz: f64,
    /// (α, β, γ, η, τ) or (t₂, t₃/L, t₄/L, t₅/L, t₆, t₈, t₉), with the case's gain folded in.
    parameters: [Vector<S, T>; 7],
    z: &'a mut [Vector<S, T>],
    z_prev: &'a mut [Vector<S, T>],
    h: &'a mut [Vector<S, T>],
    f_h: &'a mut [Vector<S, T>],
    f_z: &'a mut [Vector<S, T>],
    f_prev: &'a mut [Vector<S, T>],
    spare: &'a mut [Vector<S, T>],
    margins: &'a mut [Vector<S, T>],
}

impl<'a, 'c, S: Simd, T: Real, F: Source<'c, Real = T>> State<'a, S, T, F> {
    /// All vectors are carved from `arena`, on cache-line boundaries.
    #[inline(always)]
    pub(crate) fn new(
        lanes: Lanes<S, T>,
        source: F,
        model: &'a Model<'a, T>,
        queue: &Queue,
        rules: &Rules,
        arena: &'a mut Vec<T>,
    ) -> Self {
        let (problem, n) = (&*model.case.problem, model.start.len());
        let length = (7 * n + problem.operator().scratch_size()) * Lanes::<S, T>::WIDTH;
        *arena = vec![T::zeroed(); length + 16];
        let skip = arena.as_ptr().align_offset(64).min(16);
        let mut rest: &mut [Vector<S, T>] = cast_slice_mut(&mut arena[skip..skip + length]);
        let [z, z_prev, h, f_h, f_z, f_prev, spare] =
            [(); 7].map(|()| rest.split_off_mut(..n).unwrap_or_default());
        Self {
            space: Space::new(lanes, model),
            source,
            model,
            form: queue.form,
            projects_h: queue.projects_h,
            guarded: rules.guard.is_some(),
            lipschitz: rules.lipschitz,
            parameters: [lanes.constant(0.0); 7],
            z,
            z_prev,
            h,
            f_h,
            f_z,
            f_prev,
            spare,
            margins: rest,
        }
    }

    /// Starts a tuple in a lane. A lane without one rests at the start.
    #[inline(always)]
    pub(crate) fn load(&mut self, index: usize, tuple: Option<Tuple>) {
        let (s, gain) = (self.space.lanes, self.model.gain);
        let step = gain / self.lipschitz;
        let values = match tuple {
            Some(Tuple::Nine(t)) => {
                [t.t2, t.t3 * step, t.t4 * step, t.t5 * step, t.t6, t.t8, t.t9 * gain]
            }
            Some(five) => {
                let p = five.five_parameters();
                [p.alpha * gain, p.beta, p.gamma, p.eta * gain, p.tau * gain, 0.0, 0.0]
            }
            None => [0.0; 7],
        };
        for (parameter, value) in self.parameters.iter_mut().zip(values) {
            s.set(parameter, index, value);
        }
        for (i, (&z, &f_z)) in self.model.start.iter().zip(self.model.f_start).enumerate() {
            let (z, f_z) = (z.into(), f_z.into());
            s.set(&mut self.z[i], index, z);
            s.set(&mut self.z_prev[i], index, z);
            s.set(&mut self.h[i], index, z);
            s.set(&mut self.f_prev[i], index, f_z);
        }
    }

    #[inline(always)]
    pub(crate) fn step(&mut self) -> Reading<S, T> {
        if self.form == Form::Nine { self.step_nine() } else { self.step_five() }
    }

    #[inline(always)]
    fn step_five(&mut self) -> Reading<S, T> {
        let (s, source, form) = (self.space.lanes, self.source, self.form);
        let twice = form == Form::TwoEvaluations;
        evaluate(
            s,
            source,
            if form == Form::LookAhead { self.h } else { self.z },
            self.f_z,
            self.margins,
        );
        if twice {
            self.find_extra_point();
            evaluate(s, source, self.h, self.f_h, self.margins);
        }
        // The fused pass only clamps, so any other prox takes passes of its own.
        let (takes_passes, step) = (!self.space.only_clamps(), self.model.gain / self.lipschitz);
        let (mut whole_residual, mut whole_distance) = (None, None);
        if takes_passes && self.guarded {
            let (h, f_h) = (
                if form == Form::Plain { &*self.z } else { &*self.h },
                if twice { &*self.f_h } else { &*self.f_z },
            );
            whole_residual = Some(self.space.residual(h, f_h, s.constant(step), self.spare));
            if !self.projects_h {
                whole_distance = Some(self.space.distance_of_projection(h, self.spare));
            }
        }
        let mut sums = [s.constant(0.0); 2];
        let update = Update {
            form,
            projects_h: self.projects_h,
            guard: self.guarded.then_some(step),
            sides: self.space.sides,
            bounds: self.model.bounds,
            metric: self.model.metric,
            parameters: cast_slice(&self.parameters),
            z: cast_slice(self.z),
            z_prev: cast_slice_mut(self.z_prev),
            h: cast_slice_mut(self.h),
            f_h: cast_slice(self.f_h),
            f_z: cast_slice(self.f_z),
            f_prev: cast_slice(self.f_prev),
            sums: cast_slice_mut(&mut sums),
        };
        Simd::vectorize(s.simd, update);
        swap(&mut self.z, &mut self.z_prev);
        swap(&mut self.f_z, &mut self.f_prev);
        if takes_passes {
            self.space.prox(self.parameters[0], self.z);
            if !self.guarded {
                sums[0] = self.space.distance(self.z);
            }
            if form == Form::LookAhead {
                self.find_extra_point();
            }
        }
        Reading {
            evaluations: if twice { 2.0 } else { 1.0 },
            distance: whole_distance.unwrap_or(sums[0]),
            residual: whole_residual.unwrap_or(sums[1]),
        }
    }

    /// h = P(z + β(z − z⁻) − ηF(z)), or the same without P.
    #[inline(always)]
    fn find_extra_point(&mut self) {
        let (s, [_, beta, _, eta, ..]) = (self.space.lanes, self.parameters);
        let inputs = self.z.iter().zip(&*self.z_prev).zip(&*self.f_z);
        for (h, ((&z, &z_prev), &f_z)) in self.h.iter_mut().zip(inputs) {
            *h = s.mul_from(eta, f_z, s.mul_add(beta, s.sub(z, z_prev), z));
        }
        if self.projects_h {
            self.space.prox(eta, self.h);
        }
    }

    #[inline(always)]
    fn step_nine(&mut self) -> Reading<S, T> {
        let (s, n, source) = (self.space.lanes, self.z.len(), self.source);
        let [t2, t3, t4, t5, t6, t8, t9] = self.parameters;
        let (x, v, z) = (&mut self.z[..n], &mut self.z_prev[..n], &mut self.h[..n]);
        let (y, f_y, f_z) = (&mut self.f_prev[..n], &mut self.f_z[..n], &mut self.f_h[..n]);
        for i in 0..n {
            y[i] = s.mul_add(t2, s.sub(v[i], x[i]), x[i]);
        }
        evaluate(s, source, y, f_y, self.margins);
        for i in 0..n {
            z[i] = s.mul_from(t3, f_y[i], y[i]);
        }
        evaluate(s, source, z, f_z, self.margins);
        for i in 0..n {
            let next = s.mul_add(t6, s.sub(z[i], y[i]), s.mul_from(t4, f_z[i], y[i]));
            x[i] = s.mul_from(t5, s.sub(f_z[i], f_y[i]), next);
            v[i] = s.mul_from(t9, f_y[i], s.mul_add(t8, s.sub(y[i], v[i]), v[i]));
        }
        if !self.guarded {
            return Reading {
                evaluations: 2.0,
                distance: self.space.distance(x),
                residual: s.constant(0.0),
            };
        }
        let residual =
            self.space.residual(z, f_z, s.constant(self.model.gain / self.lipschitz), self.spare);
        Reading { evaluations: 2.0, distance: self.space.distance(z), residual }
    }
}

#[inline(always)]
fn evaluate<'a, S: Simd, T: Real>(
    s: Lanes<S, T>,
    source: impl Source<'a, Real = T>,
    x: &[Vector<S, T>],
    out: &mut [Vector<S, T>],
    margins: &mut [Vector<S, T>],
) {
    source.evaluate(s.simd, cast_slice(x), cast_slice_mut(out), cast_slice_mut(margins));
}
