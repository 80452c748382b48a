"""Matrices, offsets and starts, in the forms that the engine takes and in shapes that agree."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .doubles import Array, doubles, is_sparse
from .names import Names, is_pandas


class Sparse(NamedTuple):
    height: int
    width: int
    rows: NDArray[np.uint64]
    cols: NDArray[np.uint64]
    values: Array

    @property
    def shape(self) -> tuple[int, int]:
        return self.height, self.width

    def document(self) -> dict[str, Any]:
        return {"shape": self.shape, "rows": self.rows, "cols": self.cols, "values": self.values}


Matrix: TypeAlias = Array | Sparse


def checked_mirror(mirror: object) -> bool | None:
    if not isinstance(mirror, bool | np.bool_ | None):
        raise ValueError(f"mirror is {mirror!r:.60}. Give True, False or None.")
    return None if mirror is None else bool(mirror)


def one_matrix(value: Any, name: str) -> Matrix:
    if isinstance(value, Sparse):
        return value
    read = _sparse(value, name) if _is_sparse_matrix(value) else doubles(value, name)
    if len(read.shape) != 2:
        raise ValueError(f"{name} has the shape {read.shape}. Give a matrix, with two dimensions.")
    return read


def _is_sparse_matrix(value: Any) -> bool:
    return is_sparse(value) and len(value.shape) == 2


def _sparse(matrix: Any, name: str) -> Sparse:
    # One order for every storage format, so that the class and its rounding are the same too.
    by_rows = matrix.tocsr()
    if not by_rows.has_canonical_format:
        by_rows = by_rows.copy()
        by_rows.sum_duplicates()
    (height, width), ends = by_rows.shape, by_rows.indptr
    if by_rows.dtype.kind not in "fiub":
        raise ValueError(f"{name} has values of type {by_rows.dtype}. Give real numbers.")
    rows = np.arange(height, dtype=np.uint64).repeat(ends[1:] - ends[:-1])
    cols = by_rows.indices[: len(rows)].astype(np.uint64)
    return Sparse(height, width, rows, cols, doubles(by_rows.data[: len(rows)], name))


def _as_sparse(matrix: Matrix) -> Sparse:
    if isinstance(matrix, Sparse):
        return matrix
    rows, cols = matrix.nonzero()
    height, width = matrix.shape
    return Sparse(height, width, rows.astype(np.uint64), cols.astype(np.uint64), matrix[rows, cols])


def _dimensions(value: Any) -> int:
    """Judged by first entries, so that a list is not converted twice."""
    if isinstance(value, list | tuple):
        return 1 + (_dimensions(value[0]) if value else 0)
    return 2 if isinstance(value, Mapping) else getattr(value, "ndim", 0)


def listed(value: Any, name: str = "matrix") -> Any:
    """A list if `value` is several separate matrices or instances, and else an array."""
    if is_sparse(value):
        return value if len(value.shape) != 3 else _layers(value)
    is_array = hasattr(value, "__array__") or isinstance(value, str | Mapping)
    if isinstance(value, Iterable) and not is_array:
        value = list(value)
    if not isinstance(value, list | tuple):
        return value
    return list(value) if not value or _dimensions(value[0]) >= 2 else doubles(value, name)


def _layers(stack: Any) -> list[Any]:
    """Of a three-dimensional COO array, which older SciPy cannot index."""
    count, height, width = stack.shape
    rows = stack.reshape((count * height, width)).tocsr()
    return [rows[layer * height : (layer + 1) * height] for layer in range(count)]


def _check_square(shape: tuple[int, ...], name: str) -> None:
    if len(shape) not in (2, 3) or shape[-1] != shape[-2] or shape[-1] == 0:
        raise ValueError(
            f"{name} has the shape {shape}. Give the square matrix M of F(z) = Mz + q, or a stack "
            "of the shape (rows, n, n)."
        )


def square_matrices(value: Any, names: Names) -> Matrix | list[Matrix]:
    """One matrix, a dense stack, or a list of matrices whose sizes may differ."""
    if type(value) is not np.ndarray:
        value = listed(value)
        if isinstance(value, list):
            return [_square(item, f"matrix[{row}]", names) for row, item in enumerate(value)]
        if _is_sparse_matrix(value) or is_pandas(value):
            return _square(value, "matrix", names)
    array = doubles(value, "matrix")
    _check_square(array.shape, "matrix")
    return array


def _square(value: Any, name: str, names: Names) -> Matrix:
    matrix = one_matrix(names.square(value, name), name)
    _check_square(matrix.shape, name)
    return matrix


def common_size(matrices: list[Matrix]) -> int:
    if not matrices:
        raise ValueError("matrix is an empty list. Give one matrix, or one for each row.")
    size: int = matrices[0].shape[0]
    for row, matrix in enumerate(matrices):
        if matrix.shape[0] != size:
            raise ValueError(
                f"matrix[{row}] has the shape {matrix.shape}, and matrix[0] has {(size, size)}. "
                "Give matrices of one size."
            )
    return size


def stacked(matrices: list[Matrix]) -> Array | list[Sparse]:
    """The engine takes all dense or all sparse, and a sparse one may be too large to fill."""
    if any(isinstance(matrix, Sparse) for matrix in matrices):
        return [_as_sparse(matrix) for matrix in matrices]
    return np.array(matrices)


def vectors(
    value: Any, name: str, size: int | None, names: Names, problems: Names, reason: str = ""
) -> Array:
    """One vector for all the problems, or one in each row. `problems` has the names of the rows.

    `reason` says why a vector has that size, if the matrix does not.
    """
    if size is not None and type(value) is not np.ndarray:
        value = names.rows(value, name, size)
        if is_pandas(value) and value.ndim == 2 and value.size != size:
            value = problems.follow(problems.lead(value, name, 0), name, 0)
    array = doubles(value, name)
    shape = array.shape
    if size is None:
        return array
    if array.size == size and size in shape:
        return array.reshape(size)
    if shape == (0,) or shape[1:] in ((size,), (size, 1), (1, size)):
        return array.reshape(len(array), size)
    is_turned = len(shape) == 2 and shape[0] == size
    reason = reason or f"the matrix is {size} by {size}"
    raise ValueError(
        f"{name} has the shape {shape}, and {reason}. Give "
        f"{'its transpose, with' if is_turned else f'the shape (rows, {size}), with'} a vector in "
        "each row."
    )


def offsets_and_starts(
    offsets: Any, starts: Any, matrices: int, size: int, names: Names, problems: Names
) -> tuple[Any, Any, list[tuple[str, int]]]:
    """Both as arrays, and each argument that has one for each problem, with its length."""
    counts = [] if matrices == 1 else [("matrix", matrices)]
    if offsets is not None:
        offsets = vectors(offsets, "offsets", size, names, problems)
        counts[:0] = [("offsets", len(offsets))] if offsets.ndim == 2 else []
    if starts is not None:
        starts = vectors(starts, "starts", size, names, problems)
        counts += [("starts", len(starts))] if starts.ndim == 2 else []
    return offsets, starts, counts


def common_count(counts: list[tuple[str, int]]) -> int:
    """The number of problems. One matrix or one vector serves them all."""
    for name, count in counts[1:]:
        if count != counts[0][1]:
            raise ValueError(
                f"{name} has the length {count}, and {counts[0][0]} has {counts[0][1]}. Give one "
                "for each row, or a single one for all."
            )
    return counts[0][1] if counts else 1


def in_rows(array: Array, count: int) -> Array:
    return array if array.ndim == 2 else array[None].repeat(count, axis=0)
