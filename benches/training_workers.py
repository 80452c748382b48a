"""How busy a tuning by trials keeps its workers."""

import argparse
import math
import time
import uuid
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np

import cocktail_tuner
import harness
from harness import Json

WORKERS = 8
EVALUATIONS = 100
CURVATURES = np.geomspace(0.01, 1, 20)
CLASS: Json = {"kind": "minimization", "mu": 0.01, "lipschitz": 1}
NOISE = 0.1
SEARCHES: dict[str, Json] = {
    **{f"`{name}`": {"guarantee": name} for name in ("theorem", "lyapunov", "guarded")},
    "schedules": {"noise": NOISE, "horizon": EVALUATIONS},
}


def _distance(trial: Mapping[str, Any], noise: float) -> float:
    """A short run on a quadratic, so that the search has real values to follow."""
    random, size = np.random.default_rng(trial["seed"]), len(CURVATURES)
    run = cocktail_tuner.solve(
        lambda z: CURVATURES * z + random.normal(0, noise / math.sqrt(size), size),
        np.ones(size),
        trial,
        tolerance=1e-12,
        max_evaluations=EVALUATIONS,
    )
    return float(np.linalg.norm(run.solution))


def _search(client: cocktail_tuner.Client, options: Json, job_seconds: float) -> tuple[int, float]:
    """The trials that were run, and the seconds until every worker had the cocktail."""
    name, done = uuid.uuid4().hex, []

    def job(trial: Mapping[str, Any]) -> float:
        end = time.perf_counter() + job_seconds
        value = _distance(trial, options.get("noise", 0))
        time.sleep(max(0, end - time.perf_counter()))
        done.append(trial["id"])
        return value

    start = time.perf_counter()
    with ThreadPoolExecutor(WORKERS) as pool:
        list(pool.map(lambda _: client.tune_by_trials(name, job, **options), range(WORKERS)))
    return len(done), time.perf_counter() - start


def rounds(client: cocktail_tuner.Client, flags: argparse.Namespace) -> None:
    count, job_seconds = (2, 0.1) if flags.quick else (8, 1.0)
    rows = []
    for name, options in SEARCHES.items():
        trials, seconds = _search(
            client, CLASS | options | {"budget": count * WORKERS}, job_seconds
        )
        ideal = math.ceil(trials / WORKERS) * job_seconds
        rows.append([name, trials, f"{seconds:.1f}", f"{seconds / ideal:.2f}"])
    title = f"{WORKERS} workers, and a job that takes {job_seconds:g} s, mostly asleep."
    harness.print_table(title, ["Search", "Trials", "Time (s)", "/ that of full rounds"], rows)
