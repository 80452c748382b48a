"""Classes from practice against a real service: many offsets, l1, fits, scaling and auto."""

import json
import warnings

import numpy as np
import pytest

from cocktail_tuner import CheaperCocktailWarning, Client, ServiceError, solve
from problems import cases
from servers import gateway

QUICK = {"baselines": False, "budget": 20}
M = np.array([[2.0, 0.625], [-0.375, 1.5]])
# Its condition is about 10,000, and about 2 once it is scaled.
UNEVEN = np.array([[1e4, 30.0], [30.0, 1.0]])
FEATURES = np.random.default_rng(0).normal(size=(30, 3))
TARGETS = FEATURES @ [1, 0, -2] + 3


@pytest.mark.parametrize("member", ["offsets", "rhs"])
def test_a_matrix_with_many_vectors_is_sent_once(member, url):
    vectors, starts = np.random.default_rng(0).normal(size=(2, 5, 2))
    instance = {"type": "affine", "matrix": M, member: vectors, "starts": starts}
    with gateway(url, []) as (address, seen):
        cocktail = Client(address).tune(f"many-{member}", instance, **QUICK)
    [sent] = json.loads(seen[0].body)["instances"]
    assert sent == {name: np.asarray(value).tolist() for name, value in instance.items()}
    assert cocktail["training"]["instances"] == 5


def test_offsets_of_unequal_length_are_refused_by_row(client):
    instance = {"type": "affine", "matrix": M, "offsets": [np.ones(2), np.ones(3)]}
    with pytest.raises(ValueError, match=r"instances\[0\].offsets\[1\] has the shape \(3,\)"):
        client.tune("ragged", instance)


def test_an_elastic_net_needs_no_argument_to_repeat_its_term(client):
    fit = {"type": "least-squares", "features": FEATURES, "targets": TARGETS, "penalty": 0.1}
    l1 = np.array([0.1, 0.5, 0.1, 0])
    cocktail = client.tune(
        "elastic", fit | {"intercept": np.True_}, kind="minimization", l1=l1, **QUICK
    )
    assert cocktail["problem"]["l1"] == l1.tolist()
    assert (cocktail["guarantee"]["term"], cocktail["choice"].count("\n")) == ("convex", 0)

    A = np.c_[FEATURES, np.ones(30)]
    hessian, offset = A.T @ A / 30 + 0.1 * np.eye(4), -A.T @ TARGETS / 30
    x = solve(lambda x: hessian @ x + offset, np.zeros(4), cocktail, affine=hessian).solution
    assert x[1] == 0
    np.testing.assert_allclose((hessian @ x + offset + l1 * np.sign(x))[x != 0], 0, atol=1e-5)


def test_a_logistic_intercept_is_a_column_of_ones(client):
    fit = {"type": "logistic", "labels": TARGETS > 3, "penalty": 0.1}
    implied, written = (
        client.tune(f"intercept-{len(given)}", fit | given, kind="minimization", **QUICK)
        for given in (
            {"features": FEATURES, "intercept": True},
            {"features": np.c_[FEATURES, np.ones(30)]},
        )
    )
    assert implied["parameters"] == pytest.approx(written["parameters"])


def test_l1_on_a_ball_is_refused(client):
    with pytest.raises(ServiceError, match="l1") as refusal:
        client.tune("l1-ball", M, set={"type": "ball", "radius": 1}, l1=0.5)
    assert refusal.value.status == 422


def test_auto_scales_and_is_offered_to_those_who_ask_for_less(client):
    options = {"kind": "minimization", "set": "orthant", **QUICK}
    plain = client.tune("uneven", UNEVEN, guarantee="guarded", **options)
    best = client.retune("uneven", guarantee="auto", scheme="auto", scaling="auto", **QUICK)
    assert (plain["scaling"], best["scaling"]["type"]) == (None, "fixed")
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert client.cocktail("uneven", guarantee="auto")["tuning"] == best["tuning"]
    with pytest.warns(CheaperCocktailWarning, match="auto") as caught:
        assert client.cocktail("uneven")["tuning"] == plain["tuning"]
    assert [warning.filename for warning in caught] == [__file__]

    result = solve(lambda z: UNEVEN @ z - [1, 2], np.ones(2), best, affine=UNEVEN)
    assert np.linalg.norm(result.solution - [0, 2]) <= result.error_bound < 2e-6


def test_only_a_cheaper_cocktail_is_a_python_warning(url):
    notes = [{"code": code, "detail": code} for code in ("other", "cheaper_cocktail")]
    answer = json.dumps(cases()["projection"]["cocktail"] | {"warnings": notes}).encode()
    with (
        gateway(url, [(200, {}, answer)]) as (address, _),
        pytest.warns(UserWarning, match="cheaper") as caught,
    ):
        Client(address).cocktail("any")
    assert [str(warning.message) for warning in caught] == ["cheaper_cocktail"]


def test_jacobi_follows_each_problems_diagonal(client):
    matrices = [UNEVEN, UNEVEN[::-1, ::-1] * 1e-3]
    options = {"kind": "minimization", "guarantee": "guarded", "scaling": "jacobi", **QUICK}
    cocktail = client.tune("two-diagonals", matrices, **options)
    assert cocktail["scaling"]["type"] == "jacobi"
    for matrix in *matrices, 1e6 * UNEVEN, 1e-6 * UNEVEN:
        result = solve(lambda z, A=matrix: A @ (z - 1), np.zeros(2), cocktail, affine=matrix)
        assert np.linalg.norm(result.solution - 1) <= result.error_bound < 2e-6


def test_certify_takes_a_classes_scaling(client):
    client.tune("certified-scaled", UNEVEN, guarantee="guarded", **QUICK)
    question = {"parameters": {"alpha": 0.3}, "class": "certified-scaled"}
    assert client.certify(**question)["verdict"] == "diverges"
    verdict = client.certify(**question, scaling="jacobi")
    assert verdict["verdict"] == "certified"
    assert verdict["certificate"]["scaling"]["spread"] >= 1e4


def test_a_trial_carries_its_classes_term(client):
    solutions = []

    def job(cocktail):
        result = solve(lambda z: z - [2, -2], np.zeros(2), cocktail)
        solutions.append(result.solution)
        return result.evaluations

    facts = {"mu": 0.5, "lipschitz": 2, "set": "orthant", "l1": 0.5}
    best = client.tune_by_trials("tried-l1", job, **facts, guarantee="auto", budget=2)
    assert best["guarantee"]["type"] == "lyapunov"
    job(best)
    np.testing.assert_allclose(solutions, [[1.5, 0]] * 3, atol=1e-5)
