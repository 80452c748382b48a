"""The examples and the documents' snippets, against a real service."""

import os
import re
import runpy
import subprocess
import sys

import pytest
import torch

from problems import ROOT


def numbers_in(output):
    """Those in each row that an example prints, by the row's first word."""
    rows = map(str.split, output.splitlines()[1:])
    return {name: [float(number) for number in numbers] for name, *numbers in rows}


def table(example, url):
    variables = {"COCKTAIL_SERVER": url, "PYTHONPATH": str(ROOT / "clients/python/src")}
    command = [sys.executable, ROOT / "examples" / example]
    done = subprocess.run(
        command, env=os.environ | variables, capture_output=True, text=True, timeout=300
    )
    assert done.returncode == 0, done.stderr
    print(done.stdout)
    return numbers_in(done.stdout)


def test_the_cocktail_trains_the_min_max_model_faster(url):
    rows = table("minmax_torch.py", url)
    assert all(error <= 1e-6 for _, error in rows.values())
    assert 2 * rows["cocktail"][0] < rows["descent-ascent"][0]


def test_trials_speed_up_the_private_job(url):
    rows = table("private_trials.py", url)
    assert rows["this-job"][0] < rows["worst-case"][0]


def test_a_stopped_training_job_ends_on_the_same_bits(url, tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("COCKTAIL_SERVER", url)

    def train(*arguments):
        # In this process, since starting PyTorch three times would take longer than the jobs.
        monkeypatch.setattr(sys, "argv", ["train_torch.py", *map(str, arguments)])
        runpy.run_path(str(ROOT / "examples/train_torch.py"), run_name="__main__")
        return numbers_in(capsys.readouterr().out)

    whole, resumed = tmp_path / "whole.pt", tmp_path / "resumed.pt"
    rows = train(whole)
    assert rows["stages"][0] > 1
    assert rows["relative-distance"][0] < min(0.1, rows["bound-at-horizon"][0])

    assert train(resumed, "--stop-after", "250")["stopped-at"] == [250]
    assert train(resumed) == rows | {"resumed-at": [200]}
    saved = [torch.load(path, weights_only=True) for path in (whole, resumed)]
    torch.testing.assert_close(*(each["model"] for each in saved), rtol=0, atol=0)
    torch.testing.assert_close(*(each["optimizer"]["state"] for each in saved), rtol=0, atol=0)


def run_snippets(document, url, tmp_path, monkeypatch):
    """Returns the names that they leave."""
    monkeypatch.setenv("COCKTAIL_SERVER", url)
    monkeypatch.chdir(tmp_path)
    text, names = (ROOT / document).read_text(encoding="utf-8"), {}
    for snippet in re.finditer(r"^```python\n(.*?)^```", text, re.DOTALL | re.MULTILINE):
        lines_before = "\n" * text.count("\n", 0, snippet.start(1))
        exec(compile(lines_before + snippet[1], ROOT / document, "exec"), names)
    return names


@pytest.mark.parametrize("document", ["docs/python.md", "clients/python/README.md"])
def test_the_snippets_run_in_order(document, url, tmp_path, monkeypatch):
    assert run_snippets(document, url, tmp_path, monkeypatch)["result"].converged


@pytest.mark.filterwarnings("error")
def test_the_training_manuals_snippets_fit_their_model(url, tmp_path, monkeypatch):
    names = run_snippets("docs/training.md", url, tmp_path, monkeypatch)
    model, fit = names["model"], names["loss"](names["model"], names["X"], names["Y"])
    slopes = torch.autograd.grad(fit, list(model.parameters()))
    assert max(slope.abs().max() for slope in slopes) < 0.05
    assert names["best"]["fresh_value"] == pytest.approx(fit.item(), abs=0.01)
