//! The rate of any tuple.

use engine::certify::Question;
use wire::certify::{self, CertifyBody};

use super::find;
use crate::app::App;
use crate::problem::Answer;

pub(crate) async fn question(app: &App, body: &CertifyBody) -> Answer<Question> {
    let facts = match &body.class {
        Some(name) => Some(find::facts(app, name).await?.1),
        None => None,
    };
    Ok(Question::new(body, facts.as_ref())?)
}

pub(crate) async fn answer(app: &App, question: Question) -> Answer<certify::Answer> {
    if question.is_slow() {
        return app.proofs.run(move || question.answer()).await;
    }
    // The theorems take tens of microseconds, less than handing them to another thread.
    Ok(question.answer())
}
