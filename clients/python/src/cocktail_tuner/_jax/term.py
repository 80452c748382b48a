"""A term and its weights on the leaves of a pytree, in a form that JAX can trace."""

import itertools
import math
from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from .._jax_step import Tree
from .._running.prox import UNSCALED, Arrays, Group, Prox
from .._running.scheme import Scalar
from .._scaling import Scaling
from .._term import Term

ROUNDING = 64
"""Points that are fewer epsilons of their norm apart are taken to be the same."""


class _Leaf(NamedTuple):
    shape: tuple[int, ...]
    dtype: Any


def _times(factor: Scalar, x: Tree) -> Tree:
    """In each leaf's own precision, which a state must keep from one update to the next."""
    return jax.tree.map(lambda leaf: jnp.asarray(factor, leaf.dtype) * leaf, x)


@jax.tree_util.register_pytree_node_class
class Leaves:
    """A pytree as one vector."""

    def __init__(self, tree: Tree) -> None:
        self.tree = tree

    def __add__(self, other: "Leaves") -> "Leaves":
        return Leaves(jax.tree.map(jnp.add, self.tree, other.tree))

    def __sub__(self, other: "Leaves") -> "Leaves":
        return Leaves(jax.tree.map(jnp.subtract, self.tree, other.tree))

    def __rmul__(self, factor: Scalar) -> "Leaves":
        return Leaves(_times(factor, self.tree))

    def tree_flatten(self) -> tuple[tuple[Tree], None]:
        return (self.tree,), None

    @classmethod
    def tree_unflatten(cls, _: None, children: tuple[Tree]) -> "Leaves":
        return cls(*children)


class _Trees(Arrays):
    """Pytrees like `params`, whose unknowns are the leaves in order, each in row-major order.

    Only balls, cones and simplices join the leaves, so a large model keeps its sharding.
    """

    def __init__(self, params: Tree) -> None:
        super().__init__(jnp)
        self.structure: Any = jax.tree.structure(params)
        self.leaves = [_Leaf(jnp.shape(x), jnp.result_type(x)) for x in jax.tree.leaves(params)]
        self.ends = list(itertools.accumulate(math.prod(x.shape) for x in self.leaves))

    def spread(self, numbers: Any) -> Tree:
        numbers = np.asarray(numbers)
        if numbers.ndim == 0:
            return self.structure.unflatten([numbers.astype(x.dtype) for x in self.leaves])
        return self._unravel(numbers)

    def each(self, function: Callable[..., Any], *vectors: Tree) -> Tree:
        return jax.tree.map(function, *vectors)

    def times(self, factor: Scalar, x: Tree) -> Tree:
        return _times(factor, x)

    def on_blocks(self, x: Tree, groups: list[Group]) -> Tree:
        flat = jnp.concatenate([leaf.ravel() for leaf in jax.tree.leaves(x)])
        for project, index, arrays in groups:
            arguments = [jnp.asarray(array, flat.dtype) for array in arrays]
            flat = flat.at[index].set(project(jnp, flat[index], *arguments))
        return self._unravel(flat)

    def _unravel(self, flat: Any) -> Tree:
        places = zip([0, *self.ends], self.ends, self.leaves, strict=False)
        leaves = [flat[start:end].reshape(x.shape).astype(x.dtype) for start, end, x in places]
        return self.structure.unflatten(leaves)


class TreeTerm:
    """The norm and the prox, for pytrees like `params`."""

    def __init__(
        self,
        term: Term,
        scaling: Scaling | None,
        function: Callable[..., Tree] | None,
        params: Tree,
    ) -> None:
        self._term, self._function, self.is_zero = term, function, term.is_zero
        _check_leaves(params)
        self._trees = _Trees(params)
        size = self._trees.ends[-1]
        weights = None if scaling is None else scaling.weights(term, size, None)
        self._prox = Prox(term, size, weights, self._trees)
        if self._prox.tests_the_projection:
            raise _project_may_be_wrong(term)

    def weigh(self, gradient: Tree) -> Leaves:
        """w∘F, in the precision of the parameters."""
        return Leaves(
            jax.tree.map(lambda g, w: w * jnp.asarray(g, w.dtype), gradient, self._prox.w)
        )

    def norm(self, x: Leaves) -> jax.Array:
        """√(Σxᵢ²/wᵢ), with no square that could overflow or vanish."""
        scaled = jax.tree.map(lambda x, w: abs(x) / np.sqrt(w), x.tree, self._prox.w)
        leaves = jax.tree.leaves(scaled)
        largest = jnp.stack([leaf.max(initial=0) for leaf in leaves]).max()
        unit = jnp.where(largest > 0, largest, 1)
        return largest * jnp.sqrt(sum(jnp.square(leaf / unit).sum() for leaf in leaves))

    def prox(self, x: Leaves, step: Scalar) -> Leaves:
        return x if self.is_zero else Leaves(self._prox(x.tree, step, self._call, self._epsilon))

    def start(self, x: Leaves) -> Leaves:
        return Leaves(self._prox.start(x.tree, self._call, self._epsilon))

    def differ(self, x: Leaves, y: Leaves) -> jax.Array:
        """Whether they do by more than rounding."""
        return self.norm(x - y) > ROUNDING * self._epsilon() * self.norm(y)

    def _epsilon(self) -> float:
        return max(float(np.finfo(leaf.dtype).eps) for leaf in self._trees.leaves)

    def _call(self, x: Tree, *step: Any) -> Tree:
        assert self._function is not None
        returned = self._function(x, *map(jnp.asarray, step))
        leaves, structure = jax.tree.flatten(returned)
        shapes = [leaf.shape for leaf in self._trees.leaves]
        if self._trees.structure != structure or list(map(jnp.shape, leaves)) != shapes:
            raise ValueError(
                f"{self._term.function} returned {jax.tree.map(jnp.shape, returned)}. It must "
                f"return a pytree with the parameters' shapes, {jax.tree.map(jnp.shape, x)}."
            )
        return jax.tree.map(lambda new, old: jnp.asarray(new, old.dtype), returned, x)


def _check_leaves(params: Tree) -> None:
    leaves, _ = jax.tree_util.tree_flatten_with_path(params)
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
