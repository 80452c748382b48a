"""Programs as NumPy, SciPy and pandas save them, against a solution that is known."""

import json
from typing import Any

import numpy as np
import pandas as pd
import pytest
from saving import cocktail, refusal
from scipy import io, sparse

# The rows are an equality, an active upper bound, and a lower bound that is slack.
P = np.array([[4.0, 1, 0], [1, 2, -1], [0, -1, 1]])
A = np.array([[1.0, 1, 1], [2, -1, 0], [0, 1, 3], [1, 0, 0]])
X, Y = np.array([0.5, -1, 2]), np.array([-0.75, 1.5, 0, 0])
Q = -P @ X - A.T @ Y
LOWER, UPPER = np.array([1.5, -np.inf, 0, -np.inf]), np.array([1.5, 2, np.inf, np.inf])
OPTIMUM = X @ P @ X / 2 + Q @ X


def assert_solves(files: str, constant: float = 0) -> dict[str, Any]:
    result: dict[str, Any] = json.loads(cocktail(f"solve {files} --json").stdout)
    np.testing.assert_allclose(result["solution"], X, atol=1e-4)
    assert result["objective"] == pytest.approx(OPTIMUM + constant, abs=1e-4)
    return result


@pytest.mark.parametrize("half", [np.triu, np.tril, np.array])
def test_osqps_names(half: Any) -> None:
    parts = {"P": half(P), "q": Q, "A": A, "l": LOWER, "u": UPPER, "r": 7.0}
    np.savez("p.npz", **parts)
    io.savemat(
        "p.mat", parts | {"P": sparse.csc_matrix(half(P)), "A": sparse.csc_matrix(A), "n": 3}
    )
    for name in ["p.npz", "p.mat"]:
        np.testing.assert_allclose(assert_solves(name, 7)["multipliers"], Y, atol=1e-4)


def test_matlabs_names() -> None:
    parts = {"H": P, "f": Q, "A": A[1:2], "b": 2.0, "Aeq": A[:1], "beq": 1.5, "ub": []}
    parts["lb"] = [-np.inf, -5, 0]
    np.savez("p.npz", **parts)
    io.savemat("p.mat", parts)
    io.savemat("structure.mat", {"problem": parts | {"solver": "quadprog", "x0": X}})
    for name in ["p.npz", "p.mat", "structure.mat"]:
        assert_solves(name)


def test_a_row_for_each_instance() -> None:
    scales = np.array([[1.0], [2], [3]])
    np.savez("p.npz", P=P, A=A, q=scales * Q, lower=scales * LOWER, upper=scales * UPPER, x=X, y=Y)
    result = json.loads(cocktail("solve p.npz --json").stdout)
    np.testing.assert_allclose(result["solutions"], scales * X, atol=1e-4)
    assert_solves("p.npz --instance 0")


def test_a_matrix_that_is_neither_symmetric_nor_a_triangle() -> None:
    skew = np.triu(np.ones(3), 1) / 2
    game = P + skew - skew.T
    np.savez("p.npz", P=game, q=-game @ X - A.T @ Y, A=A, l=LOWER, u=UPPER)
    assert "--mirror no" in refusal("p.npz")
    result = json.loads(cocktail("solve p.npz --mirror no --json").stdout)
    np.testing.assert_allclose(result["solution"], X, atol=1e-4)


def test_parts_in_files_of_their_own() -> None:
    for name, array in {"P": P, "q": Q, "A": A, "l": LOWER, "u": UPPER}.items():
        np.save(name, array)
        np.savetxt(f"{name}.txt", array)
    sparse.save_npz("A.npz", sparse.csr_matrix(A))
    io.mmwrite("A.mtx", sparse.coo_matrix(A))
    for rows, ending in [("A.npy", "npy"), ("A.txt", "txt"), ("A.npz", "npy"), ("A.mtx", "txt")]:
        bounds = f"--lower l.{ending} --upper u.{ending}"
        assert_solves(f"P.{ending} --offset q.{ending} --constraints {rows} {bounds}")


@pytest.mark.parametrize("style", [{}, {"sep": ";", "decimal": ","}], ids=["plain", "german"])
def test_frames_in_other_orders(style: dict[str, Any]) -> None:
    unknowns, rows = ["oil", "gas", "coal"], ["budget", "cap", "floor", "spare"]
    pd.DataFrame(P, unknowns, unknowns).to_csv("P.csv", **style)
    pd.Series(Q, unknowns, name="q").to_csv("q.csv", **style)
    pd.DataFrame(A, rows, unknowns).iloc[:, ::-1].to_csv("A.csv", **style)
    pd.DataFrame({"lower": LOWER, "upper": UPPER}, rows).iloc[::-1].to_csv("rows.csv", **style)
    result = assert_solves(
        "P.csv --offset q.csv --constraints A.csv --lower rows.csv --upper rows.csv"
    )
    assert (result["names"], result["row_names"]) == (unknowns, rows)
