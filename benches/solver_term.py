"""A family's set and l1 term, taken apart for the peers, with a prox that is not the product's."""

import sys
from collections import defaultdict

import numpy as np

from batch import Array
from harness import Json
from solver_families import Family, Rows


class Term:
    def __init__(self, family: Family) -> None:
        self.lower, self.upper = np.full(family.size, -np.inf), np.full(family.size, np.inf)
        self.l1 = np.broadcast_to(0.0 if family.l1 is None else family.l1, family.size)
        self.simplices: list[tuple[Rows, float]] = []
        self.cones: list[tuple[Rows, float]] = []
        first = 0
        for block in family.set.get("blocks", [family.set | {"size": family.size}]):
            self._add(block, np.arange(first, first + block["size"]))
            first += block["size"]
        alike = defaultdict(list)
        for entries, slope in self.cones:
            alike[len(entries), slope].append(entries)
        self._cone_groups = [(np.array(group), slope) for (_, slope), group in alike.items()]

    def _add(self, block: Json, entries: Rows) -> None:
        match block["type"]:
            case "free":
                pass
            case "orthant":
                self.lower[entries] = 0
            case "box":
                for name, bounds in (("lower", self.lower), ("upper", self.upper)):
                    given = np.array(block.get(name), dtype=float)
                    bounds[entries] = np.where(np.isnan(given), bounds[entries], given)
            case "simplex":
                self.lower[entries] = 0
                self.simplices.append((entries, block.get("total", 1.0)))
            case "cone":
                self.cones.append((entries, block["slope"]))
            case other:
                sys.exit(f"The peers take boxes, simplices and cones, and no set of type {other}.")

    def jacobi(self, diagonal: Array) -> Array:
        """Weights that are equal within each cone, so that it stays a round cone."""
        diagonal = diagonal.copy()
        for entries, _ in self._cone_groups:
            diagonal[entries] = diagonal[entries].mean(axis=1, keepdims=True)
        return 1 / diagonal

    def prox(self, x: Array, steps: Array | float) -> Array:
        """Of each row of x, with a step for each unknown. Its norm is that of Σxᵢ²/stepᵢ."""
        shrunk = x - np.clip(x, -steps * self.l1, steps * self.l1) if self.l1.any() else x
        z: Array = np.clip(shrunk, self.lower, self.upper)
        for entries, total in self.simplices:
            weights = np.broadcast_to(steps if np.ndim(steps) else 1.0, x.shape)
            z[..., entries] = _on_simplex(x[..., entries], weights[..., entries], total)
        for entries, slope in self._cone_groups:
            z[..., entries] = _on_cone(x[..., entries], slope)
        return z


def _on_simplex(x: Array, weights: Array, total: float) -> Array:
    """max(x − θw, 0), with the largest θ that any leading entries by x/w would need."""
    order = np.argsort(-x / weights, axis=-1)
    sums, shares = (np.take_along_axis(own, order, -1).cumsum(-1) for own in (x, weights))
    theta = ((sums - total) / shares).max(axis=-1, keepdims=True)
    return np.asarray(np.maximum(x - theta * weights, 0))


def _on_cone(x: Array, slope: float) -> Array:
    axis, rest = x[..., :1], x[..., 1:]
    radius = np.linalg.norm(rest, axis=-1, keepdims=True)
    height = np.maximum(axis + slope * radius, 0) / (1 + slope**2)
    on_surface = np.concatenate([height, slope * height * rest / np.where(radius, radius, 1)], -1)
    return np.where(radius <= slope * axis, x, on_surface)
