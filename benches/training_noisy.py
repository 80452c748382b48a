"""The distance left after a fixed number of noisy evaluations."""

import argparse
import math
import uuid
from collections.abc import Mapping, Sequence
from functools import partial
from itertools import product, starmap
from statistics import median
from typing import Any

import numpy as np

import cocktail_tuner
import harness
import training_peers
import training_problems
from batch import Array
from harness import Json
from training_peers import Method
from training_problems import BATCH_SIZE, Game, Logistic, Operator

PEERS = {"SGD": training_peers.decaying_sgd, "Adam": training_peers.decaying_adam}
CURVATURES = (0.01, 0.1)
NOISE_SHARES = (0.05, 0.5)

# The service's seeds are below 2³¹, so no search has seen these.
FRESH = 2**31
# The value of a run that overflowed.
WORST = 1e100


def _follow(cocktail: Mapping[str, Any], operator: Operator, start: Array) -> Array:
    """Runs the seeds, one in each row of `start`, as one larger problem."""
    if scaling := cocktail.get("scaling"):
        cocktail = {**cocktail, "scaling": scaling | {"weights": scaling["weights"] * len(start)}}
    # Only a class of affine instances gets a guarantee with a shape.
    has_shape = bool(cocktail["guarantee"].get("shape"))
    return np.asarray(cocktail_tuner.solve(operator, start, cocktail, affine=has_shape).solution)


class Contest:
    """Each method of tuning gives one error for each search seed, all on the same fresh draws."""

    def __init__(
        self,
        client: cocktail_tuner.Client,
        problem: Logistic | Game,
        shuffle: bool,
        flags: argparse.Namespace,
    ) -> None:
        self._client, self._problem, self._shuffle, self._flags = client, problem, shuffle, flags

    def on_instance(self, **options: Any) -> list[float]:
        tune = partial(self._client.tune, kind=self._problem.constants["kind"], baselines=False)
        options["horizon"] = self._flags.horizon
        cocktails = [
            tune(uuid.uuid4().hex, self._problem.instance, seed=seed, **options)
            for seed in range(self._flags.searches)
        ]
        return [self._fresh(partial(_follow, cocktail)) for cocktail in cocktails]

    def by_trials(self) -> list[list[float]]:
        """Our errors, and then each peer's."""
        searches = [self._search(seed) for seed in range(self._flags.searches)]
        return [[self._fresh(method) for method in own] for own in zip(*searches, strict=True)]

    def _search(self, seed: int) -> list[Method]:
        problem, flags, draws = self._problem, self._flags, []

        def job(trial: Mapping[str, Any]) -> float:
            draws.append(trial["seed"])
            return self._error([trial["seed"]], partial(_follow, trial))

        declared: Json = problem.constants | {"noise": problem.noise, "horizon": flags.horizon}
        best = self._client.tune_by_trials(
            uuid.uuid4().hex, job, **declared, budget=flags.trials, seed=seed
        )
        # The peers search on the very batches that our trials did.
        same_job, facts = partial(self._error, draws[:1]), (declared["lipschitz"], flags.horizon)
        return [partial(_follow, best)] + [
            training_peers.tune(space, same_job, facts, flags.trials, seed)
            for space in PEERS.values()
        ]

    def _fresh(self, method: Method) -> float:
        return self._error(range(FRESH, FRESH + self._flags.fresh), method)

    def _error(self, seeds: Sequence[int], method: Method) -> float:
        """The root mean square of the last iterate's relative distance."""
        solution = self._problem.solution
        operator = self._problem.sampled(seeds, self._flags.horizon, self._shuffle)
        with np.errstate(all="ignore"):
            last = method(operator, np.zeros((len(seeds), len(solution))))
            error = np.linalg.norm(last - solution) / np.linalg.norm(solution)
        return float(np.fmin(error / math.sqrt(len(seeds)), WORST))


def _rows(contest: Contest, name: str, tuned: dict[str, list[float]]) -> list[list[str]]:
    ours, *peers = contest.by_trials()
    errors = tuned | {"cocktail by trials": ours} | dict(zip(PEERS, peers, strict=True))
    better = min(map(median, peers))
    return [
        [
            name,
            method,
            f"{median(own):.3g}",
            f"{min(own):.3g} to {max(own):.3g}",
            f"{median(own) / better:.2f}",
        ]
        for method, own in errors.items()
    ]


def _print(what: str, rows: list[list[str]], flags: argparse.Namespace) -> None:
    title = (
        f"Relative distance after {flags.horizon:,} {what}: the root mean square over "
        f"{flags.fresh} fresh seeds, and its median over {flags.searches} searches. "
        f"A search by trials, ours or Optuna's, has {flags.trials}."
    )
    harness.print_table(title, ["Problem", "Method", "Distance", "Range", "/ better peer's"], rows)


def tables(shuffle: bool, client: cocktail_tuner.Client, flags: argparse.Namespace) -> None:
    rows = []
    for name in flags.tables:
        contest = Contest(client, training_problems.logistic(name), shuffle, flags)
        tuned = {"cocktail, `batch_size`": contest.on_instance(batch_size=BATCH_SIZE)}
        if shuffle:
            tuned["cocktail, `shuffle`"] = contest.on_instance(batch_size=BATCH_SIZE, shuffle=True)
        rows += _rows(contest, name, tuned)
    how = "in shuffled epochs, which no proof covers" if shuffle else "drawn with replacement"
    _print(f"batches of {BATCH_SIZE}, {how}", rows, flags)


def games(client: cocktail_tuner.Client, flags: argparse.Namespace) -> None:
    rows = []
    for game in starmap(training_problems.game, product(CURVATURES, NOISE_SHARES)):
        contest = Contest(client, game, False, flags)
        tuned = {"cocktail, `noise`": contest.on_instance(noise=game.noise)}
        rows += _rows(contest, game.name, tuned)
    _print("evaluations of a game, whose noise is a share of the first F", rows, flags)
