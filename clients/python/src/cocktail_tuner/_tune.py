"""A tuning in this process."""

import json
from typing import Any

from numpy.typing import ArrayLike

from ._cocktail import Cocktail
from ._doubles import doubles
from ._encode import set_document
from ._engine import json_text, require_engine, thread_count
from ._instances import read_instances
from ._progress import Progress, reporting
from ._term import SetLike
from ._waiting import report_warnings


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
        set: A set as the service takes it, or only its type, such as "orthant".
        l1: The weight of an l1 term, or one for each unknown.
        kind: "monotone" or "minimization". By default, the one that the instances show.
        mu: The strong monotonicity to prove the rate for. By default, derived from the instances.
        lipschitz: L, in the same way.
        noise: s, where each evaluation's error has the mean 0 given all earlier ones, and a mean
            square of at most s².
        starts: A start in each row, or one for all. By default 0.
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
    from . import _native

    if options.get("objective") == "external":
        raise ValueError(
            "objective is external, whose trials need a service. Use Client.tune_by_trials."
        )
    if options.get("guarantee") is None:
        options["guarantee"] = "auto"
    instances, arrays = read_instances(matrix, offsets, starts)
    members = {
        "name": "python",
        "kind": kind,
        "mu": mu,
        "lipschitz": lipschitz,
        "set": set_document(set),
        "l1": None if l1 is None else doubles(l1, "l1"),
        "noise": noise,
        "instances": instances,
    }
    # Apart, so that a message names an option as the caller wrote it.
    body = {**json.loads(json_text(members)), "tuning": json.loads(json_text(options))}
    threads = thread_count(threads)
    with reporting(progress) as report:
        document, certificate, plot = _native.tune(json.dumps(body), arrays, threads, report)
    cocktail = Cocktail(json.loads(document))
    cocktail._certificate, cocktail._plot = certificate, plot or None
    report_warnings(cocktail)
    return cocktail
