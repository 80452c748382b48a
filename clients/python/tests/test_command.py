"""The command, as `python -m cocktail_tuner`."""

import json
import os
import re
import signal
import subprocess
import time

import numpy as np
import pytest

from batches import run_python, start_python
from cocktail_tuner import Client, Cocktail, verify
from cocktail_tuner.__main__ import _launcher
from servers import binary

COMMAND = "-m", "cocktail_tuner"


@pytest.mark.parametrize(
    "arguments",
    [
        "--version",
        "verify --help",
        "certify --mu 0.1 --lipschitz 1 --alpha 0.25 --eta 0.25 --method theorem",
        "certify --mu 0.1 --lipschitz 1 --alpha 3",
        "tune --no-such-flag",
        "verify missing.json",
    ],
)
def test_it_prints_and_exits_as_the_binary_does(arguments):
    ours = run_python(*COMMAND, *arguments.split())
    theirs = subprocess.run([binary(), *arguments.split()], capture_output=True, text=True)
    assert (ours.returncode, ours.stdout, ours.stderr) == (
        theirs.returncode,
        theirs.stdout,
        theirs.stderr,
    )


def test_it_tunes_a_file_whose_name_is_not_utf_8(tmp_path):
    path = tmp_path / os.fsdecode(b"caf\xe9.json")
    path.write_text(json.dumps({"type": "affine", "matrix": [[1, 2], [-2, 1]]}))
    outputs = "-o", "c.json", "--certificate", "proof.json"
    done = run_python(*COMMAND, "tune", path, "--no-baselines", *outputs, cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    verdict = verify(tmp_path / "proof.json")
    assert verdict["parameters"] == Cocktail(tmp_path / "c.json")["parameters"]


def test_the_launcher_takes_no_module_from_the_working_directory(tmp_path):
    (tmp_path / "numpy.py").write_text("raise SystemExit(9)")
    done = subprocess.run([*_launcher(), "--version"], cwd=tmp_path, capture_output=True, text=True)
    assert (done.returncode, done.stdout.split()[0]) == (0, "cocktail")


def wait_for_text(pattern, log, child):
    deadline = time.monotonic() + 30
    while not (found := re.search(pattern, log.read_text())):
        assert child.poll() is None, log.read_text()
        assert time.monotonic() < deadline, log.read_text()
        time.sleep(0.02)
    return found


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_it_serves_until_a_signal(stop, tmp_path):
    log = tmp_path / "log"
    flags = "--bind", "127.0.0.1:0", "--database-url", f"sqlite://{tmp_path / 'c.db'}"
    with log.open("w") as stderr, start_python(*COMMAND, "serve", *flags, stderr=stderr) as child:
        try:
            url = wait_for_text(r"listening on (http://[\d.]+:\d+)\D", log, child)[1]
            cocktail = Client(url).tune("served", [np.eye(2)], baselines=False, budget=20)
            assert cocktail["guarantee"]["type"] == "theorem"
            child.send_signal(stop)
            assert child.wait(20) == 0
        finally:
            child.kill()
    assert "Traceback" not in log.read_text()
