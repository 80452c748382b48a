"""Running programs, and waiting for what they do."""

import os
import socket
import subprocess
import time
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TypeVar

T = TypeVar("T")

ROOT = Path(__file__).resolve().parents[3]
BINARY = Path(os.environ.get("COCKTAIL_BIN", ROOT / "target/release/cocktail")).resolve()


def environment(extra: Mapping[str, str] | None = None) -> dict[str, str]:
    """The caller's own settings must not point a test at a real service, database or proxy."""
    own = ("COCKTAIL_", "COMPOSE_", "PG", "POSTGRES_", "SSL_CERT_", "XDG_DATA_")
    kept = {
        name: value
        for name, value in os.environ.items()
        if not name.startswith(own) and not name.lower().endswith("_proxy")
    }
    return kept | dict(extra or {})


def attempt(
    *command: object, env: Mapping[str, str] | None = None, timeout: float = 120
) -> subprocess.CompletedProcess[str]:
    return subprocess.run(
        [str(word) for word in command],
        env=environment(env),
        timeout=timeout,
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        check=False,
    )


def run(*command: object, env: Mapping[str, str] | None = None, timeout: float = 120) -> str:
    """The output of a command that must succeed."""
    done = attempt(*command, env=env, timeout=timeout)
    assert done.returncode == 0, f"{done.args} gave {done.returncode}:\n{done.stdout}{done.stderr}"
    return done.stdout.strip()


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return int(listener.getsockname()[1])


def until(what: str, probe: Callable[[], T | None], seconds: float = 30, pause: float = 0.05) -> T:
    """The first true value that `probe` gives."""
    deadline = time.monotonic() + seconds
    while not (value := probe()):
        assert time.monotonic() < deadline, f"waited {seconds} s for {what}"
        time.sleep(pause)
    return value
