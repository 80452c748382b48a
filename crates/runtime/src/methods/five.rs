//! The five-parameter scheme:
//!
//! ```text
//! h  = prox(z + β(z − z⁻) − ηF(z)), or in scheme unprojected the same without the prox
//! z⁺ = prox(z − αF(h) + γ(z − z⁻) − τ(F(z) − F(z⁻)))
//! ```

use kernel::{Each, Lanes, Real, Simd, Vector, with_lanes};

use super::state::State;
use super::{Form, Reading};
use crate::Term;
use crate::prox::{CLAMP, Entrywise, FREE, SHARED_CLAMP, SHRINK};

/// Finds h. When looking ahead η is 0, and F(z) is not known.
pub(super) fn extra_point<T: Real>(state: &mut State<T>, term: Term<T>) {
    let State { form, parameters: [_, beta, _, eta, ..], z, z_prev, h, f_z, .. } = state;
    let is_evaluated = form.evaluations() == 2;
    with_lanes!(s: T => {
        let (beta, eta) = (s.load(beta), s.load(eta));
        let inputs = s.vectors(z).iter().zip(s.vectors(z_prev)).zip(s.vectors(f_z));
        for (h, ((&z, &z_prev), &f_z)) in s.vectors_mut(h).iter_mut().zip(inputs) {
            *h = ahead(s, beta, z, z_prev);
            if is_evaluated {
                *h = s.mul_from(eta, f_z, *h);
            }
        }
    });
    if form.projects() {
        term.prox(state.layout, eta, h, &mut state.hints[0]);
    }
}

#[inline(always)]
fn ahead<S: Simd, T: Real>(
    s: Lanes<S, T>,
    weight: Vector<S, T>,
    z: Vector<S, T>,
    z_prev: Vector<S, T>,
) -> Vector<S, T> {
    s.mul_add(weight, s.sub(z, z_prev), z)
}

#[inline(always)]
pub(super) fn add_squared_error<S: Simd, T: Real>(
    s: Lanes<S, T>,
    (scale, shift): (T, T),
    x: Vector<S, T>,
    sum: Vector<S, T>,
) -> Vector<S, T> {
    let error = s.mul_add(s.splat(scale), x, s.splat(shift));
    s.mul_add(error, error, sum)
}

/// Writes z⁺ over z⁻. Where each unknown has a prox of its own, one pass over memory also takes the measures, and
/// when looking ahead writes the next h over the one before this. Otherwise it gives `None`, and leaves out the prox.
pub(super) fn update<T: Real, const RESIDUAL: bool, const DISTANCE: bool>(
    state: &mut State<T>,
    term: Term<T>,
    metric: &[(T, T)],
) -> Option<Reading<T>> {
    let mut pass = Pass { state, term: term.entrywise().unwrap_or_default(), metric };
    // Only a race measures distances, and only its runs share their bounds.
    Some(match term.entrywise().map(|own| own.kind) {
        Some(FREE) => pass.run::<FREE, RESIDUAL, DISTANCE>(),
        Some(SHARED_CLAMP) if DISTANCE => pass.run::<SHARED_CLAMP, RESIDUAL, DISTANCE>(),
        Some(CLAMP) if !DISTANCE => pass.run::<CLAMP, RESIDUAL, DISTANCE>(),
        Some(SHRINK) if !DISTANCE => pass.run::<SHRINK, RESIDUAL, DISTANCE>(),
        _ => {
            pass.run::<FREE, false, false>();
            return None;
        }
    })
}

struct Pass<'a, T> {
    state: &'a mut State<T>,
    term: Entrywise<'a, T>,
    metric: &'a [(T, T)],
}

impl<T: Real> Pass<'_, T> {
    /// With one loop for each case, so that all sums stay in registers.
    fn run<const KIND: u8, const RESIDUAL: bool, const DISTANCE: bool>(&mut self) -> Reading<T> {
        with_lanes!(s: T => match self.state.form {
            Form::Plain => self.pass::<_, KIND, RESIDUAL, DISTANCE, false, false>(s),
            Form::LookAhead { .. } => self.pass::<_, KIND, RESIDUAL, DISTANCE, true, false>(s),
            Form::TwoEvaluations { .. } | Form::Nine => self.pass::<_, KIND, RESIDUAL, DISTANCE, false, true>(s),
        })
    }

    #[inline(always)]
    fn pass<
        S: Simd,
        const KIND: u8,
        const RESIDUAL: bool,
        const DISTANCE: bool,
        const AHEAD: bool,
        const TWICE: bool,
    >(
        &mut self,
        s: Lanes<S, T>,
    ) -> Reading<T> {
        let state = &mut *self.state;
        let (z, projects, unit) =
            (s.vectors(&state.z), state.form.projects(), s.constant(state.unit));
        let n = z.len();
        let (h, f_h) = (&s.vectors(&state.h)[..n], &s.vectors(&state.f_h)[..n]);
        let (f_z, f_prev) = (&s.vectors(&state.f_z)[..n], &s.vectors(&state.f_prev)[..n]);
        let (z_prev, next_h) = (
            &mut s.vectors_mut(&mut state.z_prev)[..n],
            &mut s.vectors_mut(&mut state.h_prev)[..n],
        );
        let [alpha, beta, gamma, ..] = &state.parameters;
        let (alpha, beta, gamma, tau) =
            (s.load(alpha), s.load(beta), s.load(gamma), s.load(&state.optimism));
        let (term, metric) =
            (self.term.of::<S, KIND>(s, n), &self.metric[..if DISTANCE { n } else { 0 }]);
        let (step, zero) = (s.max(s.zero(), alpha), s.zero());
        // The residual has two sums in turn, so that neither waits for its last addition.
        let (mut distance, mut residual, mut other) = (zero, zero, zero);
        for i in 0..n {
            let (z, f_z, own) = (z[i], f_z[i], term.at::<KIND>(i));
            let (h, f_h) =
                (if AHEAD || TWICE { h[i] } else { z }, if TWICE { f_h[i] } else { f_z });
            let next = s.mul_from(alpha, f_h, ahead(s, gamma, z, z_prev[i]));
            let next = own.prox::<KIND>(step, s.mul_from(tau, s.sub(f_z, f_prev[i]), next));
            z_prev[i] = next;
            if AHEAD && (RESIDUAL || DISTANCE) {
                let h = ahead(s, beta, next, z);
                next_h[i] = if projects { own.project::<KIND>(h) } else { h };
            }
            if DISTANCE {
                let answer = if !RESIDUAL {
                    next
                } else if projects {
                    h
                } else {
                    own.project::<KIND>(h)
                };
                distance = add_squared_error(s, metric[i], answer, distance);
            }
            if RESIDUAL {
                let moved = s.sub(h, own.prox::<KIND>(unit, s.mul_from(unit, f_h, h)));
                (residual, other) = (other, s.mul_add(moved, moved, residual));
            }
        }
        let mut reading = Reading { residual: Each::all(0.0), distance: Each::all(0.0) };
        s.store(&mut reading.residual, state.layout.total(s, s.add(residual, other)));
        s.store(&mut reading.distance, distance);
        reading
    }
}
