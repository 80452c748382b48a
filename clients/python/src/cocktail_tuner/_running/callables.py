"""A user's operator, term and weights as a problem on NumPy arrays."""

import math
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from .._inputs.doubles import Array
from .._inputs.unknowns import Unknowns
from .._plan import Plan, not_covered
from .._term import Term
from .matrix import objection, own_constants, scaled_matrix, skew_from_rounding
from .prox import Prox

Function: TypeAlias = Callable[[Array], ArrayLike]
ProxFunction: TypeAlias = Callable[[Array, float], ArrayLike]


def norm(x: Array) -> float:
    """The Euclidean norm, which is 0 only if every entry is."""
    squares = float(x @ x)
    if squares < 1e-280:
        lifted = x * 1e200
        return math.sqrt(lifted @ lifted) / 1e200
    return math.sqrt(squares)


class Callables:
    """Works on flat doubles, and tests each value of F against the guarantee's class.

    Arrays are copied on the way in and out, since a callable may overwrite its argument or
    return a buffer that it uses again. Under weights, every test is made in the unknowns z/√w,
    whose operator √w∘F is the one that the guarantee speaks of.
    """

    def __init__(
        self,
        F: Function,
        unknowns: Unknowns,
        plan: Plan,
        term: Term,
        function: Function | ProxFunction | None = None,
        *,
        affine: Any = False,
        diagonal: ArrayLike | None = None,
        force: bool = False,
    ) -> None:
        """`function` is the caller's projection or prox. `affine` is a bool, or F's matrix."""
        self._F, self._term, self._function = F, term, function
        self._unknowns, self._shape = unknowns, unknowns.shape or ()
        self._plan, self._force = plan, force
        self._errors = np.geterr()
        # Each is a point at which F was evaluated, and its value there, both scaled.
        self._first: tuple[Array, Array] | None = None
        self._latest: tuple[Array, Array] | None = None
        self._epsilon = float(np.finfo(np.float64).eps)
        self._offset = 0.0
        self._cuts = [cut.scaled(plan.lipschitz) for cut in plan.shape]
        self._moves = 0
        self.covered = plan.covers(term)
        # The guarantee's, until a forced run sees worse.
        self.mu, self.lipschitz = plan.mu, plan.lipschitz

        size = math.prod(self._shape)
        is_matrix = not isinstance(affine, bool)
        # A matrix is exact, and F is tested against it.
        self.is_noisy = plan.noise is not None and not is_matrix
        self.is_verified = is_matrix
        self._matrix: Any = affine if is_matrix else None
        # It is taken out of F, so that the problem is the symmetric one that the engine solves.
        self._skew = None
        if is_matrix and plan.minimization:
            with np.errstate(all="ignore"):
                self._skew = skew_from_rounding(affine)
        if self._skew is not None:
            self._matrix = affine - self._skew
        self._weights = self._weigh(size, diagonal)
        self._roots = None if self._weights is None else np.sqrt(self._weights)
        roots = np.ones(1) if self._roots is None else self._roots
        # The least and the most that a plain distance can be, where the weighted one is 1.
        self.least_root, self.largest_root = float(roots.min()), float(roots.max())
        self._prox = None if term.is_zero else Prox(term, size, self._weights)
        with np.errstate(all="ignore"):
            self._assume(affine)

    def norm(self, x: Array) -> float:
        return norm(self._scaled(x))

    def _scaled(self, x: Array) -> Array:
        return x if self._roots is None else x / self._roots

    def _weigh(self, size: int, diagonal: ArrayLike | None) -> Array | None:
        scaling = self._plan.scaling
        if scaling is None:
            return None
        if diagonal is not None and scaling.fixed is None:
            diagonal = self._unknowns.numbers(diagonal, "diagonal")
        elif self._matrix is not None:
            diagonal = self._matrix.diagonal()
        if diagonal is None and scaling.fixed is None:
            raise ValueError(
                "The cocktail's scaling is jacobi, which takes its weights from each problem's "
                "diagonal. Give F's matrix as affine=M, or its diagonal as diagonal=."
            )
        weights = scaling.weights(self._term, size, diagonal)
        if reason := scaling.objection(weights):
            self._refuse(not_covered(reason))
        return weights

    def _assume(self, affine: Any) -> None:
        """Takes the caller's word on whether F is affine, or checks its matrix."""
        if self._matrix is not None:
            if self._roots is not None:
                self._matrix = scaled_matrix(self._matrix, self._roots)
            if reason := objection(self._matrix, self._plan):
                self._refuse(not_covered(reason))
                self.mu, self.lipschitz = own_constants(self._matrix, self._plan)
                self.is_verified = self.mu > 0
        elif self._plan.shape and not affine:
            reason = "it is for affine operators of one shape, and F is not known to be affine"
            remedy = (
                "If F(z) is Mz + q, give affine=M to have M checked, or affine=True to vouch for "
                "it. If not, tune a cocktail with assume='constants'"
            )
            if self._plan.noise:
                remedy = (
                    "If F(z) is Mz + q and noise, give affine=True to vouch for it. If not, tune "
                    "a cocktail with assume='constants'"
                )
            self._refuse(not_covered(reason, remedy))

    def start(self, x: Array) -> Array:
        if self._prox is None:
            return x
        nearest: Array = self._prox.start(x, self._call_function, lambda: self._epsilon)
        return nearest

    def prox(self, x: Array, step: float) -> Array:
        if self._prox is None:
            return x
        nearest: Array = self._prox(x, step, self._call_function, lambda: self._epsilon)
        return nearest

    def evaluate(self, x: Array) -> Array:
        value = self._call("F", self._F, x)
        if self._skew is not None:
            value = value - self._skew @ x
        if self._weights is not None:
            value = self._weights * value
        self._observe(self._scaled(x), self._scaled(value))
        return value

    def _observe(self, x: Array, value: Array) -> None:
        if self._latest is None:
            self._first = x, value
            # At least ‖F(0)‖/L, without asking for F at a point that may be outside the set.
            self._offset = norm(x) + norm(value) / self._plan.lipschitz
            if not math.isfinite(self._offset):
                raise ValueError("F is not finite at the start. Check F, z0 and project.")
        # The noise has no bound but on its mean square, so two noisy values refute nothing.
        elif not self.is_noisy:
            if self._matrix is not None:
                self._compare_with_matrix(x, value)
            self._compare(x - self._latest[0], value - self._latest[1], norm(x))
        self._latest = x, value

    def noise(self, *, at_start: bool) -> float:
        """About how far rounding can move the residual at the start, or at the latest point."""
        evaluated = self._first if at_start else self._latest
        assert evaluated is not None
        x, value = evaluated
        reach = norm(value) / self._plan.lipschitz
        point = x if self._roots is None else x * self._roots
        of_set = 0.0 if self._prox is None else self._prox.rounding_scale(point, reach)
        # Below the least normal number, rounding is absolute.
        underflow = 1e-323 * x.size * (1 + 1 / self._plan.lipschitz + 1 / self.largest_root)
        relative = 4 * self._epsilon * (norm(x) + reach + of_set)
        return relative + (underflow if x.any() or 0 < norm(value) < 1e-200 else 0.0)

    def _refuse(self, error: ValueError) -> None:
        self.covered = False
        if not self._force:
            raise error

    def _call_function(self, x: Array, *step: float) -> Array:
        assert self._function is not None
        return self._call(str(self._term.function), self._function, x, *step)

    def _call(self, name: str, function: Callable[..., ArrayLike], x: Array, *step: float) -> Array:
        with np.errstate(**self._errors):
            returned = function(x.reshape(self._shape).copy(), *step)
        value = np.asarray(self._unknowns.ordered(returned, name))
        if value.dtype.kind not in "fiu":
            found = "None" if returned is None else f"values of type {value.dtype}"
            raise TypeError(f"{name} returned {found}. It must return an array of real numbers.")
        if value.shape != self._shape:
            raise ValueError(
                f"{name} returned the shape {value.shape}. It must be that of z0, {self._shape}."
            )
        if value.dtype.kind == "f" and value.itemsize < 8:
            self._epsilon = max(self._epsilon, float(np.finfo(value.dtype).eps))
        return value.astype(np.float64).reshape(-1)

    def _slack(self, size: float, length: float) -> float:
        """How wrong a difference of F may be, from a point of that size to one at that distance."""
        # F may be wrong in the latter half of its digits before it is blamed.
        return math.sqrt(self._epsilon) * self._plan.lipschitz * (size + length + self._offset)

    def _compare_with_matrix(self, x: Array, value: Array) -> None:
        """Tests F(x) − F(z₀) = M(x − z₀) ever more rarely, since a product may cost what F does."""
        assert self._first is not None
        d = x - self._first[0]
        if not d.any():
            return
        self._moves += 1
        if self._moves.bit_count() > 1:
            return
        mismatch = norm(value - self._first[1] - self._matrix @ d)
        if math.isfinite(mismatch) and mismatch > self._slack(norm(x), norm(d)):
            self.is_verified = False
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
