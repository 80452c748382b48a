//! Feeds arbitrary bytes to one file reader, which `READER` names.

#![no_main]

use std::sync::LazyLock;

use formats::{Dialect, Format, Limits, Role, Source, TableOptions};

static READER: LazyLock<String> = LazyLock::new(|| std::env::var("READER").unwrap_or_default());

const LIMITS: Limits = Limits { bytes: 1 << 20, dimension: 10_000, entries: 100_000, arrays: 100 };

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let notes = &mut Vec::new();
    let Ok(source) = Source::open(bytes, LIMITS, notes) else { return };
    let reader = match source.format() {
        Format::MatrixMarket => "market",
        Format::Npy | Format::Npz => "numpy",
        Format::Matlab => "matlab",
        Format::SuiteSparse | Format::Workbook => "archives",
        Format::Libsvm => "libsvm",
        Format::Delimited | Format::Json => "delimited",
    };
    if reader != *READER {
        return;
    }
    let _ =
        source.matrices(Dialect::default(), None, &[Role::Offset, Role::Rhs, Role::Start], notes);
    let _ = source.vectors(Role::Rhs, Some(2 + bytes.len() % 3), Dialect::default(), notes);
    let odd = bytes.len() % 2 == 1;
    let label = (reader != "libsvm").then(|| if odd { "1" } else { "passed" }.to_owned());
    let options = TableOptions { label, standardise: odd, drop_missing: odd, ..Default::default() };
    let _ = source.table(&options, None, notes);
});
