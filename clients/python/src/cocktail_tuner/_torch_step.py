"""Where a step's gradients come from: the loop around it, its closure, or both."""

from collections.abc import Callable
from typing import Any

import torch

from . import _torch_gradients as gradients
from ._torch_blocks import Blocks
from ._torch_run import Runner
from ._torch_state import Mode, Progress

ONE_EVALUATION = (
    "a cocktail of one evaluation, as every tuning with noise or batch_size and a horizon gives"
)


class Step:
    """One call of `step`, which found the parameters at `held`."""

    def __init__(self, runner: Runner, held: Blocks, closure: Callable[[], Any] | None) -> None:
        self._runner, self._model = runner, runner.model
        self._held, self._closure = held, closure
        self.losses: list[Any] = []
        self.has_dropped = False
        """Whether gradients were lost that the closure would have added to."""

    def take(self, progress: Progress) -> Progress:
        if progress.mode is Mode.EVAL:
            raise RuntimeError(
                "The optimizer is in eval mode, so the gradient is not from the point that it "
                "needs. Call optimizer.train() after optimizer.eval(), before the next forward "
                "pass."
            )
        model, is_training = self._model, progress.mode is not Mode.CLOSURE
        if self._closure is None:
            if not model.has_gradient:
                raise TypeError(
                    "There is no gradient. Give step a closure, or call backward() before it."
                )
            return self._train(progress)
        gradients.clear_used(model.parameters, even_if_changed=not is_training)
        if is_training:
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
        wanted = runner.wanted(progress)
        if not runner.is_ready(progress, self._held):
            # Zeros take their place, to show whether the closure was to clear them anyway.
            gradients.scale(model.parameters, 0)
            self.has_dropped = self._call_adding(wanted)
        else:
            pending = model.value()
            if self._call_adding(wanted):
                own = model.value() - pending
                if model.norm(own - pending) > model.epsilon**0.5 * model.norm(pending):
                    return self._accumulated(progress)
                # The caller had computed this very loss, as for a log. It counts once.
                gradients.scale(model.parameters, 0.5)
        return runner.iterate(progress, [model.value()], self._evaluate)

    def _accumulated(self, progress: Progress) -> Progress:
        if self._runner.plan.parameters.evaluations == 2:
            raise RuntimeError(
                "Gradients were accumulated before step, but this cocktail takes each at two "
                "points, and only the closure can be run at the second. Accumulate inside the "
                f"closure and call zero_grad() at its start, or use {ONE_EVALUATION}."
            )
        return self._train(progress)

    def _evaluate(self, x: Blocks) -> Blocks:
        gradients.clear(self._model.parameters)
        self._call(x)
        return self._model.value()

    def _call_adding(self, x: Blocks) -> bool:
        return gradients.call_adding(self._model.parameters, lambda: self._call(x))

    def _call(self, x: Blocks) -> None:
        assert self._closure is not None
        self._model.write(x)
        with torch.enable_grad():
            self.losses.append(self._closure())
        if not self._model.has_gradient:
            raise RuntimeError("The closure left no gradient. It must call backward() on the loss.")
