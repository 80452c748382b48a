//! The nine-parameter scheme, which has no prox:
//!
//! ```text
//! y  = x + t₂(v − x)
//! z  = y − (t₃/L)F(y)
//! x⁺ = y − (t₄/L)F(z) − (t₅/L)(F(z) − F(y)) + t₆(z − y)
//! v⁺ = v + t₈(y − v) − t₉F(y)
//! ```

use kernel::{Real, with_lanes};

use super::state::State;

/// Finds z.
pub(super) fn first_half<T: Real>(
    State { parameters, h: z, h_prev: y, f_z: f_y, .. }: &mut State<T>,
) {
    with_lanes!(s: T => {
        for ((z, &y), &f_y) in s.vectors_mut(z).iter_mut().zip(s.vectors(y)).zip(s.vectors(f_y)) {
            *z = s.mul_from(s.load(&parameters[1]), f_y, y);
        }
    })
}

/// Finds x⁺, v⁺ and the next y.
pub(super) fn second_half<T: Real>(state: &mut State<T>) {
    let State {
        parameters: [t2, _, t4, t5, t6, t8, t9],
        z: x,
        z_prev: v,
        h: z,
        h_prev: y,
        f_z: f_y,
        f_h: f_z,
        ..
    } = state;
    with_lanes!(s: T => {
        let (x, v, y) = (s.vectors_mut(x), s.vectors_mut(v), s.vectors_mut(y));
        let (z, f_y, f_z) = (s.vectors(z), s.vectors(f_y), s.vectors(f_z));
        let (t2, t4, t5, t6, t8, t9) = (s.load(t2), s.load(t4), s.load(t5), s.load(t6), s.load(t8), s.load(t9));
        for i in 0..x.len() {
            let next = s.mul_add(t6, s.sub(z[i], y[i]), s.mul_from(t4, f_z[i], y[i]));
            x[i] = s.mul_from(t5, s.sub(f_z[i], f_y[i]), next);
            v[i] = s.mul_from(t9, f_y[i], s.mul_add(t8, s.sub(y[i], v[i]), v[i]));
            y[i] = s.mul_add(t2, s.sub(v[i], x[i]), x[i]);
        }
    })
}
