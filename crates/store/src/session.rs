//! Running SQL on one connection.

use std::time::Duration;

use sqlx::any::{AnyArguments, AnyRow};
use sqlx::pool::PoolConnection;
use sqlx::query::Query;
use sqlx::{Any, AnyConnection, AssertSqlSafe, FromRow, Transaction};

use crate::Error;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Dialect {
    Sqlite,
    Postgres,
}

pub struct Session {
    pub(crate) dialect: Dialect,
    pub(crate) connection: Connection,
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
    let seconds = if dialect == Dialect::Sqlite { 600 } else { 10 + (bytes >> 20) as u64 };
    let outcome = tokio::time::timeout(Duration::from_secs(seconds), work).await;
    Ok(outcome.map_err(|_| Error::Unavailable(format!("it did not answer in {seconds} s")))??)
}

/// What a row can be read as: a struct by the names of its columns, or a tuple by their order.
pub(crate) trait Record: for<'r> FromRow<'r, AnyRow> {}

impl<T: for<'r> FromRow<'r, AnyRow>> Record for T {}

impl Session {
    /// `sql` is this crate's own text, never a user's. `{now}` is the database's clock, and `{lock}`
    /// and `{skip}` lock the selected rows where the transaction has not locked everything.
    fn query<'a>(&self, sql: &str, arguments: &[Arg<'a>]) -> Query<'a, Any, AnyArguments> {
        let [now, lock, skip] = match self.dialect {
            Dialect::Sqlite => ["CAST(unixepoch('subsec') * 1000 AS BIGINT)", "", ""],
            Dialect::Postgres => [
                "CAST(EXTRACT(EPOCH FROM clock_timestamp()) * 1000 AS BIGINT)",
                "FOR UPDATE",
                "FOR UPDATE SKIP LOCKED",
            ],
        };
        let lock = if matches!(self.connection, Connection::Transaction(_)) { lock } else { "" };
        let sql = sql.replace("{now}", now).replace("{lock}", lock).replace("{skip}", skip);
        arguments.iter().fold(sqlx::query(AssertSqlSafe(sql)), |query, argument| match *argument {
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

    /// Returns how many rows changed.
    pub(crate) async fn execute(&mut self, sql: &str, arguments: &[Arg<'_>]) -> Result<u64, Error> {
        let bytes = arguments
            .iter()
            .map(|argument| if let Arg::Text(Some(text)) = argument { text.len() } else { 0 })
            .sum();
        let (dialect, query) = (self.dialect, self.query(sql, arguments));
        Ok(in_time(dialect, bytes, query.execute(self.raw())).await?.rows_affected())
    }

    /// For rows that hold up to about `bytes`.
    pub(crate) async fn large<T: Record>(
        &mut self,
        bytes: usize,
        sql: &str,
        arguments: &[Arg<'_>],
    ) -> Result<Vec<T>, Error> {
        let (dialect, query) = (self.dialect, self.query(sql, arguments));
        let rows = in_time(dialect, bytes, query.fetch_all(self.raw())).await?;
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
