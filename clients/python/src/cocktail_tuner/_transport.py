"""JSON over HTTP, with retries that cannot do a thing twice."""

import copy
import json
import os
import random
import ssl
import time
import uuid
from collections.abc import Mapping
from dataclasses import dataclass
from email.message import Message
from email.utils import mktime_tz, parsedate_tz
from http.client import HTTPException, HTTPResponse
from typing import Any
from urllib.parse import quote, urlencode, urlsplit
from urllib.request import (
    AbstractHTTPHandler,
    OpenerDirector,
    ProxyHandler,
    Request,
    UnknownHandler,
)

from ._encode import plain
from ._errors import ServiceError
from ._route import proxy_for, trust_remedy, trusting
from ._upload import Connection, SecureConnection

PASSING = frozenset({408, 429, 502, 503, 504})
"""The statuses after which the same request may succeed."""

LONGEST_PAUSE = 60.0

LARGE_BODY = 1 << 20
"""Above so many bytes, the server is asked whether it takes a body before that is sent."""


class BusyError(ServiceError):
    """A 429 that is left to the caller."""

    pause: float | None = None
    """The seconds that its Retry-After asks for."""


class _Handler(AbstractHTTPHandler):
    def __init__(self, context: ssl.SSLContext | None) -> None:
        super().__init__()
        self._context = context

    def http_open(self, request: Request) -> HTTPResponse:
        return self.do_open(Connection, request)

    def https_open(self, request: Request) -> HTTPResponse:
        return self.do_open(SecureConnection, request, context=self._context)

    http_request = https_request = AbstractHTTPHandler.do_request_


@dataclass(frozen=True)
class _Reply:
    status: int
    headers: Message
    body: bytes

    def document(self) -> dict[str, Any] | None:
        try:
            document = json.loads(self.body)
        except ValueError:
            return None
        return document if isinstance(document, dict) else None

    def error(self, url: str) -> ServiceError:
        problem = self.document() or {}
        if isinstance(problem.get("detail"), str):
            return ServiceError(problem["detail"], self.status, problem.get("pointer"))
        if 300 <= self.status < 400:
            cause = f"redirects to {self.headers.get('Location')}. Give the client that address."
        elif self.status == 407:
            cause = (
                "asks for the proxy's password. Set the proxy as http://USER:PASSWORD@HOST:PORT."
            )
        elif self.status == 413:
            cause = (
                "is behind a proxy that refuses a request of this size. Raise its limit "
                "(client_max_body_size in nginx), or send fewer instances at a time."
            )
        else:
            text = self.body[:200].decode(errors="replace")
            cause = f"did not answer as a cocktail service does: {text!r}. Check the address."
        return ServiceError(f"{url} {cause}", self.status)

    def retry_after(self) -> float | None:
        text = self.headers.get("Retry-After", "").strip()
        if text.isdecimal():
            return min(float(text), LONGEST_PAUSE)
        if (until := _moment(text)) is None:
            return None
        # By the sender's clock, which may not agree with ours.
        now = _moment(self.headers.get("Date", "")) or time.time()
        return min(max(0.0, until - now), LONGEST_PAUSE)


def _moment(text: str) -> float | None:
    try:
        date = parsedate_tz(text)
        return None if date is None else mktime_tz(date)
    except (ValueError, OverflowError):
        return None


def _backoff(attempt: int) -> float:
    """Random, so that workers do not return together, and from no generator that a job seeds."""
    return min(0.25 * 2.0 ** min(attempt, 8) * random.SystemRandom().uniform(1, 1.5), LONGEST_PAUSE)


class Transport:
    # For a client that an earlier release pickled.
    _ca_file: str | None = None

    def __init__(
        self,
        url: str,
        token: str | None,
        timeout: float,
        retries: int,
        ca_file: str | os.PathLike[str] | None = None,
    ) -> None:
        parts = urlsplit(url)
        if parts.username is not None:
            raise ValueError("The URL holds a user name. Remove it, and give a token instead.")
        if parts.scheme not in ("http", "https") or not parts.hostname or parts.query:
            raise ValueError(f"The URL is {url!r}. Give one such as http://127.0.0.1:8080.")
        if not (timeout > 0 and retries >= 0):
            raise ValueError("request_timeout must be above 0, and retries at least 0.")
        self.url = parts._replace(fragment="").geturl().rstrip("/")
        self._timeout, self._retries = timeout, retries
        if ca_file is not None:
            trusting(ca_file)
            # Its name is kept, since a TLS context cannot be pickled for another process.
            self._ca_file = os.path.abspath(ca_file)
        self._headers = {"Accept": "application/json", "User-Agent": "cocktail-tuner"}
        if token := (token or "").strip():
            # Checked here, since http.client's own refusal would print the token.
            if not (token.isascii() and token.isprintable()):
                raise ValueError("The token has a character that a header cannot. Copy it again.")
            self._headers["Authorization"] = f"Bearer {token}"

    def impatient(self, seconds: float) -> "Transport":
        """The same way to the service, for one attempt that is given up after so long."""
        brief = copy.copy(self)
        brief._timeout, brief._retries = min(self._timeout, seconds), 0
        return brief

    def request(
        self,
        method: str,
        *path: str,
        query: Mapping[str, str | float] | None = None,
        body: Any = None,
        wait: float | None = None,
        retry_busy: bool = True,
    ) -> dict[str, Any]:
        """One logical request under /v1. The answer is empty for 204.

        `wait` is how long the service may hold it. Without `retry_busy`, a 429 is raised at once.
        """
        pairs = {**(query or {}), **({} if wait is None else {"wait": f"{wait:.3f}"})}
        url = "/".join([self.url, "v1", *(quote(part, safe="") for part in path)])
        url += f"?{urlencode(pairs)}" if pairs else ""
        headers, data = dict(self._headers), None
        if body is not None:
            headers["Content-Type"] = "application/json"
            data = json.dumps(plain(body), separators=(",", ":")).encode()
            if len(data) > LARGE_BODY:
                headers["Expect"] = "100-continue"
        if method == "POST":
            headers["Idempotency-Key"] = str(uuid.uuid4())

        proxy = proxy_for(self.url)
        # Without the proxy's user name and password.
        way = f"{self.url} through the proxy {proxy.rpartition('@')[2]}" if proxy else self.url
        attempt, may_be_done = 0, False
        while True:
            is_last, pause = attempt >= self._retries, None
            try:
                reply = self._send(Request(url, data, headers, method=method), proxy, wait or 0.0)
            except (OSError, HTTPException) as error:
                cause = getattr(error, "reason", error)
                if isinstance(cause, ssl.SSLCertVerificationError):
                    raise ServiceError(
                        f"The certificate of {way} is not trusted: {cause}. "
                        + trust_remedy(self._ca_file)
                    ) from error
                if is_last:
                    raise ServiceError(
                        f"{way} did not answer: {cause}. Check the address, and that cocktail "
                        "serve runs there."
                        + (" To go round the proxy, add the host to no_proxy." if proxy else "")
                    ) from error
                may_be_done |= not isinstance(cause, ConnectionRefusedError)
            else:
                was_deleted = method == "DELETE" and reply.status == 404 and may_be_done
                if reply.status == 204 or was_deleted:
                    return {}
                if reply.status < 300 and (document := reply.document()):
                    return document
                if reply.status == 417 and "Expect" in headers:
                    del headers["Expect"]
                    continue
                pause = reply.retry_after()
                if reply.status == 429 and not retry_busy:
                    busy = BusyError(*reply.error(way).args)
                    busy.pause = pause
                    raise busy
                if is_last or reply.status not in PASSING:
                    raise reply.error(way)
                may_be_done |= reply.status in (502, 504)
            time.sleep(_backoff(attempt) if pause is None else pause)
            attempt += 1

    def _send(self, request: Request, proxy: str | None, wait: float) -> _Reply:
        # It follows no redirect: urllib would turn a POST into a GET, and take the token along.
        opener = OpenerDirector()
        opener.add_handler(ProxyHandler({request.type: proxy} if proxy else {}))
        opener.add_handler(_Handler(trusting(self._ca_file)))
        opener.add_handler(UnknownHandler())
        with opener.open(request, timeout=self._timeout + wait) as response:
            return _Reply(response.status, response.headers, response.read())
