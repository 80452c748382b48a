"""Containers and Compose projects that a test starts."""

import json
import shutil
import uuid
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from .client import Client, Json
from .database import Postgres
from .system import ROOT, attempt, free_port, run, until

# Packets vanish in both directions, as when a cable is pulled: no connection is refused or reset.
PARTITION = """table inet partition {
    chain leaving { type filter hook output priority 0; tcp dport 5432 drop; }
    chain arriving { type filter hook input priority 0; tcp sport 5432 drop; }
}"""


@dataclass(frozen=True)
class Container:
    id: str

    def inspect(self) -> Json:
        return dict(json.loads(run("docker", "inspect", self.id))[0])

    def pid(self) -> int:
        pid = int(self.inspect()["State"]["Pid"])
        assert pid > 1, "the container is not running"
        return pid

    def log(self) -> str:
        done = attempt("docker", "logs", self.id)
        return done.stdout + done.stderr

    def published(self) -> list[Json]:
        ports = self.inspect()["NetworkSettings"]["Ports"]
        return [binding for bindings in ports.values() for binding in bindings or []]

    def client(self, token: str | None = None) -> Client:
        (binding,) = until("a published port", self.published)
        return Client(f"http://127.0.0.1:{binding['HostPort']}", token).ready()

    def health(self) -> str:
        return str(self.inspect()["State"]["Health"]["Status"])

    def wait_until_healthy(self) -> None:
        until("the health check to pass", lambda: self.health() == "healthy", pause=0.3)

    @contextmanager
    def paused(self) -> Iterator[None]:
        run("docker", "pause", self.id)
        try:
            yield
        finally:
            run("docker", "unpause", self.id)

    @contextmanager
    def cut_off_from_postgres(self) -> Iterator[None]:
        nft = ("nsenter", "--target", self.pid(), "--net", "nft")
        run(*nft, PARTITION)
        try:
            yield
        finally:
            run(*nft, "delete table inet partition")


@contextmanager
def container(*arguments: str) -> Iterator[Container]:
    started = Container(run("docker", "run", "--detach", "--pull", "never", *arguments))
    try:
        yield started
    finally:
        run("docker", "rm", "--force", "--volumes", started.id)


class Stack:
    """The project's docker-compose.yml, under a name and a port of its own."""

    def __init__(self, variables: Mapping[str, str], *overrides: Path) -> None:
        self.variables = {"COCKTAIL_PORT": str(free_port()), **variables}
        tool = ["docker-compose"] if shutil.which("docker-compose") else ["docker", "compose"]
        files = [f"--file={path}" for path in (ROOT / "docker-compose.yml", *overrides)]
        name = f"cocktail-test-{uuid.uuid4().hex[:8]}"
        settings = ROOT / "tests/operations/docker/empty.env"
        self.command = [*tool, *files, f"--env-file={settings}", f"--project-name={name}"]

    def compose(self, *arguments: str) -> str:
        return run(*self.command, *arguments, env=self.variables, timeout=300)

    def containers(self, service: str) -> list[Container]:
        return [Container(found) for found in self.compose("ps", "-q", service).split()]

    def database(self, name: str = "cocktail") -> Postgres:
        (server,) = self.containers("postgres")
        return Postgres(f"user=cocktail dbname={name}", through=("docker", "exec", server.id))


@contextmanager
def stack(variables: Mapping[str, str], *overrides: Path) -> Iterator[Stack]:
    project = Stack(variables, *overrides)
    try:
        yield project
    finally:
        project.compose("down", "--volumes", "--remove-orphans")
