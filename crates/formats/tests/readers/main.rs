//! Each format in the forms that people save it in, and damaged.

mod containers;
mod forms;
mod programs;
mod saving;
mod tables;
mod vectors;

use formats::{Array, Error, Layout, Note, Place, Source, Table};
use wire::fit::FitBody;
use wire::{Budget, Limits};

const LIMITS: Limits = Limits {
    body_bytes: 1 << 20,
    dimension: 1000,
    nonzeros: 100_000,
    instances: 50,
    ..Limits::DEFAULT
};
const EXPECTED: [f64; 4] = [4.5, -1.25, 0.0, 2.0];
const MARKET: &str =
    "%%MatrixMarket matrix coordinate real general\n% note\n2 2 3\n1 1 4.5\n1 2 -1.25\n2 2 2\n";

fn with_source<T>(
    bytes: impl AsRef<[u8]>,
    read: impl FnOnce(Source) -> Result<T, Error>,
) -> Result<T, Error> {
    read(Source::open(bytes.as_ref(), &Budget::new(LIMITS, Default::default()))?)
}

fn placed(header: Option<bool>, index: Option<bool>) -> Layout {
    Layout { main: Place { part: None, header, index }, ..Layout::default() }
}

fn matrix_as(bytes: impl AsRef<[u8]>, layout: &Layout) -> Result<Vec<f64>, Error> {
    let found = with_source(bytes, |source| source.matrices(layout, &[], &[], &mut Vec::new()))?;
    Ok(found.stack.into_iter().flat_map(Array::into_dense).collect())
}

fn matrix(bytes: impl AsRef<[u8]>) -> Result<Vec<f64>, Error> {
    matrix_as(bytes, &Layout::default())
}

fn labelled(label: Option<&str>) -> FitBody {
    FitBody { label: label.map(Into::into), ..Default::default() }
}

fn table(bytes: impl AsRef<[u8]>, label: Option<&str>) -> Result<Table, Error> {
    with_source(bytes, |source| source.table(&labelled(label), &Layout::default(), &mut Vec::new()))
}

fn codes(notes: &[Note]) -> Vec<&'static str> {
    notes.iter().map(|note| note.code).collect()
}
