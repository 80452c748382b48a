//! Finding a class or a tuning by what a request calls it.

use engine::Facts;
use store::{ClassRow, Session, TuningRow};
use wire::class::is_name;
use wire::json::clip;

use crate::app::App;
use crate::problem::{Answer, Problem, stored};

/// In a transaction, this locks the class.
pub(crate) async fn class(session: &mut Session, name: &str) -> Answer<ClassRow> {
    let class = if is_name(name) { session.class(name).await? } else { None };
    class.ok_or_else(|| {
        Problem::NotFound(format!(
            "There is no class {:?}. Names are case-sensitive, and GET /v1/classes lists them.",
            clip(name)
        ))
    })
}

pub(crate) async fn facts(app: &App, name: &str) -> Answer<(ClassRow, Facts)> {
    let class = class(&mut app.store.read().await?, name).await?;
    stored(&class.facts).map(|facts| (class, facts))
}

/// In a transaction, this locks the tuning.
pub(crate) async fn tuning(session: &mut Session, id: &str) -> Answer<TuningRow> {
    let tuning = if store::is_id(id) { session.tuning(id).await? } else { None };
    tuning.ok_or_else(|| {
        Problem::NotFound(format!(
            "There is no tuning {:?}. GET /v1/classes/NAME/tunings lists a class's.",
            clip(id)
        ))
    })
}
