"""What a solve costs from Python, beside the arithmetic in it.

Usage: OMP_NUM_THREADS=1 python benches/one_solver.py. It needs the build that has the engine.
Each pair is timed in turns, by processor time, and the least of each side's times counts.
"""

import time
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

import cocktail_tuner as ct

Array = NDArray[np.float64]

BOX = {"type": "box", "lower": -1, "upper": 1}
PLAIN: dict[str, Any] = {"guarantee": "lyapunov", "scaling": "none", "assume": "constants"}
PLAIN |= {"baselines": False, "budget": 100, "threads": 1, "progress": False}


def compare(
    name: str, ours: Callable[[], object], theirs: Callable[[], object], count: int = 1
) -> None:
    """`count` is the number of solves that each side stands for."""
    least = [np.inf, np.inf]
    for _ in range(7):
        for side, run in enumerate((ours, theirs)):
            start = time.process_time()
            run()
            least[side] = min(least[side], (time.process_time() - start) / count)
    times = " against ".join(f"{seconds * 1e6:,.1f} µs" for seconds in least)
    print(f"{least[0] / least[1]:5.2f}  {name}: {times}", flush=True)


def controller(order: int = 24, rows: int = 4000) -> None:
    random, G = np.random.default_rng(0), np.tri(order) / 10
    H, Q = G.T @ G + np.eye(order) / 100, -random.normal(size=(rows, order)) @ G
    solver = ct.Solver(H, ct.tune(H, Q[:40], set=BOX, **PLAIN))
    results = solver.solve_many(Q, threads=1)
    assert results.converged.all()

    def one_by_one() -> None:
        for q in Q:
            solver.solve(q, warm=False)

    def batch(**bounds: Any) -> Callable[[], object]:
        return lambda: solver.solve_many(Q, threads=1, **bounds)

    count = f"{results.evaluations.mean():.0f} evaluations"
    compare(f"a cold solve / a row of a batch, {count} (target 4)", one_by_one, batch(), rows)
    upper = random.uniform(0.9, 1.1, Q.shape)
    each = batch(lower=-upper, upper=upper)
    compare("a box for each row / one for all (target 1.5)", each, batch(), rows)


def dense_row(order: int = 2000) -> None:
    random = np.random.default_rng(1)
    root, q = random.normal(size=(order, order)), random.normal(size=order)
    M = root @ root.T / order + np.eye(order) / 5
    cocktail = ct.tune(mu=0.19, lipschitz=4.4, kind="minimization", set=BOX, **PLAIN)
    solver = ct.Solver(M, cocktail)
    count = solver.solve(q).evaluations

    def products() -> None:
        for _ in range(count):
            M @ q

    name = f"a dense row of order {order} / its {count} products in NumPy (target 1.2)"
    compare(name, lambda: solver.solve(q, warm=False), products)


def simplices(blocks: int = 528, size: int = 3) -> None:
    random = np.random.default_rng(2)
    d, q = np.geomspace(0.01, 1, blocks * size), random.normal(size=blocks * size) / 50
    region = {"type": "product", "blocks": [{"type": "simplex", "size": size}] * blocks}
    cocktail = ct.tune(mu=0.01, lipschitz=1, set="orthant", **PLAIN)
    cocktail = ct.Cocktail({**cocktail, "problem": {"set": region}})
    start, ranks = np.zeros(d.size), np.arange(1, size + 1)

    def operator(z: Array) -> Array:
        return d * z + q

    count = ct.solve(operator, start, cocktail).evaluations

    def loop() -> None:
        z = start
        for _ in range(count):
            y = (z - operator(z)).reshape(blocks, size)
            theta = ((np.sort(y)[:, ::-1].cumsum(1) - 1) / ranks).max(1, keepdims=True)
            z = np.maximum(y - theta, 0).ravel()

    name = f"solve on {blocks} simplices / {count} projected steps in NumPy"
    compare(name, lambda: ct.solve(operator, start, cocktail), loop)


if __name__ == "__main__":
    controller()
    dense_row()
    simplices()
