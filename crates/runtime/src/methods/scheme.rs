//! The paper's schemes as a method.

use std::mem::swap;

use constraints::Tuple;
use kernel::{Each, Layout, Real, with_lanes};

use super::state::State;
use super::{Form, Method, Reading, five, nine};
use crate::Term;
use crate::prox::hints;

pub struct Scheme<T = f64> {
    state: State<T>,
    lipschitz: f64,
    /// The runs are on this multiple of the operator that is evaluated.
    gain: f64,
    /// Whether the first of an iteration's two evaluations has been used.
    is_halfway: bool,
}

impl<T: Real> Scheme<T> {
    /// Several runs all have this `form`. A single one takes its tuple's.
    pub fn new(layout: Layout, form: Form, lipschitz: f64) -> Self {
        Self::with_gain(layout, form, lipschitz, 1.0)
    }

    pub fn with_gain(layout: Layout, form: Form, lipschitz: f64, gain: f64) -> Self {
        let [z, z_prev, h, h_prev, f_h, f_z, f_prev, spare] = [(); 8].map(|()| layout.zeros());
        let (parameters, optimism, hints) =
            ([Each::all(0.0); 7], Each::all(0.0), [(); 3].map(|()| hints(layout)));
        let unit = gain / lipschitz;
        let state = State {
            layout,
            form,
            unit,
            parameters,
            optimism,
            z,
            z_prev,
            h,
            h_prev,
            f_h,
            f_z,
            f_prev,
            spare,
            hints,
        };
        Self { state, lipschitz, gain, is_halfway: false }
    }

    /// See [`Method::init`].
    pub fn begin(&mut self, run: usize, tuple: &Tuple, start: &[f64]) {
        let (state, gain, step) = (&mut self.state, self.gain, self.gain / self.lipschitz);
        let layout = state.layout;
        if layout.runs == 1 {
            (state.form, self.is_halfway) = (Form::of(tuple), false);
        }
        let values = match tuple {
            Tuple::Nine(t) => {
                [t.t2, t.t3 * step, t.t4 * step, t.t5 * step, t.t6, t.t8, t.t9 * gain]
            }
            five => {
                let p = five.five_parameters();
                [p.alpha * gain, p.beta, p.gamma, p.eta * gain, p.tau * gain, 0.0, 0.0]
            }
        };
        state
            .parameters
            .iter_mut()
            .zip(values)
            .for_each(|(each, value)| layout.set(each, run, value));
        layout.set(&mut state.optimism, run, 0.0);
        layout.write(&mut state.z, run, start);
        layout.write(&mut state.z_prev, run, start);
        match state.form {
            Form::LookAhead { .. } => layout.write(&mut state.h, run, start),
            Form::Nine => layout.write(&mut state.h_prev, run, start),
            Form::Plain | Form::TwoEvaluations { .. } => {}
        }
        layout.fill(&mut state.f_prev, run, 0.0);
        state.hints.iter_mut().for_each(|own| layout.fill(own, run, f64::NEG_INFINITY));
    }

    /// See [`Method::operands`].
    #[inline]
    pub fn wanted(&mut self) -> (&[T], &mut [T]) {
        let State { form, z, h, h_prev, f_h, f_z, .. } = &mut self.state;
        match form {
            _ if self.is_halfway => (h, f_h),
            Form::Plain | Form::TwoEvaluations { .. } => (z, f_z),
            Form::LookAhead { .. } => (h, f_z),
            Form::Nine => (h_prev, f_z),
        }
    }

    /// [`Method::step`], with the measures that are asked for. The distance is the norm of the sx + t, for the
    /// pairs (s, t) of the `metric`.
    pub fn advance<const RESIDUAL: bool, const DISTANCE: bool>(
        &mut self,
        term: Term<T>,
        metric: &[(T, T)],
    ) -> Option<Reading<T>> {
        let state = &mut self.state;
        let form = state.form;
        if form.evaluations() == 2 {
            self.is_halfway = !self.is_halfway;
        }
        match (form, self.is_halfway) {
            (Form::Nine, true) => nine::first_half(state),
            (_, true) => five::extra_point(state, term),
            (Form::Nine, false) => {
                nine::second_half(state);
                return Some(measure::<T, RESIDUAL, DISTANCE>(state, term, metric));
            }
            (_, false) => {
                let fused = five::update::<T, RESIDUAL, DISTANCE>(state, term, metric);
                swap(&mut state.z, &mut state.z_prev);
                swap(&mut state.f_z, &mut state.f_prev);
                state.optimism = state.parameters[4];
                if fused.is_none() {
                    term.prox(
                        state.layout,
                        &state.parameters[0],
                        &mut state.z,
                        &mut state.hints[1],
                    );
                }
                if matches!(form, Form::LookAhead { .. }) {
                    swap(&mut state.h, &mut state.h_prev);
                    if fused.is_none() {
                        five::extra_point(state, term);
                    }
                }
                return Some(
                    fused.unwrap_or_else(|| measure::<T, RESIDUAL, DISTANCE>(state, term, metric)),
                );
            }
        }
        None
    }
}

/// By passes of their own, once the iteration is over.
fn measure<T: Real, const RESIDUAL: bool, const DISTANCE: bool>(
    state: &mut State<T>,
    term: Term<T>,
    metric: &[(T, T)],
) -> Reading<T> {
    let (mut spare, mut hints) =
        (std::mem::take(&mut state.spare), std::mem::take(&mut state.hints[2]));
    let (layout, probe, zero) = (state.layout, state.probe(), Each::all(0.0));
    let mut reading = Reading { residual: zero, distance: zero };
    if RESIDUAL {
        reading.residual = term.residual(layout, probe, (state.unit, 1.0), &mut spare, &mut hints);
    }
    if DISTANCE {
        let mut answer = if RESIDUAL { probe.0 } else { &state.z };
        if RESIDUAL && !state.form.projects() {
            spare.copy_from_slice(answer);
            term.prox(layout, &zero, &mut spare, &mut []);
            answer = &spare;
        }
        with_lanes!(s: T => {
            let mut sum = s.zero();
            for (&x, &pair) in s.vectors(answer).iter().zip(metric) {
                sum = five::add_squared_error(s, pair, x, sum);
            }
            s.store(&mut reading.distance, sum);
        });
    }
    (state.spare, state.hints[2]) = (spare, hints);
    reading
}

impl Method for Scheme {
    fn init(&mut self, run: usize, tuple: &Tuple, start: &[f64]) {
        self.begin(run, tuple, start);
    }

    fn operands(&mut self) -> (&[f64], &mut [f64]) {
        self.wanted()
    }

    fn step(&mut self, term: Term) -> Option<Each> {
        Some(self.advance::<true, false>(term, &[])?.residual)
    }

    fn probe(&self) -> (&[f64], &[f64]) {
        self.state.probe()
    }

    fn point(&self) -> &[f64] {
        &self.state.z
    }

    fn memory(&self) -> &[f64] {
        &self.state.z_prev
    }

    fn evaluations(&self) -> u32 {
        self.state.form.evaluations()
    }
}
