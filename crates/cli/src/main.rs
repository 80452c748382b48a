//! The `cocktail` binary.

use std::process::ExitCode;

/// Exact arithmetic allocates a great many small numbers.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> ExitCode {
    let launcher = std::env::current_exe().into_iter().map(Into::into).collect();
    cli::run(std::env::args_os().collect(), launcher).into()
}
