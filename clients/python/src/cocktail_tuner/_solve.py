"""A run on a problem whose solution is not known, stopped by its residual or by a count."""

import math
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from . import _engine
from ._cocktail import Cocktail, CocktailLike
from ._engine.function import solve_function
from ._inputs.batch import checked_mirror
from ._inputs.doubles import Array, doubles, is_vector
from ._inputs.names import is_pandas
from ._inputs.unknowns import Unknowns
from ._plan import checked_tolerance
from ._running import stopping
from ._running.given import Calls, Function, Given, Outcome, ProxFunction, Stopped
from ._running.matrix import read_matrix
from ._solve_splitting import solve_affine
from ._solver import Solver
from ._splitting import Splitting, needs_matrix
from ._term import SetLike, statement
from ._trips import note_trips


@dataclass(frozen=True, eq=False, kw_only=True)
class Result:
    """What `solve` found. The members are named as in `cocktail solve --json`."""

    solution: Array
    """The evaluated point of least residual, projected on the set, in the shape of z0. At the
    horizon, after the promised evaluations and under noise, it is a point that the guarantee
    speaks of."""
    stopped: Stopped
    """`precision` means that rounding keeps the residual from falling far enough."""
    error_bound: float
    """A bound on ‖solution − z*‖, if F has the guarantee's μ and L. Infinite under noise, and
    where a matrix was given whose μ was not proved, as always in the build with no engine."""
    residual: float
    """‖x − prox(x − F(x)/L)‖ at that evaluated point, before it was projected. Under a scaling
    it is that of w∘F, in the norm Σxᵢ²/wᵢ. Infinite under noise. Under a splitting it is
    ‖F(x) + y‖/‖M‖∞, with the multipliers y."""
    evaluations: int
    """Calls of F, or a splitting's own evaluations."""
    tripped: bool
    """Whether the guard gave up on the tuned tuple, and ran its fallback."""
    covered: bool
    """False if a forced run was seen to be outside the guarantee."""
    constants: Literal["verified", "assumed"] = "assumed"
    """Whether the μ and L behind the bound were checked on F's matrix, or rest on your word."""

    @property
    def converged(self) -> bool:
        """Whether the tolerance was reached."""
        return self.stopped == "converged"


def solve(
    F: Function,
    z0: ArrayLike,
    cocktail: CocktailLike,
    *,
    project: Function | None = None,
    prox: ProxFunction | None = None,
    set: SetLike | None = None,
    l1: ArrayLike | None = None,
    tolerance: float | None = None,
    max_evaluations: int | None = None,
    affine: Any = False,
    mirror: bool | None = None,
    diagonal: ArrayLike | None = None,
    force: bool = False,
) -> Result:
    """Runs a cocktail, with its guard, until ‖x − z*‖ ≤ tolerance · ‖c − z*‖ is proved.

    c is the projection of 0, so a start changes the work and not the accuracy. F is called there
    if c may be the solution.

    The problem is 0 ∈ F(z) + ∂g(z), where g is a set's indicator plus Σ l1ᵢ|zᵢ|, on z0's entries in
    row-major order. The set and l1 are the cocktail's, unless a keyword takes their place.

    A cocktail with a horizon stops there at the latest, unless `tolerance` or `max_evaluations` is
    given. If its guarantee has `noise`, F's values are taken to be noisy unless `affine` is a
    matrix. Nothing can then be proved of one run, which takes exactly `max_evaluations`.

    A splitting needs the matrix as `affine`, and calls F only at the start and at the answer.

    Args:
        F: The operator, from an array shaped like z0 to another. Scheme `unprojected` calls it
            outside the set too.
        z0: The start, of any shape. It is projected first.
        cocktail: A `Cocktail`, its JSON document, or the path of a file.
        project: Returns the nearest point of a set, which takes the place of the cocktail's. With
            l1 or a scaling, a further call checks that each answer is right for them.
        prox: prox(x, step) returns the prox of step·g, and for a step of 0 the projection on g's
            domain. It takes the place of both the set and l1.
        set: A set as a class has it, only its type, or SciPy's Bounds, in place of the cocktail's.
        l1: A weight, or one for each unknown, in place of the cocktail's. 0 is no term.
        tolerance: From 1e-12 to 0.1. By default, the one that the cocktail was tuned for.
        max_evaluations: The run ends with the iteration that reaches this many. By default it is
            the horizon, or with exact values and no horizon 100 million.
        affine: What a guarantee with a shape needs. True vouches that F(z) is Mz + q, with an M
            of that shape. M itself, dense or sparse and acting on z0's entries in row-major
            order, is checked against F, and by the engine against the guarantee.
        mirror: Whether a triangular `affine` stands for the symmetric matrix of which it is a half.
            By default it does under a cocktail for minimization, and is otherwise refused.
        diagonal: That of F's matrix, which a scaling of type jacobi needs unless `affine` is M.
            Other cocktails ignore it.
        force: Run even if the guarantee does not cover the problem.

    Raises:
        ValueError: An argument is wrong, or the guarantee does not cover the problem: it is for
            a free set or for sets alone, it has a shape and `affine` is not given, or the matrix
            or two values of F contradict its kind, μ, L, shape or spread.
    """
    cocktail = cocktail if isinstance(cocktail, Cocktail) else Cocktail(cocktail)
    plan = cocktail._recipe
    unknowns, mirror = Unknowns(), checked_mirror(mirror)
    is_matrix = not isinstance(affine, bool | np.bool_ | None)
    if isinstance(plan, Splitting):
        _check_can_split(is_matrix, project is not None or prox is not None)
    affine = unknowns.names.square(affine, "affine") if is_matrix else bool(affine)
    start = _read_start(z0, unknowns)
    if is_matrix:
        affine = read_matrix(affine, start.size, plan.minimization, mirror)
    if prox is None:
        unknowns.names.check_order(cocktail._document.get("problem"), project or set, l1)
    stated = statement(unknowns, project=project, prox=prox, set=set, l1=l1)
    if tolerance is not None:
        tolerance = float(checked_tolerance(tolerance))
    if max_evaluations is not None and not max_evaluations >= 1:
        raise ValueError(f"max_evaluations is {max_evaluations!r}. Give at least 1.")
    if isinstance(plan, Splitting):
        term_members = {name: stated[name] for name in ("set", "l1")}
        # A triangle has been completed already.
        solver = Solver(affine, cocktail, **term_members, mirror=False, force=force)
        calls, stops = Calls(F, None, "None", unknowns), (tolerance, max_evaluations)
        return _result(solve_affine(solver, affine, calls, start.reshape(-1), stops, force), start)
    term = plan.checked_term(stated, force)
    given = Given(
        calls=Calls(F, project if prox is None else prox, str(term.function), unknowns),
        plan=plan,
        term=term,
        stated=stated,
        matrix=affine if is_matrix else None,
        is_affine=is_matrix or affine,
        stated_diagonal=diagonal,
        force=bool(force),
    )
    if given.is_noisy and (max_evaluations or plan.horizon or math.inf) == math.inf:
        raise ValueError(
            "The cocktail is for noisy values of F, whose residual cannot tell when to stop. Give "
            "a finite max_evaluations, or tune a cocktail with a horizon."
        )
    if _engine.has_engine():
        outcome = solve_function(cocktail, given, start.reshape(-1), tolerance, max_evaluations)
    else:
        plan.check_needs_no_engine("the pure Python build", "Install the build with the engine")
        outcome = stopping.run(given, start.reshape(-1), tolerance, max_evaluations)
    note_trips(outcome.tripped)
    return _result(outcome, start)


def _check_can_split(has_matrix: bool, has_function: bool) -> None:
    if not _engine.has_engine():
        raise needs_matrix("the pure Python build", "Install the build with the engine")
    if not has_matrix:
        raise needs_matrix("a run with only the values of F", "Give the matrix as affine=M")
    if has_function:
        raise needs_matrix("a run with project or prox", "Give set and l1 in their place")


def _result(outcome: Outcome, start: Array) -> Result:
    return Result(
        solution=outcome.point.reshape(start.shape),
        stopped=outcome.stopped,
        error_bound=outcome.error_bound,
        residual=outcome.residual,
        evaluations=outcome.evaluations,
        tripped=outcome.tripped,
        covered=outcome.covered,
        constants="verified" if outcome.verified else "assumed",
    )


def _read_start(z0: Any, unknowns: Unknowns) -> Array:
    """A copy of z0, from which the unknowns take their shape, and names if they have none."""
    z0 = unknowns.ordered(z0, "z0")
    if is_pandas(z0) and is_vector(z0.shape):
        unknowns.names.lead(z0, "z0", z0.shape.index(max(z0.shape)))
    elif is_pandas(z0):
        unknowns.grid[1].lead(unknowns.grid[0].lead(z0, "z0", 0), "z0", 1)
    start = doubles(z0, "z0").copy()
    if start.size == 0 or not np.isfinite(start).all():
        raise ValueError("z0 must be an array of finite real numbers, with at least one.")
    unknowns.shape = start.shape
    return start
