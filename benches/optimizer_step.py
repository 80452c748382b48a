"""The time of one step of ExtraPoint in an ordinary loop, over that of PyTorch's own optimizers.

A schedule is set beside SGD with Nesterov's momentum, and a guard beside Adam. The peers run both
as they do by default on a CPU, and with foreach=True, which is their default on a GPU. All take
turns in one process, and each time is a median. Needs the package cocktail-tuner, and PyTorch.
"""

import statistics
import time
from collections.abc import Callable
from functools import partial

import torch

import harness
from cocktail_tuner.torch import ExtraPoint

Make = Callable[[list[torch.Tensor]], torch.optim.Optimizer]

FACTS = {"kind": "minimization", "mu": 0.01, "lipschitz": 1.0, "constrained": True}
NESTEROV = {"alpha": 0.01, "beta": 0.5, "gamma": 0.8}
OPTIMISTIC = {"alpha": 0.01, "gamma": 0.8, "tau": 0.005}


def schedule(parameters: dict[str, float], region: str = "free") -> Make:
    """Nothing proves these cocktails, which is of no account for the time of a step."""
    stages = [parameters, parameters | {"alpha": parameters["alpha"] / 2}]
    cocktail = {
        "format": 2,
        "scheme": "five",
        "parameters": parameters,
        "guarantee": {"type": "lyapunov", "noise": 0.1, **FACTS},
        "schedule": [{"parameters": stage, "evaluations": 20} for stage in stages],
    }
    return partial(ExtraPoint, cocktail=cocktail, set=region)


def guard(parameters: dict[str, float]) -> Make:
    fallback = {"scheme": "five", "parameters": {"alpha": 0.01}}
    cocktail = {
        "format": 2,
        "scheme": "five",
        "parameters": parameters,
        "guarantee": {"type": "guarded", **FACTS},
        "guard": {"allowance": 4, "rate_per_evaluation": 0.9999, "fallback": fallback},
    }
    return partial(ExtraPoint, cocktail=cocktail, set="free")


SGD = partial(torch.optim.SGD, lr=0.01, momentum=0.8, nesterov=True)
PEERS: dict[str, Make] = {
    "SGD": SGD,
    "SGD foreach": partial(SGD, foreach=True),
    "Adam": torch.optim.Adam,
    "Adam foreach": partial(torch.optim.Adam, foreach=True),
}
OURS = {
    "schedule, β and γ": (schedule(NESTEROV), "SGD"),
    "schedule, γ and τ": (schedule(OPTIMISTIC), "SGD"),
    "guard, β and γ": (guard(NESTEROV), "Adam"),
    "guard, γ and τ": (guard(OPTIMISTIC), "Adam"),
    "schedule, β and γ, on an orthant": (schedule(NESTEROV, "orthant"), "SGD"),
}


def medians(count: int, size: int, steps: int) -> dict[str, float]:
    """Each optimizer's seconds for a step. The gradients shrink, so a guard's best point moves."""
    torch.manual_seed(0)
    values = [torch.randn(size) for _ in range(count)]
    gradients = [torch.empty(size) for _ in values]
    optimizers = {}
    for name, make in (PEERS | {name: make for name, (make, _) in OURS.items()}).items():
        parameters = [value.clone().requires_grad_() for value in values]
        for parameter, gradient in zip(parameters, gradients, strict=True):
            parameter.grad = gradient
        optimizers[name] = make(parameters)
    times: dict[str, list[float]] = {name: [] for name in optimizers}
    for step in range(steps):
        for name, optimizer in optimizers.items():
            for gradient, value in zip(gradients, values, strict=True):
                torch.mul(value, 0.99**step, out=gradient)
            start = time.perf_counter()
            optimizer.step()
            times[name].append(time.perf_counter() - start)
    assert not any(getattr(optimizer, "tripped", False) for optimizer in optimizers.values())
    return {name: statistics.median(seconds) for name, seconds in times.items()}


def main() -> None:
    quick = harness.parser(__doc__).parse_args().quick
    torch.set_num_threads(1)
    models = [(1, 1000, 5), (3, 10, 5)] if quick else [(1, 10**7, 30), (200, 1000, 300)]
    print(f"PyTorch {torch.__version__}, float32, one thread of a CPU\n")
    print("| Parameters | Cocktail | ms | Peer | Over the peer | Over the peer with foreach |")
    print("| --- | --- | --- | --- | --- | --- |")
    for count, size, steps in models:
        seconds = medians(count, size, steps)
        for name, (_, peer) in OURS.items():
            ours = seconds[name]
            ratios = " | ".join(f"{ours / seconds[x]:.2f}" for x in (peer, f"{peer} foreach"))
            print(f"| {count} × {size:,} | {name} | {1e3 * ours:.2f} | {peer} | {ratios} |")


if __name__ == "__main__":
    main()
