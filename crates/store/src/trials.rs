//! The trials of external tunings. The caller has locked the tuning before it changes one.

use sqlx_macros::FromRow;

use crate::session::args;
use crate::{Error, Session, new_id};

#[derive(Clone, Debug, FromRow)]
pub struct TrialRow {
    pub id: String,
    /// `None` until it is handed out.
    pub expires_at: Option<i64>,
    /// The latest that its lease may end.
    pub deadline: Option<i64>,
    pub result: Option<String>,
    pub recipe: String,
    pub origin: Option<String>,
}

impl Session {
    /// In the order in which they were made.
    pub async fn trials(&mut self, tuning_id: &str) -> Result<Vec<TrialRow>, Error> {
        let sql = "SELECT id, expires_at, deadline, result, recipe, origin FROM trials WHERE tuning_id = $1 ORDER BY position";
        self.all(sql, args![tuning_id]).await
    }

    pub async fn trial_certificate(
        &mut self,
        tuning_id: &str,
        position: i64,
    ) -> Result<Option<String>, Error> {
        let sql = "SELECT certificate FROM trials WHERE tuning_id = $1 AND position = $2";
        let rows: Vec<(String,)> = self.all(sql, args![tuning_id, position]).await?;
        Ok(rows.into_iter().next().map(|row| row.0))
    }

    pub async fn insert_trial(
        &mut self,
        tuning_id: &str,
        position: i64,
        [recipe, certificate, origin]: [&str; 3],
    ) -> Result<(), Error> {
        let sql = "INSERT INTO trials (tuning_id, position, id, recipe, certificate, origin) VALUES ($1, $2, $3, $4, $5, $6)";
        self.execute(sql, args![tuning_id, position, &new_id(), recipe, certificate, origin])
            .await
            .map(drop)
    }

    pub async fn hand_out_trial(
        &mut self,
        tuning_id: &str,
        id: &str,
        expires_at: i64,
        deadline: i64,
    ) -> Result<(), Error> {
        self.execute(
            "UPDATE trials SET expires_at = $1, deadline = $2 WHERE tuning_id = $3 AND id = $4",
            args![expires_at, deadline, tuning_id, id],
        )
        .await
        .map(drop)
    }

    pub async fn tell_trial(
        &mut self,
        tuning_id: &str,
        id: &str,
        result: &str,
    ) -> Result<(), Error> {
        self.execute(
            "UPDATE trials SET result = $1 WHERE tuning_id = $2 AND id = $3",
            args![result, tuning_id, id],
        )
        .await
        .map(drop)
    }
}
