//! The rate of any tuple.

use engine::certify::Question;
use wire::certify::{self, CertifyBody};
use wire::names::Assume;

use super::{find, instances};
use crate::app::App;
use crate::problem::{Answer, Problem, stored};

pub(crate) async fn question(app: &App, body: &CertifyBody) -> Answer<Question> {
    let Some(name) = &body.class else { return Ok(Question::new(body, None)?) };
    let (class, facts) = find::facts(app, name).await?;
    let question = Question::new(body, Some(&facts))?;
    if question.assume == Assume::Constants || !question.is_slow() {
        return Ok(question);
    }
    let mut session = app.store.read().await?;
    instances::check_assumption(&mut session, &class, body.assume).await?;
    let bodies = session.instance_bodies(&class.id, class.version, facts.constants.memory).await?;
    drop(session);
    if bodies.len() != facts.constants.instances {
        return Err(Problem::Conflict(format!("The class {name} changed meanwhile. Ask again.")));
    }
    let narrow = move || {
        let instances = bodies.into_iter().map(|body| stored(&body)).collect::<Answer<_>>()?;
        Ok(question.with_instances(&facts, instances)?)
    };
    app.uploads.run(narrow).await?
}

pub(crate) async fn answer(app: &App, question: Question) -> Answer<certify::Answer> {
    if question.is_slow() {
        return app.proofs.run(move || question.answer()).await;
    }
    // The theorems take tens of microseconds, less than handing them to another thread.
    Ok(question.answer())
}
