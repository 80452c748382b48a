"""The pages in headless Chromium. With SCREENSHOTS set, pictures of each go to that folder."""

import contextlib
import os
import re
import shutil
import subprocess
import time

import pytest
from playwright.sync_api import expect, sync_playwright

pytest.register_assert_rewrite("visiting")

from visiting import BINARY  # noqa: E402

expect.set_options(timeout=60_000)


@pytest.fixture(scope="module")
def browser():
    """It can reach no host but this one."""
    flags = ["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1", "--no-proxy-server"]
    with sync_playwright() as playwright:
        chromium = shutil.which("chromium") or "chromium"
        yield playwright.chromium.launch(executable_path=chromium, args=flags)


@contextlib.contextmanager
def serving(folder, flags):
    log, database = folder / "service.log", f"sqlite://{folder}/pages.db"
    command = [BINARY, "serve", "--bind", "127.0.0.1:0", "--database-url", database, *flags]
    kept = {name: value for name, value in os.environ.items() if not name.startswith("COCKTAIL_")}
    with log.open("w") as file:
        service = subprocess.Popen(command, env=kept | {"COCKTAIL_THREADS": "1"}, stderr=file)
    try:
        deadline = time.monotonic() + 30
        while not (found := re.search(r"(http://127\.0\.0\.1:\d+)\D", log.read_text())):
            assert service.poll() is None, log.read_text()
            assert time.monotonic() < deadline, log.read_text()
            time.sleep(0.02)
        yield found[1]
    finally:
        service.kill()
        service.wait()


@pytest.fixture
def visit(browser, tmp_path):
    """Starts a service and opens its first page. No page may fault, or ask another host."""
    faults = []

    def start(*flags):
        url = stack.enter_context(serving(tmp_path, flags))
        page = stack.enter_context(browser.new_context(base_url=url)).new_page()
        page.on("pageerror", lambda error: faults.append(error))
        page.on("console", lambda said: "Content Security" in said.text and faults.append(said))
        own = (f"{url}/", "data:")
        page.on("request", lambda asked: asked.url.startswith(own) or faults.append(asked.url))
        page.goto("/")
        return page

    with contextlib.ExitStack() as stack:
        yield start
    assert faults == []


@pytest.fixture
def page(visit):
    return visit()
