"""A program's matrices, and the numbers that it has for each row of its constraints."""

from typing import Any

import numpy as np

from .batch import Matrix, Sparse, one_matrix
from .doubles import doubles
from .names import Names, is_pandas
from .rows import Bounded, filled


def read_constraints(value: Any, name: str, unknowns: Names) -> tuple[Matrix, Bounded]:
    """A, with its columns in the order of the unknowns, and its rows."""
    rows = Names()
    if is_pandas(value) and value.ndim == 2:
        follows = unknowns.leading() is not None
        value = unknowns.follow(value, name, 1) if follows else unknowns.lead(value, name, 1)
        value = rows.lead(value, name, 0)
    matrix = one_matrix(value, name)
    return matrix, Bounded(matrix.shape[0], rows, name)


def check_width(constraints: Matrix, name: str, size: int) -> None:
    height, width = constraints.shape
    if width != size:
        remedy = "its transpose, with" if height == size else "a matrix with"
        raise ValueError(
            f"{name} has the shape {constraints.shape}, and the matrix is {size} by {size}. Give "
            f"{remedy} a column for each unknown."
        )


def no_matrix(constraints: Matrix | None, vectors: dict[str, Any]) -> Sparse:
    """That of a linear program. With no constraints, one of the `vectors` must tell its size."""
    if constraints is not None:
        size = constraints.shape[1]
    else:
        given = (doubles(filled(x, name), name) for name, x in vectors.items() if x is not None)
        size = max((array.size for array in given if array.ndim), default=0)
    if size == 0:
        raise ValueError(
            "matrix is None, as for a linear program, and nothing tells the number of unknowns. "
            "Give constraints, or a bound for each unknown."
        )
    nowhere = np.empty(0, dtype=np.uint64)
    return Sparse(size, size, nowhere, nowhere, np.empty(0))
