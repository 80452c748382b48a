"""What the caller of `solve` gave, as both the engine and the NumPy copy take it."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from .._inputs.doubles import Array
from .._inputs.unknowns import Unknowns
from .._plan import Plan
from .._scaling import read_diagonal
from .._term import Term

Function: TypeAlias = Callable[[Array], ArrayLike]
ProxFunction: TypeAlias = Callable[[Array, float], ArrayLike]
Stopped: TypeAlias = Literal["converged", "precision", "diverged", "limit", "horizon"]


class Outcome(NamedTuple):
    """Of a run, with a flat point."""

    point: Array
    stopped: Stopped
    error_bound: float
    residual: float
    evaluations: int
    tripped: bool
    covered: bool
    verified: bool


class Calls:
    """The caller's functions, on flat doubles.

    Arrays are copied on the way in and out, since a callable may overwrite its argument or
    return a buffer that it uses again.
    """

    def __init__(
        self, F: Function, function: Callable[..., ArrayLike] | None, name: str, unknowns: Unknowns
    ) -> None:
        """`function` is the projection or the prox, which has that `name`."""
        self.F, self._function, self._name = F, function, name
        self.unknowns, self.shape = unknowns, unknowns.shape or ()
        self._errors = np.geterr()
        # The precision of the coarsest value so far.
        self.epsilon = float(np.finfo(np.float64).eps)

    def operator(self, x: Array) -> Array:
        return self._call("F", self.F, x)

    def function(self, x: Array, *step: float) -> Array:
        assert self._function is not None
        return self._call(self._name, self._function, x, *step)

    def _call(self, name: str, function: Callable[..., ArrayLike], x: Array, *step: float) -> Array:
        with np.errstate(**self._errors):
            returned = function(x.reshape(self.shape).copy(), *step)
        return self.converted(returned, name)

    def converted(self, returned: Any, name: str) -> Array:
        value = np.asarray(self.unknowns.ordered(returned, name))
        if value.dtype.kind not in "fiu":
            found = "None" if returned is None else f"values of type {value.dtype}"
            raise TypeError(f"{name} returned {found}. It must return an array of real numbers.")
        if value.shape != self.shape:
            raise ValueError(
                f"{name} returned the shape {value.shape}. It must be that of z0, {self.shape}."
            )
        if value.dtype.kind == "f" and value.itemsize < 8:
            self.epsilon = max(self.epsilon, float(np.finfo(value.dtype).eps))
        return value.astype(np.float64, order="C").reshape(-1)


@dataclass(frozen=True, kw_only=True)
class Given:
    calls: Calls
    plan: Plan
    term: Term
    stated: Mapping[str, Any]
    """What the keywords say of the term, as JSON."""
    matrix: Any = None
    is_affine: bool = False
    stated_diagonal: ArrayLike | None = None
    force: bool = False

    @property
    def size(self) -> int:
        return math.prod(self.calls.shape)

    @property
    def is_noisy(self) -> bool:
        """A matrix is exact, and F is tested against it."""
        return self.plan.noise is not None and self.matrix is None

    def diagonal(self) -> Array | None:
        """That of F's matrix, if the cocktail takes its weights from it."""
        if self.plan.scaling is None or self.plan.scaling.fixed is not None:
            return None
        if self.matrix is not None:
            return read_diagonal(self.matrix.diagonal(), self.size)
        if self.stated_diagonal is None:
            raise ValueError(
                "The cocktail's scaling is jacobi, which takes its weights from each problem's "
                "diagonal. Give F's matrix as affine=M, or its diagonal as diagonal=."
            )
        numbers = self.calls.unknowns.numbers(self.stated_diagonal, "diagonal")
        return read_diagonal(numbers, self.size)

    def weights(self) -> Array | None:
        scaling = self.plan.scaling
        return None if scaling is None else scaling.weights(self.term, self.size, self.diagonal())


def unknown_affine_remedy(plan: Plan) -> str:
    if plan.noise:
        how = "Mz + q and noise, give affine=True to vouch for it"
    else:
        how = "Mz + q, give affine=M to have M checked, or affine=True to vouch for it"
    return f"If F(z) is {how}. If not, tune a cocktail with assume='constants'"


def cold_start(project: Callable[[Array], Array], start: Array) -> Array:
    """The projection of 0, unless a caller's projection divides by the norm there."""
    try:
        cold = project(np.zeros(start.size))
    except ArithmeticError:
        return start
    return cold if np.isfinite(cold).all() else start
