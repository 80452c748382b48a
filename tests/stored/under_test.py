"""The binary under test, as a command and as a service, and what is expected of it."""

import json
import os
import re
import subprocess
import time
from contextlib import closing, contextmanager
from http.client import HTTPConnection
from pathlib import Path
from typing import NamedTuple

import pytest

ROOT = Path(__file__).resolve().parents[2]
STORED = ROOT / "tests/stored"
BINARY = ROOT / os.environ.get("COCKTAIL_BIN", "target/release/cocktail")


def environment(variables):
    """No variable of the caller's may send a command to a service or a database of theirs."""
    kept = {name: value for name, value in os.environ.items() if not name.startswith("COCKTAIL_")}
    return kept | {"no_proxy": "127.0.0.1"} | variables


def run(*arguments, status=0, stdin=""):
    """Returns the ended process, whose exit status is `status`."""
    ended = subprocess.run(
        [BINARY, *map(str, arguments)],
        env=environment({"COCKTAIL_THREADS": "1"}),
        input=stdin,
        capture_output=True,
        encoding="utf-8",
        timeout=120,
    )
    assert ended.returncode == status, f"{arguments}: {ended.stderr}"
    return ended


def ask(*arguments, **keywords):
    return json.loads(run(*arguments, "--json", **keywords).stdout)


def verify(certificate, status=0):
    return ask("verify", "-", stdin=json.dumps(certificate), status=status)


def read(name):
    return json.loads((STORED / name).read_text())


def each(pattern):
    """Runs a test on the `path` of each stored file that matches."""
    paths = sorted(STORED.glob(pattern))
    assert paths
    return pytest.mark.parametrize("path", paths, ids=[path.stem for path in paths])


def assert_holds(found, stored, where="$"):
    """`found` has all of `stored`. Its objects may have gained members, and lost null ones."""
    if isinstance(stored, dict):
        assert isinstance(found, dict), where
        for member, value in stored.items():
            assert member in found or value is None, f"{where} has lost {member}"
            assert_holds(found.get(member), value, f"{where}.{member}")
    elif isinstance(stored, list):
        assert len(found) == len(stored), where
        for index, value in enumerate(stored):
            assert_holds(found[index], value, f"{where}[{index}]")
    else:
        assert found == stored, where


def without(document, *members):
    return {name: value for name, value in document.items() if name not in members}


class Answer(NamedTuple):
    status: int
    text: str


class Service:
    def __init__(self, address):
        self.address = address

    def send(self, method, path, body=None, headers=None):
        if body is not None:
            body = json.dumps(body).encode()
        with closing(HTTPConnection(self.address, timeout=120)) as connection:
            connection.request(method, path, body, headers or {})
            answer = connection.getresponse()
            return Answer(answer.status, answer.read().decode())

    def json(self, method, path, body=None, status=200, headers=None):
        answer = self.send(method, path, body, headers)
        assert answer.status == status, f"{method} {path}: {answer.text}"
        return json.loads(answer.text) if answer.text else None

    def get(self, path):
        return self.json("GET", path)


@contextmanager
def serving(database_url, directory, *flags):
    """Yields a service on loopback, whose log is in `directory`."""
    own = {
        "COCKTAIL_BIND": "127.0.0.1:0",
        "COCKTAIL_DATABASE_URL": database_url,
        "COCKTAIL_THREADS": "1",
        "XDG_DATA_HOME": str(directory),
    }
    log = directory / "service.log"
    with log.open("w") as file:
        command = [BINARY, "serve", *flags]
        process = subprocess.Popen(command, env=environment(own), stderr=file)
    try:
        deadline = time.monotonic() + 30
        while not (found := re.search(r"http://(127\.0\.0\.1:\d+)\D", log.read_text())):
            assert process.poll() is None, log.read_text()
            assert time.monotonic() < deadline, log.read_text()
            time.sleep(0.02)
        yield Service(found[1])
    finally:
        process.kill()
        process.wait()
