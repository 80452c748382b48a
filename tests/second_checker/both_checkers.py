"""For the tests: gets certificates from the binary, and puts them to both checkers."""

import json
import math
import os
import subprocess
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import pytest
from members import RefusalError
from second_checker import check

ROOT = Path(__file__).resolve().parents[2]
BINARY = os.environ.get("COCKTAIL_BIN", str(ROOT / "target/release/cocktail"))

Json = dict[str, Any]
Proved = Callable[[str], Json]


def cocktail(*arguments: str, given: str = "") -> subprocess.CompletedProcess[str]:
    # A configured service would take the work away from the binary under test.
    environment = {k: v for k, v in os.environ.items() if not k.startswith("COCKTAIL_")}
    return subprocess.run(
        [BINARY, *arguments],
        input=given,
        env=environment,
        capture_output=True,
        text=True,
        timeout=60,
        check=False,
    )


def prover(commands: dict[str, list[str]], folder: Path) -> Proved:
    """Runs each named command at most once, and gives fresh copies of its certificate."""

    @cache
    def text(name: str) -> str:
        path = folder / f"{name}.json"
        run = cocktail(*commands[name], "--certificate", str(path))
        assert run.returncode == 0, run.stdout + run.stderr
        return path.read_text()

    return lambda name: json.loads(text(name))


def assert_valid(certificate: Json) -> None:
    text = json.dumps(certificate)
    run = cocktail("verify", "--json", "-", given=text)
    assert run.returncode == 0, run.stderr
    first = json.loads(run.stdout)["guarantee"]["rate_per_evaluation"]
    second = check(text.encode())
    assert first == second, f"the rates per evaluation are {first} and {float(second)}"


def assert_refused(certificate: Json, reason: str) -> None:
    text = json.dumps(certificate)
    run = cocktail("verify", "--json", "-", given=text)
    assert (run.returncode, json.loads(run.stdout)["valid"]) == (1, False), run.stdout
    with pytest.raises(RefusalError, match=reason):
        check(text.encode())


def below(x: float) -> float:
    return math.nextafter(x, 0)
