//! The two precisions that lanes can have, behind one set of operations.

use std::marker::PhantomData;

use bytemuck::{Pod, cast_slice, cast_slice_mut};
use pulp::Simd;

/// Evaluates `$body` with `$s` as the best [`Lanes`] of this processor, at the precision `$real`.
///
/// Only inlined code is compiled for that instruction set, so all that the body calls on vectors must be
/// `#[inline(always)]`, and no closure.
#[macro_export]
macro_rules! with_lanes {
    ($s:ident: $real:ty => $body:expr) => {
        match $crate::pulp::Arch::new() {
            #[cfg(target_arch = "x86_64")]
            $crate::pulp::Arch::V4(simd) => $crate::with_lanes!(@on simd, $s: $real => $body),
            #[cfg(target_arch = "x86_64")]
            $crate::pulp::Arch::V3(simd) => $crate::with_lanes!(@on simd, $s: $real => $body),
            #[cfg(target_arch = "aarch64")]
            $crate::pulp::Arch::Neon(simd) => $crate::with_lanes!(@on simd, $s: $real => $body),
            _ => {
                let simd = $crate::pulp::Scalar::new();
                $crate::with_lanes!(@on simd, $s: $real => $body)
            }
        }
    };
    (@on $simd:ident, $s:ident: $real:ty => $body:expr) => {
        $crate::Simd::vectorize(
            $simd,
            $crate::once(
                #[inline(always)]
                || {
                    let $s = $crate::Lanes::<_, $real>::new($simd);
                    $body
                },
            ),
        )
    };
}

/// Makes a closure one that is called only once. Any other is called through a shim, which a large body keeps from
/// being inlined, and so from having the instruction set.
#[doc(hidden)]
#[inline(always)]
pub fn once<R, F: FnOnce() -> R>(closure: F) -> F {
    closure
}

/// A yes or no in each lane.
pub type Mask<S, T> = <T as Real>::Mask<S>;

/// One number in each lane.
pub type Vector<S, T> = <T as Real>::Vector<S>;

/// The instruction set `S` at the precision `T`.
#[derive(Clone, Copy)]
pub struct Lanes<S, T> {
    pub simd: S,
    precision: PhantomData<T>,
}

/// Declares the operations once for `Real`, its two implementations and `Lanes`.
macro_rules! operations {
    ($($(#[$doc:meta])* $name:ident($($arg:ident: $kind:ident),*) -> $out:ident = $single:ident, $double:ident;)*) => {
        pub trait Real: Pod + Default + Into<f64> + Send + Sync {
            type Vector<S: Simd>: Pod;
            type Mask<S: Simd>: Copy;
            /// The least normal number.
            const TINY: f64;

            fn nearest(x: f64) -> Self;

            fn splat<S: Simd>(s: S, x: Self) -> Self::Vector<S>;

            fn first_true<S: Simd>(s: S, mask: Self::Mask<S>) -> usize;
            fn sum<S: Simd>(s: S, x: Self::Vector<S>) -> Self;

            $(fn $name<S: Simd>(s: S, $($arg: Self::$kind<S>),*) -> Self::$out<S>;)*
        }

        operations!(@for f32, f32s, m32s, splat_f32s, first_true_m32s, reduce_sum_f32s: $($name($($arg: $kind),*) -> $out = $single;)*);
        operations!(@for f64, f64s, m64s, splat_f64s, first_true_m64s, reduce_sum_f64s: $($name($($arg: $kind),*) -> $out = $double;)*);

        impl<S: Simd, T: Real> Lanes<S, T> {
            $(
                $(#[$doc])*
                #[inline(always)]
                pub fn $name(self, $($arg: T::$kind<S>),*) -> T::$out<S> {
                    T::$name(self.simd, $($arg),*)
                }
            )*
        }
    };
    (@for $real:ty, $vector:ident, $mask:ident, $splat:ident, $first:ident, $sum:ident:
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

            #[inline(always)]
            fn sum<S: Simd>(s: S, x: S::$vector) -> Self {
                s.$sum(x)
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
    or(a: Mask, b: Mask) -> Mask = or_m32s, or_m64s;
    not(a: Mask) -> Mask = not_m32s, not_m64s;
    abs(a: Vector) -> Vector = abs_f32s, abs_f64s;
    and_bits(a: Vector, b: Vector) -> Vector = and_f32s, and_f64s;
    xor_bits(a: Vector, b: Vector) -> Vector = xor_f32s, xor_f64s;
    select(mask: Mask, yes: Vector, no: Vector) -> Vector = select_f32s, select_f64s;
}

impl<S: Simd, T: Real> Lanes<S, T> {
    pub const WIDTH: usize = size_of::<Vector<S, T>>() / size_of::<T>();

    #[inline(always)]
    pub fn new(simd: S) -> Self {
        Self { simd, precision: PhantomData }
    }

    #[inline(always)]
    pub fn splat(self, x: T) -> Vector<S, T> {
        T::splat(self.simd, x)
    }

    #[inline(always)]
    pub fn constant(self, x: f64) -> Vector<S, T> {
        self.splat(T::nearest(x))
    }

    #[inline(always)]
    pub fn any(self, mask: T::Mask<S>) -> bool {
        T::first_true(self.simd, mask) < Self::WIDTH
    }

    /// NaN if b is, as in vector registers. The scalar operation would drop it, and hide a run that overflowed.
    #[inline(always)]
    pub fn min(self, a: Vector<S, T>, b: Vector<S, T>) -> Vector<S, T> {
        if Self::WIDTH == 1 { self.select(self.less(a, b), a, b) } else { self.native_min(a, b) }
    }

    /// Likewise.
    #[inline(always)]
    pub fn max(self, a: Vector<S, T>, b: Vector<S, T>) -> Vector<S, T> {
        if Self::WIDTH == 1 { self.select(self.less(b, a), a, b) } else { self.native_max(a, b) }
    }

    /// x within its bounds. The operands' order lets a NaN through.
    #[inline(always)]
    pub fn clamp(self, lower: Vector<S, T>, upper: Vector<S, T>, x: Vector<S, T>) -> Vector<S, T> {
        self.min(upper, self.max(lower, x))
    }

    #[inline(always)]
    pub fn zero(self) -> Vector<S, T> {
        self.constant(0.0)
    }

    #[inline(always)]
    pub const fn width(self) -> usize {
        Self::WIDTH
    }

    /// Of all the lanes.
    #[inline(always)]
    pub fn sum(self, x: Vector<S, T>) -> T {
        T::sum(self.simd, x)
    }

    /// An aligned array as whole vectors.
    #[inline(always)]
    pub fn vectors(self, array: &[T]) -> &[Vector<S, T>] {
        cast_slice(array)
    }

    #[inline(always)]
    pub fn vectors_mut(self, array: &mut [T]) -> &mut [Vector<S, T>] {
        cast_slice_mut(array)
    }

    /// Overwrites the `chosen` lanes of each vector of `to`. The compiler would turn a plain select into a
    /// masked store, which is slow on AMD processors, so it is given bits that it cannot see through.
    #[inline(always)]
    pub fn copy_lanes(self, chosen: Mask<S, T>, from: &[T], to: &mut [T]) {
        let ones = bytemuck::pod_read_unaligned(&[0xff; 8][..size_of::<T>()]);
        let bits = std::hint::black_box(self.select(chosen, self.splat(ones), self.zero()));
        for (to, &from) in self.vectors_mut(to).iter_mut().zip(self.vectors(from)) {
            *to = self.xor_bits(*to, self.and_bits(bits, self.xor_bits(*to, from)));
        }
    }
}

impl<T: Real> Lanes<pulp::Scalar, T> {
    /// One lane, whose vectors are plain numbers and need no alignment.
    #[inline(always)]
    pub fn scalar() -> Self {
        Self::new(pulp::Scalar::new())
    }
}

#[cfg(test)]
mod tests {
    use super::Lanes;

    #[test]
    fn a_clamp_with_no_vector_registers_keeps_a_nan() {
        let s = Lanes::<_, f64>::scalar();
        assert!(s.clamp(0.0, 1.0, f64::NAN).is_nan());
        assert_eq!([-1.0, 0.5, 2.0].map(|x| s.clamp(0.0, 1.0, x)), [0.0, 0.5, 1.0]);
    }
}
