"""The state of `extra_point`. Pickled checkpoints name this module."""

from typing import Any, NamedTuple, TypeAlias

import jax

Tree: TypeAlias = Any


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
