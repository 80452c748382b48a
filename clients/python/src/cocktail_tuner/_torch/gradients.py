"""Tells the gradients that were accumulated for a step from those that an earlier one left."""

from collections.abc import Callable, Iterable
from typing import Any

from torch import Tensor

from .shards import whole

# A mark on the tensor goes when the gradient does, where a reference would keep its memory.
_MARK = "_extra_point_version"


def mark_as_used(parameters: Iterable[Tensor]) -> None:
    for parameter in parameters:
        if (gradient := parameter.grad) is not None:
            setattr(gradient, _MARK, gradient._version)


def clear_used(parameters: Iterable[Tensor]) -> None:
    """Clears the gradients that nothing has touched since a step used them."""
    for parameter in parameters:
        gradient = parameter.grad
        if gradient is not None and getattr(gradient, _MARK, None) == gradient._version:
            parameter.grad = None


def clear(parameters: Iterable[Tensor]) -> None:
    for parameter in parameters:
        parameter.grad = None


def any_pending(parameters: Iterable[Tensor]) -> bool:
    """Whether there is a gradient other than 0."""
    gradients = (parameter.grad for parameter in parameters if parameter.grad is not None)
    return any(bool(whole(gradient.to_dense().ne(0).sum())) for gradient in gradients)


def call_adding(parameters: list[Tensor], closure: Callable[[], Any]) -> bool:
    """Calls the closure, and returns whether it added to the gradients without zeroing them."""
    before = [(p, p.grad, p.grad._version) for p in parameters if p.grad is not None]
    verdicts: list[bool] = []

    def look(_: Tensor) -> None:
        if not verdicts:
            verdicts.append(any(p.grad is x and x._version == version for p, x, version in before))

    # Afterwards is too late to look: backward() changes a gradient just as zeroing it does.
    hooks = [p.register_hook(look) for p in parameters if p.requires_grad]  # type: ignore[no-untyped-call]
    try:
        closure()
    finally:
        for hook in hooks:
            hook.remove()
    return verdicts[0] if verdicts else any(p.grad is x for p, x, _ in before)
