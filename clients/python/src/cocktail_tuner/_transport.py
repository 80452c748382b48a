"""JSON over HTTP, with retries that cannot do a thing twice."""

import copy
import io
import json
import os
import ssl
import uuid
from collections.abc import Mapping
from contextlib import suppress
from ipaddress import ip_address
from random import SystemRandom
from typing import Any
from urllib.parse import quote, urlsplit

import requests
import urllib3

from ._errors import ServiceError
from ._inputs.encode import plain

_REMEDIES = {
    407: "asks for the proxy's password. Set the proxy as http://USER:PASSWORD@HOST:PORT.",
    413: "is behind a proxy that refuses a request of this size. Raise its limit "
    "(client_max_body_size in nginx), or send fewer instances at a time.",
}


class BusyError(ServiceError):
    """A 429 that is left to the caller."""

    pause = 0.0
    """The seconds that its Retry-After asks for."""


class _Retry(urllib3.Retry):
    # Only `status_forcelist` says which answers are retried.
    RETRY_AFTER_STATUS_CODES = frozenset()

    def parse_retry_after(self, retry_after: str) -> float:
        with suppress(urllib3.exceptions.InvalidHeader):
            return min(super().parse_retry_after(retry_after), self.backoff_max)
        return 0.0

    def get_backoff_time(self) -> float:
        # `backoff_jitter` would draw from the generator that a training job seeds.
        return super().get_backoff_time() * SystemRandom().uniform(0.7, 1)

    def is_exhausted(self) -> bool:
        return super().is_exhausted() or _is_untrusted(self.history[-1].error)


class _Connection(urllib3.connection.HTTPSConnection):
    def request(self, *arguments: Any, **keywords: Any) -> None:
        # A server that refuses a large body answers and hangs up. That answer can still be read.
        with suppress(ssl.SSLEOFError):
            super().request(*arguments, **keywords)


class _Adapter(requests.adapters.HTTPAdapter):
    def cert_verify(self, conn: Any, url: str, *_: Any, **__: Any) -> None:
        """Adds no bundle, so OpenSSL trusts the system's authorities or those of SSL_CERT_FILE."""
        if url.startswith("https:"):
            conn.ConnectionCls = _Connection


def _cause(error: Any) -> Any:
    """The innermost error, since the words of those around it are about urllib3's own objects."""
    parts = getattr(error, "reason", None), *getattr(error, "args", ())
    inner = next((part for part in parts if isinstance(part, Exception)), None)
    inner = inner or getattr(error, "__cause__", None)
    return _cause(inner) if inner else error


def _is_untrusted(error: Exception | None) -> bool:
    return isinstance(_cause(error), ssl.SSLCertVerificationError)


def _proxy(url: str) -> str | None:
    """A proxy's loopback is not this machine's, so no request for that goes to one."""
    parts = urlsplit(url)
    host = (parts.hostname or "").rstrip(".")
    with suppress(ValueError):
        address = getattr(ip_address(host), "ipv4_mapped", None) or ip_address(host)
        if address.is_loopback or address.is_unspecified:
            return None
    if f".{host}".endswith(".localhost"):
        return None
    return requests.utils.get_environ_proxies(url).get(parts.scheme)


def _refusal(reply: requests.Response, problem: Mapping[str, Any], way: str) -> ServiceError:
    status = reply.status_code
    if isinstance(problem.get("detail"), str):
        return ServiceError(problem["detail"], status, problem.get("pointer"))
    if reply.is_redirect:
        cause = f"redirects to {reply.headers['Location']}. Give the client that address."
    else:
        cause = (
            f"did not answer as a cocktail service does: {reply.text[:200]!r}. Check the address."
        )
    return ServiceError(f"{way} {_REMEDIES.get(status, cause)}", status)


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
            self._ca_file = os.path.abspath(ca_file)
            try:
                ssl.create_default_context(cafile=self._ca_file)
            except OSError as error:
                raise ValueError(
                    f"ca_file is {os.fspath(ca_file)!r}, which gives no certificate: "
                    f"{error.strerror}. Give the path of the certificate authority's PEM file."
                ) from None
        self._headers = {"Accept": "application/json", "User-Agent": "cocktail-tuner"}
        if token := (token or "").strip():
            # Checked here, since the library's own refusal would print the token.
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
        query: Mapping[str, str | float | None] | None = None,
        body: Any = None,
        wait: float | None = None,
        retry_busy: bool = True,
    ) -> dict[str, Any]:
        """One logical request under /v1. The answer is empty for 204.

        `wait` is how long the service may hold it. Without `retry_busy`, a 429 is raised at once.
        """
        if dots := {".", ".."}.intersection(path):
            # A URL takes these for steps along its path, which would lead to another route.
            raise ValueError(f"{dots.pop()!r} is not a name. Start it with a letter or a digit.")
        headers, data, proxy = dict(self._headers), None, _proxy(self.url)
        if body is not None:
            headers["Content-Type"] = "application/json"
            # A stream goes out in pieces, so the timeout is for each and not for the whole upload.
            data = io.BytesIO(json.dumps(plain(body), separators=(",", ":")).encode())
        if method == "POST":
            headers["Idempotency-Key"] = str(uuid.uuid4())
        retry = _Retry(
            self._retries,
            allowed_methods=None,
            status_forcelist={408, 502, 503, 504} | ({429} if retry_busy else set()),
            backoff_factor=0.5,
            backoff_max=60,
            raise_on_status=False,
        )
        # Without the proxy's user name and password.
        way = f"{self.url} through the proxy {proxy.rpartition('@')[2]}" if proxy else self.url
        try:
            with requests.Session() as session:
                # Or an entry of ~/.netrc would take the token's place.
                session.trust_env = False
                session.mount(f"{urlsplit(self.url).scheme}://", _Adapter(max_retries=retry))
                reply = session.request(
                    method,
                    "/".join([self.url, "v1", *(quote(part, safe="") for part in path)]),
                    params={**(query or {}), "wait": None if wait is None else f"{wait:.3f}"},
                    data=data,
                    headers=headers,
                    timeout=self._timeout + (wait or 0),
                    allow_redirects=False,
                    proxies={"all": proxy} if proxy else None,
                    verify=self._ca_file or True,
                )
        except requests.RequestException as error:
            raise ServiceError(self._failure(error, way)) from error

        # An earlier attempt may have been carried out, and only its answer lost.
        was_deleted = method == "DELETE" and reply.status_code == 404 and reply.raw.retries.history
        if reply.status_code == 204 or was_deleted:
            return {}
        document = {}
        with suppress(ValueError):
            document = found if isinstance(found := reply.json(), dict) else {}
        if reply.status_code < 300 and document:
            return document
        refusal = _refusal(reply, document, way)
        if reply.status_code == 429 and not retry_busy:
            refusal = BusyError(*refusal.args)
            refusal.pause = retry.get_retry_after(reply.raw) or 0.0
        raise refusal

    def _failure(self, error: Exception, way: str) -> str:
        if not _is_untrusted(error):
            return (
                f"{way} did not answer: {_cause(error)}. Check the address, and that cocktail "
                "serve runs there."
            ) + ("" if way == self.url else " To go round the proxy, add the host to no_proxy.")
        if named := self._ca_file or os.environ.get("SSL_CERT_FILE"):
            remedy = f"Check the address, and that {named} is the PEM file of its authority."
        else:
            remedy = "Name a private authority's PEM file in SSL_CERT_FILE or ca_file=."
        return f"The certificate of {way} is not trusted: {_cause(error)}. {remedy}"
