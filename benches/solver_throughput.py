"""`solve_many` alone: its growth with the rows, and its arithmetic rate on a dense matrix."""

import multiprocessing
import os
import time
from pathlib import Path
from timeit import repeat

import numpy as np

import cocktail_tuner
import harness
import solver_cocktail
import solver_families
from offsets import peak_mib

REPEATS = 3


def _in_child(folder: Path) -> tuple[float, float, float]:
    """The least seconds, the process's peak MiB, and what the calls added to that peak."""
    matrix, offsets = np.load(folder / "matrix.npy"), np.load(folder / "offsets.npy")
    cocktail, before = cocktail_tuner.Cocktail(folder / "cocktail.json"), peak_mib(os.getpid())
    times = repeat(
        lambda: cocktail_tuner.solve_many(matrix, offsets, cocktail, threads=1),
        repeat=REPEATS,
        number=1,
    )
    peak = peak_mib(os.getpid())
    return min(times), peak, peak - before


def growth(quick: bool) -> None:
    training, counts = 50, (100, 1000) if quick else (10_000, 100_000)
    family, rows = solver_families.controller(training + max(counts)), []
    with harness.scratch() as folder:
        solver_cocktail.tune(family.take(np.arange(training))).cocktail.save(
            folder / "cocktail.json"
        )
        np.save(folder / "matrix.npy", family.matrix)
        for count in counts:
            offsets = family.offsets[training : training + count]
            np.save(folder / "offsets.npy", offsets)
            # A peak never falls, so each count needs a new process.
            with multiprocessing.get_context("spawn").Pool(1) as pool:
                seconds, peak, added = pool.apply(_in_child, (folder,))
            times = [f"{seconds:.3f}", f"{1e6 * seconds / count:.2f}"]
            sizes = [f"{mib:.1f}" for mib in (peak, added, offsets.nbytes / 2**20)]
            rows.append([f"{count:,}", *times, *sizes])
    header = ["Rows", "Time (s)", "µs a row", "Process's peak (MiB)", "Added by the call (MiB)"]
    title = f"Distinct rows of `{family.name}`, to a proved 1e-6. The least time of {REPEATS}."
    harness.print_table(title, [*header, "The solutions (MiB)"], rows)


def arithmetic(quick: bool) -> None:
    size, count, order = (32, 100, 64) if quick else (256, 4000, 1024)
    family = solver_families.dense(size, 16 + count)
    tuned, fresh = (
        solver_cocktail.tune(family.take(np.arange(16))),
        family.take(16 + np.arange(count)),
    )
    square, ours, theirs = np.random.default_rng(0).random((order, order)), [], []
    for _ in range(REPEATS):
        start = time.perf_counter()
        evaluations = tuned.solve(fresh).evaluations.sum()
        ours.append(2 * size**2 * evaluations / (time.perf_counter() - start) / 1e9)
        theirs.append(2 * order**3 / min(repeat(lambda: square @ square, repeat=3, number=1)) / 1e9)
    harness.print_table(
        f"GFLOP/s on {count:,} rows that share a dense matrix of order {size}, counting only the "
        f"products with it. The best of {REPEATS}.",
        ["`solve_many`", f"NumPy's product of order {order:,}", "Ratio"],
        [[f"{max(ours):.1f}", f"{max(theirs):.1f}", f"{max(ours) / max(theirs):.2f}"]],
    )
