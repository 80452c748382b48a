//! Feeds arbitrary bytes to one file reader, which `READER` names.

#![no_main]

use std::sync::LazyLock;

use formats::{Format, Layout, Names, Role, Source, Wanted};
use wire::fit::FitBody;
use wire::{Budget, Limits};

static READER: LazyLock<String> = LazyLock::new(|| std::env::var("READER").unwrap_or_default());

const LIMITS: Limits = Limits {
    body_bytes: 1 << 20,
    dimension: 10_000,
    nonzeros: 100_000,
    instances: 100,
    ..Limits::DEFAULT
};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let notes = &mut Vec::new();
    let (budget, layout) = (Budget::new(LIMITS, Default::default()), &Layout::default());
    let Ok(source) = Source::open(bytes, &budget) else { return };
    let reader = match source.format() {
        Format::MatrixMarket => "market",
        Format::Mps => "mps",
        Format::Npy | Format::Npz => "numpy",
        Format::Matlab => "matlab",
        Format::SuiteSparse | Format::Workbook => "archives",
        Format::Libsvm => "libsvm",
        Format::Delimited | Format::Json => "delimited",
    };
    if reader != *READER {
        return;
    }
    let _ = source.matrices(layout, &[Role::Offset, Role::Rhs, Role::Start], &[], notes);
    let _ = source.program(layout, &[], notes);
    let _ = source.constraints((2 + bytes.len() % 3, &Names::default()), layout, notes);
    let wanted =
        Wanted { role: Role::Rhs, size: Some(2 + bytes.len() % 3), names: &Names::default() };
    let _ = source.vectors(wanted, layout, notes);
    let _ = source.vectors(Wanted { role: Role::Upper, ..wanted }, layout, notes);
    let odd = bytes.len() % 2 == 1;
    let label = (reader != "libsvm").then(|| if odd { "1" } else { "passed" }.to_owned());
    let fit = FitBody { label, standardise: odd, drop_missing: odd, ..Default::default() };
    let _ = source.table(&fit, layout, notes);
});
