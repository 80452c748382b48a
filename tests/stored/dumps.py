"""Restores a stored dump to SQLite or Postgres, as the release that wrote it left it."""

import os
import sqlite3
import subprocess
import uuid
from contextlib import closing, contextmanager
from urllib.parse import urlsplit

import pytest
from under_test import ROOT

# Each comes after those that it refers to.
TABLES = (
    "classes",
    "matrices",
    "instances",
    "tunings",
    "best_cocktails",
    "class_cocktails",
    "trials",
    "idempotency_keys",
)
NOW = "1000 * strftime('%s', 'now')"


def load(path):
    """The dump in memory, with all leases run out and all keys fresh, whatever today's date."""
    dump = sqlite3.connect(":memory:", isolation_level=None)
    dump.executescript(path.read_text())
    dump.row_factory = sqlite3.Row
    dump.execute(f"UPDATE idempotency_keys SET created_at = {NOW}")
    dump.execute("UPDATE tunings SET lease_until = 1 WHERE lease_until IS NOT NULL")
    dump.execute("UPDATE trials SET expires_at = 1 WHERE result IS NULL AND expires_at IS NOT NULL")
    return dump


def tables_of(dump):
    names = {row["name"] for row in dump.execute("SELECT name FROM sqlite_master")}
    return {
        name: [dict(row) for row in dump.execute(f"SELECT * FROM {name}")]
        for name in TABLES
        if name in names
    }


@contextmanager
def on_sqlite(dump, directory):
    with closing(sqlite3.connect(directory / "cocktail.db")) as database:
        dump.backup(database)
    yield f"sqlite://{directory / 'cocktail.db'}"


@contextmanager
def on_postgres(dump, _directory):
    if not (server := os.environ.get("COCKTAIL_TEST_POSTGRES")):
        pytest.fail("COCKTAIL_TEST_POSTGRES is not set. Run pytest under .ci/postgres.")
    name = f"stored_{uuid.uuid4().hex}"
    url = urlsplit(server)._replace(path=f"/{name}").geturl()
    psql(server, f"CREATE DATABASE {name}")
    try:
        psql(url, "\n".join(["BEGIN;", *for_postgres(dump), "COMMIT;"]))
        yield url
    finally:
        psql(server, f"DROP DATABASE {name} WITH (FORCE)")


def for_postgres(dump):
    """The schema is the same on both databases, but for the types of sqlx's own table."""
    yield """CREATE TABLE _sqlx_migrations (
        version BIGINT PRIMARY KEY,
        description TEXT NOT NULL,
        installed_on TIMESTAMPTZ NOT NULL DEFAULT now(),
        success BOOLEAN NOT NULL,
        checksum BYTEA NOT NULL,
        execution_time BIGINT NOT NULL
    );"""
    for row in dump.execute("SELECT * FROM _sqlx_migrations ORDER BY version").fetchall():
        (migration,) = ROOT.glob(f"migrations/{row['version']:04}_*.sql")
        yield migration.read_text()
        yield insert("_sqlx_migrations", dict(row) | {"success": "true"})
    for name, rows in tables_of(dump).items():
        yield from (insert(name, row) for row in rows)


def insert(table, row):
    return (
        f"INSERT INTO {table} ({', '.join(row)}) VALUES ({', '.join(map(literal, row.values()))});"
    )


def literal(value):
    if value is None:
        return "NULL"
    text = f"\\x{value.hex()}" if isinstance(value, bytes) else str(value)
    return "'" + text.replace("'", "''") + "'"


def psql(url, script):
    command = ["psql", "-XAtq", "-v", "ON_ERROR_STOP=1", url]
    ended = subprocess.run(command, input=script, capture_output=True, encoding="utf-8", timeout=60)
    assert ended.returncode == 0, ended.stderr
    return ended.stdout


def column(url, query):
    """The values that a query of one column finds."""
    if not url.startswith("sqlite://"):
        return psql(url, query).splitlines()
    with closing(sqlite3.connect(url.removeprefix("sqlite://"))) as database:
        return [value for (value,) in database.execute(query)]
