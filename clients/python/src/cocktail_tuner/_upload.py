"""HTTP connections that listen while they send.

A server that refuses a large body answers before it has read all of it, and closes. http.client
reads nothing until it has sent everything, so it would meet a broken pipe and lose the answer.
Its timeout is also for the whole body, which a slow link cannot keep to. See RFC 9112, section 9.5.
"""

import io
import re
import socket
import ssl
from contextlib import suppress
from http.client import HTTPConnection, HTTPResponse, HTTPSConnection
from selectors import EVENT_READ, EVENT_WRITE, DefaultSelector
from time import monotonic
from typing import Any

CHUNK = 1 << 16

CONTINUE_WAIT = 1.0
"""Seconds after which a body is sent although no 100 Continue came, as RFC 9110 allows."""

_NOT_YET = (BlockingIOError, ssl.SSLWantReadError, ssl.SSLWantWriteError)
_FINAL_STATUS = re.compile(rb"^HTTP/\S+ [2-9]", re.MULTILINE)


def _send(link: socket.socket, body: bytes, asks_first: bool) -> bytes:
    """Sends until the body is out or the server has answered, and returns what it has said."""
    unsent, heard, silence = memoryview(body), b"", link.gettimeout()
    held_until = monotonic() + (CONTINUE_WAIT if asks_first else 0)
    link.setblocking(False)
    try:
        with DefaultSelector() as selector:
            selector.register(link, EVENT_READ)
            while unsent and not _FINAL_STATUS.search(heard) and len(heard) < CHUNK:
                hold = 0 if b"\r\n\r\n" in heard else max(0, held_until - monotonic())
                selector.modify(link, EVENT_READ if hold else EVENT_READ | EVENT_WRITE)
                ready = sum(events for _, events in selector.select(hold or silence))
                if not (ready or hold):
                    raise TimeoutError("timed out")
                # A readable TLS socket may hold only a session ticket.
                with suppress(*_NOT_YET):
                    if ready & EVENT_READ:
                        if not (more := link.recv(CHUNK)):
                            break
                        heard += more
                    elif ready:
                        unsent = unsent[link.send(unsent[:CHUNK]) :]
    except (ConnectionError, ssl.SSLEOFError):
        # An answer may have come just before the end. If none did, reading it fails.
        pass
    finally:
        link.settimeout(silence)
    return heard


class _Resumed(io.RawIOBase):
    """A stream whose beginning has been read already."""

    def __init__(self, beginning: bytes, rest: io.BufferedReader) -> None:
        self._beginning, self._rest = io.BytesIO(beginning), rest

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        if count := self._beginning.readinto(buffer):
            return count
        return io.BytesIO(self._rest.read1(len(buffer))).readinto(buffer)

    def close(self) -> None:
        self._rest.close()
        super().close()


class Connection(HTTPConnection):
    """For one request, whose headers give the length of its body."""

    def request(
        self, method: str, url: str, body: Any = None, headers: Any = (), **options: Any
    ) -> None:
        super().request(method, url, None, dict(headers), **options)
        heard = _send(self.sock, body or b"", "Expect" in headers)

        class Response(HTTPResponse):
            def begin(self) -> None:
                self.fp = io.BufferedReader(_Resumed(heard, self.fp))
                super().begin()

        self.response_class = Response


class SecureConnection(Connection, HTTPSConnection):
    pass
