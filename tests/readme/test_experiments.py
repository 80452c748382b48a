"""The paper's experiments give the table that the manual shows."""

import os
import re
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
BINARY = Path(os.environ.get("COCKTAIL_BIN", ROOT / "target/release/cocktail")).resolve()
# cargo test builds it.
EXAMPLE = BINARY.parent / "examples/paper"


def counts(text):
    rows = re.findall(r"^\| (\w+) \| (evaluations|iterations) \|(.*)", text, re.MULTILINE)
    return {(name, unit): [*map(int, re.findall(r"\d+", cells))] for name, unit, cells in rows}


def test_the_table_and_the_plots(tmp_path):
    done = subprocess.run([EXAMPLE, tmp_path], capture_output=True, text=True, check=True)
    printed, shown = counts(done.stdout), counts((ROOT / "docs/experiments.md").read_text("utf-8"))
    assert len(printed) == 8
    assert printed.keys() == shown.keys()
    for row, own in printed.items():
        # The searches round differently on another processor.
        assert own == pytest.approx(shown[row], rel=0.25, abs=4), row
    assert sorted(os.listdir(tmp_path)) == sorted(os.listdir(ROOT / "docs/paper"))
