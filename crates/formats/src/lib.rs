//! Reads matrices and tables as people save them. Internal to cocktail.
//!
//! A format is told from the content, never from the name. Whatever was skipped or assumed comes
//! back as a [`Note`], and what is ambiguous is refused. No size in a header is trusted with memory.

mod array;
mod contents;
mod delimited;
mod error;
mod libsvm;
mod limits;
mod market;
mod note;
mod npy;
mod npz;
mod number;
mod source;
mod table;

pub use array::Array;
pub use delimited::{Decimal, Dialect};
pub use error::Error;
pub use limits::Limits;
pub use note::Note;
pub use source::{Format, Source};
pub use table::{Table, TableOptions};
