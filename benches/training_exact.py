"""Evaluations to the tolerance with exact gradients, after a search by trials."""

import argparse
import math
import uuid
from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from statistics import median
from typing import Any

import numpy as np

import cocktail_tuner
import harness
import training_peers
import training_problems
from batch import TOLERANCE, Array
from harness import Json
from training_peers import Method
from training_problems import Logistic, Operator, Softmax

# Evaluations after which a trial is cut short, and its cost is extrapolated.
CAP = 400


class _Ended(Exception):
    """Leaves a method's own loop."""


def cost(fit: Logistic | Softmax, method: Method) -> float:
    """The evaluations that lead to a point within the tolerance, interpolated to be continuous."""
    scale, distances = np.linalg.norm(fit.solution), []

    def watched(x: Array) -> Array:
        distances.append(float(np.linalg.norm(x - fit.solution) / scale))
        if distances[-1] <= TOLERANCE or len(distances) > CAP:
            raise _Ended
        return fit.gradient(x)

    with suppress(_Ended), np.errstate(all="ignore"):
        method(watched, np.zeros(len(fit.solution)))
    if distances[-1] <= TOLERANCE:
        before, last = distances[-2:]
        return len(distances) - 1 - math.log(TOLERANCE / last) / math.log(before / last)
    return CAP * math.log(TOLERANCE) / math.log(min(*distances, 0.999))


def cocktail_cost(fit: Logistic | Softmax, cocktail: Mapping[str, Any]) -> float:
    def follow(operator: Operator, start: Array) -> Array:
        # The job stops the run by the true distance, as it does SGD's.
        return np.asarray(cocktail_tuner.solve(operator, start, cocktail, tolerance=1e-12).solution)

    return cost(fit, follow)


def fits(client: cocktail_tuner.Client, flags: argparse.Namespace) -> None:
    rows, seeds = [], range(flags.searches)
    problems: list[Logistic | Softmax] = [*map(training_problems.logistic, flags.tables)]
    for fit in [*problems, training_problems.digits_softmax()]:
        job, peer_job = partial(cocktail_cost, fit), partial(cost, fit)
        options: Json = fit.constants | {"guarantee": "guarded", "budget": flags.trials}
        ours = [
            job(client.tune_by_trials(uuid.uuid4().hex, job, **options, seed=seed))
            for seed in seeds
        ]
        space, facts = training_peers.constant_sgd, (options["lipschitz"], CAP + 1)
        theirs = [
            peer_job(training_peers.tune(space, peer_job, facts, flags.trials, seed))
            for seed in seeds
        ]
        cells = [f"{median(own):.1f} ({min(own):.1f} to {max(own):.1f})" for own in (ours, theirs)]
        rows.append([fit.name, *cells, f"{median(ours) / median(theirs):.2f}"])
    title = (
        f"Full-batch gradients to a relative distance of {TOLERANCE:g}, after {flags.trials} "
        f"trials: the median and range of {flags.searches} searches. A figure above {CAP} is "
        "extrapolated."
    )
    harness.print_table(title, ["Fit", "cocktail, `guarded`", "SGD with momentum", "Ratio"], rows)
