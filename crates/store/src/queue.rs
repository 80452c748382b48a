//! Workers' leases on tunings.

use std::time::Duration;

use sqlx_macros::FromRow;

use crate::session::args;
use crate::{Error, Session, Store};

/// The right to work on a tuning, until the lease runs out and another worker claims it.
#[derive(Clone, Debug, PartialEq, Eq, FromRow)]
pub struct Claim {
    pub id: String,
    pub attempt: i64,
    /// How many earlier claims ran out.
    pub deaths: i64,
}

/// One that has lost many workers goes last, so that it cannot hold up the others.
const CLAIMABLE: &str = "SELECT id FROM tunings WHERE finished_at IS NULL AND external = 0 AND (status = 'queued' OR lease_until < {now}) ORDER BY deaths / 5, id LIMIT 1";
const HELD: &str = "id = $1 AND attempt = $2 AND status = 'running'";

fn milliseconds(lease: Duration) -> i64 {
    i64::try_from(lease.as_millis()).unwrap_or(i64::MAX / 2)
}

impl Store {
    /// Takes the oldest tuning that is queued or whose lease has run out.
    pub async fn claim(&self, lease: Duration) -> Result<Option<Claim>, Error> {
        // An idle worker only reads.
        if self.read().await?.value::<String>(CLAIMABLE, args![]).await?.is_none() {
            return Ok(None);
        }
        let sql = format!(
            "UPDATE tunings SET deaths = deaths + CASE status WHEN 'running' THEN 1 ELSE 0 END, status = 'running', attempt = attempt + 1, \
             lease_until = {{now}} + $1, started_at = {{now}} WHERE id = ({CLAIMABLE} {{skip}}) RETURNING id, attempt, deaths"
        );
        let mut session = self.write().await?;
        let claim = session.one(&sql, args![milliseconds(lease)]).await?;
        session.commit().await.map(|()| claim)
    }

    /// Extends a lease and records any progress. False if the tuning was cancelled or claimed again.
    pub async fn heartbeat(
        &self,
        claim: &Claim,
        lease: Duration,
        progress: Option<&str>,
    ) -> Result<bool, Error> {
        let sql = format!(
            "UPDATE tunings SET lease_until = {{now}} + $3, progress = COALESCE($4, progress) WHERE {HELD}"
        );
        let mut session = self.write().await?;
        let changed = session
            .execute(&sql, args![&claim.id, claim.attempt, milliseconds(lease), progress])
            .await?;
        session.commit().await.map(|()| changed == 1)
    }

    /// Puts a tuning back in the queue, at no cost to it.
    pub async fn release(&self, claim: &Claim) -> Result<(), Error> {
        let sql = format!(
            "UPDATE tunings SET status = 'queued', attempt = attempt + 1, lease_until = NULL WHERE {HELD}"
        );
        let mut session = self.write().await?;
        session.execute(&sql, args![&claim.id, claim.attempt]).await?;
        session.commit().await
    }
}

impl Session {
    /// How many tunings wait for a worker, or have one.
    pub async fn count_tunings(&mut self, status: &str) -> Result<i64, Error> {
        let sql = "SELECT COUNT(*) FROM tunings WHERE finished_at IS NULL AND external = 0 AND status = $1";
        Ok(self.value(sql, args![status]).await?.unwrap_or(0))
    }
}
