//! What the OpenAPI document says of all routes alike.

use utoipa::openapi::security::{Http, HttpAuthScheme, SecurityRequirement, SecurityScheme};
use utoipa::openapi::{Content, OpenApi, Ref, ResponseBuilder};
use utoipa::{IntoParams, OpenApi as _};

use crate::problem::MEDIA_TYPE;
use crate::views::ProblemView;

#[derive(utoipa::OpenApi)]
#[openapi(
    info(
        title = "cocktail",
        description = "Tunes the extra-point scheme to a class of monotone problems, and proves its rate."
    ),
    // Relative to the document, for a service under a prefix.
    servers((url = ".")),
    components(schemas(ProblemView))
)]
struct Base;

pub(super) fn base() -> OpenApi {
    Base::openapi()
}

/// Adds the errors and the token.
pub(super) fn complete(mut document: OpenApi) -> OpenApi {
    let problem = |description: &str| {
        ResponseBuilder::new()
            .description(description)
            .content(MEDIA_TYPE, Content::new(Some(Ref::from_schema_name("Problem"))))
            .build()
    };
    for item in document.paths.paths.values_mut() {
        for operation in
            [&mut item.get, &mut item.post, &mut item.put, &mut item.delete].into_iter().flatten()
        {
            let responses = &mut operation.responses.responses;
            responses.insert("4XX".into(), problem("400 unreadable, 401 no token, 404, 409, 413 past a limit, 415 compressed, 422 readable but wrong, 429 busy").into());
            responses.insert(
                "5XX".into(),
                problem("503 the database is away, 507 its disk is full").into(),
            );
        }
    }
    if let Some(components) = &mut document.components {
        components
            .add_security_scheme("token", SecurityScheme::Http(Http::new(HttpAuthScheme::Bearer)));
    }
    // The empty requirement is for a service that runs without a token.
    document.security =
        Some(vec![SecurityRequirement::default(), SecurityRequirement::new("token", [""; 0])]);
    document
}

#[derive(IntoParams)]
#[into_params(parameter_in = Query)]
#[expect(dead_code, reason = "only describes the query")]
pub(super) struct Wait {
    /// Seconds to wait for the tuning to end: 30 by default for a POST, and 0 for a GET.
    #[param(minimum = 0)]
    wait: Option<f64>,
}

#[derive(IntoParams)]
#[into_params(parameter_in = Query)]
#[expect(dead_code, reason = "only describes the query")]
pub(super) struct Page {
    /// 100 by default.
    #[param(minimum = 1, maximum = 1000)]
    limit: Option<u32>,
    /// The `next` of the page before.
    cursor: Option<String>,
}

#[derive(IntoParams)]
#[into_params(parameter_in = Header, rename_all = "kebab-case")]
#[expect(dead_code, reason = "only describes the header")]
pub(super) struct Idempotent {
    /// A request that repeats this key within a week makes nothing new.
    #[param(nullable = false)]
    idempotency_key: Option<String>,
}
