"""Arrays and numbers as the service's JSON."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from .doubles import doubles

NO_BOUND = {"lower": -math.inf, "upper": math.inf}


def plain(value: Any, place: str = "") -> Any:
    """`value` in the types that `json` writes. `place` is its name in messages."""
    if isinstance(value, float):
        return _number(float(value), place)
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, Mapping):
        prefix = f"{place}." if place else ""
        return {name: plain(member, f"{prefix}{name}") for name, member in value.items()}
    if isinstance(value, np.bool_):
        return bool(value)
    if hasattr(value, "__array__"):
        array = doubles(value, place)
        if "int" in str(getattr(value, "dtype", "")).lower() and not np.isnan(array).any():
            # Indices, sizes and seeds stay whole.
            return np.asarray(value).tolist()
        return array.tolist() if np.isfinite(array).all() else plain(array.tolist(), place)
    if isinstance(value, Iterable):
        return [plain(item, f"{place}[{index}]") for index, item in enumerate(value)]
    raise ValueError(f"{place} is of type {type(value).__name__}. Give real numbers.")


def _number(number: float, place: str) -> float | None:
    if math.isfinite(number):
        return number
    if number == NO_BOUND.get(place.rpartition(".")[2].partition("[")[0]):
        return None
    raise ValueError(f"{place} is {number}. Give a finite number.")
