"""What each problem of a batch has of its own: an offset, a start, bounds and a set."""

import json
from typing import Any, NamedTuple

from .batch import common_count, in_rows, offsets_and_starts, vectors
from .doubles import Array, doubles, is_vector
from .encode import NO_BOUND
from .names import Names
from .unknowns import Unknowns, set_members


class Rows(NamedTuple):
    """As the engine takes them."""

    offsets: Array
    starts: Array | None
    lower: Array | None
    upper: Array | None
    sets_json: str | None


def _filled(value: Any, name: str) -> Any:
    """With an infinity for each None in lists."""
    if isinstance(value, list | tuple):
        return [_filled(entry, name) for entry in value]
    return NO_BOUND[name] if value is None else value


def read_bound(value: Any, name: str, size: int | None, names: Names, problems: Names) -> Array:
    """`lower` or `upper`, as an array of one number, as a vector, or with a vector in each row."""
    if isinstance(value, bool):
        raise ValueError(f"{name} is {value}. Give a number, or one for each unknown.")
    value = _filled(value, name.rpartition(".")[2])
    if (array := doubles(value, name)).shape in ((), (1, 1)):
        return array.reshape(1)
    return vectors(value, name, size, names, problems)


def one_bound(value: Any, name: str, size: int, names: Names) -> Array | None:
    """That of one problem."""
    if value is None:
        return None
    return Unknowns((size,), names).numbers(_filled(value, name), name).reshape(-1)


def box_with_rows(region: Any, size: int | None) -> dict[str, Any] | None:
    """The bounds of a box, if either has a row for each problem."""
    if region is None or isinstance(region, str | list | tuple):
        return None
    members = set_members(region, "set")
    if members.get("type") != "box" or not set(members) <= {"type", "size", *NO_BOUND}:
        return None
    bounds = {name: _filled(members.get(name), name) for name in NO_BOUND}
    shapes = [doubles(bound, f"set.{name}").shape for name, bound in bounds.items()]
    has_rows = (len(s) == 2 and (not is_vector(s) or size == 1 < s[0]) for s in shapes)
    return bounds if any(has_rows) and members.get("size") in (None, size) else None


def each_set(region: Any, unknowns: Unknowns, size: int | None) -> list[dict[str, Any]] | None:
    """A set for each problem as JSON, or None if `region` is one set for all."""
    if isinstance(region, list | tuple):
        if not region:
            raise ValueError("set is an empty list. Give one set, or one for each problem.")
        return [unknowns.set_document(one, f"set[{row}]") for row, one in enumerate(region)]
    if (box := box_with_rows(region, size)) is None:
        return None
    problems = Names()
    read = {n: read_bound(x, f"set.{n}", size, unknowns.names, problems) for n, x in box.items()}
    count = common_count([(f"set.{name}", len(x)) for name, x in read.items() if x.ndim == 2])
    rows = [in_rows(x, count) if x.size > 1 else x.repeat(count) for x in read.values()]
    boxes = [{"type": "box", "lower": low, "upper": high} for low, high in zip(*rows, strict=True)]
    return each_set(boxes, unknowns, size)


def read_rows(
    extent: tuple[int, int], names: Names, offsets: Any, starts: Any, bounds: Any, region: Any
) -> tuple[Rows, Any]:
    """The rows, and the set that they share, which is None if each has its own or none is given.

    `extent` is the number of matrices and their size, and `bounds` are the lower and the upper.
    """
    if offsets is None:
        raise ValueError("offsets is None. Give a vector q, or one in each row.")
    (matrices, size), problems, sets = extent, Names(), None
    given = {name: (name, bound) for name, bound in zip(NO_BOUND, bounds, strict=True)}
    if (box := box_with_rows(region, size)) is not None:
        # As arrays, since JSON would take longer than the solves.
        region = "box"
        given |= {n: (f"set.{n}", x) for n, x in box.items() if given[n][1] is None}
    elif isinstance(region, list | tuple):
        sets, region = each_set(region, Unknowns((size,), names), size), None
    offsets, starts, counts = offsets_and_starts(offsets, starts, matrices, size, names, problems)
    read = {n: read_bound(x, n, size, names, problems) for n, x in given.values() if x is not None}
    counts += [(name, len(bound)) for name, bound in read.items() if bound.ndim == 2]
    count = common_count(counts + ([("set", len(sets))] if sets and len(sets) > 1 else []))
    lower, upper = (read.get(place) for place, _ in given.values())
    starts = None if starts is None else in_rows(starts, count)
    text = None if sets is None else json.dumps(sets)
    return Rows(in_rows(offsets, count), starts, lower, upper, text), region
