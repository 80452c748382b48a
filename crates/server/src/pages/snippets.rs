//! Code that fetches and runs a cocktail.

use axum::http::HeaderMap;
use axum::http::header::HOST;
use maud::{Markup, html};
use wire::cocktail::Cocktail;
use wire::names::{GuaranteeType, Scheme};

use crate::app::App;

/// `name` is a class's name, so it needs no quoting in any of these languages.
pub(super) fn all(
    app: &App,
    headers: &HeaderMap,
    name: &str,
    guarantee: GuaranteeType,
    cocktail: &Cocktail,
) -> Markup {
    let is_plain =
        |host: &&str| host.chars().all(|c| c.is_ascii_alphanumeric() || ".-_:[]".contains(c));
    let host = headers
        .get(HOST)
        .and_then(|host| host.to_str().ok())
        .filter(is_plain)
        .unwrap_or("127.0.0.1:8080");
    let protocol = if headers.get("x-forwarded-proto").is_some_and(|protocol| protocol == "https") {
        "https"
    } else {
        "http"
    };
    let (url, scheme) = (format!("{protocol}://{host}"), cocktail.recipe.scheme);
    let named =
        if scheme == Scheme::Five { String::new() } else { format!(r#", scheme="{scheme}""#) };
    let [keyword, query] = [", ", "&"].map(|separator| match cocktail.format {
        1 => String::new(),
        format => format!("{separator}format={format}"),
    });
    let fetch = format!(
        r#"cocktail = Client("{url}").cocktail("{name}", guarantee="{guarantee}"{named}{keyword})"#
    );
    let project = if cocktail.recipe.guarantee.constrained { ", project=project" } else { "" };
    let affine = if cocktail.recipe.guarantee.shape.is_some() { ", affine=True" } else { "" };
    let token = if app.config.token.is_some() {
        r#" -H "Authorization: Bearer $COCKTAIL_TOKEN""#
    } else {
        ""
    };
    let snippets = [
        (
            "Python",
            format!(
                "from cocktail_tuner import Client, solve\n\n{fetch}\nresult = solve(F, z0, cocktail{project}{affine})\nprint(result.solution)"
            ),
        ),
        (
            "PyTorch",
            format!(
                "from cocktail_tuner import Client\nfrom cocktail_tuner.torch import ExtraPoint\n\n{fetch}\noptimizer = ExtraPoint(model.parameters(), cocktail{project}{affine})\n\n\
                 def closure():\n    optimizer.zero_grad()\n    loss = compute_loss()\n    loss.backward()\n    return loss\n\nfor _ in range(steps):\n    optimizer.step(closure)"
            ),
        ),
        (
            "curl",
            format!(
                "curl --fail{token} -o cocktail.json \\\n  '{url}/v1/classes/{name}/cocktail?guarantee={guarantee}&scheme={scheme}{query}'"
            ),
        ),
    ];
    html! {
        h2 { "Use it" }
        @for (language, code) in snippets { details open[language == "Python"] { summary { (language) } pre tabindex="0" { code { (code) } } } }
    }
}
