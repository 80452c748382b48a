//! Halpern's iteration on N(s) = s − 2G(s), which starts anew whenever the residual has fallen to a fifth.

use constraints::Tuple;
use kernel::Each;
use runtime::vector::dot;
use runtime::{Method, Term};

/// The fall of the squared residual at which a point becomes the anchor.
const RESTART: f64 = 25.0;

/// One run, on a free set.
pub(crate) struct Halpern {
    anchor: Vec<f64>,
    /// Squared. Infinite before the first evaluation.
    anchor_residual: f64,
    /// The evaluations since the anchor's.
    age: f64,
    point: Vec<f64>,
    last: Vec<f64>,
    value: Vec<f64>,
}

impl Halpern {
    pub(crate) fn new(length: usize) -> Self {
        let [anchor, point, last, value] = [(); 4].map(|()| vec![0.0; length]);
        Self { anchor, anchor_residual: f64::INFINITY, age: 0.0, point, last, value }
    }
}

impl Method for Halpern {
    fn init(&mut self, _: usize, _: &Tuple, start: &[f64]) {
        self.point.copy_from_slice(start);
        self.anchor_residual = f64::INFINITY;
    }

    fn operands(&mut self) -> (&[f64], &mut [f64]) {
        (&self.point, &mut self.value)
    }

    fn step(&mut self, _: Term) -> Option<Each> {
        let residual = dot(&self.value, &self.value);
        self.last.copy_from_slice(&self.point);
        if RESTART * residual <= self.anchor_residual {
            self.anchor.copy_from_slice(&self.point);
            (self.anchor_residual, self.age) = (residual, 0.0);
        }
        self.age += 1.0;
        for ((s, anchor), value) in self.point.iter_mut().zip(&self.anchor).zip(&self.value) {
            *s = anchor + self.age / (self.age + 1.0) * (*s - 2.0 * value - anchor);
        }
        Some(Each::all(residual))
    }

    fn probe(&self) -> (&[f64], &[f64]) {
        (&self.last, &self.value)
    }

    fn point(&self) -> &[f64] {
        &self.point
    }

    fn memory(&self) -> &[f64] {
        &self.anchor
    }

    fn evaluations(&self) -> u32 {
        1
    }
}
