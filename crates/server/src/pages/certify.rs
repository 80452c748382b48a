//! The verdict on a tuple that a visitor types.

use axum::extract::State;
use axum::http::StatusCode;
use axum::response::Response;
use constraints::description::Tuple;
use engine::slice::slice;
use maud::{Markup, html};
use wire::Short;
use wire::certify::{Answer as Verdicts, CertifyBody, Verdict};
use wire::cocktail::rate;
use wire::names::Across;
use wire::names::Kind;

use super::layout::{alert, choice, field, page, table};
use super::map;
use crate::app::{App, Shared};
use crate::problem::Answer;
use crate::request::Pairs;
use crate::service::certify;

fn form(values: &Pairs) -> Markup {
    let example = |value| if values.0.is_empty() { value } else { "" };
    html! {
        form method="get" action="/certify" {
            div.fields {
                (field("mu", values, example("0.1"))) (field("lipschitz", values, example("1")))
                (field("contraction", values, ""))
                (choice("kind", values, Kind::WORDS))
                (choice("scheme", values, &["five", "unprojected"]))
                (field("noise", values, ""))
                label.check { input type="checkbox" name="constrained" value="true" checked[values.text("constrained") == Some("true")]; "With a set" }
            }
            div.fields {
                @for (name, value) in [("alpha", "0.7"), ("beta", "0"), ("gamma", "0"), ("eta", "0.7"), ("tau", "0")] {
                    (field(name, values, example(value)))
                }
                (choice("across", values, &[&["automatic"], Across::WORDS].concat()))
            }
            button { "Certify" }
        }
    }
}

fn verdict(answer: &Verdicts) -> Markup {
    let matrix =
        answer.witness.matrix.iter().map(|row| {
            row.iter().map(|&x| format!("{:.4}", Short(x))).collect::<Vec<_>>().join(", ")
        });
    html! {
        @match answer.verdict {
            Verdict::Certified => h2.good #verdict { "✓ Certified" },
            Verdict::Diverges => h2.bad #verdict { "✗ Diverges" },
            Verdict::Unknown => h2 #verdict { "? Unknown" },
        }
        @if let Some(sentence) = answer.sentence() { p { (sentence) } }
        dl {
            @if let Some(reason) = &answer.reason { dt { "Reason" } dd { (reason) } }
            @if let Some(guarantee) = &answer.guarantee {
                dt { "Proved rate per iteration" } dd { (guarantee.rate.map(rate).unwrap_or_default()) " by " (guarantee.source) ", with the constant " (Short::above(guarantee.constant, 4)) }
            }
            dt { "Attained rate per iteration" } dd { (rate(answer.witness.rate)) " on the matrix [" (matrix.collect::<Vec<_>>().join("; ")) "]" }
            @if let Some(nearest) = answer.nearest.as_ref().filter(|_| answer.guarantee.is_none()) {
                dt { "Nearest by theorem" } dd { @for (name, value) in nearest.numbers() { (name) " = " (value) " " } }
            }
        }
    }
}

fn lines(answer: &Verdicts) -> Markup {
    let slack = |slack: f64| {
        if slack == f64::MIN { "undefined".to_owned() } else { format!("{:.3}", Short(slack)) }
    };
    html! {
        @if !answer.constraints.is_empty() { h2 { "The theorems, line by line" } }
        @for lines in answer.constraints.chunk_by(|a, b| a.source == b.source) {
            @let failing = lines.iter().filter(|line| !line.holds).count();
            details open[lines[0].source != "theorem-2.1" || failing == 0] {
                summary { (lines[0].source) ": " @if failing == 0 { "every line holds" } @else { (failing) " of " (lines.len()) " lines fail" } }
                (table(&lines[0].source, &["Holds", "Slack, at L = 1", "Line"], html! {
                    @for line in lines { tr { @if line.holds { td.good { "✓\u{a0}yes" } } @else { td.bad { "✗\u{a0}no" } } td { (slack(line.slack)) } td { (line.name) } } }
                }))
            }
        }
    }
}

async fn result(app: &App, values: &Pairs) -> Answer<Markup> {
    let given: Vec<_> = values
        .0
        .iter()
        .filter(|(name, value)| name != "across" && !["", "automatic"].contains(&value.trim()))
        .cloned()
        .collect();
    let question = certify::question(app, &CertifyBody::from_pairs(&given)?).await?;
    let answer = certify::answer(app, question.clone()).await?;
    let Tuple::Five(parameters) = question.tuple else { return Ok(verdict(&answer)) };
    let across = values
        .text("across")
        .and_then(|word| word.parse().ok())
        .unwrap_or(engine::slice::suited(&parameters));
    let slice = app.proofs.run(move || slice(&question.class, parameters, across)).await?;
    Ok(html! { (verdict(&answer)) h2 { "Nearby tuples" } (map::figure(&slice)) (lines(&answer)) })
}

pub(super) async fn show(State(app): Shared, values: Pairs) -> Response {
    let outcome = if values.0.is_empty() { Ok(html! {}) } else { result(&app, &values).await };
    let status = outcome.as_ref().map_or_else(|problem| problem.status(), |_| StatusCode::OK);
    let content = html! {
        h1 { "Certify a tuple" }
        p.soft { "How fast do these parameters converge on every μ-strongly monotone, L-Lipschitz problem?" }
        (form(&values))
        (outcome.unwrap_or_else(|problem| alert(&problem)))
    };
    page(&app, status, "Certify", content)
}
