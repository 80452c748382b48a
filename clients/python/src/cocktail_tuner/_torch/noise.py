"""Finds out whether a guard is watching noisy gradients.

One value of F proves no noise, and values that contradict μ or L may only mean that those are
wrong. Two different values at one point do prove it. The guard knows the residual at its best
point, so that is taken again: for nothing when a fallback starts there, and with one more gradient
when the best point has stood still for long. A horizon may come before that, so there the checks
are sooner. A run that keeps improving has none, since in an ordinary loop each costs a step.
"""

from dataclasses import dataclass, replace

from .._running.scheme import Record, residual
from .blocks import Blocks
from .model import Model

UNKNOWN = -1.0

FIRST_PATIENCE = 22
"""Iterations with no better point before the first check. With the check itself they are a prime
number, so a loader with a fixed order seldom gives both residuals the same batch."""

RELATIVE_ROUNDING = 1e-3
"""The part of a residual by which arithmetic in half precision may change it between calls."""


@dataclass(frozen=True)
class Deadline:
    """A horizon that a run has not passed."""

    horizon: int
    left: int
    """The iterations to come, if no step goes to a check."""


@dataclass(frozen=True)
class NoiseCheck:
    reference: float = UNKNOWN
    """The residual at the best point, unless F was only evaluated at the point it projects."""
    first: float = 0.0
    """The residual at the start."""
    idle: int = 0
    """Iterations since the best point changed."""
    patience: int = FIRST_PATIENCE
    """Before a horizon and until a check passes, the idle iterations at earlier best points are
    taken off it."""
    due: bool = False
    """Whether the next gradient is to be taken at the best point."""

    def after(
        self,
        model: Model,
        before: Record[Blocks] | None,
        record: Record[Blocks],
        evaluated: list[Blocks],
        *,
        has_tripped: bool,
        deadline: Deadline | None,
    ) -> "NoiseCheck":
        """The check after an iteration under the guard, which evaluated F at those points."""
        check = replace(self, first=record.first, idle=self.idle + 1)
        if before is None or record.best is not before.best:
            is_known = any(record.best.equals(point) for point in reversed(evaluated))
            check = replace(check, idle=0, reference=record.least if is_known else UNKNOWN)
            if deadline and not self._has_passed:
                check = replace(check, patience=self.patience - self.idle)
        if has_tripped:
            return replace(check, due=check.reference == UNKNOWN)
        is_stalled = check.idle >= check.patience
        if deadline:
            # An unknown reference takes a step, and an iteration lies between that and the check.
            is_last_chance = 0 < deadline.left <= (3 if check.reference == UNKNOWN else 1)
            is_suspect = is_stalled or is_last_chance or check._wants_first_check(deadline.horizon)
            is_stalled = check.idle > 0 and is_suspect
        # A run that has come to the precision of its floats stands still with good reason.
        return replace(check, due=is_stalled and record.latest > check._floor(model, record.best))

    def repeated(self, model: Model, L: float, best: Blocks, value: Blocks) -> "NoiseCheck":
        """Takes in one more value of F at the best point. Raises if it shows noise."""
        again = residual(model, L, best, value)
        if self.reference == UNKNOWN:
            return replace(self, reference=again, due=False)
        rounding = self._floor(model, best, model.norm(value) / L) + RELATIVE_ROUNDING * again
        if abs(again - self.reference) > rounding:
            raise RuntimeError(
                "The gradients are noisy: two at the same point gave the residuals "
                f"{self.reference:.4g} and {again:.4g}. The cocktail is guarded, and a guard "
                "needs exact gradients, with no minibatches and no dropout. Tune a cocktail with "
                "noise or batch_size and a horizon, which has no guard."
            )
        return replace(self, patience=2 * max(self.patience, FIRST_PATIENCE) + 1, due=False)

    def leaves_doubt(self, model: Model, record: Record[Blocks], horizon: int) -> bool:
        """Whether a run at its horizon has stalled too late for a check, or for long despite one.

        A check passes on noise if it meets the batch that the best point had.
        """
        is_stalled = self._wants_first_check(horizon) or self.idle >= max(horizon // 2, 2)
        return is_stalled and record.latest > self._floor(model, record.best)

    @property
    def _has_passed(self) -> bool:
        return self.patience > FIRST_PATIENCE

    def _wants_first_check(self, horizon: int) -> bool:
        """Whether no check has passed, and a quarter of the horizon has found no better point."""
        in_all = self.idle + FIRST_PATIENCE - self.patience
        return not self._has_passed and in_all >= min(max(horizon // 4, 2), FIRST_PATIENCE)

    def _floor(self, model: Model, best: Blocks, step: float = 0.0) -> float:
        """What sums in another order may do to a residual: in float32, 200 units of rounding.

        The first residual stands for the size of the terms that cancel in F at the solution.
        """
        return float(model.epsilon ** (2 / 3)) * (model.norm(best) + self.first + step)
