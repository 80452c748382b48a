"""A tuning in this process."""

import json
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._client.waiting import report_warnings
from .._cocktail import Cocktail
from .._inputs.batch import Sparse
from .._inputs.encode import plain
from .._inputs.instances import MATRICES, VECTORS, read_instances, with_vectors
from .._inputs.unknowns import Unknowns
from .._term import SetLike
from . import require_engine, thread_count
from .progress import Progress, reporting


def tune(
    matrix: Any = None,
    offsets: ArrayLike | None = None,
    *,
    set: SetLike | None = None,
    l1: ArrayLike | None = None,
    kind: str | None = None,
    mu: float | None = None,
    lipschitz: float | None = None,
    noise: float | None = None,
    starts: ArrayLike | None = None,
    mirror: bool | None = None,
    threads: int | None = None,
    progress: bool | Progress | None = None,
    **options: Any,
) -> Cocktail:
    """Tunes for problems like 0 ∈ Mz + q + ∂g(z), and returns a cocktail with its certificate.

    It needs no service. The cocktail's warnings go to the logger `cocktail_tuner`.

    Args:
        matrix: M, dense or sparse, a stack or a list of them, or instances as `Client.tune` takes
            them. With none, `mu` and `lipschitz` give the cocktail of the least promise.
        offsets: A q in each row: any number for one matrix, and else one for each. A bare vector
            serves all. By default each matrix gets a random one.
        set: A set as the service takes it, only its type, such as "orthant", or SciPy's Bounds.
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
        options: The tuning's, such as `tolerance`, `horizon`, `baselines`, `budget` and `seed`.
            `guarantee` is "auto" by default.

    Raises:
        ValueError: An argument is wrong, or a matrix is not strongly monotone.
        ModuleNotFoundError: This is the pure Python build.
    """
    require_engine("tune")
    from .. import _native

    if options.get("objective") == "external":
        raise ValueError(
            "objective is external, whose trials need a service. Use Client.tune_by_trials."
        )
    if options.get("guarantee") is None:
        options["guarantee"] = "auto"
    unknowns = Unknowns()
    given = with_vectors(matrix, offsets, starts, unknowns.names)
    instances = read_instances(given, "matrix", unknowns.names, mirror)
    # The engine reads these in place, beside the JSON.
    arrays = [
        (index, member, instance.pop(member))
        for index, instance in enumerate(instances)
        for member in (*MATRICES, *VECTORS)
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
    body = {**plain(members), "tuning": plain(options)}
    threads = thread_count(threads)
    with reporting(progress) as report:
        document, certificate, plot = _native.tune(json.dumps(body), arrays, threads, report)
    cocktail = Cocktail(json.loads(document))
    cocktail._certificate, cocktail._plot = certificate, plot or None
    report_warnings(cocktail)
    return cocktail
