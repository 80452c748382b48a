//! One iteration in every lane.

use std::mem::swap;

use bytemuck::{cast_slice, cast_slice_mut};
use constraints::Tuple;
use pulp::Simd;

use super::model::{Model, Source};
use super::real::{Lanes, Real, Vector};
use super::space::Space;
use super::update::Update;
use super::{Form, Rules};

/// What one iteration showed, squared.
pub(super) struct Reading<S: Simd, T: Real> {
    pub(super) evaluations: f64,
    /// To the solution: from the iterate, or under a guard from h.
    pub(super) distance: Vector<S, T>,
    /// At h, under a guard.
    pub(super) residual: Vector<S, T>,
}

/// The names are those of [`crate::Run`].
pub(super) struct State<'a, S: Simd, T: Real, F> {
    space: Space<'a, S, T>,
    source: F,
    model: &'a Model<'a, T>,
    form: Form,
    guarded: bool,
    lipschitz: f64,
    /// (α, β, γ, η, τ) or (t₂, t₃/L, t₄/L, t₅/L, t₆, t₈, t₉), with the case's gain folded in.
    parameters: [Vector<S, T>; 7],
    point: &'a mut [Vector<S, T>],
    memory: &'a mut [Vector<S, T>],
    extra: &'a mut [Vector<S, T>],
    at_extra: &'a mut [Vector<S, T>],
    opening: &'a mut [Vector<S, T>],
    earlier: &'a mut [Vector<S, T>],
    spare: &'a mut [Vector<S, T>],
    margins: &'a mut [Vector<S, T>],
}

impl<'a, 'c, S: Simd, T: Real, F: Source<'c, Real = T>> State<'a, S, T, F> {
    /// All vectors are carved from `memory`, on cache-line boundaries.
    #[inline(always)]
    pub(super) fn new(
        lanes: Lanes<S, T>,
        source: F,
        model: &'a Model<'a, T>,
        form: Form,
        rules: &Rules,
        memory: &'a mut Vec<T>,
    ) -> Self {
        let (problem, n) = (&*model.case.problem, model.start.len());
        let length = (7 * n + problem.operator.scratch_size()) * Lanes::<S, T>::WIDTH;
        *memory = vec![T::zeroed(); length + 16];
        let skip = memory.as_ptr().align_offset(64).min(16);
        let mut rest: &mut [Vector<S, T>] = cast_slice_mut(&mut memory[skip..skip + length]);
        let [point, memory, extra, at_extra, opening, earlier, spare] =
            [(); 7].map(|()| rest.split_off_mut(..n).unwrap_or_default());
        Self {
            space: Space::new(lanes, model),
            source,
            model,
            form,
            guarded: rules.guard.is_some(),
            lipschitz: rules.lipschitz,
            parameters: [lanes.constant(0.0); 7],
            point,
            memory,
            extra,
            at_extra,
            opening,
            earlier,
            spare,
            margins: rest,
        }
    }

    /// Starts a tuple in a lane. A lane without one rests at the start.
    #[inline(always)]
    pub(super) fn load(&mut self, index: usize, tuple: Option<Tuple>) {
        let (s, gain) = (self.space.lanes, self.model.gain);
        let step = gain / self.lipschitz;
        let values = match tuple {
            Some(Tuple::Five(p)) => {
                [p.alpha * gain, p.beta, p.gamma, p.eta * gain, p.tau * gain, 0.0, 0.0]
            }
            Some(Tuple::Nine(t)) => {
                [t.t2, t.t3 * step, t.t4 * step, t.t5 * step, t.t6, t.t8, t.t9 * gain]
            }
            None => [0.0; 7],
        };
        for (parameter, value) in self.parameters.iter_mut().zip(values) {
            s.set(parameter, index, value);
        }
        for (i, (&z, &at_z)) in self.model.start.iter().zip(self.model.at_start).enumerate() {
            let (z, at_z) = (z.into(), at_z.into());
            s.set(&mut self.point[i], index, z);
            s.set(&mut self.memory[i], index, z);
            s.set(&mut self.extra[i], index, z);
            s.set(&mut self.earlier[i], index, at_z);
        }
    }

    #[inline(always)]
    pub(super) fn step(&mut self) -> Reading<S, T> {
        if self.form == Form::Nine { self.step_nine() } else { self.step_five() }
    }

    #[inline(always)]
    fn step_five(&mut self) -> Reading<S, T> {
        let (s, source, form) = (self.space.lanes, self.source, self.form);
        let twice = form == Form::TwoEvaluations;
        evaluate(
            s,
            source,
            if form == Form::LookAhead { self.extra } else { self.point },
            self.opening,
            self.margins,
        );
        if twice {
            self.find_extra_point();
            evaluate(s, source, self.extra, self.at_extra, self.margins);
        }
        // A ball or a simplex is projected on as a whole, so the fused pass cannot finish the job.
        let (has_blocks, step) = (self.space.has_blocks(), self.model.gain / self.lipschitz);
        let mut whole_residual = None;
        if has_blocks && self.guarded {
            let (h, at_h) = (
                if form == Form::Plain { &*self.point } else { &*self.extra },
                if twice { &*self.at_extra } else { &*self.opening },
            );
            whole_residual = Some(self.space.residual(h, at_h, s.constant(step), self.spare));
        }
        let mut sums = [s.constant(0.0); 2];
        let update = Update {
            form,
            guard: self.guarded.then_some(step),
            sides: self.space.sides,
            bounds: self.model.bounds,
            solution: self.model.solution,
            parameters: cast_slice(&self.parameters),
            z: cast_slice(self.point),
            previous: cast_slice_mut(self.memory),
            h: cast_slice_mut(self.extra),
            at_h: cast_slice(self.at_extra),
            opening: cast_slice(self.opening),
            earlier: cast_slice(self.earlier),
            sums: cast_slice_mut(&mut sums),
        };
        Simd::vectorize(s.simd, update);
        swap(&mut self.point, &mut self.memory);
        swap(&mut self.opening, &mut self.earlier);
        if has_blocks {
            self.space.project_blocks(self.point);
            if !self.guarded {
                sums[0] = self.space.distance(self.point);
            }
            if form == Form::LookAhead {
                self.find_extra_point();
            }
        }
        Reading {
            evaluations: if twice { 2.0 } else { 1.0 },
            distance: sums[0],
            residual: whole_residual.unwrap_or(sums[1]),
        }
    }

    /// h = P(z + β(z − z⁻) − ηF(z)).
    #[inline(always)]
    fn find_extra_point(&mut self) {
        let (s, [_, beta, _, eta, ..], bounds) =
            (self.space.lanes, self.parameters, self.model.bounds);
        let inputs = self.point.iter().zip(&*self.memory).zip(&*self.opening);
        for (i, (h, ((&z, &previous), &at_z))) in self.extra.iter_mut().zip(inputs).enumerate() {
            let target = s.mul_from(eta, at_z, s.mul_add(beta, s.sub(z, previous), z));
            *h = if let Some(&bounds) = bounds.get(i) { s.clamp(bounds, target) } else { target };
        }
        self.space.project_blocks(self.extra);
    }

    #[inline(always)]
    fn step_nine(&mut self) -> Reading<S, T> {
        let (s, n, source) = (self.space.lanes, self.point.len(), self.source);
        let [t2, t3, t4, t5, t6, t8, t9] = self.parameters;
        let (x, v, z) = (&mut self.point[..n], &mut self.memory[..n], &mut self.extra[..n]);
        let (y, at_y, at_z) =
            (&mut self.earlier[..n], &mut self.opening[..n], &mut self.at_extra[..n]);
        for i in 0..n {
            y[i] = s.mul_add(t2, s.sub(v[i], x[i]), x[i]);
        }
        evaluate(s, source, y, at_y, self.margins);
        for i in 0..n {
            z[i] = s.mul_from(t3, at_y[i], y[i]);
        }
        evaluate(s, source, z, at_z, self.margins);
        for i in 0..n {
            let next = s.mul_add(t6, s.sub(z[i], y[i]), s.mul_from(t4, at_z[i], y[i]));
            x[i] = s.mul_from(t5, s.sub(at_z[i], at_y[i]), next);
            v[i] = s.mul_from(t9, at_y[i], s.mul_add(t8, s.sub(y[i], v[i]), v[i]));
        }
        if !self.guarded {
            return Reading {
                evaluations: 2.0,
                distance: self.space.distance(x),
                residual: s.constant(0.0),
            };
        }
        let residual =
            self.space.residual(z, at_z, s.constant(self.model.gain / self.lipschitz), self.spare);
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
