"""The command on a terminal, where it draws its progress and can be interrupted."""

import os
import pty
import re
import select
import signal
import subprocess
import termios
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass

from .system import BINARY, environment, until


@dataclass
class Terminal:
    process: subprocess.Popen[bytes]
    screen: int
    shown: str = ""

    def read(self) -> str:
        # Reading fails once the command has closed its end.
        with suppress(OSError):
            while select.select([self.screen], [], [], 0)[0]:
                self.shown += os.read(self.screen, 1 << 16).decode(errors="replace")
        return self.shown

    def shows(self, pattern: str) -> re.Match[str]:
        def search() -> re.Match[str] | None:
            running = self.process.poll() is None
            found = re.search(pattern, self.read())
            assert found or running, f"it exited without showing {pattern}:\n{self.shown}"
            return found

        return until(f"{pattern} to be shown", search, 60, pause=0.01)

    def interrupt(self) -> int:
        """Gives the exit status."""
        self.process.send_signal(signal.SIGINT)
        until("the command to exit", lambda: self.read() and self.process.poll() is not None)
        self.read()
        return self.process.returncode


@contextmanager
def terminal(*arguments: object) -> Iterator[Terminal]:
    screen, device = pty.openpty()
    termios.tcsetwinsize(device, (24, 200))
    command = [str(word) for word in (BINARY, *arguments)]
    env = environment({"TERM": "xterm"})
    with subprocess.Popen(command, env=env, stdin=device, stdout=device, stderr=device) as process:
        os.close(device)
        try:
            yield Terminal(process, screen)
        finally:
            process.kill()
            os.close(screen)
