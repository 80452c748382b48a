"""Postgres servers of a test's own, for what cannot be done to the one that all tests share."""

import shutil
import signal
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from .database import Postgres
from .neighbours import Neighbour, place
from .system import attempt, run, until

ANYONE = "host all postgres samehost trust"


class Server:
    """Listens on loopback, and on a socket that its rules always leave open."""

    def __init__(self, own: Neighbour) -> None:
        self.folder, self.port = own.folder, own.port
        self.url = f"postgres://postgres@localhost:{own.port}/postgres"
        self.database = Postgres(f"postgres:///postgres?user=postgres&{self.socket}")

    @property
    def socket(self) -> str:
        return f"host={self.folder}&port={self.port}"

    def connections(self, application: str) -> list[bool]:
        """For each that an application holds, whether it has TLS."""
        joined = "SELECT ssl FROM pg_stat_ssl JOIN pg_stat_activity USING (pid)"
        rows = self.database.rows(f"{joined} WHERE application_name = '{application}'")
        return [row["ssl"] for row in rows]

    def promote(self) -> None:
        assert self.database.execute("SELECT pg_promote()") == "t"

    def set(self, name: str, value: str) -> None:
        """For the sessions that are open too."""
        self.database.execute(f"ALTER SYSTEM SET {name} = '{value}'")
        self.database.execute("SELECT pg_reload_conf()")
        until(f"{name} to change", lambda: self.database.execute(f"SHOW {name}") == value)


@contextmanager
def postgres_server(
    *rules: str, standby_of: Server | None = None, **settings: str | Path
) -> Iterator[Server]:
    """`rules` are lines of pg_hba.conf. A setting that is a file is copied for the server."""
    with place() as own:
        lines = ["local all all trust", "local replication all trust", *(rules or [ANYONE]), ""]
        hba = own.write("rules", "\n".join(lines))
        flags = ["--fsync=off", f"--hba_file={hba}"]
        for name, value in settings.items():
            given = shutil.copy(value, own.folder / name) if isinstance(value, Path) else value
            flags.append(f"--{name}={given}")
        owner, data, server = own.give_to("postgres"), own.folder / "data", Server(own)
        if standby_of:
            source = ("-h", standby_of.folder, "-p", standby_of.port, "--checkpoint", "fast")
            run(*owner, "pg_basebackup", *source, "--no-sync", "--write-recovery-conf", "-D", data)
        else:
            run(*owner, "initdb", "--no-sync", "--encoding", "UTF8", "--locale", "C", data)
        address = ("-k", own.folder, "-h", "127.0.0.1", "-p", own.port)
        # On SIGTERM it would wait for its clients to leave.
        with own.running(*owner, "postgres", "-D", data, *address, *flags, stop=signal.SIGINT):
            probe = ("pg_isready", "-h", own.folder, "-p", own.port)
            until("Postgres to start", lambda: attempt(*probe).returncode == 0)
            yield server


def showing(certificate: Path, key: Path) -> dict[str, str | Path]:
    """The settings of a server that has TLS."""
    return {"ssl": "on", "ssl_cert_file": certificate, "ssl_key_file": key}


def psql_connects(url: str, home: Path, **variables: str) -> bool:
    done = attempt("psql", "-Xw", "-c", "SELECT", url, env={"HOME": str(home), **variables})
    assert done.returncode in (0, 2), done.stderr
    return done.returncode == 0
