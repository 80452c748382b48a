//! Reads matrices and tables as people save them. Internal to cocktail.
//!
//! A format is told from the content, never from the name. Whatever was skipped or assumed comes
//! back as a [`Note`], and what is ambiguous is refused. No size in a header is trusted with memory.

mod archive;
mod array;
mod compression;
mod contents;
mod delimited;
mod encoding;
mod error;
mod features;
mod foreign;
mod labels;
mod libsvm;
mod limits;
mod market;
mod mat;
mod named;
mod note;
mod npy;
mod npz;
mod number;
mod source;
mod table;
mod vectors;
mod xlsx;

pub use array::Array;
pub use contents::Matrices;
pub use delimited::{Decimal, Dialect};
pub use error::Error;
pub use limits::Limits;
pub use named::Role;
pub use note::Note;
pub use source::{Format, Source};
pub use table::{Table, TableOptions};
pub use vectors::Lie;
