//! Opening a database, and bringing its schema up to date.

use std::time::Duration;

use sqlx::any::AnyPoolOptions;
use sqlx::migrate::{MigrateError, Migration, MigrationType, Migrator};
use sqlx::{AnyPool, AssertSqlSafe, Connection as _, Executor, SqlSafeStr};

use crate::session::{Connection, Dialect, IDLE_SECONDS, in_time};
use crate::{Error, Session, postgres, sqlite};

/// A released migration is never edited.
const MIGRATIONS: &[(&str, &str)] = &[
    ("classes and tunings", include_str!("../../../migrations/0001_classes_and_tunings.sql")),
    ("formats", include_str!("../../../migrations/0002_formats.sql")),
    ("shared matrices", include_str!("../../../migrations/0003_shared_matrices.sql")),
    ("trial leases", include_str!("../../../migrations/0004_trial_leases.sql")),
];

/// Serialises migrations on Postgres. The number is arbitrary.
const BEGIN_MIGRATION: &str = "BEGIN; SET LOCAL client_min_messages = warning; SELECT pg_advisory_xact_lock(7165066905284405612)";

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
        let options = AnyPoolOptions::new().max_connections(connections);
        let options = match self {
            Self::Sqlite => {
                let settings = "PRAGMA busy_timeout = 30000; PRAGMA synchronous = FULL; PRAGMA foreign_keys = ON";
                options
                    .acquire_timeout(Duration::from_secs(60))
                    .test_before_acquire(false)
                    .after_connect(move |connection, _| {
                        Box::pin(async move { connection.execute(settings).await.map(drop) })
                    })
            }
            // Nothing is set for a session, since behind a pooler a session lasts for one transaction.
            Self::Postgres => options.acquire_timeout(Duration::from_secs(4)),
        };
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
            let url = sqlite::settled(url, true)?;
            Self { dialect, readers: dialect.pool(&url, 4)?, writers: dialect.pool(&url, 1)? }
        } else {
            let variable = |name: &str| std::env::var(name).ok();
            let url = postgres::settled(url, variable)?;
            postgres::check_files(&url, variable)?;
            let pool = dialect.pool(&url, 12)?;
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
        let mut migrator =
            Migrator::with_migrations((1..).zip(MIGRATIONS).map(migration).collect());
        // Its own lock is a session's.
        migrator.set_locking(false);
        let mut connection = self.writers.acquire().await?.detach();
        let explain = |error| match error {
            MigrateError::VersionMissing(version) => Error::Newer(version),
            MigrateError::Execute(error) | MigrateError::ExecuteMigration(error, _) => error.into(),
            other => Error::Configuration(format!(
                "The database's schema is not one that this release knows: {other}. Restore a backup."
            )),
        };
        if self.dialect == Dialect::Sqlite {
            migrator.run(&mut connection).await.map_err(explain)?;
            connection.execute("PRAGMA journal_mode = WAL").await?;
        } else {
            let mut transaction = connection.begin_with(BEGIN_MIGRATION).await?;
            migrator.run(&mut *transaction).await.map_err(explain)?;
            transaction.commit().await?;
        }
        Ok(connection.close().await?)
    }

    /// For queries that lock nothing, each of which sees the latest commit.
    pub async fn read(&self) -> Result<Session, Error> {
        let connection = match self.dialect {
            Dialect::Sqlite => Connection::Plain(self.readers.acquire().await?),
            // A query is two round trips, and only a transaction keeps a pooler from parting them.
            Dialect::Postgres => {
                let begin = self.readers.begin_with("BEGIN ISOLATION LEVEL READ COMMITTED");
                Connection::Transaction(in_time(self.dialect, 0, begin).await?)
            }
        };
        Ok(Session { dialect: self.dialect, connection, locks: false })
    }

    pub async fn write(&self) -> Result<Session, Error> {
        let begin = match self.dialect {
            Dialect::Sqlite => "BEGIN IMMEDIATE".to_owned(),
            Dialect::Postgres => {
                format!("BEGIN; SET LOCAL idle_in_transaction_session_timeout = '{IDLE_SECONDS}s'")
            }
        };
        let transaction =
            in_time(self.dialect, 0, self.writers.begin_with(AssertSqlSafe(begin))).await?;
        Ok(Session {
            dialect: self.dialect,
            connection: Connection::Transaction(transaction),
            locks: true,
        })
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
    let pool = Dialect::Sqlite.pool(&sqlite::settled(url, false)?, 1)?;
    let copied = sqlx::query("VACUUM INTO $1").bind(path).execute(&pool).await;
    pool.close().await;
    Ok(copied.map(drop)?)
}
