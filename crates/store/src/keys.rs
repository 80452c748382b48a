//! Idempotency keys, which are kept for a week.

use crate::session::args;
use crate::{Error, Session};

const KEPT_MILLISECONDS: i64 = 7 * 24 * 3600 * 1000;

impl Session {
    /// The fingerprint of the request that first used a key, and what it made.
    pub async fn recall_key(&mut self, digest: &str) -> Result<Option<(String, String)>, Error> {
        let sql = "SELECT fingerprint, resource FROM idempotency_keys WHERE digest = $1";
        self.one(sql, args![digest]).await
    }

    pub async fn remember_key(
        &mut self,
        digest: &str,
        fingerprint: &str,
        resource: &str,
    ) -> Result<(), Error> {
        // A subquery, so that Postgres reads its clock once and can use the index.
        self.execute(
            "DELETE FROM idempotency_keys WHERE created_at < (SELECT {now} - $1)",
            args![KEPT_MILLISECONDS],
        )
        .await?;
        let sql = "INSERT INTO idempotency_keys (digest, fingerprint, resource, created_at) VALUES ($1, $2, $3, {now}) \
                   ON CONFLICT (digest) DO UPDATE SET fingerprint = $2, resource = $3";
        self.execute(sql, args![digest, fingerprint, resource]).await.map(drop)
    }
}
