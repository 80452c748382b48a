//! Each format in the forms that people save it in, and damaged.

mod containers;
mod forms;
mod saving;
mod tables;
mod vectors;

use formats::{Array, Dialect, Error, Limits, Note, Source, Table, TableOptions};

const LIMITS: Limits = Limits { bytes: 1 << 20, dimension: 1000, entries: 100_000, arrays: 50 };
const EXPECTED: [f64; 4] = [4.5, -1.25, 0.0, 2.0];
const MARKET: &str =
    "%%MatrixMarket matrix coordinate real general\n% note\n2 2 3\n1 1 4.5\n1 2 -1.25\n2 2 2\n";

fn open(bytes: impl AsRef<[u8]>) -> Result<Source, Error> {
    Source::open(bytes.as_ref(), LIMITS, &mut Vec::new())
}

fn matrix_as(bytes: impl AsRef<[u8]>, dialect: Dialect) -> Result<Vec<f64>, Error> {
    Ok(open(bytes)?
        .matrices(dialect, None, &[], &mut Vec::new())?
        .stack
        .into_iter()
        .flat_map(Array::into_dense)
        .collect())
}

fn matrix(bytes: impl AsRef<[u8]>) -> Result<Vec<f64>, Error> {
    matrix_as(bytes, Dialect::default())
}

fn labelled(label: Option<&str>) -> TableOptions {
    TableOptions { label: label.map(Into::into), ..Default::default() }
}

fn table(bytes: impl AsRef<[u8]>, label: Option<&str>) -> Result<Table, Error> {
    open(bytes)?.table(&labelled(label), None, &mut Vec::new())
}

fn codes(notes: &[Note]) -> Vec<&'static str> {
    notes.iter().map(|note| note.code).collect()
}
