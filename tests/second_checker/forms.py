"""Vectors and quadratic forms in the unknowns of a Gram basis, in exact rational arithmetic."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, Generic, NamedTuple, TypeVar

Key = TypeVar("Key")
Same = TypeVar("Same", bound="Sum[Any]")
Matrix = list[list[Fraction]]


@dataclass(frozen=True)
class Sum(Generic[Key]):
    """A linear combination of symbols."""

    terms: Mapping[Key, Fraction] = field(default_factory=dict)

    def __add__(self: Same, other: Same) -> Same:
        terms = dict(self.terms)
        for key, weight in other.terms.items():
            terms[key] = terms[key] + weight if key in terms else weight
        return type(self)(terms)

    def __sub__(self: Same, other: Same) -> Same:
        return self + -1 * other

    def __rmul__(self: Same, factor: Fraction | int) -> Same:
        return type(self)({key: factor * weight for key, weight in self.terms.items()})

    def weight(self, key: Key) -> Fraction:
        return self.terms.get(key, Fraction(0))


class Value(NamedTuple):
    """The unknown value of the function "f" or "g" at a point."""

    function: str
    point: int


class Vector(Sum[int]):
    """The key i is the basis's unknown vector i."""


class Form(Sum[tuple[int, int] | Value]):
    """The key (i, j) is the inner product of two unknown vectors."""

    def matrix(self, size: int) -> Matrix:
        """The symmetric matrix of the inner products."""
        unknowns = range(size)
        return [
            [(self.weight((i, j)) + self.weight((j, i))) / 2 for j in unknowns] for i in unknowns
        ]

    def coefficients(self) -> dict[Value, Fraction]:
        return {key: weight for key, weight in self.terms.items() if isinstance(key, Value)}


def inner(left: Vector, right: Vector) -> Form:
    return Form({(i, j): x * y for i, x in left.terms.items() for j, y in right.terms.items()})


def square(vector: Vector) -> Form:
    return inner(vector, vector)


def bilinear(matrix: Matrix, left: list[Vector], right: list[Vector]) -> Form:
    """Σ matrix[i][j]·⟨left[i], right[j]⟩."""
    total = Form()
    for vector, row in zip(left, matrix, strict=True):
        total += inner(vector, sum((x * y for x, y in zip(row, right, strict=True)), Vector()))
    return total


def is_positive_semidefinite(matrix: Matrix) -> bool:
    """Decides a symmetric matrix by its Schur complements."""
    while matrix:
        (pivot, *edge), *rest = matrix
        if pivot < 0 or (pivot == 0 and any(edge)):
            return False
        matrix = [
            [x - first * y / pivot if first else x for x, y in zip(row, edge, strict=True)]
            for first, *row in rest
        ]
    return True
