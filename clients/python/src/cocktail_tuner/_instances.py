"""A tuning's instances, as small JSON objects and the arrays that go beside them."""

from collections.abc import Mapping
from numbers import Real
from typing import Any, TypeAlias

import numpy as np

from ._batch import (
    Matrix,
    Sparse,
    common_size,
    in_rows,
    listed,
    one_matrix,
    problem_count,
    square_matrices,
    vectors,
)
from ._doubles import doubles

Arrays: TypeAlias = list[tuple[int, str, Matrix]]
"""Each with the index of its instance, and the member that it is."""

_MATRICES = "matrix", "coupling", "x_curvature", "y_curvature", "features"
_VECTORS = {
    **dict.fromkeys(("offset", "start", "x_offset", "y_offset", "labels", "targets"), (1,)),
    **dict.fromkeys(("offsets", "starts"), (2,)),
    "rhs": (1, 2),
}
"""The numbers of dimensions that each may have."""


def read_instances(matrix: Any, offsets: Any, starts: Any) -> tuple[list[dict[str, Any]], Arrays]:
    given = [] if matrix is None else [matrix] if isinstance(matrix, Mapping) else listed(matrix)
    if isinstance(given, list) and (not given or any(isinstance(one, Mapping) for one in given)):
        for name, value in ("offsets", offsets), ("starts", starts):
            if value is not None:
                raise ValueError(
                    f"{name} is given, and matrix is {'a list of instances' if given else 'not'}. "
                    f"Give bare matrices, or put {name} in their instance."
                )
        instances = [_converted(one, f"matrix[{index}]") for index, one in enumerate(given)]
    else:
        instances = _affine(given, offsets, starts)
    arrays = [
        (index, member, instance.pop(member))
        for index, instance in enumerate(instances)
        for member in list(instance)
        if member in (*_MATRICES, *_VECTORS) and isinstance(instance[member], np.ndarray | Sparse)
    ]
    return instances, arrays


def _affine(matrix: Any, offsets: Any, starts: Any) -> list[dict[str, Any]]:
    read = square_matrices(matrix)
    matrices = list(read) if isinstance(read, list) or len(read.shape) == 3 else [read]
    instances: list[dict[str, Any]] = [{"type": "affine", "matrix": one} for one in matrices]
    if not instances:
        raise ValueError("matrix is an empty stack. Give at least one matrix.")
    if offsets is None and starts is None:
        return instances
    size = common_size([instance["matrix"] for instance in instances])
    offsets = None if offsets is None else vectors(offsets, "offsets", size)
    starts = None if starts is None else vectors(starts, "starts", size)
    count = problem_count(len(instances), offsets, starts)
    for member, array in ("offset", offsets), ("start", starts):
        if array is None:
            continue
        if len(array) == 0:
            raise ValueError(f"{member}s has no rows. Give at least one, or leave it out.")
        if len(instances) > 1:
            for instance, row in zip(instances, in_rows(array, count), strict=True):
                instance[member] = row
        elif array.ndim == 2 and len(array) == count:
            instances[0][f"{member}s"] = array
        else:
            instances[0][member] = array.reshape(size)
    return instances


def _converted(instance: Any, place: str) -> dict[str, Any]:
    if not isinstance(instance, Mapping):
        return {"type": "affine", "matrix": one_matrix(instance, place)}
    return {name: _member(name, value, f"{place}.{name}") for name, value in instance.items()}


def _member(name: str, value: Any, place: str) -> Any:
    # Beside an array, a matrix may be the service's sparse object, and a curvature a number.
    is_small = isinstance(value, Mapping | Real) and not hasattr(value, "tocsr")
    if value is None or is_small or name not in (*_MATRICES, *_VECTORS):
        return value
    if name in _MATRICES:
        is_number = getattr(value, "ndim", None) == 0
        return float(doubles(value, place)) if is_number else one_matrix(value, place)
    array = doubles(_numbered(value) if name == "labels" else value, place)
    if array.ndim not in _VECTORS[name]:
        wanted = "a vector" if 1 in _VECTORS[name] else "a vector in each row"
        raise ValueError(f"{place} has the shape {array.shape}. Give {wanted}.")
    return array


def _numbered(labels: Any) -> Any:
    """Labels are any two values, so here truth values are not a mistake."""
    is_boolean = str(getattr(labels, "dtype", "")) in ("bool", "boolean", "torch.bool")
    return labels * 1 if is_boolean else labels
