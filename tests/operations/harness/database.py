"""Looking into a database from outside the service."""

import json
import os
import sqlite3
import uuid
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from .system import ROOT, run

Row = dict[str, Any]

# So that psql finds none of the caller's certificates.
HOMELESS = ("env", "HOME=/nonexistent")


class Sqlite:
    name = "SQLite"

    def __init__(self, path: Path) -> None:
        self.path, self.url = path, f"sqlite://{path}"

    def execute(self, script: str) -> None:
        with closing(sqlite3.connect(self.path, timeout=30)) as connection:
            connection.executescript(script)

    def rows(self, query: str) -> list[Row]:
        with closing(sqlite3.connect(self.path, timeout=30)) as connection:
            connection.row_factory = sqlite3.Row
            return [dict(row) for row in connection.execute(query)]

    def check_integrity(self) -> None:
        assert self.rows("PRAGMA integrity_check") == [{"integrity_check": "ok"}]
        assert self.rows("PRAGMA foreign_key_check") == []


class Postgres:
    name = "Postgres"

    def __init__(self, url: str, through: tuple[str, ...] = ()) -> None:
        """`through` is a command that runs psql elsewhere, such as in a container."""
        self.url, self.through = url, through

    def execute(self, script: str) -> str:
        psql = (*(self.through or HOMELESS), "psql", "-XAtq", "-v", "ON_ERROR_STOP=1")
        return run(*psql, "-c", script, self.url)

    def at(self, port: int) -> str:
        """Its URL by way of something that listens on another port."""
        parts = urlsplit(self.url)
        return parts._replace(netloc=f"{parts.netloc.rpartition(':')[0]}:{port}").geturl()

    def rows(self, query: str) -> list[Row]:
        return list(json.loads(self.execute(f"SELECT json_agg(r) FROM ({query}) r") or "[]"))


Database = Sqlite | Postgres


@contextmanager
def empty_postgres() -> Iterator[Postgres]:
    url = os.environ.get("COCKTAIL_TEST_POSTGRES")
    assert url, "COCKTAIL_TEST_POSTGRES is not set. Run the tests with .ci/operations."
    server, name = Postgres(url), f"operations_{uuid.uuid4().hex}"
    server.execute(f"CREATE DATABASE {name}")
    try:
        yield Postgres(urlsplit(url)._replace(path=f"/{name}").geturl())
    finally:
        server.execute(f"DROP DATABASE {name} WITH (FORCE)")


def tuning_row(database: Database, tuning: str) -> Row:
    (row,) = database.rows(f"SELECT status, attempt, deaths FROM tunings WHERE id = '{tuning}'")
    return row


def contents(database: Database) -> dict[str, list[Row]]:
    tables = ["classes", "matrices", "instances", "tunings", "trials"]
    tables.append("_sqlx_migrations")
    return {table: sorted(database.rows(f"SELECT * FROM {table}"), key=str) for table in tables}


def fill_as_the_first_release(database: Postgres, folder: Path) -> None:
    """Gives an empty Postgres the first schema, and the rows that the first release stored."""
    stored = Sqlite(folder / "first.db")
    stored.execute((ROOT / "tests/stored/1-database.sql").read_text())
    (ledger,) = stored.rows("SELECT sql FROM sqlite_master WHERE name = '_sqlx_migrations'")
    database.execute(ledger["sql"].replace("BLOB", "BYTEA").replace("TIMESTAMP ", "TIMESTAMPTZ "))
    database.execute(next(ROOT.glob("migrations/0001_*.sql")).read_text())
    for table in (
        "_sqlx_migrations",
        "classes",
        "instances",
        "tunings",
        "best_cocktails",
        "trials",
    ):
        rows = json.dumps(stored.rows(f"SELECT * FROM {table}"), default=lambda b: f"\\x{b.hex()}")
        records = f"json_populate_recordset(NULL::{table}, $rows${rows}$rows$)"
        database.execute(f"INSERT INTO {table} SELECT * FROM {records}")
