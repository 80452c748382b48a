//! Tunings, and each class's best cocktails.

use sqlx_macros::FromRow;

use crate::session::args;
use crate::{ClassRow, Error, Session, Store, new_id};

/// A tuning, less its large documents.
#[derive(Clone, Debug, FromRow)]
pub struct TuningRow {
    pub id: String,
    pub class_id: String,
    pub class_name: String,
    pub class_version: i64,
    pub status: String,
    pub attempt: i64,
    pub options: String,
    pub progress: String,
    pub error: Option<String>,
    pub cocktail: Option<String>,
    pub created_at: i64,
    pub started_at: Option<i64>,
    pub finished_at: Option<i64>,
}

/// A tuning that has succeeded, or still may, and has not been retired.
#[derive(Clone, Debug, FromRow)]
pub struct Standing {
    pub id: String,
    pub options: String,
    pub posted_options: Option<String>,
    pub finished_at: Option<i64>,
    /// 2 if its cocktail became the best of its slot, and else 1.
    pub standing: i64,
}

pub struct NewTuning<'a> {
    pub options: &'a str,
    pub progress: &'a str,
    pub external: bool,
    /// If a POST of the class starts it, the options for the class as that POST has it.
    pub posted_options: Option<&'a str>,
}

pub enum Ending<'a> {
    Succeeded { cocktail: &'a str, certificate: &'a str, curves: &'a str, progress: &'a str },
    Failed(&'a str),
    Cancelled,
}

const TUNING: &str = "SELECT id, class_id, class_name, class_version, status, attempt, options, progress, error, cocktail, created_at, started_at, finished_at FROM tunings";

impl Store {
    /// A transaction in which a tuning may be ended, with its class unless that was deleted.
    ///
    /// Ending a tuning purges its class's instances, so both are locked. The class always comes
    /// first, or two such transactions could wait for each other.
    pub async fn write_to_end(
        &self,
        tuning: &TuningRow,
    ) -> Result<(Session, Option<ClassRow>), Error> {
        let mut session = self.write().await?;
        let class = session.class_by_id(&tuning.class_id).await?;
        Ok((session, class))
    }
}

impl Session {
    /// Accepts a tuning of a locked class as it is now, and returns its id.
    pub async fn insert_tuning(
        &mut self,
        class: &ClassRow,
        new: NewTuning<'_>,
    ) -> Result<String, Error> {
        let (id, (status, started)) =
            (new_id(), if new.external { ("running", "{now}") } else { ("queued", "NULL") });
        let sql = format!(
            "INSERT INTO tunings (id, class_id, class_name, class_version, facts, posted_options, external, status, options, progress, attempt, deaths, standing, created_at, started_at) \
             VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, 0, 0, 1, {{now}}, {started})"
        );
        let external = i64::from(new.external);
        self.execute(
            &sql,
            args![
                &id,
                &class.id,
                &class.name,
                class.version,
                &class.facts,
                new.posted_options,
                external,
                status,
                new.options,
                new.progress
            ],
        )
        .await?;
        self.execute("UPDATE classes SET latest_tuning = $1 WHERE id = $2", args![&id, &class.id])
            .await?;
        Ok(id)
    }

    /// A transaction also locks the tuning.
    pub async fn tuning(&mut self, id: &str) -> Result<Option<TuningRow>, Error> {
        self.one(&format!("{TUNING} WHERE id = $1 {{lock}}"), args![id]).await
    }

    /// Newest first, from before the id `before`.
    pub async fn tunings(
        &mut self,
        class_id: &str,
        before: Option<&str>,
        limit: i64,
    ) -> Result<Vec<TuningRow>, Error> {
        let sql = format!("{TUNING} WHERE class_id = $1 AND id < $2 ORDER BY id DESC LIMIT $3");
        self.all(&sql, args![class_id, before.unwrap_or("g"), limit]).await
    }

    /// Of all classes, oldest first.
    pub async fn unfinished_tunings(&mut self, limit: i64) -> Result<Vec<TuningRow>, Error> {
        self.all(
            &format!("{TUNING} WHERE finished_at IS NULL ORDER BY external, id LIMIT $1"),
            args![limit],
        )
        .await
    }

    /// In the order in which they were accepted, after any that an earlier release served.
    pub async fn standings(&mut self, class_id: &str) -> Result<Vec<Standing>, Error> {
        let sql = "SELECT id, options, posted_options, finished_at, standing FROM tunings \
                   WHERE class_id = $1 AND standing > 0 AND status NOT IN ('failed', 'cancelled') ORDER BY precedence DESC, created_at, id";
        self.all(sql, args![class_id]).await
    }

    /// Leaves of a tuning of a deleted class only what holds none of that class's numbers.
    pub async fn strip_tuning(&mut self, id: &str) -> Result<(), Error> {
        self.execute("DELETE FROM trials WHERE tuning_id = $1", args![id]).await?;
        self.execute("UPDATE tunings SET facts = '', cocktail = NULL WHERE id = $1", args![id])
            .await
            .map(drop)
    }

    /// The class as it was when the tuning was accepted.
    pub async fn tuning_facts(&mut self, id: &str) -> Result<Option<String>, Error> {
        self.value("SELECT facts FROM tunings WHERE id = $1", args![id]).await
    }

    pub async fn certificate(&mut self, id: &str) -> Result<Option<String>, Error> {
        Ok(self.value("SELECT certificate FROM tunings WHERE id = $1", args![id]).await?.flatten())
    }

    pub async fn curves(&mut self, id: &str) -> Result<Option<String>, Error> {
        Ok(self.value("SELECT curves FROM tunings WHERE id = $1", args![id]).await?.flatten())
    }

    /// Ends a tuning, unless it has ended or, if `attempt` is given, been claimed again since.
    pub async fn end_tuning(
        &mut self,
        tuning: &TuningRow,
        attempt: Option<i64>,
        ending: Ending<'_>,
    ) -> Result<bool, Error> {
        let (status, error, documents) = match ending {
            Ending::Succeeded { cocktail, certificate, curves, progress } => {
                ("succeeded", None, [cocktail, certificate, curves, progress].map(Some))
            }
            Ending::Failed(reason) => ("failed", Some(reason), [None; 4]),
            Ending::Cancelled => ("cancelled", None, [None; 4]),
        };
        let sql = "UPDATE tunings SET status = $1, error = $2, cocktail = $3, certificate = $4, curves = $5, progress = COALESCE($6, progress), \
                   lease_until = NULL, finished_at = {now} WHERE id = $7 AND finished_at IS NULL AND ($8 < 0 OR attempt = $8)";
        let [cocktail, certificate, curves, progress] = documents;
        let ended = self
            .execute(
                sql,
                args![
                    status,
                    error,
                    cocktail,
                    certificate,
                    curves,
                    progress,
                    &tuning.id,
                    attempt.unwrap_or(-1)
                ],
            )
            .await?;
        self.purge_instances(&tuning.class_id).await?;
        Ok(ended == 1)
    }

    pub async fn set_progress(&mut self, id: &str, progress: &str) -> Result<(), Error> {
        self.execute("UPDATE tunings SET progress = $1 WHERE id = $2", args![progress, id])
            .await
            .map(drop)
    }

    pub async fn add_winner(&mut self, id: &str) -> Result<(), Error> {
        self.execute("UPDATE tunings SET standing = 2 WHERE id = $1", args![id]).await.map(drop)
    }

    /// Takes it out of the [`Self::standings`].
    pub async fn retire(&mut self, id: &str) -> Result<(), Error> {
        self.execute("UPDATE tunings SET standing = 0 WHERE id = $1", args![id]).await.map(drop)
    }
}
