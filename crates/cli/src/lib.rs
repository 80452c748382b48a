//! The `cocktail` command: arguments and printing. Internal to cocktail: this is a library only so that
//! the Python package can carry the command.

mod bar;
mod commands;
mod failure;
mod folders;
mod input;
mod interrupt;
mod network;
mod output;
mod remote;
mod report;
mod set;

use std::ffi::OsString;

use clap::{CommandFactory, Parser, Subcommand};
use commands::{certify, classes, serve, solve, tune, tunings, upkeep, verify};
use failure::Failure;

/// Tunes the extra-point scheme to a class of monotone problems, and proves its rate.
#[derive(Parser)]
#[command(name = "cocktail", version)]
enum Command {
    /// Find a class's fastest certified parameters
    Tune(Box<tune::Args>),
    /// Prove the rate of any parameters. Exits with 1 if none is proved
    Certify(certify::Args),
    /// Check a certificate exactly. Exits with 1 if it is refused
    Verify(verify::Args),
    /// Run a cocktail on one problem, or on many offsets. Exits with 1 if the tolerance is not reached
    Solve(Box<solve::Args>),
    /// Run the service
    Serve(serve::Args),
    /// List, show, delete and add to a service's classes
    #[command(alias = "class")]
    Classes(Box<Remote<classes::Action>>),
    /// List, follow and cancel a service's tunings, and list their trials
    #[command(alias = "tuning")]
    Tunings(Remote<tunings::Action>),
    /// Copy a SQLite database, also while it is in use
    Backup(upkeep::Backup),
    /// Exit with 0 if the service on this machine is ready
    Health(upkeep::Health),
    /// Print completions for a shell
    Completions {
        /// The shell to print them for
        shell: clap_complete::Shell,
    },
}

#[derive(clap::Args)]
struct Remote<A: Subcommand> {
    #[command(subcommand)]
    action: A,
    #[command(flatten)]
    server: remote::Flags,
    /// Print what the route answers
    #[arg(long, global = true)]
    json: bool,
}

/// Runs the command, and returns its exit status. `arguments` begin with its name, and `launcher` is
/// the program and the first arguments that start it again.
pub fn run(arguments: Vec<OsString>, launcher: Vec<OsString>) -> u8 {
    let outcome = match Command::parse_from(input::with_switch_values(&arguments)) {
        Command::Tune(args) => tune::run(*args),
        Command::Certify(args) => certify::run(&args),
        Command::Verify(args) => verify::run(&args),
        Command::Solve(args) => solve::run(*args),
        Command::Serve(args) => {
            serve::run(args, launcher.into_iter().chain(arguments.into_iter().skip(1)).collect())
        }
        Command::Classes(args) => {
            args.server.or_local().and_then(|client| classes::run(args.action, &client, args.json))
        }
        Command::Tunings(args) => {
            args.server.or_local().and_then(|client| tunings::run(args.action, &client, args.json))
        }
        Command::Backup(args) => upkeep::back_up(args),
        Command::Health(args) => upkeep::health(&args),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Command::command(), "cocktail", &mut script);
            output::print(&String::from_utf8_lossy(&script))
        }
    };
    let (message, status) = match outcome {
        Ok(()) => (None, 0),
        Err(Failure::No) => (None, 1),
        Err(Failure::Work(message)) => (Some(message), 1),
        Err(Failure::Input(message)) => (Some(message), 2),
    };
    message.iter().for_each(|message| output::note(&format!("error: {message}")));
    status
}
