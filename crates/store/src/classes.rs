//! Classes.

use sqlx_macros::FromRow;

use crate::session::args;
use crate::{Error, Session, new_id};

#[derive(Clone, Debug, FromRow)]
pub struct ClassRow {
    pub id: String,
    pub name: String,
    pub fingerprint: String,
    pub facts: String,
    pub version: i64,
    pub latest_tuning: Option<String>,
    pub created_at: i64,
}

const CLASS: &str =
    "SELECT id, name, fingerprint, facts, version, latest_tuning, created_at FROM classes";

impl Session {
    /// A transaction also locks the class.
    pub async fn class(&mut self, name: &str) -> Result<Option<ClassRow>, Error> {
        self.one(&format!("{CLASS} WHERE name = $1 {{lock}}"), args![name]).await
    }

    pub async fn class_by_id(&mut self, id: &str) -> Result<Option<ClassRow>, Error> {
        self.one(&format!("{CLASS} WHERE id = $1 {{lock}}"), args![id]).await
    }

    /// In order of name.
    pub async fn classes(&mut self, after: &str, limit: i64) -> Result<Vec<ClassRow>, Error> {
        self.all(&format!("{CLASS} WHERE name > $1 ORDER BY name LIMIT $2"), args![after, limit])
            .await
    }

    /// A class with no instances yet. `None` if the name is taken.
    pub async fn insert_class(
        &mut self,
        name: &str,
        fingerprint: &str,
        facts: &str,
    ) -> Result<Option<ClassRow>, Error> {
        let sql = "INSERT INTO classes (id, name, fingerprint, facts, version, created_at) VALUES ($1, $2, $3, $4, 0, {now}) ON CONFLICT (name) DO NOTHING";
        let id = new_id();
        self.execute(sql, args![&id, name, fingerprint, facts]).await?;
        self.class_by_id(&id).await
    }

    /// Deletes a locked class with its instances, and cancels its tunings.
    pub async fn delete_class(&mut self, class: &ClassRow) -> Result<(), Error> {
        for sql in [
            "UPDATE tunings SET status = 'cancelled', finished_at = {now} WHERE class_id = $1 AND finished_at IS NULL",
            "DELETE FROM instances WHERE class_id = $1",
            "DELETE FROM matrices WHERE class_id = $1",
            "DELETE FROM classes WHERE id = $1",
        ] {
            self.execute(sql, args![&class.id]).await?;
        }
        Ok(())
    }
}
