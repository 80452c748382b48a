"""The problem that each stored cocktail is run on, and its solution by NumPy alone."""

import json
from typing import NamedTuple

import numpy as np
from under_test import read

FIRST = {
    "monotone": {"type": "affine", "matrix": [[1, 2], [-2, 1]], "offset": [-1, 5]},
    "minimization": {"type": "affine", "matrix": [[2, 1], [1, 1.5]], "offset": [-2, 3]},
}
SECOND = read("2-problems.json")


class Problem(NamedTuple):
    instance: dict
    set: dict
    l1: list | float

    @property
    def matrix(self):
        """F's matrix, if F is affine."""
        return np.array(self.instance["matrix"], float) if "matrix" in self.instance else None

    @property
    def start(self):
        return np.zeros(len((self.instance.get("matrix") or self.instance["features"])[0]))

    def operator(self, z):
        if self.matrix is not None:
            return self.matrix @ z + self.instance["offset"]
        features = np.array(self.instance["features"])
        errors = 1 / (1 + np.exp(-features @ z)) - self.instance["labels"]
        return features.T @ errors / len(errors) + self.instance["penalty"] * z

    def solution(self):
        """Forward–backward steps, until they stand still."""
        step, z = 0.1, self.start
        if self.matrix is not None:
            lipschitz = np.linalg.norm(self.matrix, 2)
            is_symmetric = np.array_equal(self.matrix, self.matrix.T)
            step = 1 / lipschitz if is_symmetric else 0.5 / lipschitz**2
        for _ in range(20_000):
            moved = z - step * self.operator(z)
            shrunk = np.sign(moved) * np.maximum(abs(moved) - step * np.array(self.l1), 0)
            z, last = project(self.set, shrunk), z
            if np.linalg.norm(z - last) < 1e-15:
                return z
        raise AssertionError("The steps did not settle.")


def problem_for(path):
    if path.name.startswith("2-"):
        stored = SECOND[path.name.removeprefix("2-").removesuffix("-cocktail.json")]
        region = stored.get("set", {"type": "free"})
        return Problem(stored["instances"][0], region, stored.get("l1", 0))
    guarantee = json.loads(path.read_text())["guarantee"]
    region = {"type": "orthant" if guarantee["constrained"] else "free"}
    return Problem(FIRST[guarantee["kind"]], region, 0)


def project(region, z):
    match region["type"]:
        case "free":
            return z
        case "orthant":
            return np.maximum(z, 0)
        case "box":
            # NumPy reads null as NaN, which fmax and fmin pass over.
            lower, upper = (np.array(region[side], float) for side in ("lower", "upper"))
            return np.fmin(np.fmax(z, lower), upper)
        case "ball":
            away = z - region.get("center", 0)
            return z - away + away / max(1, np.linalg.norm(away) / region["radius"])
        case "simplex":
            levels = (np.cumsum(np.sort(z)[::-1]) - region["total"]) / np.arange(1, len(z) + 1)
            return np.maximum(z - levels.max(), 0)
        case "cone":
            slope, width = region["slope"], np.linalg.norm(z[1:])
            if width <= slope * z[0]:
                return z
            height = max(0, (z[0] + slope * width) / (1 + slope**2))
            return np.array([height, *(slope * height * z[1:] / width)])
        case "product":
            parts = np.split(z, np.cumsum([block["size"] for block in region["blocks"]])[:-1])
            return np.concatenate(list(map(project, region["blocks"], parts)))
    raise AssertionError(region)
