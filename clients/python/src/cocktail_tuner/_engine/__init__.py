"""What every call of the native module needs: that it is there, and its threads."""

import os
from functools import cache
from importlib.util import find_spec
from typing import Any

from .._inputs.members import Members

MAX_THREADS = 1024

_NATIVE = "cocktail_tuner._native"


@cache
def has_engine() -> bool:
    return find_spec(_NATIVE) is not None


def require_engine(caller: str) -> None:
    if not has_engine():
        raise ModuleNotFoundError(
            f"{caller} needs the engine, and this is the pure Python build of cocktail-tuner. "
            "Run `pip install .` at the root of the repository, which needs Rust, or install a "
            "wheel that was built there with `pip install --force-reinstall`.",
            name=_NATIVE,
        )


def checked_count(name: str, value: Any, most: int) -> int:
    if type(value) is int and 1 <= value <= most:
        return value
    return Members({name: value}, "").count(name, most)


def thread_count(threads: int | None) -> int | None:
    """None stands for one thread on each core."""
    if threads is not None:
        return checked_count("threads", threads, MAX_THREADS)
    text = os.environ.get("COCKTAIL_THREADS")
    if not text:
        return None
    return checked_count("COCKTAIL_THREADS", int(text) if text.isdecimal() else text, MAX_THREADS)
