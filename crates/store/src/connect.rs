//! Opening a database, and bringing its schema up to date.

use std::path::PathBuf;
use std::time::Duration;

use sqlx::any::AnyPoolOptions;
use sqlx::migrate::{MigrateError, Migration, MigrationType, Migrator};
use sqlx::{AnyPool, AssertSqlSafe, Connection as _, Executor, SqlSafeStr};

use crate::session::{Connection, Dialect, IDLE_SECONDS, args, in_time};
use crate::{Error, Session, postgres, sqlite};

/// A released migration is never edited.
const MIGRATIONS: &[(&str, &str)] = &[
    ("classes and tunings", include_str!("../../../migrations/0001_classes_and_tunings.sql")),
    ("formats", include_str!("../../../migrations/0002_formats.sql")),
    ("shared matrices", include_str!("../../../migrations/0003_shared_matrices.sql")),
    ("trial leases", include_str!("../../../migrations/0004_trial_leases.sql")),
    ("standings", include_str!("../../../migrations/0005_standings.sql")),
];

/// Every transaction on Postgres names its level, whatever the server's default: one that waits for a lock
/// must then see what the holder wrote.
const BEGIN: &str = "BEGIN ISOLATION LEVEL READ COMMITTED";

/// Serialises migrations on Postgres. The number is arbitrary.
const LOCK_MIGRATIONS: &str =
    "SET LOCAL client_min_messages = warning; SELECT pg_advisory_xact_lock(7165066905284405612)";

/// Gives no row on a standby.
const WRITABLE: &str = "SELECT 1 WHERE current_setting('transaction_read_only') = 'off'";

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
                let settings = "PRAGMA busy_timeout = 30000; PRAGMA synchronous = FULL; PRAGMA foreign_keys = ON; PRAGMA secure_delete = ON";
                options
                    .acquire_timeout(Duration::from_secs(60))
                    .test_before_acquire(false)
                    .after_connect(move |connection, _| {
                        Box::pin(async move { connection.execute(settings).await.map(drop) })
                    })
            }
            // Nothing is set for a session, since behind a pooler a session lasts for one transaction.
            // A connection to a standby is not used again, so that after a failover the primary is found.
            Self::Postgres => options
                .acquire_timeout(Duration::from_secs(4))
                .test_before_acquire(false)
                .before_acquire(|connection, _| {
                    Box::pin(
                        async move { Ok(connection.fetch_optional(WRITABLE).await?.is_some()) },
                    )
                }),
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
        if dialect == Dialect::Sqlite {
            let settled = sqlite::settled(url)?;
            sqlite::make_private(url);
            return Self::connect(dialect, &settled).await;
        }
        let folder = if cfg!(windows) {
            std::env::var_os("APPDATA").map(|data| PathBuf::from(data).join("postgresql"))
        } else {
            std::env::home_dir().map(|home| home.join(".postgresql"))
        };
        let settled = postgres::settled(url, |name| std::env::var(name).ok(), folder.as_deref())?;
        match (Self::connect(dialect, &settled.url).await, settled.plain, settled.root) {
            (Err(first @ Error::Unwelcome(_)), Some(plain), _) => {
                tracing::warn!("{first} Trying without TLS, as sslmode=prefer allows.");
                let outcome = Self::connect(dialect, &plain).await;
                outcome.map_err(
                    |error| if matches!(error, Error::Unwelcome(_)) { first } else { error },
                )
            }
            (Err(Error::Tls(cause)), _, Some(root)) if !root.starts_with("-----BEGIN") => {
                Err(Error::Tls(format!("{cause} The CAs were read from {root}.")))
            }
            (outcome, ..) => outcome,
        }
    }

    async fn connect(dialect: Dialect, url: &str) -> Result<Self, Error> {
        let store = if dialect == Dialect::Sqlite {
            Self { dialect, readers: dialect.pool(url, 4)?, writers: dialect.pool(url, 1)? }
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
            // A file that was written without secure_delete has old rows in its free space. It is
            // rebuilt once, or if the disk has no room for that, at a later start.
            if connection
                .fetch_optional("SELECT 1 FROM pragma_user_version WHERE user_version = 0")
                .await?
                .is_some()
                && let Err(error) = connection
                    .execute("VACUUM; PRAGMA user_version = 1; PRAGMA wal_checkpoint(TRUNCATE)")
                    .await
            {
                tracing::warn!("cannot clear the database's free space: {error}");
            }
            connection.execute("PRAGMA journal_mode = WAL").await?;
        } else {
            let mut transaction =
                connection.begin_with(AssertSqlSafe(format!("{BEGIN}; {LOCK_MIGRATIONS}"))).await?;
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
                let begin = self.readers.begin_with(BEGIN);
                Connection::Transaction(in_time(self.dialect, 0, begin).await?)
            }
        };
        Ok(Session { dialect: self.dialect, connection, locks: false })
    }

    pub async fn write(&self) -> Result<Session, Error> {
        let begin = match self.dialect {
            Dialect::Sqlite => "BEGIN IMMEDIATE".to_owned(),
            Dialect::Postgres => {
                format!(
                    "{BEGIN}; SET LOCAL idle_in_transaction_session_timeout = '{IDLE_SECONDS}s'"
                )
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

    /// Whether it answers, and takes writes.
    pub async fn check(&self) -> Result<(), Error> {
        let mut session = self.read().await?;
        session.now().await?;
        if self.dialect == Dialect::Postgres
            && session.value::<i32>(WRITABLE, args![]).await?.is_none()
        {
            return Err(Error::Unavailable("it is read-only, as a standby is".into()));
        }
        Ok(())
    }

    /// Empties SQLite's log, which still holds the rows that were just deleted.
    pub async fn erase_deleted(&self) -> Result<(), Error> {
        if self.dialect == Dialect::Sqlite {
            self.writers.execute("PRAGMA wal_checkpoint(TRUNCATE)").await?;
        }
        Ok(())
    }

    pub async fn close(&self) {
        self.readers.close().await;
        self.writers.close().await;
    }
}

/// The files of a SQLite database, which nothing else may replace.
pub fn files_of(url: &str) -> Vec<PathBuf> {
    sqlite::files(url)
}

/// Writes a consistent copy of a SQLite database to an empty file, without changing the database.
pub async fn back_up(url: &str, path: &str) -> Result<(), Error> {
    sqlx::any::install_default_drivers();
    if Dialect::of(url)? != Dialect::Sqlite {
        return Err(Error::Configuration(
            "This command copies SQLite databases. For Postgres use pg_dump.".into(),
        ));
    }
    let pool = Dialect::Sqlite.pool(&sqlite::settled(url)?, 1)?;
    let copied = sqlx::query("VACUUM INTO $1").bind(path).execute(&pool).await;
    pool.close().await;
    Ok(copied.map(drop)?)
}
