"""One line that says how far a tuning has come, on a terminal or in a notebook."""

import shutil
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeAlias

Progress: TypeAlias = Callable[[str | None, int, int, float | None], object]
"""Takes the stage, the candidates so far, about how many there will be, and the best objective."""


def _line(stage: str | None, candidates: int, planned: int, best: float | None) -> str:
    count = f", {candidates} of about {max(candidates, planned)}" if planned else ""
    return f"Tuning: {stage or 'starting'}{count}" + ("" if best is None else f", best {best:.4g}")


class _Terminal:
    def __init__(self) -> None:
        self._width = 0

    def show(self, text: str) -> None:
        # A carriage return goes back over one row only, so the line must not wrap.
        text = text[: shutil.get_terminal_size().columns - 1]
        sys.stderr.write(f"\r{text:{self._width}}" + ("" if text else "\r"))
        sys.stderr.flush()
        self._width = len(text)


class _Notebook:
    def __init__(self) -> None:
        self._handle: Any = None

    def show(self, text: str) -> None:
        if self._handle is None:
            # Empty at first, since a console that cannot update a display would keep the text.
            self._handle = sys.modules["IPython.display"].display({}, raw=True, display_id=True)
        self._handle.update({"text/plain": text}, raw=True)


def _in_notebook() -> bool:
    # A notebook has imported IPython already, and nothing else should pay for that.
    if "IPython.display" not in sys.modules:
        return False
    return hasattr(sys.modules["IPython"].get_ipython(), "kernel")


def _on_terminal() -> bool:
    try:
        return sys.stderr.isatty()
    except (AttributeError, ValueError):
        # Standard error may be None, closed, or a logger's stand-in.
        return False


@contextmanager
def reporting(progress: bool | Progress | None) -> Iterator[Progress | None]:
    """Yields what the engine is to call, and takes the line away at the end."""
    if callable(progress):
        yield progress
        return
    if progress not in (None, True, False):
        raise ValueError(f"progress is {progress!r:.60}. Give True, False, None or a function.")
    if not (_in_notebook() or _on_terminal() if progress is None else progress):
        yield None
        return
    display, shown = _Notebook() if _in_notebook() else _Terminal(), ""

    def report(stage: str | None, candidates: int, planned: int, best: float | None) -> None:
        nonlocal shown
        if (text := _line(stage, candidates, planned, best)) != shown:
            shown = text
            display.show(text)

    try:
        report(None, 0, 0, None)
        yield report
    finally:
        display.show("")
