//! `cocktail serve`.

use std::io::IsTerminal;
use std::net::SocketAddr;
use std::path::PathBuf;
use std::time::Duration;

use clap::builder::{BoolishValueParser, RangedU64ValueParser};
use percent_encoding::{AsciiSet, utf8_percent_encode};
use server::{Config, Token};
use tracing_subscriber::EnvFilter;
use wire::Limits;

use crate::failure::{Failure, Outcome};

pub const DEFAULT_BIND: &str = "127.0.0.1:8080";

/// These quote the parts of a database URL or a password file that they do not understand.
const SILENCED: &str = "sqlx_postgres::options=off,sqlx_postgres::options::parse=off,sqlx_postgres::options::pgpass=off";

fn between(least: u64, most: u64) -> RangedU64ValueParser<usize> {
    RangedU64ValueParser::new().range(least..=most)
}

#[derive(clap::Args)]
pub struct Database {
    /// sqlite://PATH or postgres://... [default: a SQLite file in your data directory]
    #[arg(long, env = "COCKTAIL_DATABASE_URL", value_name = "URL", hide_env_values = true)]
    database_url: Option<String>,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum LogFormat {
    Text,
    Json,
}

#[derive(clap::Args)]
pub struct Args {
    /// Port 0 picks a free one, which the log names
    #[arg(long, env = "COCKTAIL_BIND", default_value = DEFAULT_BIND, value_name = "ADDRESS", value_parser = address)]
    bind: SocketAddr,
    #[command(flatten)]
    database: Database,
    /// Tunings at once. 0 makes a replica that only answers requests
    #[arg(long, env = "COCKTAIL_WORKERS", default_value_t = 2, value_parser = between(0, 256))]
    workers: usize,
    /// For each tuning [default: one for each core]
    #[arg(long, env = "COCKTAIL_THREADS", value_parser = between(1, 1024))]
    threads: Option<usize>,
    /// How long a tuning stays with a worker that has gone silent
    #[arg(long, env = "COCKTAIL_LEASE_SECONDS", default_value_t = 15, value_parser = between(1, 86_400))]
    lease_seconds: usize,
    /// How each line of the log is written
    #[arg(long, env = "COCKTAIL_LOG_FORMAT", default_value = "text")]
    log_format: LogFormat,
    /// Such as debug, or server=debug,warn
    #[arg(long, env = "COCKTAIL_LOG", default_value = "info", value_name = "FILTER")]
    log: String,

    /// The bearer token that requests must carry
    #[arg(long, env = "COCKTAIL_TOKEN", hide_env_values = true, help_heading = "Access")]
    token: Option<String>,
    /// A file that holds the token
    #[arg(long, env = "COCKTAIL_TOKEN_FILE", value_name = "FILE", help_heading = "Access")]
    token_file: Option<PathBuf>,
    /// Listen beyond loopback with no token
    #[arg(long, env = "COCKTAIL_ALLOW_UNAUTHENTICATED", value_parser = BoolishValueParser::new(), help_heading = "Access")]
    allow_unauthenticated: bool,
    /// A name by which a service with no token may be reached. May be repeated
    #[arg(
        long,
        env = "COCKTAIL_ALLOWED_HOST",
        value_name = "NAME",
        value_delimiter = ',',
        help_heading = "Access"
    )]
    allowed_host: Vec<String>,

    /// The path under which a proxy serves this service, if it passes that on, such as /cocktail
    #[arg(long, env = "COCKTAIL_PATH_PREFIX", default_value = "", value_name = "PATH", value_parser = prefix, help_heading = "Access")]
    path_prefix: String,

    /// Of a request, and of its files once decompressed
    #[arg(long, env = "COCKTAIL_MAX_BODY_MIB", default_value_t = Limits::DEFAULT.body_bytes >> 20, value_parser = between(1, 900), help_heading = "Limits")]
    max_body_mib: usize,
    /// Rows or columns of one matrix
    #[arg(long, env = "COCKTAIL_MAX_DIMENSION", default_value_t = Limits::DEFAULT.dimension, value_parser = between(1, Limits::LOCAL.dimension as u64), help_heading = "Limits")]
    max_dimension: usize,
    /// Entries of one matrix
    #[arg(long, env = "COCKTAIL_MAX_NONZEROS", default_value_t = Limits::DEFAULT.nonzeros, value_parser = between(1, Limits::LOCAL.nonzeros as u64), help_heading = "Limits")]
    max_nonzeros: usize,
    /// In one class
    #[arg(long, env = "COCKTAIL_MAX_INSTANCES", default_value_t = Limits::DEFAULT.instances, help_heading = "Limits")]
    max_instances: usize,
    /// Numbers generated for one request
    #[arg(long, env = "COCKTAIL_MAX_GENERATED", default_value_t = Limits::DEFAULT.generated, help_heading = "Limits")]
    max_generated: usize,
    /// Memory for one tuning, by estimate
    #[arg(long, env = "COCKTAIL_MAX_TUNING_MIB", default_value_t = Limits::DEFAULT.memory_bytes >> 20, value_parser = between(1, 1 << 24), help_heading = "Limits")]
    max_tuning_mib: usize,
    /// Memory to read and examine one request, and all that are in progress together
    #[arg(long, env = "COCKTAIL_MAX_REQUEST_MIB", default_value_t = Limits::DEFAULT.request_bytes >> 20, value_parser = between(1, 1 << 24), help_heading = "Limits")]
    max_request_mib: usize,
    /// Tunings that wait for a worker
    #[arg(long, env = "COCKTAIL_MAX_QUEUE", default_value_t = 10_000, help_heading = "Limits")]
    max_queue: usize,
    /// The most connections that are open at once
    #[arg(long, env = "COCKTAIL_MAX_CONNECTIONS", default_value_t = 4096, value_parser = between(1, 1 << 20), help_heading = "Limits")]
    max_connections: usize,
    /// How long a client may pause while it sends a request
    #[arg(long, env = "COCKTAIL_CLIENT_TIMEOUT", default_value_t = 30, value_name = "SECONDS", value_parser = between(1, 86_400), help_heading = "Limits")]
    client_timeout: usize,
}

pub fn address(text: &str) -> Result<SocketAddr, String> {
    text.replace("localhost:", "127.0.0.1:")
        .parse()
        .map_err(|_| format!("give an IP address and a port, such as {DEFAULT_BIND}"))
}

fn prefix(text: &str) -> Result<String, String> {
    let steps: Vec<&str> = text.split('/').filter(|step| !step.is_empty()).collect();
    let is_plain = |step: &&str| {
        !step.starts_with('.')
            && step.chars().all(|c| c.is_ascii_alphanumeric() || "-_.~".contains(c))
    };
    let path = steps.iter().flat_map(|step| ["/", step]).collect();
    steps
        .iter()
        .all(is_plain)
        .then_some(path)
        .ok_or_else(|| "give a path of letters and digits, such as /cocktail".to_owned())
}

impl Database {
    pub fn url(self) -> Outcome<String> {
        if let Some(url) = self.database_url.filter(|url| !url.is_empty()) {
            return Ok(url);
        }
        let mut private = std::fs::DirBuilder::new();
        #[cfg(unix)]
        std::os::unix::fs::DirBuilderExt::mode(&mut private, 0o700);
        let folder = dirs::data_dir()
            .map(|data| data.join("cocktail"))
            .filter(|folder| private.recursive(true).create(folder).is_ok());
        let folder = folder.ok_or_else(|| Failure::Input("There is no data directory to keep the database in. Give --database-url sqlite://PATH.".into()))?;
        let path = folder.join("cocktail.db").display().to_string();
        const RESERVED: &AsciiSet = &AsciiSet::EMPTY.add(b'%').add(b'?').add(b'#');
        Ok(format!("sqlite://{}", utf8_percent_encode(&path, RESERVED)))
    }
}

pub fn runtime() -> Outcome<tokio::runtime::Runtime> {
    tokio::runtime::Runtime::new().map_err(|error| Failure::Work(format!("Cannot start: {error}.")))
}

impl Args {
    fn token(&self) -> Result<Option<Token>, String> {
        match (self.token.as_deref(), &self.token_file) {
            (Some(_), Some(_)) => Err("--token and --token-file are both given. Keep one.".into()),
            (Some(token), None) => Token::new(token).map(Some),
            (None, Some(path)) => {
                let text = std::fs::read_to_string(path)
                    .map_err(|error| format!("{} cannot be read: {error}.", path.display()))?;
                Token::new(text.trim_start_matches('\u{feff}').trim()).map(Some)
            }
            (None, None) => Ok(None),
        }
    }
}

/// `relaunch` is the command line that starts the service again, with these flags.
pub fn run(args: Args, relaunch: Vec<std::ffi::OsString>) -> Outcome {
    let filter = EnvFilter::try_new(format!("{},{SILENCED}", args.log))
        .map_err(|error| Failure::Input(format!("--log is not a filter: {error}.")))?;
    let logs = tracing_subscriber::fmt()
        .with_env_filter(filter)
        .with_writer(std::io::stderr)
        .with_ansi(std::io::stderr().is_terminal())
        .log_internal_errors(false);
    if args.log_format == LogFormat::Json {
        logs.json().flatten_event(true).with_span_list(false).init()
    } else {
        logs.init()
    }
    let threads =
        args.threads.unwrap_or_else(|| std::thread::available_parallelism().map_or(1, usize::from));
    let config = Config {
        bind: args.bind,
        relaunch,
        token: args.token().map_err(Failure::Input)?,
        database_url: args.database.url()?,
        workers: args.workers,
        threads,
        allow_unauthenticated: args.allow_unauthenticated,
        allowed_hosts: args.allowed_host,
        path_prefix: args.path_prefix,
        limits: Limits {
            body_bytes: args.max_body_mib << 20,
            dimension: args.max_dimension,
            nonzeros: args.max_nonzeros,
            instances: args.max_instances,
            generated: args.max_generated,
            memory_bytes: args.max_tuning_mib << 20,
            threads,
            request_bytes: args.max_request_mib << 20,
        },
        max_queue: args.max_queue,
        max_connections: args.max_connections,
        client_timeout: Duration::from_secs(args.client_timeout as u64),
        lease: Duration::from_secs(args.lease_seconds as u64),
    };
    let runtime = runtime()?;
    let outcome = runtime.block_on(async {
        server::serve(config, stop_signal().map_err(|error| error.to_string())?).await
    });
    // Joined, not detached: glibc can crash when a thread is detached just as it exits.
    runtime.shutdown_timeout(Duration::from_secs(1));
    outcome.map_err(Failure::Input)
}

#[cfg(unix)]
fn stop_signal() -> std::io::Result<impl Future<Output = ()>> {
    use tokio::signal::unix::{SignalKind, signal};
    let (mut terminate, mut interrupt) =
        (signal(SignalKind::terminate())?, signal(SignalKind::interrupt())?);
    Ok(async move {
        tokio::select! {
            _ = terminate.recv() => {}
            _ = interrupt.recv() => {}
        }
    })
}

#[cfg(not(unix))]
fn stop_signal() -> std::io::Result<impl Future<Output = ()>> {
    Ok(async { drop(tokio::signal::ctrl_c().await) })
}
