"""`cocktail serve` as a process of this machine."""

import os
import re
import signal
import subprocess
import time
from collections.abc import Mapping, Sequence
from pathlib import Path

from .client import Client
from .system import BINARY, attempt, environment, until


class Replica:
    def __init__(
        self,
        log: Path,
        url: str,
        *flags: object,
        env: Mapping[str, str],
        through: Sequence[object] = (),
        port: int = 0,
    ) -> None:
        """`through` is a command that becomes the service, such as prlimit.

        Its home is the folder of its log. With an empty `url` it has the default database.
        """
        self.log_file = log
        command = [BINARY, "serve", "--bind", f"127.0.0.1:{port}", *flags]
        command += ["--database-url", url] if url else []
        with log.open("w") as output:
            self.process = subprocess.Popen(
                [str(word) for word in (*through, *command)],
                env=environment({"COCKTAIL_THREADS": "1", "HOME": str(log.parent), **env}),
                stdout=output,
                stderr=output,
                start_new_session=True,
            )

    def log(self) -> str:
        return self.log_file.read_text()

    def logged(self, pattern: str, seconds: float = 30) -> re.Match[str]:
        def search() -> re.Match[str] | None:
            running = self.process.poll() is None
            found = re.search(pattern, self.log())
            assert found or running, f"it exited without logging {pattern}:\n{self.log()}"
            return found

        return until(f"{pattern} in {self.log_file}", search, seconds, pause=0.01)

    def client(self, token: str | None = None) -> Client:
        return Client(self.logged(r'listening on (http://[\d.:]+)[\s"]')[1], token)

    def takes(self, tuning: str, seconds: float = 30) -> None:
        self.logged(f"{tuning}.*tuning started", seconds)

    def kill(self) -> None:
        self.process.kill()
        self.process.wait()

    def kill_with_children(self) -> None:
        """As when its container is killed."""
        os.killpg(self.process.pid, signal.SIGKILL)
        self.process.wait()

    def children(self) -> list[int]:
        listed = attempt("ps", "--no-headers", "-o", "pid", "--ppid", self.process.pid)
        return [int(pid) for pid in listed.stdout.split()]

    def starts(self) -> bool:
        until("it to start or exit", lambda: self.process.poll() or "listening on" in self.log())
        return self.process.poll() is None

    def refusal(self) -> str:
        """What it says when it does not start."""
        assert not self.starts(), self.log()
        assert self.process.poll() == 2, self.log()
        return self.log()

    def terminate(self) -> float:
        """Gives the seconds from SIGTERM to a clean exit."""
        started = time.monotonic()
        self.process.send_signal(signal.SIGTERM)
        assert self.process.wait(30) == 0, self.log()
        return time.monotonic() - started
