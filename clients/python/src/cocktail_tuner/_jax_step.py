"""One iteration on pytrees, with the arithmetic of `_iteration` and no branch on a value.

An update is handed F(h) and must leave the parameters at the next h. So it ends one iteration and
begins the next, where `_iteration` makes h and calls F in between.
"""

import itertools
import math
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp

from ._jax.term import Tree, TreeTerm, times
from ._plan import Five, Plan, Unprojected
from ._running.iteration import BLOW_UP

_LAST_COUNT = 2**31 - 1
"""Where the count of evaluations stays, as optax's own counts do."""


class GuardState(NamedTuple):
    best: Tree
    """The evaluated point of least residual, and after a trip the iterate."""
    first: jax.Array
    least: jax.Array


class ExtraPointState(NamedTuple):
    """The state of `extra_point`. A member that the cocktail does not need is None."""

    evaluations: jax.Array
    """The gradients used so far, which also say which stage runs."""
    tripped: jax.Array
    """Whether the guard gave up on the tuned tuple, and runs its fallback."""
    placed: jax.Array
    """False at the start and after a trip, where the parameters may not be at the run's start."""
    fresh: jax.Array
    """Whether the next iteration has no momentum and no optimism."""
    z: Tree
    """None if every β is 0, since the parameters are then z."""
    z_prev: Tree
    f_prev: Tree
    guard: GuardState | None


class _Tuple(NamedTuple):
    alpha: Any
    beta: Any
    gamma: Any
    tau: Any
    leaves_the_set: Any


def _where(condition: jax.Array, a: Tree, b: Tree) -> Tree:
    return jax.tree.map(lambda a, b: jnp.where(condition, a, b), a, b)


def _plus(x: Tree, factor: Any, a: Tree, b: Tree | None = None) -> Tree:
    """x + factor·(a − b), or x + factor·a."""
    direction = a if b is None else jax.tree.map(jnp.subtract, a, b)
    return jax.tree.map(lambda x, d: x + times(factor, d), x, direction)


class Stepper:
    """For a plan whose tuples are all of one evaluation."""

    def __init__(self, plan: Plan, term: TreeTerm) -> None:
        self._plan, self._term = plan, term
        tuples = [plan.parameters, *(stage.parameters for stage in plan.schedule[1:])]
        tuples += [plan.guard.fallback] if plan.guard else []
        self._tuples = [
            _Tuple(p.alpha, p.beta, p.gamma, p.tau, isinstance(p, Unprojected))
            for p in tuples
            if isinstance(p, Five)
        ]
        starts = itertools.accumulate(stage.evaluations for stage in plan.schedule[:-1])
        self._starts = [start for start in starts if start < _LAST_COUNT]

    def begin(self, params: Tree) -> ExtraPointState:
        def copy_if(needed: bool) -> Tree:
            # Each is a buffer of its own, or a jitted step could not be given them to overwrite.
            return (
                jax.tree.map(lambda x: jnp.array(x, jnp.result_type(x)), params) if needed else None
            )

        guard = None
        if self._plan.guard:
            dtype = jnp.result_type(*map(jnp.result_type, jax.tree.leaves(params)))
            guard = GuardState(copy_if(True), jnp.zeros((), dtype), jnp.zeros((), dtype))
        has_tau = any(p.tau for p in self._tuples)
        return ExtraPointState(
            evaluations=jnp.zeros((), jnp.int32),
            tripped=jnp.array(False),
            placed=jnp.array(False),
            fresh=jnp.array(True),
            z=copy_if(any(p.beta for p in self._tuples)),
            z_prev=copy_if(any(p.beta or p.gamma for p in self._tuples)),
            f_prev=jax.tree.map(jnp.zeros_like, copy_if(has_tau)),
            guard=guard,
        )

    def step(self, state: ExtraPointState, h: Tree, at_h: Tree) -> tuple[Tree, ExtraPointState]:
        """Where the parameters go from h, and the state there.

        If h is not where the run must start, its gradient is of no use and the step only goes
        there. The caller's start may be outside the set, and an update that comes back from a
        blow-up loses digits in being added to the parameters.
        """
        if self._term.is_zero and state.guard is None:
            return self._advance(state, h, at_h)

        def start() -> Tree:
            nearest = self._term.start(h)
            return _where(state.tripped, state.guard.best, nearest) if state.guard else nearest

        def place() -> tuple[Tree, ExtraPointState]:
            point = start()
            z = None if state.z is None else point
            guard = state.guard._replace(best=point) if state.guard else None
            return point, state._replace(placed=jnp.array(True), z=z, guard=guard)

        is_astray = jax.lax.cond(state.placed, lambda: False, lambda: self._term.differ(h, start()))
        stepped: tuple[Tree, ExtraPointState] = jax.lax.cond(
            is_astray, place, lambda: self._advance(state, h, at_h)
        )
        return stepped

    def _advance(self, state: ExtraPointState, h: Tree, at_h: Tree) -> tuple[Tree, ExtraPointState]:
        p = self._tuple(state.evaluations, state.tripped)
        z = h if state.z is None else _where(state.fresh, h, state.z)
        following = _plus(z, -p.alpha, at_h)
        if state.z_prev is not None:
            following = _plus(following, p.gamma, z, _where(state.fresh, z, state.z_prev))
        if state.f_prev is not None:
            # Either h is z, or τ is 0.
            following = _plus(following, -p.tau, at_h, _where(state.fresh, at_h, state.f_prev))
        following = self._term.prox(following, p.alpha)

        evaluations = jnp.minimum(state.evaluations, _LAST_COUNT - 1) + 1
        fresh = (evaluations == jnp.array(self._starts, jnp.int32)).any()
        guard, tripped = state.guard, state.tripped
        if guard is not None:
            guard, fails = self._watch(guard, evaluations, h, at_h)
            fresh, tripped = fails & ~tripped, fails | tripped
            following = _where(fresh, guard.best, following)
            guard = guard._replace(best=_where(tripped, following, guard.best))

        next_h = following
        if state.z is not None:
            p = self._tuple(evaluations, tripped)
            next_h = _where(fresh, following, _plus(following, p.beta, following, z))
            if not all(p.leaves_the_set for p in self._tuples):
                next_h = _where(p.leaves_the_set, next_h, self._term.prox(next_h, 0.0))
        return next_h, ExtraPointState(
            evaluations=evaluations,
            tripped=tripped,
            placed=tripped == state.tripped,
            fresh=fresh,
            z=None if state.z is None else following,
            z_prev=None if state.z_prev is None else z,
            f_prev=None if state.f_prev is None else at_h,
            guard=guard,
        )

    def _tuple(self, evaluations: jax.Array, tripped: jax.Array) -> _Tuple:
        """A plan with a guard has one stage, which its fallback follows in the list."""
        index = (evaluations >= jnp.array(self._starts, jnp.int32)).sum() + tripped
        return _Tuple(*(jnp.array(column)[index] for column in zip(*self._tuples, strict=True)))

    def _watch(
        self, guard: GuardState, evaluations: jax.Array, h: Tree, at_h: Tree
    ) -> tuple[GuardState, jax.Array]:
        """The record with h in it, and whether the run has fallen behind its guarantee."""
        assert self._plan.guard is not None
        step, is_first = 1 / self._plan.lipschitz, evaluations == 1
        nearest = self._term.prox(_plus(h, -step, at_h), step)
        latest = self._term.norm(jax.tree.map(jnp.subtract, h, nearest))
        improves = is_first | (latest < guard.least)
        first, least = (
            jnp.where(is_first, latest, guard.first),
            jnp.where(improves, latest, guard.least),
        )
        # The projection is no farther from z* than h, so h's residual bounds it.
        inside = self._term.prox(h, 0.0) if self._tuples[0].leaves_the_set else h

        # By the logarithm, since single precision may round the rate itself to 1.
        exponent = math.log(self._plan.guard.rate_per_evaluation) / 2
        decay = jnp.exp(exponent * evaluations.astype(first.dtype))
        keeps_up = least <= self._plan.guard.allowance * first * decay
        # A minibatch can give a residual of 0, which would keep up for ever and freeze the answer.
        # If the 0 was true, a trip starts the fallback at the solution, and does no harm.
        keeps_up &= (least > 0) | (latest == 0)
        # Written so that a residual that is NaN trips it.
        fails = ~(keeps_up & (latest <= BLOW_UP * first))
        return GuardState(_where(improves, inside, guard.best), first, least), fails
