//! Why the database did not do what was asked. No message holds a password.

use std::io::ErrorKind;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("The database is unavailable ({0}).")]
    Unavailable(String),
    #[error(
        "The database's disk is full, so nothing was stored. Free some space, and send the request again."
    )]
    Full,
    #[error(
        "The database was written by a newer release of cocktail (migration {0}), and was left untouched. Upgrade cocktail."
    )]
    Newer(i64),
    #[error("{0}")]
    Configuration(String),
    /// The server has no TLS, or no rule that admits this client with it.
    #[error(
        "The database refuses the connection: {0}. Check its pg_hba.conf, and the URL's user and sslmode."
    )]
    Unwelcome(String),
    #[error("TLS to the database failed: {0}")]
    Tls(String),
    #[error("The database failed: {0}")]
    Other(String),
}

impl Error {
    fn tls(cause: &dyn std::fmt::Display) -> Self {
        let cause = cause.to_string();
        if cause.contains("server does not support TLS") {
            return Self::Unwelcome(format!("{cause}, which is asked for"));
        }
        let remedies = [
            (
                "UnsupportedCertVersion",
                "The server's certificate is X.509 version 1, and only version 3 is read. Sign its request again with -extfile and a file that holds subjectAltName=DNS:HOST.",
            ),
            (
                "CaUsedAsEndEntity",
                "The server's certificate is marked as a CA's. Make it again with -addext basicConstraints=critical,CA:FALSE -addext subjectAltName=DNS:HOST, and give that as sslrootcert.",
            ),
            (
                "not valid for any names",
                "The server's certificate has its name only as a Common Name. Issue it again with subjectAltName=DNS:HOST.",
            ),
        ];
        let remedy = remedies.into_iter().find(|own| cause.contains(own.0)).map_or(
            "Check that the server's certificate names the URL's host, and for a private CA give sslrootcert=FILE.",
            |own| own.1,
        );
        Self::Tls(format!("{cause}. {remedy}"))
    }
}

impl From<sqlx::Error> for Error {
    fn from(error: sqlx::Error) -> Self {
        let sqlx::Error::Database(failure) = &error else {
            return match error {
                sqlx::Error::ColumnDecode { .. }
                | sqlx::Error::ColumnNotFound(_)
                | sqlx::Error::RowNotFound => Self::Other(error.to_string()),
                sqlx::Error::Configuration(_) => Self::Configuration(
                    "The database URL has an option that is wrong. Check what follows its '?'."
                        .into(),
                ),
                sqlx::Error::Tls(cause) => Self::tls(&cause),
                // That is how a refused certificate arrives.
                sqlx::Error::Io(cause) if cause.kind() == ErrorKind::InvalidData => {
                    Self::tls(&cause)
                }
                _ => Self::Unavailable(error.to_string()),
            };
        };
        let (code, message) = (failure.code().unwrap_or_default(), failure.message().to_owned());
        // Postgres has five characters. SQLite has a number, whose low byte is the primary code.
        match (code.len(), code.parse::<u32>()) {
            _ if message.contains("unsupported startup parameter") => Self::Configuration(format!(
                "The connection pooler refuses the driver: {message}. Add that name to ignore_startup_parameters in pgbouncer.ini."
            )),
            _ if message.contains("not allowed in statement pooling mode") => Self::Configuration(
                "The connection pooler allows no transactions. Set its pool_mode to transaction or session.".into(),
            ),
            (5, _) if code == "53100" => Self::Full,
            (5, _) if code == "28000" => Self::Unwelcome(message),
            (5, _)
                if ["08", "25", "40", "53", "55", "57", "58"]
                    .contains(&code.get(..2).unwrap_or("")) =>
            {
                Self::Unavailable(message)
            }
            (5, _) => Self::Other(message),
            // The second is a write-ahead index that could not grow.
            (_, Ok(13 | 4874)) => Self::Full,
            (_, Ok(number)) if [5, 6, 10, 14].contains(&(number & 0xff)) => {
                Self::Unavailable(message)
            }
            _ => Self::Other(message),
        }
    }
}
