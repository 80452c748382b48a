"""One line that says how far a tuning has come, on a terminal or in a notebook."""

import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeAlias

from tqdm import tqdm

Progress: TypeAlias = Callable[[str | None, int, int, float | None], object]
"""Takes the stage, the candidates so far, about how many there will be, and the best objective."""


class _Bar(tqdm):  # type: ignore[type-arg]
    # By default tqdm leaves a thread behind, and its lock fixes multiprocessing's start method.
    monitor_interval, _lock = 0, threading.RLock()


@contextmanager
def reporting(progress: bool | Progress | None) -> Iterator[Progress | None]:
    """Yields what the engine is to call, and takes the line away at the end."""
    if not (callable(progress) or progress in (None, True, False)):
        raise ValueError(f"progress is {progress!r:.60}. Give True, False, None or a function.")
    if progress is None:
        # Standard error may also be None, or a logger's stand-in.
        on_terminal = getattr(sys.stderr, "isatty", bool)()
        progress = on_terminal or type(sys.stderr).__module__.startswith("ipykernel")
    if callable(progress) or not progress:
        yield progress or None
        return
    with _Bar(desc="Tuning: starting", leave=False, unit=" candidates", miniters=0) as line:

        def report(stage: str | None, candidates: int, planned: int, best: float | None) -> None:
            line.total, line.desc = max(candidates, planned), f"Tuning: {stage or 'starting'}"
            line.set_postfix_str("" if best is None else f"best {best:.4g}", refresh=False)
            line.update(candidates - line.n)

        yield report
