"""Runs the binary on saved files, and judges what it read by the solutions that it finds."""

import json
import os
import shlex
import subprocess
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.linalg import norm
from numpy.typing import ArrayLike
from openpyxl import Workbook

ROOT = Path(__file__).resolve().parents[2]
BINARY = os.path.abspath(os.environ.get("COCKTAIL_BIN", ROOT / "target/release/cocktail"))
QUICK = "--budget 4 --no-baselines --threads 1"

# A configured service would take the work away from the binary under test.
ENVIRONMENT = {k: v for k, v in os.environ.items() if not k.startswith("COCKTAIL_")}


def cocktail(line: str, status: int = 0) -> subprocess.CompletedProcess[str]:
    command = [BINARY, *shlex.split(line)]
    done = subprocess.run(command, env=ENVIRONMENT, capture_output=True, text=True, timeout=120)
    assert done.returncode == status, done.stdout + done.stderr
    return done


def refusal(files: str) -> str:
    return cocktail(f"tune {files} {QUICK}", status=2).stderr


def solved(files: str) -> dict[str, Any]:
    """With the cocktail that was last tuned."""
    done = cocktail(f"solve {files} --cocktail cocktail.json --threads 1 --json")
    result: dict[str, Any] = json.loads(done.stdout)
    return result


def assert_solves(files: str, references: ArrayLike) -> None:
    """The solution is the reference, or there is one for each of its rows."""
    said = cocktail(f"tune {files} {QUICK} -o cocktail.json").stderr
    result, wanted = solved(files), np.atleast_2d(references)
    found = np.atleast_2d(result.get("solutions") or result["solution"])
    np.testing.assert_allclose(found, wanted, rtol=0, atol=1e-5 * norm(wanted), err_msg=said)


def assert_asks(files: str, place: str, meanings: Mapping[str, ArrayLike]) -> None:
    """The refusal names the `place` and each of the flags, which then give their solutions."""
    message = refusal(files)
    assert place in message
    for flags, references in meanings.items():
        assert flags in message
        assert_solves(f"{files} {flags}", references)


def write(name: str, *lines: str) -> None:
    Path(name).write_text("\n".join(lines) + "\n", encoding="utf-8")


def text(rows: Iterable[Iterable[object]], separator: str = ",") -> str:
    return "\n".join(separator.join(map(str, row)) for row in rows)


def workbook(**sheets: Iterable[Iterable[object]]) -> Workbook:
    book = Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(list(row))
    return book
