"""Least squares with a free intercept, against scikit-learn's fits and NumPy's eigenvalues."""

import json
from pathlib import Path
from typing import Any

import numpy as np
import pytest
from numpy.typing import NDArray
from sklearn.linear_model import ElasticNet, Ridge
from sklearn.preprocessing import StandardScaler
from solving import QUICK, assert_within_bound, cocktail, solved

from cocktail_tuner import solve

Array = NDArray[np.float64]

L1, PENALTY = 0.15, 0.2
# With more than 500 features and few rows, the Hessian is not formed.
WIDE = 520
SHAPES = {"tall": (60, 8), "wide": (12, 30), "unformed": (12, WIDE)}


def table(shape: str, folder: Path) -> tuple[Array, Array, Path]:
    """Its features have means far from 0, and its intercept is large."""
    (rows, columns), path = SHAPES[shape], folder / "table.csv"
    random = np.random.default_rng(columns)
    A = (random.normal(size=(rows, columns)) + 0.5) * np.geomspace(0.2, 3, columns)
    y = A[:, ::3] @ random.normal(size=A[0, ::3].size) + 20 + 0.1 * random.normal(size=rows)
    header = ",".join(["y", *(f"x{column}" for column in range(columns))])
    np.savetxt(path, np.c_[y, A], delimiter=",", header=header, comments="")
    return A, y, path


def hessian_root(A: Array, penalty: float) -> Array:
    """A matrix R for which RᵀR is the Hessian. Its singular values keep twice the digits."""
    rows, columns = A.shape
    return np.r_[np.c_[A, np.ones(rows)] / rows**0.5, penalty**0.5 * np.eye(columns, columns + 1)]


def eigenvalues(root: Array) -> tuple[float, float]:
    values = np.linalg.svd(root, compute_uv=False) ** 2
    return values[-1], values[0]


def fitted(A: Array, y: Array, l1: float) -> Any:
    if l1 == 0:
        return Ridge(alpha=PENALTY * len(y), solver="svd").fit(A, y)
    weights = {"alpha": l1 + PENALTY, "l1_ratio": l1 / (l1 + PENALTY)}
    return ElasticNet(**weights, tol=1e-15, max_iter=200_000).fit(A, y)


@pytest.mark.parametrize("scaling", ["none", "jacobi"])
@pytest.mark.parametrize("l1", [0, L1], ids=["ridge", "net"])
@pytest.mark.parametrize("shape", SHAPES)
def test_both_solves_agree_with_scikit_learn(
    shape: str, l1: float, scaling: str, tmp_path: Path
) -> None:
    (A, y, path), saved = table(shape, tmp_path), tmp_path / "c.json"
    fit = ["--target", "y", "--penalty", PENALTY, "--intercept", *["--l1", l1] * bool(l1)]
    options = ["--guarantee", "lyapunov", "--objective", "rate", "--assume", "constants"]
    cocktail("tune", path, *fit, *options, "--scaling", scaling, *QUICK, "-o", saved)

    model, root = fitted(A, y, l1), hessian_root(A, PENALTY)
    reference, weights = np.r_[model.coef_, model.intercept_], np.r_[np.full(A.shape[1], l1), 0]
    hessian, offset = root.T @ root, -np.r_[y @ A, y.sum()] / len(y)
    # The least subgradient over mu bounds the reference's own error.
    gradient = hessian @ reference + offset
    at_0 = gradient.clip(-weights, weights) - gradient
    least = np.where(reference, gradient + weights * np.sign(reference), at_0)
    uncertainty = float(np.linalg.norm(least)) / eigenvalues(root)[0]

    # The command takes the fit's flags from the cocktail, and Python its l1 weights.
    ours = solve(lambda x: hessian @ x + offset, np.zeros(reference.size), saved, affine=hessian)
    for answer in solved(path, "--cocktail", saved), vars(ours):
        assert_within_bound(answer, reference, 1e-6, uncertainty)


@pytest.mark.parametrize("l1", [0, L1], ids=["ridge", "net"])
@pytest.mark.parametrize("shape", SHAPES)
def test_a_standardised_model_is_in_the_files_units(shape: str, l1: float, tmp_path: Path) -> None:
    (A, y, path), saved = table(shape, tmp_path), tmp_path / "c.json"
    fit = ["--target", "y", "--penalty", PENALTY, "--intercept", *["--l1", l1] * bool(l1)]
    cocktail("tune", path, *fit, "--standardise", "--guarantee", "guarded", *QUICK, "-o", saved)
    answer = solved(path, "--cocktail", saved, "--tolerance", 1e-9)

    scaler = StandardScaler().fit(A)
    model = fitted(scaler.transform(A), y, l1)
    coefficients = model.coef_ / scaler.scale_
    ours = [answer["coefficients"][f"x{column}"] for column in range(A.shape[1])]
    assert ours == pytest.approx(coefficients, abs=1e-5)
    intercept = model.intercept_ - coefficients @ scaler.mean_
    assert answer["intercept"] == pytest.approx(intercept, abs=1e-4)


def awkward(name: str) -> Array:
    random = np.random.default_rng(0)
    wide = random.normal(size=(12, WIDE))
    return {
        "tall": random.normal(size=(50, 6)) + 30,
        "one-row": wide[:1],
        "centred": wide - wide.mean(axis=0),
        "large-means": wide + 3,
        "units": (wide + 1) * np.geomspace(1e-3, 3, WIDE),
        "constant": np.c_[np.full(12, 5.0), 1e-4 * wide],
        "sparse": (random.random(size=(600, WIDE)) < 0.005).astype(float),
    }[name]


@pytest.mark.parametrize("scaling", ["none", "jacobi"])
@pytest.mark.parametrize(
    ("name", "penalty"),
    [("tall", 0)]
    + [
        (name, penalty)
        for name in ("tall", "one-row", "centred", "large-means", "units", "constant", "sparse")
        for penalty in (0.01, 1, 1e4)
    ],
)
def test_the_constants_enclose_the_eigenvalues(
    name: str, penalty: float, scaling: str, tmp_path: Path
) -> None:
    A, path = awkward(name), tmp_path / "class.json"
    instance = {"type": "least-squares", "features": A.tolist(), "targets": [1] * len(A)}
    instance |= {"penalty": penalty, "intercept": True}
    path.write_text(json.dumps({"kind": "minimization", "instances": [instance]}))
    options = ["--guarantee", "theorem", "--objective", "rate", "--scaling", scaling]
    tuned = json.loads(cocktail("tune", path, *options, *QUICK, "--json"))

    weights = np.array(tuned["scaling"]["weights"] if tuned["scaling"] else 1.0)
    least, largest = eigenvalues(hessian_root(A, penalty) * weights**0.5)
    guarantee = tuned["guarantee"]
    assert guarantee["constants"] == "verified"
    # A class is widened by 5%. The bounds must hold without that.
    mu, lipschitz = guarantee["mu"] / 0.95, guarantee["lipschitz"] / 1.05
    assert mu <= least * (1 + 1e-9)
    assert largest * (1 - 1e-9) <= lipschitz <= 2.01 * largest
    if scaling == "none":
        assert mu >= 0.45 * least
