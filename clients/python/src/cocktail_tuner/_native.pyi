"""The engine, from crates/python. It reads arrays in place: each is C-contiguous and aligned."""

from collections.abc import Callable, Sequence
from typing import TypeAlias, final

import numpy as np
from numpy.typing import NDArray

__all__ = ["Runnable", "certify", "main", "solve_many", "tune", "verify"]

_Doubles: TypeAlias = NDArray[np.float64]
_Sparse: TypeAlias = tuple[int, int, NDArray[np.uint64], NDArray[np.uint64], _Doubles]

@final
class Runnable:
    def __new__(cls, cocktail_json: str) -> Runnable: ...

def tune(
    class_json: str,
    arrays: Sequence[tuple[int, str, _Doubles | _Sparse]],
    threads: int | None,
    progress: Callable[[str | None, int, int, float | None], object] | None,
) -> tuple[str, str, str]:
    """The cocktail and its certificate as JSON, and its plot as SVG."""

def certify(request: str) -> str: ...
def verify(text: str) -> str: ...
def solve_many(
    cocktail: Runnable,
    matrix: _Doubles | _Sparse | list[_Sparse],
    offsets: _Doubles,
    starts: _Doubles | None,
    term_json: str | None,
    tolerance: float | None,
    max_evaluations: int | None,
    threads: int | None,
    force: bool,
    mirror: bool | None,
) -> tuple[_Doubles, _Doubles, NDArray[np.uint64], NDArray[np.bool_], NDArray[np.bool_], bool]:
    """The members of `Results` in their order, and whether every μ was proved."""

def main(arguments: list[str], launcher: list[str]) -> int:
    """Runs the command. `launcher` starts it again, as a child process."""
