"""Arrays and sparse matrices as the service's JSON."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

_NO_BOUND = {"lower": -math.inf, "upper": math.inf}


def is_sparse(value: object) -> bool:
    # Asking SciPy would make it a dependency.
    return hasattr(value, "tocsr")


def instance_list(instances: Any) -> list[Any]:
    """A bare matrix is an affine instance, and one instance is a list of one."""
    is_matrix = is_sparse(instances) or getattr(instances, "ndim", None) == 2
    if is_matrix or isinstance(instances, Mapping):
        instances = [instances]
    return [
        instance if isinstance(instance, Mapping) else {"type": "affine", "matrix": instance}
        for instance in instances
    ]


def set_document(region: Any) -> Any:
    """A bare type is a set with no other member."""
    return {"type": region} if isinstance(region, str) else region


def plain(value: Any, place: str = "") -> Any:
    """`value` in the types that `json` writes. `place` is its name in messages."""
    if isinstance(value, float):
        return _number(float(value), place)
    if value is None or isinstance(value, str | int):
        return value
    if is_sparse(value):
        return _coordinates(value, place)
    if isinstance(value, Mapping):
        prefix = f"{place}." if place else ""
        return {name: plain(member, f"{prefix}{name}") for name, member in value.items()}
    if isinstance(value, np.bool_):
        return bool(value)
    if hasattr(value, "__array__"):
        return _array(value, place)
    if isinstance(value, Iterable):
        return [plain(item, f"{place}[{index}]") for index, item in enumerate(value)]
    raise TypeError(f"{place} is of type {type(value).__name__}. Give real numbers.")


def _number(number: float, place: str) -> float | None:
    if math.isfinite(number):
        return number
    if number == _NO_BOUND.get(place.rpartition(".")[2].partition("[")[0]):
        return None
    raise ValueError(f"{place} is {number}. Give a finite number.")


def _array(value: Any, place: str) -> Any:
    if np.ma.is_masked(value):
        raise ValueError(f"{place} has masked entries. Fill them, or leave their rows out.")
    array = np.asarray(value)
    if array.dtype.kind not in "fiub":
        raise TypeError(f"{place} has values of type {array.dtype}. Give real numbers.")
    if array.dtype.kind in "fb":
        array = array.astype(np.float64, copy=False)
    return array.tolist() if np.isfinite(array).all() else plain(array.tolist(), place)


def _coordinates(matrix: Any, place: str) -> Any:
    if len(matrix.shape) == 1:
        return _array(matrix.toarray(), place)
    # One order for every storage format, so that the service knows a repeated class.
    by_rows = matrix.tocsr(copy=True)
    by_rows.sum_duplicates()
    entries = by_rows.tocoo()
    members = {"rows": entries.row, "cols": entries.col, "values": entries.data}
    return plain({"shape": entries.shape, **members}, place)
