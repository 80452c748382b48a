"""A model's parameters as one vector."""

import math
from collections.abc import Iterable

import torch
from torch import Tensor

from .shards import whole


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


class Blocks:
    """One vector, held as a tensor for each parameter."""

    def __init__(self, tensors: Iterable[Tensor]) -> None:
        self.tensors = list(tensors)

    def __add__(self, other: "Blocks") -> "Blocks":
        return Blocks(map(torch.add, self.tensors, other.tensors))

    def __sub__(self, other: "Blocks") -> "Blocks":
        return Blocks(map(torch.sub, self.tensors, other.tensors))

    def __rmul__(self, factor: float) -> "Blocks":
        if isinstance(factor, Steps):
            return Blocks(map(torch.mul, self.tensors, factor.each))
        return Blocks(factor * tensor for tensor in self.tensors)

    def equals(self, other: "Blocks") -> bool:
        return self is other or all(map(torch.equal, self.tensors, other.tensors))

    def norm(self) -> float:
        """Of the whole vector, so every process that holds a shard gets the same number."""
        # Squares overflow early in half precision.
        wide = (x.to(torch.promote_types(x.dtype, torch.float32)) for x in self.tensors)
        return math.hypot(*(float(whole(torch.linalg.vector_norm(x))) for x in wide))
