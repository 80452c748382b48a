//! The operator's settings.

use std::net::SocketAddr;
use std::time::Duration;

use sha2::{Digest, Sha256};
use subtle::ConstantTimeEq;
use wire::Limits;

/// Of the cookie that holds [`Token::cookie`].
pub(crate) const COOKIE_NAME: &str = "cocktail";

/// Not `Debug`: the database URL may hold a password.
pub struct Config {
    pub bind: SocketAddr,
    pub database_url: String,
    /// Tunings at once.
    pub workers: usize,
    /// For each tuning.
    pub threads: usize,
    pub token: Option<Token>,
    pub allow_unauthenticated: bool,
    /// Names by which the service may be reached when it has no token.
    pub allowed_hosts: Vec<String>,
    /// Empty, or a path with no slash at its end that a proxy leaves on requests.
    pub path_prefix: String,
    pub limits: Limits,
    /// Tunings that may wait for a worker.
    pub max_queue: usize,
    pub max_connections: usize,
    /// How long a client may keep the service waiting for the next part of a request.
    pub client_timeout: Duration,
    /// How long a tuning stays with a worker that has gone silent.
    pub lease: Duration,
    /// The program and the arguments that start this service again, for a tuning that is run apart.
    pub relaunch: Vec<std::ffi::OsString>,
}

impl Config {
    pub(crate) fn check(&self) -> Result<(), String> {
        if self.token.is_none() && !self.allow_unauthenticated && !self.bind.ip().is_loopback() {
            return Err(format!(
                "{} can be reached from other machines, and there is no token. Give --token or --token-file, or --allow-unauthenticated.",
                self.bind
            ));
        }
        Ok(())
    }
}

/// A bearer token. Only its digest is kept, so it cannot reach a log.
#[derive(Clone)]
pub struct Token([u8; 32]);

impl Token {
    pub fn new(text: &str) -> Result<Self, String> {
        if text.is_empty() || !text.bytes().all(|byte| byte.is_ascii_graphic()) {
            return Err("The token is empty, or has spaces or characters outside ASCII. Give one that fits in a header, or for none leave out --token and unset COCKTAIL_TOKEN.".into());
        }
        Ok(Self(Sha256::digest(text).into()))
    }

    pub(crate) fn accepts(&self, given: &[u8]) -> bool {
        Sha256::digest(given)[..].ct_eq(&self.0).into()
    }

    /// What a browser holds once it has signed in. It does not reveal the token.
    pub(crate) fn cookie(&self) -> String {
        format!("{:x}", Sha256::new_with_prefix("cookie").chain_update(self.0).finalize())
    }

    /// The same, for a browser that sees the pages at `origin`. Behind a proxy only it knows that.
    pub(crate) fn cookie_at(&self, origin: &str) -> String {
        let bound = Sha256::new_with_prefix("origin").chain_update(self.0).chain_update(origin);
        format!("{}.{:x}", self.cookie(), bound.finalize())
    }

    pub(crate) fn accepts_cookie(&self, given: &str) -> bool {
        self.cookie()
            .as_bytes()
            .ct_eq(given.split('.').next().unwrap_or_default().as_bytes())
            .into()
    }

    pub(crate) fn was_given_at(&self, given: &str, origin: &str) -> bool {
        self.cookie_at(origin).as_bytes().ct_eq(given.as_bytes()).into()
    }
}
