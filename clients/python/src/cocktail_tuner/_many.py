"""Many affine problems at once, in the engine."""

import logging
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._cocktail import CocktailLike
from ._engine import require_engine
from ._engine.arguments import limits, read_cocktail, runnable, term_json
from ._inputs.batch import Sparse, checked_mirror, common_size, square_matrices, stacked
from ._inputs.doubles import Array
from ._inputs.members import is_finite
from ._inputs.names import Names
from ._inputs.rows import Bounded, BoundLike, read_rows
from ._inputs.unknowns import Unknowns
from ._plan import unknown_set
from ._term import SetsLike
from ._trips import note_trips

if TYPE_CHECKING:
    from ._native import _Results

# In the order of the engine's numbers.
_STATUSES = "solved", "limit", "precision", "infeasible", "unbounded", "infeasible_or_unbounded"
_WORDS = np.array(_STATUSES, dtype=object)


@dataclass(frozen=True, eq=False, kw_only=True)
class Results:
    """What `solve_many` found, with a row or an entry for each problem."""

    solutions: Array
    """Each is in the set. A program's meets its rows and its set to the tolerance."""
    error_bounds: Array
    """Bounds on ‖solution − z*‖, which hold whether or not the row converged."""
    evaluations: NDArray[np.int64]
    converged: NDArray[np.bool_]
    """Whether the tolerance was reached."""
    tripped: NDArray[np.bool_]
    """Whether the guard gave up on the tuned tuple, and ran its fallback."""
    multipliers: Array
    """y, with Mx + q + Aᵀy = 0 at the solution. With no constraints A is I."""
    statuses: NDArray[np.object_]
    """Strings, as in `Solution.status`. `Solver.solve` gives the witness of a row's status."""
    covered: NDArray[np.bool_]
    """False where a row was outside the guarantee, and where there is no cocktail."""

    def sample_bound(self, confidence: float = 0.95) -> tuple[int, float]:
        """(K, share): with this confidence, that share of such problems stops within K evaluations.

        This is Wilks's bound, which is statistics and no certificate. The rows must be independent
        draws from one distribution, and the tuning must not have seen them.

        Raises:
            ValueError: There is no row, or one did not stop, which leaves no K.
        """
        if not (is_finite(confidence) and 0 < confidence < 1):
            raise ValueError(f"confidence is {confidence!r}. Give a number between 0 and 1.")
        if not len(self.statuses):
            raise ValueError("There are no rows, and so no bound. Solve at least one problem.")
        for row, status in enumerate(self.statuses):
            if status in ("limit", "precision"):
                remedy = "max_evaluations" if status == "limit" else "tolerance"
                raise ValueError(
                    f"Row {row} ended with the status {status}, so the sample gives no bound. "
                    f"Solve all the rows again with a larger {remedy}."
                )
        return int(self.evaluations.max()), float((1 - confidence) ** (1 / len(self.statuses)))

    def __setstate__(self, state: dict[str, Any]) -> None:
        # An earlier release kept no multipliers, and did not say why a row ended or what it was.
        count = len(state["converged"])
        earlier = {
            "multipliers": np.empty((count, 0)),
            "statuses": _WORDS[np.where(state["converged"], 0, 1)],
            "covered": np.ones(count, dtype=bool),
        }
        vars(self).update({f.name: state.get(f.name, earlier.get(f.name)) for f in fields(self)})


def results_of(found: "_Results") -> Results:
    points, multipliers, statuses, bounds, counts, converged, tripped, covered, verified = found
    if not verified:
        logging.getLogger("cocktail_tuner").warning(
            "A matrix was too large for its mu to be proved, so its error bounds are infinite, "
            "and its rows have converged only if the cocktail's mu holds."
        )
    note_trips(int(np.count_nonzero(tripped)))
    return Results(
        solutions=points,
        error_bounds=bounds,
        # Signed, so that the difference of two counts does not wrap around.
        evaluations=counts.view(np.int64),
        converged=converged,
        tripped=tripped,
        multipliers=multipliers,
        statuses=_WORDS[statuses],
        covered=covered,
    )


def solve_many(
    matrix: Any,
    offsets: Any,
    cocktail: CocktailLike,
    *,
    starts: Any = None,
    tolerance: float | None = None,
    lower: BoundLike | None = None,
    upper: BoundLike | None = None,
    set: SetsLike | None = None,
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
        tolerance: From 1e-12 to 0.1, by default the cocktail's. It is relative to the solution's
            distance from the projection of 0.
        lower: A number, a vector or a vector in each row, in place of that bound of the set, which
            is then a box.
        upper: The same.
        set: A set as a class has it, only its type, or SciPy's Bounds, in place of the cocktail's.
            It may be a list with one for each row, or a box whose bounds have a row for each.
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

    cocktail, names = read_cocktail(cocktail), Names()
    read = square_matrices(matrix, names)
    has_box = lower is not None and upper is not None and not cocktail._is_for_programs
    names.check_order(cocktail._document.get("problem"), "box" if has_box else set, l1)
    count, size = _extent(read)
    bounded = Bounded(size, names) if cocktail._is_for_programs else None
    rows, shared = read_rows((count, size), names, offsets, starts, (lower, upper), set, bounded)
    if set is None and lower is None and upper is None and not cocktail._recipe.knows_set:
        raise unknown_set()
    found = _native.solve_many(
        runnable(cocktail),
        _matrices(read, len(rows.offsets)),
        rows,
        term_json(cocktail, shared, l1, Unknowns((size,), names)),
        limits(tolerance, max_evaluations, threads),
        bool(force),
        checked_mirror(mirror),
    )
    return results_of(found)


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
