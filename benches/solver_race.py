"""Times solvers at equal true accuracy: each at its best setting and its loosest good tolerance."""

import io
import math
import time
from collections.abc import Callable, Iterable, Sequence
from contextlib import redirect_stdout
from dataclasses import dataclass, replace
from statistics import median

import numpy as np

from batch import TOLERANCE, Array
from solver_families import Family
from solver_reference import Reference

TOLERANCES = [10 ** (-half / 2) for half in range(2, 29)]
# Most loose tolerances fail on so many rows already, which saves running the rest.
PREFIX = 3
# A setting is given up once it takes this many times as long as a good one.
HOPELESS = 2
MOST_ROWS, MOST_ENTRIES = 10_000, 20_000_000


@dataclass(frozen=True)
class Outcome:
    solutions: Array
    inner_seconds: float | None
    """By the solver's own clock."""


Run = Callable[[], Outcome]


@dataclass(frozen=True)
class Setting:
    solver: str
    label: str
    prepare: Callable[[Family, float], Run]
    """Does what is not timed, for these problems and this tolerance."""
    tightest: float = 0


@dataclass(frozen=True)
class Timing:
    """The seconds are for one row."""

    setting: Setting
    tolerance: float
    rows: int
    seconds: float
    inner_seconds: float | None
    error: float
    """The worst row's."""

    @property
    def is_accurate(self) -> bool:
        return self.error <= TOLERANCE


class Race:
    def __init__(self, fresh: Family, reference: Reference, seconds: float, rounds: int) -> None:
        """A timed run repeats the fresh rows to take about `seconds`."""
        self._fresh, self._reference = fresh, reference
        self._seconds, self._rounds = seconds, rounds

    def run(self, settings: Iterable[Setting]) -> list[Timing]:
        """One timing for each solver. It is inaccurate only if every setting is."""
        best: dict[str, Timing] = {}
        for setting in settings:
            rival = best.get(setting.solver)
            found = self._loosest(
                setting, rival.seconds if rival and rival.is_accurate else math.inf
            )
            best[setting.solver] = min(found, rival or found, key=_rank)
        lengthened = [self._lengthened(timing) for timing in best.values()]
        # The solvers take turns, so that all meet the same slow spells.
        rounds = [[self._again(timing) for timing in lengthened] for _ in range(self._rounds)]
        return [_median(own) for own in zip(*rounds, strict=True)]

    def _time(self, setting: Setting, tolerance: float, count: int) -> Timing:
        rows = np.arange(count) % len(self._fresh)
        run = setting.prepare(self._fresh.take(rows), tolerance)
        # OSQP's polishing prints even when it is told not to.
        with redirect_stdout(io.StringIO()):
            start = time.perf_counter()
            outcome = run()
            seconds = time.perf_counter() - start
        inner = outcome.inner_seconds and outcome.inner_seconds / count
        error = np.nan_to_num(self._reference.errors(rows, outcome.solutions), nan=np.inf).max()
        return Timing(setting, tolerance, count, seconds / count, inner, float(error))

    def _again(self, timing: Timing) -> Timing:
        return self._time(timing.setting, timing.tolerance, timing.rows)

    def _loosest(self, setting: Setting, to_beat: float) -> Timing:
        """If no tolerance is good, or none is likely to beat that time, the last that was tried."""
        for tolerance in _ladder(setting):
            timing = self._time(setting, tolerance, min(PREFIX, len(self._fresh)))
            if timing.is_accurate:
                timing = self._time(setting, tolerance, len(self._fresh))
            is_hopeless = timing.seconds * timing.rows > HOPELESS * to_beat * len(self._fresh)
            if timing.is_accurate and not is_hopeless:
                return min(timing, self._again(timing), key=_rank)
            if is_hopeless:
                break
        return timing

    def _lengthened(self, timing: Timing) -> Timing:
        """A warm solver meets each repeat in another state, and may need a tighter tolerance."""
        fresh = self._fresh
        entries = fresh.size ** (2 if fresh.is_stack else 1)
        wanted = min(self._seconds / timing.seconds, MOST_ROWS, MOST_ENTRIES / entries)
        count = len(fresh) * max(1, int(wanted / len(fresh)))
        if count > timing.rows and timing.is_accurate:
            for tolerance in _ladder(timing.setting, timing.tolerance):
                timing = self._time(timing.setting, tolerance, count)
                if timing.is_accurate:
                    break
        return timing


def _ladder(setting: Setting, loosest: float = math.inf) -> list[float]:
    return [tolerance for tolerance in TOLERANCES if setting.tightest <= tolerance <= loosest]


def _rank(timing: Timing) -> tuple[float, float]:
    return max(timing.error, TOLERANCE), timing.seconds


def _median(timings: Sequence[Timing]) -> Timing:
    inner = [timing.inner_seconds for timing in timings if timing.inner_seconds]
    return replace(
        timings[0],
        seconds=median(timing.seconds for timing in timings),
        inner_seconds=median(inner) if inner else None,
        error=max(timing.error for timing in timings),
    )
