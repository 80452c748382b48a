"""Runs the binary, as a command or as a service, and prints what was measured."""

import argparse
import http.client
import json
import os
import platform
import re
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

Json = dict[str, Any]

CORES = len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1


def parser(description: str | None) -> argparse.ArgumentParser:
    flags = argparse.ArgumentParser(
        description=description,
        epilog="COCKTAIL_BIN names the binary (default: target/release/cocktail).",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    flags.add_argument("--quick", action="store_true", help="tiny settings, to test the script")
    return flags


def tool(name: str, remedy: str) -> str:
    return shutil.which(name) or sys.exit(f"Cannot find {name}. {remedy}")


def binary() -> str:
    built = Path(__file__).resolve().parents[1] / "target/release/cocktail"
    name = os.environ.get("COCKTAIL_BIN", str(built))
    return tool(name, "Run cargo build --release, or set COCKTAIL_BIN.")


def _without(*prefixes: str) -> dict[str, str]:
    return {name: value for name, value in os.environ.items() if not name.startswith(prefixes)}


def settle_libraries() -> None:
    """Restarts the script with one thread for BLAS and Rayon, and BLAS free to pick its kernels.

    These libraries read the variables when they load, which is before `main` runs.
    """
    wanted = _without("OPENBLAS_CORETYPE", "OPENBLAS_L2_SIZE")
    wanted |= {f"{name}_NUM_THREADS": "1" for name in ("OPENBLAS", "MKL", "OMP", "RAYON")}
    if wanted != dict(os.environ):
        os.execve(sys.executable, [sys.executable, *sys.orig_argv[1:]], wanted)


@contextmanager
def scratch() -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix="cocktail-bench-") as folder:
        yield Path(folder)


@dataclass(frozen=True)
class Finished:
    seconds: float
    peak_mib: float
    stdout: str
    stderr: str


def command(*arguments: str | int | Path, status: int = 0) -> Finished:
    """Runs `cocktail`, which must exit with `status`.

    On Linux a child's peak memory starts from its parent's, so the parent has to be smaller than
    Python: GNU time starts the command and reports its rusage.
    """
    timer = tool("gtime" if sys.platform == "darwin" else "time", "Install GNU time.")
    with scratch() as folder:
        usage = folder / "usage"
        line = [timer, "-f", "%M", "-o", str(usage), binary(), *map(str, arguments)]
        start = time.perf_counter()
        done = subprocess.run(
            line, capture_output=True, text=True, env=_without("COCKTAIL_"), check=False
        )
        seconds = time.perf_counter() - start
        if done.returncode != status:
            sys.exit(f"cocktail exited with {done.returncode}, not {status}:\n{done.stderr}")
        peak_kib = int(usage.read_text().split()[-1])
    return Finished(seconds, peak_kib / 1024, done.stdout, done.stderr)


class Client:
    """One connection to the service, kept alive."""

    def __init__(self, address: str, process: int = 0) -> None:
        self.url, self.process = f"http://{address}", process
        self._connection = http.client.HTTPConnection(address, timeout=900)

    def timed(self, path: str, body: Json | None = None) -> tuple[float, bytes]:
        """POSTs `body`, or GETs without one. The seconds leave out the client's JSON work."""
        method, data = ("GET", None) if body is None else ("POST", json.dumps(body).encode())
        start = time.perf_counter()
        self._connection.request(method, path, data, {"Content-Type": "application/json"})
        response = self._connection.getresponse()
        answer = response.read()
        seconds = time.perf_counter() - start
        if response.status >= 300:
            sys.exit(f"{method} {path} answered {response.status}: {answer.decode()}")
        return seconds, answer

    def ask(self, path: str, body: Json | None = None) -> Json:
        answer: Json = json.loads(self.timed(path, body)[1])
        return answer


@contextmanager
def service(threads: int, database: Path | None = None) -> Iterator[Client]:
    """A service on loopback, with an empty database unless one is given."""
    with scratch() as folder, (folder / "log").open("w") as log:
        line = [binary(), "serve", "--bind", "127.0.0.1:0", "--threads", str(threads)]
        line += ["--database-url", f"sqlite://{database or folder / 'cocktail.db'}"]
        with subprocess.Popen(line, stderr=log, env=_without("COCKTAIL_")) as server:
            try:
                yield Client(_address(server, folder / "log"), server.pid)
            finally:
                server.terminate()
                try:
                    server.wait(15)
                except subprocess.TimeoutExpired:
                    server.kill()


def _address(server: subprocess.Popen[bytes], log: Path) -> str:
    deadline = time.monotonic() + 60
    while server.poll() is None and time.monotonic() < deadline:
        if found := re.search(r"listening on http://(127\.0\.0\.1:\d+)\D", log.read_text()):
            return found[1]
        time.sleep(0.02)
    sys.exit(f"The service did not start:\n{log.read_text()}")


def print_machine(quick: bool) -> None:
    info = Path("/proc/cpuinfo")
    found = re.search(r"model name\s*: (.+)", info.read_text()) if info.exists() else None
    name = found[1] if found else platform.processor() or platform.machine()
    print(f"Processor: {name}, {CORES} cores.")
    if quick:
        print("These are --quick settings: the figures are not measurements.")


def print_table(title: str, header: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    print(f"\n{title}\n")
    for row in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(map(str, row)) + " |", flush=True)
