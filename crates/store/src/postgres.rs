//! The options of a Postgres URL, as libpq would take them. The driver drops what it does not know, which
//! must never weaken a connection.

use std::collections::BTreeMap;
use std::path::Path;

use url::Url;

use crate::Error;

/// Those that the driver acts on, each with its variable.
const SUPPORTED: [(&str, &str); 12] = [
    ("sslmode", "PGSSLMODE"),
    ("sslrootcert", "PGSSLROOTCERT"),
    ("sslcert", "PGSSLCERT"),
    ("sslkey", "PGSSLKEY"),
    ("host", "PGHOST"),
    ("hostaddr", "PGHOSTADDR"),
    ("port", "PGPORT"),
    ("dbname", "PGDATABASE"),
    ("user", "PGUSER"),
    ("password", "PGPASSWORD"),
    ("application_name", "PGAPPNAME"),
    ("options", "PGOPTIONS"),
];

/// These change nothing about who can read a connection.
const HARMLESS: [&str; 10] = [
    "client_encoding",
    "connect_timeout",
    "fallback_application_name",
    "keepalives",
    "keepalives_count",
    "keepalives_idle",
    "keepalives_interval",
    "load_balance_hosts",
    "pgbouncer",
    "tcp_user_timeout",
];

/// libpq's protections that the driver lacks: (option, its variable, the values that ask for nothing).
const LACKING: [(&str, &str, &[&str]); 16] = [
    ("channel_binding", "PGCHANNELBINDING", &["disable", "prefer"]),
    ("gssencmode", "PGGSSENCMODE", &["disable", "prefer"]),
    ("min_protocol_version", "PGMINPROTOCOLVERSION", &["3.0"]),
    ("require_auth", "PGREQUIREAUTH", &[]),
    ("requirepeer", "PGREQUIREPEER", &[]),
    ("requiressl", "PGREQUIRESSL", &["0"]),
    ("service", "PGSERVICE", &[]),
    ("ssl_max_protocol_version", "PGSSLMAXPROTOCOLVERSION", &["TLSv1.3"]),
    ("ssl_min_protocol_version", "PGSSLMINPROTOCOLVERSION", &["TLSv1", "TLSv1.1", "TLSv1.2"]),
    ("sslcertmode", "PGSSLCERTMODE", &["allow"]),
    ("sslcompression", "PGSSLCOMPRESSION", &["0"]),
    ("sslcrl", "PGSSLCRL", &[]),
    ("sslcrldir", "PGSSLCRLDIR", &[]),
    ("sslnegotiation", "PGSSLNEGOTIATION", &["postgres"]),
    ("sslsni", "PGSSLSNI", &["1"]),
    (
        "target_session_attrs",
        "PGTARGETSESSIONATTRS",
        &["any", "read-write", "primary", "prefer-standby"],
    ),
];

const MODES: [&str; 6] = ["disable", "allow", "prefer", "require", "verify-ca", "verify-full"];
const REMEDY: &str = "For TLS that verifies the server, give sslmode=verify-full, and for a private CA sslrootcert=FILE.";

type Options = BTreeMap<String, String>;

/// The URL as the driver must have it.
pub(crate) struct Settled {
    pub(crate) url: String,
    /// The same without TLS, where libpq would try that next.
    pub(crate) plain: Option<String>,
    /// The file of CAs.
    pub(crate) root: Option<String>,
}

fn refusal(cause: &str) -> Error {
    Error::Configuration(format!("{cause} {REMEDY}"))
}

/// The parser's own message could quote the password.
fn unparsed() -> Error {
    Error::Configuration(
        "The database URL cannot be parsed. Percent-encode any special characters in it, such as # as %23.".into(),
    )
}

fn several_hosts() -> Error {
    Error::Configuration(
        "The database is given as several hosts, and the driver takes one. Give one name or address that leads to the primary.".into(),
    )
}

/// The URL's options that the driver acts on. Any that asks for what it lacks is refused.
fn options(url: &Url, variable: &impl Fn(&str) -> Option<String>) -> Result<Options, Error> {
    let mut options = Options::new();
    for (name, value) in url.query_pairs() {
        let name = match &*name {
            "ssl-ca" => "sslrootcert".to_owned(),
            own if own.starts_with("ssl-") => own.replace('-', ""),
            own => own.to_owned(),
        };
        options.insert(name, value.into_owned());
    }
    for (option, name, nothing) in LACKING {
        let given =
            options.remove(option).map(|value| (format!("database URL's option {option}"), value));
        if let Some((which, value)) =
            given.or_else(|| Some((format!("variable {name}"), variable(name)?)))
            && (!value.is_empty() || option == "service")
            && !nothing.iter().any(|own| own.eq_ignore_ascii_case(&value))
        {
            return Err(refusal(&format!(
                "The {which} is not supported, and without it the connection could be weaker than was asked, or go elsewhere. Remove it."
            )));
        }
    }
    for name in HARMLESS.into_iter().filter(|&name| options.remove(name).is_some()) {
        tracing::warn!("The database URL's option {name} has no effect.");
    }
    let is_known = |name: &str| {
        SUPPORTED.iter().any(|own| own.0 == name)
            || name.starts_with("options[")
            || name == "statement-cache-capacity"
            || (name == "ssl" && options[name] == "true")
    };
    match options.iter().find(|own| !is_known(own.0)) {
        None => Ok(options),
        // A password with a ? in it ends up here, so only what looks like a name is repeated.
        Some((name, value))
            if !value.is_empty()
                && !value.contains('@')
                && name.len() < 30
                && name.chars().all(|c| c.is_ascii_alphabetic() || "_-".contains(c)) =>
        {
            Err(refusal(&format!(
                "The database URL's option {name} is not known. Correct or remove it."
            )))
        }
        Some(_) => Err(unparsed()),
    }
}

/// Adds the files that libpq takes from its own `folder`. The driver reads each anew for every connection,
/// and would take a missing one for an outage.
fn add_files(options: &mut Options, folder: Option<&Path>) -> Result<(), Error> {
    let own = |name: &str| folder.map(|folder| folder.join(name)).filter(|path| path.exists());
    for (option, name) in
        [("sslrootcert", "root.crt"), ("sslcert", "postgresql.crt"), ("sslkey", "postgresql.key")]
    {
        if let Some(path) =
            own(name).filter(|_| option != "sslkey" || options.contains_key("sslcert"))
        {
            options.entry(option.to_owned()).or_insert_with(|| path.display().to_string());
        }
        let path =
            options.get(option).filter(|path| *path != "system" && !path.starts_with("-----BEGIN"));
        if let Some(Err(error)) = path.map(std::fs::File::open) {
            return Err(Error::Configuration(format!(
                "The database's {option}, from its URL, PG{} or {name}, cannot be read: {error}. Correct the path.",
                option.to_uppercase()
            )));
        }
    }
    match own("root.crl")
        .filter(|_| options.get("sslrootcert").is_some_and(|root| root != "system"))
    {
        Some(list) => Err(Error::Configuration(format!(
            "{} revokes certificates, and the driver cannot heed it. Run with another HOME, or remove that file.",
            list.display()
        ))),
        None => Ok(()),
    }
}

/// `folder` is libpq's own, `~/.postgresql`.
pub(crate) fn settled(
    text: &str,
    variable: impl Fn(&str) -> Option<String>,
    folder: Option<&Path>,
) -> Result<Settled, Error> {
    let has_list = |text: &str| text.rsplit('@').next().is_some_and(|hosts| hosts.contains(','));
    if text.split('/').nth(2).is_some_and(has_list) {
        return Err(several_hosts());
    }
    let mut url =
        Url::parse(text).ok().filter(|url| url.fragment().is_none()).ok_or_else(unparsed)?;
    let mut options = options(&url, &variable)?;
    let variable = |name: &str| variable(name).filter(|value| !value.is_empty());
    if variable("PGSSLROOTCERT").as_deref() == Some("system") {
        return Err(refusal(
            "PGSSLROOTCERT=system is not supported. Give sslrootcert=system in the URL.",
        ));
    }
    options.retain(|_, value| !value.is_empty());
    for (option, name) in SUPPORTED.into_iter().filter(|own| own.0.starts_with("ssl")) {
        options.extend(
            variable(name)
                .filter(|_| !options.contains_key(option))
                .map(|value| (option.to_owned(), value)),
        );
    }
    let host = (options.get("hostaddr").or(options.get("host")).cloned())
        .or_else(|| url.host_str().filter(|host| !host.is_empty()).map(str::to_owned))
        .or_else(|| variable("PGHOSTADDR").or_else(|| variable("PGHOST")));
    let port = options
        .get("port")
        .cloned()
        .or_else(|| variable("PGPORT").filter(|_| url.port().is_none()));
    if host.iter().chain(&port).any(|own| own.contains(',')) {
        return Err(several_hosts());
    }

    let given = options.remove("sslmode").map(|mode| mode.to_lowercase());
    let is_socket =
        host.is_some_and(|host| host.starts_with('/') || host.to_lowercase().starts_with("%2f"));
    let root = options.get("sslrootcert").map(String::as_str);
    let mode = match (given.as_deref(), root, options.contains_key("ssl")) {
        (Some(mode), ..) if !MODES.contains(&mode) => {
            let modes = MODES.join(", ");
            return Err(refusal(&format!(
                "The database's sslmode, from its URL or PGSSLMODE, is none of {modes}."
            )));
        }
        _ if is_socket => "disable",
        (None | Some("verify-full"), Some("system"), _) => "verify-full",
        (Some(_), Some("system"), _) => {
            return Err(refusal("sslrootcert=system needs sslmode=verify-full."));
        }
        (None | Some("disable" | "allow" | "prefer"), _, true) => "require",
        (None | Some("allow" | "prefer"), Some(_), _) => {
            return Err(refusal(
                "The database's sslrootcert would not be used, since its sslmode verifies nothing.",
            ));
        }
        (None | Some("allow"), ..) => "prefer",
        (Some(mode), ..) => mode,
    };
    if mode != "disable" {
        add_files(&mut options, folder)?;
    }
    options.retain(|name, value| name != "ssl" && !(name == "sslrootcert" && value == "system"));
    let root = options.get("sslrootcert").cloned().filter(|_| mode != "disable");
    // With a file of CAs, libpq verifies whenever it uses TLS.
    let verified = match (mode, &root) {
        ("prefer" | "require", Some(_)) => "verify-ca",
        ("verify-ca", None) => {
            return Err(refusal(
                "sslmode=verify-ca needs sslrootcert, since any public certificate would pass.",
            ));
        }
        _ => mode,
    };
    if verified == "verify-ca" {
        tracing::warn!(
            "The database's host name is not verified, and public CAs are trusted beside sslrootcert. Give sslmode=verify-full."
        );
    }
    // A named statement lives on one of a pooler's connections, and the next query may get another.
    options.insert("statement-cache-capacity".into(), "0".into());
    let mut with = |mode: &str| {
        url.query_pairs_mut().clear().extend_pairs(&options).append_pair("sslmode", mode);
        url.to_string()
    };
    Ok(Settled { url: with(verified), plain: (mode == "prefer").then(|| with("disable")), root })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn options(query: &str, variables: &[(&str, &str)]) -> Result<String, String> {
        let variable =
            |name: &str| variables.iter().find(|own| own.0 == name).map(|own| own.1.to_owned());
        let url = settled(&format!("postgres://u:secret@h/d{query}"), variable, None)
            .map_err(|error| error.to_string())?
            .url;
        Ok(url.split_once('?').unwrap().1.replace("statement-cache-capacity=0&", ""))
    }

    #[test]
    fn a_connection_is_as_strong_as_libpq_would_make_it() {
        for (query, settled) in [
            ("", "sslmode=prefer"),
            ("?connect_timeout=5&channel_binding=prefer&port=1", "port=1&sslmode=prefer"),
            ("?ssl=true", "sslmode=require"),
            ("?sslmode=require&sslrootcert=Cargo.toml", "sslrootcert=Cargo.toml&sslmode=verify-ca"),
            ("?sslrootcert=system", "sslmode=verify-full"),
        ] {
            assert_eq!(options(query, &[]).as_deref(), Ok(settled));
        }
        assert_eq!(
            options("", &[("PGSSLMODE", "verify-full")]).as_deref(),
            Ok("sslmode=verify-full")
        );
        assert_eq!(
            options("?ssl=true", &[("PGSSLMODE", "disable")]).as_deref(),
            Ok("sslmode=require")
        );
    }

    #[test]
    fn what_cannot_be_kept_is_refused_by_name_and_without_its_value() {
        for (query, variables, cause) in [
            ("?sslMode=require", &[][..], "sslMode is not known"),
            ("?sslpassword=secret", &[], "sslpassword is not known"),
            ("?channel_binding=require", &[], "channel_binding is not supported"),
            ("?ssl_min_protocol_version=TLSv1.3", &[], "not supported"),
            ("?sslrootcert=ca.pem", &[], "would not be used"),
            ("?secret@h/d", &[], "Percent-encode"),
            ("", &[("PGSSLMODE", "verify_full")], "is none of"),
            ("", &[("PGSERVICE", "secret")], "PGSERVICE"),
            ("?host=a,b", &[], "several hosts"),
            ("", &[("PGSSLCRL", "list.pem")], "PGSSLCRL"),
        ] {
            let message = options(query, variables).unwrap_err();
            assert!(message.contains(cause) && !message.contains("secret"), "{message}");
        }
    }
}
