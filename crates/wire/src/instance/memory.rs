//! The bytes that instances take while they are read and examined. The figures are above the peaks that were
//! measured on large uploads of each kind, by up to about twice.

use super::generated::extent;
use super::{BoundsBody, InstanceBody, InstanceType};
use crate::matrix::MatrixBody;

/// For an entry of a matrix that stays dense, of a sparse matrix and of sparse features, and for a row or a
/// column.
const DENSE_ENTRY: usize = 56;
const SPARSE_ENTRY: usize = 150;
const FEATURE_ENTRY: usize = 64;
const ROW: usize = 128;

/// The most that a sparse Cholesky factor is allowed, with its workspace.
const LARGEST_FACTOR: usize = 500 << 20;

/// What parsing `text` as instances can take, counted from its punctuation. A list may have twice the
/// room that it fills, and is copied as it grows.
pub fn to_parse(text: &[u8]) -> usize {
    let cost = |byte: &u8| match byte {
        b',' => 20,
        b'[' | b'"' | b'n' => 80,
        b'{' => 3 * size_of::<InstanceBody>(),
        _ => 0,
    };
    text.iter().map(cost).sum()
}

/// The most that examining these takes at once on so many `threads`, beside the bodies themselves.
pub(super) fn to_examine(bodies: &[InstanceBody], threads: usize) -> usize {
    let (mut kept, mut scratch) = (0usize, Vec::new());
    for body in bodies {
        let (count, generated) = extent(body);
        // Each member of a group or a family has its own copy of a vector that they share.
        let shared = body.offset.iter().chain(&body.start).map(Vec::len).sum::<usize>();
        let bounds = body.lower.iter().chain(&body.upper).map(BoundsBody::shared).sum::<usize>();
        let vectors = 8 * bounds
            + 8 * shared
                .max(body.matrix.as_ref().and_then(MatrixBody::shape).map_or(0, |shape| shape[0]));
        let each = 2 * size_of::<InstanceBody>() + if count > 1 { 2 * vectors } else { 0 };
        kept = kept.saturating_add(count.saturating_mul(each)).saturating_add(16 * generated);
        match generated {
            0 => scratch.push(scratch_of(body)),
            _ => scratch.extend(vec![DENSE_ENTRY * generated / count; count.min(threads)]),
        }
    }
    scratch.sort_unstable();
    scratch.iter().rev().take(threads).fold(kept, |sum, &own| sum.saturating_add(own))
}

/// No more than a tuning of these takes, from their shapes alone. Examining them could take far longer.
pub(super) fn least_to_tune(bodies: &[InstanceBody]) -> usize {
    let matrices = bodies.iter().flat_map(InstanceBody::matrices);
    let columns = matrices.filter_map(|(_, matrix)| Some(matrix.shape()?[1]));
    columns.sum::<usize>() * super::summary::UNKNOWN.0
}

/// What building a matrix and its symmetric part takes.
pub(super) fn to_settle(matrix: &MatrixBody) -> usize {
    let sparse = 8 * matrix.entries() + SPARSE_ENTRY * matrix.nonzeros();
    match matrix {
        MatrixBody::Rows(_) => sparse.min(DENSE_ENTRY * matrix.entries()),
        MatrixBody::Sparse(_) | MatrixBody::Multiple(_) => sparse,
    }
}

fn scratch_of(body: &InstanceBody) -> usize {
    // A saddle's operator has its coupling twice.
    let (is_fit, copies) = (body.features.is_some(), 1 + usize::from(body.coupling.is_some()));
    let (mut bytes, mut order, mut has_factor) = (0, 0, false);
    for (_, matrix) in body.matrices() {
        let Some([rows, cols]) = matrix.shape() else { continue };
        let nonzeros = matrix.nonzeros();
        let is_dense = 4 * nonzeros >= rows * cols && body.r#type != InstanceType::Saddle;
        bytes += match matrix {
            MatrixBody::Rows(_) if is_dense => DENSE_ENTRY * rows * cols,
            _ if is_dense => DENSE_ENTRY * rows * cols + 48 * nonzeros,
            _ if is_fit => 8 * matrix.entries() + FEATURE_ENTRY * nonzeros,
            _ => 8 * matrix.entries() + SPARSE_ENTRY * nonzeros * copies,
        };
        (order, has_factor) = (order.max(rows + cols), has_factor || !(is_dense || is_fit));
        if is_fit {
            // Its Gram matrix, up to the order at which none is formed.
            bytes += 75 * cols.min(if body.targets.is_some() { 4000 } else { 2000 }).pow(2);
        }
    }
    let factor = if has_factor { (6 * order * order).min(LARGEST_FACTOR) } else { 0 };
    bytes + factor + ROW * order * copies
}
