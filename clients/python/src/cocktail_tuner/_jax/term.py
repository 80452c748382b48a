"""A term and its weights on the leaves of a pytree, in a form that JAX can trace."""

import itertools
import math
from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

import jax
import jax.numpy as jnp
import numpy as np

from .._running.projections import on_simplices
from .._running.prox import UNSCALED, are_equal, block_groups, box_bounds, check_l1, check_weights
from .._scaling import Scaling
from .._sets import Box
from .._term import Term

Tree: TypeAlias = Any
Scalar: TypeAlias = jax.Array | float

ROUNDING = 64
"""Points that are fewer epsilons of their norm apart are taken to be the same."""


class _Leaf(NamedTuple):
    shape: tuple[int, ...]
    dtype: Any


def times(factor: Scalar, x: jax.Array) -> jax.Array:
    """In x's own precision, which a state must keep from one update to the next."""
    return jnp.asarray(factor, x.dtype) * x


class TreeTerm:
    """For pytrees like `params`, whose unknowns are the leaves in order, each in row-major order.

    What is the same for all unknowns stays one number, and only balls, cones and simplices join
    the leaves, so a large model keeps its sharding and compiles no large constant.
    """

    def __init__(
        self,
        term: Term,
        scaling: Scaling | None,
        function: Callable[..., Tree] | None,
        params: Tree,
    ) -> None:
        self._term, self._function, self.is_zero = term, function, term.is_zero
        _check_leaves(params)
        self._structure: Any = jax.tree.structure(params)
        self._shapes = [_Leaf(jnp.shape(x), jnp.result_type(x)) for x in jax.tree.leaves(params)]
        self._ends = list(itertools.accumulate(math.prod(x.shape) for x in self._shapes))
        size = self._ends[-1]

        ones = np.broadcast_to(1.0, size)
        w = ones if scaling is None else scaling.weights(term, size, None)
        blocks = [] if term.function else list(term.set.blocks(size))
        check_l1(term, size, blocks)
        if scaling is not None:
            check_weights(term, w, blocks)
        weight = float(w[0]) if scaling is None or are_equal(w) else w
        if term.function == "project" and (term.l1 is not None or np.ndim(weight)):
            raise _project_may_be_wrong(term)
        self._weight = weight
        self._w = self._split(weight)
        self._l1 = None if term.l1 is None else self._split(weight * np.array(term.l1))

        box = blocks[0][0] if len(blocks) == 1 else Box() if not blocks else None
        bounds = (box.lower, box.upper) if isinstance(box, Box) else box_bounds(size, blocks)
        self._bounds = [self._split(bound) for bound in bounds]
        self._groups, self._plain_groups = block_groups(blocks, w), block_groups(blocks, ones)

    def weigh(self, gradient: Tree) -> Tree:
        """w∘F, in the precision of the parameters."""
        return jax.tree.map(lambda g, w: w * jnp.asarray(g, w.dtype), gradient, self._w)

    def norm(self, x: Tree) -> jax.Array:
        """√(Σxᵢ²/wᵢ), with no square that could overflow or vanish."""
        leaves = jax.tree.leaves(jax.tree.map(lambda x, w: abs(x) / np.sqrt(w), x, self._w))
        largest = jnp.stack([leaf.max(initial=0) for leaf in leaves]).max()
        unit = jnp.where(largest > 0, largest, 1)
        return largest * jnp.sqrt(sum(jnp.square(leaf / unit).sum() for leaf in leaves))

    def prox(self, x: Tree, step: Scalar) -> Tree:
        """The prox of step·g in that norm, which for a step of 0 is the projection on the set."""
        if self.is_zero:
            return x
        # A guarded tuple may step backwards, where only the projection has a meaning.
        step = jnp.maximum(step, 0.0)
        if self._term.function == "prox":
            return self._call(x, step * self._weight)
        if self._term.function == "project":
            return self._call(x)
        if self._l1 is not None:
            limits = jax.tree.map(lambda l1: times(step, l1), self._l1)
            x = jax.tree.map(lambda x, limit: x - jnp.clip(x, -limit, limit), x, limits)
        return self._project(x, self._groups)

    def start(self, x: Tree) -> Tree:
        """The nearest point of the set in the plain norm, which is the norm of every promise."""
        return self.prox(x, 0.0) if self._function else self._project(x, self._plain_groups)

    def differ(self, x: Tree, y: Tree) -> jax.Array:
        """Whether they do by more than rounding."""
        epsilon = max(float(np.finfo(leaf.dtype).eps) for leaf in self._shapes)
        return self.norm(jax.tree.map(jnp.subtract, x, y)) > ROUNDING * epsilon * self.norm(y)

    def _split(self, numbers: Any) -> Tree:
        """One number, or one for each unknown, as a pytree of NumPy's arrays."""
        numbers = np.asarray(numbers)
        if numbers.ndim == 0:
            return self._structure.unflatten([numbers.astype(x.dtype) for x in self._shapes])
        return self._unravel(numbers)

    def _unravel(self, flat: Any) -> Tree:
        places = zip([0, *self._ends], self._ends, self._shapes, strict=False)
        leaves = [flat[start:end].reshape(x.shape).astype(x.dtype) for start, end, x in places]
        return self._structure.unflatten(leaves)

    def _project(self, x: Tree, groups: list[Any]) -> Tree:
        x = jax.tree.map(jnp.clip, x, *self._bounds)
        if not groups:
            return x
        flat = jnp.concatenate([leaf.ravel() for leaf in jax.tree.leaves(x)])
        for project, index, arrays in groups:
            project = _on_simplices if project is on_simplices else project
            arguments = [jnp.asarray(array, flat.dtype) for array in arrays]
            flat = flat.at[index].set(project(jnp, flat[index], *arguments))
        return self._unravel(flat)

    def _call(self, x: Tree, *step: Any) -> Tree:
        assert self._function is not None
        returned = self._function(x, *step)
        leaves, structure = jax.tree.flatten(returned)
        shapes = [leaf.shape for leaf in self._shapes]
        if self._structure != structure or list(map(jnp.shape, leaves)) != shapes:
            raise ValueError(
                f"{self._term.function} returned {jax.tree.map(jnp.shape, returned)}. It must "
                f"return a pytree with the parameters' shapes, {jax.tree.map(jnp.shape, x)}."
            )
        return jax.tree.map(lambda new, old: jnp.asarray(new, old.dtype), returned, x)


def _check_leaves(params: Tree) -> None:
    leaves, _ = jax.tree_util.tree_flatten_with_path(params)
    if not leaves:
        raise ValueError("params has no leaves. Give the arrays that are to be trained.")
    for path, leaf in leaves:
        if (dtype := jnp.result_type(leaf)) not in (jnp.float32, jnp.float64):
            raise TypeError(
                f"params{jax.tree_util.keystr(path)} has the type {dtype}, and the scheme's "
                "differences of iterates need float32 or float64. Keep the parameters in one of "
                "those and cast them in the loss, or leave this one out with optax.masked."
            )


def _project_may_be_wrong(term: Term) -> ValueError:
    """Only a box's projection is right there, and a traced function cannot be tested for that."""
    if term.l1 is not None:
        return ValueError(
            "The problem has an l1 term, which goes with a box only, and project may be any "
            "projection. State the box with set=, give l1=0, or give the prox of both as prox=."
        )
    return ValueError(
        "The cocktail has a scaling, and project does not know its weights. Leave project out to "
        f"use the cocktail's set, state the set with set=, or {UNSCALED}."
    )


def _on_simplices(xp: Any, x: jax.Array, total: jax.Array, w: jax.Array) -> jax.Array:
    """`on_simplices` by sorting, since the length of its loop depends on the data.

    No set of entries needs a larger θ than the support does, and the support is a prefix.
    """
    for _ in range(2):
        order = xp.argsort(-x / w, axis=1)
        sums, weights = (xp.take_along_axis(a, order, 1).cumsum(1) for a in (x, w))
        x = x - w * ((sums - total) / weights).max(1, keepdims=True)
    return x.clip(0, None)
