"""A tuning in this process."""

import json
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._client.waiting import report_warnings
from .._cocktail import Cocktail
from .._inputs.batch import Sparse
from .._inputs.encode import plain
from .._inputs.instances import (
    MATRICES,
    OF_PROGRAMS,
    VECTORS,
    as_programs,
    read_instances,
    with_sets,
    with_vectors,
)
from .._inputs.rows import BoundLike
from .._inputs.unknowns import Unknowns
from .._term import SetsLike
from . import require_engine, thread_count
from .progress import Progress, reporting


def tune(
    matrix: Any = None,
    offsets: ArrayLike | None = None,
    *,
    constraints: Any = None,
    lower: BoundLike | None = None,
    upper: BoundLike | None = None,
    soft: ArrayLike | None = None,
    set: SetsLike | None = None,
    l1: ArrayLike | None = None,
    kind: str | None = None,
    mu: float | None = None,
    lipschitz: float | None = None,
    noise: float | None = None,
    starts: ArrayLike | None = None,
    mirror: bool | None = None,
    threads: int | None = None,
    progress: bool | Progress | None = None,
    method: str | None = None,
    guarantee: str | None = None,
    scheme: str | None = None,
    assume: str | None = None,
    scaling: str | None = None,
    acceleration: str | None = None,
    objective: str | None = None,
    tolerance: float | None = None,
    margin: float | None = None,
    max_slowdown: float | None = None,
    holdout: float | None = None,
    baselines: bool | None = None,
    horizon: int | None = None,
    batch_size: int | None = None,
    shuffle: bool | None = None,
    distance: float | None = None,
    budget: int | None = None,
    time_limit: float | None = None,
    seed: int | None = None,
    format: int | None = None,
) -> Cocktail:
    """Tunes for problems like 0 ∈ Mz + q + ∂g(z), and returns a cocktail with its certificate.

    With `constraints`, `lower`, `upper` or `soft` they are programs, as `Solver` takes them.

    It needs no service. The cocktail's warnings go to the logger `cocktail_tuner`.

    Args:
        matrix: M, dense or sparse, a stack or a list of them, or instances as `Client.tune` takes
            them. With none, `mu` and `lipschitz` give the cocktail of the least promise.
            Programs with none are linear.
        offsets: A q in each row: any number for one matrix, and else one for each. A bare vector
            serves all. By default each matrix gets a random one.
        constraints: A in lower ≤ Ax ≤ upper, dense or sparse, or a stack or a list with one for
            each problem. Without it the bounds are on x.
        lower: A number, a vector, or a vector in each row. None, an infinity and 1e20 or more in
            size are no bound.
        upper: The same.
        soft: A weight w, or one for each row of A, which then costs w/2 times the square of its
            violation. 0 keeps it hard.
        set: A set as the service takes it, only its type, such as "orthant", or SciPy's Bounds.
            It may be a list with one for each problem, or a box with a row of bounds for each.
        l1: The weight of an l1 term, or one for each unknown.
        kind: "monotone" or "minimization". By default, the one that the instances show.
        mu: The strong monotonicity to prove the rate for. By default, derived from the instances.
        lipschitz: L, in the same way.
        noise: s, where each evaluation's error has the mean 0 given all earlier ones, and a mean
            square of at most s².
        starts: A start in each row, or one for all. By default 0.
        mirror: Whether a triangular matrix stands for the symmetric one of which it is a half. By
            default it does under the kind "minimization", and is otherwise refused.
        threads: By default the variable COCKTAIL_THREADS, or else one for each core.
        progress: Whether to show a line of progress, by default on a terminal and in a notebook.
            A function is called instead, as progress(stage, candidates, planned, best).
        method: "forward", the scheme on F, "splitting", which needs affine instances, or "auto",
            the one of less arithmetic. By default "forward", and for programs "splitting".
        guarantee: "theorem", "lyapunov", "guarded", or by default "auto", the cheapest of them.
        scheme: "five", "unprojected", "nine" or "auto".
        assume: "constants", "shape" or "auto".
        scaling: "none", "jacobi" or "auto".
        acceleration: "none", the default, "anderson", which runs in a head start, or "auto".
        objective: "instances", the default if there are any, or "rate".
        tolerance: The relative distance that counts as solved, 1e-6 by default.
        margin: The room around the instances' μ, L, shape and spread, 0.05 by default.
        max_slowdown: How many times longer than the least the promise may be, 2 by default.
        holdout: The share of instances kept for validation: 0.25 from 8 instances on, else 0.
        baselines: Whether to measure the classical methods too, as by default.
        horizon: Seeks the least error after this many evaluations.
        batch_size: With a horizon, evaluates logistic fits on so many rows.
        shuffle: With a batch size, tunes on shuffled epochs, which the guarantee does not cover.
        distance: Under noise, a guess of ‖z₀ − z*‖.
        budget: The most candidates to try.
        time_limit: Seconds, 600 by default.
        seed: Of the search.
        format: The newest that the caller can run. By default any.

    Raises:
        ValueError: An argument is wrong, or a matrix is not strongly monotone.
        ModuleNotFoundError: This is the pure Python build.
    """
    require_engine("tune")
    from .. import _native

    if objective == "external":
        raise ValueError(
            "objective is external, whose trials need a service. Use Client.tune_by_trials."
        )
    options = {
        "method": method,
        "guarantee": "auto" if guarantee is None else guarantee,
        "scheme": scheme,
        "assume": assume,
        "scaling": scaling,
        "acceleration": acceleration,
        "objective": objective,
        "tolerance": tolerance,
        "margin": margin,
        "max_slowdown": max_slowdown,
        "holdout": holdout,
        "baselines": baselines,
        "horizon": horizon,
        "batch_size": batch_size,
        "shuffle": shuffle,
        "distance": distance,
        "budget": budget,
        "time_limit": time_limit,
        "seed": seed,
        "format": format,
    }
    unknowns = Unknowns()
    program = dict(zip(OF_PROGRAMS, (constraints, lower, upper, soft), strict=True))
    if all(member is None for member in program.values()):
        given = with_vectors(matrix, offsets, starts, unknowns.names)
    elif starts is None:
        given = as_programs(matrix, offsets, program, unknowns.names)
    else:
        raise ValueError("starts is given, but programs are tuned from cold starts. Leave it out.")
    instances = read_instances(given, "matrix", unknowns.names, mirror)
    set = with_sets(instances, set, unknowns)
    # The engine reads these in place, beside the JSON.
    arrays = [
        (index, member, instance.pop(member))
        for index, instance in enumerate(instances)
        for member in (*MATRICES, *VECTORS, *OF_PROGRAMS)
        if isinstance(instance.get(member), np.ndarray | Sparse)
    ]
    members = {
        "name": "python",
        "kind": kind,
        "mu": mu,
        "lipschitz": lipschitz,
        **unknowns.class_term(set, l1),
        "noise": noise,
        "instances": instances,
    }
    # Apart, so that a message names an option as the caller wrote it.
    body = {**plain(members), "tuning": plain({n: x for n, x in options.items() if x is not None})}
    threads = thread_count(threads)
    with reporting(progress) as report:
        document, certificate, plot = _native.tune(json.dumps(body), arrays, threads, report)
    cocktail = Cocktail(json.loads(document))
    cocktail._certificate, cocktail._plot = certificate, plot or None
    report_warnings(cocktail)
    return cocktail
