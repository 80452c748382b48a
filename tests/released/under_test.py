"""The binary under test, as a command and as a service."""

import json
import os
import re
import subprocess
import time
from contextlib import closing, contextmanager
from http.client import HTTPConnection, HTTPMessage
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parents[2]
STORED = ROOT / "tests/stored"
BINARY = ROOT / os.environ.get("COCKTAIL_BIN", "target/release/cocktail")


def environment(variables):
    """No variable of the caller's may send a command to a service or a database of theirs."""
    kept = {name: value for name, value in os.environ.items() if not name.startswith("COCKTAIL_")}
    return kept | {"no_proxy": "127.0.0.1"} | variables


def run(*arguments, status=0, stdin="", **variables):
    """Returns standard output, once the command has ended with `status`."""
    ended = subprocess.run(
        [BINARY, *map(str, arguments)],
        env=environment(variables),
        input=stdin,
        capture_output=True,
        encoding="utf-8",
        timeout=120,
    )
    assert ended.returncode == status, f"{arguments}: {ended.stderr}"
    return ended.stdout


class Answer(NamedTuple):
    status: int
    headers: HTTPMessage
    text: str


class Service:
    def __init__(self, address):
        self.address, self.url = address, f"http://{address}"

    def send(self, method, path, body=None, headers=None):
        if not isinstance(body, bytes | None):
            body = json.dumps(body).encode()
        with closing(HTTPConnection(self.address, timeout=120)) as connection:
            connection.request(method, path, body, headers or {})
            answer = connection.getresponse()
            return Answer(answer.status, answer.headers, answer.read().decode())

    def json(self, method, path, body=None, status=200, headers=None):
        answer = self.send(method, path, body, headers)
        assert answer.status == status, f"{method} {path}: {answer.text}"
        return json.loads(answer.text) if answer.text else None

    def get(self, path):
        return self.json("GET", path)


@contextmanager
def serving(directory, *flags, **variables):
    """Yields a service on loopback, whose database is `cocktail.db` in `directory`."""
    own = {
        "COCKTAIL_BIND": "127.0.0.1:0",
        "COCKTAIL_DATABASE_URL": f"sqlite://{directory / 'cocktail.db'}",
        "COCKTAIL_THREADS": "1",
        "XDG_DATA_HOME": str(directory),
    }
    log = directory / "service.log"
    with log.open("w") as file:
        command = [BINARY, "serve", *flags]
        process = subprocess.Popen(command, env=environment(own | variables), stderr=file)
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


def multipart(fields):
    """The body and the headers of a form. A value in bytes is a file."""
    body = b""
    for name, value in fields.items():
        file = f'; filename="{name}.txt"' if isinstance(value, bytes) else ""
        body += f'--cut\r\nContent-Disposition: form-data; name="{name}"{file}\r\n\r\n'.encode()
        body += (value if file else str(value).encode()) + b"\r\n"
    return body + b"--cut--\r\n", {"Content-Type": "multipart/form-data; boundary=cut"}
