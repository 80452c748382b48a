"""A user's operator, term and weights as a problem on NumPy arrays."""

import math
from typing import TypeAlias

import numpy as np

from .._inputs.doubles import Array
from .._plan import not_covered
from .given import Given, unknown_affine_remedy
from .prox import Prox

Evaluated: TypeAlias = tuple[Array, Array]
"""A point, and w∘F there."""


def norm(x: Array) -> float:
    """The Euclidean norm, which is 0 only if every entry is."""
    squares = float(x @ x)
    if squares < 1e-280:
        lifted = x * 1e200
        return math.sqrt(lifted @ lifted) / 1e200
    return math.sqrt(squares)


class Callables:
    """Works on flat doubles, and tests each value of F against the guarantee's class.

    Under weights, every test is made in the unknowns z/√w, whose operator √w∘F is the one that
    the guarantee speaks of.
    """

    def __init__(self, given: Given) -> None:
        plan = self._plan = given.plan
        self._calls, self._force = given.calls, given.force
        self._matrix, self._is_noisy = given.matrix, given.is_noisy
        self.first: Evaluated | None = None
        self.latest: Evaluated | None = None
        self._offset = 0.0
        self._cuts = [cut.scaled(plan.lipschitz) for cut in plan.shape]
        self._moves = 0
        self.covered = plan.covers(given.term)
        # The guarantee's, until a forced run sees worse.
        self.mu, self.lipschitz = plan.mu, plan.lipschitz

        self._weights = w = given.weights()
        if plan.scaling and w is not None and (reason := plan.scaling.objection(w)):
            self._refuse(not_covered(reason))
        self._roots = None if w is None else np.sqrt(w)
        roots = np.ones(1) if self._roots is None else self._roots
        # The least and the most that a plain distance can be, where the weighted one is 1.
        self.least_root, self.largest_root = float(roots.min()), float(roots.max())
        self._prox = None if given.term.is_zero else Prox(given.term, given.size, w)
        if plan.shape and not given.is_affine:
            reason = "it is for affine operators of one shape, and F is not known to be affine"
            self._refuse(not_covered(reason, unknown_affine_remedy(plan)))

    def norm(self, x: Array) -> float:
        return norm(self._scaled(x))

    def _scaled(self, x: Array) -> Array:
        return x if self._roots is None else x / self._roots

    def _epsilon(self) -> float:
        return self._calls.epsilon

    def start(self, x: Array) -> Array:
        if self._prox is None:
            return x
        nearest: Array = self._prox.start(x, self._calls.function, self._epsilon)
        return nearest

    def prox(self, x: Array, step: float) -> Array:
        if self._prox is None:
            return x
        nearest: Array = self._prox(x, step, self._calls.function, self._epsilon)
        return nearest

    def evaluate(self, x: Array) -> Array:
        value = self._calls.operator(x)
        if self._weights is not None:
            value = self._weights * value
        if self.latest is None:
            self.first = x, value
            # At least ‖F(0)‖/L, without asking for F at a point that may be outside the set.
            self._offset = self.norm(x) + self.norm(value) / self._plan.lipschitz
            if not math.isfinite(self._offset):
                raise ValueError("F is not finite at the start. Check F, z0 and project.")
        # The noise has no bound but on its mean square, so two noisy values refute nothing.
        elif not self._is_noisy:
            if self._matrix is not None:
                self._compare_with_matrix(x, value)
            d, e = self._scaled(x - self.latest[0]), self._scaled(value - self.latest[1])
            self._compare(d, e, self.norm(x))
        self.latest = x, value
        return value

    def noise(self, x: Array, value: Array) -> float:
        """About how far rounding can move the residual at x."""
        L, size, push = self._plan.lipschitz, self.norm(x), self.norm(value)
        of_set = 0.0 if self._prox is None else self._prox.rounding_scale(x, push / L)
        # Below the least normal number, rounding is absolute.
        underflow = 1e-323 * x.size * (1 + 1 / L + 1 / self.largest_root)
        is_tiny = 0 < size < 1e-200 or 0 < push < 1e-200
        return 4 * self._epsilon() * (size + push / L + of_set) + (underflow if is_tiny else 0.0)

    def _refuse(self, error: ValueError) -> None:
        self.covered = False
        if not self._force:
            raise error

    def _slack(self, size: float, length: float) -> float:
        """How wrong a difference of F may be, from a point of that size to one at that distance."""
        # F may be wrong in the latter half of its digits before it is blamed.
        return math.sqrt(self._epsilon()) * self._plan.lipschitz * (size + length + self._offset)

    def _compare_with_matrix(self, x: Array, value: Array) -> None:
        """Tests F(x) − F(z₀) = M(x − z₀) ever more rarely, since a product may cost what F does."""
        assert self.first is not None
        d = x - self.first[0]
        if not d.any():
            return
        self._moves += 1
        if self._moves.bit_count() > 1:
            return
        expected = self._matrix @ d if self._weights is None else self._weights * (self._matrix @ d)
        mismatch = self.norm(value - self.first[1] - expected)
        if math.isfinite(mismatch) and mismatch > self._slack(self.norm(x), self.norm(d)):
            reason = "F(x) - F(z0) is not M(x - z0) for the matrix M given as affine"
            remedy = "Give F's own matrix, or if it has none a cocktail without a shape"
            if self._plan.noise:
                remedy = "Give F's own matrix, or if F's values are noisy affine=True in its place"
            self._refuse(not_covered(reason, remedy))

    def _compare(self, d: Array, e: Array, size: float) -> None:
        """Tests two points that differ by d, where F differs by e. It can refute, never prove."""
        mu, L = self._plan.mu, self._plan.lipschitz
        length, change = norm(d), norm(e)
        if not (length > 0 and math.isfinite(length + change)):
            return
        slack = self._slack(size, length) / length
        slope, stretch = float(e @ (d / length)) / length, change / length
        reason, name = None, "the scaled F" if self._plan.scaling else "F"
        if stretch > L + slack:
            self.lipschitz = max(self.lipschitz, stretch)
            reason = f"it is for lipschitz <= {L:.6g}, and {name} has at least {stretch:.6g}"
        if slope < mu - slack:
            self.mu = min(self.mu, slope)
            reason = f"it is for mu >= {mu:.6g}, and {name} has at most {slope:.6g}"
        # A gradient's e is Hd, for a symmetric H with eigenvalues from μ to L.
        if self._plan.minimization and norm(e - (L + mu) / 2 * d) / length > (L - mu) / 2 + slack:
            reason = (
                reason or f"it is for minimization, and {name} is no gradient with its constants"
            )
        if reason := reason or self._broken_cut(slope / L, stretch / L, slack / L):
            self._refuse(not_covered(reason))

    def _broken_cut(self, slope: float, stretch: float, slack: float) -> str | None:
        """Tests the cuts for F/L along one real direction, which shows nothing of Im b."""
        for index, cut in enumerate(self._cuts):
            allowance = slack * (abs(cut.re_b) + abs(cut.c) * (2 * stretch + slack))
            if cut.at(slope, 0.0, stretch) < -allowance:
                broken = self._plan.shape[index]
                return f"two values of F break the cut guarantee.shape[{index}], {broken}"
        return None
