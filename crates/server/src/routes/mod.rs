//! The API's routes. Its OpenAPI document is made from the same handlers.

mod certify;
mod classes;
mod health;
mod instances;
mod openapi;
mod posted;
mod trials;
mod tunings;

use std::sync::Arc;

use axum::extract::DefaultBodyLimit;
use axum::{Router, middleware};
use tower_http::catch_panic::CatchPanicLayer;
use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;
use utoipa_swagger_ui::SwaggerUi;

use crate::app::App;
use crate::{access, observe, pages, prefix};

pub(crate) fn router(app: &Arc<App>) -> Router {
    let (api, document) = OpenApiRouter::with_openapi(openapi::base())
        .routes(routes!(classes::post, classes::list))
        .routes(routes!(classes::get, classes::delete))
        .routes(routes!(classes::cocktail))
        .routes(routes!(instances::post, instances::list))
        .routes(routes!(instances::delete))
        .routes(routes!(tunings::post, tunings::list))
        .routes(routes!(tunings::get))
        .routes(routes!(tunings::cancel))
        .routes(routes!(tunings::certificate))
        .routes(routes!(tunings::curves))
        .routes(routes!(trials::ask, trials::list))
        .routes(routes!(trials::renew))
        .routes(routes!(trials::tell))
        .routes(routes!(certify::post, certify::get))
        .routes(routes!(health::alive))
        .routes(routes!(health::ready))
        .routes(routes!(health::metrics))
        .split_for_parts();
    let settings = utoipa_swagger_ui::Config::from("../openapi.json").validator_url("none");
    let routes = api
        .merge(
            SwaggerUi::new("/docs")
                .url("/openapi.json", openapi::complete(document))
                .config(settings),
        )
        .merge(pages::router())
        // `request` and `upload` count bytes themselves. This bounds what comes between the parts of a form.
        .layer(DefaultBodyLimit::max(app.config.limits.body_bytes.saturating_add(1 << 20)))
        .layer(middleware::from_fn_with_state(app.clone(), access::guard))
        .layer(CatchPanicLayer::new())
        .layer(middleware::from_fn(observe::record))
        .with_state(app.clone());
    // Around the router and not inside it, since it changes the path.
    Router::new()
        .fallback_service(routes)
        .layer(middleware::from_fn_with_state(app.clone(), prefix::serve))
}
