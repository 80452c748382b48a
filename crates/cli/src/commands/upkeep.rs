//! `cocktail backup` and `cocktail health`.

use std::net::{Ipv4Addr, Ipv6Addr, SocketAddr};
use std::path::Path;

use super::serve::{DEFAULT_BIND, Database, address, runtime};
use crate::failure::{Failure, Outcome};
use crate::output;
use crate::remote::Client;

#[derive(clap::Args)]
pub struct Backup {
    /// The copy, which must not exist yet
    file: String,
    #[command(flatten)]
    database: Database,
}

pub fn back_up(args: Backup) -> Outcome {
    output::check_writable(Path::new(&args.file))?;
    if Path::new(&args.file).exists() {
        return Err(Failure::Input(format!("{} exists already. Choose another name.", args.file)));
    }
    // Under another name until it is whole.
    let partial = format!("{}.{}.partial", args.file, std::process::id());
    let outcome = match runtime()?.block_on(store::back_up(&args.database.url()?, &partial)) {
        Ok(()) => std::fs::rename(&partial, &args.file)
            .map_err(|error| format!("{} cannot be written: {error}.", args.file)),
        Err(store::Error::Full) => {
            Err("The copy's disk is full. Free some space, or choose another place.".to_owned())
        }
        Err(error) => Err(error.to_string()),
    };
    outcome.inspect_err(|_| drop(std::fs::remove_file(&partial))).map_err(Failure::Input)
}

#[derive(clap::Args)]
pub struct Health {
    /// The address that the service listens on
    #[arg(long, env = "COCKTAIL_BIND", default_value = DEFAULT_BIND, value_name = "ADDRESS", value_parser = address)]
    bind: SocketAddr,
}

pub fn health(args: &Health) -> Outcome {
    let mut address = args.bind;
    if address.ip().is_unspecified() {
        address.set_ip(if address.is_ipv4() {
            Ipv4Addr::LOCALHOST.into()
        } else {
            Ipv6Addr::LOCALHOST.into()
        });
    }
    match Client::direct(address).status("/readyz") {
        Ok(200) => output::print("ready"),
        Ok(status) => Err(Failure::Work(format!(
            "The service is not ready: it answers with status {status}."
        ))),
        Err(error) => Err(Failure::Work(format!("The service does not answer: {error}."))),
    }
}
