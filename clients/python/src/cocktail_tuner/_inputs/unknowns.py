"""A caller's set and l1 weights, laid over the unknowns of a problem and written as JSON."""

import math
import sys
from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np

from .doubles import Array, doubles, is_vector
from .encode import NO_BOUND, plain
from .names import Names, is_pandas


class Unknowns:
    """Their shape if it is known, and their names. `grid` has those of a start that is a table."""

    def __init__(self, shape: tuple[int, ...] | None = None, names: Names | None = None) -> None:
        self.shape, self.names = shape, names or Names()
        self.grid = Names(), Names()

    def ordered(self, value: Any, place: str) -> Any:
        """`value`, in the order of the unknowns' names."""
        if is_pandas(value) and not is_vector(value.shape):
            return self.grid[1].follow(self.grid[0].follow(value, place, 0), place, 1)
        return self.names.vector(value, place)

    def numbers(self, value: Any, place: str) -> Array:
        """One number for all the unknowns, or a flat array with one for each."""
        if isinstance(value, bool):
            raise ValueError(f"{place} is {value}. Give a number, or one for each unknown.")
        array = doubles(self.ordered(value, place), place)
        # MATLAB's files hold a number as a matrix of one entry.
        if array.shape in ((), (1, 1)):
            return array.reshape(())
        size = array.size if self.shape is None else math.prod(self.shape)
        lengths = [[n for n in shape or () if n != 1] for shape in (array.shape, self.shape)]
        if array.size == size and (is_vector(array.shape) or lengths[0] == lengths[1]):
            return array.reshape(-1)
        if self.shape is None:
            raise ValueError(f"{place} has the shape {array.shape}. Give a flat vector.")
        raise ValueError(
            f"{place} has the shape {array.shape}, and the unknowns have the shape {self.shape}. "
            "Give an array of their shape."
        )

    def term(self, region: Any, l1: Any) -> dict[str, Any]:
        """The members `set` and `l1` of a class, each None if it is not given."""
        weights = None if l1 is None else self.numbers(l1, "l1")
        return dict(plain({"set": None if region is None else self._set(region), "l1": weights}))

    def class_term(self, region: Any, l1: Any) -> dict[str, Any]:
        """The same, with the unknowns' names for the cocktail to keep."""
        names = None if region is None and l1 is None else self.names.leading()
        return self.term(region, l1) | ({"names": names} if names else {})

    def set_document(self, region: Any, place: str) -> dict[str, Any]:
        return dict(plain(self._set(region, place), place))

    def _set(self, region: Any, place: str = "set") -> dict[str, Any]:
        members = set_members(region, place)
        for name in "lower", "upper", "center":
            if (value := members.get(name)) is not None:
                if isinstance(value, list | tuple) and name in NO_BOUND:
                    value = [NO_BOUND[name] if entry is None else entry for entry in value]
                members[name] = self.numbers(value, f"{place}.{name}")
        if isinstance(members.get("blocks"), list | tuple):
            blocks, start = [], 0
            for index, block in enumerate(members["blocks"]):
                block = set_members(block, f"{place}.blocks[{index}]")
                size = _size(block)
                unknowns = Unknowns(None, self.names.block(start, size))
                blocks.append(unknowns._set(block, f"{place}.blocks[{index}]"))
                start += size
            members["blocks"] = blocks
        return members


def set_members(region: Any, place: str) -> dict[str, Any]:
    if isinstance(region, str | Mapping):
        return {"type": region} if isinstance(region, str) else dict(region)
    # Whoever has such bounds has imported SciPy.
    if (scipy := sys.modules.get("scipy.optimize")) and isinstance(region, scipy.Bounds):
        # It keeps one number for all the unknowns as an array of one.
        lower, upper = (b.flat[0] if b.size == 1 else b for b in (region.lb, region.ub))
        return {"type": "box", "lower": lower, "upper": upper}
    raise ValueError(
        f"{place} is of type {type(region).__name__}. Give a set's type such as 'orthant', a dict "
        "such as {'type': 'box', 'lower': 0, 'upper': 1}, or SciPy's Bounds."
    )


def _size(block: Mapping[str, Any]) -> int:
    """A block's number of unknowns. If it does not say, reading the set refuses it later."""
    if isinstance(block.get("size"), Real):
        return int(block["size"])
    if isinstance(block.get("blocks"), list | tuple):
        return sum(_size(set_members(inner, "A block")) for inner in block["blocks"])
    return max(int(np.size(block.get(name, 0))) for name in ("lower", "upper", "center"))
