//! The web pages. They are rendered here, load nothing from another host, and work without scripts.

mod certify;
mod class;
mod details;
mod fields;
mod home;
mod layout;
mod map;
mod new_class;
mod session;
mod snippets;
mod trials;

use std::sync::Arc;

use axum::Router;
use axum::http::header::CONTENT_TYPE;
use axum::routing::{get, post};
pub(crate) use session::sign_in_form;

use crate::app::App;

pub(crate) fn router() -> Router<Arc<App>> {
    Router::new()
        .route("/", get(home::show))
        .route("/new", get(new_class::show).post(new_class::submit))
        .route("/classes/{name}", get(class::show))
        .route("/classes/{name}/tune", post(class::tune))
        .route("/tunings/{id}/trials", get(trials::show))
        .route("/tunings/{id}/cancel", post(home::cancel))
        .route("/certify", get(certify::show))
        .route("/sign-in", post(session::sign_in))
        .route("/sign-out", post(session::sign_out))
        .route("/pages.js", get(([(CONTENT_TYPE, "text/javascript")], include_str!("pages.js"))))
}
