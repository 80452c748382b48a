"""Evaluations of F beside restarted FISTA and Anderson acceleration.

One rule stops all three: the point that they ask F for is truly within the tolerance. The peers
get each row's exact μ and L, and the better of no scaling and Jacobi's.
"""

import math
from collections import deque
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from statistics import fmean
from typing import Any

import numpy as np
from scipy import sparse

import cocktail_tuner
from batch import TOLERANCE, Array
from solver_families import Family
from solver_reference import Reference, constants
from solver_term import Term

Operator = Callable[[Array], Array]

CAP = 50_000
MEMORY = 10


class _Ended(Exception):
    """Leaves a method's own loop."""


def _fista(forward_backward: Operator, steps: Array, z: Array) -> None:
    """With the gradient restart of O'Donoghue and Candès (2015)."""
    y, t = z, 1.0
    while True:
        before, z = z, forward_backward(y)
        if (y - z) / steps @ (z - before) > 0:
            t = 1.0
        following = (1 + math.sqrt(1 + 4 * t * t)) / 2
        y, t = z + (t - 1) / following * (z - before), following


def _anderson(forward_backward: Operator, steps: Array, z: Array) -> None:
    """Type II. When the residual doubles, it forgets its history and takes a plain step."""
    history: deque[tuple[Array, Array]] = deque(maxlen=MEMORY + 1)
    while True:
        image = forward_backward(z)
        residual = (image - z) / np.sqrt(steps)
        if len(history) > 1 and np.linalg.norm(residual) > 2 * np.linalg.norm(history[-1][1]):
            z = history[-1][0]
            history.clear()
            continue
        history.append((image, residual))
        images, residuals = (np.diff(own, axis=0).T for own in zip(*history, strict=True))
        z = image - images @ np.linalg.lstsq(residuals, residual)[0]


class Counter:
    def __init__(self, fresh: Family, reference: Reference, count: int) -> None:
        """Runs `count` evenly spaced rows."""
        self._fresh, self._reference, self._term = fresh, reference, Term(fresh)
        self._rows = np.unique(np.linspace(0, len(fresh) - 1, count).astype(int)).tolist()
        self._start = self._term.prox(np.zeros(fresh.size), 0)
        self._scalings = [self._scaled(jacobi) for jacobi in (False, True)]

    def cocktail(self, cocktail: Mapping[str, Any]) -> float:
        def follow(row: int, operator: Operator) -> None:
            known = {"affine": True, "diagonal": self._fresh.matrix_of(row).diagonal()}
            cocktail_tuner.solve(
                operator, self._start, cocktail, tolerance=1e-12, force=True, **known
            )

        return self._mean(follow, CAP)

    def fista(self) -> float:
        return self._best(_fista, [1])

    def anderson(self) -> float:
        # Without a gradient no step is sure to be good, so it gets the best of several.
        return self._best(_anderson, [1] if self._fresh.is_gradient else [1, 0.5, 0.25])

    def fista_bound(self) -> int:
        """The k at which spread·(1 + κ)(1 − 1/√κ)ᵏ is the tolerance squared, on these rows."""

        def bound(scaled: dict[int, tuple[Array, float, float]]) -> int:
            weights, mus, lipschitzes = zip(*scaled.values(), strict=True)
            kappa, spread = max(lipschitzes) / min(mus), max(w.max() / w.min() for w in weights)
            fall = math.log(spread * (1 + kappa) / TOLERANCE**2)
            return math.ceil(fall / -math.log1p(-(kappa**-0.5)))

        return min(map(bound, self._scalings))

    def _scaled(self, jacobi: bool) -> dict[int, tuple[Array, float, float]]:
        """Each row's weights, and the μ and L that they give."""

        def of(matrix: Any) -> tuple[Array, float, float]:
            weights = self._term.jacobi(matrix.diagonal()) if jacobi else np.ones(self._fresh.size)
            roots = sparse.diags_array(np.sqrt(weights))
            return weights, *constants(roots @ matrix @ roots)

        if self._fresh.is_stack:
            return {row: of(self._fresh.matrix[row]) for row in self._rows}
        return dict.fromkeys(self._rows, of(self._fresh.matrix))

    def _best(self, method: Callable[[Operator, Array, Array], None], shares: list[float]) -> float:
        def follow(scaling: int, share: float, row: int, operator: Operator) -> None:
            weights, _, lipschitz = self._scalings[scaling][row]
            steps = share / lipschitz * weights
            method(lambda z: self._term.prox(z - steps * operator(z), steps), steps, self._start)

        best = math.inf
        for scaling in (1, 0):
            for share in shares:
                best = min(best, self._mean(partial(follow, scaling, share), min(best, CAP)))
        return best

    def _mean(self, follow: Callable[[int, Operator], None], most: float) -> float:
        """Infinite if a run fails, or once the mean is sure to be above `most`."""
        counts: list[float] = []
        for row in self._rows:
            counts.append(self._count(row, follow, min(CAP, most * len(self._rows) - sum(counts))))
            if math.isinf(counts[-1]):
                break
        return fmean(counts)

    def _count(self, row: int, follow: Callable[[int, Operator], None], cap: float) -> float:
        matrix, offset = self._fresh.matrix_of(row), self._fresh.offsets[row]
        solution, first = self._reference.solutions[row], self._reference.distances[row]
        spent, error = 0, 1.0

        def watched(z: Array) -> Array:
            nonlocal spent, error
            error = np.linalg.norm(z - solution) / first
            if not TOLERANCE < error < 1e100 or spent >= cap:
                raise _Ended
            spent += 1
            return np.asarray(matrix @ z + offset)

        with suppress(_Ended):
            follow(row, watched)
        return spent if error <= TOLERANCE else math.inf
