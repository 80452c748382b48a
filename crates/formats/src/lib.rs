//! Reads matrices, programs and tables as people save them. Internal to cocktail.
//!
//! A format is told from the content, never from the name. What has one meaning is read, and what
//! was skipped comes back as a [`Note`]. What has two is refused, with the flag that settles it. Memory is
//! charged to the request's budget before it is taken.

mod archive;
mod array;
mod compression;
mod contents;
mod conventions;
mod delimited;
mod encoding;
mod error;
mod features;
mod foreign;
mod labels;
mod layout;
mod libsvm;
mod limits;
mod lookup;
mod market;
mod mat;
mod mps;
mod named;
mod names;
mod note;
mod npy;
mod npz;
mod number;
mod program;
mod source;
mod table;
mod totals;
mod vectors;
mod xlsx;

pub use array::Array;
pub use contents::Matrices;
pub use delimited::Decimal;
pub use error::Error;
pub use layout::{Layout, Place};
pub use names::Names;
pub use note::Note;
pub use program::{Program, Statement};
pub use source::{Format, Source};
pub use table::Table;
pub use vectors::{Lie, Role, Wanted};
