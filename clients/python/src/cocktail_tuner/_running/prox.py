"""The prox of s·g in the norm Σxᵢ²/wᵢ, for NumPy, PyTorch and JAX alike."""

import math
import operator
from collections import defaultdict
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from .._inputs.doubles import Array
from .._sets import Ball, Box, Cone, Factor, Simplex
from .._term import Term
from .projections import lengths, on_balls, on_cones, on_simplices
from .scheme import Scalar, is_zero

Flat: TypeAlias = Any
Blocks: TypeAlias = list[tuple[Factor, slice]]
Group: TypeAlias = tuple[Callable[..., Flat], Any, list[Any]]

UNSCALED = "tune a cocktail with scaling='none'"


class Arrays:
    """How a library holds a vector. Here it is one flat array, which may be written to.

    `xp` is the library's module, and `convert` makes its kind of array from NumPy's.
    """

    def __init__(self, xp: Any = np, convert: Callable[[Any], Flat] = np.asarray) -> None:
        self.xp, self.convert = xp, convert

    def spread(self, numbers: Any) -> Flat:
        """One number, or one for each unknown, in the form that `each` takes beside a vector."""
        return self.convert(np.array(numbers, dtype=np.float64))

    def each(self, function: Callable[..., Any], *vectors: Flat) -> Flat:
        """Applies a function that acts entry by entry."""
        return function(*vectors)

    def times(self, factor: Scalar, x: Flat) -> Flat:
        return factor * x

    def on_blocks(self, x: Flat, groups: list[Group]) -> Flat:
        """Projects each group's unknowns, and may overwrite x."""
        for project, index, arguments in groups:
            x[index] = project(self.xp, x[index], *arguments)
        return x


class Prox:
    """A term's prox for one number of unknowns and one set of weights.

    What is the same for all unknowns stays one number, so a large model needs no large constant.
    """

    def __init__(
        self, term: Term, size: int, weights: Array | None, arrays: Arrays | None = None
    ) -> None:
        self._arrays = arrays = arrays or Arrays()
        self._xp, self._function = arrays.xp, term.function
        ones = np.broadcast_to(1.0, size)
        self._weights = w = ones if weights is None else weights
        blocks = [] if term.function else list(term.set.blocks(size))
        check_l1(term, size, blocks)
        if weights is not None:
            check_weights(term, w, blocks)
        self._common_weight = float(w[0]) if weights is None or are_equal(w) else None
        weight = w if self._common_weight is None else self._common_weight
        self.w = arrays.spread(weight)
        self._l1 = None if term.l1 is None else arrays.spread(weight * np.array(term.l1))
        self._bounds = [arrays.spread(bound) for bound in box_bounds(size, blocks)]
        self._groups, self._plain_groups = (
            [
                (project, arrays.convert(index), list(map(arrays.convert, arguments)))
                for project, index, arguments in block_groups(blocks, metric)
            ]
            for metric in (w, ones)
        )
        self._far_balls = [
            (block, factor, np.linalg.norm(factor.center / np.sqrt(w[block])))
            for factor, block in blocks
            if isinstance(factor, Ball) and np.any(factor.center)
        ]

    @property
    def tests_the_projection(self) -> bool:
        """Whether the caller's projection is right only if it is a box's, which a call tests."""
        is_plain = self._l1 is None and self._common_weight is not None
        return self._function == "project" and not is_plain

    def __call__(
        self, x: Flat, step: Scalar, function: Callable[..., Flat], epsilon: Callable[[], float]
    ) -> Flat:
        """`function` is the caller's, if the term has one, and `epsilon` gives its precision."""
        # A guarded tuple may step backwards, where only the projection has a meaning.
        step = abs(step) * (step > 0)
        if self._function == "prox":
            return function(x, step * self._common_weight)
        each, shrunk, limit, pull = self._arrays.each, x, None, None
        if self._l1 is not None and not is_zero(step):
            limit = self._arrays.times(step, self._l1)
            pull = each(lambda x, limit: x.clip(-limit, limit), x, limit)
            shrunk = each(operator.sub, x, pull)
        if self._function is None:
            return self._project(shrunk, self._groups)

        nearest = function(shrunk)
        if limit is not None or self._common_weight is None:
            normal = shrunk - nearest
            if limit is not None:
                at_nearest = self._xp.where(nearest == 0, pull, limit * self._xp.sign(nearest))
                normal = normal + (pull - at_nearest)
            self._check_normal(nearest, normal, function, epsilon())
        return nearest

    def start(self, x: Flat, function: Callable[..., Flat], epsilon: Callable[[], float]) -> Flat:
        """The nearest point of the set in the plain norm, which is the norm of every promise.

        The weighted projection on a simplex could take x further from the solution in that norm.
        """
        if self._function is None:
            return self._project(x, self._plain_groups)
        return self(x, 0.0, function, epsilon)

    def rounding_scale(self, x: Array, reach: float) -> float:
        """The size of the centres that cost digits in projecting a point within `reach` of x."""
        sizes = [
            size
            for block, ball, size in self._far_balls
            if np.linalg.norm(x[block] - ball.center) + reach * math.sqrt(self._weights[block][0])
            > ball.radius * (1 - 1e-12)
        ]
        return 2 * math.hypot(*sizes)

    def _project(self, x: Flat, groups: list[Group]) -> Flat:
        # The unknowns of the other blocks have no bounds, so this also makes the copy.
        x = self._arrays.each(lambda x, lower, upper: x.clip(lower, upper), x, *self._bounds)
        return self._arrays.on_blocks(x, groups) if groups else x

    def _norm(self, x: Flat) -> float:
        return float(lengths(self._xp, (x / self._xp.sqrt(self.w))[None])[0, 0])

    def _check_normal(
        self, x: Flat, normal: Flat, project: Callable[[Flat], Flat], epsilon: float
    ) -> None:
        """Raises unless x, which came from a Euclidean projection, is the weighted prox.

        It is if normal/w is normal to the set at x, that is, if the projection takes a step along
        it back to x. A box always passes, and so does a block whose weights are equal.
        """
        direction = normal / self.w
        length, unscaled = self._norm(normal), self._norm(direction)
        if not (unscaled > 0 and math.isfinite(length + unscaled)):
            return
        moved = self._norm(project(x + length / unscaled * direction) - x)
        if moved <= epsilon**0.75 * (self._norm(x) + length):
            return
        if self._l1 is not None:
            raise ValueError(
                "The problem has an l1 term, which goes with a box only, and project is not the "
                "projection on a box. Give l1=0 to drop the term, or the prox of both as prox=."
            )
        raise ValueError(
            "The cocktail has a scaling, and project does not give the nearest point in the norm "
            "of its weights. Leave project out to use the cocktail's set, state the set with "
            f"set=, or {UNSCALED}."
        )


def are_equal(w: Array) -> bool:
    return bool(w.min() == w.max())


def check_l1(term: Term, size: int, blocks: Blocks) -> None:
    if term.l1 is None:
        return
    if isinstance(term.l1, tuple) and len(term.l1) != size:
        raise ValueError(
            f"l1 has {len(term.l1)} weights, and the problem has {size} unknowns. "
            "Give l1= one number, or one for each."
        )
    l1 = np.broadcast_to(term.l1, size)
    for factor, block in blocks:
        if not isinstance(factor, Box) and l1[block].any():
            raise ValueError(
                "l1 goes with a free set, an orthant or a box, and the set has a "
                f"{type(factor).__name__.lower()}. Give l1=0, or the prox of both as prox=."
            )


def check_weights(term: Term, w: Array, blocks: Blocks) -> None:
    if term.function == "prox" and not are_equal(w):
        raise ValueError(
            "The cocktail has a scaling, which gives each unknown its own step, and prox takes "
            f"one. State the term with set= and l1= in its place, or {UNSCALED}."
        )
    for factor, block in blocks:
        if isinstance(factor, Ball | Cone) and not are_equal(w[block]):
            raise ValueError(
                f"The cocktail's weights differ within the {type(factor).__name__.lower()} on the "
                f"unknowns {block.start} to {block.stop - 1}, which needs equal ones. Tune a "
                "cocktail for this set."
            )


def box_bounds(size: int, blocks: Blocks) -> tuple[Any, Any]:
    box = blocks[0][0] if len(blocks) == 1 else None if blocks else Box()
    if isinstance(box, Box):
        return box.lower, box.upper
    lower, upper = np.full(size, -math.inf), np.full(size, math.inf)
    for factor, block in blocks:
        if isinstance(factor, Box):
            lower[block], upper[block] = factor.lower, factor.upper
    return lower, upper


def block_groups(blocks: Blocks, w: Array) -> list[Group]:
    """For the blocks of each type and size: their projection, their unknowns and its arguments."""
    rows: dict[tuple[Callable[..., Flat], int], list[tuple[Any, ...]]] = defaultdict(list)
    for factor, block in blocks:
        if isinstance(factor, Box):
            continue
        index = np.arange(block.start, block.stop)
        match factor:
            case Ball(radius, center):
                centre = np.broadcast_to(center, index.size)
                rows[on_balls, index.size].append((index, [radius], centre))
            case Cone(slope):
                rows[on_cones, index.size].append((index, [slope]))
            case Simplex(total):
                rows[on_simplices, index.size].append((index, [total], w[block]))
    groups = []
    for (project, _), members in rows.items():
        indices, *arrays = map(np.array, zip(*members, strict=True))
        groups.append((project, indices, arrays))
    return groups
