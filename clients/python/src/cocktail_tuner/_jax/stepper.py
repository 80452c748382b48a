"""A run as a state that JAX can trace, around the formulas of `_running.scheme`.

An update is handed F(h) and must leave the parameters at the next h. So it ends one iteration and
begins the next, where `_running.iteration` makes h and calls F in between.
"""

import itertools
from dataclasses import astuple
from typing import Any, TypeAlias

import jax
import jax.numpy as jnp

from .._jax_step import ExtraPointState, GuardState, Tree
from .._plan import Five, Plan
from .._running import scheme
from .term import Leaves, TreeTerm

_LAST_COUNT = 2**31 - 1
"""Where the count of evaluations stays, as optax's own counts do."""

_Stepped: TypeAlias = tuple[Leaves, ExtraPointState]


def _where(condition: jax.Array, a: Leaves, b: Leaves) -> Leaves:
    return Leaves(jax.tree.map(lambda a, b: jnp.where(condition, a, b), a.tree, b.tree))


def _tuples(plan: Plan) -> list[Five]:
    """Those of the stages. A plan with a guard has one stage, which its fallback follows."""
    tuples = [plan.parameters, *(stage.parameters for stage in plan.schedule[1:])]
    tuples += [plan.guard.fallback] if plan.guard else []
    return [p for p in tuples if isinstance(p, Five)]


def begin(plan: Plan, params: Tree) -> ExtraPointState:
    def copy_if(needed: bool) -> Tree:
        # Each is a buffer of its own, or a jitted step could not be given them to overwrite.
        return jax.tree.map(lambda x: jnp.array(x, jnp.result_type(x)), params) if needed else None

    guard, tuples = None, _tuples(plan)
    if plan.guard:
        dtype = jnp.result_type(jnp.float32, *map(jnp.result_type, jax.tree.leaves(params)))
        guard = GuardState(copy_if(True), jnp.zeros((), dtype), jnp.zeros((), dtype))
    return ExtraPointState(
        evaluations=jnp.zeros((), jnp.int32),
        tripped=jnp.array(False),
        placed=jnp.array(False),
        fresh=jnp.array(True),
        z=copy_if(any(p.beta for p in tuples)),
        z_prev=copy_if(any(p.beta or p.gamma for p in tuples)),
        f_prev=jax.tree.map(jnp.zeros_like, copy_if(any(p.tau for p in tuples))),
        guard=guard,
    )


class Stepper:
    """For a plan whose tuples are all of one evaluation."""

    def __init__(self, plan: Plan, term: TreeTerm) -> None:
        self._plan, self._term, self._tuples = plan, term, _tuples(plan)
        starts = itertools.accumulate(stage.evaluations for stage in plan.schedule[:-1])
        self._starts = jnp.array([start for start in starts if start < _LAST_COUNT], jnp.int32)

    def step(self, state: ExtraPointState, h: Leaves, at_h: Leaves) -> _Stepped:
        """Where the parameters go from h, and the state there.

        If h is not where the run must start, its gradient is of no use and the step only goes
        there. The caller's start may be outside the set, and an update that comes back from a
        blow-up loses digits in being added to the parameters.
        """
        if self._term.is_zero and state.guard is None:
            return self._advance(state, h, at_h)

        def start() -> Leaves:
            nearest, guard = self._term.start(h), state.guard
            return _where(state.tripped, Leaves(guard.best), nearest) if guard else nearest

        def place() -> _Stepped:
            point = start()
            z = None if state.z is None else point.tree
            guard = state.guard._replace(best=point.tree) if state.guard else None
            return point, state._replace(placed=jnp.array(True), z=z, guard=guard)

        is_astray = jax.lax.cond(state.placed, lambda: False, lambda: self._term.differ(h, start()))
        stepped: _Stepped = jax.lax.cond(is_astray, place, lambda: self._advance(state, h, at_h))
        return stepped

    def _advance(self, state: ExtraPointState, h: Leaves, at_h: Leaves) -> _Stepped:
        def kept(tree: Tree, if_fresh: Leaves) -> Leaves:
            return _where(state.fresh, if_fresh, Leaves(tree))

        p, _ = self._tuple(state.evaluations, state.tripped)
        z = h if state.z is None else kept(state.z, h)
        motion = None if state.z_prev is None else z - kept(state.z_prev, z)
        at_previous = None if state.f_prev is None else kept(state.f_prev, at_h)
        # Either h is z, or τ is 0.
        following = scheme.next_point(self._term, p, z, motion, at_h, at_h, at_previous)

        evaluations = jnp.minimum(state.evaluations, _LAST_COUNT - 1) + 1
        fresh = (evaluations == self._starts).any()
        guard, tripped = state.guard, state.tripped
        if guard is not None:
            record, holds = self._watch(guard, evaluations, h, at_h)
            fresh, tripped = ~(holds | tripped), ~holds | tripped
            following = _where(fresh, record.best, following)
            best = _where(tripped, following, record.best)
            guard = GuardState(best.tree, record.first, record.least)

        next_h = following
        if state.z is not None:
            p, may_leave = self._tuple(evaluations, tripped)
            cond = scheme.branch if isinstance(may_leave, bool) else jax.lax.cond
            ahead = scheme.extra_point(
                self._term, p, following, following - z, None, may_leave, cond
            )
            next_h = _where(fresh, following, ahead)
        return next_h, ExtraPointState(
            evaluations=evaluations,
            tripped=tripped,
            placed=tripped == state.tripped,
            fresh=fresh,
            z=None if state.z is None else following.tree,
            z_prev=None if state.z_prev is None else z.tree,
            f_prev=None if state.f_prev is None else at_h.tree,
            guard=guard,
        )

    def _tuple(self, evaluations: jax.Array, tripped: jax.Array) -> tuple[Five, scheme.Scalar]:
        """The tuple that runs next, and whether its extra point may leave the set."""
        index = (evaluations >= self._starts).sum() + tripped

        def chosen(column: tuple[Any, ...]) -> Any:
            return column[0] if len(set(column)) == 1 else jnp.array(column)[index]

        rows = ((*astuple(p), scheme.leaves_the_set(p)) for p in self._tuples)
        *numbers, may_leave = map(chosen, zip(*rows, strict=True))
        return Five(*numbers), may_leave

    def _watch(
        self, guard: GuardState, evaluations: jax.Array, h: Leaves, at_h: Leaves
    ) -> tuple[scheme.Record[Leaves], jax.Array]:
        """The record with h in it, and whether the run keeps up with its guarantee."""
        assert self._plan.guard is not None
        latest = scheme.residual(self._term, self._plan.lipschitz, h, at_h)
        is_first = evaluations == 1
        first, least = (jnp.where(is_first, latest, x) for x in (guard.first, guard.least))
        record = scheme.Record(_where(is_first, h, Leaves(guard.best)), first, least, latest)
        may_leave = scheme.leaves_the_set(self._plan.parameters)
        record = scheme.noted(self._term, record, h, latest, may_leave, jax.lax.cond)
        return record, scheme.keeps_up(
            self._plan.guard, record, evaluations.astype(first.dtype), jnp
        )
