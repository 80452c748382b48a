"""Tuning in process."""

import copy
import json
import logging
import pickle
import re

import numpy as np
import pandas as pd
import pytest
import torch
from scipy import sparse

from batches import BOX, QUICK, assert_same, box_cocktail, game, hessian, offsets
from cocktail_tuner import Cocktail, solve, solve_many, tune, verify

H, Q = hessian(size=4), offsets(3, size=4)
STACK = np.array([hessian(seed, 4) for seed in range(3)])
X = np.random.default_rng(0).normal(size=(30, 3))
FAST = {"guarantee": "theorem", **QUICK}


def found(cocktail):
    return {name: cocktail[name] for name in ("parameters", "guarantee", "training", "scaling")}


def affine(matrix, **members):
    return {"type": "affine", "matrix": matrix, **members}


@pytest.mark.parametrize(("matrix", "kind"), [(H, "minimization"), (game(size=4), "monotone")])
def test_the_defaults_are_auto_and_the_kind_that_the_matrix_shows(matrix, kind):
    cocktail = tune(matrix, Q, set="orthant", **QUICK)
    assert (type(cocktail), cocktail["format"]) == (Cocktail, 2)
    assert cocktail["choice"]
    assert (cocktail["guarantee"]["kind"], cocktail["guarantee"]["constants"]) == (kind, "verified")
    assert verify(cocktail)["parameters"] == cocktail["parameters"]
    assert solve(lambda z: matrix @ z + Q[0], np.zeros(4), cocktail, affine=matrix).converged


def test_the_constants_alone_give_a_cocktail():
    cocktail = tune(mu=1, lipschitz=4, **QUICK)
    assert (cocktail["guarantee"]["kind"], cocktail["training"]) == ("monotone", None)
    assert verify(cocktail)["guarantee"]["evaluations"] == cocktail["guarantee"]["evaluations"]


@pytest.mark.parametrize(
    "instances",
    [
        [H, sparse.csr_array(hessian(size=6))],
        affine(H, offsets=Q, starts=Q / 9),
        [affine(H, rhs=Q), affine(H.tolist(), rhs=Q[0], start=Q[1]), 2 * H],
        affine({"shape": [2, 2], "rows": [0, 1], "cols": [0, 1], "values": np.array([1.0, 3])}),
        {"type": "saddle", "coupling": X[:2], "x_curvature": 1, "y_curvature": np.eye(3)},
        {"type": "logistic", "features": X, "labels": X[:, 0] > X[::-1, 1], "penalty": 0.1},
        {"type": "least-squares", "features": sparse.coo_array(X), "targets": X @ [1, 2, 3]},
        {"type": "generated", "family": "bilinear", "dimension": 4, "condition": 5, "count": 2},
    ],
)
def test_instances_give_the_cocktail_that_the_service_gives(instances, client, request):
    options = {"kind": "monotone", "guarantee": "theorem", "budget": 20, "baselines": False}
    served = client.tune(re.sub(r"\W", "-", request.node.name), instances, **options)
    assert found(tune(instances, **options)) == found(served)


@pytest.mark.parametrize(
    ("arguments", "instances"),
    [
        ((H.tolist(), None, None), affine(H)),
        ((np.asfortranarray(H), pd.DataFrame(Q), None), affine(H, offsets=Q)),
        ((torch.tensor(H), Q[0], None), affine(H, offset=Q[0])),
        (([H], Q, Q[:1]), affine(H, offsets=Q, start=Q[0])),
        ((H, Q[0], Q), affine(H, offset=Q[0], starts=Q)),
        ((sparse.dia_matrix(H), Q, None), affine(sparse.csr_array(H), offsets=Q)),
        ((sparse.dok_array(H), Q, None), affine(sparse.csr_array(H), offsets=Q)),
        ((STACK, Q, Q), [affine(M, offset=q, start=q) for M, q in zip(STACK, Q, strict=True)]),
        ((STACK.tolist(), Q[0], None), [affine(M, offset=Q[0]) for M in STACK]),
        ((iter(STACK), None, None), [affine(M) for M in STACK]),
    ],
)
def test_matrices_offsets_and_starts_make_the_instances(arguments, instances):
    matrix, rows, starts = arguments
    assert found(tune(matrix, rows, starts=starts, **FAST)) == found(tune(instances, **FAST))


def test_the_number_of_threads_changes_nothing():
    one, three = (tune(STACK, Q, set=BOX, **QUICK | {"threads": count}) for count in (1, 3))
    assert found(one) == found(three)


def test_a_named_guarantee_states_its_problem():
    cocktail = tune(H, Q, **FAST)
    assert (cocktail["problem"]["set"]["type"], cocktail["guarantee"]["term"]) == ("free", "none")


def test_warnings_go_to_the_packages_logger(caplog):
    with caplog.at_level(logging.WARNING, "cocktail_tuner"):
        cocktail = tune(H, kind="monotone", **FAST)
    assert caplog.messages == [warning["detail"] for warning in cocktail["warnings"]] != []


@pytest.mark.parametrize(
    "duplicate", [copy.copy, copy.deepcopy, Cocktail, lambda one: pickle.loads(pickle.dumps(one))]
)
def test_a_cocktail_that_has_run_is_copied_with_its_certificate(duplicate):
    cocktail = box_cocktail()
    results, other = solve_many(H, Q, cocktail), duplicate(cocktail)
    assert (other, other.certificate, other.plot) == (cocktail, cocktail.certificate, cocktail.plot)
    assert verify(other)["valid"]
    assert_same(solve_many(H, Q, other), results)
    assert_same(pickle.loads(pickle.dumps(results)), results)


def test_the_certificate_is_no_member_and_cannot_be_changed(tmp_path):
    cocktail = box_cocktail()
    cocktail.certificate.clear()
    assert verify(cocktail.certificate)["valid"]
    cocktail.save(tmp_path / "c.json")
    assert "certificate" not in json.loads((tmp_path / "c.json").read_text())
    assert Cocktail(tmp_path / "c.json").certificate is None


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "mu"),
        ({"offsets": Q}, "offsets is given, and matrix is not"),
        ({"matrix": affine(H), "starts": Q}, "put starts in their instance"),
        ({"matrix": H, "offsets": Q.T}, "Give its transpose"),
        ({"matrix": H, "offsets": Q[:0]}, "offsets has no rows"),
        ({"matrix": STACK, "offsets": Q[:2]}, "matrix has the length 3, and offsets has 2"),
        ({"matrix": STACK[:0]}, "matrix is an empty stack"),
        ({"matrix": H.astype(complex)}, "matrix has values of type complex128"),
        ({"matrix": [H, Q]}, r"matrix\[1\] has the shape \(3, 4\)"),
        ({"matrix": [H, affine(H, offset=Q)]}, r"matrix\[1\]\.offset has the shape \(3, 4\)"),
        ({"matrix": affine(H, ofset=Q[0])}, "ofset.*offset"),
        ({"matrix": affine(H, features=X)}, "features"),
        ({"matrix": affine(H, offsets=Q[:, :3])}, "offsets"),
        ({"matrix": [H, -H]}, r"\[1\].*monotone"),
        ({"matrix": [H, H * np.nan]}, r"\[1\].*(NaN|finite)"),
        ({"matrix": H, "offsets": Q * [[1], [1], [np.nan]]}, r"offsets\[2\]|row 2"),
        ({"matrix": game(), "kind": "minimization"}, "symmetric"),
        ({"matrix": H, "mu": 5}, "mu"),
        ({"matrix": H, "mu": np.nan}, "mu is nan"),
        ({"matrix": H, "set": "torus"}, "torus"),
        ({"matrix": H, "l1": [1, 2]}, "l1"),
        ({"matrix": H, "tolerance": 1j}, "^tolerance is of type complex"),
        ({"matrix": H, "guarantee": "best"}, "guarantee"),
        ({"matrix": H, "noise": -1}, "noise"),
        ({"matrix": H, "objective": "external"}, "tune_by_trials"),
        ({"matrix": H, "threads": 0}, "threads is 0"),
        ({"matrix": H, "progress": "yes"}, "progress is 'yes'"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        tune(**QUICK | arguments)


def test_an_unknown_option_is_named():
    with pytest.raises(TypeError, match="tolerence"):
        tune(mu=1, lipschitz=2, tolerence=1e-3)
