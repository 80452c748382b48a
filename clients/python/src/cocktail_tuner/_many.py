"""Many affine problems at once, in the engine."""

import json
import logging
import os
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._cocktail import Cocktail, CocktailLike
from ._engine import checked_count, require_engine, thread_count
from ._inputs.batch import (
    Sparse,
    checked_mirror,
    common_size,
    in_rows,
    offsets_and_starts,
    square_matrices,
    stacked,
)
from ._inputs.doubles import Array
from ._inputs.encode import plain
from ._inputs.members import Members
from ._inputs.names import Names
from ._inputs.unknowns import Unknowns
from ._plan import checked_tolerance
from ._term import SetLike

if TYPE_CHECKING:
    from ._native import Runnable

_MOST_EVALUATIONS = 2**63 - 1


@dataclass(frozen=True, eq=False, kw_only=True)
class Results:
    """What `solve_many` found, with a row or an entry for each problem."""

    solutions: Array
    """Each is in the set."""
    error_bounds: Array
    """Bounds on ‖solution − z*‖, which hold whether or not the row converged."""
    evaluations: NDArray[np.int64]
    converged: NDArray[np.bool_]
    """Whether the tolerance was reached."""
    tripped: NDArray[np.bool_]
    """Whether the guard gave up on the tuned tuple, and ran its fallback."""


def solve_many(
    matrix: Any,
    offsets: Any,
    cocktail: CocktailLike,
    *,
    starts: Any = None,
    tolerance: float | None = None,
    set: SetLike | None = None,
    l1: ArrayLike | None = None,
    mirror: bool | None = None,
    max_evaluations: int | None = None,
    threads: int | None = None,
    force: bool = False,
) -> Results:
    """Solves 0 ∈ Mz + q + ∂g(z) for each row q of `offsets`, each with its own guard and stop.

    A cocktail with a horizon stops there at the latest, unless `tolerance` or `max_evaluations` is
    given. No row's result depends on the other rows, or on the number of threads.

    Args:
        matrix: M, dense or sparse, or a stack or a list that has one for each row.
        offsets: A q in each row. A bare vector is one problem, or serves a whole stack.
        cocktail: A `Cocktail`, its JSON document, or the path of a file. Only a `Cocktail` is not
            read again in each call.
        starts: A start in each row, or one for all. By default 0. Each is projected first.
        tolerance: From 1e-12 to 0.1, by default the cocktail's. It is relative to the larger of
            the solution's distances from its start and from the default start.
        set: A set as a class has it, only its type, or SciPy's Bounds, in place of the cocktail's.
        l1: A weight, or one for each unknown, in place of the cocktail's. 0 is no term.
        mirror: Whether a triangular matrix stands for the symmetric one of which it is a half. By
            default it does under a cocktail for minimization, and is otherwise refused.
        max_evaluations: A row ends with the iteration that reaches this many.
        threads: By default the variable COCKTAIL_THREADS, or else one for each core.
        force: Run even if the guarantee does not cover a matrix, the set or l1, or if a matrix is
            too large for its μ to be proved. Its error bounds then rest on the cocktail's μ.

    Raises:
        ValueError: An argument is wrong, or the guarantee does not cover a row's problem.
        ModuleNotFoundError: This is the pure Python build.
    """
    require_engine("solve_many")
    from . import _native

    if not isinstance(cocktail, Cocktail):
        cocktail = _read(cocktail)
    if offsets is None:
        raise ValueError("offsets is None. Give a vector q, or one in each row.")
    names = Names()
    read = square_matrices(matrix, names)
    names.check_order(cocktail._document.get("problem"), set, l1)
    count, size = _extent(read)
    offsets, starts, rows = offsets_and_starts(offsets, starts, count, size, names)
    if tolerance is not None:
        if type(tolerance) is not float:
            tolerance = Members({"tolerance": tolerance}, "").number("tolerance")
        checked_tolerance(tolerance)
    if max_evaluations is not None:
        max_evaluations = checked_count("max_evaluations", max_evaluations, _MOST_EVALUATIONS)
    solutions, error_bounds, evaluations, converged, tripped, verified = _native.solve_many(
        cocktail._runnable or _parse(cocktail),
        _matrices(read, rows),
        in_rows(offsets, rows),
        None if starts is None else in_rows(starts, rows),
        _term(cocktail, set, l1, Unknowns((size,), names)),
        tolerance,
        max_evaluations,
        thread_count(threads),
        bool(force),
        checked_mirror(mirror),
    )
    if not verified:
        logging.getLogger("cocktail_tuner").warning(
            "A matrix was too large for its mu to be proved, so its error bounds are infinite, "
            "and its rows have converged only if the cocktail's mu holds."
        )
    return Results(
        solutions=solutions,
        error_bounds=error_bounds,
        # Signed, so that the difference of two counts does not wrap around.
        evaluations=evaluations.view(np.int64),
        converged=converged,
        tripped=tripped,
    )


def _read(source: object) -> Cocktail:
    if not isinstance(source, Mapping | str | os.PathLike):
        raise ValueError(
            f"cocktail is of type {type(source).__name__}. Give a Cocktail, its JSON document or "
            "the path of a file, after the matrix and the offsets."
        )
    return Cocktail(source)


def _extent(read: Any) -> tuple[int, int]:
    """The number of matrices, and their size."""
    if isinstance(read, list):
        return len(read), common_size(read)
    if isinstance(read, Sparse) or read.ndim == 2:
        return 1, read.shape[0]
    return len(read), read.shape[1]


def _matrices(read: Any, rows: int) -> Any:
    """As the engine takes them. A stack of one is shared, unless there is only one row."""
    if isinstance(read, Sparse) or (not isinstance(read, list) and read.ndim == 2):
        return read
    if len(read) == 1 and rows != 1:
        return read[0]
    return stacked(read) if isinstance(read, list) else read


def _parse(cocktail: Cocktail) -> "Runnable":
    from . import _native

    cocktail._runnable = _native.Runnable(json.dumps(cocktail._document, default=plain))
    return cocktail._runnable


def _term(cocktail: Cocktail, region: Any, l1: Any, unknowns: Unknowns) -> str | None:
    """The cocktail's g with each stated part in place of its own, or None if none is stated."""
    if region is None:
        cocktail._plan.check_knows_set()
        if l1 is None:
            return None
    own = cocktail._document.get("problem") or {"set": {"type": "free"}}
    stated = unknowns.term(region, l1)
    return json.dumps(
        plain({name: own.get(name) if x is None else x for name, x in stated.items()})
    )
