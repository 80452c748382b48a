//! A matrix in the form that multiplies many runs fastest.

use pulp::Simd;

use super::Panels;
use super::sliced::Sliced;
use super::tiled::Tiled;
use crate::{Lanes, with_lanes};

/// A dense matrix with more entries leaves the first-level cache, and is then worth loading only for
/// several vectors of lanes at once.
const MOST_CACHED: usize = 1024;

/// So many vectors of lanes, and so many rows, have their sums in 12 of 16 registers.
pub const MOST_GROUPS: usize = 3;
const PANEL: usize = 4;

pub struct Prepared(Form);

enum Form {
    Small(Panels),
    /// [`PANEL`] rows at a time, column by column.
    Large(Vec<[f64; PANEL]>),
    Sliced(Sliced),
    Tiled(Tiled),
}

/// For out = Mx + offset in one vector of lanes. The offset may be empty.
#[derive(Default)]
pub struct Operands<'a> {
    pub x: &'a [f64],
    pub offset: &'a [f64],
    pub out: &'a mut [f64],
}

impl Prepared {
    pub fn dense(rows: usize, cols: usize, entry: &dyn Fn(usize, usize) -> f64) -> Self {
        if rows * cols <= MOST_CACHED {
            return Self(Form::Small(Panels::new(rows, cols, entry)));
        }
        let padded = |i: usize, j: usize| if i < rows { entry(i, j) } else { 0.0 };
        let panel =
            |top: usize| (0..cols).map(move |j| std::array::from_fn(|i| padded(top + i, j)));
        Self(Form::Large((0..rows).step_by(PANEL).flat_map(panel).collect()))
    }

    /// From its `entries`, row by row.
    pub fn sparse(rows: usize, cols: usize, entries: &[(usize, usize, f64)]) -> Self {
        let sliced = || Form::Sliced(Sliced::new(rows, entries));
        Self(Tiled::new(rows, cols, entries).map_or_else(sliced, Form::Tiled))
    }

    /// How many vectors of lanes are best multiplied together.
    pub fn groups(&self) -> usize {
        match self.0 {
            Form::Large(_) => MOST_GROUPS,
            Form::Small(_) | Form::Sliced(_) | Form::Tiled(_) => 1,
        }
    }

    pub fn apply(&self, groups: &mut [Operands]) {
        match &self.0 {
            Form::Small(own) => {
                groups.iter_mut().for_each(|one| own.apply(one.offset, one.x, one.out))
            }
            Form::Sliced(own) => {
                groups.iter_mut().for_each(|one| own.apply(one.offset, one.x, one.out))
            }
            Form::Tiled(own) => {
                groups.iter_mut().for_each(|one| own.apply(one.offset, one.x, one.out))
            }
            Form::Large(panels) => {
                for groups in groups.chunks_mut(MOST_GROUPS) {
                    match groups {
                        [a, b, c] => with_lanes!(s: f64 => together(s, panels, [a, b, c])),
                        [a, b] => with_lanes!(s: f64 => together(s, panels, [a, b])),
                        [a, ..] => with_lanes!(s: f64 => together(s, panels, [a])),
                        [] => {}
                    }
                }
            }
        }
    }
}

#[inline(always)]
fn together<S: Simd, const COUNT: usize>(
    s: Lanes<S, f64>,
    panels: &[[f64; PANEL]],
    groups: [&mut Operands; COUNT],
) {
    let (rows, cols) = (groups[0].out.len() / s.width(), groups[0].x.len() / s.width());
    let x: [&[S::f64s]; COUNT] = std::array::from_fn(|g| &s.vectors(groups[g].x)[..cols]);
    let offsets: [&[S::f64s]; COUNT] = std::array::from_fn(|g| {
        if groups[g].offset.is_empty() { &[] } else { s.vectors(groups[g].offset) }
    });
    let outs = groups.map(|own| s.vectors_mut(own.out));
    for (index, panel) in panels.chunks_exact(cols).enumerate() {
        let mut sums = [[s.zero(); COUNT]; PANEL];
        for j in 0..cols {
            for i in 0..PANEL {
                let entry = s.splat(panel[j][i]);
                for g in 0..COUNT {
                    sums[i][g] = s.mul_add(entry, x[g][j], sums[i][g]);
                }
            }
        }
        for (i, sums) in (index * PANEL..rows).zip(sums) {
            for g in 0..COUNT {
                outs[g][i] = if let Some(&offset) = offsets[g].get(i) {
                    s.add(sums[g], offset)
                } else {
                    sums[g]
                };
            }
        }
    }
}
