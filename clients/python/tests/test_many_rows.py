"""The rows of `solve_many` know nothing of each other."""

import numpy as np
import pytest
from scipy import sparse

from batches import (
    SIZE,
    assert_same,
    assert_solved,
    box_cocktail,
    by_scipy,
    hessian,
    offsets,
)
from cocktail_tuner import solve_many
from problems import cases, scheduled

H = hessian()


def assert_rows_are_independent(run, count):
    """`run` solves the rows with the given indices."""
    every = np.arange(count)
    whole = run(every, threads=1)
    for threads in 2, 5:
        assert_same(run(every, threads=threads), whole)
    shuffled = np.random.default_rng(0).permutation(count)
    for rows in shuffled, shuffled[:13], np.full(9, 4), every[:1], every[-1:]:
        assert_same(run(rows, threads=2), whole, rows)


@pytest.mark.parametrize("size", [3, 37, 130])
@pytest.mark.parametrize("layout", ["shared", "stack", "sparse", "sparse list"])
def test_each_layout_gives_the_same_bits_in_any_company(layout, size):
    count = 300 if layout in ("shared", "sparse") and size < 100 else 40
    Q = offsets(count, size=size) * np.geomspace(1e-3, 1e3, count)[:, None]
    starts, matrix = offsets(count, seed=5, size=size) / 9, hessian(size=size)
    factors = np.linspace(0.8, 1.2, count)

    def run(rows, threads):
        given = matrix if layout == "shared" else sparse.csr_array(matrix)
        if layout == "stack":
            given = factors[rows, None, None] * matrix
        elif layout == "sparse list":
            given = [factor * given for factor in factors[rows]]
        return solve_many(given, Q[rows], box_cocktail(), starts=starts[rows], threads=threads)

    assert_rows_are_independent(run, count)


@pytest.mark.parametrize(
    "name",
    [
        "all-five-ball",
        "guard-falls-back-on-nine",
        "cones-guard-trips",
        "fixed-simplex-guard-trips",
        "jacobi-l1-orthant-guard-trips",
        "schedule",
    ],
)
def test_each_row_has_its_own_guard_and_stage(name):
    case = scheduled("unprojected-box") if name == "schedule" else cases()[name]
    matrix = np.array(case["instance"]["matrix"])
    Q = offsets(100, size=len(matrix)) * np.geomspace(0.01, 10, 100)[:, None]
    arguments = {"set": case["set"], "l1": case.get("l1"), "tolerance": 1e-5}

    def run(rows, threads):
        return solve_many(matrix, Q[rows], case["cocktail"], threads=threads, **arguments)

    assert_rows_are_independent(run, len(Q))


@pytest.mark.parametrize("factor", [1e-4, 30])
def test_a_row_outside_the_guarantee_is_solved_and_spoils_no_other(factor):
    Q, stack = offsets(40), np.array([hessian(k) for k in range(40)])
    arguments = {"set": "free", "max_evaluations": 20_000, "force": True}
    sound = solve_many(stack, Q, box_cocktail(), **arguments)
    stack[3] *= factor
    mixed = solve_many(stack, Q, box_cocktail(), **arguments)
    others = np.arange(40) != 3
    assert mixed.converged.all()
    for name, values in vars(sound).items():
        assert np.array_equal(getattr(mixed, name)[others], values[others])
    error = np.linalg.norm(mixed.solutions[3] - np.linalg.solve(stack[3], -Q[3]))
    assert error <= mixed.error_bounds[3]


def test_warm_starts_save_evaluations():
    Q = offsets(50)
    moved = Q + offsets(50, seed=2) / 1000
    before, cold = (solve_many(H, rows, box_cocktail()) for rows in (Q, moved))
    warm = solve_many(H, moved, box_cocktail(), starts=before.solutions)
    exact = by_scipy(H, moved)
    assert_solved(warm, exact)
    assert (warm.evaluations - cold.evaluations < 0).all()
    assert warm.evaluations.mean() < 0.7 * cold.evaluations.mean()
    assert solve_many(H, moved, box_cocktail(), starts=exact).evaluations.max() <= 4


def test_a_start_outside_the_set_is_projected():
    Q = offsets(10)
    far = solve_many(H, Q, box_cocktail(), starts=np.full(SIZE, 1e9))
    assert_same(far, solve_many(H, Q, box_cocktail(), starts=np.ones(SIZE)))


@pytest.mark.parametrize(
    ("matrix", "rows"), [(H, np.empty((0, SIZE))), (H, []), (np.empty((0, SIZE, SIZE)), [])]
)
def test_no_rows_give_empty_results(matrix, rows):
    results = solve_many(matrix, rows, box_cocktail())
    assert results.solutions.shape == (0, SIZE)
    assert results.error_bounds.shape == results.converged.shape == (0,)
