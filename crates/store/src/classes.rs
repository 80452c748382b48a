//! Classes and their instances.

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
    /// Of the first tuning.
    pub guarantee: Option<String>,
    pub scheme: Option<String>,
    pub format: i64,
    pub latest_tuning: Option<String>,
    pub created_at: i64,
}

#[derive(Clone, Debug, FromRow)]
pub struct InstanceRow {
    pub id: String,
    pub position: i64,
    pub summary: String,
}

pub struct NewInstance {
    pub summary: String,
    pub body: String,
}

const CLASS: &str = "SELECT id, name, fingerprint, facts, version, guarantee, scheme, format, latest_tuning, created_at FROM classes";
const INSTANCE: &str = "SELECT id, position, summary FROM instances WHERE class_id = $1";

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
            "DELETE FROM best_cocktails WHERE class_id = $1",
            "DELETE FROM instances WHERE class_id = $1",
            "DELETE FROM classes WHERE id = $1",
        ] {
            self.execute(sql, args![&class.id]).await?;
        }
        Ok(())
    }

    async fn next_version(&mut self, class: &mut ClassRow, facts: &str) -> Result<(), Error> {
        (class.version, class.facts) = (class.version + 1, facts.to_owned());
        self.execute(
            "UPDATE classes SET version = $1, facts = $2 WHERE id = $3",
            args![class.version, facts, &class.id],
        )
        .await
        .map(drop)
    }

    /// Appends to a locked class, whose `facts` now take the new instances into account.
    pub async fn add_instances(
        &mut self,
        class: &mut ClassRow,
        facts: &str,
        instances: &[NewInstance],
    ) -> Result<(), Error> {
        self.next_version(class, facts).await?;
        let last = self
            .value(
                "SELECT position FROM instances WHERE class_id = $1 ORDER BY position DESC LIMIT 1",
                args![&class.id],
            )
            .await?;
        let sql = "INSERT INTO instances (class_id, position, id, added, summary, body) VALUES ($1, $2, $3, $4, $5, $6)";
        for (position, NewInstance { summary, body }) in (last.unwrap_or(0i64) + 1..).zip(instances)
        {
            self.execute(sql, args![&class.id, position, &new_id(), class.version, summary, body])
                .await?;
        }
        Ok(())
    }

    /// Removes an instance from a locked class, whose `facts` now leave it out.
    pub async fn remove_instance(
        &mut self,
        class: &mut ClassRow,
        facts: &str,
        id: &str,
    ) -> Result<(), Error> {
        self.next_version(class, facts).await?;
        self.execute(
            "UPDATE instances SET removed = $1 WHERE class_id = $2 AND id = $3",
            args![class.version, &class.id, id],
        )
        .await?;
        self.purge_instances(&class.id).await
    }

    /// Deletes the removed instances that no tuning still needs.
    pub(crate) async fn purge_instances(&mut self, class_id: &str) -> Result<(), Error> {
        let sql = "DELETE FROM instances WHERE class_id = $1 AND removed IS NOT NULL AND NOT EXISTS (SELECT 1 FROM tunings \
                   WHERE finished_at IS NULL AND external = 0 AND tunings.class_id = instances.class_id AND class_version < removed)";
        self.execute(sql, args![class_id]).await.map(drop)
    }

    pub async fn instances(
        &mut self,
        class_id: &str,
        after: i64,
        limit: i64,
    ) -> Result<Vec<InstanceRow>, Error> {
        let sql =
            format!("{INSTANCE} AND removed IS NULL AND position > $2 ORDER BY position LIMIT $3");
        self.all(&sql, args![class_id, after, limit]).await
    }

    /// Those that made this version.
    pub async fn instances_added(
        &mut self,
        class_id: &str,
        version: i64,
    ) -> Result<Vec<InstanceRow>, Error> {
        self.all(&format!("{INSTANCE} AND added = $2 ORDER BY position"), args![class_id, version])
            .await
    }

    /// Those that were added after this version, and are still there.
    pub async fn instances_since(
        &mut self,
        class_id: &str,
        version: i64,
    ) -> Result<Vec<InstanceRow>, Error> {
        let sql = format!("{INSTANCE} AND added > $2 AND removed IS NULL ORDER BY position");
        self.all(&sql, args![class_id, version]).await
    }

    /// One instance, which holds about `bytes`.
    pub async fn instance_body(&mut self, id: &str, bytes: usize) -> Result<Option<String>, Error> {
        let rows = self.large(bytes, "SELECT body FROM instances WHERE id = $1", args![id]).await?;
        Ok(rows.into_iter().next().map(|(body,)| body))
    }

    /// The instances of one version, which hold about `bytes`.
    pub async fn instance_bodies(
        &mut self,
        class_id: &str,
        version: i64,
        bytes: usize,
    ) -> Result<Vec<String>, Error> {
        let sql = "SELECT body FROM instances WHERE class_id = $1 AND added <= $2 AND (removed IS NULL OR removed > $2) ORDER BY position";
        let rows = self.large(bytes, sql, args![class_id, version]).await?;
        Ok(rows.into_iter().map(|(body,)| body).collect())
    }
}
