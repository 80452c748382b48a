"""Runs the manual's snippets, or names the suite that does, and reads the command's help."""

import gzip
import json
import os
import re
import shutil
import signal
import socket
import subprocess
import time
import urllib.request
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest
from scipy.io import mmread, mmwrite

ROOT = Path(__file__).resolve().parents[2]
BINARY = Path(os.environ.get("COCKTAIL_BIN", ROOT / "target/release/cocktail")).resolve()
PAGES = [*sorted((ROOT / "docs").glob("*.md")), ROOT / "clients/python/README.md"]

RUN_HERE = re.compile(r"cocktail |curl |export |python3 tests/second_checker/")

# The file that runs all of a page's Python.
PYTHON = {
    "docs/engine.md": "clients/python/tests/test_engine_manual.py",
    "docs/jax.md": "clients/python/tests/test_optax.py",
    "docs/programs.md": "clients/python/tests/test_program_input.py",
    "docs/python.md": "clients/python/tests/test_examples.py",
    "docs/training.md": "clients/python/tests/test_examples.py",
    "clients/python/README.md": "clients/python/tests/test_examples.py",
}

# Lines that need Docker, Postgres, a proxy, a compiler or a package index. Each has a file that
# does the same on names and ports of its own, and the words there that do it.
COMPOSE = "tests/operations/test_compose.py"
INSTALL = "clients/python/tests/test_install.py"
ELSEWHERE = {
    "docker build -t cocktail .": ("tests/operations/conftest.py", '"docker", "build"'),
    "docker run -d --name cocktail -p 127.0.0.1:8080:8080 -v cocktail:/data"
    " -e COCKTAIL_TOKEN cocktail": ("tests/operations/test_image.py", "COCKTAIL_TOKEN"),
    "docker exec cocktail cocktail backup /data/copy.db": (
        "tests/operations/test_image.py",
        '"cocktail", "backup"',
    ),
    "docker compose up -d": (COMPOSE, '"up", "-d")'),
    "docker compose up -d --scale worker=4": (COMPOSE, '"up", "-d", "--scale"'),
    "docker compose run --rm example": (COMPOSE, '"run", "--rm", "-T", "example"'),
    "pool_mode = transaction": (
        "tests/operations/harness/neighbours.py",
        "pool_mode = transaction",
    ),
    "ignore_startup_parameters = extra_float_digits": (
        "tests/operations/test_postgres.py",
        "ignore_startup_parameters = extra_float_digits",
    ),
    "location /cocktail/ { proxy_pass http://127.0.0.1:8080/; client_max_body_size 256m; }": (
        "tests/operations/test_nginx.py",
        "client_max_body_size",
    ),
    "cargo build --release": (".ci/run", "cargo test --release"),
    "python3 -m venv .venv && . .venv/bin/activate": (".ci/run", "python3 -m venv"),
    ".ci/operations": (".ci/run", ".ci/operations"),
    "COCKTAIL_KILLS=1000 .ci/operations -k test_kills": (
        "tests/operations/test_kills.py",
        "COCKTAIL_KILLS",
    ),
    "pip install ./clients/python": (INSTALL, '"install"'),
    'pip install "./clients/python[optax]"': (INSTALL, "[optax]"),
    "cargo run --release --example paper -- docs/paper": (
        "tests/readme/test_experiments.py",
        "examples/paper",
    ),
    "pip wheel --no-deps ./clients/python": (INSTALL, '"wheel"'),
    "pip wheel --no-deps -w target/wheels .": (".ci/run", "pip wheel"),
    "COCKTAIL_WHEEL=$(ls target/wheels/cocktail_tuner-*.whl) CARGO_TARGET_DIR=target"
    " pytest tests/wheel": (".ci/run", "tests/wheel"),
}

# Words of blocks that a suite reads from docs/deployment.md, and runs whole.
FOLLOWED = {
    '"$URL"': "tests/operations/test_backup.py",
    '"$EMPTY_URL"': "tests/operations/test_backup.py",
    "postgres pg_dump": COMPOSE,
    "postgres pg_restore": COMPOSE,
}


class Block(NamedTuple):
    page: str
    line: int
    language: str
    text: str

    def __str__(self):
        return f"{self.page}:{self.line}"

    def lines(self):
        """Its commands or settings, with no comments."""
        text = re.sub(r" +# .*", "", self.text).replace("\\\n", "")
        lines = [text] if self.language == "nginx" else text.splitlines()
        return [" ".join(line.split()) for line in lines if line.strip()]


def blocks_of(page):
    text = page.read_text(encoding="utf-8")
    for found in re.finditer(r"^ *```(\w*)\n(.*?)^ *```", text, re.MULTILINE | re.DOTALL):
        line = text.count("\n", 0, found.start()) + 1
        yield Block(page.relative_to(ROOT).as_posix(), line, found[1], found[2])


BLOCKS = [block for page in PAGES for block in blocks_of(page)]
SHELL = [b for b in BLOCKS if b.language == "sh" and any(map(RUN_HERE.match, b.lines()))]
JSON = [block for block in BLOCKS if block.language == "json"]
CERTIFICATES = [block for block in JSON if block.page == "docs/certificates.md"]
REQUESTS = [block for block in JSON if block not in CERTIFICATES]


def not_run(block):
    """What no suite runs of it."""
    if block.language in ("json", "text"):
        return []
    if block.page == "docs/deployment.md" and any(words in block.text for words in FOLLOWED):
        return []
    if block.language == "python":
        return [] if block.page in PYTHON else ["its Python"]
    is_shell = block.language == "sh"
    others = [line for line in block.lines() if not (is_shell and RUN_HERE.match(line))]
    return [line for line in others if line not in ELSEWHERE]


def test_some_suite_runs_every_block():
    missed = [f"{block}: {x}" for block in BLOCKS for x in not_run(block)]
    assert not missed, "Test these, and name the test in PYTHON or ELSEWHERE:\n" + "\n".join(missed)


@pytest.mark.parametrize(
    ("language", "text"),
    [("sh", "cocktail health\ndocker ps"), ("python", "1"), ("rust", "fn f() {}"), ("", "ls")],
)
def test_a_new_block_is_noticed(language, text):
    assert len(not_run(Block("docs/new.md", 1, language, text))) == 1


def test_the_suites_that_are_named_still_do_it():
    named = [*ELSEWHERE.values(), *((file, words) for words, file in (PYTHON | FOLLOWED).items())]
    assert [each for each in named if each[1] not in (ROOT / each[0]).read_text("utf-8")] == []
    assert set(ELSEWHERE) - {line for block in BLOCKS for line in block.lines()} == set()


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """The examples, and the files that the manual takes for the reader's own."""
    folder = tmp_path_factory.mktemp("manual")
    shutil.copytree(ROOT / "examples", folder / "examples")
    shutil.copytree(ROOT / "tests/second_checker", folder / "tests/second_checker")
    (folder / "bin").mkdir()
    (folder / "bin/cocktail").symlink_to(BINARY)

    matrix = np.array([[2.0, 1, 0], [-1, 3, 1], [0, -1, 2]])
    mmwrite(folder / "a.mtx", matrix)
    mmwrite(folder / "b.mtx", matrix.T)
    np.save(folder / "m.npy", matrix)
    np.save(folder / "q.npy", np.random.default_rng(0).normal(size=(10, 3)))
    with gzip.open(folder / "negative.mtx.gz", "wb") as file:
        mmwrite(file, -mmread(ROOT / "examples/flow.mtx"))
    return folder


def spare_address():
    with socket.create_server(("127.0.0.1", 0)) as spare:
        return f"127.0.0.1:{spare.getsockname()[1]}"


def environment(folder, address):
    kept = {name: x for name, x in os.environ.items() if not name.startswith("COCKTAIL_")}
    return kept | {
        "PATH": f"{folder}/bin:{os.environ['PATH']}",
        "XDG_DATA_HOME": str(folder / "data"),
        "COCKTAIL_BIND": address,
        "no_proxy": "127.0.0.1",
    }


@contextmanager
def shell(script, folder, address):
    """Runs `script`. A service that it starts at `address` is ready inside, and then ended."""
    options = {"cwd": folder, "env": environment(folder, address)}
    process = subprocess.Popen(["bash", "-exc", script], start_new_session=True, **options)
    try:
        assert process.wait(timeout=120) == 0
        deadline = time.monotonic() + 30
        while "cocktail serve" in script and subprocess.call([BINARY, "health"], **options):
            assert time.monotonic() < deadline, "The service did not become ready."
            time.sleep(0.1)
        yield
    finally:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()


@pytest.fixture(scope="module")
def service(folder):
    address = spare_address()
    with shell("cocktail serve --database-url sqlite://cocktail.db &", folder, address):
        yield address


def send(service, path, body=None):
    data = None if body is None else json.dumps(body).encode()
    headers = {"Content-Type": "application/json"}
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    request = urllib.request.Request(f"http://{service}{path}", data, headers)
    with opener.open(request, timeout=120) as answer:
        return json.load(answer)


def cocktail(folder, *arguments):
    options = {"cwd": folder, "env": environment(folder, spare_address()), "text": True}
    return subprocess.check_output([BINARY, *arguments], timeout=120, **options)


@pytest.mark.parametrize("block", SHELL, ids=str)
def test_the_commands_succeed(block, folder, service):
    script, own = "\n".join(filter(RUN_HERE.match, block.lines())), spare_address()
    script = script.replace("127.0.0.1:8080", own if "cocktail serve" in script else service)
    with shell(script, folder, own):
        pass


@pytest.mark.parametrize("block", REQUESTS, ids=str)
def test_the_service_tunes_each_class_and_instance(block, service):
    body = json.loads(block.text)
    if "name" not in body:
        body = {"name": f"line-{block.line}", "instances": [body]}
    if body.get("tuning", {}).get("objective") == "external":
        tuning = send(service, "/v1/classes?wait=0", body)["tuning"]
        tuned = send(service, f"/v1/tunings/{tuning['id']}/trials?lease=20", {})
    else:
        tuning = send(service, "/v1/classes?wait=100", body)["tuning"]
        assert tuning["status"] == "succeeded", tuning
        tuned = tuning["cocktail"]
    assert 0 < tuned["guarantee"]["rate_per_evaluation"] < 1


def parts(value):
    yield value
    if isinstance(value, dict | list):
        for inner in value.values() if isinstance(value, dict) else value:
            yield from parts(inner)


def is_excerpt(shown, real):
    """Whether `real` has these members and words. "…" stands for anything, and a number for any."""
    if isinstance(shown, dict):
        return isinstance(real, dict) and all(
            name == "…" or (name in real and is_excerpt(shown[name], real[name])) for name in shown
        )
    if isinstance(shown, list):
        return isinstance(real, list) and all(map(is_excerpt, shown, real))
    if isinstance(shown, str | bool):
        return shown in ("…", real)
    return isinstance(real, int | float)


@pytest.fixture(scope="module")
def certificates(folder):
    """With a guard, a head start, a shape, a schedule, and a contraction."""
    tunings = [
        "examples/auction.json --guarantee guarded",
        "examples/auction.json --acceleration anderson --budget 20",
        "examples/flow.mtx --assume shape --objective rate",
        "--mu 0.1 --lipschitz 1 --noise 0.5 --horizon 20",
    ]
    flags = ["--no-baselines", "--certificate", "-"]
    commands = [["tune", *own.split(), *flags] for own in tunings]
    commands.append(["certify", "--contraction", "0.9", "--alpha", "1.6", "--certificate", "-"])
    return [json.loads(cocktail(folder, *own)) for own in commands]


@pytest.mark.parametrize("block", CERTIFICATES, ids=str)
def test_a_certificate_is_valid_or_an_excerpt_of_a_real_one(block, folder, certificates):
    shown = json.loads(block.text)
    if "…" in block.text:
        assert any(is_excerpt(shown, part) for part in parts(certificates))
    else:
        (folder / "shown.json").write_text(block.text)
        assert json.loads(cocktail(folder, "verify", "shown.json", "--json"))["valid"]


def test_the_api_page_names_every_option(service):
    options = send(service, "/openapi.json")["components"]["schemas"]["NewOptions"]["properties"]
    page = (ROOT / "docs/api.md").read_text(encoding="utf-8")
    assert "horizon" in options
    assert [name for name in options if f"`{name}`" not in page] == []


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize(
    "page", [*PAGES, ROOT / "README.md", ROOT / "CHANGELOG.md"], ids=lambda page: page.name
)
def test_every_link_has_its_target(page):
    links = re.findall(r"\]\(([\w./-]*)(?:#([^)]+))?\)", page.read_text(encoding="utf-8"))
    for path, anchor in links:
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"


def explanations(folder, *command):
    """Of each flag, argument and subcommand, at any depth, less what clap adds in brackets."""
    sections = re.split(r"^(\S.*):\n", cocktail(folder, *command, "-h"), flags=re.MULTILINE)
    for heading, section in zip(sections[1::2], sections[2::2], strict=True):
        for entry in re.split(r"\n(?= {2,6}\S)", section.strip("\n")):
            name, *rest = re.split(r"\s{2,}", entry.strip())
            text = re.split(r"\[(?:default|env|possible values|alias\w*):", " ".join(rest))[0]
            yield " ".join([*command, name]), text.strip()
            if heading == "Commands" and name != "help":
                yield from explanations(folder, *command, name)


def test_every_flag_and_argument_has_help_beyond_its_default(folder):
    found = dict(explanations(folder))
    assert {"tune --horizon <EVALUATIONS>", "tunings trials <ID>"} <= found.keys()
    lacking = [name for name, text in found.items() if not text]
    assert not lacking, "These have no help:\n" + "\n".join(lacking)
