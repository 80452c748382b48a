//! The flags of `cocktail solve`.

use std::path::PathBuf;

use crate::input::FileArgs;
use crate::set::SetArgs;

#[derive(clap::Args)]
#[command(allow_negative_numbers = true)]
pub struct Args {
    /// A class or an instance as JSON, a matrix or a stack of them, or a table
    pub(super) file: PathBuf,
    /// From `cocktail tune --output`, or from the service
    #[arg(long, value_name = "FILE")]
    pub(super) cocktail: PathBuf,
    /// Which of a class's instances to solve, from 0 [default: all, if they are affine]
    #[arg(long, value_name = "INDEX")]
    pub(super) instance: Option<usize>,
    /// The relative distance to prove [default: the cocktail's]
    #[arg(long)]
    pub(super) tolerance: Option<f64>,
    /// When to give up [default: 100000000, or with no --tolerance the cocktail's horizon]
    #[arg(long)]
    pub(super) max_evaluations: Option<u64>,
    /// Run even if the guarantee does not cover the problem
    #[arg(long)]
    pub(super) force: bool,
    /// The threads that many instances are solved on [default: one for each core]
    #[arg(long, env = "COCKTAIL_THREADS", value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub(super) threads: Option<u16>,
    /// Print the result as JSON
    #[arg(long)]
    pub(super) json: bool,
    /// Save the result as JSON
    #[arg(long, short, value_name = "FILE")]
    pub(super) output: Option<PathBuf>,
    #[command(flatten)]
    pub(super) set: SetArgs,
    #[command(flatten)]
    pub(super) reading: FileArgs,
}
