"""A run on a problem whose solution is not known, stopped by its residual or by a count."""

import math
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ._cocktail import Cocktail, CocktailLike
from ._inputs.batch import checked_mirror
from ._inputs.doubles import Array, doubles, is_vector
from ._inputs.names import is_pandas
from ._inputs.unknowns import Unknowns
from ._plan import Plan, checked_tolerance
from ._running.callables import Callables, Function, ProxFunction, norm
from ._running.iteration import advance, answer, begin, next_tuple
from ._running.matrix import read_matrix
from ._term import SetLike, statement

Stopped: TypeAlias = Literal["converged", "precision", "diverged", "limit", "horizon"]

MAX_EVALUATIONS = 1_000_000

LONGEST_PLATEAU = 1_000_000
"""The evaluations that a run may go without a lower residual, if the cocktail promises no fewer."""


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
    """A bound on ‖solution − z*‖, if F has the guarantee's μ and L. Infinite under noise."""
    residual: float
    """‖x − prox(x − F(x)/L)‖ at that evaluated point, before it was projected. Under a scaling
    it is that of w∘F, in the norm Σxᵢ²/wᵢ. Infinite under noise."""
    evaluations: int
    """Calls of F."""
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
            the horizon, or with exact values and no horizon a million.
        affine: What a guarantee with a shape needs. True vouches that F(z) is Mz + q, with an M
            of that shape. M itself, dense or sparse and acting on z0's entries in row-major
            order, is checked against the guarantee and against F.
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
    cocktail = Cocktail(cocktail)
    plan = cocktail._plan
    unknowns, mirror = Unknowns(), checked_mirror(mirror)
    is_matrix = not isinstance(affine, bool | np.bool_ | None)
    affine = unknowns.names.square(affine, "affine") if is_matrix else bool(affine)
    start = _read_start(z0, unknowns)
    if is_matrix:
        affine = read_matrix(affine, start.size, plan.minimization, mirror)
    if prox is None:
        unknowns.names.check_order(cocktail._document.get("problem"), project or set, l1)
    stated = statement(unknowns, project=project, prox=prox, set=set, l1=l1)
    term = plan.checked_term(stated, force)
    horizon = plan.horizon if tolerance is None and max_evaluations is None else None
    tolerance = checked_tolerance(plan.tolerance if tolerance is None else tolerance)
    if max_evaluations is not None and not max_evaluations >= 1:
        raise ValueError(f"max_evaluations is {max_evaluations!r}. Give at least 1.")
    function = project if prox is None else prox
    problem = Callables(
        F, unknowns, plan, term, function, affine=affine, diagonal=diagonal, force=force
    )
    # Overflow is an outcome here: it trips the guard, or ends the run as diverged.
    with np.errstate(all="ignore"):
        if problem.is_noisy:
            return _run_noisy(problem, plan, start, max_evaluations)
        limit = horizon or max_evaluations or MAX_EVALUATIONS
        return _run(problem, plan, start, tolerance, limit, horizon)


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


def _run_noisy(problem: Callables, plan: Plan, z0: Array, limit: int | None) -> Result:
    length = plan.horizon if limit is None else limit
    if length is None or math.isinf(length):
        raise ValueError(
            "The cocktail is for noisy values of F, whose residual cannot tell when to stop. Give "
            "a finite max_evaluations, or tune a cocktail with a horizon."
        )
    state = begin(problem.start(z0.reshape(-1)))
    stopped: Stopped = "horizon" if limit is None else "limit"
    while state.evaluations < length and stopped != "diverged":
        state = advance(problem, plan, state, recording=False)
        if not np.isfinite(state.run.point).all():
            stopped = "diverged"
    return Result(
        solution=state.run.point.reshape(z0.shape),
        stopped=stopped,
        error_bound=math.inf,
        residual=math.inf,
        evaluations=state.evaluations,
        tripped=False,
        covered=problem.covered,
    )


def _error_bound(problem: Callables, plan: Plan, residual: float) -> float:
    """2κr·√(max w) ≥ ‖x − z*‖, where r is taken with the plan's L and F's may be larger."""
    if problem.mu <= 0:
        return math.inf
    return (plan.lipschitz + problem.lipschitz) / problem.mu * residual * problem.largest_root


def _proves(
    problem: Callables, tolerance: float, point: Array, bound: float, cold: Array, at_least: float
) -> bool:
    """Whether `bound` is within the tolerance, if z* is `at_least` so far from the cold start."""
    # If that is the solution as far as doubles can tell, it leaves no distance to reduce. So the
    # tolerance is taken of the point's own size.
    scale = norm(point) if at_least <= 0 else at_least if math.isfinite(at_least) else 0.0
    return bound <= tolerance * max(scale, norm(point - cold) - bound)


def _cold_start(problem: Callables, start: Array) -> Array:
    """The projection of 0, unless a caller's projection divides by the norm there."""
    try:
        cold = problem.start(np.zeros(start.size))
    except ArithmeticError:
        return start
    return cold if np.isfinite(cold).all() else start


def _residual_at(problem: Callables, plan: Plan, point: Array) -> float:
    """By one more evaluation. It is not finite if F is not defined there."""
    step = 1 / plan.lipschitz
    try:
        return problem.norm(point - problem.prox(point - step * problem.evaluate(point), step))
    except ArithmeticError:
        return math.inf


def _run(
    problem: Callables, plan: Plan, z0: Array, tolerance: float, limit: int, horizon: int | None
) -> Result:
    start = problem.start(z0.reshape(-1))
    cold = _cold_start(problem, start) if z0.any() else start
    state, is_cold = begin(start), np.array_equal(start, cold)
    least, improved_at, floor, bound = math.inf, 0, 0.0, math.inf
    cold_residual, tests, has_arrived = math.nan, 0, False

    def proves(point: Array, residual: float, floor: float) -> bool:
        excess = problem.lipschitz / plan.lipschitz
        at_least = (cold_residual - floor) / (math.sqrt(2) * excess) * problem.least_root
        bound = _error_bound(problem, plan, residual + floor)
        # Nothing is small beside a solution of 0.
        is_zero = residual == 0 and not point.any() and not cold.any() and math.isfinite(bound)
        return is_zero or _proves(problem, tolerance, point, bound, cold, at_least)

    def result(solution: Array, stopped: Stopped, residual: float, bound: float) -> Result:
        return Result(
            solution=solution.reshape(z0.shape),
            stopped=stopped,
            error_bound=bound,
            residual=residual,
            evaluations=state.evaluations + tests,
            tripped=state.tripped_at is not None,
            covered=problem.covered,
            constants="verified" if problem.is_verified else "assumed",
        )

    stopped: Stopped | None = None
    while stopped is None:
        state = advance(problem, plan, state, recording=True)
        record = state.record
        assert record is not None
        cold_residual = record.first if is_cold else cold_residual
        excess = problem.lipschitz / plan.lipschitz
        if record.least < least:
            least, improved_at = record.least, state.evaluations
            floor = excess * problem.noise(at_start=record.least == record.first)
            bound = _error_bound(problem, plan, least + floor)
            if proves(record.best, least, floor):
                return result(record.best, "converged", least, bound)
            has_arrived = not is_cold and bound <= tolerance * norm(record.best - start)
        # The rounding within F shows only as a run that stops short of a tiny solution.
        waited = state.evaluations - 2 * improved_at - 200
        is_idle = has_arrived and problem.covered and waited > min(plan.promise, LONGEST_PLATEAU)
        is_stuck = is_idle or least <= floor / 8 or (waited > 0 and least <= 1e4 * floor)
        is_due = is_stuck or (has_arrived and not horizon)
        if is_due and not (is_cold or tests) and norm(record.best - cold) <= bound:
            tests, cold_residual = 1, _residual_at(problem, plan, cold)
            noise, is_defined = excess * problem.noise(at_start=False), math.isfinite(cold_residual)
            is_stuck = is_stuck or not is_defined
            if is_defined and proves(cold, cold_residual, noise):
                bound = _error_bound(problem, plan, cold_residual + noise)
                return result(cold, "converged", cold_residual, bound)
        if is_stuck:
            stopped = "precision"
        elif not math.isfinite(record.latest) and state.tripped_at != state.evaluations:
            stopped = "diverged"
        elif horizon and state.evaluations + next_tuple(plan, state).evaluations > horizon:
            stopped = "horizon" if np.isfinite(answer(plan, state)).all() else "diverged"
        elif state.evaluations >= limit:
            stopped = "limit"
    assert record is not None
    bound, gap = _error_bound(problem, plan, least + floor), norm(answer(plan, state) - record.best)
    # Beyond twice its bound, the best point is nearer to the solution than the guarantee's.
    is_promised = stopped == "limit" and limit >= plan.promise
    if stopped == "horizon" or (is_promised and gap <= 2 * bound < math.inf):
        return result(answer(plan, state), stopped, least, bound + gap)
    return result(record.best, stopped, least, bound)
