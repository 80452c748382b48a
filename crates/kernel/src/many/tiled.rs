//! A sparse matrix whose entries come in tiles of 3 by 3, as those of contacts and of a mesh in space do.
//! A tile has one index, and loads each entry of x once.

use std::collections::BTreeMap;

use bytemuck::{cast_slice, cast_slice_mut};
use problems::Matrix;
use pulp::{Simd, WithSimd};

use super::sliced::WINDOW;
use crate::real::Lanes;

const SIDE: usize = 3;

/// Tiles are worth their zeros up to so many places for each entry.
const MOST_FILL: usize = 2;

type Tile = [[f64; SIDE]; SIDE];

pub(super) struct Tiled {
    /// Each row of tiles, and how many it has. Equal lengths follow one another, and so are predicted.
    rows: Vec<(u32, u32)>,
    columns: Vec<u32>,
    tiles: Vec<Tile>,
}

impl Tiled {
    /// Of the matrix with each row times its weight. `None` if its entries do not come in tiles.
    pub(super) fn new(matrix: &Matrix, weights: &[f64]) -> Option<Self> {
        if !matrix.rows().is_multiple_of(SIDE) {
            return None;
        }
        let mut rows = vec![BTreeMap::<u32, Tile>::new(); matrix.rows() / SIDE];
        let mut room = MOST_FILL * matrix.stored() / (SIDE * SIDE);
        for (i, j, x) in matrix.entries() {
            let (row, column) = (&mut rows[i / SIDE], (j / SIDE) as u32);
            room = room.checked_sub(usize::from(!row.contains_key(&column)))?;
            row.entry(column).or_default()[i % SIDE][j % SIDE] = weights[i] * x;
        }
        let mut order: Vec<usize> = (0..rows.len()).collect();
        order.chunks_mut(WINDOW).for_each(|window| window.sort_by_key(|&i| rows[i].len()));
        let (columns, tiles) =
            order.iter().flat_map(|&i| &rows[i]).map(|(&column, &tile)| (column, tile)).unzip();
        let rows = order.iter().map(|&i| (i as u32, rows[i].len() as u32)).collect();
        Some(Self { rows, columns, tiles })
    }
}

/// out = Mx for one vector of lanes.
pub(super) struct TiledProduct<'a> {
    pub(super) matrix: &'a Tiled,
    pub(super) x: &'a [f64],
    pub(super) out: &'a mut [f64],
}

impl WithSimd for TiledProduct<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let (s, Tiled { rows, columns, tiles }) = (Lanes::<S, f64>::new(simd), self.matrix);
        let x = cast_slice::<_, S::f64s>(self.x).as_chunks::<SIDE>().0;
        let out = cast_slice_mut::<_, S::f64s>(self.out).as_chunks_mut::<SIDE>().0;
        let mut begin = 0;
        for &(row, length) in rows {
            let (end, mut sums) = (begin + length as usize, [s.splat(0.0); SIDE]);
            for (&column, tile) in columns[begin..end].iter().zip(&tiles[begin..end]) {
                let x = x[column as usize];
                for j in 0..SIDE {
                    for i in 0..SIDE {
                        sums[i] = s.mul_add(s.splat(tile[i][j]), x[j], sums[i]);
                    }
                }
            }
            (out[row as usize], begin) = (sums, end);
        }
    }
}
