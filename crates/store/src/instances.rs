//! A class's instances, and the matrices that they share.

use sqlx_macros::FromRow;

use crate::session::args;
use crate::{ClassRow, Error, Session, new_id};

#[derive(Clone, Debug, FromRow)]
pub struct InstanceRow {
    pub id: String,
    pub position: i64,
    pub summary: String,
    pub matrix_id: Option<String>,
}

/// One instance, or many that share a matrix and so a summary.
pub struct NewInstances {
    pub summary: String,
    pub matrix: Option<String>,
    pub bodies: Vec<String>,
}

const INSTANCE: &str = "SELECT id, position, summary, matrix_id FROM instances WHERE class_id = $1";

const BATCH_ROWS: usize = 100;
const BATCH_BYTES: usize = 1 << 20;

/// Of the version $2.
const IN_VERSION: &str = "added <= $2 AND (removed IS NULL OR removed > $2)";

impl Session {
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
        instances: &[NewInstances],
    ) -> Result<(), Error> {
        self.next_version(class, facts).await?;
        let last = self
            .value(
                "SELECT position FROM instances WHERE class_id = $1 ORDER BY position DESC LIMIT 1",
                args![&class.id],
            )
            .await?;
        let mut position = last.unwrap_or(0i64);
        for NewInstances { summary, matrix, bodies } in instances {
            let matrix_id = matrix.as_ref().map(|_| new_id());
            if let Some((id, body)) = matrix_id.as_ref().zip(matrix.as_ref()) {
                let sql = "INSERT INTO matrices (id, class_id, body) VALUES ($1, $2, $3)";
                self.execute(sql, args![id, &class.id, body]).await?;
            }
            // Many rows to a statement, which spares a distant database its round trips.
            let at_once =
                (BATCH_BYTES / bodies.first().map_or(1, String::len).max(1)).clamp(1, BATCH_ROWS);
            for bodies in bodies.chunks(at_once) {
                let ids: Vec<String> = bodies.iter().map(|_| new_id()).collect();
                let mut arguments =
                    args![&class.id, class.version, summary, matrix_id.as_deref()].to_vec();
                let mut rows = Vec::new();
                for (id, body) in ids.iter().zip(bodies) {
                    position += 1;
                    let n = arguments.len();
                    rows.push(format!("($1, $2, $3, $4, ${}, ${}, ${})", n + 1, n + 2, n + 3));
                    arguments.extend(args![position, id, body]);
                }
                let sql = "INSERT INTO instances (class_id, added, summary, matrix_id, position, id, body) VALUES";
                self.execute(&format!("{sql} {}", rows.join(", ")), &arguments).await?;
            }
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
        if self.execute(sql, args![class_id]).await? > 0 {
            let sql = "DELETE FROM matrices WHERE class_id = $1 AND id NOT IN \
                       (SELECT matrix_id FROM instances WHERE class_id = $1 AND matrix_id IS NOT NULL)";
            self.execute(sql, args![class_id]).await?;
        }
        Ok(())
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

    /// A shared matrix, which holds about `bytes`.
    pub async fn matrix_body(&mut self, id: &str, bytes: usize) -> Result<Option<String>, Error> {
        let rows = self.large(bytes, "SELECT body FROM matrices WHERE id = $1", args![id]).await?;
        Ok(rows.into_iter().next().map(|(body,)| body))
    }

    pub async fn instances_of_version(
        &mut self,
        class_id: &str,
        version: i64,
    ) -> Result<Vec<InstanceRow>, Error> {
        self.all(
            &format!("{INSTANCE} AND {IN_VERSION} ORDER BY position"),
            args![class_id, version],
        )
        .await
    }

    /// Of those of one version that share no matrix, which hold about `bytes`.
    pub async fn instance_bodies(
        &mut self,
        class_id: &str,
        version: i64,
        bytes: usize,
    ) -> Result<Vec<String>, Error> {
        let sql = format!(
            "SELECT body FROM instances WHERE class_id = $1 AND {IN_VERSION} AND matrix_id IS NULL ORDER BY position"
        );
        let rows = self.large(bytes, &sql, args![class_id, version]).await?;
        Ok(rows.into_iter().map(|(body,)| body).collect())
    }
}
