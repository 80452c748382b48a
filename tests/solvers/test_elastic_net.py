"""Elastic nets from a table, against scikit-learn's coordinate descent."""

import json
from pathlib import Path

import numpy as np
import pytest
from sklearn.linear_model import ElasticNet
from solving import QUICK, assert_within_bound, cocktail, solved

from cocktail_tuner import solve

L1, PENALTY = 0.15, 0.2


@pytest.mark.parametrize("scaling", ["none", "jacobi"])
@pytest.mark.parametrize("intercept", [False, True], ids=["origin", "penalised"])
@pytest.mark.parametrize(("rows", "columns"), [(60, 8), (12, 30)], ids=["tall", "wide"])
def test_both_solves_agree_with_scikit_learn(
    rows: int, columns: int, intercept: bool, scaling: str, tmp_path: Path
) -> None:
    random = np.random.default_rng(rows)
    A = random.normal(size=(rows, columns)) * np.geomspace(0.2, 3, columns)
    y = A[:, ::3] @ random.normal(size=A[0, ::3].size) + 2 + 0.1 * random.normal(size=rows)
    table, saved = tmp_path / "table.csv", tmp_path / "c.json"
    header = ",".join(["y", *(f"x{column}" for column in range(columns))])
    np.savetxt(table, np.c_[y, A], delimiter=",", header=header, comments="")

    fit = [table, "--target", "y", "--penalty", PENALTY, *["--intercept=penalised"] * intercept]
    cocktail("tune", *fit, "--l1", L1, "--scaling", scaling, *QUICK, "-o", saved)
    assert (json.loads(saved.read_text())["scaling"] is None) == (scaling == "none")

    A = np.c_[A, np.ones(rows)] if intercept else A
    weights = {"alpha": L1 + PENALTY, "l1_ratio": L1 / (L1 + PENALTY)}
    net = ElasticNet(**weights, fit_intercept=False, tol=1e-15, max_iter=100_000)
    reference = net.fit(A, y).coef_
    assert 0 < np.count_nonzero(reference) < reference.size

    hessian, offset = A.T @ A / rows + PENALTY * np.eye(reference.size), -A.T @ y / rows
    # The least subgradient over the penalty bounds the reference's own error.
    gradient = hessian @ reference + offset
    least = np.where(
        reference, gradient + L1 * np.sign(reference), gradient.clip(-L1, L1) - gradient
    )
    uncertainty = float(np.linalg.norm(least)) / PENALTY

    ours = solve(lambda x: hessian @ x + offset, np.zeros(reference.size), saved, affine=hessian)
    for answer in solved(*fit, "--cocktail", saved), vars(ours):
        assert_within_bound(answer, reference, 1e-6, uncertainty)
