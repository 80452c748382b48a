"""Diagonal scaling: the weights w with which a cocktail runs on w∘F, in the norm Σxᵢ²/wᵢ."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ._inputs.doubles import Array
from ._inputs.members import Members
from ._sets import Ball, Cone
from ._term import Term

ROUNDING = 1e-12
"""The share by which a spread may exceed the cocktail's, since means round by their order."""


@dataclass(frozen=True)
class Scaling:
    spread: float
    """The largest max w / min w that the guarantee covers."""
    fixed: tuple[float, ...] | None
    """The weights, or None if they are taken from each problem's diagonal."""

    def weights(self, term: Term, size: int, diagonal: Any) -> Array:
        if self.fixed is None:
            return _jacobi(term, read_diagonal(diagonal, size))
        if len(self.fixed) != size:
            raise ValueError(
                f"The cocktail's scaling has {len(self.fixed)} weights, and the problem has {size} "
                "unknowns. Tune a cocktail for this problem."
            )
        return np.array(self.fixed)

    def objection(self, weights: Array) -> str | None:
        """Why the guarantee does not cover these weights, if it does not."""
        spread = float(weights.max()) / float(weights.min())
        if spread <= self.spread * (1 + ROUNDING):
            return None
        return f"it is for a spread of weights <= {self.spread:.6g}, and these have {spread:.6g}"


def read_scaling(document: Members) -> Scaling:
    kind, spread = document.choice("type", "fixed", "jacobi"), document.number("spread")
    if spread < 1:
        raise document.wrong("spread", "at least 1")
    if kind == "jacobi":
        return Scaling(spread, None)
    items, names = document.items("weights", "a list with a number for each unknown")
    fixed = tuple(map(items.number, names))
    if min(fixed) <= 0:
        raise items.wrong(names[fixed.index(min(fixed))], "above 0")
    scaling = Scaling(spread, fixed)
    if scaling.objection(np.array(fixed)):
        raise document.wrong("spread", "at least the largest weight over the least")
    return scaling


def read_diagonal(diagonal: Any, size: int | None = None) -> Array:
    remedy = "Give the diagonal of F's matrix, with a number above 0 for each unknown."
    entries = np.array(diagonal, dtype=np.float64, ndmin=1)
    if entries.size == 0 or size not in (None, entries.size):
        raise ValueError(f"diagonal has {entries.size} entries for {size} unknowns. {remedy}")
    # The inverse of a smaller number is not finite.
    usable = np.isfinite(entries) & (entries >= np.finfo(np.float64).tiny)
    if not usable.all():
        index = int(usable.argmin())
        raise ValueError(
            f"Entry {index} of the diagonal is {entries[index]:.6g}, which no strongly monotone F "
            f"has. {remedy}"
        )
    return entries


def _jacobi(term: Term, diagonal: Array) -> Array:
    """wᵢ = 1/Mᵢᵢ, but in a ball or a cone the inverse of the block's mean."""
    weights = 1 / diagonal
    if term.function is None or term.set.fits(diagonal.size):
        for factor, block in term.set.blocks(diagonal.size):
            if isinstance(factor, Ball | Cone):
                weights[block] = 1 / diagonal[block].mean()
    return weights
