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
    let (path, url) = (Path::new(&args.file), args.database.url()?);
    output::check_writable(path)?;
    if path.symlink_metadata().is_ok() || store::files_of(&url).contains(&output::resolved(path)) {
        return Err(Failure::Input(format!(
            "{} exists already, or is one of the database's own files. Choose another name.",
            args.file
        )));
    }
    let unwritten = |error: std::io::Error| {
        Failure::Input(format!("{} cannot be written: {error}.", args.file))
    };
    // It is private, and has another name until it is whole.
    let partial = tempfile::NamedTempFile::new_in(output::folder_of(path))
        .map_err(unwritten)?
        .into_temp_path();
    match runtime()?.block_on(store::back_up(&url, &partial.to_string_lossy())) {
        Ok(()) => partial.persist_noclobber(path).map_err(|failure| unwritten(failure.error)),
        Err(store::Error::Full) => Err(Failure::Input(
            "The copy's disk is full. Free some space, or choose another place.".into(),
        )),
        Err(error) => Err(Failure::Input(error.to_string())),
    }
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
