"""Quadratic programs on products of cones, against Clarabel's interior-point method."""

import json
from pathlib import Path

import clarabel
import numpy as np
import pytest
from numpy.typing import NDArray
from scipy import sparse
from solving import QUICK, assert_within_bound, cocktail, solved

from cocktail_tuner import solve

Array = NDArray[np.float64]

# The size and the slope of each cone. After them come two unknowns that may not be negative.
CONES = [(3, 0.3), (3, 1.0), (2, 0.5), (5, 2.5), (3, 0.7), (3, 0.7)]
SIZE = sum(size for size, _ in CONES) + 2
# Clarabel's answer is good to about 1e-9 here.
TOLERANCE, UNCERTAINTY = 1e-5, 1e-7


def by_clarabel(hessian: Array, offset: Array) -> Array:
    """Its cones have the slope 1, so each block's first unknown is multiplied by the slope."""
    factors = np.concatenate([[slope] + [1] * (size - 1) for size, slope in CONES] + [[1, 1]])
    cones = [*(clarabel.SecondOrderConeT(size) for size, _ in CONES), clarabel.NonnegativeConeT(2)]
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = 1e-13
    # Long steps leave the central path, and stall as far as 1e-4 from the solution.
    settings.max_step_fraction = 0.5
    upper, rows = sparse.csc_matrix(np.triu(hessian)), sparse.csc_matrix(np.diag(-factors))
    found = clarabel.DefaultSolver(upper, offset, rows, np.zeros(SIZE), cones, settings).solve()
    assert str(found.status) in ("Solved", "AlmostSolved")
    return np.array(found.x)


@pytest.mark.parametrize(
    ("guarantee", "scaling"),
    [("theorem", "none"), ("guarded", "jacobi"), ("lyapunov", "jacobi"), ("auto", "auto")],
)
def test_both_solves_agree_with_clarabel(guarantee: str, scaling: str, tmp_path: Path) -> None:
    random = np.random.default_rng(0)
    units = np.repeat(np.geomspace(0.5, 3, len(CONES) + 1), [size for size, _ in CONES] + [2])
    B = random.normal(size=(3 * SIZE, SIZE)) * units
    hessian = B.T @ B / len(B)
    hessian = (hessian + hessian.T) / 2
    target = random.normal(size=SIZE)
    # One block ends inside its cone and one at its tip.
    target[3], target[-5] = 6, -6
    offset = -hessian @ target

    blocks = [{"type": "cone", "size": size, "slope": slope} for size, slope in CONES]
    region = {"type": "product", "blocks": [*blocks, {"type": "orthant", "size": 2}]}
    instance = {"type": "affine", "matrix": hessian.tolist(), "offset": offset.tolist()}
    problem, saved = tmp_path / "problem.json", tmp_path / "c.json"
    problem.write_text(json.dumps({"kind": "minimization", "set": region, "instances": [instance]}))
    options = ["--guarantee", guarantee, "--scaling", scaling, "--tolerance", TOLERANCE]
    cocktail("tune", problem, *options, *QUICK, "-o", saved)

    reference = by_clarabel(hessian, offset)
    parts = np.split(reference, np.cumsum([size for size, _ in CONES]))[:-1]
    places = {
        "tip"
        if z[0] < 1e-6
        else "inside"
        if np.linalg.norm(z[1:]) < slope * z[0] - 1e-6
        else "edge"
        for z, (_, slope) in zip(parts, CONES, strict=True)
    }
    assert places == {"tip", "inside", "edge"}

    # Neither the bare instance nor the function says what the set is.
    bare = tmp_path / "instance.json"
    bare.write_text(json.dumps(instance))
    ours = solve(lambda z: hessian @ z + offset, np.zeros(SIZE), saved, affine=hessian)
    for answer in (
        solved(problem, "--cocktail", saved),
        solved(bare, "--cocktail", saved),
        vars(ours),
    ):
        assert_within_bound(answer, reference, TOLERANCE, UNCERTAINTY)
