"""Batches of problems, and their solutions by solvers that are not ours."""

import os
import subprocess
import sys
import warnings
from functools import cache

import clarabel
import numpy as np
from scipy import optimize, sparse
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import Lasso

from cocktail_tuner import tune
from problems import ROOT

SIZE = 8
QUICK = {"budget": 20, "baselines": False, "threads": 1}
BOX = {"type": "box", "lower": -0.5, "upper": 1.0}
MEMBERS = "solutions", "error_bounds", "evaluations", "converged", "tripped"


def hessian(seed=0, size=SIZE, condition=20):
    basis, _ = np.linalg.qr(np.random.default_rng(seed).normal(size=(size, size)))
    matrix = basis * np.geomspace(1, condition, size) @ basis.T
    return (matrix + matrix.T) / 2


def game(seed=0, size=SIZE):
    coupling = np.random.default_rng(seed + 100).normal(size=(size, size))
    return hessian(seed, size, condition=4) + (coupling - coupling.T) / 2


def offsets(rows, seed=1, size=SIZE):
    return 4 * np.random.default_rng(seed).normal(size=(rows, size))


@cache
def box_cocktail():
    """It covers every `hessian` of any size, and their multiples by 0.8 to 1.2."""
    facts = {"kind": "minimization", "mu": 0.75, "lipschitz": 25, "set": BOX}
    return tune(**facts, guarantee="lyapunov", format=2, **QUICK)


def assert_same(one, other, rows=slice(None)):
    """Bit for bit, where `one` is for those rows of `other`."""
    for name in MEMBERS:
        found, wanted = getattr(one, name), getattr(other, name)[rows]
        assert found.shape == wanted.shape, name
        assert found.tobytes() == wanted.tobytes(), name


def assert_bounds_hold(results, exact, uncertainty=1e-12):
    errors = np.linalg.norm(results.solutions - exact, axis=1)
    assert np.isfinite(results.error_bounds).all()
    assert (errors <= results.error_bounds + uncertainty).all()


def assert_solved(results, exact, tolerance=1e-6, uncertainty=1e-12, start=0):
    assert results.converged.all()
    assert_bounds_hold(results, exact, uncertainty)
    distances = np.linalg.norm(exact - start, axis=1)
    assert (results.error_bounds <= tolerance * (distances + uncertainty) + 1e-12).all()


def _as_least_squares(matrix, q):
    root = np.linalg.cholesky(matrix)
    return root.T, -np.linalg.solve(root, q)


def by_scipy(matrices, Q, lower=BOX["lower"], upper=BOX["upper"]):
    """An active-set method, which ends on the exact solution of its face."""
    matrices = np.broadcast_to(matrices, (len(Q), Q.shape[1], Q.shape[1]))
    fits = (_as_least_squares(matrix, q) for matrix, q in zip(matrices, Q, strict=True))
    return np.array([optimize.lsq_linear(*fit, (lower, upper), "bvls", 1e-14).x for fit in fits])


def by_scikit_learn(matrix, Q, l1, positive=False):
    """A weight for each unknown is a change of its unit."""
    lasso = Lasso(1 / len(matrix), fit_intercept=False, tol=1e-14, max_iter=10**4)
    lasso.set_params(positive=positive)
    fits = (_as_least_squares(matrix, q) for q in Q)
    with warnings.catch_warnings():
        # Its duality gap stalls in rounding, when its answer has stopped changing.
        warnings.simplefilter("ignore", ConvergenceWarning)
        return np.array([lasso.fit(A / l1, b).coef_ / l1 for A, b in fits])


def _conic(region, size):
    """A, b and the cones K of Clarabel's b − Az ∈ K."""
    identity, zeros = np.eye(size), np.zeros(size)
    match region["type"]:
        case "orthant":
            return -identity, zeros, [clarabel.NonnegativeConeT(size)]
        case "cone":
            identity[0, 0] = region["slope"]
            return -identity, zeros, [clarabel.SecondOrderConeT(size)]
        case "ball":
            bounds = np.append(region["radius"], zeros - region.get("center", 0))
            return np.vstack([zeros, -identity]), bounds, [clarabel.SecondOrderConeT(size + 1)]
        case "simplex":
            cones = [clarabel.ZeroConeT(1), clarabel.NonnegativeConeT(size)]
            return np.vstack([zeros + 1, -identity]), np.append(region["total"], zeros), cones
    rows, bounds, cones = zip(*(_conic(one, one["size"]) for one in region["blocks"]), strict=True)
    return sparse.block_diag(rows), np.concatenate(bounds), [one for some in cones for one in some]


def by_clarabel(matrix, Q, region):
    """Good to about 1e-9."""
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = 1e-13
    # Long steps leave the central path, and stall far from the solution.
    settings.max_step_fraction = 0.5
    rows, bounds, cones = _conic(region, len(matrix))
    upper, rows = sparse.csc_matrix(np.triu(matrix)), sparse.csc_matrix(rows)
    found = [clarabel.DefaultSolver(upper, q, rows, bounds, cones, settings).solve() for q in Q]
    assert {str(one.status) for one in found} <= {"Solved", "AlmostSolved"}
    return np.array([one.x for one in found])


def planted(matrix, rows, l1=0.0, seed=2):
    """Offsets and their exact solutions on BOX, for matrices that no minimiser takes."""
    random = np.random.default_rng(seed)
    shape = rows, matrix.shape[-1]
    outside = random.normal(size=shape) * (random.random(shape) < 0.8)
    exact = np.clip(outside, BOX["lower"], BOX["upper"])
    subgradient = np.where(exact == 0, random.uniform(-1, 1, shape), np.sign(exact))
    return -(matrix @ exact[..., None])[..., 0] - (outside - exact) - l1 * subgradient, exact


def child_variables():
    return os.environ | {"PYTHONPATH": str(ROOT / "clients/python/src"), "OMP_NUM_THREADS": "1"}


def start_python(*arguments, **streams):
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **streams}
    command = [sys.executable, *map(str, arguments)]
    return subprocess.Popen(command, env=child_variables(), text=True, **streams)


def run_python(*arguments, **options):
    command = [sys.executable, *map(str, arguments)]
    return subprocess.run(
        command, env=child_variables(), capture_output=True, text=True, timeout=60, **options
    )
