"""A PyTorch model's parameters and gradients, with the term and the weights that act on them."""

from collections.abc import Callable
from functools import reduce
from typing import Any

import torch
from torch import Tensor

from .._inputs.doubles import Array
from .._running.prox import Arrays, Prox
from .._term import Term
from .blocks import Blocks, Steps
from .precision import HALF, followed, wide
from .shards import local, refuse_pieces, sharded_like, sharding_modules, whole


class Layout:
    """All the parameters in order as one flat tensor, with the weights and the prox that act on it.

    It is on the first parameter's device, in the widest of their types and at least in float32.
    Sharded parameters are gathered, so each process has all of it.
    """

    def __init__(self, parameters: list[Tensor], term: Term, weights: Array | None) -> None:
        self._parameters, self._device = parameters, parameters[0].device
        self._sizes = [parameter.numel() for parameter in parameters]
        self._dtype = reduce(torch.promote_types, (p.dtype for p in parameters), torch.float32)
        self.epsilon = max(torch.finfo(parameter.dtype).eps for parameter in parameters)
        self.term = term
        self._modules: list[Any] = []
        self.weights = None if weights is None else self._tensor(weights)
        # With no term, or with a projection that is right as it is, nothing needs to be flat.
        is_bare = term.function == "project" and term.l1 is None and weights is None
        self.prox = None
        if not (term.is_zero or is_bare):
            refuse_pieces(parameters, "A set or an l1 term")
            self.prox = Prox(term, sum(self._sizes), weights, Arrays(torch, self._tensor))

    def flatten(self, x: Blocks) -> Tensor:
        parts = (whole(tensor).reshape(-1) for tensor in x.tensors)
        return torch.cat([part.to(self._device, self._dtype) for part in parts])

    def split(self, flat: Tensor) -> Blocks:
        parts = zip(torch.split(flat, self._sizes), self._parameters, strict=True)
        return Blocks(
            sharded_like(p, part.reshape(p.shape).to(p.device, wide(p), copy=True))
            for part, p in parts
        )

    def forget_copies(self) -> None:
        """Drops what PyTorch has made of the parameters' old values, and would go on using."""
        # The outermost autocast keeps its casts until it ends.
        torch.clear_autocast_cache()
        # FSDP2 keeps the weights that it gathered for a forward pass until a backward one.
        self._modules = self._modules or sharding_modules(self._parameters)
        for module in self._modules:
            module.reshard()

    def _tensor(self, array: Any) -> Tensor:
        dtype = self._dtype if array.dtype.kind == "f" else torch.int64
        return torch.as_tensor(array, dtype=dtype, device=self._device)


def _storage(tensor: Tensor) -> int:
    return local(tensor).untyped_storage().data_ptr()


class Model:
    """The parameters, and what acts on them. `project` is called with them at its point."""

    def __init__(
        self,
        groups: list[dict[str, Any]],
        layout: Layout,
        project: Callable[[], object] | None,
        prox: Callable[[Tensor, float], Tensor] | None,
    ) -> None:
        self.parameters: list[Tensor] = [p for group in groups for p in group["params"]]
        self._ascends = [group["maximize"] for group in groups for _ in group["params"]]
        self.halves = [index for index, p in enumerate(self.parameters) if p.dtype in HALF]
        """The places of the parameters that are in half precision."""
        self.is_free = layout.term.is_zero
        self._layout, self.epsilon = layout, layout.epsilon
        self._given_project, self._given_prox = project, prox

    def live(self, master: Callable[[int], Tensor | None]) -> Blocks:
        """The parameters themselves, and for each in half precision a new tensor in float32.

        `master` gives for its place what was last written there, if anything was.
        """
        held = Blocks(self.parameters)
        for index in self.halves:
            held.tensors[index] = followed(master(index), self.parameters[index])
        return held

    def read(self, master: Callable[[int], Tensor | None]) -> Blocks:
        return self.live(master).clone()

    def write(self, x: Blocks) -> None:
        pairs = [
            (p, new) for p, new in zip(self.parameters, x.tensors, strict=True) if p is not new
        ]
        if pairs:
            targets, sources = map(Blocks, zip(*pairs, strict=True))
            targets.copy_(sources)
        self._layout.forget_copies()

    @property
    def has_gradient(self) -> bool:
        return any(parameter.grad is not None for parameter in self.parameters)

    def value(self, *, copy: bool = True) -> Blocks:
        """F, from the parameters' gradients. A missing one is 0."""
        value = Blocks(
            torch.zeros_like(p) if (x := p.grad) is None else x.to_dense() for p in self.parameters
        )
        for index in self.halves:
            value.tensors[index] = value.tensors[index].float()
        if any(self._ascends):
            value = Steps.of(1.0, (-1.0 if ascends else 1.0 for ascends in self._ascends)) * value
        elif copy:
            value = value.clone()
        layout = self._layout
        if layout.weights is None:
            return value
        return layout.split(layout.weights * layout.flatten(value))

    def start(self, x: Blocks) -> Blocks:
        layout = self._layout
        if layout.prox is None:
            return self._project(x)
        flat = layout.flatten(x)
        return layout.split(layout.prox.start(flat, self._function(), lambda: layout.epsilon))

    def prox(self, x: Blocks, step: float) -> Blocks:
        layout = self._layout
        if layout.prox is None:
            return self._project(x)
        if isinstance(step, Steps):
            # Each parameter takes its part of the prox for its own step. That is exact if the
            # term does not tie together parameters whose steps differ, and a set takes no step.
            ends = {length: self.prox(x, length) for length in dict.fromkeys(step.each)}
            return Blocks(ends[length].tensors[index] for index, length in enumerate(step.each))
        flat = layout.flatten(x)
        return layout.split(layout.prox(flat, step, self._function(), lambda: layout.epsilon))

    def norm(self, x: Blocks) -> float:
        layout = self._layout
        if layout.weights is not None:
            return float(torch.linalg.vector_norm(layout.flatten(x) / layout.weights.sqrt()))
        return x.norm()

    def is_near(self, x: Blocks, y: Blocks) -> bool:
        """Whether they differ by no more than the rounding of a projection."""
        return not (x - y).norm() > 4 * self.epsilon * y.norm()

    def _function(self) -> Callable[..., Tensor]:
        return self._flat_prox if self._layout.term.function == "prox" else self._flat_project

    def _project(self, x: Blocks) -> Blocks:
        if self._given_project is None:
            return x
        self.write(x)
        returned = self._given_project()
        if isinstance(returned, Tensor) and not any(
            _storage(returned) == _storage(parameter) for parameter in self.parameters
        ):
            raise RuntimeError(
                "project returned a new tensor. It must change the parameters in place, "
                "as clamp_ does and clamp does not."
            )
        return self.read(x.tensors.__getitem__)

    def _flat_project(self, x: Tensor) -> Tensor:
        return self._layout.flatten(self._project(self._layout.split(x)))

    def _flat_prox(self, x: Tensor, step: float) -> Tensor:
        assert self._given_prox is not None
        shape, returned = tuple(x.shape), self._given_prox(x, step)
        if not isinstance(returned, Tensor):
            raise TypeError(f"prox returned {returned!r:.60}. It must return a tensor.")
        if returned.shape != shape:
            raise ValueError(
                f"prox returned the shape {tuple(returned.shape)}. It must be that of x, {shape}."
            )
        return returned
