"""JSON over HTTP, with retries that cannot do a thing twice."""

import json
import random
import ssl
import time
import uuid
from collections.abc import Mapping
from dataclasses import dataclass
from email.message import Message
from email.utils import mktime_tz, parsedate_tz
from http.client import HTTPException
from typing import Any
from urllib.error import HTTPError
from urllib.parse import quote, urlencode, urlsplit
from urllib.request import HTTPRedirectHandler, Request, build_opener

from ._encode import plain
from ._errors import ServiceError

PASSING = frozenset({408, 429, 502, 503, 504})
"""The statuses after which the same request may succeed."""

LONGEST_PAUSE = 60.0


class _NoRedirects(HTTPRedirectHandler):
    """urllib would turn a POST into a GET, and take the token along to any host."""

    def redirect_request(self, *arguments: Any, **keywords: Any) -> None:
        return None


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
        else:
            text = self.body[:200].decode(errors="replace")
            cause = f"did not answer as a cocktail service does: {text!r}. Check the address."
        return ServiceError(f"{url} {cause}", self.status)

    def retry_after(self) -> float | None:
        text = self.headers.get("Retry-After", "").strip()
        if text.isdecimal():
            return float(text)
        date = parsedate_tz(text)
        return None if date is None else max(0.0, mktime_tz(date) - time.time())


def _backoff(attempt: int) -> float:
    """Random, so that workers do not return together, and from no generator that a job seeds."""
    return 0.25 * 2.0 ** min(attempt, 8) * random.SystemRandom().uniform(1, 1.5)


class Transport:
    def __init__(self, url: str, token: str | None, timeout: float, retries: int) -> None:
        parts = urlsplit(url)
        if parts.username is not None:
            raise ValueError("The URL holds a user name. Remove it, and give a token instead.")
        if parts.scheme not in ("http", "https") or not parts.hostname or parts.query:
            raise ValueError(f"The URL is {url!r}. Give one such as http://127.0.0.1:8080.")
        if not (timeout > 0 and retries >= 0):
            raise ValueError("request_timeout must be above 0, and retries at least 0.")
        self.url = parts._replace(fragment="").geturl().rstrip("/")
        self._timeout, self._retries = timeout, retries
        self._headers = {"Accept": "application/json", "User-Agent": "cocktail-tuner"}
        if token := (token or "").strip():
            # Checked here, since http.client's own refusal would print the token.
            if not (token.isascii() and token.isprintable()):
                raise ValueError("The token has a character that a header cannot. Copy it again.")
            self._headers["Authorization"] = f"Bearer {token}"

    def request(
        self,
        method: str,
        *path: str,
        query: Mapping[str, str | int] | None = None,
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
        if method == "POST":
            headers["Idempotency-Key"] = str(uuid.uuid4())

        passing = PASSING if retry_busy else PASSING - {429}
        attempt, may_be_done = 0, False
        while True:
            is_last, pause = attempt >= self._retries, None
            try:
                reply = self._send(Request(url, data, headers, method=method), wait or 0.0)
            except (OSError, HTTPException) as error:
                cause = getattr(error, "reason", error)
                if is_last or isinstance(cause, ssl.SSLCertVerificationError):
                    raise ServiceError(
                        f"{self.url} did not answer: {cause}. Check the address, and that "
                        "cocktail serve runs there."
                    ) from error
                may_be_done |= not isinstance(cause, ConnectionRefusedError)
            else:
                was_deleted = method == "DELETE" and reply.status == 404 and may_be_done
                if reply.status == 204 or was_deleted:
                    return {}
                if reply.status < 300 and (document := reply.document()):
                    return document
                if is_last or reply.status not in passing:
                    raise reply.error(self.url)
                may_be_done |= reply.status in (502, 504)
                pause = reply.retry_after()
            time.sleep(min(_backoff(attempt) if pause is None else pause, LONGEST_PAUSE))
            attempt += 1

    def _send(self, request: Request, wait: float) -> _Reply:
        try:
            response = build_opener(_NoRedirects).open(request, timeout=self._timeout + wait)
        except HTTPError as refusal:
            response = refusal
        with response:
            return _Reply(response.status, response.headers, response.read())
