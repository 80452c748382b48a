"""The schemes and the guard, for any type of vector. `crates/runtime` has the same arithmetic.

No vector and no state is changed in place, so an iteration that raises leaves nothing half done.
"""

from dataclasses import dataclass, replace
from typing import Any, Generic, Protocol, TypeVar

from .._plan import Five, Nine, Plan, Unprojected

BLOW_UP = 1e6
"""A residual this many times the first trips the guard at once."""


class Vector(Protocol):
    def __add__(self, other: Any, /) -> Any: ...
    def __sub__(self, other: Any, /) -> Any: ...
    def __rmul__(self, factor: float, /) -> Any: ...


V = TypeVar("V", bound=Vector)


class Problem(Protocol[V]):
    """Under weights w, F is w∘F, and the norm and the prox are those of Σxᵢ²/wᵢ."""

    def evaluate(self, x: V) -> V: ...
    def norm(self, x: V) -> float: ...
    def prox(self, x: V, step: float) -> V:
        """The prox of step·g, which for a step of 0 is the projection on the set."""


@dataclass(frozen=True)
class Run(Generic[V]):
    """What one tuple carries from an iteration to the next."""

    point: V
    """z, or x in the nine-parameter scheme."""
    memory: V
    """z⁻, or v."""
    opening: V | None = None
    """F at the first point that the latest iteration evaluated. After one iteration, F(z₀)."""


@dataclass(frozen=True)
class Record(Generic[V]):
    """The residuals so far, and the evaluated point that had the least."""

    best: V
    """Projected on the set if it may have been outside, so F was not always evaluated here."""
    first: float
    least: float
    latest: float


@dataclass(frozen=True)
class State(Generic[V]):
    run: Run[V]
    record: Record[V] | None = None
    evaluations: int = 0
    tripped_at: int | None = None


def begin(start: V) -> State[V]:
    """The state at a point of the set."""
    return State(Run(start, start))


def _leaves_the_set(parameters: Five | Nine) -> bool:
    """Whether the extra point can lie outside the set."""
    return isinstance(parameters, Unprojected) and parameters.beta != 0


def _step_five(problem: Problem[V], p: Five, run: Run[V]) -> tuple[Run[V], V, V]:
    z, motion = run.point, run.point - run.memory

    def extra_point(x: V) -> V:
        return x if _leaves_the_set(p) else problem.prox(x, p.eta)

    if p.evaluations == 2:
        at_z = problem.evaluate(z)
        h = extra_point(z + p.beta * motion - p.eta * at_z)
        at_h = problem.evaluate(h)
    else:
        h = extra_point(z + p.beta * motion) if p.beta else z
        # Either h is z, or τ is 0 and F(z) is not needed.
        at_z = at_h = problem.evaluate(h)
    following = z - p.alpha * at_h + p.gamma * motion
    if p.tau and run.opening is not None:
        following = following - p.tau * (at_z - run.opening)
    return Run(problem.prox(following, p.alpha), z, at_z), h, at_h


def _step_nine(problem: Problem[V], t: Nine, L: float, run: Run[V]) -> tuple[Run[V], V, V]:
    x, v = run.point, run.memory
    y = x + t.t2 * (v - x)
    at_y = problem.evaluate(y)
    z = y - t.t3 / L * at_y
    at_z = problem.evaluate(z)
    x = y - t.t4 / L * at_z - t.t5 / L * (at_z - at_y) + t.t6 * (z - y)
    v = v + (t.t8 * (y - v) - t.t9 * at_y)
    return Run(x, v, at_y), z, at_z


def _residual(problem: Problem[V], L: float, x: V, at_x: V) -> float:
    """r(x) = ‖x − prox(x − F(x)/L)‖, with the prox of g/L."""
    return problem.norm(x - problem.prox(x - 1 / L * at_x, 1 / L))


def is_watched(plan: Plan, state: State[V]) -> bool:
    return plan.guard is not None and state.tripped_at is None


def answer(plan: Plan, state: State[V]) -> V:
    """The point that the guarantee speaks of."""
    return state.record.best if state.record and is_watched(plan, state) else state.run.point


def next_tuple(plan: Plan, state: State[V]) -> Five | Nine:
    if plan.guard is not None and state.tripped_at is not None:
        return plan.guard.fallback
    return plan.stage_at(state.evaluations)[0]


def advance(problem: Problem[V], plan: Plan, state: State[V], *, recording: bool) -> State[V]:
    """One iteration. Residuals are taken if `recording`, and always while a guard watches."""
    L, guard = plan.lipschitz, plan.guard
    parameters = next_tuple(plan, state)
    _, starts_a_stage = plan.stage_at(state.evaluations)
    if starts_a_stage:
        state = replace(state, run=begin(state.run.point).run)
    if isinstance(parameters, Five):
        run, probe, at_probe = _step_five(problem, parameters, state.run)
    else:
        run, probe, at_probe = _step_nine(problem, parameters, L, state.run)
    evaluations = state.evaluations + parameters.evaluations
    if not (recording or is_watched(plan, state)):
        return State(run, None, evaluations, state.tripped_at)

    record = state.record
    if record is None:
        assert run.opening is not None
        first = _residual(problem, L, state.run.point, run.opening)
        record = Record(state.run.point, first, first, first)
    latest = _residual(problem, L, probe, at_probe)
    if latest < record.least:
        # The projection is no farther from z* than the probe, so the probe's residual bounds it.
        best = problem.prox(probe, 0.0) if _leaves_the_set(parameters) else probe
        record = Record(best, record.first, latest, latest)
    else:
        record = replace(record, latest=latest)

    if guard is not None and state.tripped_at is None:
        decay = guard.rate_per_evaluation ** (evaluations / 2)
        keeps_up = record.least <= guard.allowance * record.first * decay
        # Written so that a residual that is NaN trips it.
        if not (keeps_up and latest <= BLOW_UP * record.first):
            return State(Run(record.best, record.best), record, evaluations, evaluations)
    return State(run, record, evaluations, state.tripped_at)
