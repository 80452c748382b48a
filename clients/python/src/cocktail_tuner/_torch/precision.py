"""Parameters in half precision, which would round away a small step. Their run is in float32."""

import torch
from torch import Tensor

HALF = frozenset({torch.float16, torch.bfloat16})


def wide(parameter: Tensor) -> torch.dtype:
    """The type of this parameter's part of the state."""
    return torch.float32 if parameter.dtype in HALF else parameter.dtype


def followed(master: Tensor | None, parameter: Tensor) -> Tensor:
    """The master copy, except in the entries that have been changed since it was written."""
    held = parameter.detach()
    if master is None:
        return held.float()
    return torch.where(master.to(held.dtype) == held, master, held.float())
