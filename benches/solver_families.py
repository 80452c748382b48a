"""Families of problems 0 ∈ Mz + q + ∂g(z): read from a folder, or generated from a seed."""

import json
import sys
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import linalg, sparse

from batch import Array
from harness import Json

Rows = NDArray[np.int64]

# A shared matrix with a smaller share of non-zeros is handed to every solver as a sparse one.
SPARSE = 0.1
TRAINING_STRIDE = 4


@dataclass(frozen=True)
class Family:
    name: str
    kind: str
    set: Json
    l1: float | list[float] | None
    matrix: Any
    """One for all rows, dense or sparse, or a dense stack with one for each."""
    offsets: Array

    def __len__(self) -> int:
        return len(self.offsets)

    @property
    def size(self) -> int:
        return int(self.offsets.shape[1])

    @property
    def is_stack(self) -> bool:
        return bool(self.matrix.ndim == 3)

    @property
    def is_gradient(self) -> bool:
        return self.kind == "minimization"

    def matrix_of(self, row: int) -> Any:
        return self.matrix[row] if self.is_stack else self.matrix

    def take(self, rows: Rows) -> "Family":
        matrix = self.matrix[rows] if self.is_stack else self.matrix
        return replace(self, matrix=matrix, offsets=self.offsets[rows])

    def split(self) -> tuple["Family", "Family"]:
        """The training rows, and the fresh ones."""
        rows = np.arange(len(self))
        return self.take(rows[::TRAINING_STRIDE]), self.take(rows[rows % TRAINING_STRIDE > 0])


def read(arrays: Path) -> Family:
    description = arrays.with_suffix(".json")
    if not (arrays.is_file() and description.is_file()):
        sys.exit(f"A class needs both {arrays} and {description}.")
    body = json.loads(description.read_text())
    with np.load(arrays) as archive:
        matrix, offsets = archive["matrix"], archive["offsets"]
    if matrix.ndim == 2 and np.count_nonzero(matrix) < SPARSE * matrix.size:
        matrix = sparse.csr_array(matrix)
    region = body.get("set", {"type": "free"})
    return Family(
        arrays.stem, body.get("kind", "monotone"), region, body.get("l1"), matrix, offsets
    )


def controller(count: int, masses: int = 6, steps: int = 10) -> Family:
    """Condensed model predictive control of a row of masses on springs, from random states.

    Each actuator pulls two neighbours together, with a force of at most 1/2.
    """
    inputs, states = masses // 2, 2 * masses
    flow = np.zeros((states + inputs, states + inputs))
    flow[:masses, masses:states] = np.eye(masses)
    flow[masses:states, :masses] = np.eye(masses, k=1) + np.eye(masses, k=-1) - 2 * np.eye(masses)
    flow[masses:states, states:] = np.kron(np.eye(inputs), [[1], [-1]])
    a, b = np.hsplit(linalg.expm(0.5 * flow)[:states], [states])
    powers = [np.linalg.matrix_power(a, k) for k in range(steps + 1)]
    forced = np.sum([np.kron(np.eye(steps, k=-k), powers[k] @ b) for k in range(steps)], axis=0)
    matrix = forced.T @ forced + np.eye(steps * inputs)
    initial = np.random.default_rng(0).uniform(-1, 1, (count, states))
    offsets = initial @ (np.vstack(powers[1:]).T @ forced)
    box = {"type": "box", "lower": -0.5, "upper": 0.5}
    return Family("masses", "minimization", box, None, (matrix + matrix.T) / 2, offsets)


def obstacle(side: int, count: int) -> Family:
    """A membrane over a flat obstacle, under smooth random loads. z is the gap between the two.

    M is the five-point Laplacian on a square grid, so κ grows as the number of unknowns does.
    """
    line = sparse.diags_array([-1.0, 2.0, -1.0], offsets=[-1, 0, 1], shape=(side, side))
    waves = np.sin(np.pi * np.outer(np.arange(1, 5), np.arange(1, side + 1) / (side + 1)))
    amplitudes = np.random.default_rng(0).standard_normal((count, len(waves), len(waves)))
    offsets = (waves.T @ amplitudes @ waves).reshape(count, -1)
    matrix = sparse.csr_array(sparse.kronsum(line, line))
    return Family(
        f"obstacle-{side * side}", "minimization", {"type": "orthant"}, None, matrix, offsets
    )


def dense(size: int, count: int) -> Family:
    random = np.random.default_rng(0)
    factor = random.standard_normal((size, size)) / np.sqrt(size)
    matrix, offsets = factor @ factor.T + 0.04 * np.eye(size), random.standard_normal((count, size))
    return Family(f"dense-{size}", "minimization", {"type": "orthant"}, None, matrix, offsets)
