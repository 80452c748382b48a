//! g in a given dimension. It is separable, so its prox is taken piece by piece.

use std::ops::Range;
use std::sync::Arc;

use kernel::{Aligned, Each, Lanes, Layout, Real, Simd, Vector, with_lanes};

use super::block::Block;
use super::bounds::check_bounds;
use super::set::{Outer, Piece};
use super::{CLAMP, Entrywise, FREE, SHARED_CLAMP, SHRINK, Set};
use crate::Error;

/// Of one problem, or of one in each lane. Those of the lanes differ only in their numbers.
#[derive(Clone, Debug)]
pub struct Prox<T: Real = f64> {
    layout: Layout,
    /// See [`Entrywise`].
    kind: u8,
    /// Empty if the kind has no use for them.
    lower: Aligned<T>,
    upper: Aligned<T>,
    l1: Aligned<T>,
    /// Their coordinates have no bounds.
    blocks: Arc<[Block]>,
    numbers: Aligned<T>,
}

/// A derivative of the prox: diag(`diagonal`) − Σlrᵀ, each pair given with its first index.
pub struct Derivative {
    pub diagonal: Vec<f64>,
    pub corrections: Vec<(usize, Outer)>,
}

const UNBOUNDED: (f64, f64) = (f64::NEG_INFINITY, f64::INFINITY);

/// `values` in each run of `layout`.
fn spread<T: Real>(layout: Layout, values: &[f64]) -> Aligned<T> {
    let layout = layout.of(values.len());
    let mut array = layout.zeros();
    (0..layout.runs).for_each(|run| layout.write(&mut array, run, values));
    array
}

impl<T: Real> Prox<T> {
    #[inline]
    pub(super) fn has_blocks(&self) -> bool {
        !self.blocks.is_empty()
    }

    #[inline]
    pub(super) fn entrywise(&self) -> Entrywise<'_, T> {
        Entrywise { kind: self.kind, lower: &self.lower, upper: &self.upper, l1: &self.l1 }
    }

    /// See [`crate::Term::prox`].
    pub(super) fn apply_in_lanes(&self, step: &Each<T>, x: &mut [T], hints: &mut [T]) {
        if self.kind != FREE {
            with_lanes!(s: T => self.entrywise().apply(s, s.max(s.zero(), s.load(step)), s.vectors_mut(x)));
        }
        match self.layout.runs {
            _ if self.blocks.is_empty() => {}
            1 => self.project_blocks(Lanes::scalar(), x, hints),
            _ => with_lanes!(s: T => self.project_blocks(s, x, hints)),
        }
    }

    #[inline(always)]
    fn project_blocks<S: Simd>(&self, s: Lanes<S, T>, x: &mut [T], hints: &mut [T]) {
        let (x, numbers) = (s.vectors_mut(x), s.vectors(&self.numbers));
        let hints: &mut [Vector<S, T>] =
            if hints.is_empty() { &mut [] } else { s.vectors_mut(hints) };
        let mut hints = hints.iter_mut();
        for Block { kind, unknowns, numbers: own } in &*self.blocks {
            kind.project(s, &numbers[own.clone()], &mut x[unknowns.clone()], hints.next());
        }
    }
}

impl Prox {
    pub fn new(set: &Set, dimension: usize) -> Result<Self, Error> {
        set.check_dimension(dimension)?;
        let (mut bounds, mut blocks, mut numbers) =
            (Vec::with_capacity(dimension), Vec::new(), Vec::new());
        for (factor, size) in &set.factors {
            let unknowns = bounds.len()..bounds.len() + size.unwrap_or(dimension);
            match factor.piece(unknowns.len()) {
                Piece::Bounds(own) => bounds.extend(own),
                Piece::Block(kind, own) => {
                    bounds.resize(unknowns.end, UNBOUNDED);
                    blocks.push(Block {
                        kind,
                        unknowns,
                        numbers: numbers.len()..numbers.len() + own.len(),
                    });
                    numbers.extend(own);
                }
            }
        }
        let l1: Vec<f64> =
            set.l1.iter().flat_map(|weights| (0..dimension).map(|i| weights.at(i))).collect();
        let kind = match l1.is_empty() {
            true if bounds.iter().all(|&bounds| bounds == UNBOUNDED) => FREE,
            true => CLAMP,
            false => SHRINK,
        };
        let (lower, upper): (Vec<f64>, Vec<f64>) =
            bounds.into_iter().filter(|_| kind != FREE).unzip();
        let layout = Layout::one(dimension);
        let [lower, upper, l1, numbers] =
            [lower, upper, l1, numbers].map(|own| spread(layout, &own));
        Ok(Self { layout, kind, lower, upper, l1, blocks: blocks.into(), numbers })
    }

    /// The same g, with room for bounds that [`Self::set_bounds`] or [`Self::assign`] gives it later.
    pub fn with_room_for_bounds(self) -> Self {
        if self.kind != FREE {
            return self;
        }
        let [lower, upper] = [UNBOUNDED.0, UNBOUNDED.1]
            .map(|far| spread(self.layout, &vec![far; self.layout.unknowns]));
        Self { kind: CLAMP, lower, upper, ..self }
    }

    /// Replaces the bounds that are given. It has room for them and no blocks. After a refusal it must be assigned.
    pub fn set_bounds(
        &mut self,
        lower: Option<&[f64]>,
        upper: Option<&[f64]>,
    ) -> Result<(), Error> {
        let n = self.layout.unknowns;
        for (name, given, own) in
            [("lower", lower, &mut self.lower), ("upper", upper, &mut self.upper)]
        {
            match given {
                None => {}
                Some(&[all]) => own[..n].fill(all),
                Some(each) if each.len() == n => own[..n].copy_from_slice(each),
                Some(other) => {
                    let cause = format!(
                        "has length {}, but the problem needs {n}. Give one number for each.",
                        other.len()
                    );
                    return Err(Error::new(name, cause));
                }
            }
        }
        check_bounds(self.lower(), self.upper(), [true; 2])
    }

    /// Takes the numbers of `other`, which has the same blocks, and bounds only if this has room for them. With
    /// `scales` it becomes the prox of u ↦ g(scales∘u). The scales within a round block are equal.
    pub fn assign(&mut self, other: &Self, scales: Option<&[f64]>) {
        if other.kind == FREE {
            self.layout.fill(&mut self.lower, 0, UNBOUNDED.0);
            self.layout.fill(&mut self.upper, 0, UNBOUNDED.1);
        } else {
            self.lower.copy_from_slice(&other.lower);
            self.upper.copy_from_slice(&other.upper);
        }
        self.l1.copy_from_slice(&other.l1);
        self.numbers.copy_from_slice(&other.numbers);
        let Some(scales) = scales else { return };
        for bounds in [&mut self.lower, &mut self.upper] {
            bounds.iter_mut().zip(scales).for_each(|(bound, s)| *bound /= s);
        }
        self.l1.iter_mut().zip(scales).for_each(|(weight, s)| *weight *= s);
        for Block { kind, unknowns, numbers } in &*self.blocks {
            kind.scale(&mut self.numbers[numbers.clone()], &scales[unknowns.clone()]);
        }
    }

    /// The prox of u ↦ g(`scales`∘u).
    pub fn scaled(&self, scales: &[f64]) -> Self {
        let mut scaled = self.clone();
        scaled.assign(self, Some(scales));
        scaled
    }

    /// Takes a point of [`Self::scaled`]'s set back to this one. An unknown that is on a bound stays exactly on it.
    pub fn unscale(&self, scales: &[f64], point: &mut [f64]) {
        for (i, (u, s)) in point.iter_mut().zip(scales).enumerate() {
            let mut bounds = self.lower().get(i).into_iter().chain(self.upper().get(i));
            *u = bounds.find(|&bound| bound / s == *u).copied().unwrap_or(*u * s);
        }
        self.apply(0.0, point);
    }

    /// Each bound b of unknown i becomes `moved(i, b)`.
    pub fn with_bounds_moved(&self, moved: impl Fn(usize, f64) -> f64) -> Self {
        let (mut other, n) = (self.clone(), self.layout.unknowns);
        for bounds in [&mut other.lower, &mut other.upper] {
            bounds.iter_mut().take(n).enumerate().for_each(|(i, bound)| *bound = moved(i, *bound));
        }
        other
    }

    /// This g in each run of `layout`. If they are not to `differ`, the runs may share their bounds.
    pub fn in_lanes<T: Real>(&self, layout: Layout, differ: bool) -> Prox<T> {
        let kind =
            if self.kind == CLAMP && !differ && layout.runs > 1 { SHARED_CLAMP } else { self.kind };
        let bounds = if kind == SHARED_CLAMP { Layout::one(0) } else { layout };
        Prox {
            layout,
            kind,
            lower: spread(bounds, self.lower()),
            upper: spread(bounds, self.upper()),
            l1: spread(layout, self.l1()),
            blocks: self.blocks.clone(),
            numbers: spread(
                layout,
                &self.numbers[..self.blocks.last().map_or(0, |last| last.numbers.end)],
            ),
        }
    }

    /// Gives one of the runs that may differ the numbers of `other`, which is of one run and is otherwise alike.
    pub fn load(&mut self, run: usize, other: &Self) {
        let own = [&mut self.lower, &mut self.upper, &mut self.l1, &mut self.numbers];
        for (own, given) in
            own.into_iter().zip([&other.lower, &other.upper, &other.l1, &other.numbers])
        {
            self.layout.write(own, run, given);
        }
    }

    /// 1/Mᵢᵢ from the `diagonal` of M, and within a ball or a cone the inverse of the block's mean.
    pub fn jacobi_weights(&self, mut diagonal: Vec<f64>) -> Vec<f64> {
        for block in self.round_blocks() {
            let mean = diagonal[block.clone()].iter().sum::<f64>() / block.len() as f64;
            diagonal[block].fill(mean);
        }
        diagonal.into_iter().map(|d| 1.0 / d).collect()
    }

    /// The coordinates that can only be scaled all alike.
    pub fn round_blocks(&self) -> impl Iterator<Item = Range<usize>> {
        self.blocks.iter().filter(|block| block.kind.is_round()).map(|block| block.unknowns.clone())
    }

    pub fn dimension(&self) -> usize {
        self.layout.unknowns
    }

    /// How many groups of coordinates are projected together.
    pub fn blocks(&self) -> usize {
        self.blocks.len()
    }

    fn entries<'a>(&self, array: &'a [f64]) -> &'a [f64] {
        &array[..self.layout.unknowns.min(array.len())]
    }

    /// The weight of each coordinate. Empty if there is no such term.
    pub fn l1(&self) -> &[f64] {
        self.entries(&self.l1)
    }

    /// Empty if it has no room for bounds.
    pub fn lower(&self) -> &[f64] {
        self.entries(&self.lower)
    }

    pub fn upper(&self) -> &[f64] {
        self.entries(&self.upper)
    }

    /// Whether the prox does no more than hold each coordinate within its bounds.
    pub fn only_clamps(&self) -> bool {
        self.blocks.is_empty() && self.l1.is_empty()
    }

    /// Whether its set is less than the whole space.
    pub fn is_constrained(&self) -> bool {
        self.has_blocks() || self.lower().iter().chain(self.upper()).any(|bound| bound.is_finite())
    }

    /// Whether g is 0.
    pub fn is_identity(&self) -> bool {
        self.l1.is_empty() && !self.is_constrained()
    }

    /// Replaces x by the prox of `step`·g at x, which for a step of 0 or less is the projection on the set. A NaN stays
    /// a NaN.
    pub fn apply(&self, step: f64, x: &mut [f64]) {
        self.entrywise().apply(Lanes::scalar(), step.max(0.0), x);
        self.project_blocks(Lanes::scalar(), x, &mut []);
    }

    /// The size of the numbers, besides the point, that enter a projection of a point within `reach` of x.
    pub fn rounding_scale(&self, x: &[f64], reach: f64) -> f64 {
        let each = self.blocks.iter().map(|Block { kind, unknowns, numbers }| {
            kind.rounding_scale(&self.numbers[numbers.clone()], &x[unknowns.clone()], reach)
        });
        each.fold(0.0, f64::max) * (self.blocks.len() as f64).sqrt()
    }

    /// Of [`Prox::apply`], at x.
    pub fn derivative(&self, step: f64, x: &[f64]) -> Derivative {
        let (mut diagonal, mut corrections, mut moved) =
            (vec![1.0; x.len()], Vec::new(), x.to_vec());
        self.entrywise().apply(Lanes::scalar(), step, &mut moved);
        for (i, (&lower, &upper)) in self.lower().iter().zip(self.upper()).enumerate() {
            let by = self.l1().get(i).map_or(0.0, |weight| step * weight);
            diagonal[i] = f64::from(x[i].abs() >= by && lower < moved[i] && moved[i] < upper);
        }
        for Block { kind, unknowns, numbers } in &*self.blocks {
            let own = kind.derivative(
                &self.numbers[numbers.clone()],
                &x[unknowns.clone()],
                &mut diagonal[unknowns.clone()],
            );
            corrections.extend(own.into_iter().map(|outer| (unknowns.start, outer)));
        }
        Derivative { diagonal, corrections }
    }
}
