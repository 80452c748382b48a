"""A matrix that is checked and prepared once, for many solves."""

import copy
import json
import threading
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ._cocktail import Cocktail, CocktailLike
from ._engine import require_engine
from ._engine.arguments import limits, read_cocktail, runnable, stops, term_json
from ._inputs.batch import Sparse, checked_mirror, square_matrices, vectors
from ._inputs.doubles import Array, doubles
from ._inputs.names import Names
from ._inputs.rows import one_bound, read_rows
from ._inputs.unknowns import Unknowns
from ._many import Results, results_of
from ._term import SetLike, SetsLike
from ._trips import note_trips

Status: TypeAlias = Literal[
    "solved", "limit", "precision", "infeasible", "unbounded", "infeasible_or_unbounded"
]


class Solution(NamedTuple):
    """What `Solver.solve` found. Read it by its names, since more may come."""

    solution: Array
    multipliers: Array
    """y, with Mx + q + y = 0 at the solution."""
    status: Status
    converged: bool
    evaluations: int
    error_bound: float
    """A bound on ‖solution − z*‖. It is infinite where none is proved."""
    witness: Array | None
    """What shows that a problem has no solution, and else None."""
    tripped: bool
    covered: bool
    """False if a forced run was outside the guarantee."""


@dataclass(frozen=True)
class _Arguments:
    """All that a solver is made from, as the caller gave it."""

    matrix: Any
    cocktail: Cocktail
    lower: Any
    upper: Any
    set: Any
    l1: Any
    mirror: bool | None
    force: bool


def _kept(value: Any, name: str) -> Any:
    """A copy, since the caller may change an argument before it is pickled or read again."""
    if type(value) is dict:
        return {member: _kept(x, f"{name}.{member}") for member, x in value.items()}
    if hasattr(type(value), "detach"):
        return doubles(value, name).copy()
    return _kept(dict(value), name) if _is_view(value) else copy.deepcopy(value)


def _is_view(value: Any) -> bool:
    return isinstance(value, Mapping) and not isinstance(value, dict)


# Looked up once, since a solve may take only microseconds.
_new, _ndarray = tuple.__new__, np.ndarray


class Solver:
    """Solves 0 ∈ Mz + q + ∂g(z) for one M and many q. It checks and prepares M once.

    Calls from several threads take turns. A pickle or a copy holds the arguments, and starts cold.

    Args:
        matrix: M, dense or sparse. It is copied.
        cocktail: A `Cocktail`, its JSON document, or the path of a file.
        lower: A bound, or one for each unknown, in place of that of the set, which is then a box.
        upper: The same.
        set: A set as a class has it, only its type, or SciPy's Bounds, in place of the cocktail's.
        l1: A weight, or one for each unknown, in place of the cocktail's. 0 is no term.
        mirror: Whether a triangular matrix stands for the symmetric one of which it is a half. By
            default it does under a cocktail for minimization, and is otherwise refused.
        force: Run even if the guarantee does not cover the matrix, the set or l1.

    Raises:
        ValueError: An argument is wrong, or the guarantee does not cover the problem.
        ModuleNotFoundError: This is the pure Python build.
    """

    def __init__(
        self,
        matrix: Any,
        cocktail: CocktailLike,
        *,
        lower: ArrayLike | None = None,
        upper: ArrayLike | None = None,
        set: SetLike | None = None,
        l1: ArrayLike | None = None,
        mirror: bool | None = None,
        force: bool = False,
    ) -> None:
        require_engine("Solver")
        given = {"matrix": matrix, "lower": lower, "upper": upper, "set": set, "l1": l1}
        arguments = _Arguments(
            **{name: _kept(value, name) for name, value in given.items()},
            cocktail=read_cocktail(cocktail),
            mirror=checked_mirror(mirror),
            force=bool(force),
        )
        self._lock = threading.RLock()
        self._prepare(arguments)

    def _prepare(self, given: _Arguments) -> None:
        """Changes nothing unless it succeeds."""
        from . import _native

        names, cocktail = Names(), given.cocktail
        matrix = square_matrices(given.matrix, names)
        if isinstance(matrix, list) or not (isinstance(matrix, Sparse) or matrix.ndim == 2):
            raise ValueError("matrix is a stack, and a Solver takes one. Use solve_many for many.")
        size = matrix.shape[0]
        has_box = given.lower is not None and given.upper is not None
        region = "box" if has_box else given.set
        names.check_order(cocktail._document.get("problem"), region, given.l1)
        lower = one_bound(given.lower, "lower", size, names)
        upper = one_bound(given.upper, "upper", size, names)
        term = term_json(cocktail, given.set, given.l1, Unknowns((size,), names))
        self._native = _native.Solver(
            matrix, runnable(cocktail), (lower, upper), term, given.force, given.mirror
        )
        self._arguments, self._names, self._size = given, names, size

    def solve(
        self,
        offset: ArrayLike,
        *,
        lower: ArrayLike | None = None,
        upper: ArrayLike | None = None,
        start: ArrayLike | None = None,
        warm: bool = True,
        tolerance: float | None = None,
        max_evaluations: int | None = None,
    ) -> Solution:
        """Solves one problem. It is fastest on contiguous vectors of float64.

        Args:
            offset: q.
            lower: A bound, or one for each unknown, for this solve only. By default the solver's.
            upper: The same.
            start: Where the run starts. It is projected first.
            warm: Whether a run with no `start` begins at the last solution, and not at 0.
            tolerance: From 1e-12 to 0.1, by default the cocktail's. It is relative to the
                solution's distance from the projection of 0.
            max_evaluations: The run ends with the iteration that reaches this many.
        """
        if tolerance is not None or max_evaluations is not None:
            tolerance, max_evaluations = stops(tolerance, max_evaluations)
        with self._lock:
            try:
                # The engine would read a masked array without its mask.
                if not (
                    type(offset) is _ndarray
                    and (lower is None or type(lower) is _ndarray)
                    and (upper is None or type(upper) is _ndarray)
                    and (start is None or type(start) is _ndarray)
                ):
                    raise TypeError
                found = self._native.solve(
                    offset, lower, upper, start, warm, tolerance, max_evaluations
                )
            except TypeError:
                found = None
            if found is None:
                found = self._native.solve(
                    self._vector(offset, "offset"),
                    one_bound(lower, "lower", self._size, self._names),
                    one_bound(upper, "upper", self._size, self._names),
                    None if start is None else self._vector(start, "start"),
                    bool(warm),
                    tolerance,
                    max_evaluations,
                )
        if found[7]:
            note_trips(1)
        return _new(Solution, found)

    def _vector(self, value: Any, name: str) -> Array:
        vector = vectors(self._names.vector(value, name), name, None, self._names, Names())
        if vector.size != self._size or self._size not in vector.shape:
            raise ValueError(
                f"{name} has the shape {vector.shape}, and the matrix is {self._size} by "
                f"{self._size}. Give one vector, or use solve_many."
            )
        return vector.reshape(-1)

    def solve_many(
        self,
        offsets: Any,
        *,
        lower: ArrayLike | None = None,
        upper: ArrayLike | None = None,
        set: SetsLike | None = None,
        starts: Any = None,
        tolerance: float | None = None,
        max_evaluations: int | None = None,
        threads: int | None = None,
    ) -> Results:
        """As `cocktail_tuner.solve_many`. A row with no start begins at 0, whatever came before."""
        with self._lock:
            extent, names = (1, self._size), self._names
            rows, shared = read_rows(extent, names, offsets, starts, (lower, upper), set)
            if shared is not None:
                region = Unknowns((self._size,), names).set_document(shared, "set")
                rows = rows._replace(sets_json=json.dumps([region]))
            found = self._native.solve_many(rows, limits(tolerance, max_evaluations, threads))
        return results_of(found)

    def update(self, matrix: Any = None) -> None:
        """Makes this as a new solver of that matrix. After a refusal it is as it was."""
        with self._lock:
            changes = {} if matrix is None else {"matrix": _kept(matrix, "matrix")}
            self._prepare(replace(self._arguments, **changes))

    def __repr__(self) -> str:
        return f"<Solver of order {self._size}, with {self._arguments.cocktail!r}>"

    def __getstate__(self) -> dict[str, Any]:
        return {field.name: getattr(self._arguments, field.name) for field in fields(_Arguments)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        Solver.__init__(self, **state)
