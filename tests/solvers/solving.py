"""Runs the binary, and judges an answer by another solver's."""

import json
import os
import subprocess
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

ROOT = Path(__file__).resolve().parents[2]
BINARY = os.environ.get("COCKTAIL_BIN", str(ROOT / "target/release/cocktail"))
QUICK = ["--budget", "20", "--no-baselines", "--threads", "1"]


def cocktail(*arguments: object) -> str:
    # A configured service would take the work away from the binary under test.
    environment = {k: v for k, v in os.environ.items() if not k.startswith("COCKTAIL_")}
    command = [BINARY, *map(str, arguments)]
    done = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=120)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def solved(*arguments: object) -> dict[str, Any]:
    answer: dict[str, Any] = json.loads(cocktail("solve", *arguments, "--json"))
    return answer


def assert_within_bound(
    answer: dict[str, Any], reference: ArrayLike, tolerance: float, uncertainty: float
) -> None:
    """For a run from 0, and a reference that is within `uncertainty` of the solution."""
    assert (answer["stopped"], answer["covered"]) == ("converged", True)
    size = np.linalg.norm(reference)
    assert uncertainty <= tolerance * size / 100, "the other solver is too coarse to judge by"
    error = np.linalg.norm(np.subtract(answer["solution"], reference))
    assert error <= answer["error_bound"] + uncertainty
    assert answer["error_bound"] <= tolerance * (size + uncertainty)
