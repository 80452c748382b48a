"""A class's instances as stacked arrays, with their solutions."""

import sys
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from harness import Json

Array = NDArray[np.float64]

TOLERANCE = 1e-6
PARAMETERS = ("alpha", "beta", "gamma", "eta", "tau")

TWIN_GAIN = 1.03
TWINS_ON_A_SET, TWINS_ON_NO_SET, MOST_TWINS = 16, 8, 32


@dataclass(frozen=True)
class Batch:
    """Operators F(z) = Mz + q of one size, on the set z ≥ `floor`. Runs start at 0."""

    matrices: Array
    offsets: Array
    solutions: Array
    floor: float
    mu: float
    lipschitz: float


def stack(body: Json, instances: list[Json]) -> Batch:
    floor = {"free": -np.inf, "orthant": 0.0}.get(body.get("set", {}).get("type", "free"))
    plain = all(
        set(each) == {"type", "matrix", "offset"}
        and isinstance(each["matrix"], list)
        and len(each["offset"]) == len(instances[0]["offset"])
        for each in instances
    )
    if floor is None or not plain or not instances or not {"mu", "lipschitz"} <= set(body):
        sys.exit(
            "The peers need a declared mu and lipschitz, a free set or the orthant, and dense "
            "affine instances of one size, each with an offset and no start."
        )
    matrices = np.array([each["matrix"] for each in instances], dtype=float)
    offsets = np.array([each["offset"] for each in instances], dtype=float)
    return _solved(matrices, offsets, floor, body["mu"], body["lipschitz"])


def with_twins(batch: Batch, seed: int) -> Batch:
    """Adds the twins that a guarded tuning of small affine instances gets (docs/guarantees.md)."""
    random, count = np.random.default_rng(seed), len(batch.offsets)
    least = TWINS_ON_A_SET if batch.floor == 0 else TWINS_ON_NO_SET
    matrices, offsets = list(batch.matrices), list(batch.offsets)
    for twin in range(min(max(count, least - count % 2), MOST_TWINS)):
        turn, own = divmod(twin, count)
        matrix, offset = batch.matrices[own], batch.offsets[own]
        offset = (-1) ** (turn + 1) * (random.permutation(offset) if turn else offset)
        if batch.floor == 0 and (offset >= 0).all():
            # The start would be the solution.
            offset = random.permutation(batch.offsets[own])
        # On a free set the eigenvalues decide what is stable, and none can grow beyond L.
        room = (
            np.inf if batch.floor == 0 else batch.lipschitz / abs(np.linalg.eigvals(matrix)).max()
        )
        gain = np.clip(room, 1, TWIN_GAIN)
        matrices.append(gain * matrix)
        offsets.append(gain * offset)
    return _solved(np.array(matrices), np.array(offsets), batch.floor, batch.mu, batch.lipschitz)


def _solved(matrices: Array, offsets: Array, floor: float, mu: float, lipschitz: float) -> Batch:
    solve = _complementary_point if floor == 0 else _root
    solutions = np.array([solve(*pair) for pair in zip(matrices, offsets, strict=True)])
    if not solutions.any(axis=1).all():
        sys.exit("An instance is solved at its start, so it has no cost. Leave it out.")
    return Batch(matrices, offsets, solutions, floor, mu, lipschitz)


def _root(matrix: Array, offset: Array) -> Array:
    return np.asarray(np.linalg.solve(matrix, -offset), dtype=np.float64)


def _complementary_point(matrix: Array, offset: Array) -> Array:
    """Murty's least-index pivoting, which ends for every strongly monotone matrix."""
    free = offset < 0
    while True:
        z = np.zeros(len(offset))
        z[free] = _root(matrix[np.ix_(free, free)], offset[free])
        negative = np.where(free, z, matrix @ z + offset) < -1e-12 * np.abs(offset).max()
        if not negative.any():
            return z
        free[negative.argmax()] ^= True
