"""What a user gets from the wheel."""

import json
import re
import signal
import sqlite3
import sys
import time
import zipfile
from contextlib import closing, contextmanager
from urllib.request import ProxyHandler, build_opener

import pytest
from environment import five_lines

TYPED = """
from typing import Any
from numpy.typing import NDArray
from cocktail_tuner import _native

bounds: NDArray[np.float64] = results.error_bounds
verdict: dict[str, Any] = ct.verify(ct.certify(alpha=0.1, mu=1, lipschitz=2))
text: str = _native.verify("{}")
"""
MISTYPED = """
ct.solve_many(H, Q, cocktail, threads="all")
results.solution
_native.verify(1)
"""


def test_it_is_one_abi3_wheel_with_the_package_and_nothing_else(wheel):
    assert re.fullmatch(r"cocktail_tuner-[^-]+-cp310-abi3-[^-]+\.whl", wheel.name)
    with zipfile.ZipFile(wheel) as archive:
        names = [name for name in archive.namelist() if ".dist-info/" not in name]
    assert all(name.startswith("cocktail_tuner/") for name in names)
    others = [name.partition("/")[2] for name in names if not name.endswith((".py", "/"))]
    assert sorted(others) == ["_native.abi3.so", "_native.pyi", "py.typed"]


def test_it_brings_only_its_dependencies(installed):
    listed = installed.run("pip", "list", "--format=json", "--disable-pip-version-check")
    names = {package["name"].replace("_", "-") for package in json.loads(listed)}
    of_requests = {"certifi", "charset-normalizer", "idna", "urllib3"}
    ours = {"cocktail-tuner", "numpy", "requests", "tqdm"}
    assert names - {"pip", "setuptools"} == ours | of_requests


def test_five_lines_tune_a_controller_and_solve_its_problems(installed):
    assert installed.run_five_lines() == "solved\n"


def test_the_command_tunes_and_verifies(installed):
    (installed.folder / "game.csv").write_text("1,2\n-2,1\n")
    tuned = installed.run("cocktail", "tune", "game.csv", "--json", "--certificate", "proof.json")
    verdict = json.loads(installed.run("cocktail", "verify", "proof.json", "--json"))
    assert (verdict["valid"], verdict["parameters"]) == (True, json.loads(tuned)["parameters"])
    refusal = installed.run("cocktail", "verify", "game.csv", "--json", status=1)
    assert json.loads(refusal)["valid"] is False


@contextmanager
def serving(installed, folder, *flags):
    """(the process, its URL, its log)"""
    log = folder / "log"
    flags += "--bind", "127.0.0.1:0", "--database-url", f"sqlite://{folder / 'cocktail.db'}"
    with log.open("w") as file, installed.start("cocktail", "serve", *flags, stderr=file) as child:
        try:
            yield child, logged(log, r"listening on (http://[\d.]+:\d+)\D")[1], log
        finally:
            child.kill()


def logged(log, pattern):
    deadline = time.monotonic() + 30
    while not (found := re.search(pattern, log.read_text())):
        assert time.monotonic() < deadline, log.read_text()
        time.sleep(0.05)
    return found


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_the_command_serves_until_a_signal(stop, installed, tmp_path):
    with serving(installed, tmp_path) as (child, url, log):
        question = "--name", "served", "--mu", "1", "--lipschitz", "4", "--json"
        tuned = installed.run("cocktail", "tune", "--server", url, *question)
        assert json.loads(tuned)["guarantee"]["lipschitz"] == 4
        child.send_signal(stop)
        assert child.wait(20) == 0
    assert "Traceback" not in log.read_text()


def test_the_service_starts_itself_again_for_a_tuning_that_lost_workers(installed, tmp_path):
    with serving(installed, tmp_path, "--workers", "0") as (_, url, _):
        body = json.dumps({"name": "suspect", "mu": 1, "lipschitz": 4}).encode()
        build_opener(ProxyHandler({})).open(f"{url}/v1/classes?wait=0", body).close()
    with closing(sqlite3.connect(tmp_path / "cocktail.db", isolation_level=None)) as database:
        assert database.execute("UPDATE tunings SET deaths = 2").rowcount == 1
        with serving(installed, tmp_path) as (_, _, log):
            logged(log, "(?s)tuning started.*tuning started.*succeeded")
        assert database.execute("SELECT status FROM tunings").fetchall() == [("succeeded",)]


def test_mypy_reads_the_types_and_the_stubs(installed):
    right = five_lines() + TYPED
    (installed.folder / "use.py").write_text(right + MISTYPED)
    flags = "--strict", "--python-executable", installed.programs / "python"
    report = installed.run(sys.executable, "-m", "mypy", *flags, "use.py", status=1)
    errors = re.findall(r"^(\S+):(\d+): error: .*\[([\w-]+)\]$", report, re.MULTILINE)
    first = right.count("\n") + 2
    codes = enumerate(["arg-type", "attr-defined", "arg-type"], first)
    assert errors == [("use.py", str(line), code) for line, code in codes], report
