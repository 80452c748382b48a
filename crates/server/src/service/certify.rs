//! The rate of any tuple.

use engine::certify::Question;
use engine::needs::Needs;
use wire::certify::{self, CertifyBody};

use super::{find, load};
use crate::app::App;
use crate::problem::Answer;

pub(crate) async fn question(app: &App, body: &CertifyBody) -> Answer<Question> {
    let Some(name) = &body.class else { return Ok(Question::new(body, None)?) };
    let (class, facts) = find::facts(app, name).await?;
    let question = Question::new(body, Some(&facts))?;
    if !question.needs_instances() {
        return Ok(question);
    }
    let mut session = app.store.read().await?;
    load::check_needs(&mut session, &class, Needs::new(body.assume, None)).await?;
    let groups = load::version(&mut session, &class.id, class.version, &facts).await?;
    drop(session);
    let narrow = move || Ok(question.with_instances(&facts, load::parse_all(groups)?)?);
    app.uploads.run(narrow).await?
}

pub(crate) async fn answer(app: &App, question: Question) -> Answer<certify::Answer> {
    if question.is_slow() {
        return app.proofs.run(move || question.answer()).await;
    }
    // The theorems take tens of microseconds, less than handing them to another thread.
    Ok(question.answer())
}
