"""Stored certificates still prove what they did, and stored cocktails still solve."""

import json

import numpy as np
import pytest
from answers import problem_for
from under_test import STORED, ask, assert_holds, each, run, verify, without

import cocktail_tuner as ct

COCKTAILS = {path: json.loads(path.read_text()) for path in sorted(STORED.glob("*-cocktail.json"))}
CLAIM = "kind", "constrained", "term", "mu", "lipschitz", "shape", "noise", "rate", "constant"
WITHOUT_THEIR_SET = [
    path
    for path, one in COCKTAILS.items()
    if one["format"] == 1 and one["guarantee"]["constrained"]
]


def set_for(path):
    """The set as a keyword, if the cocktail does not know it."""
    return {"set": problem_for(path).set["type"]} if path in WITHOUT_THEIR_SET else {}


def solve_line(path, directory):
    (directory / "problem.json").write_text(json.dumps(problem_for(path).instance))
    return "solve", directory / "problem.json", "--cocktail", path


def assert_solved(path, solution, error_bound):
    answer = problem_for(path).solution()
    # The answer has its own rounding.
    assert np.linalg.norm(solution - answer) <= error_bound + 1e-12
    assert error_bound <= 1e-5 * np.linalg.norm(answer)


@each("*-certificate.json")
def test_a_certificate_proves_what_it_did(path):
    stored, verdict = json.loads(path.read_text()), ask("verify", path)
    claim = {member: stored[member] for member in CLAIM if member in stored}
    assert_holds(verdict, {"valid": True, "guarantee": claim})
    assert_holds(verdict, {member: stored[member] for member in ("scheme", "parameters")})
    assert ct.verify(path) == verdict
    assert not verify(stored | {"mu": stored["mu"] / 100, "shape": None}, status=1)["valid"]


@each("*-cocktail.json")
def test_a_cocktail_agrees_with_its_certificate(path):
    cocktail = COCKTAILS[path]
    proved = ask("verify", path.with_name(path.name.replace("cocktail", "certificate")))
    assert_holds(proved["parameters"], cocktail["parameters"])
    assert_holds(proved["guarantee"], without(cocktail["guarantee"], "constants"))


@each("*-cocktail.json")
def test_the_command_solves_with_a_cocktail(path, tmp_path):
    flags = [f"--{name}={value}" for name, value in set_for(path).items()]
    solved = ask(*solve_line(path, tmp_path), *flags, "--tolerance", 1e-6)
    assert (solved["converged"], solved["covered"]) == (True, True)
    assert_solved(path, np.array(solved["solution"]), solved["error_bound"])


@each("*-cocktail.json")
def test_python_solves_with_a_cocktail(path):
    problem, keywords = problem_for(path), set_for(path) | {"tolerance": 1e-6}
    if problem.matrix is None:
        # Under a cocktail for minibatches a function's values count as noisy, and prove no bound.
        result = ct.solve(problem.operator, problem.start, path, max_evaluations=10_000)
        assert result.solution == pytest.approx(problem.solution(), abs=1e-8)
        return
    result = ct.solve(problem.operator, problem.start, path, affine=problem.matrix, **keywords)
    assert (result.converged, result.covered) == (True, True)
    assert_solved(path, result.solution, result.error_bound)
    many = ct.solve_many(problem.matrix, [problem.instance["offset"]], path, **keywords)
    assert_solved(path, many.solutions[0], many.error_bounds[0])


@each("*-cocktail.json")
def test_a_cocktail_opens_whole_in_python_and_is_saved_whole(path, tmp_path):
    cocktail = ct.Cocktail(path)
    assert_holds(dict(cocktail), without(COCKTAILS[path], "format"))
    cocktail.save(tmp_path / "saved.json")
    assert ct.Cocktail(tmp_path / "saved.json") == ct.Cocktail(COCKTAILS[path]) == cocktail


@pytest.mark.parametrize("path", WITHOUT_THEIR_SET, ids=lambda path: path.stem)
def test_the_command_refuses_a_cocktail_that_lacks_its_set(path, tmp_path):
    refused = run(*solve_line(path, tmp_path), status=2)
    assert "--set" in refused.stderr
    assert refused.stdout == ""


@pytest.mark.parametrize("path", WITHOUT_THEIR_SET, ids=lambda path: path.stem)
def test_python_refuses_a_cocktail_that_lacks_its_set(path, tmp_path):
    problem, saved = problem_for(path), tmp_path / "saved.json"
    ct.Cocktail(path).save(saved)
    for cocktail in path, saved:
        with pytest.raises(ValueError, match="set"):
            ct.solve(problem.operator, problem.start, cocktail)
        with pytest.raises(ValueError, match="set"):
            ct.solve_many(problem.matrix, [problem.instance["offset"]], cocktail)
