//! Making a class from files or from a generated family.

use axum::extract::{Request, State};
use axum::http::StatusCode;
use axum::response::{IntoResponse, Redirect, Response};
use engine::class::Draft;
use engine::files::{Loaded, blame_file};
use maud::{Markup, html};
use wire::class::{ClassBody, TuningBody, name_from};
use wire::instance::{InstanceBody, InstanceType};
use wire::names::{Family, GuaranteeChoice, Kind};
use wire::options::OptionsBody;
use wire::set::{NumbersBody, SetBody, SetType};

use super::fields::{in_labels, label};
use super::layout::{GUARANTEES, Page, alert, choice, field, page};
use crate::app::{App, Shared};
use crate::problem::{Answer, Problem};
use crate::request::{Key, Pairs};
use crate::service::classes::{self, Submission};
use crate::upload::Upload;

/// The fields that describe the class. All others are flags for its files.
const OWN_FIELDS: [&str; 14] = [
    "horizon",
    "batch_size",
    "noise",
    "l1",
    "slope",
    "name",
    "kind",
    "set",
    "guarantee",
    "family",
    "count",
    "dimension",
    "condition",
    "seed",
];

fn forms(values: &Pairs, problem: Option<&Problem>) -> Markup {
    let file = |label: &str, name: &str, is_main: bool| html! { label.whole { (label) input type="file" name=(name) required[is_main] multiple; } };
    let check = |name: &str| html! { label.check.whole { input type="checkbox" name=(name) checked[values.text(name).is_some()]; (label(name)) } };
    let switches = |names: &[&str]| html! { @for name in names { (choice(name, values, &["", "yes", "no"])) } };
    let reading = |more: Markup| {
        let words = [
            ("decimal", ["", "point", "comma"]),
            ("totals", ["", "drop", "keep"]),
            ("hidden", ["", "drop", "keep"]),
        ];
        html! {
            details.whole open[problem.is_some()] {
                summary { "How the files are read, if not as detected" }
                div.fields {
                    (field("array", values, "")) (field("delimiter", values, "")) (switches(&["header", "index"]))
                    @for (name, words) in words { (choice(name, values, &words)) }
                    (more)
                }
            }
        }
    };
    let form = |title: &str, fields: Markup| {
        html! {
            form.card method="post" action="/new" enctype="multipart/form-data" aria-label=(title) {
                h2 { (title) }
                div.fields { (fields) (field("horizon", values, "")) (field("noise", values, "")) (field("name", values, "")) (choice("guarantee", values, &GUARANTEES.map(GuaranteeChoice::word))) }
                button { "Tune" }
            }
        }
    };
    let set = choice("set", values, &["free", "orthant", "simplex", "cone"]);
    let l1 = field("l1", values, "");
    html! {
        h1 { "New class" }
        @if let Some(problem) = problem { (alert(problem)) p.soft { "A browser forgets the files of a form, so choose them again." } }
        p.soft { "μ and L are derived from the instances. Empty fields may stay so. A table with labels is a logistic fit, and one with a target is least squares. The other sets and options are in the API and on the command line." }
        div.cards {
            (form("From matrices", html! {
                (file("M in F(z) = Mz + q: Matrix Market, .npy, .npz, .mat, .xlsx or text", "matrix", true))
                (file(label("offset"), "offset", false))
                (check("negate")) (switches(&["mirror"]))
                (choice("kind", values, Kind::WORDS)) (set)
                (field("slope", values, "")) (l1)
                (reading(html! {
                    (switches(&["triplets", "vector-header", "vector-index", "match-names"]))
                    (choice("vectors", values, &["", "rows", "columns"]))
                    (field("vector-array", values, "")) (field("drop", values, ""))
                    (file(label("rhs"), "rhs", false))
                }))
            }))
            (form("From a table", html! {
                (file("Data for a fit: CSV, .xlsx or LIBSVM", "table", true))
                (field("label", values, "")) (field("target", values, ""))
                (field("penalty", values, "0.01")) (l1)
                (field("batch_size", values, "")) (field("positive", values, "")) (field("drop", values, ""))
                (choice("intercept", values, &["", "yes", "penalised"]))
                (check("standardise")) (check("drop-missing"))
                (reading(html! { (field("keep", values, "")) (switches(&["match-case"])) }))
            }))
            (form("From a generated family", html! {
                (choice("family", values, Family::WORDS)) (set)
                (field("count", values, "8")) (field("dimension", values, "20"))
                (field("condition", values, "100")) (field("seed", values, "0"))
            }))
        }
    }
}

pub(super) async fn show(State(app): Shared) -> Response {
    page(&app, StatusCode::OK, "New class", forms(&Pairs(Vec::new()), None))
}

/// Returns the class's name, and what was read.
async fn create(app: &App, mut upload: Upload, values: &Pairs) -> Answer<(String, Loaded)> {
    let family: Option<Family> = values.get("family", "a family", |_| true)?;
    let whole = |name| values.get::<usize>(name, "a whole number", |_| true);
    let number = |name| values.get(name, "a number", |number: &f64| number.is_finite());
    let slope = number("slope")?;
    let generated = InstanceBody {
        family,
        count: whole("count")?.or(Some(8)),
        dimension: whole("dimension")?,
        condition: number("condition")?,
        seed: whole("seed")?.map(|seed| seed as u64),
        ..InstanceBody::of(InstanceType::Generated)
    };
    let stem = upload
        .first_file_name()
        .and_then(|name| name.split('.').next())
        .or(family.map(Family::word))
        .map(name_from);
    let mut class = ClassBody {
        name: values.text("name").map(str::to_owned).or(stem).or_else(|| Some(name_from(""))),
        kind: values.get("kind", "a kind", |_| true)?,
        set: values.get("set", "a set", |_| true)?.map(|r#type| SetBody {
            slope: slope.or((r#type == SetType::Cone).then_some(1.0)),
            ..SetBody::of(r#type)
        }),
        noise: number("noise")?,
        l1: number("l1")?.map(NumbersBody::All),
        tuning: Some(TuningBody::With(OptionsBody {
            guarantee: values.get("guarantee", "a guarantee", |_| true)?,
            horizon: whole("horizon")?.map(|count| count as u64),
            batch_size: whole("batch_size")?.map(|count| count as u64),
            ..OptionsBody::default()
        })),
        ..ClassBody::default()
    };
    upload.fields.retain(|(name, _)| !OWN_FIELDS.contains(&name.as_str()));
    let budget = app.budget();
    let prepare = move || {
        let mut loaded = if family.is_some() {
            Loaded { instances: vec![generated], ..Loaded::default() }
        } else {
            upload.load(&budget)?
        };
        let is_convex =
            matches!(family, Some(Family::Quadratic | Family::Logistic)) || loaded.are_fits();
        class.kind = class.kind.or(is_convex.then_some(Kind::Minimization));
        class.instances = Some(std::mem::take(&mut loaded.instances));
        Draft::new(class).map(|draft| (Submission::new(draft, budget), loaded))
    };
    let (submission, loaded) = app.uploads.run(prepare).await??;
    match classes::post(app, submission, &Key::default()).await {
        Err(Problem::Input(fault)) => Err(blame_file(fault, &loaded.names).into()),
        posted => Ok((posted?.name, loaded)),
    }
}

pub(super) async fn submit(State(app): Shared, request: Request) -> Page {
    let mut upload = Upload::receive(&app, request).await?;
    upload.fields.retain(|(_, value)| !value.trim().is_empty());
    let values = Pairs(
        upload.fields.iter().map(|(name, value)| (name.clone(), value.trim().to_owned())).collect(),
    );
    Ok(match create(&app, upload, &values).await {
        Err(problem) => page(&app, problem.status(), "New class", forms(&values, Some(&problem))),
        Ok((name, loaded)) if loaded.warnings.is_empty() => {
            Redirect::to(&format!("/classes/{name}")).into_response()
        }
        Ok((name, loaded)) => {
            let content = html! {
                h1 { "Check how the files were read" }
                @for line in &loaded.read { p { (line) } }
                @for warning in &loaded.warnings { p.notice { (in_labels(&warning.detail)) } }
                p { "The class is stored and being tuned. " a href={ "/classes/" (name) } { "Go on to " (name) } }
            };
            page(&app, StatusCode::OK, &name, content)
        }
    })
}
