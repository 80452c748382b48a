"""A whole run in NumPy, for the build with no engine. It stops where the engine does."""

import math
from typing import NamedTuple

import numpy as np

from .._inputs.doubles import Array
from .._plan import Plan
from . import scheme
from .callables import Callables, Evaluated, norm
from .given import Given, Outcome, Stopped, cold_start
from .iteration import State, advance, begin, is_watched, next_tuple

MAX_EVALUATIONS = 100_000_000

SHORTER = 16
"""The residual is also taken with a step this many times shorter. Over its step it is then all but
the shortest vector v in F(x) + ∂g(x), and the distance is at most ‖v‖/μ."""

PATIENCE = 200
"""A run that gives no other reason is looked at after so many evaluations, then more seldom."""

LONGEST_PLATEAU = 1_000_000
"""The evaluations that a run may go without a lower residual, if the cocktail promises no fewer."""


class Until(NamedTuple):
    tolerance: float
    limit: float
    is_horizon: bool


class Examined(NamedTuple):
    """What is known of an evaluated point."""

    point: Array
    residual: float
    error_bound: float
    floor: float
    """How far rounding can have moved the residual."""
    from_cold: float
    is_proved: bool


def run(given: Given, z0: Array, tolerance: float | None, limit: float | None) -> Outcome:
    plan = given.plan
    horizon = plan.horizon if limit is None and (tolerance is None or given.is_noisy) else None
    until = Until(tolerance or plan.tolerance, horizon or limit or MAX_EVALUATIONS, bool(horizon))
    problem = Callables(given)
    # Overflow is an outcome here: it trips the guard, or ends the run as diverged.
    with np.errstate(all="ignore"):
        start = problem.start(z0)
        if given.is_noisy:
            return _run_noisy(problem, plan, start, until)
        cold = cold_start(problem.start, start) if z0.any() else start
        outcome = _Run(problem, plan, start, cold, until).to_the_end()
    # Whoever gives a matrix asks for a bound that is proved on it, and only the engine proves one.
    return outcome if given.matrix is None else outcome._replace(error_bound=math.inf)


def _run_noisy(problem: Callables, plan: Plan, start: Array, until: Until) -> Outcome:
    state = begin(start)
    stopped: Stopped = "horizon" if until.is_horizon else "limit"
    while state.evaluations < until.limit and stopped != "diverged":
        state = advance(problem, plan, state, recording=False)
        if not np.isfinite(state.run.point).all():
            stopped = "diverged"
    point, count = state.run.point, state.evaluations
    return Outcome(point, stopped, math.inf, math.inf, count, False, problem.covered, False)


class _Run:
    def __init__(
        self, problem: Callables, plan: Plan, start: Array, cold: Array, until: Until
    ) -> None:
        self._problem, self._plan, self._until = problem, plan, until
        self._start, self._cold, self._is_cold = start, cold, np.array_equal(start, cold)
        self._state: State[Array] = begin(start)
        self._best: Evaluated = start, start
        self._least, self._improved_at = math.inf, 0
        self._cold_residual: float | None = None
        # The next look is at this least residual, or at this count of evaluations.
        self._wanted, self._due = -1.0, 0.0

    def to_the_end(self) -> Outcome:
        while True:
            if self._step() and (ending := self._look()):
                return self._finish(*ending)

    def _step(self) -> bool:
        """One iteration. Returns whether the run needs a look."""
        problem, is_first = self._problem, self._state.record is None
        self._state = state = advance(problem, self._plan, self._state, recording=True)
        record = state.record
        assert record is not None
        assert problem.first is not None
        assert problem.latest is not None
        if is_first:
            self._best, self._least = problem.first, record.first
            self._cold_residual = record.first if self._is_cold else None
        if record.least < self._least:
            self._best, self._least = problem.latest, record.least
            self._improved_at = state.evaluations
        can_wait = self._wanted < self._least and state.evaluations < self._due
        return not (can_wait and math.isfinite(record.latest)) or self._has_just_tripped()

    def _has_just_tripped(self) -> bool:
        return self._state.tripped_at == self._state.evaluations

    def _factor(self, shorter: int) -> float:
        """‖x − z*‖ ≤ (1/s + L)/μ · √(max w) · r, for the residual r of the step s."""
        problem, inverse_step = self._problem, shorter * self._plan.lipschitz
        if problem.mu <= 0:
            return math.inf
        return problem.largest_root * (inverse_step + problem.lipschitz) / problem.mu

    def _examine(self, evaluated: Evaluated, residual: float, *, is_last: bool) -> Examined:
        """Unless it `is_last`, no work is spent on a bound that could not prove the tolerance."""
        problem, L, (x, value) = self._problem, self._plan.lipschitz, evaluated
        excess = problem.lipschitz / L
        floor, from_cold, at_least = excess * problem.noise(x, value), norm(x - self._cold), 0.0
        if self._cold_residual is not None and math.isfinite(self._cold_residual):
            at_least = problem.least_root / (math.sqrt(2) * excess) * (self._cold_residual - floor)
            # If the cold start is the solution as far as doubles can tell, it leaves no distance
            # to reduce. So the tolerance is taken of the point's own size.
            at_least = norm(x) if at_least <= 0 else at_least

        def proves(error: float) -> bool:
            return error <= self._until.tolerance * max(at_least, from_cold - error)

        bound = self._factor(1) * (residual + floor)
        if is_last or proves(self._factor(SHORTER) / SHORTER * residual):
            short = scheme.residual(problem, SHORTER * L, x, value)
            bound = min(bound, self._factor(SHORTER) * (short + floor))
        # Nothing is small beside a solution of 0.
        is_zero = residual == 0 and from_cold == 0 and not x.any() and math.isfinite(bound)
        return Examined(x, residual, bound, floor, from_cold, is_zero or proves(bound))

    def _test_cold_start(self) -> Examined | None:
        """By one more evaluation. It gives None if F is not defined there."""
        problem, cold, self._cold_residual = self._problem, self._cold, math.inf
        try:
            value = problem.evaluate(cold)
        except ArithmeticError:
            return None
        self._cold_residual = residual = scheme.residual(problem, self._plan.lipschitz, cold, value)
        is_defined = math.isfinite(residual)
        return self._examine((cold, value), residual, is_last=False) if is_defined else None

    def _look(self) -> tuple[Stopped, Examined] | None:
        """Gives how the run ends, or else sets the time of the next look."""
        plan, until, state, least = self._plan, self._until, self._state, self._least
        best = self._examine(self._best, least, is_last=False)
        if best.is_proved:
            return "converged", best
        count, settled_at = state.evaluations, 2 * self._improved_at + PATIENCE
        from_start = 0.0 if self._is_cold else norm(best.point - self._start)
        has_arrived = not self._is_cold and best.error_bound <= until.tolerance * from_start
        # The rounding within F shows only as a run that stops short of a tiny solution.
        is_idle = has_arrived and count > settled_at + min(plan.promise, LONGEST_PLATEAU)
        is_rounding = least <= best.floor / 8 or (count > settled_at and least <= 1e4 * best.floor)
        is_stuck, is_untested = is_idle or is_rounding, self._cold_residual is None
        is_due = is_stuck or (has_arrived and not until.is_horizon)
        if is_untested and is_due and best.from_cold <= best.error_bound:
            cold = self._test_cold_start()
            if cold and cold.is_proved:
                return "converged", cold
            is_stuck = is_stuck or cold is None
        if is_stuck:
            return "precision", best
        assert state.record is not None
        is_safe = self._has_just_tripped() or is_watched(plan, state)
        if not (math.isfinite(state.record.latest) or is_safe):
            return "diverged", best
        last = until.limit - (next_tuple(plan, state).evaluations - 1 if until.is_horizon else 0)
        if count >= last:
            return "horizon" if until.is_horizon else "limit", best

        reach = max(best.from_cold, from_start if is_untested and not has_arrived else 0.0)
        wanted = until.tolerance * (reach + best.error_bound) * SHORTER / self._factor(SHORTER)
        # With no bound at all, only rounding can end the run.
        wanted = max(0.0 if math.isnan(wanted) else wanted, best.floor / 8)
        self._wanted = min(wanted, math.nextafter(least, -math.inf))
        due = settled_at + 1 if count <= settled_at else count + max(PATIENCE, count // 2)
        self._due = min(due, last)
        return None

    def _finish(self, stopped: Stopped, best: Examined) -> Outcome:
        problem, plan, state = self._problem, self._plan, self._state
        if stopped != "converged":
            best = self._examine(self._best, self._least, is_last=True)
        assert state.record is not None
        # The record has the best point's projection, which is no further from the solution.
        point = self._cold if best.point is self._cold else state.record.best
        bound = best.error_bound
        if stopped != "converged" and not is_watched(plan, state):
            gap = norm(state.run.point - point)
            # Beyond twice its bound, the best point is nearer to the solution than the guarantee's.
            is_promised = stopped == "limit" and self._until.limit >= plan.promise
            if math.isfinite(gap) and (stopped == "horizon" or (is_promised and gap <= 2 * bound)):
                point, bound = state.run.point, bound + gap
        # Values that contradict μ or L leave only estimates of them, from which nothing follows.
        is_refuted = (problem.mu, problem.lipschitz) != (plan.mu, plan.lipschitz)
        tests = not self._is_cold and self._cold_residual is not None
        return Outcome(
            point=point,
            stopped=stopped,
            error_bound=math.inf if is_refuted or math.isnan(bound) else bound,
            residual=best.residual,
            evaluations=state.evaluations + tests,
            tripped=state.tripped_at is not None,
            covered=problem.covered,
            verified=False,
        )
