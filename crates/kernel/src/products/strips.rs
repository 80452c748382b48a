//! A matrix in strips of rows, each with only the columns in which it has an entry.
//!
//! The blocks and diagonals of a controller's constraints fill such strips well, and a product needs no gathers.

use pulp::Simd;

use crate::{Aligned, Lanes, with_lanes};

/// The rows of a strip.
const ROWS: usize = 8;

/// A strip's columns are taken so many at a time, each into sums of its own.
const TOGETHER: usize = 2;

#[derive(Clone, Debug)]
pub struct Strips {
    /// Where the columns of each strip end.
    ends: Vec<u32>,
    columns: Vec<[u32; TOGETHER]>,
    values: Aligned,
}

impl Strips {
    /// From its `entries`, row by row. `None` if it would store more than `most` numbers.
    pub fn new(rows: usize, entries: &[(usize, usize, f64)], most: usize) -> Option<Self> {
        let (mut ends, mut columns, mut places, mut rest) =
            (Vec::new(), Vec::new(), Vec::new(), entries);
        for top in (0..rows).step_by(ROWS) {
            let strip;
            (strip, rest) = rest.split_at(rest.partition_point(|entry| entry.0 < top + ROWS));
            let mut used: Vec<u32> = strip.iter().map(|entry| entry.1 as u32).collect();
            used.sort_unstable();
            used.dedup();
            let place = |&(i, j, _): &(usize, usize, f64)| {
                (columns.len() + used.partition_point(|&own| own < j as u32)) * ROWS + i - top
            };
            places.extend(strip.iter().map(place));
            used.resize(used.len().next_multiple_of(TOGETHER), used.last().copied().unwrap_or(0));
            columns.extend(used);
            ends.push((columns.len() / TOGETHER) as u32);
            (columns.len() * ROWS <= most).then_some(())?;
        }
        let mut values = Aligned::zeros(columns.len() * ROWS);
        places.into_iter().zip(entries).for_each(|(place, entry)| values[place] = entry.2);
        Some(Self { ends, columns: columns.as_chunks().0.to_vec(), values })
    }

    pub fn stored(&self) -> usize {
        self.values.len()
    }

    /// out = Mx, where `out` is aligned and filled up to whole lines.
    pub fn apply(&self, x: &[f64], out: &mut [f64]) {
        with_lanes!(s: f64 => match s.width() {
            8 => self.product::<_, 1>(s, x, out),
            4 => self.product::<_, 2>(s, x, out),
            2 => self.product::<_, 4>(s, x, out),
            _ => self.product::<_, 8>(s, x, out),
        })
    }

    #[inline(always)]
    fn product<S: Simd, const HEIGHT: usize>(&self, s: Lanes<S, f64>, x: &[f64], out: &mut [f64]) {
        let values = s.vectors(&self.values).as_chunks::<HEIGHT>().0.as_chunks::<TOGETHER>().0;
        let mut start = 0;
        for (out, &end) in s.vectors_mut(out).as_chunks_mut::<HEIGHT>().0.iter_mut().zip(&self.ends)
        {
            let (mut sums, own) = ([[s.zero(); HEIGHT]; TOGETHER], start..end as usize);
            for (columns, values) in self.columns[own.clone()].iter().zip(&values[own]) {
                for k in 0..TOGETHER {
                    let x = s.splat(x[columns[k] as usize]);
                    for i in 0..HEIGHT {
                        sums[k][i] = s.mul_add(values[k][i], x, sums[k][i]);
                    }
                }
            }
            for i in 0..HEIGHT {
                out[i] = s.add(sums[0][i], sums[1][i]);
            }
            start = end as usize;
        }
    }
}
