//! The prox in each lane's weighted norm.

use std::ops::Range;

use bytemuck::{cast_slice, cast_slice_mut};
use pulp::{Simd, WithSimd};
use runtime::{Block, Known, Prox};

use crate::blocks::cone;
use crate::real::Lanes;

/// What a coordinate's own prox does: nothing, a clamp, or an l1 term's shrinking and then a clamp.
pub(super) const FREE: u8 = 0;
pub(super) const CLAMP: u8 = 1;
pub(super) const SHRINK: u8 = 2;

/// A term, laid out so that the lanes make no call through a pointer.
pub(super) struct Term<'a> {
    pub(super) kind: u8,
    /// One for each coordinate, whatever the kind.
    pub(super) bounds: Vec<(f64, f64)>,
    pub(super) l1: Vec<f64>,
    pub(super) blocks: Vec<(Range<usize>, Option<Known<'a>>, &'a dyn Block)>,
    /// Each one's cosine and sine, if the set is a product of cones of three unknowns, as friction gives.
    pub(super) contacts: Option<Vec<(f64, f64)>>,
}

impl<'a> Term<'a> {
    pub(super) fn new(prox: &'a Prox, order: usize) -> Self {
        let (mut bounds, mut l1) = (prox.bounds().to_vec(), prox.l1().to_vec());
        let kind = if !l1.is_empty() {
            SHRINK
        } else if bounds.is_empty() {
            FREE
        } else {
            CLAMP
        };
        bounds.resize(order, (f64::NEG_INFINITY, f64::INFINITY));
        l1.resize(order, 0.0);
        let blocks =
            prox.blocks().iter().map(|(range, block)| (range.clone(), block.known(), &**block));
        let blocks: Vec<_> = blocks.collect();
        let contact = |(range, known, _): &(Range<usize>, Option<Known>, _)| match *known {
            Some(Known::Cone { cos, sin }) if range.len() == 3 => Some((cos, sin)),
            Some(Known::Cone { .. } | Known::Simplex { .. }) | None => None,
        };
        let contacts = blocks
            .iter()
            .map(contact)
            .collect::<Option<Vec<_>>>()
            .filter(|all| 3 * all.len() == order);
        Self { kind, bounds, l1, blocks, contacts }
    }
}

/// One coordinate's part of the prox of `step`·g.
#[inline(always)]
pub(super) fn entry<S: Simd, const KIND: u8>(
    s: Lanes<S, f64>,
    (bounds, l1, weight): ((f64, f64), f64, S::f64s),
    step: f64,
    mut x: S::f64s,
) -> S::f64s {
    if KIND == SHRINK {
        let by = s.mul(weight, s.splat(step * l1));
        x = s.sub(x, s.min(by, s.max(s.sub(s.splat(0.0), by), x)));
    }
    if KIND == FREE { x } else { s.clamp(bounds, x) }
}

/// The blocks' part. A function of its own, so that it is compiled once and not at every prox.
pub(super) struct Blocks<'a> {
    pub(super) term: &'a Term<'a>,
    /// These have their lanes interleaved.
    pub(super) weights: &'a [f64],
    pub(super) inverses: &'a [f64],
    /// A simplex's θ at this place of the iteration before.
    pub(super) thresholds: &'a mut [f64],
    pub(super) x: &'a mut [f64],
    /// Room for one lane.
    pub(super) column: &'a mut [f64],
}

impl WithSimd for Blocks<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let (s, all) = (Lanes::<S, f64>::new(simd), cast_slice_mut::<_, S::f64s>(self.x));
        let (weights, inverses) = (cast_slice(self.weights), cast_slice(self.inverses));
        for ((range, known, block), threshold) in
            self.term.blocks.iter().zip(cast_slice_mut(self.thresholds))
        {
            let x = &mut all[range.clone()];
            // The weights within a round block are equal, and so change nothing.
            match *known {
                Some(Known::Cone { cos, sin }) => cone(s, s.splat(cos), s.splat(sin), x),
                Some(Known::Simplex { total, .. }) => simplex(
                    s,
                    total,
                    (&weights[range.clone()], &inverses[range.clone()]),
                    threshold,
                    x,
                ),
                None => {
                    let column = &mut self.column[range.clone()];
                    for lane in 0..Lanes::<S, f64>::WIDTH {
                        column.iter_mut().zip(&*x).for_each(|(one, all)| *one = s.get(all, lane));
                        block.project(column);
                        column.iter().zip(&mut *x).for_each(|(one, all)| s.set(all, lane, *one));
                    }
                }
            }
        }
    }
}

/// max(x − θw, 0), with θ set by the total. This is Newton's method on a convex, piecewise linear
/// sum, which after its first step rises to θ from any start. A lane that has settled keeps its θ.
#[inline(always)]
fn simplex<S: Simd>(
    s: Lanes<S, f64>,
    total: f64,
    (weights, inverses): (&[S::f64s], &[S::f64s]),
    threshold: &mut S::f64s,
    x: &mut [S::f64s],
) {
    let (zero, one, lowest) = (s.splat(0.0), s.splat(1.0), s.splat(f64::NEG_INFINITY));
    let (mut theta, mut held, mut is_open) = (*threshold, s.splat(-1.0), s.less(zero, one));
    for pass in 0.. {
        let (mut sum, mut weight, mut count) = (zero, zero, zero);
        for ((&x, &own), &inverse) in x.iter().zip(weights).zip(inverses) {
            let share = s.select(s.at_most(theta, s.mul(x, inverse)), one, zero);
            (sum, weight, count) =
                (s.mul_add(share, x, sum), s.mul_add(share, own, weight), s.add(count, share));
        }
        let change = s.sub(count, held);
        let moves =
            if pass < 2 { s.less(zero, s.mul(change, change)) } else { s.less(change, zero) };
        is_open = s.and(is_open, if pass == 0 { moves } else { s.and(moves, s.less(zero, count)) });
        if !s.any(is_open) {
            break;
        }
        let next = s.select(s.less(zero, count), s.div(s.sub(sum, s.splat(total)), weight), lowest);
        (theta, held) = (s.select(is_open, next, theta), count);
    }
    for (x, &weight) in x.iter_mut().zip(weights) {
        *x = s.max(zero, s.mul_from(theta, weight, *x));
    }
    *threshold = theta;
}
