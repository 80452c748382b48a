"""Where a step's gradients come from: the loop around it, its closure, or both."""

from collections.abc import Callable
from typing import Any

import torch
from torch import Tensor

from . import _torch_gradients as gradients
from ._torch_blocks import Blocks
from ._torch_run import Runner
from ._torch_state import Mode, Progress

ONE_EVALUATION = (
    "a cocktail of one evaluation, as every tuning with noise or batch_size and a horizon gives"
)

SAME_LOSS = 2e-5
"""The largest part of a gradient that is put down to sums in another order: in float32, 170 units
of rounding. Half precision gets no more, since there a few units also separate real batches."""

_DROPPED = (
    "Gradients from before step were dropped, since the closure runs at another point. To have "
    "them added, call optimizer.train() before the loop, with a cocktail of one evaluation. "
    "Otherwise compute all of the gradient in the closure, and call zero_grad() at its start."
)
_NEARLY_EQUAL = (
    "The closure's gradient nearly equals the one from before step, so it may be of another batch "
    "or of the same loss again. {} To have them added, call optimizer.train() before the loop, "
    "with a cocktail of one evaluation. To have only the closure's, call zero_grad() at its start."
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
            if self._call_adding(wanted) is not None:
                self.warnings.append(_DROPPED)
            return runner.iterate(progress, [model.value()], self._evaluate)
        pending = model.value()
        added = self._call_adding(wanted)
        if added is None:
            return runner.iterate(progress, [model.value()], self._evaluate)
        if not self._is_same_loss(pending, model.value(added)):
            return self._accumulated(progress)
        gradients.scale(model.parameters, 0.5)
        return runner.iterate(progress, [pending], self._evaluate)

    def _is_same_loss(self, pending: Blocks, added: Blocks) -> bool:
        """Whether the caller had computed the closure's very loss, as for a log.

        It counts once, since the first release cleared all gradients before the closure.
        """
        model = self._model
        # `added` is exact over several backward(), and `excess` sees gradients from anywhere.
        excess = model.norm(model.value() - pending - pending)
        if excess == 0 or added.equals(pending):
            return True
        size = model.norm(pending)
        if not excess <= model.epsilon**0.5 * size:
            return False
        # With two evaluations, no program that works can mean them to be added.
        is_same = excess <= SAME_LOSS * size or self._runner.plan.parameters.evaluations == 2
        outcome = "It was counted once." if is_same else "Both were counted."
        self.warnings.append(_NEARLY_EQUAL.format(outcome))
        return is_same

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

    def _call_adding(self, x: Blocks) -> list[Tensor | None] | None:
        return gradients.call_adding(self._model.parameters, lambda: self._call(x))

    def _call(self, x: Blocks) -> None:
        assert self._closure is not None
        self._model.write(x)
        with torch.enable_grad():
            self.losses.append(self._closure())
        if not self._model.has_gradient:
            raise RuntimeError("The closure left no gradient. It must call backward() on the loss.")
