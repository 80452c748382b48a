"""The engine, from crates/python. It reads arrays in place: each is C-contiguous and aligned."""

from collections.abc import Callable, Sequence
from typing import Any, TypeAlias, final

import numpy as np
from numpy.typing import NDArray

from ._engine.function import Problem
from ._running.given import Stopped

__all__ = [
    "Runnable",
    "Solver",
    "certify",
    "main",
    "solve_function",
    "solve_many",
    "tune",
    "verify",
]

_Doubles: TypeAlias = NDArray[np.float64]
_Sparse: TypeAlias = tuple[int, int, NDArray[np.uint64], NDArray[np.uint64], _Doubles]
_Flags: TypeAlias = NDArray[np.bool_]
# The offsets, the starts, the lower and the upper bounds, and a JSON list of sets.
_Rows: TypeAlias = tuple[_Doubles, _Doubles | None, _Doubles | None, _Doubles | None, str | None]
# The tolerance, the most evaluations and the threads.
_Limits: TypeAlias = tuple[float | None, int | None, int | None]
# The solutions, multipliers, numbers of statuses, error bounds and evaluations; whether each row
# converged, tripped and was covered; and whether every μ was proved.
_Results: TypeAlias = tuple[
    _Doubles,
    _Doubles,
    NDArray[np.uint8],
    _Doubles,
    NDArray[np.uint64],
    _Flags,
    _Flags,
    _Flags,
    bool,
]

@final
class Runnable:
    def __new__(cls, cocktail_json: str) -> Runnable: ...

@final
class Solver:
    def __new__(
        cls,
        matrix: _Doubles | _Sparse,
        cocktail: Runnable | None,
        constraints: _Doubles | _Sparse | None,
        vectors: tuple[_Doubles | None, _Doubles | None, _Doubles | None],
        term_json: str | None,
        force: bool,
        mirror: bool | None,
    ) -> Solver:
        """`vectors` are the lower and the upper bounds, and the weights of soft rows."""

    def solve(
        self,
        offset: NDArray[Any],
        lower: object,
        upper: object,
        start: object,
        warm: bool,
        tolerance: float | None,
        max_evaluations: int | None,
    ) -> tuple[_Doubles, _Doubles, str, bool, int, float, _Doubles | None, bool, bool]:
        """The members of `Solution`. A vector that is not contiguous doubles raises TypeError."""

    def solve_many(self, vectors: _Rows, limits: _Limits) -> _Results: ...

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
    vectors: _Rows,
    term_json: str | None,
    limits: _Limits,
    force: bool,
    mirror: bool | None,
) -> _Results: ...
def solve_function(
    cocktail: Runnable,
    problem: Problem,
    tolerance: float | None,
    max_evaluations: int | None,
    force: bool,
) -> tuple[_Doubles, Stopped, float, float, int, bool, bool, bool]:
    """The members of `Outcome`. `Problem` describes what it reads."""

def main(arguments: list[str], launcher: list[str]) -> int:
    """Runs the command. `launcher` starts it again, as a child process."""
