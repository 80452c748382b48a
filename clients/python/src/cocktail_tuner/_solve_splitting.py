"""A function whose matrix is known, solved by a splitting."""

import math
from typing import Any

import numpy as np

from ._engine.arguments import MOST_EVALUATIONS
from ._inputs.doubles import Array
from ._plan import not_covered
from ._running.callables import norm
from ._running.given import Calls, Outcome, Stopped
from ._solver import Solver

ROUNDING = 1e3 * np.finfo(np.float64).eps
"""Up to this share of their terms' size, F(x) and Mx + q differ by the rounding of doubles."""

_STOPPED: dict[str, Stopped] = {"solved": "converged", "limit": "limit", "precision": "precision"}


def solve_affine(
    solver: Solver,
    matrix: Any,
    calls: Calls,
    start: Array,
    stops: tuple[float | None, float | None],
    force: bool,
) -> Outcome:
    """Reads q off F at the start, and compares F with Mx + q at the answer."""
    tolerance, limit = stops
    count = None if limit is None else math.ceil(min(limit, MOST_EVALUATIONS))
    magnitudes = abs(matrix)

    def offset_at(x: Array) -> tuple[Array, float]:
        """q, and the size of the terms that it is the difference of."""
        value = calls.operator(x)
        if not np.isfinite(value).all():
            raise ValueError("F is not finite at the start or at the answer. Check F and z0.")
        return value - matrix @ x, norm(value) + norm(magnitudes @ abs(x))

    (offset, first_size), evaluations, tripped = offset_at(start), 0, False
    point = start if start.any() else None
    while True:
        left = None if count is None else count - evaluations
        found = solver.solve(offset, start=point, tolerance=tolerance, max_evaluations=left)
        point, evaluations = found.solution, evaluations + found.evaluations
        tripped = tripped or found.tripped
        again, size = offset_at(point)
        mismatch, size = norm(again - offset), size + norm(again)
        is_its_matrix = mismatch <= math.sqrt(calls.epsilon) * (first_size + size)
        # A far start rounds away digits of q that the answer needs.
        is_worth_more = mismatch > ROUNDING / 100 * size and first_size > 10 * size
        may_go_on = found.converged and (count is None or evaluations < count)
        if not (is_its_matrix and is_worth_more and may_go_on):
            break
        offset, first_size = again, size
    if not (is_its_matrix or force):
        reason = "F(x) - F(z0) is not M(x - z0) for the matrix M given as affine"
        raise not_covered(reason, 'Give the matrix of F, or a cocktail with method="forward"')
    scale = float(magnitudes.sum(axis=1).max()) or 1.0
    return Outcome(
        point=point,
        stopped=_STOPPED.get(found.status, "diverged"),
        error_bound=found.error_bound if mismatch <= ROUNDING * size else math.inf,
        residual=norm(matrix @ point + again + found.multipliers) / scale,
        evaluations=evaluations,
        tripped=tripped,
        covered=found.covered and is_its_matrix,
        verified=is_its_matrix,
    )
