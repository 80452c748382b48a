"""The real programs that stand between a service and its users or its database, on loopback."""

import os
import pwd
import signal
import socket
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import urlsplit

from .database import Postgres
from .system import environment, free_port, run, until
from .tls import Authority

# A name that is not localhost. Only what a test starts can resolve it.
NAME = "tuner.cocktail.test"


@dataclass(frozen=True)
class Neighbour:
    folder: Path
    port: int

    def log(self) -> str:
        return (self.folder / "log").read_text()

    def listens(self) -> bool:
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self.port)) == 0

    def write(self, name: str, text: str) -> Path:
        (self.folder / name).write_text(text)
        return self.folder / name

    def give_to(self, user: str) -> tuple[str, ...]:
        """Hands its folder over, and gives the words that run a command as that user."""
        run("chown", "--recursive", user, self.folder)
        group = pwd.getpwnam(user).pw_gid
        return ("setpriv", f"--reuid={user}", f"--regid={group}", "--clear-groups")

    @contextmanager
    def running(self, *command: object, stop: int = signal.SIGTERM) -> Iterator[None]:
        with (self.folder / "log").open("a") as log:
            words = [str(word) for word in command]
            process = subprocess.Popen(
                words, cwd=self.folder, env=environment(), stdout=log, stderr=log
            )
        try:
            until(f"{words} to listen", lambda: process.poll() is not None or self.listens())
            assert process.poll() is None, self.log()
            yield
        finally:
            process.send_signal(stop)
            process.wait(30)


@contextmanager
def place() -> Iterator[Neighbour]:
    """Outside pytest's folders, which no other user may enter."""
    with tempfile.TemporaryDirectory(prefix="cocktail-test-") as folder:
        os.chmod(folder, 0o755)
        yield Neighbour(Path(folder), free_port())


def resolving_name(folder: Path) -> tuple[object, ...]:
    """The words that run a command with a hosts file of its own, in which NAME is 127.0.0.1."""
    hosts = folder / "hosts"
    hosts.write_text(f"127.0.0.1 localhost {NAME}\n")
    return ("unshare", "--mount", "sh", "-c", 'mount --bind "$0" /etc/hosts && exec "$@"', hosts)


@contextmanager
def nginx(directives: str, authority: Authority | None = None) -> Iterator[Neighbour]:
    """Has its defaults, but for the `directives` of its one server and the places of its files."""
    with place() as own:
        listen = f"listen 127.0.0.1:{own.port};"
        if authority:
            certificate, key = authority.issue(own.folder, NAME, "localhost")
            listen = f"{listen[:-1]} ssl; ssl_certificate {certificate}; ssl_certificate_key {key};"
        kinds = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
        files = " ".join(f"{kind}_temp_path {kind};" for kind in kinds)
        server = f"http {{ access_log log; {files} server {{ {listen} {directives} }} }}"
        settings = own.write("nginx.conf", f"daemon off; pid pid; events {{}} {server}")
        with own.running("nginx", "-p", own.folder, "-e", "stderr", "-c", settings):
            yield own


@contextmanager
def tinyproxy(*directives: str) -> Iterator[Neighbour]:
    with place() as own:
        lines = [f"Port {own.port}", "Listen 127.0.0.1", "Timeout 60", "LogLevel Connect"]
        lines += [f'LogFile "{own.folder}/log"', *directives, ""]
        settings = own.write("tinyproxy.conf", "\n".join(lines))
        with own.running(*resolving_name(own.folder), "tinyproxy", "-d", "-c", settings):
            yield own


@contextmanager
def pgbouncer(database: Postgres, *lines: str) -> Iterator[Neighbour]:
    """In transaction mode. It hands out its connections in turn, so no client keeps to one."""
    server = urlsplit(database.url)
    with place() as own:
        users = own.write("users", f'"{server.username}" "{server.password}"\n')
        every = [
            "[databases]",
            f"* = host={server.hostname} port={server.port}",
            "[pgbouncer]",
            "listen_addr = 127.0.0.1",
            f"listen_port = {own.port}",
            "unix_socket_dir =",
            "auth_type = scram-sha-256",
            f"auth_file = {users}",
            "pool_mode = transaction",
            "server_round_robin = 1",
            *lines,
        ]
        settings = own.write("pgbouncer.ini", "\n".join(every))
        with own.running(*own.give_to("postgres"), "pgbouncer", settings):
            yield own
