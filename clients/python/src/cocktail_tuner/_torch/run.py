"""Iterations on a model: whole ones with a closure, or one gradient at a time."""

import math
from collections.abc import Callable
from dataclasses import replace

from .._plan import Five, Plan
from .._running import scheme
from .._running.iteration import advance, answer, begin, is_watched, next_run, next_tuple
from .blocks import Blocks
from .model import Model
from .noise import Deadline, NoiseCheck
from .shards import refuse_pieces
from .state import Mode, Progress

Evaluate = Callable[[Blocks], Blocks]


class _Wanted(Exception):
    """Stops an iteration at the first point whose value of F is not known."""

    def __init__(self, point: Blocks) -> None:
        self.point = point


def _ask(point: Blocks) -> Blocks:
    raise _Wanted(point)


class _Replay:
    """The problem of one iteration, whose first values of F are known already."""

    def __init__(self, model: Model, known: list[Blocks], evaluate: Evaluate) -> None:
        self._model, self._evaluate = model, evaluate
        self.points: list[Blocks] = []
        self.values = list(known)

    def evaluate(self, x: Blocks) -> Blocks:
        self.points.append(x)
        if len(self.values) < len(self.points):
            self.values.append(self._evaluate(x))
        return self.values[len(self.points) - 1]

    def norm(self, x: Blocks) -> float:
        return self._model.norm(x)

    def prox(self, x: Blocks, step: float) -> Blocks:
        return self._model.prox(x, step)


class Runner:
    """Takes one `Progress` to the next. It may leave the parameters at any point."""

    def __init__(self, model: Model, plan: Plan) -> None:
        self.model, self.plan = model, plan

    def wanted(self, progress: Progress) -> Blocks:
        """The point of the next gradient."""
        if progress.check.due:
            return answer(self.plan, progress.state)
        if progress.extra:
            return progress.extra
        known = [progress.half] if progress.half else []
        try:
            advance(_Replay(self.model, known, _ask), self.plan, progress.state, recording=False)
        except _Wanted as stop:
            return stop.point
        raise AssertionError("An iteration ended without an evaluation.")

    def placed(self, progress: Progress) -> Blocks:
        """What the parameters are to hold."""
        if progress.mode is Mode.TRAIN:
            return self.wanted(progress)
        return answer(self.plan, progress.state)

    def resumed(self, progress: Progress, held: Blocks) -> Progress:
        """The run, with any change that the caller has made to the parameters since."""
        state, is_training = progress.state, progress.mode is Mode.TRAIN
        if not progress.evaluations:
            return replace(progress, state=begin(self.model.start(held)))
        is_held = state.run.point is held
        if progress.extra:
            p, motion = next_tuple(self.plan, state), next_run(self.plan, state).memory
            assert isinstance(p, Five)
            z = scheme.plus(progress.extra, scheme.back(scheme.to_extra_point(p, motion)))
            progress = replace(progress, state=replace(state, run=replace(state.run, point=z)))
        if is_held:
            return progress
        placed = self.placed(progress)
        if not is_watched(self.plan, state):
            # Comparing waits for the device, and only the check at a fallback's start needs it.
            if state.tripped_at == state.evaluations and held.equals(placed):
                return progress
            return self._moved(progress, held - placed)
        if held.equals(placed):
            return progress
        # The extra point is computed anew, and another device may project it a little otherwise.
        if is_training and self.model.is_near(held, placed):
            return progress
        raise RuntimeError(
            "The parameters have changed since the last step, which a guard cannot follow. "
            "Constrain them with project, load the model with its optimizer, or make a "
            "new ExtraPoint."
        )

    def _moved(self, progress: Progress, by: Blocks) -> Progress:
        """All the run's points move as the parameters were moved, which keeps the momentum."""
        state, extra = progress.state, progress.extra
        run = replace(state.run, point=state.run.point + by)
        if run.memory and not isinstance(next_tuple(self.plan, state), Five):
            run = replace(run, memory=run.memory + by)
        extra = run.point if extra is state.run.point else extra + by if extra else None
        return replace(progress, state=replace(state, run=run), extra=extra, check=NoiseCheck())

    def is_ready(self, progress: Progress, held: Blocks) -> bool:
        """Whether a gradient at `held` is the one that the run needs next."""
        if progress.evaluations and progress.mode is Mode.TRAIN:
            return True
        wanted = self.wanted(progress) if progress.evaluations else progress.state.run.point
        if wanted is held:
            return True
        refuse_pieces(self.model.parameters, "Telling whether a gradient is from the right point")
        if progress.evaluations:
            return held.equals(wanted)
        # A projection that is not exact moves its own result, so one step of them is enough.
        return progress.unused > 0 or self.model.is_near(held, wanted)

    def iterate(self, progress: Progress, known: list[Blocks], evaluate: Evaluate) -> Progress:
        """One iteration, and then the check for noise if that is due."""
        progress = self._advance(progress, known, evaluate)
        if progress.check.due:
            progress = self._check(progress, evaluate(self.wanted(progress)))
        return progress

    def take(self, progress: Progress, value: Blocks | None) -> Progress:
        """One step of training, with F at the wanted point, or None if it was taken elsewhere."""
        if value is None:
            return replace(progress, mode=Mode.TRAIN, unused=progress.unused + 1)
        if progress.check.due:
            progress = replace(self._check(progress, value), unused=progress.unused + 1)
        else:
            known = [progress.half, value] if progress.half else [value]
            try:
                progress = self._advance(progress, known, _ask)
            except _Wanted:
                progress = replace(progress, half=value)
        # A loop may count to the horizon by `evaluations`, or by its own steps.
        counts = progress.evaluations, progress.evaluations + progress.unused
        return replace(progress, mode=Mode.HORIZON if self.plan.horizon in counts else Mode.TRAIN)

    def ends_stalled(self, before: Progress, after: Progress) -> bool:
        """Whether this step brings a guard to the horizon in a stall that noise may explain."""
        horizon, state = self.plan.horizon, after.state
        if self.plan.guard is None or horizon is None:
            return False
        if not (after.mode is Mode.HORIZON or before.evaluations < horizon <= after.evaluations):
            return False
        if state.tripped_at is not None:
            # The fallback's first gradient is the check.
            return state.tripped_at == after.evaluations
        return state.record is not None and after.check.leaves_doubt(
            self.model, state.record, horizon
        )

    def deadline(self, spent: int) -> Deadline | None:
        if (horizon := self.plan.horizon) is None:
            return None
        left = math.ceil((horizon - spent) / self.plan.parameters.evaluations)
        return Deadline(horizon, left) if left >= 0 else None

    def _advance(self, progress: Progress, known: list[Blocks], evaluate: Evaluate) -> Progress:
        before, check = progress.state, progress.check
        problem = _Replay(self.model, known, evaluate)
        state = advance(problem, self.plan, before, recording=False)
        if is_watched(self.plan, before):
            assert state.record is not None
            check = check.after(
                self.model,
                before.record,
                state.record,
                problem.points,
                has_tripped=state.tripped_at is not None,
                deadline=self.deadline(state.evaluations + progress.unused),
            )
        elif before.tripped_at == before.evaluations and before.run.memory is None:
            # The fallback has begun at the best point. If the caller moved it, the check is blank.
            check = self._check(progress, problem.values[0]).check
        return replace(progress, state=state, half=None, extra=None, check=check)

    def _check(self, progress: Progress, value: Blocks) -> Progress:
        best = answer(self.plan, progress.state)
        check = progress.check.repeated(self.model, self.plan.lipschitz, best, value)
        return replace(progress, check=check)
