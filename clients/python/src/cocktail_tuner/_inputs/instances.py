"""A class's instances, as JSON objects whose matrices and vectors are arrays."""

from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np

from .batch import (
    Matrix,
    Sparse,
    checked_mirror,
    common_count,
    common_size,
    in_rows,
    listed,
    offsets_and_starts,
    one_matrix,
    square_matrices,
    vectors,
)
from .doubles import Array, doubles, is_sparse, is_vector
from .names import Names, is_default, is_pandas
from .program import check_width, read_constraints
from .rows import Bounded, each_set, one_bound, read_bound
from .unknowns import Unknowns

MATRICES = "matrix", "features", "coupling", "x_curvature", "y_curvature"
VECTORS = "offset", "start", "x_offset", "y_offset", "labels", "targets", "offsets", "starts", "rhs"
OF_PROGRAMS = "constraints", "lower", "upper", "soft"


def read_instances(given: Any, place: str, names: Names, mirror: Any) -> list[dict[str, Any]]:
    """A bare matrix is an affine instance, and one instance is a list of one."""
    mirror, given = checked_mirror(mirror), listed(given, place)
    if not isinstance(given, list):
        given = [given] if getattr(given, "ndim", 2) in (0, 2) else list(given)
    instances = [_instance(one, f"{place}[{index}]", names) for index, one in enumerate(given)]
    for instance in instances:
        if mirror is not None and instance.get("type") in ("affine", "program"):
            instance.setdefault("mirror", mirror)
    return instances


def for_the_service(instances: list[dict[str, Any]]) -> list[dict[str, Any]]:
    return [
        {name: x.document() if isinstance(x, Sparse) else x for name, x in instance.items()}
        for instance in instances
    ]


def with_vectors(matrix: Any, offsets: Any, starts: Any, names: Names) -> list[Any]:
    """The instances that `tune`'s first arguments stand for."""
    given = [] if matrix is None else [matrix] if _is_object(matrix) else listed(matrix)
    if isinstance(given, list) and (not given or any(map(_is_object, given))):
        for name, value in ("offsets", offsets), ("starts", starts):
            if value is not None:
                raise ValueError(
                    f"{name} is given, and matrix is {'a list of instances' if given else 'not'}. "
                    f"Give bare matrices, or put {name} in their instance."
                )
        return given
    read = square_matrices(given, names)
    matrices = _each(read)
    instances: list[dict[str, Any]] = [{"type": "affine", "matrix": one} for one in matrices]
    if not instances:
        raise ValueError("matrix is an empty stack. Give at least one matrix.")
    if offsets is None and starts is None:
        return instances
    size = common_size(matrices)
    offsets, starts, counts = offsets_and_starts(
        offsets, starts, len(instances), size, names, Names()
    )
    count = common_count(counts)
    for member, array in ("offset", offsets), ("start", starts):
        if array is None:
            continue
        if len(array) == 0:
            raise ValueError(f"{member}s has no rows. Give at least one, or leave it out.")
        if len(instances) == 1:
            instances[0][f"{member}s"] = array
        else:
            for instance, row in zip(instances, in_rows(array, count), strict=True):
                instance[member] = row
    return instances


def as_programs(matrix: Any, offsets: Any, members: dict[str, Any], names: Names) -> list[Any]:
    """The programs that `tune`'s arguments stand for. `members` are those of `OF_PROGRAMS`."""
    given = None if matrix is None else [matrix] if _is_object(matrix) else listed(matrix)
    if isinstance(given, list) and any(map(_is_object, given)):
        name = next(name for name, value in members.items() if value is not None)
        raise ValueError(
            f"{name} is given, and matrix is a list of instances. Give bare matrices, or put "
            f"{name} in instances of type program."
        )
    if given is None and offsets is None:
        raise ValueError("matrix is None, so the programs are linear. Give their costs as offsets.")
    stacks, size, bounded = _program_matrices(given, members["constraints"], offsets, names)
    problems, arrays = Names(), dict[str, Any]()
    if offsets is not None:
        arrays["offsets"] = vectors(offsets, "offsets", size, names, problems)
    for name in "lower", "upper":
        if members[name] is not None:
            arrays[name] = _number_or_array(read_bound(members[name], name, bounded, problems))
    each = {name: array for name, array in arrays.items() if np.ndim(array) == 2}
    each |= {name: stack for name, stack in stacks.items() if len(stack) > 1}
    count = common_count([(name, len(own)) for name, own in each.items()])
    if count == 0:
        raise ValueError(f"{next(iter(each))} has no rows. Give at least one.")
    soft = _number_or_array(one_bound(members["soft"], "soft", bounded))
    shared = {"type": "program", "soft": soft} | arrays | {n: own[0] for n, own in stacks.items()}
    if not each.keys() & stacks:
        return [shared]
    return [shared | {name: own[row] for name, own in each.items()} for row in range(count)]


def _program_matrices(
    matrix: Any, constraints: Any, offsets: Any, names: Names
) -> tuple[dict[str, list[Matrix]], int, Bounded]:
    """One or more of each matrix that is given, the unknowns' number, and what has bounds."""
    stacks = {} if matrix is None else {"matrix": _each(square_matrices(matrix, names))}
    size = common_size(stacks["matrix"]) if stacks else None
    if constraints is None:
        size = size or np.atleast_1d(doubles(offsets, "offsets")).shape[-1]
        return stacks, size, Bounded(size, names)
    given = _each(listed(constraints, "constraints"))
    if not given:
        raise ValueError("constraints is empty. Give one matrix, or one for each problem.")
    read = [
        read_constraints(one, f"constraints[{index}]" if len(given) > 1 else "constraints", names)
        for index, one in enumerate(given)
    ]
    size = size or read[0][0].shape[1]
    for one, rows in read:
        check_width(one, str(rows.constraints), size)
    return stacks | {"constraints": [one for one, _ in read]}, size, read[0][1]


def _each(read: Any) -> list[Any]:
    """The matrices of a list or a stack, or the only one."""
    return list(read) if isinstance(read, list) or len(getattr(read, "shape", ())) == 3 else [read]


def with_sets(instances: list[dict[str, Any]], region: Any, unknowns: Unknowns) -> Any:
    """Gives each problem its set, if `region` has one for each. Returns the class's, or None."""
    sets = each_set(region, unknowns, _size(instances[0]) if instances else None)
    if sets is None or len(sets) == 1:
        return sets[0] if sets else region
    counts = [_problem_count(instance) for instance in instances]
    if counts == [None] and instances[0].get("type") in ("affine", "program"):
        counts = [len(sets)]
    if (total := sum(count or 1 for count in counts)) != len(sets):
        raise ValueError(
            f"set has the length {len(sets)}, and there are {total} problems. Give one for each, "
            "or a single one for all."
        )
    remaining = iter(sets)
    for index, (instance, count) in enumerate(zip(instances, counts, strict=True)):
        if "set" in instance or "sets" in instance:
            raise ValueError(
                f"set has one for each problem, and instance {index} has its own. Leave one out."
            )
        if count is None:
            instance["set"] = next(remaining)
        else:
            instance["sets"] = [next(remaining) for _ in range(count)]
    return None


def _problem_count(instance: Mapping[str, Any]) -> int | None:
    """Of an instance whose problems share a matrix."""
    many = (
        instance[name]
        for name in ("offsets", "rhs", "starts", "lower", "upper")
        if name in instance
    )
    return next((len(rows) for rows in many if getattr(rows, "ndim", 0) == 2), None)


class _InstanceNames:
    """Those of an instance's unknowns, of a saddle's x and y, of a fit's rows, and of problems."""

    def __init__(self, of_class: Names) -> None:
        self._of_class = of_class
        self.unknowns, self._x, self._y, self._rows, self.problems = (Names() for _ in range(5))

    def matrix(self, member: str, value: Any, place: str) -> Any:
        """`value`, with its unknowns in the order that the class's earlier instances have."""
        if not (is_pandas(value) and value.ndim == 2):
            return value
        if member == "matrix":
            return self.unknowns.square(self._of_class.square(value, place), place)
        if member == "features":
            value = self.unknowns.lead(self._of_class.lead(value, place, 1), place, 1)
            return self._rows.lead(value, place, 0)
        if member == "coupling":
            if not any(map(is_default, value.axes)):
                joined = value.iloc[:0].reindex(columns=[*value.index, *value.columns])
                self._of_class.lead(self.unknowns.lead(joined, place, 1), place, 1)
            return self._x.lead(self._y.lead(value, place, 1), place, 0)
        side = self._x if member == "x_curvature" else self._y
        return side.follow(side.square(value, place), place, 1)

    def vector(self, member: str, value: Any, place: str) -> Any:
        parts = {"x_offset": self._x, "y_offset": self._y}
        parts |= {"labels": self._rows, "targets": self._rows}
        return parts.get(member, self.unknowns).vector(value, place)


def _instance(given: Any, place: str, of_class: Names) -> dict[str, Any]:
    given = given if _is_object(given) else {"type": "affine", "matrix": given}
    instance = {name: value for name, value in given.items() if value is not None}
    names = _InstanceNames(of_class)
    is_program, rows = instance.get("type") == "program", None
    for name in filter(instance.__contains__, (*MATRICES, "constraints", *VECTORS)):
        value, at = instance[name], f"{place}.{name}"
        if name == "constraints":
            if not _is_object(value):
                instance[name], rows = read_constraints(value, at, names.unknowns)
        elif name in ("offsets", "starts", "rhs"):
            instance[name] = vectors(value, at, _size(instance), names.unknowns, names.problems)
        elif name in VECTORS:
            array = doubles(names.vector(name, value, at), at)
            if array.ndim == 0 or not is_vector(array.shape):
                raise ValueError(f"{at} has the shape {array.shape}. Give a vector.")
            instance[name] = array.reshape(-1)
        # Beside an array, a curvature may be a number, and a matrix the service's sparse object.
        elif isinstance(value, Real) or getattr(value, "ndim", None) == 0:
            instance[name] = float(doubles(value, at))
        elif not _is_object(value):
            instance[name] = one_matrix(names.matrix(name, value, at), at)
    if is_program:
        size = None if "constraints" in instance else _size(instance)
        _read_rows(instance, place, rows or Bounded(size, names.unknowns), names.problems)
    unknowns = Unknowns(None, names.unknowns)
    if "set" in instance:
        instance["set"] = unknowns.set_document(instance["set"], f"{place}.set")
    if "sets" in instance:
        instance["sets"] = each_set(instance["sets"], unknowns, _size(instance)) or instance["sets"]
    # A single vector serves all the problems, where a list of one would have to be as long.
    for many, one in ("offsets", "offset"), ("starts", "start"):
        if many in instance and instance[many].ndim == 1 and one not in instance:
            instance[one] = instance.pop(many)
    return instance


def _read_rows(instance: dict[str, Any], place: str, bounded: Bounded, problems: Names) -> None:
    """A program's bounds and weights. One for all its rows becomes a number."""
    for name in filter(instance.__contains__, ("lower", "upper", "soft")):
        value, at = instance[name], f"{place}.{name}"
        if name == "soft":
            array = one_bound(value, at, bounded)
        else:
            array = read_bound(value, at, bounded, problems)
        instance[name] = _number_or_array(array)


def _number_or_array(array: Array | None) -> float | Array | None:
    return float(array[0]) if array is not None and array.shape == (1,) else array


def _is_object(value: object) -> bool:
    # SciPy's format DOK is a dict too.
    return isinstance(value, Mapping) and not is_sparse(value)


def _size(instance: Mapping[str, Any]) -> int | None:
    matrix: Any = instance.get("matrix", instance.get("constraints"))
    shape = matrix.get("shape") if _is_object(matrix) else getattr(matrix, "shape", None)
    return shape[-1] if isinstance(shape, list | tuple) and shape else None
