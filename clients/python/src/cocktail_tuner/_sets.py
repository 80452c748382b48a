"""A set as the service takes it, read into a product of boxes, balls, cones and simplices."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from ._inputs.members import Members, Numbers, each


@dataclass(frozen=True)
class Box:
    lower: Numbers = -math.inf
    upper: Numbers = math.inf


@dataclass(frozen=True)
class Ball:
    radius: float
    center: Numbers


@dataclass(frozen=True)
class Cone:
    """‖(z₂, …, zₙ)‖ ≤ slope·z₁."""

    slope: float


@dataclass(frozen=True)
class Simplex:
    total: float


Factor: TypeAlias = Box | Ball | Cone | Simplex

_MEMBERS = {
    "free": (),
    "orthant": (),
    "box": ("lower", "upper"),
    "ball": ("radius", "center"),
    "cone": ("slope",),
    "simplex": ("total",),
    "product": ("blocks",),
}


@dataclass(frozen=True)
class Set:
    factors: tuple[Factor, ...] = (Box(),)
    sizes: tuple[int, ...] = ()
    """One for each factor, or none if there is one factor and it fits any number of unknowns."""

    @property
    def is_free(self) -> bool:
        return all(
            isinstance(factor, Box) and np.isinf(each(factor.lower) + each(factor.upper)).all()
            for factor in self.factors
        )

    def fits(self, size: int) -> bool:
        return not self.sizes or sum(self.sizes) == size

    def blocks(self, size: int) -> Iterator[tuple[Factor, slice]]:
        """Each factor, with the unknowns that it holds."""
        if not self.fits(size):
            raise ValueError(
                f"The set is for {sum(self.sizes)} unknowns, and the problem has {size}. "
                "Give this problem's own as set=."
            )
        start = 0
        for factor, length in zip(self.factors, self.sizes or (size,), strict=True):
            if isinstance(factor, Cone) and length < 2:
                raise ValueError("The set is a cone of size 1. Give set='orthant' for z >= 0.")
            yield factor, slice(start, start + length)
            start += length


def read_set(document: Members) -> Set:
    kind = str(document.choice("type", *_MEMBERS))
    document.only(f"a set of type {kind}", "type", "size", *_MEMBERS[kind])
    size = document.get("size")
    if size is not None and not (type(size) is int and size >= 1):
        raise document.wrong("size", "a whole number, at least 1")
    if kind == "product":
        product = _product(document)
        if size is not None and not product.fits(size):
            raise document.wrong("size", f"{sum(product.sizes)}, the sum of its blocks' sizes")
        return product

    for name in _MEMBERS[kind]:
        if isinstance(listed := document.get(name), list | tuple):
            if size not in (None, len(listed)):
                raise document.wrong(name, f"one number, or a list of {size}")
            size = len(listed)
    if kind == "cone" and size == 1:
        raise document.wrong("size", "at least 2 in a cone. For z >= 0, use an orthant")
    return Set((_factor(kind, document),), () if size is None else (size,))


def _product(document: Members) -> Set:
    items, names = document.items("blocks", "a list of sets, each with its size")
    factors: list[Factor] = []
    sizes: list[int] = []
    for block in map(items.child, names):
        read = read_set(block)
        if not read.sizes:
            raise block.wrong("size", "the block's number of unknowns")
        factors += read.factors
        sizes += read.sizes
    return Set(tuple(factors), tuple(sizes))


def _factor(kind: str, document: Members) -> Factor:
    if kind == "ball":
        return Ball(_extent(document, "radius"), document.numbers("center", 0.0))
    if kind == "cone":
        if (slope := document.number("slope")) < 0:
            raise document.wrong("slope", "0 or more")
        return Cone(slope)
    if kind == "simplex":
        return Simplex(_extent(document, "total") if document.has("total") else 1.0)
    if kind == "orthant":
        return Box(lower=0.0)
    lower = document.numbers("lower", -math.inf, null=-math.inf)
    upper = document.numbers("upper", math.inf, null=math.inf)
    if np.greater(lower, upper).any():
        raise document.wrong("lower", "at most upper, or the box is empty")
    return Box(lower, upper)


def _extent(document: Members, name: str) -> float:
    if (number := document.number(name)) < 0:
        raise document.wrong(name, "0 or more, or the set is empty")
    return number
