"""Tells the gradients that were accumulated for a step from those that an earlier one left."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

import torch
from torch import Tensor

from ._torch_shards import whole

# A mark on the tensor goes when the gradient does, where a reference would keep its memory.
_MARK = "_extra_point_version"


def mark_as_used(parameters: Iterable[Tensor]) -> None:
    for parameter in parameters:
        if parameter.grad is not None:
            setattr(parameter.grad, _MARK, parameter.grad._version)


def clear_used(parameters: Iterable[Tensor], *, even_if_changed: bool) -> None:
    for parameter in parameters:
        if parameter.grad is not None and hasattr(parameter.grad, _MARK):
            is_unchanged = getattr(parameter.grad, _MARK) == parameter.grad._version
            if is_unchanged or even_if_changed:
                parameter.grad = None


def clear(parameters: Iterable[Tensor]) -> None:
    for parameter in parameters:
        parameter.grad = None


def any_pending(parameters: Iterable[Tensor]) -> bool:
    """Whether there is a gradient other than 0."""
    gradients = (parameter.grad for parameter in parameters if parameter.grad is not None)
    return any(bool(whole(gradient.to_dense().ne(0).sum())) for gradient in gradients)


def call_adding(parameters: list[Tensor], closure: Callable[[], Any]) -> list[Tensor | None] | None:
    """Calls the closure. Returns what its backward() gave each parameter in this process.

    Returns None if it cleared the gradients, and so did not add to them.
    """
    before = [(p, p.grad, p.grad._version) for p in parameters if p.grad is not None]
    verdicts: list[bool] = []
    added: list[Tensor | None] = [None] * len(parameters)

    def look(index: int, gradient: Tensor | None) -> None:
        if not verdicts:
            verdicts.append(any(p.grad is x and x._version == version for p, x, version in before))
        if verdicts[0] and gradient is not None:
            earlier, gradient = added[index], gradient.detach().to_dense()
            added[index] = gradient.clone() if earlier is None else earlier + gradient

    # Afterwards is too late to look: backward() changes a gradient just as clearing it does.
    hooks = [
        parameter.register_hook(partial(look, index))  # type: ignore[no-untyped-call]
        for index, parameter in enumerate(parameters)
        if parameter.requires_grad
    ]
    try:
        closure()
    finally:
        for hook in hooks:
            hook.remove()
    has_added = verdicts[0] if verdicts else any(p.grad is x for p, x, _ in before)
    return added if has_added else None


def scale(parameters: Iterable[Tensor], factor: float) -> None:
    for parameter in parameters:
        if parameter.grad is not None:
            gradient = parameter.grad
            parameter.grad = factor * gradient if factor else torch.zeros_like(gradient)
