//! How much of a file is taken in.

#[derive(Clone, Copy, Debug)]
pub struct Limits {
    /// Of a file, after decompression.
    pub bytes: usize,
    pub dimension: usize,
    /// Of a matrix, or of a stack in all.
    pub entries: usize,
    /// In a stack.
    pub arrays: usize,
}
