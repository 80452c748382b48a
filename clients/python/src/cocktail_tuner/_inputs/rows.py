"""What each problem of a batch has of its own: an offset, a start, bounds and a set."""

import json
from collections.abc import Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from .batch import common_count, in_rows, offsets_and_starts, vectors
from .doubles import Array, doubles, is_vector
from .encode import NO_BOUND
from .names import Names
from .unknowns import Unknowns, set_members

BoundLike: TypeAlias = ArrayLike | Sequence[float | None] | Sequence[Sequence[float | None]]


class Rows(NamedTuple):
    """As the engine takes them."""

    offsets: Array
    starts: Array | None
    lower: Array | None
    upper: Array | None
    sets_json: str | None


class Bounded(NamedTuple):
    """What a problem's bounds are on."""

    size: int | None
    names: Names
    constraints: str | None = None
    """The argument whose rows they are on, or None if they are on the unknowns."""

    @property
    def reason(self) -> str:
        rows = "1 row" if self.size == 1 else f"{self.size} rows"
        return f"{self.constraints} has {rows}" if self.constraints else ""


def filled(value: Any, name: str) -> Any:
    """With an infinity for each None among bounds."""
    name = name.rpartition(".")[2]
    if name not in NO_BOUND:
        return value
    if type(value) is np.ndarray and value.dtype == object:
        value = value.tolist()
    if isinstance(value, list | tuple):
        return [filled(entry, name) for entry in value]
    return NO_BOUND[name] if value is None else value


def read_bound(value: Any, name: str, bounded: Bounded, problems: Names) -> Array:
    """`lower` or `upper`, as an array of one number, as a vector, or with a vector in each row."""
    if isinstance(value, bool):
        each = "row" if bounded.constraints else "unknown"
        raise ValueError(f"{name} is {value}. Give a number, or one for each {each}.")
    value = filled(value, name)
    if (array := doubles(value, name)).shape in ((), (1, 1)):
        return array.reshape(1)
    return vectors(value, name, bounded.size, bounded.names, problems, bounded.reason)


def one_bound(value: Any, name: str, bounded: Bounded) -> Array | None:
    """That of one problem, or its weights of soft rows."""
    if value is None:
        return None
    value, size = filled(value, name), bounded.size
    if bounded.constraints is None or isinstance(value, bool):
        unknowns = Unknowns(None if size is None else (size,), bounded.names)
        return unknowns.numbers(value, name).reshape(-1)
    array = doubles(bounded.names.vector(value, name), name)
    if array.shape not in ((), (1, 1)) and not (array.size == size and is_vector(array.shape)):
        raise ValueError(
            f"{name} has the shape {array.shape}, and {bounded.reason}. Give a number, or one for "
            "each row."
        )
    return array.reshape(-1)


def box_with_rows(region: Any, size: int | None) -> dict[str, Any] | None:
    """The bounds of a box, if either has a row for each problem."""
    if region is None or isinstance(region, str | list | tuple):
        return None
    members = set_members(region, "set")
    if members.get("type") != "box" or not set(members) <= {"type", "size", *NO_BOUND}:
        return None
    bounds = {name: filled(members.get(name), name) for name in NO_BOUND}
    shapes = [doubles(bound, f"set.{name}").shape for name, bound in bounds.items()]
    has_rows = (len(s) == 2 and (not is_vector(s) or size == 1 < s[0]) for s in shapes)
    return bounds if any(has_rows) and members.get("size") in (None, size) else None


def _is_only_bounds(members: dict[str, Any], size: int) -> bool:
    allowed = {"free": (), "orthant": (), "box": NO_BOUND}.get(str(members.get("type")))
    has_no_more = allowed is not None and set(members) <= {"type", "size", *allowed}
    return has_no_more and members.get("size") in (None, size)


def box_as_bounds(
    lower: Any, upper: Any, region: Any, size: int, names: Names
) -> tuple[Any, Any, Any]:
    """The bounds and the set, where a box is nothing but bounds. Those that are given stay."""
    if region is None:
        return lower, upper, None
    listed = region if isinstance(region, list | tuple) else [region]
    boxes = [set_members(one, "set") for one in listed]
    if not boxes or not all(_is_only_bounds(box, size) for box in boxes):
        return lower, upper, region

    def side(name: str, given: Any) -> Any:
        if given is not None:
            return given
        own = [0.0 if (name, b["type"]) == ("lower", "orthant") else b.get(name) for b in boxes]
        if len(own) == 1:
            return filled(own[0], name)
        unknowns = Unknowns((size,), names)
        read = (unknowns.numbers(filled(x, name), f"set[{i}].{name}") for i, x in enumerate(own))
        return np.array([np.broadcast_to(bound, size) for bound in read])

    return side("lower", lower), side("upper", upper), None


def each_set(region: Any, unknowns: Unknowns, size: int | None) -> list[dict[str, Any]] | None:
    """A set for each problem as JSON, or None if `region` is one set for all."""
    if isinstance(region, list | tuple):
        if not region:
            raise ValueError("set is an empty list. Give one set, or one for each problem.")
        return [unknowns.set_document(one, f"set[{row}]") for row, one in enumerate(region)]
    if (box := box_with_rows(region, size)) is None:
        return None
    problems, bounded = Names(), Bounded(size, unknowns.names)
    read = {n: read_bound(x, f"set.{n}", bounded, problems) for n, x in box.items()}
    count = common_count([(f"set.{name}", len(x)) for name, x in read.items() if x.ndim == 2])
    rows = [in_rows(x, count) if x.size > 1 else x.repeat(count) for x in read.values()]
    boxes = [{"type": "box", "lower": low, "upper": high} for low, high in zip(*rows, strict=True)]
    return each_set(boxes, unknowns, size)


def _is_ready(value: Any, width: int | None) -> bool:
    """Whether it has several vectors of that width, which the engine can read in place."""
    if type(value) is not np.ndarray or value.shape[1:] != (width,) or len(value) < 2:
        return False
    return value.dtype == np.float64 and value.flags.c_contiguous and value.flags.aligned


def read_rows(
    extent: tuple[int, int],
    names: Names,
    offsets: Any,
    starts: Any,
    bounds: Any,
    region: Any,
    of_program: Bounded | None = None,
) -> tuple[Rows, Any]:
    """The rows, and the set that they share, which is None if each has its own or none is given.

    `extent` is the number of matrices and their size, and `bounds` are the lower and the upper.
    They are a box's, unless `of_program` says what they are on.
    """
    if offsets is None:
        raise ValueError("offsets is None. Give a vector q, or one in each row.")
    matrices, size = extent
    # Reading them in the general way takes as long as many small solves.
    if matrices == 1 and starts is None and region is None and _is_ready(offsets, size):
        width, count = of_program.size if of_program else size, len(offsets)
        if all(own is None or (_is_ready(own, width) and len(own) == count) for own in bounds):
            return Rows(offsets, None, bounds[0], bounds[1], None), None
    problems, sets = Names(), None
    given = {name: (name, bound) for name, bound in zip(NO_BOUND, bounds, strict=True)}
    if of_program is None and (box := box_with_rows(region, size)) is not None:
        # As arrays, since JSON would take longer than the solves.
        region = "box"
        given |= {n: (f"set.{n}", x) for n, x in box.items() if given[n][1] is None}
    elif (sets := each_set(region, Unknowns((size,), names), size)) is not None:
        region = None
    bounded = of_program or Bounded(size, names)
    offsets, starts, counts = offsets_and_starts(offsets, starts, matrices, size, names, problems)
    read = {n: read_bound(x, n, bounded, problems) for n, x in given.values() if x is not None}
    counts += [(name, len(bound)) for name, bound in read.items() if bound.ndim == 2]
    count = common_count(counts + ([("set", len(sets))] if sets and len(sets) > 1 else []))
    lower, upper = (read.get(place) for place, _ in given.values())
    starts = None if starts is None else in_rows(starts, count)
    text = None if sets is None else json.dumps(sets)
    return Rows(in_rows(offsets, count), starts, lower, upper, text), region
