"""A caller's numbers, as an array of doubles that the engine can read in place."""

from numbers import Real
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]

_DOUBLE = np.dtype(np.float64)


def is_sparse(value: object) -> bool:
    # Asking SciPy would make it a dependency. A frame has its columns as attributes.
    return hasattr(type(value), "tocsr")


def is_vector(shape: tuple[int, ...]) -> bool:
    """A column and a row are vectors too."""
    return sum(length != 1 for length in shape) <= 1


def is_triangular(matrix: Any) -> bool:
    """Whether it has entries on one side of its diagonal, and only there."""
    rows, cols = matrix.nonzero()
    return bool((rows < cols).any() != (rows > cols).any())


def doubles(value: Any, name: str) -> Array:
    """`value` itself where it is such an array. The engine finds NaN, as it reads the numbers."""
    if type(value) is np.ndarray and value.dtype == _DOUBLE:
        flags = value.flags
        if flags.c_contiguous and flags.aligned:
            return value
    array = _array(value, name)
    if array.dtype.kind not in "fiub":
        _check_real(value if isinstance(value, list | tuple) else array, array.dtype, name)
    # A long double that overflows is then refused as infinite.
    try:
        with np.errstate(over="ignore"):
            return np.require(array, _DOUBLE, ["C_CONTIGUOUS", "ALIGNED", "ENSUREARRAY"])
    except OverflowError:
        raise ValueError(f"{name} has an integer that no double holds. Scale it down.") from None


def _array(value: Any, name: str) -> Any:
    if is_sparse(value):
        return value.toarray()
    if hasattr(type(value), "detach"):
        return _from_tensor(value, name)
    _refuse_masked(value, name)
    try:
        array = np.asarray(value)
    except ValueError as error:
        raise _ragged(value, name) or _unreadable(name, error) from None
    except (TypeError, RuntimeError) as error:
        raise _unreadable(name, error) from None
    if array.dtype == object and hasattr(value, "iloc"):
        return _from_frame(value, name)
    return array


def _from_tensor(tensor: Any, name: str) -> Any:
    try:
        # NumPy has no bfloat16.
        return np.asarray((tensor.double() if tensor.is_floating_point() else tensor).detach())
    except (TypeError, RuntimeError) as error:
        raise _unreadable(name, error) from None


def _from_frame(frame: Any, name: str) -> Any:
    """pandas gives objects for mixed and nullable columns, though they hold numbers."""
    columns = frame.dtypes.items() if frame.ndim == 2 else [(frame.name, frame.dtype)]
    for column, dtype in columns:
        if dtype.kind not in "fiub" and dtype != np.dtype(object):
            raise ValueError(
                f"{name} has the column {column!r} of type {dtype}. Convert it to real numbers, "
                "or leave it out."
            )
    has_objects = np.dtype(object) in (frame.dtypes.tolist() if frame.ndim == 2 else [frame.dtype])
    return frame.to_numpy() if has_objects else frame.to_numpy(dtype=_DOUBLE, na_value=np.nan)


def _unreadable(name: str, error: Exception) -> ValueError:
    cause = str(error).rstrip(".")
    return ValueError(f"{name} cannot be read: {cause}. Give a dense array in main memory.")


def _place(name: str, index: tuple[int, ...]) -> str:
    return name + "".join(f"[{each}]" for each in index)


def _refuse_masked(value: Any, name: str) -> None:
    if isinstance(value, list | tuple):
        # NumPy drops the masks of a list's rows.
        for row, item in enumerate(value):
            if isinstance(item, np.ma.MaskedArray):
                _refuse_masked(item, f"{name}[{row}]")
    elif isinstance(value, np.ma.MaskedArray) and np.ma.is_masked(value):
        place = _place(name, tuple(np.argwhere(value.mask)[0]))
        raise ValueError(f"{place} is masked. Fill it, or leave its row out.")


def _ragged(rows: Any, name: str) -> ValueError | None:
    if not isinstance(rows, list | tuple):
        return None
    shapes = []
    for index, row in enumerate(rows):
        try:
            shapes.append(np.shape(row))
        except ValueError:
            return _ragged(row, f"{name}[{index}]")
        if shapes[-1] != shapes[0]:
            return ValueError(
                f"{name}[{index}] has the shape {shapes[-1]}, and {name}[0] has {shapes[0]}. "
                "Give rows of one length."
            )
    return None


def _check_real(value: Any, dtype: np.dtype[Any], name: str) -> None:
    """Names the first entry at fault, where some are and others are not."""
    if dtype.kind == "c":
        entries = np.asarray(value)
        for found in np.argwhere(entries.imag)[:1]:
            place, entry = _place(name, tuple(found)), entries[tuple(found)]
            raise ValueError(f"{place} is {entry}, which is complex. Give real numbers.")
    elif dtype.kind in "OSUT":
        for index, entry in np.ndenumerate(np.asarray(value, dtype=object)):
            if not isinstance(entry, Real | np.bool_):
                raise ValueError(
                    f"{_place(name, index)} is {entry!r:.60}, of type {type(entry).__name__}. "
                    "Give real numbers."
                )
        if dtype.kind == "O":
            return
    raise ValueError(
        f"{name} has values of type {dtype}. Give real numbers, of a float or an integer type."
    )
