"""A model's parameters as one vector, with PyTorch's foreach operations for its arithmetic."""

import math
import operator
from collections.abc import Iterable, Sequence
from typing import Any

import torch
from torch import Tensor

from .._running.scheme import Multiple
from .shards import whole

_PLAIN = {Tensor, torch.nn.Parameter}


class Steps(float):
    """A tuple's step along F, with the length that each parameter takes in its place."""

    each: list[float]

    @classmethod
    def of(cls, step: float, each: Iterable[float]) -> "Steps":
        steps = cls(step)
        steps.each = list(each)
        return steps

    def __truediv__(self, divisor: float) -> "Steps":
        return Steps.of(float(self) / divisor, (step / divisor for step in self.each))

    def __neg__(self) -> "Steps":
        return self / -1.0


def _foreach(name: str, first: Sequence[Tensor], *others: Any, **keywords: float) -> Any:
    """Calls `torch._foreach_<name>`. `others` are lists as long as the first, or numbers."""
    if _PLAIN.issuperset(map(type, first)):
        return getattr(torch, f"_foreach_{name}")(first, *others, **keywords)
    # Sharded tensors lack some of these operations, and cannot share a call with plain ones.
    columns = (other if isinstance(other, list) else [other] * len(first) for other in others)
    return [getattr(x, name)(*own, **keywords) for x, *own in zip(first, *columns, strict=True)]


class Blocks:
    """One vector, held as a tensor for each parameter. Methods that end in _ work in place."""

    def __init__(self, tensors: Iterable[Tensor]) -> None:
        self.tensors = list(tensors)

    def __add__(self, other: "Blocks") -> "Blocks":
        return Blocks(_foreach("add", self.tensors, other.tensors))

    def __sub__(self, other: "Blocks") -> "Blocks":
        return Blocks(_foreach("sub", self.tensors, other.tensors))

    def __rmul__(self, factor: float) -> "Blocks":
        factors = factor.each if isinstance(factor, Steps) else factor
        return Blocks(_foreach("mul", self.tensors, factors))

    def clone(self) -> "Blocks":
        return 1.0 * self

    def copy_(self, other: "Blocks") -> "Blocks":
        _foreach("copy_", self.tensors, other.tensors)
        return self

    def add_(self, multiples: Iterable[Multiple]) -> "Blocks":
        for vector, factor in _collected(multiples):
            if not isinstance(factor, Steps):
                _foreach("add_", self.tensors, vector.tensors, alpha=factor)
                continue
            for step in set(factor.each):
                takers = [index for index, own in enumerate(factor.each) if own == step]
                ours, theirs = ([x.tensors[index] for index in takers] for x in (self, vector))
                _foreach("add_", ours, theirs, alpha=step)
        return self

    def assign_(self, multiples: list[Multiple]) -> "Blocks":
        """Becomes the sum, in which it may itself appear with a plain number as its factor."""
        own = [multiple.factor for multiple in multiples if multiple.vector is self]
        if own:
            _foreach("mul_", self.tensors, sum(own))
        else:
            _foreach("zero_", self.tensors)
        return self.add_(multiple for multiple in multiples if multiple.vector is not self)

    def equals(self, other: "Blocks") -> bool:
        if self is other:
            return True
        if self.tensors[0].is_cpu:
            return all(map(torch.equal, self.tensors, other.tensors))
        # `torch.equal` would wait for the device once for each tensor.
        return (self - other).norm() == 0

    def norm(self) -> float:
        """Of the whole vector, so every process that holds a shard gets the same number."""
        if _PLAIN.issuperset(map(type, self.tensors)):
            norms = _foreach("norm", self.tensors)
        else:
            norms = [whole(torch.linalg.vector_norm(tensor)) for tensor in self.tensors]
        device = norms[0].device
        if not all(norm.device == device for norm in norms):
            norms = [norm.to(device) for norm in norms]
        return math.hypot(*torch.stack(norms).tolist())


def _collected(multiples: Iterable[Multiple]) -> Iterable[tuple[Blocks, float]]:
    """Each vector once, with the sum of its factors, since each costs a pass through memory."""
    sums: dict[Blocks, float] = {}
    for factor, vector, minus in multiples:
        for x, own in [(vector, factor)] + ([] if minus is None else [(minus, -factor)]):
            sums[x] = _sum(sums[x], own) if x in sums else own
    return sums.items()


def _sum(a: float, b: float) -> float:
    # A changed lr turns all the steps along F into `Steps`, and no other factor.
    if isinstance(a, Steps) and isinstance(b, Steps):
        return Steps.of(a + b, map(operator.add, a.each, b.each))
    return a + b
