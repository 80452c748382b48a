//! The two precisions that lanes can have, behind one set of operations.

use std::marker::PhantomData;

use bytemuck::{Pod, cast_slice, cast_slice_mut};
use pulp::Simd;

/// One number in each lane.
pub(crate) type Vector<S, T> = <T as Real>::Vector<S>;

/// The instruction set `S` at the precision `T`.
#[derive(Clone, Copy)]
pub(crate) struct Lanes<S, T> {
    pub(crate) simd: S,
    precision: PhantomData<T>,
}

/// Declares the operations once for `Real`, its two implementations and `Lanes`.
macro_rules! operations {
    ($($(#[$doc:meta])* $name:ident($($arg:ident: $kind:ident),*) -> $out:ident = $single:ident, $double:ident;)*) => {
        pub(crate) trait Real: Pod + Into<f64> {
            type Vector<S: Simd>: Pod;
            type Mask<S: Simd>: Copy;
            /// The least normal number.
            const TINY: f64;

            fn nearest(x: f64) -> Self;

            fn splat<S: Simd>(s: S, x: Self) -> Self::Vector<S>;

            fn first_true<S: Simd>(s: S, mask: Self::Mask<S>) -> usize;

            $(fn $name<S: Simd>(s: S, $($arg: Self::$kind<S>),*) -> Self::$out<S>;)*
        }

        operations!(@for f32, f32s, m32s, splat_f32s, first_true_m32s: $($name($($arg: $kind),*) -> $out = $single;)*);
        operations!(@for f64, f64s, m64s, splat_f64s, first_true_m64s: $($name($($arg: $kind),*) -> $out = $double;)*);

        impl<S: Simd, T: Real> Lanes<S, T> {
            $(
                $(#[$doc])*
                #[inline(always)]
                pub(crate) fn $name(self, $($arg: T::$kind<S>),*) -> T::$out<S> {
                    T::$name(self.simd, $($arg),*)
                }
            )*
        }
    };
    (@for $real:ty, $vector:ident, $mask:ident, $splat:ident, $first:ident:
        $($name:ident($($arg:ident: $kind:ident),*) -> $out:ident = $method:ident;)*) => {
        impl Real for $real {
            type Vector<S: Simd> = S::$vector;
            type Mask<S: Simd> = S::$mask;
            const TINY: f64 = <$real>::MIN_POSITIVE as f64;

            #[inline(always)]
            fn nearest(x: f64) -> Self {
                x as $real
            }

            #[inline(always)]
            fn splat<S: Simd>(s: S, x: Self) -> S::$vector {
                s.$splat(x)
            }

            #[inline(always)]
            fn first_true<S: Simd>(s: S, mask: S::$mask) -> usize {
                s.$first(mask)
            }

            $(
                #[inline(always)]
                fn $name<S: Simd>(s: S, $($arg: Self::$kind<S>),*) -> Self::$out<S> {
                    s.$method($($arg),*)
                }
            )*
        }
    };
}

operations! {
    add(a: Vector, b: Vector) -> Vector = add_f32s, add_f64s;
    sub(a: Vector, b: Vector) -> Vector = sub_f32s, sub_f64s;
    mul(a: Vector, b: Vector) -> Vector = mul_f32s, mul_f64s;
    div(a: Vector, b: Vector) -> Vector = div_f32s, div_f64s;
    sqrt(a: Vector) -> Vector = sqrt_f32s, sqrt_f64s;
    /// c + ab.
    mul_add(a: Vector, b: Vector, c: Vector) -> Vector = mul_add_e_f32s, mul_add_e_f64s;
    /// c − ab.
    mul_from(a: Vector, b: Vector, c: Vector) -> Vector = negate_mul_add_e_f32s, negate_mul_add_e_f64s;
    native_min(a: Vector, b: Vector) -> Vector = min_f32s, min_f64s;
    native_max(a: Vector, b: Vector) -> Vector = max_f32s, max_f64s;
    less(a: Vector, b: Vector) -> Mask = less_than_f32s, less_than_f64s;
    at_most(a: Vector, b: Vector) -> Mask = less_than_or_equal_f32s, less_than_or_equal_f64s;
    and(a: Mask, b: Mask) -> Mask = and_m32s, and_m64s;
    select(mask: Mask, yes: Vector, no: Vector) -> Vector = select_f32s, select_f64s;
}

impl<S: Simd, T: Real> Lanes<S, T> {
    pub(crate) const WIDTH: usize = size_of::<Vector<S, T>>() / size_of::<T>();

    #[inline(always)]
    pub(crate) fn new(simd: S) -> Self {
        Self { simd, precision: PhantomData }
    }

    #[inline(always)]
    pub(crate) fn splat(self, x: T) -> Vector<S, T> {
        T::splat(self.simd, x)
    }

    #[inline(always)]
    pub(crate) fn constant(self, x: f64) -> Vector<S, T> {
        self.splat(T::nearest(x))
    }

    #[inline(always)]
    pub(crate) fn any(self, mask: T::Mask<S>) -> bool {
        T::first_true(self.simd, mask) < Self::WIDTH
    }

    /// NaN if b is, as in vector registers. The scalar operation would drop it, and hide a run that overflowed.
    #[inline(always)]
    pub(crate) fn min(self, a: Vector<S, T>, b: Vector<S, T>) -> Vector<S, T> {
        if Self::WIDTH == 1 { self.select(self.less(a, b), a, b) } else { self.native_min(a, b) }
    }

    /// Likewise.
    #[inline(always)]
    pub(crate) fn max(self, a: Vector<S, T>, b: Vector<S, T>) -> Vector<S, T> {
        if Self::WIDTH == 1 { self.select(self.less(b, a), a, b) } else { self.native_max(a, b) }
    }

    /// x within its bounds. The operands' order lets a NaN through.
    #[inline(always)]
    pub(crate) fn clamp(self, (lower, upper): (T, T), x: Vector<S, T>) -> Vector<S, T> {
        self.min(self.splat(upper), self.max(self.splat(lower), x))
    }

    #[inline(always)]
    pub(crate) fn get(self, vector: &Vector<S, T>, index: usize) -> f64 {
        cast_slice::<_, T>(std::slice::from_ref(vector))[index].into()
    }

    #[inline(always)]
    pub(crate) fn set(self, vector: &mut Vector<S, T>, index: usize, value: f64) {
        cast_slice_mut(std::slice::from_mut(vector))[index] = T::nearest(value);
    }
}

#[cfg(test)]
mod tests {
    use super::Lanes;

    #[test]
    fn a_clamp_with_no_vector_registers_keeps_a_nan() {
        let s = Lanes::<_, f64>::new(pulp::Scalar::new());
        assert!(s.clamp((0.0, 1.0), f64::NAN).is_nan());
        assert_eq!([-1.0, 0.5, 2.0].map(|x| s.clamp((0.0, 1.0), x)), [0.0, 0.5, 1.0]);
    }
}
