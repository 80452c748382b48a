//! Opening a database, and bringing its schema up to date.

use std::time::Duration;

use sqlx::any::AnyPoolOptions;
use sqlx::migrate::{MigrateError, Migration, MigrationType, Migrator};
use sqlx::{AnyPool, Executor, SqlSafeStr};

use crate::session::{Connection, Dialect};
use crate::{Error, Session};

/// A released migration is never edited.
const MIGRATIONS: &[(&str, &str)] = &[
    ("classes and tunings", include_str!("../../../migrations/0001_classes_and_tunings.sql")),
    ("formats", include_str!("../../../migrations/0002_formats.sql")),
    ("shared matrices", include_str!("../../../migrations/0003_shared_matrices.sql")),
];

#[derive(Clone)]
pub struct Store {
    dialect: Dialect,
    readers: AnyPool,
    /// For SQLite one connection, so that writers wait their turn here and never meet a lock.
    writers: AnyPool,
}

impl Dialect {
    fn of(url: &str) -> Result<Self, Error> {
        let refuse = |message: &str| Err(Error::Configuration(message.to_owned()));
        match url.split_once(':') {
            Some(("sqlite", rest))
                if rest.trim_matches('/').is_empty()
                    || rest.contains(":memory:")
                    || rest.contains("mode=memory") =>
            {
                refuse(
                    "The database URL names no file, and an in-memory database would lose its tunings. Give sqlite://PATH.",
                )
            }
            Some(("sqlite", _)) => Ok(Self::Sqlite),
            Some(("postgres" | "postgresql", _)) => Ok(Self::Postgres),
            _ => refuse(
                "The database URL is of no known kind. Give sqlite://PATH or postgres://USER:PASSWORD@HOST/NAME.",
            ),
        }
    }

    fn pool(self, url: &str, connections: u32) -> Result<AnyPool, Error> {
        let (settings, patience) = match self {
            Self::Sqlite => (
                "PRAGMA busy_timeout = 30000; PRAGMA synchronous = FULL; PRAGMA foreign_keys = ON",
                60,
            ),
            // A replica that is paused inside a transaction must not hold its locks for long.
            Self::Postgres => (
                "SET idle_in_transaction_session_timeout = '8s'; SET client_min_messages = warning",
                4,
            ),
        };
        let options = AnyPoolOptions::new()
            .max_connections(connections)
            .acquire_timeout(Duration::from_secs(patience));
        let options = options.test_before_acquire(self == Self::Postgres);
        let options = options.after_connect(move |connection, _| {
            Box::pin(async move { connection.execute(settings).await.map(drop) })
        });
        // The parser's own message could quote the password.
        options.connect_lazy(url).map_err(|_| {
            Error::Configuration(
                "The database URL cannot be parsed. Percent-encode any special characters in it."
                    .into(),
            )
        })
    }
}

impl Store {
    /// Creates a SQLite file if there is none, and applies the migrations that are missing.
    pub async fn open(url: &str) -> Result<Self, Error> {
        sqlx::any::install_default_drivers();
        let dialect = Dialect::of(url)?;
        let store = if dialect == Dialect::Sqlite {
            let url = if url.contains("mode=") {
                url.to_owned()
            } else {
                format!("{url}{}mode=rwc", if url.contains('?') { '&' } else { '?' })
            };
            Self { dialect, readers: dialect.pool(&url, 4)?, writers: dialect.pool(&url, 1)? }
        } else {
            let pool = dialect.pool(url, 12)?;
            Self { dialect, readers: pool.clone(), writers: pool }
        };
        // Postgres serialises migrations with a lock. SQLite has none, so the loser of a race looks again.
        let mut attempts = if dialect == Dialect::Sqlite { 1..8 } else { 0..0 };
        loop {
            match (store.migrate().await, attempts.next()) {
                (Err(Error::Other(_) | Error::Unavailable(_)), Some(attempt)) => {
                    tokio::time::sleep(Duration::from_millis(30 * attempt)).await
                }
                (outcome, _) => return outcome.map(|()| store),
            }
        }
    }

    async fn migrate(&self) -> Result<(), Error> {
        let migration = |(version, &(name, sql)): (i64, &(&'static str, &'static str))| {
            Migration::new(version, name.into(), MigrationType::Simple, sql.into_sql_str(), false)
        };
        let migrator = Migrator::with_migrations((1..).zip(MIGRATIONS).map(migration).collect());
        // Not returned to the pool, since a failed migration leaves its lock held.
        let mut connection = self.writers.acquire().await?.detach();
        migrator.run(&mut connection).await.map_err(|error| match error {
            MigrateError::VersionMissing(version) => Error::Newer(version),
            MigrateError::Execute(error) | MigrateError::ExecuteMigration(error, _) => error.into(),
            other => Error::Configuration(format!("The database's schema is not one that this release knows: {other}. Restore a backup.")),
        })?;
        if self.dialect == Dialect::Sqlite {
            connection.execute("PRAGMA journal_mode = WAL").await?;
        }
        Ok(sqlx::Connection::close(connection).await?)
    }

    /// For single queries, each of which sees the latest commit.
    pub async fn read(&self) -> Result<Session, Error> {
        Ok(Session {
            dialect: self.dialect,
            connection: Connection::Plain(self.readers.acquire().await?),
        })
    }

    pub async fn write(&self) -> Result<Session, Error> {
        let begin = if self.dialect == Dialect::Sqlite { "BEGIN IMMEDIATE" } else { "BEGIN" };
        let transaction =
            crate::session::in_time(self.dialect, 0, self.writers.begin_with(begin)).await?;
        Ok(Session { dialect: self.dialect, connection: Connection::Transaction(transaction) })
    }

    pub async fn close(&self) {
        self.readers.close().await;
        self.writers.close().await;
    }
}

/// Writes a consistent copy of a SQLite database to a new file, without changing the database.
pub async fn back_up(url: &str, path: &str) -> Result<(), Error> {
    sqlx::any::install_default_drivers();
    if Dialect::of(url)? != Dialect::Sqlite {
        return Err(Error::Configuration(
            "This command copies SQLite databases. For Postgres use pg_dump.".into(),
        ));
    }
    let pool = Dialect::Sqlite.pool(url, 1)?;
    let copied = sqlx::query("VACUUM INTO $1").bind(path).execute(&pool).await;
    pool.close().await;
    Ok(copied.map(drop)?)
}
