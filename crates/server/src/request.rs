//! Reading the parts of a request, within limits.

use std::time::Duration;

use axum::body::Body;
use axum::extract::{FromRequestParts, Query, Request};
use axum::http::StatusCode;
use axum::http::header::CONTENT_ENCODING;
use axum::http::request::Parts;
use http_body_util::BodyExt;
use hyper::body::Body as _;
use sha2::{Digest, Sha256};
use tokio::time::{Instant, timeout_at};
use wire::json::{clip, suggestion};
use wire::{Budget, Fault};

use crate::app::App;
use crate::problem::{Answer, Problem};

/// The limit for a body that holds no matrix.
const SMALL_BODY: usize = 1 << 20;

/// A client earns one more second for each of these that it sends.
const SLOWEST_BYTES_PER_SECOND: f64 = 16_384.0;

/// The longest pause in a body that has been refused, and the most of it that is read.
const LINGER: Duration = Duration::from_secs(5);
const MOST_DISCARDED: usize = 4 << 30;

pub(crate) fn digest(parts: &[&[u8]]) -> String {
    let hashed = parts.iter().fold(Sha256::new(), |hasher, part| {
        hasher.chain_update((part.len() as u64).to_le_bytes()).chain_update(part)
    });
    format!("{:x}", hashed.finalize())
}

/// [`digest`] of a `first` part, if any, and then of `value` as JSON, which is never held.
pub(crate) fn digest_of(first: Option<&str>, value: &impl serde::Serialize) -> String {
    let mut hasher = Sha256::new();
    if let Some(first) = first {
        hasher = hasher.chain_update((first.len() as u64).to_le_bytes()).chain_update(first);
    }
    hasher.update((wire::json::length(value) as u64).to_le_bytes());
    let _ = serde_json::to_writer(std::io::BufWriter::new(&mut hasher), value);
    format!("{:x}", hasher.finalize())
}

/// Counts a body's bytes as they arrive, against the limits on size and time.
pub(crate) struct Meter {
    started: Instant,
    patience: Duration,
    received: usize,
    limit: usize,
}

impl Meter {
    pub(crate) fn new(app: &App, limit: usize) -> Self {
        Self {
            started: Instant::now(),
            patience: app.config.client_timeout,
            received: 0,
            limit: limit.min(app.config.limits.body_bytes),
        }
    }

    pub(crate) async fn next<T>(&self, part: impl Future<Output = T>) -> Answer<T> {
        let earned = Duration::from_secs_f64(self.received as f64 / SLOWEST_BYTES_PER_SECOND);
        timeout_at((self.started + earned).min(Instant::now()) + self.patience, part)
            .await
            .map_err(|_| Problem::SlowClient)
    }

    pub(crate) fn count(&mut self, bytes: usize) -> Answer<()> {
        self.received = self.received.saturating_add(bytes);
        self.allows(self.received as u64)
    }

    pub(crate) fn allows(&self, bytes: u64) -> Answer<()> {
        let cause = || {
            format!(
                "The body is past the limit of {} bytes. Send less at a time, or raise the service's --max-body-mib.",
                self.limit
            )
        };
        if bytes > self.limit as u64 { Err(Fault::too_large("", cause()).into()) } else { Ok(()) }
    }
}

/// What the headers alone show of a body that cannot be taken.
pub(crate) fn check_body(app: &App, request: &Request) -> Answer<()> {
    let mut encodings = request.headers().get_all(CONTENT_ENCODING).iter();
    if encodings.any(|encoding| {
        !encoding.is_empty() && !encoding.as_bytes().eq_ignore_ascii_case(b"identity")
    }) {
        return Err(compressed());
    }
    Meter::new(app, usize::MAX).allows(request.body().size_hint().lower())
}

fn compressed() -> Problem {
    let detail = "The body is compressed. Send it as it is, with no Content-Encoding. A file in an upload may be compressed.";
    Problem::Other(StatusCode::UNSUPPORTED_MEDIA_TYPE, detail.into())
}

/// Reads on while the answer is sent, since a client that is cut off in its request never sees that.
pub(crate) fn discard(mut body: Body) {
    let mut meter =
        Meter { started: Instant::now(), patience: LINGER, received: 0, limit: MOST_DISCARDED };
    tokio::spawn(async move {
        while let Ok(Some(Ok(frame))) = meter.next(body.frame()).await
            && meter.count(frame.data_ref().map_or(0, |data| data.len())).is_ok()
        {}
    });
}

/// A body that holds no matrix.
pub(crate) async fn read_small(app: &App, body: Body) -> Answer<Vec<u8>> {
    read_body(app, body, SMALL_BODY, &app.budget()).await
}

pub(crate) async fn read_body(
    app: &App,
    mut body: Body,
    limit: usize,
    budget: &Budget,
) -> Answer<Vec<u8>> {
    let (mut meter, mut bytes) = (Meter::new(app, limit), Vec::new());
    let outcome = async {
        meter.allows(body.size_hint().lower())?;
        while let Some(frame) = meter.next(body.frame()).await? {
            let frame =
                frame.map_err(|_| Fault::unreadable("", "The body broke off. Send it again."))?;
            let chunk = frame.data_ref().map_or(&[][..], |data| data);
            meter.count(chunk.len())?;
            if chunk.len() > bytes.capacity() - bytes.len() {
                let more = bytes.capacity().max(chunk.len());
                budget.reserve(&mut bytes, more)?;
            }
            bytes.extend_from_slice(chunk);
        }
        Ok(())
    };
    match outcome.await {
        Ok(()) if bytes.starts_with(b"\x1f\x8b") => Err(compressed()),
        Ok(()) => Ok(bytes),
        Err(problem) => {
            discard(body);
            Err(problem)
        }
    }
}

/// The names and values of a query string.
pub(crate) struct Pairs(pub(crate) Vec<(String, String)>);

impl<S: Sync> FromRequestParts<S> for Pairs {
    type Rejection = Problem;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Answer<Self> {
        let pairs = Query::try_from_uri(&parts.uri)
            .map_err(|_| Fault::unreadable("", "The query cannot be read. Percent-encode it."))?;
        Ok(Self(pairs.0))
    }
}

impl Pairs {
    /// Refuses any other name, and any name given twice.
    pub(crate) fn only(&self, known: &[&str]) -> Answer<&Self> {
        for (index, (name, _)) in self.0.iter().enumerate() {
            if !known.contains(&name.as_str()) {
                return Err(Fault::wrong(
                    "",
                    format!(
                        "The query parameter {:?} is not known. {}",
                        clip(name),
                        suggestion(name, known)
                    ),
                )
                .into());
            }
            if self.0[..index].iter().any(|earlier| earlier.0 == *name) {
                return Err(Fault::wrong(name, "is given twice. Keep one.").into());
            }
        }
        Ok(self)
    }

    pub(crate) fn text(&self, name: &str) -> Option<&str> {
        self.0.iter().find(|pair| pair.0 == name).map(|pair| pair.1.as_str())
    }

    /// `wanted` describes the values that parse and are `allowed`.
    pub(crate) fn get<T: std::str::FromStr>(
        &self,
        name: &str,
        wanted: &str,
        allowed: impl Fn(&T) -> bool,
    ) -> Answer<Option<T>> {
        let parse = |text: &str| {
            text.parse().ok().filter(&allowed).ok_or_else(|| {
                Fault::wrong(name, format!("is {:?}. Give {wanted}.", clip(text))).into()
            })
        };
        self.text(name).map(parse).transpose()
    }

    /// How long to wait for a tuning. An answer after an hour is always allowed to be "not yet".
    pub(crate) fn wait(&self, default: f64) -> Answer<Duration> {
        let seconds = self.only(&["wait"])?.get(
            "wait",
            "a number of seconds, 0 or more",
            |seconds: &f64| (0.0..f64::INFINITY).contains(seconds),
        )?;
        Ok(Duration::from_secs_f64(seconds.unwrap_or(default).min(3600.0)))
    }

    /// (limit, cursor) of a list whose cursors pass `is_cursor`.
    pub(crate) fn page(&self, is_cursor: impl Fn(&str) -> bool) -> Answer<(i64, Option<String>)> {
        let limit = self.only(&["limit", "cursor"])?.get(
            "limit",
            "a whole number from 1 to 1000",
            |limit| (1..=1000).contains(limit),
        )?;
        Ok((
            limit.unwrap_or(100),
            self.get("cursor", "the next member of the page before", |cursor: &String| {
                is_cursor(cursor)
            })?,
        ))
    }
}

/// A request's `Idempotency-Key`, if it has one.
#[derive(Clone, Default)]
pub(crate) struct Key(Option<Vec<u8>>);

impl<S: Sync> FromRequestParts<S> for Key {
    type Rejection = Problem;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Answer<Self> {
        Ok(Self(
            parts
                .headers
                .get("idempotency-key")
                .map(|key| key.as_bytes().to_vec())
                .filter(|key| !key.is_empty()),
        ))
    }
}

impl Key {
    /// What an earlier request with this key made in `scope`. It must have had the same `fingerprint`.
    pub(crate) async fn recall(
        &self,
        session: &mut store::Session,
        scope: &str,
        fingerprint: &str,
    ) -> Answer<Option<String>> {
        let Some(key) = &self.0 else { return Ok(None) };
        match session.recall_key(&digest(&[scope.as_bytes(), key])).await? {
            Some((earlier, _)) if earlier != fingerprint => Err(Fault::wrong(
                "",
                "The Idempotency-Key was used for another request. Give each request its own.",
            )
            .into()),
            known => Ok(known.map(|known| known.1)),
        }
    }

    pub(crate) async fn remember(
        &self,
        session: &mut store::Session,
        scope: &str,
        fingerprint: &str,
        resource: &str,
    ) -> Answer<()> {
        let Some(key) = &self.0 else { return Ok(()) };
        Ok(session.remember_key(&digest(&[scope.as_bytes(), key]), fingerprint, resource).await?)
    }
}
