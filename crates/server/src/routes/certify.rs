//! `/v1/certify`.

use axum::Json;
use axum::body::Body;
use axum::extract::State;
use utoipa::IntoParams;
use wire::certify::{Answer as Verdict, CertifyBody, Method};
use wire::json;
use wire::names::{Assume, Kind, ScalingChoice, Scheme};

use crate::app::{App, Shared};
use crate::problem::Answer;
use crate::request::{Pairs, read_small};
use crate::service::certify;

async fn answer(app: &App, body: CertifyBody) -> Answer<Json<Verdict>> {
    certify::answer(app, certify::question(app, &body).await?).await.map(Json)
}

/// Certify a tuple
///
/// A tuple without a certificate is an answer, not an error.
#[utoipa::path(post, path = "/v1/certify", operation_id = "certify", request_body = CertifyBody, responses((status = 200, body = Verdict, description = "The verdict")))]
pub(super) async fn post(State(app): Shared, body: Body) -> Answer<Json<Verdict>> {
    answer(&app, json::parse_object(&read_small(&app, body).await?)?).await
}

#[derive(IntoParams)]
#[into_params(parameter_in = Query)]
#[expect(dead_code, reason = "only describes the query")]
struct Flat {
    class: Option<String>,
    #[param(example = 0.1)]
    mu: Option<f64>,
    #[param(example = 1)]
    lipschitz: Option<f64>,
    contraction: Option<f64>,
    kind: Option<Kind>,
    constrained: Option<bool>,
    method: Option<Method>,
    scheme: Option<Scheme>,
    tolerance: Option<f64>,
    #[param(minimum = 2)]
    format: Option<u64>,
    assume: Option<Assume>,
    scaling: Option<ScalingChoice>,
    /// Cuts, as JSON.
    shape: Option<String>,
    #[param(example = 0.25)]
    alpha: Option<f64>,
    beta: Option<f64>,
    gamma: Option<f64>,
    #[param(example = 0.25)]
    eta: Option<f64>,
    tau: Option<f64>,
}

/// Certify a tuple, from a query
///
/// With `scheme=nine` the parameters are `t1` to `t9`.
#[utoipa::path(get, path = "/v1/certify", operation_id = "certify_query", params(Flat), responses((status = 200, body = Verdict, description = "The verdict")))]
pub(super) async fn get(State(app): Shared, query: Pairs) -> Answer<Json<Verdict>> {
    answer(&app, CertifyBody::from_pairs(&query.0)?).await
}
