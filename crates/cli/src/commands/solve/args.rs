//! The flags of `cocktail solve`.

use std::path::PathBuf;

use cocktail_solve::Settings;
use wire::instance::InstanceBody;

use crate::failure::{Failure, Outcome};
use crate::input::FileArgs;
use crate::set::SetArgs;

#[derive(clap::Args)]
#[command(allow_negative_numbers = true)]
pub struct Args {
    /// A class or an instance as JSON, a matrix or a stack of them, a program, or a table
    pub(super) file: PathBuf,
    /// From `cocktail tune --output`, or from the service. A program needs none
    #[arg(long, value_name = "FILE")]
    pub(super) cocktail: Option<PathBuf>,
    /// Which of a class's instances to solve, from 0 [default: all, if they are affine or programs]
    #[arg(long, value_name = "INDEX")]
    pub(super) instance: Option<usize>,
    /// The relative distance to prove, or a program's relative residuals [default: the cocktail's]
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

impl Args {
    pub(super) fn settings(&self) -> Settings {
        Settings::of(self.tolerance, self.max_evaluations)
            .force(self.force)
            .threads(self.threads.map_or(0, usize::from))
    }

    /// The one instance to solve: its entry in the list, and its place among those that share that entry's matrix.
    pub(super) fn choose(&self, instances: &[InstanceBody]) -> Outcome<(usize, usize)> {
        let mut places = (instances.iter().enumerate())
            .flat_map(|(index, body)| (0..body.listed()).map(move |member| (index, member)));
        let count = places.clone().count();
        self.instance.or((count == 1).then_some(0)).and_then(|k| places.nth(k)).ok_or_else(|| {
            Failure::Input(format!(
                "{} has {count} instances. Choose one with --instance, counting from 0.",
                self.file.display()
            ))
        })
    }
}
