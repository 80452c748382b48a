"""Each group's `lr`: the step that the cocktail takes now, unless a scheduler has changed it."""

import math
from dataclasses import replace
from typing import Any, TypeVar

from .._plan import Five, Nine, Plan
from .blocks import Steps

Scheme = TypeVar("Scheme", bound=Five | Nine)


def own_rate(plan: Plan, parameters: Five | Nine) -> float:
    """α, or 1/L for a tuple that has none."""
    return (parameters.alpha if isinstance(parameters, Five) else 0) or 1 / plan.lipschitz


def factors(groups: list[dict[str, Any]], rate: float) -> list[float]:
    """For each parameter, its group's `lr` as a multiple of the cocktail's own `rate`."""
    each = []
    for index, group in enumerate(groups):
        try:
            factor = float(group["lr"]) / rate
        except (TypeError, ValueError):
            factor = math.nan
        if not 0 <= factor < math.inf:
            raise ValueError(
                f"The lr of group {index} is {group['lr']!r}. Give 0, or a finite number with the "
                f"sign of the cocktail's own, {rate}."
            )
        each += [factor] * len(group["params"])
    return each


def rescaled(plan: Plan, each: list[float]) -> Plan:
    """The plan with every step along F multiplied by each parameter's factor."""

    def scale(parameters: Scheme) -> Scheme:
        is_five = isinstance(parameters, Five)
        steps: dict[str, Any] = {}
        for name in ("alpha", "eta", "tau") if is_five else ("t3", "t4", "t5", "t9"):
            step = getattr(parameters, name)
            steps[name] = Steps.of(step, (step * factor for factor in each))
        scaled: Any = parameters
        result: Scheme = replace(scaled, **steps)
        return result

    guard = plan.guard
    return replace(
        plan,
        parameters=scale(plan.parameters),
        guard=replace(guard, fallback=scale(guard.fallback)) if guard else None,
        schedule=tuple(replace(s, parameters=scale(s.parameters)) for s in plan.schedule),
    )


def follow(groups: list[dict[str, Any]], before: float, after: float) -> None:
    """Moves each `lr` with the cocktail's own, and keeps the factor that a scheduler gave it."""
    if after != before:
        for group in groups:
            group["lr"] = float(group["lr"]) / before * after
