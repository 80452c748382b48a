//! Running SQL on one connection.

use std::pin::Pin;
use std::time::Duration;

use sqlx::any::{AnyArguments, AnyRow};
use sqlx::pool::PoolConnection;
use sqlx::query::Query;
use sqlx::{Any, AnyConnection, AssertSqlSafe, FromRow, Transaction};

use crate::Error;

/// A replica that is paused inside a transaction must not hold its locks for longer.
pub(crate) const IDLE_SECONDS: u64 = 8;

/// The time that so many bytes may take on the slowest link that is served, 32 KiB a second.
fn seconds_for(bytes: usize) -> u64 {
    (bytes >> 15) as u64
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Dialect {
    Sqlite,
    Postgres,
}

pub struct Session {
    pub(crate) dialect: Dialect,
    pub(crate) connection: Connection,
    /// Whether it is for writing, and so may hold locks.
    pub(crate) locks: bool,
}

pub(crate) enum Connection {
    Plain(PoolConnection<Any>),
    Transaction(Transaction<'static, Any>),
}

/// A value for a placeholder.
#[derive(Clone, Copy)]
pub(crate) enum Arg<'a> {
    Text(Option<&'a str>),
    Number(i64),
}

impl<'a> From<&'a str> for Arg<'a> {
    fn from(text: &'a str) -> Self {
        Self::Text(Some(text))
    }
}

impl<'a> From<&'a String> for Arg<'a> {
    fn from(text: &'a String) -> Self {
        Self::Text(Some(text))
    }
}

impl<'a> From<Option<&'a str>> for Arg<'a> {
    fn from(text: Option<&'a str>) -> Self {
        Self::Text(text)
    }
}

impl From<i64> for Arg<'_> {
    fn from(number: i64) -> Self {
        Self::Number(number)
    }
}

macro_rules! args {
    ($($value:expr),* $(,)?) => { &[$($crate::session::Arg::from($value)),*] };
}
pub(crate) use args;

/// Gives up on a server that does not answer, allowing for `bytes` to travel.
pub(crate) async fn in_time<T>(
    dialect: Dialect,
    bytes: usize,
    work: impl Future<Output = sqlx::Result<T>>,
) -> Result<T, Error> {
    let seconds = if dialect == Dialect::Sqlite { 600 } else { 10 + seconds_for(bytes) };
    let outcome = tokio::time::timeout(Duration::from_secs(seconds), work).await;
    Ok(outcome.map_err(|_| Error::Unavailable(format!("it did not answer in {seconds} s")))??)
}

type Work<'a, T> = Pin<Box<dyn Future<Output = sqlx::Result<T>> + Send + 'a>>;

/// What a row can be read as: a struct by the names of its columns, or a tuple by their order.
pub(crate) trait Record: for<'r> FromRow<'r, AnyRow> {}

impl<T: for<'r> FromRow<'r, AnyRow>> Record for T {}

impl Session {
    /// `sql` is this crate's own text, never a user's. `{now}` is the database's clock, and `{lock}`
    /// and `{skip}` lock the selected rows where the transaction has not locked everything.
    fn query(&self, sql: &str, arguments: &[Arg<'_>]) -> Query<'static, Any, AnyArguments> {
        let [now, lock, skip] = match self.dialect {
            Dialect::Sqlite => ["CAST(unixepoch('subsec') * 1000 AS BIGINT)", "", ""],
            Dialect::Postgres => [
                "CAST(EXTRACT(EPOCH FROM clock_timestamp()) * 1000 AS BIGINT)",
                "FOR UPDATE",
                "FOR UPDATE SKIP LOCKED",
            ],
        };
        let lock = if self.locks { lock } else { "" };
        let sql = sql.replace("{now}", now).replace("{lock}", lock).replace("{skip}", skip);
        let query = sqlx::query(AssertSqlSafe(sql)).persistent(self.dialect == Dialect::Sqlite);
        arguments.iter().fold(query, |query, argument| match *argument {
            Arg::Text(text) => query.bind(text.map(str::to_owned)),
            Arg::Number(number) => query.bind(number),
        })
    }

    fn raw(&mut self) -> &mut AnyConnection {
        match &mut self.connection {
            Connection::Plain(connection) => connection,
            Connection::Transaction(transaction) => transaction,
        }
    }

    /// Postgres counts a transaction as idle while a statement or its rows are on their way.
    async fn allow_for(&mut self, bytes: usize) -> Result<(), Error> {
        if self.dialect == Dialect::Postgres && self.locks {
            let seconds = (IDLE_SECONDS + seconds_for(bytes)).min(86_400);
            let sql = format!("SET LOCAL idle_in_transaction_session_timeout = '{seconds}s'");
            in_time(self.dialect, 0, sqlx::raw_sql(AssertSqlSafe(sql)).execute(self.raw())).await?;
        }
        Ok(())
    }

    /// Runs `work`, for which `bytes` travel besides its `arguments`.
    async fn run<T>(
        &mut self,
        bytes: usize,
        arguments: &[Arg<'_>],
        work: impl for<'c> FnOnce(&'c mut AnyConnection) -> Work<'c, T>,
    ) -> Result<T, Error> {
        let length =
            |argument: &Arg| if let Arg::Text(Some(text)) = argument { text.len() } else { 0 };
        let bytes = bytes + arguments.iter().map(length).sum::<usize>();
        let is_large = seconds_for(bytes) > 2;
        if is_large {
            self.allow_for(bytes).await?;
        }
        let outcome = in_time(self.dialect, bytes, work(self.raw())).await?;
        if is_large {
            self.allow_for(0).await?;
        }
        Ok(outcome)
    }

    /// Returns how many rows changed.
    pub(crate) async fn execute(&mut self, sql: &str, arguments: &[Arg<'_>]) -> Result<u64, Error> {
        let query = self.query(sql, arguments);
        Ok(self
            .run(0, arguments, |connection| Box::pin(query.execute(connection)))
            .await?
            .rows_affected())
    }

    /// For rows that hold up to about `bytes`.
    pub(crate) async fn large<T: Record>(
        &mut self,
        bytes: usize,
        sql: &str,
        arguments: &[Arg<'_>],
    ) -> Result<Vec<T>, Error> {
        let query = self.query(sql, arguments);
        let rows =
            self.run(bytes, arguments, |connection| Box::pin(query.fetch_all(connection))).await?;
        Ok(rows.iter().map(T::from_row).collect::<sqlx::Result<_>>()?)
    }

    pub(crate) async fn all<T: Record>(
        &mut self,
        sql: &str,
        arguments: &[Arg<'_>],
    ) -> Result<Vec<T>, Error> {
        self.large(0, sql, arguments).await
    }

    pub(crate) async fn one<T: Record>(
        &mut self,
        sql: &str,
        arguments: &[Arg<'_>],
    ) -> Result<Option<T>, Error> {
        Ok(self.all(sql, arguments).await?.into_iter().next())
    }

    /// The first column of the first row.
    pub(crate) async fn value<T>(
        &mut self,
        sql: &str,
        arguments: &[Arg<'_>],
    ) -> Result<Option<T>, Error>
    where
        (T,): Record,
    {
        Ok(self.one(sql, arguments).await?.map(|(value,)| value))
    }

    /// The database's clock. Reading a table too, it shows that the database works.
    pub async fn now(&mut self) -> Result<i64, Error> {
        Ok(self.value("SELECT {now}, (SELECT MIN(name) FROM classes)", args![]).await?.unwrap_or(0))
    }

    pub async fn commit(self) -> Result<(), Error> {
        match self.connection {
            Connection::Transaction(transaction) => {
                in_time(self.dialect, 0, transaction.commit()).await
            }
            Connection::Plain(_) => Ok(()),
        }
    }
}
