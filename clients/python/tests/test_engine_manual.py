"""The snippets of docs/engine.md, which continue one another."""

import re

from batches import assert_solved, by_scipy
from problems import ROOT

PAGE = ROOT / "docs/engine.md"


def test_the_snippets_run_in_order(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text, names = PAGE.read_text(encoding="utf-8"), {}
    for snippet in re.finditer(r"^```python\n(.*?)^```", text, re.DOTALL | re.MULTILINE):
        lines_before = "\n" * text.count("\n", 0, snippet.start(1))
        exec(compile(lines_before + snippet[1], PAGE, "exec"), names)
    H, Q, results = names["H"], names["Q"], names["results"]
    assert results.converged.shape == (10_000,)
    some = type(results)(**{name: rows[::200] for name, rows in vars(results).items()})
    assert_solved(some, by_scipy(H, Q[::200], -1, 1))
