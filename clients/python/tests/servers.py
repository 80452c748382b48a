"""The real service, and a gateway that makes the way to it unreliable."""

import os
import re
import subprocess
import threading
import time
from contextlib import closing, contextmanager
from http.client import HTTPConnection
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from types import SimpleNamespace

import pytest

from problems import ROOT


def binary():
    # A relative path is from the top of the repository, wherever pytest runs.
    path = ROOT / Path(os.environ.get("COCKTAIL_BIN", "target/release/cocktail"))
    if not path.is_file():
        pytest.fail(f"{path} does not exist. Run cargo build --release, or set COCKTAIL_BIN.")
    return path


@contextmanager
def running_service(directory, *flags):
    """Yields the URL of a new service, whose database is in `directory`."""
    log = directory / "service.log"
    command = [binary(), "serve", "--bind", "127.0.0.1:0", "--threads", "1", *flags]
    with log.open("w") as stderr:
        database = f"sqlite://{directory / 'cocktail.db'}"
        process = subprocess.Popen([*command, "--database-url", database], stderr=stderr)
    try:
        deadline = time.monotonic() + 30
        while not (found := re.search(r"listening on (http://[\d.]+:\d+)\D", log.read_text())):
            assert process.poll() is None, log.read_text()
            assert time.monotonic() < deadline, log.read_text()
            time.sleep(0.02)
        yield found[1]
    finally:
        process.kill()
        process.wait()


PASS = "pass"
LOSE_ANSWER = "lose the answer"


@contextmanager
def gateway(url, script):
    """Yields a URL that leads to the service, and a list of the requests that it has seen.

    Each request takes the next entry of `script`: PASS, LOSE_ANSWER, or a (status, headers, body)
    to answer with in the service's place. Once the script has run out, all pass.
    """
    seen, script = [], iter(script)

    class Handler(BaseHTTPRequestHandler):
        def relay(self):
            body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
            request = {"method": self.command, "path": self.path, "headers": self.headers}
            seen.append(SimpleNamespace(**request, body=body))
            action = reply = next(script, PASS)
            if action in (PASS, LOSE_ANSWER):
                with closing(HTTPConnection(url.removeprefix("http://"), timeout=60)) as service:
                    service.request(self.command, self.path, body, dict(self.headers))
                    answer = service.getresponse()
                    reply = answer.status, {}, answer.read()
            if action == LOSE_ANSWER:
                return
            status, headers, content = reply
            self.send_response_only(status)
            for name, value in {**headers, "Content-Length": len(content)}.items():
                self.send_header(name, value)
            self.end_headers()
            self.wfile.write(content)

        do_GET = do_POST = do_PUT = do_DELETE = relay

        def log_message(self, *arguments):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}", seen
        finally:
            server.shutdown()
