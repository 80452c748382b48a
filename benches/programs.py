"""Programs with linear constraints: cocktail against DAQP, OSQP and PIQP, on one thread.

Each NAME.npz of FOLDER has P and A, and a row of q, lower, upper and the reference x for each
problem. Rows 0, 4, 8, … are tuned on, and the others are solved from cold starts. Every solver and
setting runs at the loosest tolerance of 1e-4, 1e-5, … 1e-12 at which every answer is within a
relative 1e-6 of the reference. The least of several repeats counts.
"""

import json
import math
import multiprocessing
import resource
import sys
import time
from collections.abc import Iterable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from statistics import geometric_mean
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse

import cocktail_tuner as ct
from harness import parser, print_machine, print_table, settle_libraries
from program_peers import ACCURACY, PEERS, Outcome, Programs, Run, Setting, daqp_settings

TOLERANCES = [10.0**-digits for digits in range(4, 13)]
QUIET: dict[str, Any] = {"threads": 1, "progress": False}

SCREENED = 12
"""The rows on which a setting shows whether it is worth a whole run."""
HOPELESS = 4
"""A setting that is so many times slower on them than an accurate one gets none."""


class Timed(NamedTuple):
    microseconds: float
    """For one solve."""
    setting: str


class Best(NamedTuple):
    own_clock: Timed
    from_python: Timed


NEVER = Timed(math.inf, "not accurate at any tolerance")


def is_accurate(own: Programs, outcome: Outcome) -> bool:
    return bool(own.errors(outcome.solutions).max() <= ACCURACY)


def timed(run: Run, setting: str, count: int, seconds: float) -> Best:
    outcomes, end = [run(), run()], time.perf_counter() + seconds
    while time.perf_counter() < end:
        outcomes.append(run())
    inner, outer = min(o.own_clock for o in outcomes), min(o.from_python for o in outcomes)
    return Best(Timed(1e6 * inner / count, setting), Timed(1e6 * outer / count, setting))


def least(all_timed: Iterable[Best]) -> Best:
    own_clock, from_python = zip(Best(NEVER, NEVER), *all_timed, strict=True)
    return Best(min(own_clock), min(from_python))


def loosest(
    own: Programs, setting: Setting, ladder: list[float], most: float = math.inf
) -> tuple[float, Run] | None:
    """It gives up once a solve takes more than the `most` microseconds, and is not accurate."""
    for tolerance in ladder:
        run = setting[1](tolerance)
        if is_accurate(own, outcome := run()):
            return tolerance, run
        if 1e6 * outcome.own_clock / len(own.q) > most:
            break
    return None


def best_of(settings: Any, own: Programs, seconds: float) -> Best:
    """`settings` gives a solver's settings for some programs."""
    few = own.rows(slice(None, None, max(1, len(own.q) // SCREENED)))
    screened, found = list[tuple[Best, float, Setting]](), list[Best]()
    for on_few, setting in zip(settings(few), settings(own), strict=False):
        fastest = least(guess for guess, _, _ in screened).from_python.microseconds
        if accurate := loosest(few, on_few, TOLERANCES, 5 * HOPELESS * fastest):
            screened.append((timed(accurate[1], "", len(few.q), 0), accurate[0], setting))
    for guess, tolerance, setting in sorted(screened, key=lambda entry: entry[0]):
        pairs = zip(guess, least(found), strict=True)
        if all(new.microseconds > HOPELESS * old.microseconds for new, old in pairs):
            continue
        if accurate := loosest(own, setting, TOLERANCES[TOLERANCES.index(tolerance) :]):
            name = f"{setting[0]}, tolerance {accurate[0]:.0e}"
            found.append(timed(accurate[1], name, len(own.q), seconds))
    return least(found)


def ours(solver: ct.Solver, has_bounds: bool, own: Programs) -> Iterator[Setting]:
    """Its own clock is the whole call of `solve_many`. A row counts only if it is `solved`."""
    bounds: dict[str, Any] = {"lower": own.lower, "upper": own.upper} if has_bounds else {}

    def run(tolerance: float) -> Outcome:
        start = time.perf_counter()
        results = solver.solve_many(own.q, tolerance=tolerance, threads=1, **bounds)
        batch, solve = time.perf_counter() - start, solver.solve
        rows = [row if has_bounds else (row[0], None, None) for row in each]
        start = time.perf_counter()
        found = [solve(q, lower=l, upper=u, warm=False, tolerance=tolerance) for q, l, u in rows]  # noqa: E741
        seconds = time.perf_counter() - start
        is_solved = results.converged & [one.converged for one in found]
        return Outcome(np.where(is_solved[:, None], results.solutions, np.nan), batch, seconds)

    each = list(zip(own.q, own.lower, own.upper, strict=True))
    yield "cocktail", lambda tolerance: partial(run, tolerance)


def split(own: Programs, is_quick: bool) -> tuple[Programs, Programs]:
    fresh = np.flatnonzero(np.arange(len(own.q)) % 4)
    return own.rows(slice(None, None, 4)), own.rows(fresh[:6] if is_quick else fresh)


def cell(own: Timed) -> str:
    return f"{own.microseconds:,.1f}" if math.isfinite(own.microseconds) else "not accurate"


def compare(folder: Path, flags: Any) -> None:
    measured: dict[str, dict[str, Best]] = {}
    tunings = []
    for path in sorted(folder.glob("*.npz")):
        if flags.only and path.stem not in flags.only:
            continue
        with np.load(path) as file:
            whole = Programs(*(file[name] for name in ("P", "A", "q", "lower", "upper", "x")))
        training, fresh = split(whole, flags.quick)
        start, cocktail = time.process_time(), None
        if not flags.untuned:
            bounds: dict[str, Any] = {"lower": training.lower, "upper": training.upper}
            cocktail = ct.tune(whole.P, training.q, constraints=whole.A, **bounds, **QUIET)
        seconds = time.process_time() - start
        first: dict[str, Any] = {"lower": whole.lower[0], "upper": whole.upper[0]}
        solver = ct.Solver(whole.P, cocktail, constraints=whole.A, **first)
        results = solver.solve_many(fresh.q, lower=fresh.lower, upper=fresh.upper, threads=1)
        counts = f"{results.evaluations.mean():.1f} ({results.evaluations.max()})"
        solved = f"{results.converged.sum()} of {len(fresh.q)}"
        error = f"{fresh.errors(results.solutions).max():.0e}"
        tunings.append([path.stem, f"{seconds:.1f}", solved, counts, error])
        is_shared = (whole.lower == whole.lower[0]).all() and (whole.upper == whole.upper[0]).all()
        solvers = {"cocktail": partial(ours, solver, not is_shared)}
        solvers |= {name: partial(PEERS[name]) for name in flags.peers}
        measured[path.stem] = {n: best_of(own, fresh, flags.seconds) for n, own in solvers.items()}
        times = (f"{n} {' / '.join(map(cell, best))}" for n, best in measured[path.stem].items())
        print(f"{path.stem}, µs: {', '.join(times)}", file=sys.stderr, flush=True)
    if not measured:
        sys.exit(f"{folder} has no such class. Give the folder of the .npz files.")
    header = ["Class", "Seconds", "Solved", "Mean (most) evaluations", "Largest error"]
    print_table("Tuning on one core, and the fresh rows at the default tolerance", header, tunings)
    print_times("solve_many, and each peer by its own clock", measured, 0)
    print_times("One solve at a time from Python", measured, 1)


def print_times(title: str, measured: dict[str, dict[str, Best]], clock: int) -> None:
    rows, ratios = [], []
    for name, solvers in measured.items():
        own, *peers = (best[clock] for best in solvers.values())
        best = min(peers, default=NEVER)
        ratios.append(best.microseconds / own.microseconds)
        rows.append([name, *map(cell, [own, *peers]), f"{ratios[-1]:.2f}", best.setting])
    names = list(next(iter(measured.values())))
    mean = geometric_mean(ratios) if all(0 < ratio < math.inf for ratio in ratios) else math.nan
    rows.append(["geometric mean", *[""] * len(names), f"{mean:.2f}", ""])
    header = ["Class", *names, "Best peer / cocktail", "Best peer's setting"]
    print_table(f"{title}, in µs for each solve", header, rows)


def boxes(folder: Path, flags: Any) -> None:
    """The affine classes that minimise over a box, with one matrix for all their problems."""
    measured: dict[str, dict[str, Best]] = {}
    promises = []
    for path in sorted(folder.glob("*.npz")):
        members = json.loads(path.with_suffix(".json").read_text())
        with np.load(path) as file:
            P, Q = file["matrix"], file["offsets"]
        region = members.get("set") or {}
        if (members["kind"], region.get("type"), P.ndim) != ("minimization", "box", 2):
            continue
        sides = ("lower", -np.inf), ("upper", np.inf)
        given = [(np.array(region.get(name), dtype=float), none) for name, none in sides]
        lower, upper = (np.where(np.isnan(b), none, b) + np.zeros_like(Q) for b, none in given)
        whole = Programs(P, np.eye(len(P)), Q, lower, upper, np.zeros_like(Q))
        reference = next(daqp_settings(whole))[1](1e-12)().solutions
        training, fresh = split(Programs(P, whole.A, Q, lower, upper, reference), flags.quick)
        start = time.process_time()
        cocktail = ct.tune(P, training.q, set=region, method="auto", **QUIET)
        seconds, head_start = time.process_time() - start, cocktail.get("head_start") or {}
        counts = head_start.get("evaluations"), cocktail.guarantee.evaluations
        promises.append([path.stem, f"{seconds:.1f}", cocktail.get("method"), *counts])
        solvers = {"cocktail": partial(ours, ct.Solver(P, cocktail), False), "DAQP": daqp_settings}
        measured[path.stem] = {n: best_of(own, fresh, flags.seconds) for n, own in solvers.items()}
    if not measured:
        sys.exit(f"{folder} has no class that minimises over a box with one matrix.")
    header = ["Class", "Seconds", "Method", "Head start", "Promise"]
    print_table('Tuning with method="auto" on one core', header, promises)
    batched = {
        name: own | {"cocktail": Best(own["cocktail"].own_clock, own["cocktail"].own_clock)}
        for name, own in measured.items()
    }
    print_times("solve_many, and DAQP from Python", batched, 1)
    print_times("One solve at a time from Python", measured, 1)


def smoothing(order: int, is_untuned: bool) -> list[str]:
    """Smooths noisy signals, with bounds on their values and slopes. Its factor is banded."""
    random, ones = np.random.default_rng(0), np.ones(order - 1)
    slopes = scipy.sparse.diags_array([-ones, ones], offsets=[0, 1], shape=(order - 1, order))
    identity = scipy.sparse.eye_array(order)
    P, A = identity + 5 * slopes.T @ slopes, scipy.sparse.vstack([identity, slopes])
    upper = np.concatenate([np.ones(order), 0.1 * ones])
    phases = random.uniform(0, 2 * np.pi, (12, 1))
    Q = -1.2 * np.sin(np.arange(order) / 20 + phases) + 0.5 * random.normal(size=(12, order))
    given: dict[str, Any] = {"constraints": A, "lower": -upper, "upper": upper}
    start = time.process_time()
    cocktail = None if is_untuned else ct.tune(P, Q[:8], **given, **QUIET)
    tuned, tuning_peak = time.process_time(), _peak_mib()
    solver = ct.Solver(P, cocktail, **given)
    prepared = time.process_time()
    results = solver.solve_many(Q[8:], threads=1)
    each = (time.process_time() - prepared) / len(results.statuses)
    times = [f"{seconds:.3f}" for seconds in (tuned - start, prepared - tuned, each)]
    counts = f"{results.converged.sum()} of {len(results.statuses)}", f"{results.evaluations.max()}"
    return [f"{order:,}", *times, *counts, f"{tuning_peak:,.0f}", f"{_peak_mib():,.0f}"]


def _peak_mib() -> float:
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / (2**20 if sys.platform == "darwin" else 2**10)


def sparse(flags: Any) -> None:
    rows = []
    for order in (300, 1000) if flags.quick else (10_000, 100_000):
        # A process for each, so that the peak memory is its own.
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            rows.append(pool.submit(smoothing, order, flags.untuned).result())
    header = ["Unknowns", "Tuning, s", "Solver, s", "A solve, s", "Solved", "Most evaluations"]
    header += ["Peak MiB after tuning", "Peak MiB"]
    print_table("A sparse program, with twice as many rows as unknowns", header, rows)


def main() -> None:
    settle_libraries()
    flags = parser(__doc__)
    flags.add_argument("folder", type=Path, nargs="?", help="the classes of programs")
    flags.add_argument("--field", type=Path, help="affine classes, whose boxes meet DAQP")
    flags.add_argument("--sparse", action="store_true", help="10,000 and 100,000 unknowns")
    flags.add_argument("--only", nargs="+", help="names of classes in the folder")
    flags.add_argument("--peers", nargs="*", choices=list(PEERS), default=list(PEERS))
    flags.add_argument("--untuned", action="store_true", help="solve programs with no cocktail")
    flags.add_argument("--seconds", type=float, default=0.3, help="of repeats, for each setting")
    given = flags.parse_args()
    if not (given.folder or given.field or given.sparse):
        flags.error("give a folder, --field or --sparse")
    given.seconds = 0 if given.quick else given.seconds
    print_machine(given.quick)
    if given.sparse:
        sparse(given)
    if given.folder:
        compare(given.folder, given)
    if given.field:
        boxes(given.field, given)


if __name__ == "__main__":
    main()
