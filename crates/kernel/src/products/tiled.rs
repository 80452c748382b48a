//! A sparse matrix whose entries come in tiles of 3 by 3, as those of contacts and of a mesh in space do.
//! A tile has one index, and loads each entry of x once.

use std::collections::BTreeMap;

use super::sliced::WINDOW;
use crate::with_lanes;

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
    /// `None` if the `entries` do not come in tiles.
    pub(super) fn new(
        height: usize,
        width: usize,
        entries: &[(usize, usize, f64)],
    ) -> Option<Self> {
        if !(height.is_multiple_of(SIDE) && width.is_multiple_of(SIDE)) {
            return None;
        }
        let mut rows = vec![BTreeMap::<u32, Tile>::new(); height / SIDE];
        let mut room = MOST_FILL * entries.len() / (SIDE * SIDE);
        for &(i, j, x) in entries {
            let (row, column) = (&mut rows[i / SIDE], (j / SIDE) as u32);
            room = room.checked_sub(usize::from(!row.contains_key(&column)))?;
            row.entry(column).or_default()[i % SIDE][j % SIDE] = x;
        }
        let mut order: Vec<usize> = (0..rows.len()).collect();
        order.chunks_mut(WINDOW).for_each(|window| window.sort_by_key(|&i| rows[i].len()));
        let (columns, tiles) =
            order.iter().flat_map(|&i| &rows[i]).map(|(&column, &tile)| (column, tile)).unzip();
        let rows = order.iter().map(|&i| (i as u32, rows[i].len() as u32)).collect();
        Some(Self { rows, columns, tiles })
    }

    /// out = Mx + `offset`, which may be empty.
    pub(super) fn apply(&self, offset: &[f64], x: &[f64], out: &mut [f64]) {
        let Self { rows, columns, tiles } = self;
        with_lanes!(s: f64 => {
            let (x, out) = (s.vectors(x).as_chunks::<SIDE>().0, s.vectors_mut(out).as_chunks_mut::<SIDE>().0);
            let offset = if offset.is_empty() { &[] } else { s.vectors(offset).as_chunks::<SIDE>().0 };
            let mut begin = 0;
            for &(row, length) in rows {
                let end = begin + length as usize;
                let mut sums = offset.get(row as usize).copied().unwrap_or([s.zero(); SIDE]);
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
        })
    }
}
