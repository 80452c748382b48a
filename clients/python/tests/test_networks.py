"""The client in other people's networks: a private CA, proxies and slow links."""

import os
import pickle
import re
import socket
import time
from types import SimpleNamespace

import numpy as np
import pytest

from cocktail_tuner import Client, ServiceError
from networks import NAME, authority, front, listening, proxy, read_head
from servers import gateway, running_service

TOKEN = "a-token-for-this-test"
# About 12 MB of JSON, which is more than the sockets on the way hold.
LARGE = np.full((800, 800), 1 / 3)


@pytest.fixture(autouse=True)
def _loopback_only(monkeypatch):
    """Every name and address leads to 127.0.0.1, and no proxy or CA is the caller's."""
    for name in list(os.environ):
        if name.lower().endswith("_proxy") or name.startswith("SSL_CERT_"):
            monkeypatch.delenv(name)
    # With no such variable at all, Python would take the system's proxies.
    monkeypatch.setenv("no_proxy", "elsewhere.test")
    monkeypatch.setenv("COCKTAIL_TOKEN", TOKEN)
    resolve = socket.getaddrinfo
    monkeypatch.setattr(socket, "getaddrinfo", lambda _, *rest: resolve("127.0.0.1", *rest))


@pytest.fixture(scope="module")
def ca(tmp_path_factory):
    directory = tmp_path_factory.mktemp("ca")
    return SimpleNamespace(tls=authority(directory), file=directory / "trusted/ca.pem")


@pytest.fixture(scope="module")
def url(tmp_path_factory):
    """With a token, a service answers under any host's name."""
    flags = "--token", TOKEN, "--max-body-mib", "2"
    with running_service(tmp_path_factory.mktemp("service"), *flags) as address:
        yield address


@pytest.fixture
def secure(url, ca):
    with front(url, ca.tls) as address:
        yield address


def verdict(address, host="127.0.0.1", **settings):
    client = Client(address.replace("127.0.0.1", host), retries=0, **settings)
    return client.certify({"alpha": 3}, mu=0.1, lipschitz=1)["verdict"]


@pytest.mark.parametrize("variable", ["SSL_CERT_FILE", "SSL_CERT_DIR"])
def test_a_private_ca_is_trusted_through_a_variable(variable, secure, ca, monkeypatch):
    with pytest.raises(ServiceError, match=r"not trusted.*SSL_CERT_FILE or ca_file="):
        verdict(secure)
    monkeypatch.setenv(variable, str(ca.file if variable == "SSL_CERT_FILE" else ca.file.parent))
    assert verdict(secure) == verdict(secure, NAME) == "diverges"


def test_a_variable_that_names_no_file_is_pointed_out(secure, tmp_path, monkeypatch):
    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "lost.pem"))
    with pytest.raises(ServiceError, match=r"not trusted.*lost\.pem is the PEM file"):
        verdict(secure)


def test_ca_file_goes_with_the_client_to_another_process(secure, ca, tmp_path, monkeypatch):
    monkeypatch.chdir(ca.file.parent)
    pickled = pickle.dumps(Client(secure, ca_file="ca.pem"))
    monkeypatch.chdir(tmp_path)
    assert pickle.loads(pickled).tune("over-tls", mu=1, lipschitz=2)["guarantee"]["lipschitz"] == 2


def test_ca_file_is_the_only_authority(secure, ca, tmp_path, monkeypatch):
    authority(tmp_path)
    monkeypatch.setenv("SSL_CERT_FILE", str(ca.file))
    with pytest.raises(ServiceError, match=r"not trusted.*ca\.pem is the PEM file"):
        verdict(secure, ca_file=tmp_path / "trusted/ca.pem")


def test_a_trusted_certificate_must_be_for_the_host(secure, ca):
    with pytest.raises(ServiceError, match="Hostname mismatch"):
        verdict(secure, "other.corp.test", ca_file=ca.file)


@pytest.mark.parametrize("name", ["lost.pem", "", "text"])
def test_a_wrong_ca_file_is_refused_at_once(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "text").write_text("No certificate")
    with pytest.raises(ValueError, match="gives no certificate"):
        Client("https://127.0.0.1:1", ca_file=name)


@pytest.mark.parametrize(
    "host",
    [
        *("127.0.0.1", "127.8.9.10", "0.0.0.0", "[::1]", "[::ffff:127.0.0.1]"),
        *("localhost", "LocalHost.", "tuner.localhost"),
    ],
)
def test_loopback_never_goes_to_a_proxy(host, url, secure, ca, monkeypatch):
    with proxy() as (address, heads):
        for name in "http_proxy", "HTTP_PROXY", "https_proxy", "all_proxy":
            monkeypatch.setenv(name, address)
        assert verdict(url, host) == verdict(secure, ca_file=ca.file) == "diverges"
    assert heads == []


@pytest.mark.parametrize("variable", ["http_proxy", "HTTP_PROXY", "https_proxy", "HTTPS_PROXY"])
def test_each_scheme_has_its_own_variable(variable, url, secure, ca, monkeypatch):
    with proxy() as (address, heads):
        monkeypatch.setenv(variable, address.replace("//", "//me:word@"))
        assert verdict(url, NAME) == verdict(secure, NAME, ca_file=ca.file) == "diverges"
    [head] = heads
    is_tunnel = variable.lower() == "https_proxy"
    assert head.startswith(f"CONNECT {NAME}:" if is_tunnel else f"POST http://{NAME}:")
    assert "Basic bWU6d29yZA==" in head
    assert (TOKEN in head) != is_tunnel


@pytest.mark.parametrize(
    ("entries", "host", "is_direct"),
    [
        *((entries, NAME, True) for entries in (NAME, "corp.test", ".CORP.test")),
        *((entries, NAME, True) for entries in ("*", "a.test, corp.test:{port}")),
        *((entries, NAME, False) for entries in ("orp.test", "corp.test:1", ",", "192.0.2.0/24")),
        ("192.0.2.7", "192.0.2.7", True),
        ("a.test,192.0.2.0/24", "192.0.2.7", True),
        ("192.0.2.128/25", "192.0.2.7", False),
        ("a.test", "127.0.0.1.corp.test", False),
        ("a.test", "localhost.corp.test", False),
    ],
)
@pytest.mark.parametrize("variable", ["no_proxy", "NO_PROXY"])
def test_no_proxy_is_honoured(variable, entries, host, is_direct, url, monkeypatch):
    monkeypatch.delenv("no_proxy")
    monkeypatch.setenv(variable, entries.format(port=url.rpartition(":")[2]))
    with proxy() as (address, heads):
        monkeypatch.setenv("http_proxy", address)
        assert verdict(url, host) == "diverges"
    assert len(heads) == (not is_direct)


def test_a_proxy_that_fails_is_named_without_its_password(url, monkeypatch):
    with listening(read_head) as port:
        monkeypatch.setenv("http_proxy", f"http://me:word@127.0.0.1:{port}")
        with pytest.raises(ServiceError, match=rf"the proxy 127\.0\.0\.1:{port} did not") as error:
            verdict(url, NAME)
    assert "no_proxy" in error.value.detail
    assert "word" not in error.value.detail


@pytest.mark.parametrize("way", ["plain", "tls", "tunnel"])
def test_a_large_body_on_a_slow_link_gets_the_services_413(way, url, ca, monkeypatch):
    with (
        front(url, None if way == "plain" else ca.tls, pause=0.001) as address,
        proxy() as (tunnel, heads),
    ):
        monkeypatch.setenv("https_proxy", tunnel)
        address = address.replace("127.0.0.1", NAME) if way == "tunnel" else address
        with pytest.raises(ServiceError, match="--max-body-mib") as refusal:
            Client(address, retries=0, ca_file=ca.file).tune("large", LARGE)
    assert (refusal.value.status, len(heads)) == (413, way == "tunnel")


@pytest.mark.parametrize("tls", [False, True], ids=["plain", "tls"])
@pytest.mark.parametrize("taken", [0, 100_000], ids=["at-once", "midway"])
def test_the_413_of_a_proxy_that_hangs_up_is_shown(taken, tls, ca, monkeypatch):
    heads = []

    def refuse(link):
        with ca.tls.wrap_socket(link, server_side=True) if tls else link as link:
            link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            heads.append(read_head(link))
            with link.makefile("rb") as body:
                body.read(taken)
            link.sendall(b"HTTP/1.1 413 Too Large\r\nContent-Length: 6\r\n\r\n<html>")

    with listening(refuse) as port, pytest.raises(ServiceError, match="Raise its limit") as refusal:
        Client(f"http{'s' * tls}://127.0.0.1:{port}", ca_file=ca.file).tune("large", LARGE)
    assert (refusal.value.status, len(heads)) == (413, 1)


@pytest.mark.parametrize("tls", [False, True], ids=["plain", "tls"])
def test_a_large_body_arrives_whole_at_each_attempt(tls, url, ca):
    with (
        gateway(url, [(503, {}, b""), (422, {}, b'{"detail": "Read."}')]) as (address, seen),
        front(address, ca.tls if tls else None) as address,
        pytest.raises(ServiceError, match="Read"),
    ):
        Client(address, retries=1, ca_file=ca.file).add_instances("large", LARGE)
    assert seen[0].body == seen[1].body
    assert seen[0].body.count(b"0.3333333333333333") == LARGE.size


def test_the_timeout_is_for_silence_and_not_for_a_whole_upload():
    def take_slowly(link):
        # A buffer that grew would take the rest at once, and the pauses would then be silence.
        link.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1 << 17)
        length = int(re.search(rb"Content-Length: (\d+)", read_head(link))[1])
        with link.makefile("rb") as body:
            while length > 5_000_000:
                length -= len(body.read(1 << 20))
                time.sleep(0.2)
            body.read(length)
        link.sendall(b'HTTP/1.1 422 Read\r\n\r\n{"detail": "All of it came."}')

    with listening(take_slowly) as port, pytest.raises(ServiceError, match="All of it came"):
        Client(f"http://127.0.0.1:{port}", retries=0, request_timeout=1).tune("slow", LARGE)


@pytest.mark.parametrize(("token", "sent"), [(None, f"Bearer {TOKEN}"), ("", None)])
def test_a_netrc_file_never_gives_the_credentials(token, sent, url, tmp_path, monkeypatch):
    (tmp_path / "netrc").write_text("default login someone password else\n")
    monkeypatch.setenv("NETRC", str(tmp_path / "netrc"))
    with gateway(url, [(200, {}, b'{"verdict": "unknown"}')]) as (address, seen):
        verdict(address, token=token)
    assert seen[0].headers["Authorization"] == sent


def test_the_token_follows_no_redirect(url):
    with (
        gateway(url, []) as (elsewhere, arrived),
        gateway(url, [(307, {"Location": f"{elsewhere}/v1/certify"}, b"")]) as (address, _),
        pytest.raises(ServiceError, match=f"redirects to {elsewhere}"),
    ):
        verdict(address)
    assert arrived == []


def test_an_untrusted_certificate_is_not_tried_again(ca):
    attempts = []

    def greet(link):
        attempts.append(link)
        ca.tls.wrap_socket(link, server_side=True)

    with listening(greet) as port, pytest.raises(ServiceError, match="not trusted"):
        Client(f"https://127.0.0.1:{port}").cocktail("any")
    assert len(attempts) == 1


def test_a_server_that_stops_reading_is_given_up():
    with (
        socket.create_server(("127.0.0.1", 0)) as silent,
        pytest.raises(ServiceError, match="did not answer: timed out"),
    ):
        Client(f"http://127.0.0.1:{silent.getsockname()[1]}", retries=0, request_timeout=0.1).tune(
            "large", LARGE
        )
