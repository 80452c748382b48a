"""For the tests: gets certificates from the binary, and puts them to both checkers."""

import json
import math
import os
import subprocess
from collections.abc import Callable, Iterator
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
    assert first == second, f"the rates per evaluation are {first} and {second and float(second)}"


def assert_refused(certificate: Json, reason: str) -> None:
    text = json.dumps(certificate)
    run = cocktail("verify", "--json", "-", given=text)
    assert (run.returncode, json.loads(run.stdout)["valid"]) == (1, False), run.stdout
    with pytest.raises(RefusalError, match=reason):
        check(text.encode())


def places(value: Any) -> Iterator[tuple[Any, Any]]:
    """Each member of each object, and the first item of each list, as a container and a key."""
    keys = list(value) if isinstance(value, dict) else [0] if value and type(value) is list else []
    for key in keys:
        yield value, key
        yield from places(value[key])


def assert_junk_is_refused(certificate: Json) -> None:
    """The second checker gives a reason, and does not crash, whichever member is damaged."""
    for container, key in places(certificate):
        original = container[key]
        for junk in ("junk", [[1]], {"junk": 1}, 10**400, float("nan")):
            if key == "parameters" and isinstance(junk, dict):
                continue  # Unknown names are ignored, and a guard's tuple may be all 0.
            container[key] = junk
            with pytest.raises(RefusalError, match=r"\w"):
                check(json.dumps(certificate).encode())
        container[key] = original


def above(x: float) -> float:
    return math.nextafter(x, math.inf)


def below(x: float) -> float:
    return math.nextafter(x, 0)
