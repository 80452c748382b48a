"""Where a step's gradients come from: the loop around it, its closure, or both."""

from collections.abc import Callable
from typing import Any

import torch

from . import gradients
from .blocks import Blocks
from .run import Runner
from .state import Mode, Progress

ONE_EVALUATION = (
    "a cocktail of one evaluation, as every tuning with noise or batch_size and a horizon gives"
)

_STALLED = (
    "The guard's best point has stalled in this run, which is now at its horizon. The gradients "
    "may be noisy, and a guard needs exact ones, with no minibatches and no dropout. If so, tune a "
    "cocktail with noise or batch_size and a horizon, which has no guard. If they are exact, tune "
    "on instances like this problem, with a mu and a lipschitz that hold for it."
)


class Step:
    """One call of `step`, which found the parameters at `held`."""

    def __init__(self, runner: Runner, held: Blocks, closure: Callable[[], Any] | None) -> None:
        self._runner, self._model = runner, runner.model
        self._held, self._closure = held, closure
        self.losses: list[Any] = []
        self.warnings: list[str] = []

    def take(self, progress: Progress) -> Progress:
        if progress.mode.is_eval:
            raise RuntimeError(
                "The optimizer is in eval mode, where the parameters hold the answer and it takes "
                "no step. Call optimizer.train() after optimizer.eval(), before the next forward "
                "pass."
            )
        following = self._following(progress)
        if self._runner.ends_stalled(progress, following):
            self.warnings.append(_STALLED)
        return following

    def _following(self, progress: Progress) -> Progress:
        model = self._model
        if self._closure is None:
            if not model.has_gradient:
                raise TypeError(
                    "There is no gradient. Give step a closure, or call backward() before it."
                )
            return self._train(progress)
        gradients.clear_used(model.parameters)
        if progress.mode is not Mode.CLOSURE:
            self._call(self._held)
            return self._train(progress)
        if gradients.any_pending(model.parameters):
            return self._with_pending(progress)
        return self._runner.iterate(progress, [], self._evaluate)

    def _train(self, progress: Progress) -> Progress:
        is_ready = self._runner.is_ready(progress, self._held)
        return self._runner.take(progress, self._model.value() if is_ready else None)

    def _with_pending(self, progress: Progress) -> Progress:
        """A step with a closure, which has found gradients from `held` that no step has used."""
        model, runner = self._model, self._runner
        is_ready, wanted = runner.is_ready(progress, self._held), runner.wanted(progress)
        if not gradients.call_adding(model.parameters, lambda: self._call(wanted)):
            return runner.iterate(progress, [model.value()], self._evaluate)
        if runner.plan.parameters.evaluations == 2:
            raise RuntimeError(
                "Gradients were accumulated before step, but this cocktail takes each at two "
                "points, and only the closure can be run at the second. Accumulate inside the "
                f"closure and call zero_grad() at its start, or use {ONE_EVALUATION}."
            )
        # The run is an ordinary loop from here on, so that later batches meet the right point.
        return runner.take(progress, model.value() if is_ready else None)

    def _evaluate(self, x: Blocks) -> Blocks:
        gradients.clear(self._model.parameters)
        self._call(x)
        return self._model.value()

    def _call(self, x: Blocks) -> None:
        assert self._closure is not None
        self._model.write(x)
        with torch.enable_grad():
            self.losses.append(self._closure())
        if not self._model.has_gradient:
            raise RuntimeError("The closure left no gradient. It must call backward() on the loss.")
