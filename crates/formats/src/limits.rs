//! How much of a file is taken in.

#[derive(Clone, Copy, Debug)]
pub struct Limits {
    /// Of a file, after decompression.
    pub bytes: usize,
    pub dimension: usize,
    pub entries: usize,
}
