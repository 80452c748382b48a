"""The service behind nginx with its defaults, from Chromium and from the command.

Plain HTTP under a name other than localhost is the hard case: a browser then sends no Sec-Fetch
headers, and nginx replaces the Host.
"""

import json
import shutil
from dataclasses import dataclass

import pytest
from harness.client import Client
from harness.neighbours import NAME, nginx, resolving_name
from harness.system import BINARY, ROOT, attempt, free_port, run
from playwright.sync_api import expect, sync_playwright

from harness import classes

TOKEN = "nginx-test"
expect.set_options(timeout=20_000)


@dataclass(frozen=True)
class Layout:
    prefix: str = ""
    is_stripped: bool = False
    directives: str = ""
    has_tls: bool = False


LAYOUTS = {
    "root": Layout(),
    "stripped": Layout("/tools/cocktail", is_stripped=True),
    "passed-on": Layout("/tools/cocktail"),
    # Debian's file sets a Host that lacks the port.
    "proxy_params": Layout(directives="include /etc/nginx/proxy_params;"),
    "tls": Layout("/cocktail", is_stripped=True, has_tls=True),
}


def under(*names):
    return pytest.mark.parametrize("layout", [LAYOUTS[name] for name in names], ids=names)


@pytest.fixture(scope="module")
def browser():
    rules = "MAP *.cocktail.test 127.0.0.1, MAP * ~NOTFOUND"
    flags = [f"--host-resolver-rules={rules}", "--no-proxy-server"]
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=shutil.which("chromium"), args=flags)


@pytest.fixture
def page(browser, keep):
    return keep(browser.new_context(ignore_https_errors=True)).new_page()


@pytest.fixture
def behind(sqlite, serve, keep, authority):
    """Gives a service's URL at nginx, and a client that goes past nginx."""

    def start(layout, token=TOKEN, is_allowed=False):
        port = free_port()
        target = f"http://127.0.0.1:{port}{'/' if layout.is_stripped else ''}"
        location = f"location {layout.prefix}/ {{ proxy_pass {target}; {layout.directives} }}"
        proxy = keep(nginx(location, authority if layout.has_tls else None))
        flags = ["--path-prefix", layout.prefix] if layout.prefix and not layout.is_stripped else []
        flags += ["--allowed-host", f"{NAME}:{proxy.port}"] if is_allowed else []
        variables = {"COCKTAIL_TOKEN": token} if token else {}
        serve(sqlite.url, *flags, port=port, **variables).client()
        url = f"{'https' if layout.has_tls else 'http'}://{NAME}:{proxy.port}{layout.prefix}"
        return url, Client(f"http://127.0.0.1:{port}", token)

    return start


def trials():
    """A class whose tuning runs until it is cancelled."""
    return classes.tiny("trials") | {"tuning": {"objective": "external"}}


def sign_in(page, token=TOKEN):
    page.get_by_label("token").fill(token)
    page.keyboard.press("Enter")


@under("root", "stripped", "passed-on", "tls")
def test_the_pages_work(page, behind, layout):
    url, client = behind(layout)
    tuning = client.submit(trials())
    faults = []
    page.on("pageerror", lambda error: faults.append(error))
    page.on("request", lambda asked: asked.url.startswith((url, "data:")) or faults.append(asked))
    page.on("response", lambda got: got.status < 400 or got.status == 401 or faults.append(got))

    page.goto(f"{url}/classes/trials")
    sign_in(page, "wrong")
    expect(page.get_by_role("alert")).to_contain_text("not the token")
    sign_in(page)
    expect(page).to_have_url(f"{url}/classes/trials")
    page.get_by_role("link", name="trials", exact=True).last.click()
    expect(page.get_by_text("No worker has asked")).to_be_visible()
    client.send("POST", f"/v1/tunings/{tuning}/trials")
    expect(page.get_by_role("table")).to_contain_text("running")
    page.get_by_role("button", name="Cancel").click()
    expect(page.get_by_text("was cancelled")).to_be_visible()

    page.get_by_role("link", name="New class").click()
    form = page.get_by_role("form", name="From matrices")
    form.get_by_label("M in F(z)").set_input_files(ROOT / "examples/flow.mtx")
    form.get_by_label("Guarantee").select_option("theorem")
    form.get_by_role("button", name="Tune").click()
    expect(page.get_by_role("img", name="Plot of relative error")).to_be_visible()
    expect(page).to_have_url(f"{url}/classes/flow")
    expect(page.locator("code[data-url]").first).to_contain_text(f'Client("{url}")')
    with page.expect_download() as download:
        page.get_by_role("link", name="Certificate").last.click()
    run(BINARY, "verify", download.value.path())

    page.get_by_role("link", name="API").click()
    page.get_by_text("/v1/classes", exact=True).first.click()
    if (button := page.get_by_role("button", name="Try it out")).count():
        button.click()
    page.get_by_role("button", name="Execute").click()
    expect(page.locator(".live-responses-table")).to_contain_text('"flow"')

    page.goto(url)
    page.get_by_role("button", name="Sign out").click()
    expect(page.get_by_role("heading", name="Sign in")).to_be_visible()
    assert page.context.cookies() == []
    assert faults == []


@under("root", "proxy_params")
def test_forms_work_with_no_token_once_the_proxy_is_named(page, behind, layout):
    url, client = behind(layout, token=None, is_allowed=True)
    tuning = client.submit(trials())
    page.goto(url)
    page.get_by_role("button", name="Cancel").click()
    assert client.ended(tuning)["status"] == "cancelled"


@under("root")
def test_with_no_token_a_refused_form_names_the_remedy(page, behind, layout):
    url, client = behind(layout, token=None)
    page.goto(url)
    page.get_by_role("button", name="Tune an example").click()
    expect(page.locator("body")).to_contain_text("--allowed-host")
    assert client.items("/v1/classes") == []


@under("root", "proxy_params", "tls")
@pytest.mark.parametrize("token", [TOKEN, None])
def test_a_page_of_another_origin_is_refused(page, behind, keep, authority, layout, token):
    """Both are of the same site as the service, so the browser sends its cookie."""
    url, client = behind(layout, token, is_allowed=token is None)
    tuning = client.submit(trials())
    page.goto(url)
    if token:
        sign_in(page)
    expect(page.get_by_role("button", name="Cancel")).to_be_visible()

    form = f"<form method=post action={url}/tunings/{tuning}/cancel><button>Go</button></form>"
    site = f"default_type text/html; return 200 '{form}';"
    other = keep(nginx(site, authority if layout.has_tls else None))
    for name in (NAME, "other.cocktail.test"):
        page.goto(f"{url.partition(':')[0]}://{name}:{other.port}")
        with page.expect_response(f"{url}/**") as answer:
            page.get_by_role("button").click()
        assert answer.value.status == 403
        page.wait_for_url(f"{url}/**")
    assert client.get(f"/v1/tunings/{tuning}")["finished_at"] is None


@under("stripped", "passed-on", "tls")
def test_the_command_works(behind, authority, tmp_path, layout):
    url, client = behind(layout)
    command = (*resolving_name(tmp_path), BINARY)
    env = {"COCKTAIL_SERVER": url, "COCKTAIL_TOKEN": TOKEN, "SSL_CERT_FILE": str(authority.file)}
    tiny, large = classes.tiny("tiny"), classes.sparse("large", 40_000)
    cocktail = run(*command, "tune", classes.saved(tiny, tmp_path), "--json", env=env)
    assert json.loads(cocktail) == client.get("/v1/classes/tiny/cocktail")
    assert "tiny" in run(*command, "classes", "list", env=env)

    # nginx takes 1 MiB by default.
    refused = attempt(*command, "tune", classes.saved(large, tmp_path), env=env)
    assert refused.returncode == 2
    assert "client_max_body_size" in refused.stderr
