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
from ._inputs.batch import Matrix, checked_mirror, square_matrices, vectors
from ._inputs.doubles import Array, doubles
from ._inputs.names import Names
from ._inputs.program import check_width, no_matrix, read_constraints
from ._inputs.rows import Bounded, BoundLike, box_as_bounds, one_bound, read_rows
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
    """y, with Mx + q + Aᵀy = 0 at the solution. With no constraints A is I."""
    status: Status
    converged: bool
    evaluations: int
    error_bound: float
    """A bound on ‖solution − z*‖. It is infinite where none is proved."""
    witness: Array | None
    """For `infeasible` a y with Aᵀy = 0, for `unbounded` and `infeasible_or_unbounded` a direction
    along which the objective falls without end, and else None."""
    tripped: bool
    covered: bool
    """False if the problem was outside the guarantee, or if there is no cocktail."""


@dataclass(frozen=True)
class _Arguments:
    """All that a solver is made from, as the caller gave it."""

    matrix: Any
    cocktail: Cocktail | None
    constraints: Any
    lower: Any
    upper: Any
    soft: Any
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


def _read_matrices(given: _Arguments, names: Names) -> tuple[Matrix, Matrix | None, Bounded]:
    """M, A, and what the bounds are on."""
    matrix = None if given.matrix is None else square_matrices(given.matrix, names)
    if isinstance(matrix, list) or (isinstance(matrix, np.ndarray) and matrix.ndim != 2):
        raise ValueError("matrix is a stack, and a Solver takes one. Use solve_many for many.")
    if given.constraints is None:
        if matrix is None:
            matrix = no_matrix(None, {"lower": given.lower, "upper": given.upper, "l1": given.l1})
        return matrix, None, Bounded(matrix.shape[0], names)
    constraints, rows = read_constraints(given.constraints, "constraints", names)
    matrix = no_matrix(constraints, {}) if matrix is None else matrix
    check_width(constraints, "constraints", matrix.shape[0])
    return matrix, constraints, rows


# Looked up once, since a solve may take only microseconds.
_new, _ndarray = tuple.__new__, np.ndarray


class Solver:
    """Solves problems that share their matrices, which it checks and factorises once.

    For a symmetric M the problem is to minimise xᵀMx/2 + qᵀx + Σ l1ᵢ|xᵢ| over the x in the set
    with lower ≤ Ax ≤ upper. For any other M it is the variational inequality of Mx + q.

    Calls from several threads take turns. A pickle or a copy holds the arguments, and starts cold.

    Args:
        matrix: M, dense or sparse, or None for a linear program. It is copied.
        cocktail: A `Cocktail`, its JSON document, or the path of a file. With none, the solver
            runs an untuned splitting.
        constraints: A, dense or sparse. It is copied.
        lower: A bound, or one for each row of A. None, an infinity and 1e20 or more in size are no
            bound. With no constraints it is on the unknowns, in place of that of the box.
        upper: The same.
        soft: A weight w, or one for each row. A row then costs w/2 times the square of its
            violation, and 0 keeps it hard.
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
        cocktail: CocktailLike | None = None,
        *,
        constraints: Any = None,
        lower: BoundLike | None = None,
        upper: BoundLike | None = None,
        soft: ArrayLike | None = None,
        set: SetLike | None = None,
        l1: ArrayLike | None = None,
        mirror: bool | None = None,
        force: bool = False,
    ) -> None:
        require_engine("Solver")
        given = {"matrix": matrix, "constraints": constraints, "lower": lower, "upper": upper}
        given |= {"soft": soft, "set": set, "l1": l1}
        arguments = _Arguments(
            **{name: _kept(value, name) for name, value in given.items()},
            cocktail=None if cocktail is None else read_cocktail(cocktail),
            mirror=checked_mirror(mirror),
            force=bool(force),
        )
        self._lock = threading.RLock()
        self._prepare(arguments)

    def _prepare(self, given: _Arguments) -> None:
        """Changes nothing unless it succeeds."""
        from . import _native

        names, cocktail = Names(), given.cocktail
        matrix, constraints, bounded = _read_matrices(given, names)
        size = matrix.shape[0]
        if cocktail is not None:
            has_box = not (given.lower is None or given.upper is None or cocktail._is_for_programs)
            problem = cocktail._document.get("problem")
            names.check_order(problem, "box" if has_box else given.set, given.l1)
        self._native = _native.Solver(
            matrix,
            None if cocktail is None else runnable(cocktail),
            constraints,
            (
                one_bound(given.lower, "lower", bounded),
                one_bound(given.upper, "upper", bounded),
                one_bound(given.soft, "soft", bounded),
            ),
            term_json(cocktail, given.set, given.l1, Unknowns((size,), names)),
            given.force,
            given.mirror,
        )
        self._arguments, self._names, self._size, self._bounded = given, names, size, bounded

    def solve(
        self,
        offset: ArrayLike,
        *,
        lower: BoundLike | None = None,
        upper: BoundLike | None = None,
        start: ArrayLike | None = None,
        warm: bool = True,
        tolerance: float | None = None,
        max_evaluations: int | None = None,
    ) -> Solution:
        """Solves one problem. It is fastest on contiguous vectors of float64.

        Args:
            offset: q.
            lower: A bound, or one for each row, for this solve only. By default the solver's.
            upper: The same.
            start: Where the run starts. It is projected first.
            warm: Whether a run with no `start` begins at the last solution, and not at 0.
            tolerance: From 1e-12 to 0.1, by default the cocktail's. It is relative to the
                solution's distance from the projection of 0. For a program it is that of the
                optimality conditions, entry by entry.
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
                    one_bound(lower, "lower", self._bounded),
                    one_bound(upper, "upper", self._bounded),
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
        lower: BoundLike | None = None,
        upper: BoundLike | None = None,
        set: SetsLike | None = None,
        starts: Any = None,
        tolerance: float | None = None,
        max_evaluations: int | None = None,
        threads: int | None = None,
    ) -> Results:
        """As `cocktail_tuner.solve_many`. A row with no start begins cold, whatever came before.

        `lower` and `upper` are as in `solve`, or have such a vector in each row.
        """
        with self._lock:
            names, cocktail = self._names, self._arguments.cocktail
            bounded = self._bounded if cocktail is None or cocktail._is_for_programs else None
            if cocktail is None and self._bounded.constraints is None:
                lower, upper, set = box_as_bounds(lower, upper, set, self._size, names)
            given = offsets, starts, (lower, upper), set
            rows, shared = read_rows((1, self._size), names, *given, bounded)
            if shared is not None:
                region = Unknowns((self._size,), names).set_document(shared, "set")
                rows = rows._replace(sets_json=json.dumps([region]))
            found = self._native.solve_many(rows, limits(tolerance, max_evaluations, threads))
        return results_of(found)

    def update(self, matrix: Any = None, constraints: Any = None) -> None:
        """Makes this as a new solver of these matrices. After a refusal it is as it was.

        One that is left out stays.
        """
        given = {"matrix": matrix, "constraints": constraints}
        changes = {name: _kept(value, name) for name, value in given.items() if value is not None}
        with self._lock:
            self._prepare(replace(self._arguments, **changes))

    def __repr__(self) -> str:
        rows = f" with {self._bounded.size} rows" if self._bounded.constraints else ""
        cocktail = self._arguments.cocktail
        method = "untuned" if cocktail is None else f"with {cocktail!r}"
        return f"<Solver of order {self._size}{rows}, {method}>"

    def __getstate__(self) -> dict[str, Any]:
        return {field.name: getattr(self._arguments, field.name) for field in fields(_Arguments)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        Solver.__init__(self, **state)
