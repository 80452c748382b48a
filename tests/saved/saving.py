"""Runs the binary on saved files, and judges what it read by the solutions that it finds."""

import json
import os
import shlex
import subprocess
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

ROOT = Path(__file__).resolve().parents[2]
BINARY = os.path.abspath(os.environ.get("COCKTAIL_BIN", ROOT / "target/release/cocktail"))
QUICK = "--budget 4 --no-baselines --threads 1"


def cocktail(line: str, status: int = 0) -> subprocess.CompletedProcess[str]:
    # A configured service would take the work away from the binary under test.
    environment = {k: v for k, v in os.environ.items() if not k.startswith("COCKTAIL_")}
    command = [BINARY, *shlex.split(line)]
    done = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=120)
    assert done.returncode == status, done.stdout + done.stderr
    return done


def refusal(files: str) -> str:
    return cocktail(f"tune {files} {QUICK}", status=2).stderr


def assert_solves(files: str, *references: ArrayLike) -> str:
    """There is one instance for each reference. Returns what was said of the files."""
    said = cocktail(f"tune {files} {QUICK} -o cocktail.json").stderr
    assert f" set, {len(references)} instance" in said
    for k, reference in enumerate(references):
        done = cocktail(f"solve {files} --cocktail cocktail.json --instance {k} --json")
        solution, size = json.loads(done.stdout)["solution"], np.linalg.norm(reference)
        np.testing.assert_allclose(solution, reference, rtol=0, atol=1e-5 * size, err_msg=said)
    return said
