"""Classes to post."""

import json
import random
from pathlib import Path

from .client import Json


def tiny(name: str) -> Json:
    """Three instances whose numbers follow from the name, so a stored copy can be checked."""
    draw = random.Random(name)

    def instance() -> Json:
        skew, offset = draw.uniform(0, 1), [draw.uniform(-1, 1), draw.uniform(-1, 1)]
        return {"type": "affine", "matrix": [[1, skew], [-skew, 1]], "offset": offset}

    instances = [instance() for _ in range(3)]
    return {"name": name, "instances": instances, "tuning": {"baselines": False, "budget": 20}}


def slow(name: str, condition: int = 500, count: int = 16, dimension: int = 200) -> Json:
    """Takes a second or more to tune, which leaves time to interrupt it."""
    size = {"count": count, "dimension": dimension, "condition": condition}
    instances = [{"type": "generated", "seed": 1, "family": "diagonal-skew", **size}]
    return {"name": name, "instances": instances, "tuning": {"baselines": False}}


def endless(name: str) -> Json:
    """Tunes for longer than any test waits."""
    problem_class = slow(name, condition=100_000, dimension=300)
    problem_class["tuning"] = {"tolerance": 1e-10, "guarantee": "lyapunov", "budget": 1_000_000}
    return problem_class


def sparse(name: str, order: int, diagonal: float = 2.001) -> Json:
    """A tridiagonal matrix, stored and not tuned. The nearer `diagonal` is to 2, the harder."""
    inner = list(range(order - 1))
    outer = [index + 1 for index in inner]
    matrix = {
        "shape": [order, order],
        "rows": [*range(order), *inner, *outer],
        "cols": [*range(order), *outer, *inner],
        "values": [diagonal] * order + [-1.25] * len(inner) + [-0.75] * len(inner),
    }
    return {"name": name, "instances": [{"type": "affine", "matrix": matrix}], "tuning": False}


def saved(problem_class: Json, folder: Path) -> Path:
    path = folder / f"{problem_class['name']}.json"
    path.write_text(json.dumps(problem_class))
    return path


def result(tuning: Json) -> Json:
    """What two tunings of equal classes must agree on."""
    assert tuning["status"] == "succeeded", tuning
    return {member: value for member, value in tuning["cocktail"].items() if member != "tuning"}
