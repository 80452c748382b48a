"""Our side: a tuning on the training rows, and `solve_many` on one thread."""

import time
from dataclasses import dataclass
from functools import cached_property

import numpy as np

import cocktail_tuner
from solver_families import Family
from solver_race import Outcome, Run, Setting

TIGHTEST = 1e-12


@dataclass(frozen=True)
class Tuned:
    cocktail: cocktail_tuner.Cocktail
    seconds: float

    @property
    def setting(self) -> Setting:
        return Setting(
            "cocktail", f"`{self.cocktail['guarantee']['type']}`", self._prepare, TIGHTEST
        )

    def solve(
        self, family: Family, tolerance: float | None = None, force: bool = False
    ) -> cocktail_tuner.Results:
        return cocktail_tuner.solve_many(
            family.matrix,
            family.offsets,
            self.cocktail,
            tolerance=tolerance,
            threads=1,
            force=force,
        )

    def uncovered(self, family: Family) -> list[bool]:
        """Whether each row's matrix is refused."""
        if not family.is_stack:
            return [self._refuses(family.take(np.arange(1)))] * len(family)
        keys = [matrix.tobytes() for matrix in family.matrix]
        for row, key in enumerate(keys):
            if key not in self._refused:
                self._refused[key] = self._refuses(family.take(np.array([row])))
        return [self._refused[key] for key in keys]

    @cached_property
    def _refused(self) -> dict[bytes, bool]:
        return {}

    def _refuses(self, row: Family) -> bool:
        try:
            self.solve(row, 0.1)
        except ValueError:
            # Any other fault is raised again by this.
            self.solve(row, 0.1, force=True)
            return True
        return False

    def _prepare(self, family: Family, tolerance: float) -> Run:
        """Rows that the guarantee does not cover are forced, in a call of their own."""
        uncovered = np.array(self.uncovered(family))
        groups = [(np.flatnonzero(uncovered == force), force) for force in (False, True)]
        calls = [(rows, family.take(rows), force) for rows, force in groups if len(rows)]

        def run() -> Outcome:
            if len(calls) == 1:
                return Outcome(self.solve(family, tolerance, calls[0][2]).solutions, None)
            solutions = np.empty_like(family.offsets)
            for rows, own, force in calls:
                solutions[rows] = self.solve(own, tolerance, force).solutions
            return Outcome(solutions, None)

        return run


def tune(training: Family) -> Tuned:
    start = time.perf_counter()
    cocktail = cocktail_tuner.tune(
        training.matrix,
        training.offsets,
        kind=training.kind,
        set=training.set,
        l1=training.l1,
        threads=1,
        progress=False,
        holdout=0,
        baselines=False,
    )
    return Tuned(cocktail, time.perf_counter() - start)
