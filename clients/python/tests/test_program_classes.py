"""The benchmark's classes of programs, and its traps."""

import runpy

import numpy as np
import pytest

from cocktail_tuner import Solver, tune
from programs import SHARED, Program, assert_optimal, assert_right, tuned_on

pytestmark = pytest.mark.shared

TRAPS = runpy.run_path(SHARED / "traps.py")["TRAPS"] if SHARED.is_dir() else []


def steps_of(trap):
    P, A = (np.array(trap[name], dtype=float) for name in "PA")
    return [
        Program(
            P,
            A,
            *(np.array(step[name], dtype=float) for name in ("q", "lower", "upper")),
            soft=np.zeros(len(A)),
            status=step["status"],
            objective=step.get("objective"),
        )
        for step in trap["steps"]
    ]


@pytest.mark.parametrize("tuned_on_steps", [None, slice(1), slice(None)], ids=str)
@pytest.mark.parametrize("trap", TRAPS, ids=lambda trap: trap["name"])
def test_every_step_of_a_trap_is_right(trap, tuned_on_steps):
    steps = steps_of(trap)
    solver = steps[0].solver(tuned_on_steps and tuned_on(steps[tuned_on_steps]))
    for index, (own, step) in enumerate(zip(steps, trap["steps"], strict=True)):
        found = solver.solve(own.q, **own.bounds)
        assert_right(own, found)
        assert found.status == own.status or (trap["name"], index) == ("ray-but-infeasible", 0)
        if "x" in step:
            error = np.linalg.norm(found.solution - step["x"])
            assert error <= 1e-5 * (np.linalg.norm(step["x"]) or 1)


@pytest.mark.parametrize("is_tuned", [False, True])
@pytest.mark.parametrize("path", sorted(SHARED.glob("*.npz")), ids=lambda path: path.stem)
def test_the_fresh_rows_agree_with_their_references(path, is_tuned):
    with np.load(path) as file:
        P, A, Q, L, U, X, Y = (file[name] for name in ("P", "A", "q", "lower", "upper", "x", "y"))
    training = {"constraints": A, "lower": L[::4], "upper": U[::4]}
    cocktail = tune(P, Q[::4], **training, threads=1) if is_tuned else None
    solver = Solver(P, cocktail, constraints=A, lower=L[0], upper=U[0])
    Q, L, U, X, Y = (rows[np.arange(len(rows)) % 4 > 0] for rows in (Q, L, U, X, Y))
    results = solver.solve_many(Q, lower=L, upper=U, threads=1)
    assert results.converged.all()
    if A.size <= 20_000:
        first = Program(P, A, Q[0], L[0], U[0], np.zeros(len(A)))
        assert_optimal(first, results.solutions[0], results.multipliers[0])
    ours, least = (((x @ P / 2 + Q) * x).sum(axis=1) for x in (results.solutions, X))
    np.testing.assert_allclose(ours, least, rtol=1e-6, atol=1e-9)
    equalities = A[(L == U).all(axis=0)]
    if np.linalg.matrix_rank(np.vstack([P, equalities])) < len(P):
        return
    errors, sizes = np.linalg.norm(results.solutions - X, axis=1), np.linalg.norm(X, axis=1)
    assert (errors <= 1e-6 * sizes).all()
    assert (errors <= results.error_bounds + 1e-9 * sizes).all()
    for row in range(0, len(Q), 8):
        values = A @ X[row]
        is_active = np.minimum(values - L[row], U[row] - values) <= 1e-6 * (1 + abs(values))
        if not is_active.any() or np.linalg.matrix_rank(A[is_active]) == is_active.sum():
            error = np.linalg.norm(results.multipliers[row] - Y[row])
            assert error <= 1e-5 * np.linalg.norm(Y[row]) + 1e-9
