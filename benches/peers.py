"""Times a guarded tuning beside Optuna and SciPy, on the same instances.

Every tuner's answer is costed by one simulation of the guard (referee.py), on the training
instances and on fresh ones that no tuner saw. The peers are handed the instances' solutions, and
their imports and compilation are not timed. Cocktail's time is a whole POST of the class, to a
service that has answered one already. A guarded tuning also trains on perturbed twins of the
instances, so the peers get such twins too, unless --no-twins is given.
"""

import argparse
import json
import sys
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from statistics import mean

import numpy as np

import harness
import peer_optuna
import peer_scipy
import problems
from batch import PARAMETERS, Array, Batch, stack, with_twins
from harness import Json
from referee import judge

PEERS = {"tpe": "Optuna TPE", "cmaes": "Optuna CMA-ES", "scipy": "SciPy with Numba"}


@dataclass(frozen=True)
class Entry:
    tuner: str
    times: list[float]
    parameters: Array
    candidates: int | None = None


Tuner = Callable[[int, argparse.Namespace], Entry]


def cocktail(body: Json, baselines: bool, threads: int, flags: argparse.Namespace) -> Entry:
    options = {"guarantee": "guarded", "holdout": 0, "baselines": baselines, "seed": flags.seed}
    times = []
    with harness.service(threads) as client:
        for repeat in range(1 + flags.repeats):
            request = body | {"name": f"run-{repeat}", "tuning": options}
            seconds, answer = client.timed("/v1/classes?wait=600", request)
            tuning = json.loads(answer)["tuning"]
            if tuning["status"] != "succeeded":
                sys.exit(f"The tuning is {tuning['status']}: {tuning['error']}")
            times.append(seconds)
    parameters = np.array([tuning["cocktail"]["parameters"][name] for name in PARAMETERS])
    return Entry("cocktail with baselines" if baselines else "cocktail", times[1:], parameters)


def peer(name: str, batch: Batch, threads: int, flags: argparse.Namespace) -> Entry:
    if name in peer_optuna.SAMPLERS:
        seconds, found = peer_optuna.tune(batch, name, flags.trials, threads, flags.seed)
    else:
        seconds, found = peer_scipy.tune(batch, flags.generations, threads, flags.seed)
    return Entry(PEERS[name], [seconds], found.best, found.candidates)


def in_turn(tuners: Sequence[Tuner], threads: int, flags: argparse.Namespace) -> list[Entry]:
    """Each tuner with all its times. They take turns, so that all meet the same slow spells."""
    rounds = [[tuner(threads, flags) for tuner in tuners] for _ in range(flags.rounds)]
    return [
        replace(runs[0], times=[seconds for run in runs for seconds in run.times])
        for runs in zip(*rounds, strict=True)
    ]


def compare(body: Json, fresh_instances: list[Json], flags: argparse.Namespace) -> None:
    training, fresh = stack(body, body["instances"]), stack(body, fresh_instances)
    for_peers = with_twins(training, flags.seed) if flags.twins else training
    rows = []
    for threads in flags.threads:
        quick = [partial(cocktail, body, baselines) for baselines in (False, True)]
        quick += [partial(peer, name, for_peers) for name in flags.peers if name == "scipy"]
        entries = in_turn(quick, threads, flags)
        entries += [
            peer(name, for_peers, threads, flags) for name in flags.peers if name != "scipy"
        ]
        verdicts = [judge(fresh, entry.parameters) for entry in entries]
        rows += [
            [
                threads,
                entry.tuner,
                entry.candidates or "",
                f"{mean(entry.times):.3f}",
                f"{mean(entry.times) / mean(entries[0].times):.1f}",
                f"{min(entry.times):.3f} to {max(entry.times):.3f}",
                f"{judge(training, entry.parameters).cost:.1f}",
                f"{verdict.cost:.1f}",
                f"{verdict.cost / verdicts[0].cost:.3f}",
                verdict.trips,
            ]
            for entry, verdict in zip(entries, verdicts, strict=True)
        ]
    title = (
        f"`{body['name']}`: {len(training.offsets)} training instances"
        f" and {len(fresh.offsets)} fresh. The peers get {'twins' if flags.twins else 'no twins'}. "
        f"Times are means over {flags.rounds} rounds, but Optuna runs once. Seed {flags.seed}."
    )
    header = ["Threads", "Tuner", "Candidates", "Time (s)", "Time / cocktail's", "Range (s)"]
    header += ["Training cost"]
    harness.print_table(title, [*header, "Fresh cost", "Fresh / cocktail's", "Fresh trips"], rows)


def classes(flags: argparse.Namespace) -> Iterator[tuple[Json, list[Json]]]:
    for body, fresh in zip(flags.files[::2], flags.files[1::2], strict=True):
        yield {"name": body.stem} | json.loads(body.read_text()), json.loads(fresh.read_text())
    if not flags.files:
        for set_type in ("free", "orthant"):
            yield problems.paper_class(set_type, *((2, 4) if flags.quick else (8, 40)))


def main() -> None:
    harness.settle_libraries()
    parser = harness.parser(__doc__)
    add = parser.add_argument
    add("files", nargs="*", type=Path, metavar="CLASS FRESH", help="default: generated classes")
    add("--peers", nargs="*", choices=PEERS, default=list(PEERS))
    add("--threads", nargs="+", type=int, default=sorted({1, harness.CORES}))
    add("--rounds", type=int, help="turns that cocktail and SciPy take (default: 11)")
    add("--repeats", type=int, help="cocktail's tunings in a round (default: 5)")
    add("--trials", type=int, help="Optuna's, over all faces (default: 1000)")
    add("--generations", type=int, help="SciPy's most on one face (default: 150)")
    add("--twins", action=argparse.BooleanOptionalAction, default=True, help="for the peers too")
    add("--seed", type=int, default=0)
    flags = parser.parse_args()
    if len(flags.files) % 2:
        parser.error("give each class file with the file of its fresh instances")
    flags.repeats = flags.repeats or (1 if flags.quick else 5)
    flags.rounds = flags.rounds or (1 if flags.quick else 11)
    flags.trials = flags.trials or (45 if flags.quick else 1000)
    flags.generations = flags.generations or (3 if flags.quick else 150)
    harness.print_machine(flags.quick)
    for body, fresh in classes(flags):
        compare(body, fresh, flags)


if __name__ == "__main__":
    main()
