//! A matrix in strips of rows, each with only the columns in which it has an entry.
//!
//! The blocks and diagonals of a controller's constraints fill such strips well, and a product needs no gathers.

use pulp::Simd;

use crate::{Aligned, Lanes, Layout, with_lanes};

/// The rows that a strip may have.
const ROWS: [usize; 2] = [8, 4];

/// A strip's columns are taken so many at a time, each into sums of its own.
const TOGETHER: usize = 2;

#[derive(Clone, Debug)]
pub struct Strips {
    rows: usize,
    /// Where the columns of each strip end.
    ends: Vec<u32>,
    columns: Vec<[u32; TOGETHER]>,
    values: Aligned,
}

impl Strips {
    /// From its `entries`, row by row. `None` if a product would take more than `most` work.
    pub fn new(height: usize, entries: &[(usize, usize, f64)], most: usize) -> Option<Self> {
        let fitting = ROWS.into_iter().filter(|&rows| rows >= Layout::many::<f64>(1).runs);
        fitting
            .filter_map(|rows| Self::of_rows((height, rows), entries, most))
            .min_by_key(Self::work)
            .filter(|own| own.work() <= most)
    }

    fn of_rows(
        (height, rows): (usize, usize),
        entries: &[(usize, usize, f64)],
        most: usize,
    ) -> Option<Self> {
        let (mut ends, mut columns, mut places, mut rest) =
            (Vec::new(), Vec::new(), Vec::new(), entries);
        for top in (0..height).step_by(rows) {
            let strip;
            (strip, rest) = rest.split_at(rest.partition_point(|entry| entry.0 < top + rows));
            let mut used: Vec<u32> = strip.iter().map(|entry| entry.1 as u32).collect();
            used.sort_unstable();
            used.dedup();
            let place = |&(i, j, _): &(usize, usize, f64)| {
                (columns.len() + used.partition_point(|&own| own < j as u32)) * rows + i - top
            };
            places.extend(strip.iter().map(place));
            used.resize(used.len().next_multiple_of(TOGETHER), used.last().copied().unwrap_or(0));
            columns.extend(used);
            ends.push((columns.len() / TOGETHER) as u32);
            (columns.len() * rows <= most).then_some(())?;
        }
        let mut values = Aligned::zeros(columns.len() * rows);
        places.into_iter().zip(entries).for_each(|(place, entry)| values[place] = entry.2);
        Some(Self { rows, ends, columns: columns.as_chunks().0.to_vec(), values })
    }

    /// The time of a product, in units of one entry of a dense matrix.
    pub fn work(&self) -> usize {
        self.values.len() + 6 * TOGETHER * self.columns.len() + 30 * self.ends.len()
    }

    /// out = Mx, where `out` is aligned and filled up to whole lines.
    pub fn apply(&self, x: &[f64], out: &mut [f64]) {
        with_lanes!(s: f64 => match self.rows / s.width() {
            1 => self.product::<_, 1>(s, x, out),
            2 => self.product::<_, 2>(s, x, out),
            4 => self.product::<_, 4>(s, x, out),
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
