//! Code that fetches and runs a cocktail.

use axum::http::HeaderMap;
use axum::http::header::HOST;
use maud::{Markup, html};
use wire::cocktail::{AnyRecipe, Cocktail, Recipe};
use wire::names::Measure;

use crate::app::App;
use crate::service::slots::{Purpose, Slot};

/// `name` is a class's name, so it needs no quoting in any of these languages.
pub(super) fn all(
    app: &App,
    headers: &HeaderMap,
    name: &str,
    slot: &Slot,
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
    let url = format!("{protocol}://{host}{}", app.config.path_prefix);
    let (
        Slot { method, guarantee, scheme, purpose, manner: (assume, scaling, acceleration) },
        query,
    ) = (slot, slot.query());
    let Purpose { horizon, batch_size, tolerance, shuffle } = purpose;
    let shuffle = if *shuffle { "True" } else { "False" };
    let fetch = format!(
        r#"cocktail = Client("{url}").cocktail("{name}", guarantee="{guarantee}", scheme="{scheme}", horizon={horizon}, batch_size={batch_size}, tolerance={tolerance:e}, shuffle={shuffle}, assume="{assume}", scaling="{scaling}", acceleration="{acceleration}", method="{method}")"#
    );
    let token = if app.config.token.is_some() {
        r#" -H "Authorization: Bearer $COCKTAIL_TOKEN""#
    } else {
        ""
    };
    let mut snippets = match &cocktail.recipe {
        AnyRecipe::Forward(recipe) => forward(recipe, cocktail.evaluations_per_iteration, &fetch),
        AnyRecipe::Splitting(recipe) => vec![splitting(recipe.guarantee.measure, &fetch)],
    };
    snippets.push((
        "curl",
        format!(
            "curl --fail{token} -o cocktail.json \\\n  '{url}/v1/classes/{name}/cocktail?{query}'"
        ),
    ));
    html! {
        h2 { "Use it" }
        @for (language, code) in snippets { details open[language == "Python"] { summary { (language) } pre tabindex="0" { code data-url=(url) { (code) } } } }
    }
}

/// A language, and code in it.
type Snippet = (&'static str, String);

fn splitting(measure: Measure, fetch: &str) -> Snippet {
    let (matrices, vectors) = match measure {
        Measure::Residual => ("P, cocktail, constraints=A", "q, lower=l, upper=u"),
        Measure::Distance => ("M, cocktail", "q"),
    };
    let code = format!(
        "from cocktail_tuner import Client, Solver\n\n{fetch}\nsolver = Solver({matrices})\nresult = solver.solve({vectors})\nprint(result.status, result.solution)"
    );
    ("Python", code)
}

fn forward(recipe: &Recipe, evaluations_per_iteration: u32, fetch: &str) -> Vec<Snippet> {
    // A page must not vouch for the visitor's operator, so the matrix is asked for and checked.
    let needs_matrix = recipe.guarantee.shape.is_some()
        || recipe.scaling.as_ref().is_some_and(|own| own.weights.is_none());
    let affine = if needs_matrix { ", affine=M" } else { "" };
    let limit = if recipe.guarantee.noise.is_some() && recipe.at_horizon.is_none() {
        ", max_evaluations=1000"
    } else {
        ""
    };
    let training = match evaluations_per_iteration {
        1 if recipe.guarantee.noise.is_some() => {
            "for _ in range(steps):\n    optimizer.zero_grad()\n    compute_loss().backward()\n    optimizer.step()"
        }
        _ => {
            "def closure():\n    optimizer.zero_grad()\n    loss = compute_loss()\n    loss.backward()\n    return loss\n\nfor _ in range(steps):\n    optimizer.step(closure)"
        }
    };
    let snippets = [
        (
            "Python",
            format!(
                "from cocktail_tuner import Client, solve\n\n{fetch}\nresult = solve(F, z0, cocktail{affine}{limit})\nprint(result.solution)"
            ),
        ),
        (
            "PyTorch",
            format!(
                "from cocktail_tuner import Client\nfrom cocktail_tuner.torch import ExtraPoint\n\n{fetch}\noptimizer = ExtraPoint(model.parameters(), cocktail)\n\n{training}"
            ),
        ),
    ];
    snippets.into_iter().filter(|snippet| !(needs_matrix && snippet.0 == "PyTorch")).collect()
}
