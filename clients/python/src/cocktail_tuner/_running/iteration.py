"""A run of a plan, one iteration at a time, for any type of vector that JAX does not trace.

No vector and no state is changed in place, so an iteration that raises leaves nothing half done.
"""

from dataclasses import dataclass
from typing import Generic

from .._plan import Five, Nine, Plan
from . import scheme
from .scheme import Problem, Record, V


@dataclass(frozen=True)
class Run(Generic[V]):
    """What one tuple carries from an iteration to the next."""

    point: V
    """z, or x in the nine-parameter scheme."""
    memory: V | None = None
    """z − z⁻, or v. None at rest, where z⁻ is z and v is x."""
    opening: V | None = None
    """F at the first point that the latest iteration evaluated. After one iteration, F(z₀)."""


@dataclass(frozen=True)
class State(Generic[V]):
    run: Run[V]
    record: Record[V] | None = None
    evaluations: int = 0
    tripped_at: int | None = None


def begin(start: V) -> State[V]:
    """The state at a point of the set."""
    return State(Run(start))


def is_watched(plan: Plan, state: State[V]) -> bool:
    return plan.guard is not None and state.tripped_at is None


def answer(plan: Plan, state: State[V]) -> V:
    """The point that the guarantee speaks of."""
    return state.record.best if state.record and is_watched(plan, state) else state.run.point


def next_tuple(plan: Plan, state: State[V]) -> Five | Nine:
    if plan.guard is not None and state.tripped_at is not None:
        return plan.guard.fallback
    return plan.stage_at(state.evaluations)[0]


def next_run(plan: Plan, state: State[V]) -> Run[V]:
    """What the next iteration starts from. A schedule's stage starts at rest."""
    return Run(state.run.point) if plan.stage_at(state.evaluations)[1] else state.run


def _step_five(problem: Problem[V], p: Five, run: Run[V]) -> tuple[Run[V], V, V]:
    z, motion = run.point, run.memory
    at_z = problem.evaluate(z) if p.evaluations == 2 else None
    h = scheme.extra_point(problem, p, z, motion, at_z, scheme.leaves_the_set(p))
    at_h = problem.evaluate(h)
    # With one evaluation, either h is z, or τ is 0 and F(z) is not needed.
    at_z = at_h if at_z is None else at_z
    following = scheme.next_point(problem, p, z, motion, at_h, at_z, run.opening)
    return Run(following, following - z, at_z), h, at_h


def _step_nine(problem: Problem[V], t: Nine, L: float, run: Run[V]) -> tuple[Run[V], V, V]:
    v = run.point if run.memory is None else run.memory
    x, v, at_y, z, at_z = scheme.step_nine(problem, t, L, run.point, v)
    return Run(x, v, at_y), z, at_z


def advance(problem: Problem[V], plan: Plan, state: State[V], *, recording: bool) -> State[V]:
    """One iteration. Residuals are taken if `recording`, and always while a guard watches."""
    L, guard, parameters = plan.lipschitz, plan.guard, next_tuple(plan, state)
    if isinstance(parameters, Five):
        run, probe, at_probe = _step_five(problem, parameters, next_run(plan, state))
    else:
        run, probe, at_probe = _step_nine(problem, parameters, L, next_run(plan, state))
    evaluations = state.evaluations + parameters.evaluations
    if not (recording or is_watched(plan, state)):
        return State(run, None, evaluations, state.tripped_at)

    record = state.record
    if record is None:
        assert run.opening is not None
        first = scheme.residual(problem, L, state.run.point, run.opening)
        record = Record(state.run.point, first, first, first)
    latest = scheme.residual(problem, L, probe, at_probe)
    record = scheme.noted(problem, record, probe, latest, scheme.leaves_the_set(parameters))
    if guard and state.tripped_at is None and not scheme.keeps_up(guard, record, evaluations):
        return State(Run(record.best), record, evaluations, evaluations)
    return State(run, record, evaluations, state.tripped_at)
