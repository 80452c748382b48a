//! The options of a Postgres URL. The driver drops what it does not know, which must never weaken a
//! connection.

use percent_encoding::percent_decode_str;

use crate::Error;

/// Beside `sslmode` and `sslrootcert`, those that the driver acts on.
const SUPPORTED: [&str; 12] = [
    "sslcert",
    "ssl-cert",
    "sslkey",
    "ssl-key",
    "host",
    "hostaddr",
    "port",
    "dbname",
    "user",
    "password",
    "application_name",
    "options",
];

/// These change nothing about who can read a connection.
const HARMLESS: [&str; 11] = [
    "client_encoding",
    "connect_timeout",
    "fallback_application_name",
    "keepalives",
    "keepalives_count",
    "keepalives_idle",
    "keepalives_interval",
    "load_balance_hosts",
    "pgbouncer",
    "target_session_attrs",
    "tcp_user_timeout",
];

/// libpq's protections that the driver lacks: (option, its variable, the values that ask for nothing).
const LACKING: [(&str, &str, &[&str]); 13] = [
    ("channel_binding", "PGCHANNELBINDING", &["disable", "prefer"]),
    ("gssencmode", "PGGSSENCMODE", &["disable", "prefer"]),
    ("require_auth", "PGREQUIREAUTH", &[]),
    ("requirepeer", "PGREQUIREPEER", &[]),
    ("requiressl", "PGREQUIRESSL", &["0"]),
    ("ssl_max_protocol_version", "PGSSLMAXPROTOCOLVERSION", &["TLSv1.3"]),
    ("ssl_min_protocol_version", "PGSSLMINPROTOCOLVERSION", &["TLSv1", "TLSv1.1", "TLSv1.2"]),
    ("sslcertmode", "PGSSLCERTMODE", &["allow"]),
    ("sslcompression", "PGSSLCOMPRESSION", &["0"]),
    ("sslcrl", "PGSSLCRL", &[]),
    ("sslcrldir", "PGSSLCRLDIR", &[]),
    ("sslnegotiation", "PGSSLNEGOTIATION", &["postgres"]),
    ("sslsni", "PGSSLSNI", &["1"]),
];

const MODES: [&str; 6] = ["disable", "allow", "prefer", "require", "verify-ca", "verify-full"];
const REMEDY: &str = "For TLS that verifies the server, give sslmode=verify-full, and for a private CA sslrootcert=FILE.";

fn refusal(cause: &str) -> Error {
    Error::Configuration(format!("{cause} {REMEDY}"))
}

/// The driver reads a certificate or a key anew for each connection, and takes a missing one for an outage.
pub(crate) fn check_files(
    settled: &str,
    variable: impl Fn(&str) -> Option<String>,
) -> Result<(), Error> {
    let pairs = || {
        settled
            .split_once('?')
            .unwrap_or_default()
            .1
            .split('&')
            .filter_map(|pair| pair.split_once('='))
    };
    for (option, name) in
        [("sslrootcert", "PGSSLROOTCERT"), ("sslcert", "PGSSLCERT"), ("sslkey", "PGSSLKEY")]
    {
        let given = pairs().rfind(|pair| pair.0.replace('-', "") == option).map(|pair| {
            percent_decode_str(&pair.1.replace('+', " ")).decode_utf8_lossy().into_owned()
        });
        let path = given
            .or_else(|| variable(name))
            .filter(|path| !path.is_empty() && !path.starts_with("-----BEGIN"));
        if let Some(Err(error)) =
            path.filter(|_| !settled.contains("sslmode=disable")).map(std::fs::File::open)
        {
            return Err(Error::Configuration(format!(
                "The database's {option}, from its URL or {name}, cannot be read: {error}. Correct the path."
            )));
        }
    }
    Ok(())
}

/// The URL as the driver must have it to do what `url` and the environment ask.
pub(crate) fn settled(
    url: &str,
    variable: impl Fn(&str) -> Option<String>,
) -> Result<String, Error> {
    let variable = |name| variable(name).filter(|value| !value.is_empty());
    let asks = |nothing: &[&str], value: &str| {
        !value.is_empty() && !nothing.iter().any(|own| own.eq_ignore_ascii_case(value))
    };
    if url.contains('#') {
        return Err(Error::Configuration(
            "The database URL has a #, which hides all that follows. Percent-encode it as %23."
                .into(),
        ));
    }
    if variable("PGSSLROOTCERT").as_deref() == Some("system") {
        return Err(refusal(
            "PGSSLROOTCERT=system is not supported. Unset it: public CAs are trusted anyway.",
        ));
    }
    let (address, query) = url.split_once('?').unwrap_or((url, ""));
    let (mut mode, mut root, mut kept, mut given) =
        (variable("PGSSLMODE"), variable("PGSSLROOTCERT"), Vec::new(), Vec::new());
    let mut wants_tls = false;
    for pair in query.split('&').filter(|pair| !pair.is_empty()) {
        let (name, value) = pair.split_once('=').unwrap_or((pair, ""));
        let [name, value] =
            [name, value].map(|text| percent_decode_str(text).decode_utf8_lossy().into_owned());
        match (&*name, LACKING.iter().find(|lacking| lacking.0 == name)) {
            ("sslmode" | "ssl-mode", _) => mode = Some(value),
            ("ssl", _) if value == "true" => wants_tls = true,
            ("sslrootcert" | "ssl-root-cert" | "ssl-ca", _) => {
                kept.extend((value != "system").then_some(pair));
                root = Some(value);
            }
            ("statement-cache-capacity", _) => {}
            _ if SUPPORTED.contains(&&*name) || name.starts_with("options[") => kept.push(pair),
            _ if HARMLESS.contains(&&*name) => {
                tracing::warn!("The database URL's option {name} has no effect.")
            }
            (_, Some((.., nothing))) if !asks(nothing, &value) => given.push(name),
            (_, Some(_)) => {
                return Err(refusal(&format!(
                    "The database URL's option {name} is not supported, and without it the connection could be weaker than was asked. Remove it."
                )));
            }
            // A password with a ? in it ends up here, so only what looks like a name is repeated.
            _ if pair.contains('=')
                && !pair.contains('@')
                && name.len() < 30
                && name.chars().all(|c| c.is_ascii_alphabetic() || "_-".contains(c)) =>
            {
                return Err(refusal(&format!(
                    "The database URL's option {name} is not known. Correct or remove it."
                )));
            }
            _ => return Err(Error::Configuration(
                "The database URL cannot be parsed. Percent-encode any special characters in it."
                    .into(),
            )),
        }
    }
    for (option, name, nothing) in LACKING {
        if !given.iter().any(|own| own == option)
            && variable(name).is_some_and(|value| asks(nothing, &value))
        {
            return Err(refusal(&format!(
                "The variable {name} is not supported, and without it the connection could be weaker than was asked. Unset it."
            )));
        }
    }
    if wants_tls && mode.as_deref().is_none_or(|mode| MODES[..3].contains(&&*mode.to_lowercase())) {
        mode = Some("require".into());
    }
    let mode = match (mode.map(|mode| mode.to_lowercase()).as_deref(), root.as_deref()) {
        (Some(mode), _) if !MODES.contains(&mode) => {
            return Err(refusal(&format!(
                "The database's sslmode, from its URL or PGSSLMODE, is none of {}.",
                MODES.join(", ")
            )));
        }
        // As libpq has them.
        (None | Some("verify-full"), Some("system")) => "verify-full".to_owned(),
        (Some(_), Some("system")) => {
            return Err(refusal("sslrootcert=system needs sslmode=verify-full."));
        }
        (Some("require"), Some(_)) => "verify-ca".to_owned(),
        (None | Some("allow" | "prefer"), Some(_)) => {
            return Err(refusal(
                "The database's sslrootcert would not be used, since its sslmode verifies nothing.",
            ));
        }
        (None | Some("allow"), None) => "prefer".to_owned(),
        (Some(mode), _) => mode.to_owned(),
    };
    if mode == "verify-ca" {
        tracing::warn!(
            "The database's host name is not verified, and public CAs are trusted beside sslrootcert. Give sslmode=verify-full."
        );
    }
    // A named statement lives on one of a pooler's connections, and the next query may get another.
    let own = format!("sslmode={mode}&statement-cache-capacity=0");
    Ok(format!("{address}?{}", kept.into_iter().chain([&*own]).collect::<Vec<_>>().join("&")))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn options(query: &str, variables: &[(&str, &str)]) -> Result<String, String> {
        let variable =
            |name: &str| variables.iter().find(|own| own.0 == name).map(|own| own.1.to_owned());
        let url = settled(&format!("postgres://u:secret@h/d{query}"), variable)
            .map_err(|error| error.to_string())?;
        Ok(url.split_once('?').unwrap().1.replace("&statement-cache-capacity=0", ""))
    }

    #[test]
    fn a_connection_is_as_strong_as_libpq_would_make_it() {
        for (query, settled) in [
            ("", "sslmode=prefer"),
            ("?connect_timeout=5&channel_binding=prefer&port=1", "port=1&sslmode=prefer"),
            ("?ssl=true", "sslmode=require"),
            ("?sslmode=require&sslrootcert=a%20b", "sslrootcert=a%20b&sslmode=verify-ca"),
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
            ("", &[("PGSSLCRL", "list.pem")], "PGSSLCRL"),
        ] {
            let message = options(query, variables).unwrap_err();
            assert!(message.contains(cause) && !message.contains("secret"), "{message}");
        }
    }
}
