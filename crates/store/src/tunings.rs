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

/// A class has one best cocktail for each of these.
#[derive(Clone, Debug, PartialEq, Eq, FromRow)]
pub struct Slot {
    pub format: i64,
    pub guarantee: String,
    pub scheme: String,
}

pub struct NewTuning<'a> {
    pub options: &'a str,
    pub progress: &'a str,
    pub slot: Slot,
    pub external: bool,
    pub repeat_key: Option<&'a str>,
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
            "INSERT INTO tunings (id, class_id, class_name, class_version, facts, repeat_key, external, status, options, progress, attempt, deaths, created_at, started_at) \
             VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, 0, 0, {{now}}, {started})"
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
                new.repeat_key,
                external,
                status,
                new.options,
                new.progress
            ],
        )
        .await?;
        let sql = "UPDATE classes SET latest_tuning = $1, guarantee = COALESCE(guarantee, $2), scheme = COALESCE(scheme, $3), \
                   format = CASE WHEN guarantee IS NULL THEN $4 ELSE format END WHERE id = $5";
        let Slot { format, guarantee, scheme } = &new.slot;
        self.execute(sql, args![&id, guarantee, scheme, *format, &class.id]).await?;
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

    /// The latest with this key that has neither failed nor been cancelled.
    pub async fn repeated_tuning(
        &mut self,
        class_id: &str,
        repeat_key: &str,
    ) -> Result<Option<String>, Error> {
        let sql = "SELECT id FROM tunings WHERE class_id = $1 AND repeat_key = $2 AND status NOT IN ('failed', 'cancelled') ORDER BY id DESC LIMIT 1";
        self.value(sql, args![class_id, repeat_key]).await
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

    /// Those in which the class has a cocktail, the one with the latest tuning first.
    pub async fn slots(&mut self, class_id: &str) -> Result<Vec<Slot>, Error> {
        let sql = "SELECT format, guarantee, scheme FROM class_cocktails WHERE class_id = $1 ORDER BY tuning_id DESC";
        self.all(sql, args![class_id]).await
    }

    /// The tuning whose cocktail is the class's best.
    pub async fn best(&mut self, class_id: &str, slot: &Slot) -> Result<Option<TuningRow>, Error> {
        let sql = format!(
            "{TUNING} WHERE id = (SELECT tuning_id FROM class_cocktails WHERE class_id = $1 AND format = $2 AND guarantee = $3 AND scheme = $4)"
        );
        self.one(&sql, args![class_id, slot.format, &slot.guarantee, &slot.scheme]).await
    }

    pub async fn set_best(
        &mut self,
        class_id: &str,
        slot: &Slot,
        tuning_id: &str,
    ) -> Result<(), Error> {
        let sql = "INSERT INTO class_cocktails (class_id, format, guarantee, scheme, tuning_id) VALUES ($1, $2, $3, $4, $5) \
                   ON CONFLICT (class_id, format, guarantee, scheme) DO UPDATE SET tuning_id = $5";
        let Slot { format, guarantee, scheme } = slot;
        self.execute(sql, args![class_id, *format, guarantee, scheme, tuning_id]).await.map(drop)
    }
}
