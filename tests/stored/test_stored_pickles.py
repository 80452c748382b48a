"""What an earlier release pickled loads, and works."""

import json
import pickle

import numpy as np
import pytest
from answers import problem_for
from under_test import STORED, assert_holds, serving, without

import cocktail_tuner as ct


def unpickle(name):
    return pickle.loads((STORED / f"{name}.pickle").read_bytes())


@pytest.mark.parametrize("version", [1, 2])
def test_a_pickled_cocktail_runs_as_its_file_does(version):
    cocktails = unpickle(f"{version}-cocktails")
    assert cocktails
    for name, cocktail in cocktails.items():
        path = STORED / f"{version}-{name}-cocktail.json"
        assert cocktail == ct.Cocktail(path) == pickle.loads(pickle.dumps(cocktail))
        assert (cocktail.certificate, cocktail.plot) == (None, None)
        problem = problem_for(path)
        keywords = {} if "problem" in json.loads(path.read_text()) else {"set": problem.set}
        keywords |= {"max_evaluations": 12, "affine": problem.matrix}
        if problem.matrix is None:
            del keywords["affine"]
        pickled, fresh = (
            ct.solve(problem.operator, problem.start, one, **keywords) for one in (cocktail, path)
        )
        assert np.array_equal(pickled.solution, fresh.solution), name


@pytest.mark.parametrize("name", ["format 1", "format 1 on a set", "format 2"])
def test_a_tuned_cocktail_keeps_its_certificate_and_its_plot(name):
    stored = unpickle("2-tuned-cocktails")[name]
    cocktail = stored["cocktail"]
    assert_holds(dict(cocktail), without(stored["document"], "format"))
    assert (cocktail.certificate, cocktail.plot) == (stored["certificate"], stored["plot"])
    assert ct.verify(cocktail)["valid"]
    assert "<img" in cocktail._repr_html_()

    twin = "2-term-none-cocktail.json" if name == "format 1" else "2-term-set-cocktail.json"
    problem = problem_for(STORED / twin)
    many = ct.solve_many(problem.matrix, [problem.instance["offset"]], cocktail, set=problem.set)
    assert many.solutions[0] == pytest.approx(problem.solution(), abs=1e-5)


@pytest.mark.parametrize("name", ["Result", "Results"])
def test_a_result_keeps_its_members(name):
    stored = unpickle("2-results")[name]
    result, members = stored["object"], stored["members"]
    assert type(result) is getattr(ct, name)
    assert {one: np.asarray(getattr(result, one)).tolist() for one in members} == members
    assert np.all(result.converged)


def test_an_error_keeps_its_members():
    error = unpickle("2-client")["error"]
    assert type(error) is ct.ServiceError
    assert (error.status, error.pointer) == (422, "/instances/0/matrix")
    assert error.detail == "The matrix is not strongly monotone."


def test_a_client_keeps_its_service_and_its_token(tmp_path):
    with serving(f"sqlite://{tmp_path}/cocktail.db", tmp_path, "--token", "sesame") as service:
        # The port must be this service's. A longer string would not fit the pickle's frame.
        old, new = b"http://127.0.0.1:8080", f"http://{service.address}".encode()
        stored = (STORED / "2-client.pickle").read_bytes()
        assert stored[2:3] == pickle.FRAME
        unframed = stored[:2] + stored[11:]
        assert unframed.count(old) == 1
        moved = unframed.replace(bytes([len(old)]) + old, bytes([len(new)]) + new)
        client = pickle.loads(moved)["client"]
        cocktail = client.tune("pickled", mu=1, lipschitz=2, baselines=False, budget=20)
    assert cocktail["guarantee"]["lipschitz"] == 2
