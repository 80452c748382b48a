"""The command on its way to a service: private CAs, proxies, busy services and slow links."""

import gzip
import http.client
import json
import time
from concurrent.futures import ThreadPoolExecutor
from email.utils import formatdate

import pytest
from harness.link import slow_link
from harness.neighbours import NAME, nginx, resolving_name, tinyproxy
from harness.system import BINARY, attempt, until

from harness import classes

TOKEN = "command-test"


@pytest.fixture
def service(sqlite, serve):
    client = serve(sqlite.url, "--token", TOKEN, "--max-body-mib", 1).client(TOKEN)
    client.store(classes.tiny("listed"))
    return client


@pytest.fixture
def tls_port(service, keep, authority):
    return keep(nginx(f"location / {{ proxy_pass {service.url}; }}", authority)).port


@pytest.fixture
def ask(tmp_path):
    def list_classes(url, *flags, **variables):
        env = {name: str(value) for name, value in variables.items()} | {"COCKTAIL_TOKEN": TOKEN}
        command = (BINARY, "classes", "list", "--server", url, *flags)
        return attempt(*resolving_name(tmp_path), *command, env=env)

    return list_classes


def check_listed(done):
    assert done.returncode == 0, done.stderr
    assert "listed" in done.stdout


def test_a_private_ca_is_trusted_once_it_is_named(ask, tls_port, authority, other_authority):
    url = f"https://{NAME}:{tls_port}"
    check_listed(ask(url, "--ca-file", authority.file))
    check_listed(ask(url, "--ca-file", authority.file, SSL_CERT_FILE=other_authority.file))
    check_listed(ask(url, COCKTAIL_CA_FILE=authority.file))
    check_listed(ask(url, SSL_CERT_FILE=authority.file))
    check_listed(ask(url, SSL_CERT_DIR=authority.trusted))
    for refused, cause in [
        (ask(url), "--ca-file"),
        (ask(url, "--ca-file", other_authority.file), "certificate"),
        (ask(f"https://127.0.0.1:{tls_port}", "--ca-file", authority.file), "not valid for name"),
        (ask(url, "--ca-file", authority.key), "holds no certificate"),
        (ask(url, SSL_CERT_FILE=authority.key), "SSL_CERT_FILE"),
    ]:
        assert refused.returncode == 2
        assert cause in refused.stderr


def test_only_the_proxy_of_the_urls_own_scheme_is_used(ask, service, tls_port, keep, authority):
    proxy = keep(tinyproxy())
    address = f"http://127.0.0.1:{proxy.port}"
    plain, secure = f"http://{NAME}:{service.port}", f"https://{NAME}:{tls_port}"
    every = dict.fromkeys(["http_proxy", "https_proxy", "all_proxy"], address)
    for url, variables, is_used in [
        (plain, {"http_proxy": address}, True),
        (plain, {"HTTP_PROXY": address}, True),
        (plain, {"ALL_PROXY": address}, True),
        (plain, {"https_proxy": address, "HTTPS_PROXY": address}, False),
        (secure, {"HTTPS_PROXY": address}, True),
        (secure, {"http_proxy": address}, False),
        (service.url, every, False),
        (f"https://localhost:{tls_port}", every, False),
        (plain, every | {"no_proxy": f"elsewhere.test, {NAME}"}, False),
        (plain, every | {"NO_PROXY": ".cocktail.test"}, False),
        (plain, every | {"no_proxy": f"{NAME}:{service.port}"}, False),
        (plain, every | {"no_proxy": "*"}, False),
        (plain, every | {"no_proxy": f"tail.test,{NAME}:1"}, True),
    ]:
        before = proxy.log().count("Request (")
        check_listed(ask(url, "--ca-file", authority.file, **variables))
        assert (proxy.log().count("Request (") > before) == is_used, (url, variables)


def test_a_proxy_may_want_a_password(ask, service, keep):
    proxy, url = keep(tinyproxy("BasicAuth user hidden")), f"http://{NAME}:{service.port}"
    check_listed(ask(url, http_proxy=f"http://user:hidden@127.0.0.1:{proxy.port}"))
    refused = ask(url, http_proxy=f"http://user:mistaken@127.0.0.1:{proxy.port}")
    assert refused.returncode == 2
    assert "proxy" in refused.stderr
    assert "mistaken" not in refused.stderr


def test_a_proxy_that_refuses_a_tunnel_is_named_with_the_remedy(ask, service, keep):
    proxy = keep(tinyproxy("ConnectPort 443"))
    refused = ask(f"http://{NAME}:{service.port}", http_proxy=f"http://127.0.0.1:{proxy.port}")
    assert refused.returncode == 2
    assert "allows CONNECT" in refused.stderr


@pytest.mark.parametrize("status", [429, 503])
def test_retry_after_is_waited_for(ask, service, keep, tmp_path, status):
    """Without it, all attempts would be over in 2.1 s, and the second begin after 0.3 s."""
    started = time.time()
    value = {429: "2", 503: formatdate(started + 3, usegmt=True)}[status]
    gate = f"add_header Retry-After '{value}' always; if (!-f open) {{ return {status}; }}"
    proxy = keep(nginx(f"location / {{ {gate} proxy_pass {service.url}; }}"))
    with ThreadPoolExecutor() as pool:
        asking = pool.submit(ask, f"http://127.0.0.1:{proxy.port}")
        until("the first refusal", lambda: f'" {status} ' in proxy.log())
        proxy.write("open", "")
        check_listed(asking.result())
    assert time.time() - started >= 2


def test_the_command_hears_413_before_it_sends_the_body(service, keep, tmp_path):
    link = keep(slow_link(service.port, 64 << 10))
    large = classes.saved(classes.sparse("large", 200_000), tmp_path)
    url = f"http://127.0.0.1:{link.port}"
    refused = attempt(BINARY, "tune", large, "--server", url, "--token", TOKEN)
    assert refused.returncode == 2
    assert "--max-body-mib" in refused.stderr
    assert link.carried < 10_000


def post(port, body, **headers):
    """As the simplest client does: it sends everything, and only then reads."""
    connection = http.client.HTTPConnection("127.0.0.1", port, timeout=60)
    own = {"Authorization": f"Bearer {TOKEN}", "Content-Type": "application/json"}
    try:
        connection.request("POST", "/v1/classes", body, own | headers)
        answer = connection.getresponse()
        return answer.status, json.load(answer)["detail"]
    finally:
        connection.close()


@pytest.mark.parametrize("has_length", [True, False])
def test_a_client_that_sends_it_all_still_hears_413(service, keep, has_length):
    link, parts = keep(slow_link(service.port, 8 << 20)), [b" " * (1 << 20)] * 16
    status, detail = post(link.port, b"".join(parts) if has_length else iter(parts))
    assert status == 413
    assert "--max-body-mib" in detail


@pytest.mark.parametrize("headers", [{"Content-Encoding": "gzip"}, {}])
def test_a_gzipped_body_gets_415(service, headers):
    body = gzip.compress(json.dumps(classes.tiny("zipped")).encode())
    status, detail = post(service.port, body, **headers)
    assert status == 415
    assert "compressed" in detail
