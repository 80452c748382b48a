"""Classes to post."""

import json
import random
from pathlib import Path

from .client import Client, Json
from .database import Database


def tiny(name: str) -> Json:
    """Three instances whose numbers follow from the name, so a stored copy can be checked."""
    draw = random.Random(name)

    def instance() -> Json:
        skew, offset = draw.uniform(0, 1), [draw.uniform(-1, 1), draw.uniform(-1, 1)]
        return {"type": "affine", "matrix": [[1, skew], [-skew, 1]], "offset": offset}

    instances = [instance() for _ in range(3)]
    return {"name": name, "instances": instances, "tuning": {"baselines": False, "budget": 20}}


def slow(name: str, condition: int = 500, count: int = 16, dimension: int = 200) -> Json:
    """Takes about a second to tune. A test that must interrupt it takes a `Held` one."""
    size = {"count": count, "dimension": dimension, "condition": condition}
    instances = [{"type": "generated", "seed": 1, "family": "diagonal-skew", **size}]
    return {"name": name, "instances": instances, "tuning": {"baselines": False}}


def endless(name: str) -> Json:
    """Tunes for longer than any test waits."""
    problem_class = slow(name, condition=100_000, dimension=300)
    problem_class["tuning"] = {"tolerance": 1e-10, "guarantee": "lyapunov", "budget": 1_000_000}
    return problem_class


class Held:
    """A tuning that cannot end until it is let go, however fast the machine.

    It starts as an endless one. Letting go makes its row that of a tuning of the slow class, so the
    worker that has it goes on for ever, and the next one gives the slow class's cocktail.
    """

    def __init__(self, client: Client, database: Database, name: str, options: str) -> None:
        """`options` are those of a tuning of the slow class, as they are stored."""
        self.database, self.name, self.options = database, name, options
        client.store(slow(name))
        self.tuning = client.submit(endless(f"{name}-held"))

    def let_go(self) -> None:
        source = f"SELECT id, name, version, facts FROM classes WHERE name = '{self.name}'"
        self.database.execute(
            f"UPDATE tunings SET (class_id, class_name, class_version, facts) = ({source}), "
            f"options = '{self.options}' WHERE id = '{self.tuning}'"
        )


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
