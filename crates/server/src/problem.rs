//! Errors as RFC 9457 problem documents.

use axum::http::header::{CONTENT_TYPE, RETRY_AFTER, WWW_AUTHENTICATE};
use axum::http::{HeaderValue, StatusCode};
use axum::response::{IntoResponse, Response};
use wire::{Fault, FaultKind};

use crate::views::ProblemView;

pub(crate) const MEDIA_TYPE: &str = "application/problem+json";

pub(crate) type Answer<T = Response> = Result<T, Problem>;

#[derive(Debug)]
pub(crate) enum Problem {
    Input(Fault),
    Unauthorized,
    Forbidden(String),
    NotFound(String),
    Conflict(String),
    SlowClient,
    Busy(String),
    Database(store::Error),
    /// The cause is logged, and not shown.
    Internal(String),
    /// A refusal by the router.
    Other(StatusCode, String),
}

impl From<Fault> for Problem {
    fn from(fault: Fault) -> Self {
        Self::Input(fault)
    }
}

impl From<store::Error> for Problem {
    fn from(error: store::Error) -> Self {
        Self::Database(error)
    }
}

impl Problem {
    pub(crate) fn status(&self) -> StatusCode {
        match self {
            Self::Input(fault) => match fault.kind {
                FaultKind::Unreadable => StatusCode::BAD_REQUEST,
                FaultKind::Wrong => StatusCode::UNPROCESSABLE_ENTITY,
                FaultKind::TooLarge | FaultKind::NoMemory => StatusCode::PAYLOAD_TOO_LARGE,
                FaultKind::Busy => StatusCode::TOO_MANY_REQUESTS,
            },
            Self::Unauthorized => StatusCode::UNAUTHORIZED,
            Self::Forbidden(_) => StatusCode::FORBIDDEN,
            Self::NotFound(_) => StatusCode::NOT_FOUND,
            Self::Conflict(_) => StatusCode::CONFLICT,
            Self::SlowClient => StatusCode::REQUEST_TIMEOUT,
            Self::Busy(_) => StatusCode::TOO_MANY_REQUESTS,
            Self::Database(store::Error::Unavailable(_) | store::Error::Unwelcome(_)) => {
                StatusCode::SERVICE_UNAVAILABLE
            }
            Self::Database(store::Error::Full) => StatusCode::INSUFFICIENT_STORAGE,
            Self::Database(_) | Self::Internal(_) => StatusCode::INTERNAL_SERVER_ERROR,
            Self::Other(status, _) => *status,
        }
    }

    /// The cause and the remedy, for the client. A fault of the service's own is also logged.
    pub(crate) fn report(&self) -> String {
        match self {
            Self::Database(error) => tracing::error!("{error}"),
            Self::Internal(cause) => tracing::error!("{cause}"),
            Self::Input(_)
            | Self::Unauthorized
            | Self::SlowClient
            | Self::Forbidden(_)
            | Self::NotFound(_)
            | Self::Conflict(_)
            | Self::Busy(_)
            | Self::Other(..) => {}
        }
        match self {
            Self::Input(fault) => fault.to_string(),
            Self::Unauthorized => "The token is missing or wrong. Send the header Authorization: Bearer TOKEN.".into(),
            Self::SlowClient => "The request arrived too slowly. Send it again, or raise the service's --client-timeout.".into(),
            Self::Database(store::Error::Unavailable(_) | store::Error::Unwelcome(_)) => "The database is unavailable. Send the request again shortly.".into(),
            Self::Database(full @ store::Error::Full) => full.to_string(),
            Self::Database(_) | Self::Internal(_) => "The service failed. Its log has the cause, under this answer's X-Request-Id.".into(),
            Self::Forbidden(detail) | Self::NotFound(detail) | Self::Conflict(detail) | Self::Busy(detail) | Self::Other(_, detail) => detail.clone(),
        }
    }
}

impl IntoResponse for Problem {
    fn into_response(self) -> Response {
        let status = self.status();
        let view = ProblemView {
            r#type: "about:blank".into(),
            title: status.canonical_reason().unwrap_or("Error").into(),
            status: status.as_u16(),
            detail: self.report(),
            pointer: if let Self::Input(fault) = &self {
                Some(fault.pointer()).filter(|pointer| !pointer.is_empty())
            } else {
                None
            },
        };
        let mut response =
            (status, [(CONTENT_TYPE, MEDIA_TYPE)], wire::json::text(&view)).into_response();
        let extra = match status.as_u16() {
            401 => Some((WWW_AUTHENTICATE, "Bearer")),
            429 | 503 => Some((RETRY_AFTER, "1")),
            _ => None,
        };
        response
            .headers_mut()
            .extend(extra.map(|(name, value)| (name, HeaderValue::from_static(value))));
        response
    }
}

/// Reads a document that the service stored itself.
pub(crate) fn stored<T: serde::de::DeserializeOwned>(text: &str) -> Answer<T> {
    serde_json::from_str(text)
        .map_err(|error| Problem::Internal(format!("a stored document is damaged: {error}")))
}

/// Reads a certificate that the service stored itself, and checks it again.
pub(crate) fn stored_certificate(text: &str) -> Answer<checker::Certified> {
    let checked = checker::Certificate::from_json(text).and_then(checker::Certificate::verify);
    checked
        .map_err(|refusal| Problem::Internal(format!("a stored certificate is refused: {refusal}")))
}
