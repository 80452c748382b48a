"""Parameters that are spread over processes: the DTensors of FSDP2, and the pieces of FSDP1."""

import sys
from collections.abc import Iterable
from typing import Any

from torch import Tensor


def _is_sharded(tensor: Tensor) -> bool:
    # Not every build of PyTorch has the class DTensor to import.
    return hasattr(tensor, "full_tensor")


def whole(tensor: Any) -> Tensor:
    """All of a tensor. Every process that holds a shard must ask."""
    gathered: Tensor = tensor.full_tensor() if _is_sharded(tensor) else tensor
    return gathered


def local(tensor: Any) -> Tensor:
    """This process's part of a tensor."""
    part: Tensor = tensor.to_local() if _is_sharded(tensor) else tensor
    return part


def sharded_like(parameter: Any, tensor: Tensor) -> Tensor:
    """A whole tensor, the same in every process, spread as the parameter is."""
    if not _is_sharded(parameter):
        return tensor
    from torch.distributed.tensor import DTensor, Replicate

    mesh = parameter.device_mesh
    copies = DTensor.from_local(tensor, mesh, [Replicate()] * mesh.ndim, run_check=False)
    return copies.redistribute(mesh, parameter.placements)


def sharding_modules(parameters: Iterable[Tensor]) -> list[Any]:
    """The modules of FSDP2 that have any of the parameters, and have not gathered them now."""
    sharded = {id(parameter) for parameter in parameters if _is_sharded(parameter)}
    # Nothing public leads from a parameter to its module, so this reads PyTorch's own register.
    register = sys.modules.get("torch.distributed._composable_state")
    return [
        module
        for module in (list(getattr(register, "_module_state_mapping", ())) if sharded else ())
        if hasattr(module, "reshard") and not sharded.isdisjoint(map(id, module.parameters()))
    ]


def refuse_pieces(parameters: Iterable[Tensor], need: str) -> None:
    """FSDP1 hands out plain tensors, which do not say where the rest of a parameter is."""
    marks = "_is_flat_param", "_fsdp_flattened"
    if any(getattr(parameter, mark, False) for parameter in parameters for mark in marks):
        raise ValueError(
            f"{need} needs all the parameters as one vector, and FullyShardedDataParallel shows "
            "each process only its own piece. Shard the model with fully_shard, or use "
            "DistributedDataParallel."
        )
