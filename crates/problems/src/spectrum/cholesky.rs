//! Proofs about a sparse matrix's least eigenvalue: S − tI has a Cholesky factor only if it is above t.

use linalg::SparseMat;

use super::Bracket;
use crate::Matrix;
use crate::matrix::Storage;

/// 320 MB.
const MAX_FACTOR_ENTRIES: f64 = 4e7;
/// For all the factorisations of one matrix: a few seconds.
const MAX_OPERATIONS: f64 = 3e10;

/// S with every diagonal entry stored.
fn with_diagonal(symmetric: &Matrix) -> Option<SparseMat> {
    let n = symmetric.rows();
    SparseMat::new(n, &mut symmetric.entries().chain((0..n).map(|i| (i, i, 0.0))))
}

/// The most nodes at one distance from a node of the matrix's graph, which is about the order of
/// the dense block that a factor ends in.
fn widest_level(symmetric: &Matrix) -> usize {
    let Storage::Sparse(sparse) = symmetric.storage() else { return symmetric.rows() };
    let (mut seen, mut widest) = (vec![false; symmetric.rows()], 0);
    for root in 0..seen.len() {
        let mut level =
            if std::mem::replace(&mut seen[root], true) { Vec::new() } else { vec![root] };
        while !level.is_empty() {
            widest = widest.max(level.len());
            let neighbours = level.iter().flat_map(|&i| sparse.columns_of(i)).map(|&j| j as usize);
            level = neighbours.filter(|&j| !std::mem::replace(&mut seen[j], true)).collect();
        }
    }
    widest
}

/// The operations in one factorisation, or `None` if the factor would not fit in memory.
pub(crate) fn fill(symmetric: &Matrix) -> Option<f64> {
    let n = symmetric.rows();
    // Ordering a large graph with no small separator is itself slow.
    if widest_level(symmetric) > 4000 {
        return None;
    }
    let count = with_diagonal(symmetric)?.fill()?;
    // Moving an entry of a sparse factor takes as long as many operations on a dense block.
    let operations = 2.0 * count.updates + 200.0 * (count.entries + n as f64);
    (count.entries <= MAX_FACTOR_ENTRIES).then_some(operations)
}

/// Whether every eigenvalue is above t. `None` if the factor is too costly.
pub(crate) fn is_above(symmetric: &Matrix, t: f64) -> Option<bool> {
    fill(symmetric).filter(|&operations| operations <= MAX_OPERATIONS)?;
    let factor = with_diagonal(symmetric)?.analyse()?;
    Some(factor.succeeds(t + factor.margin(t)))
}

/// Narrows `bracket` toward `width`, as far as the fill allows. `slack` covers the rounding of the matrix itself.
pub(super) fn narrow(symmetric: &Matrix, mut bracket: Bracket, width: f64, slack: f64) -> Bracket {
    let is_narrow =
        |bracket: Bracket, slack| bracket.attained - bracket.proved <= 2.0 * (width + slack);
    if is_narrow(bracket, slack) {
        return bracket;
    }
    let attempts =
        fill(symmetric).map_or(0, |operations| (MAX_OPERATIONS / operations).min(48.0) as i32);
    let Some(factor) = (attempts > 0).then(|| with_diagonal(symmetric)?.analyse()).flatten() else {
        return bracket;
    };
    // The estimate is usually right, so step back from it by growing strides, and then bisect.
    let slack = slack + factor.margin(bracket.proved);
    let mut stride = width * 100f64.powi((5 - attempts).max(0));
    for _ in 0..attempts {
        let t = (bracket.attained - stride).max((bracket.attained + bracket.proved) / 2.0);
        if factor.succeeds(t) {
            bracket.proved = bracket.proved.max(t - slack);
        } else {
            (bracket.attained, stride) = (t, stride * 100.0);
        }
        if is_narrow(bracket, slack) {
            break;
        }
    }
    bracket
}
