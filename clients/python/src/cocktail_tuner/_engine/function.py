"""A run on a Python function, in the engine."""

import json
import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from .._cocktail import Cocktail
from .._inputs.batch import Matrix, one_matrix
from .._inputs.doubles import Array
from .._running.given import Given, Outcome, cold_start, unknown_affine_remedy
from .._running.prox import Prox, check_l1, check_weights
from .arguments import MOST_EVALUATIONS, runnable, term_document

Converted = tuple[Array, float]
"""Flat doubles, and the precision of the values that they were made of."""


class Problem(NamedTuple):
    """The engine reads these by their names."""

    function: Callable[[Array], Any]
    convert: Callable[[Any], Converted]
    """Is called for each value of the function that is not plain doubles of the right shape."""
    start: Array
    shape: tuple[int, ...]
    term_json: str
    """g. With a `prox`, it only tells which unknowns share a weight."""
    prox: tuple[Callable[[Array, float], Converted], bool, Array] | None
    """The caller's in the norm of the weights, whether it is a projection, and that of 0."""
    matrix: Matrix | None
    mirror: bool | None
    remedy: str | None
    """How to say that the function is affine, or None if the caller has vouched for that."""
    diagonal: Array | None


def solve_function(
    cocktail: Cocktail, given: Given, start: Array, tolerance: float | None, limit: float | None
) -> Outcome:
    from .. import _native

    plan, term, calls = cocktail._plan, given.term, given.calls
    weights, prox = given.weights(), None
    document = term_document(cocktail, given.stated) | {"l1": term.l1}
    if term.function is None:
        # These refusals name Python's keywords.
        blocks = list(term.set.blocks(start.size))
        check_l1(term, start.size, blocks)
        if weights is not None:
            check_weights(term, weights, blocks)
    else:
        own = Prox(term, start.size, weights)

        def apply(x: Array, step: float) -> Converted:
            with np.errstate(all="ignore"):
                return own(x, step, calls.function, lambda: calls.epsilon), calls.epsilon

        is_cold, start = not start.any(), apply(start, 0.0)[0]
        cold = start if is_cold else cold_start(lambda x: apply(x, 0.0)[0], start)
        prox = apply, term.is_indicator, cold
        shares = plan.scaling and plan.scaling.fixed is None and term.set.fits(start.size)
        document = {"set": (shares and document["set"]) or {"type": "free"}}

    problem = Problem(
        function=calls.F,
        convert=lambda value: (calls.converted(value, "F"), calls.epsilon),
        start=start,
        shape=calls.shape,
        term_json=json.dumps(document),
        prox=prox,
        matrix=None if given.matrix is None else one_matrix(given.matrix, "affine"),
        # A triangle has been completed already.
        mirror=False,
        remedy=None if given.is_affine else unknown_affine_remedy(plan),
        diagonal=given.diagonal(),
    )
    count = None if limit is None else math.ceil(min(limit, MOST_EVALUATIONS))
    found = _native.solve_function(runnable(cocktail), problem, tolerance, count, given.force)
    return Outcome(*found)
