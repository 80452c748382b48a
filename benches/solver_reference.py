"""Solutions that no solver under test has had a part in, each proved by its residual."""

import math
import sys
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import eigsh

from batch import TOLERANCE, Array
from solver_families import Family, Rows
from solver_term import Term

ACCURACY = TOLERANCE / 1000
# The largest order at which a sparse matrix is filled in to find its μ and L.
FILLED = 500


@dataclass(frozen=True)
class Reference:
    solutions: Array
    distances: Array
    """From the start, which is the projection of 0."""

    def errors(self, rows: Rows, solutions: Array) -> Array:
        distances = np.linalg.norm(solutions - self.solutions[rows], axis=1)
        return np.asarray(distances / self.distances[rows])


def constants(matrix: Any) -> tuple[float, float]:
    """μ and L of a matrix, or those that cover a stack."""
    if sparse.issparse(matrix) and matrix.shape[0] > FILLED:
        options = {"k": 1, "v0": np.random.default_rng(0).random(matrix.shape[0])}
        least = eigsh(sparse.csc_array(matrix + matrix.T) / 2, sigma=0, **options)[0][0]
        return float(least), math.sqrt(eigsh(matrix.T @ matrix, **options)[0][0])
    matrix = matrix.toarray() if sparse.issparse(matrix) else matrix
    least = np.linalg.eigvalsh(matrix + matrix.mT).min() / 2
    return float(least), float(np.linalg.matrix_norm(matrix, ord=2).max())


def solve(family: Family) -> Reference:
    """Nesterov's method or the optimistic one, until ‖x − z*‖ ≤ 2κ·residual is small enough."""
    term, (mu, lipschitz) = Term(family), constants(family.matrix)
    if mu <= 0:
        sys.exit(f"{family.name} is not strongly monotone.")
    kappa, root = lipschitz / mu, math.sqrt(mu / lipschitz)

    def operator(z: Array) -> Array:
        product = np.matvec(family.matrix, z) if family.is_stack else (family.matrix @ z.T).T
        return np.asarray(product + family.offsets)

    z = x = start = term.prox(np.zeros_like(family.offsets), 0)
    at_before = operator(x)
    for _ in range(math.ceil(200 * (1 / root if family.is_gradient else kappa))):
        at_x = operator(x)
        stepped = term.prox(x - at_x / lipschitz, 1 / lipschitz)
        bounds = 2 * kappa * np.linalg.norm(x - stepped, axis=1)
        distances = np.linalg.norm(x - start, axis=1)
        if (bounds <= ACCURACY * distances).all():
            if not distances.all():
                sys.exit(f"A row of {family.name} is solved at its start. Leave it out.")
            return Reference(x, distances)
        if family.is_gradient:
            x, z = stepped + (1 - root) / (1 + root) * (stepped - z), stepped
        else:
            step = 1 / (2 * lipschitz)
            x = term.prox(x - step * (at_x + (at_x - at_before) / (1 + 1 / kappa)), step)
            at_before = at_x
    sys.exit(f"Rounding keeps the reference solutions of {family.name} from being proved.")
