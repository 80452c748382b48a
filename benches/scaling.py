"""Time and peak memory of `cocktail tune` against instances, non-zeros and threads.

Each figure is of the whole command, from reading the class file to printing the cocktail. The
class of 100,000 unknowns takes minutes, and longest under `lyapunov` and `guarded`: see --budget.
"""

import argparse
import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import median

import harness
import problems
from harness import Json

# A job that has had this long is not repeated.
ENOUGH_SECONDS = 20

Runs = list[harness.Finished]


@dataclass(frozen=True)
class Job:
    label: str
    body: Json
    threads: int = 1


def instances(flags: argparse.Namespace) -> list[Job]:
    count, order = (1, 10) if flags.quick else (10, 50)
    drawn = problems.diagonal_skew(10 * count, order, seed=0)
    return [Job(f"{n} of order {order}", {"instances": drawn[:n]}) for n in (count, 10 * count)]


def nonzeros(flags: argparse.Namespace) -> list[Job]:
    grids = [(10, 10), (25, 40)] if flags.quick else [(100, 100), (250, 400)]
    return [
        Job(
            f"{height * width:,} unknowns, {5 * height * width:,} non-zeros",
            problems.convection_diffusion(height, width, condition=50),
        )
        for height, width in grids
    ]


def threads(flags: argparse.Namespace) -> list[Job]:
    if flags.file:
        body = {"name": flags.file.stem} | json.loads(flags.file.read_text())
    else:
        side = 8 if flags.quick else 30
        body = problems.convection_diffusion(side, side, condition=500)
    return [Job(f"`{body['name']}`", body, count) for count in (1, 2)]


LINES: dict[str, Callable[[argparse.Namespace], list[Job]]] = {
    "instances": instances,
    "nonzeros": nonzeros,
    "threads": threads,
}


def run_in_turn(jobs: Sequence[Job], options: Sequence[str], repeats: int) -> list[Runs]:
    """Each job's runs. The jobs take turns, so that all meet the same slow spells."""
    finished: list[Runs] = [[] for _ in jobs]
    with harness.scratch() as folder:
        files = [folder / f"{index}.json" for index in range(len(jobs))]
        for job, file in zip(jobs, files, strict=True):
            file.write_text(json.dumps({"name": "scaling"} | job.body))
        for _ in range(repeats):
            for job, file, runs in zip(jobs, files, finished, strict=True):
                if sum(run.seconds for run in runs) < ENOUGH_SECONDS:
                    flags = ["--json", "--threads", str(job.threads), *options]
                    runs.append(harness.command("tune", file, *flags))
    return finished


def summary(runs: Runs) -> tuple[float, float, Json]:
    """The median seconds, the peak MiB and the cocktail."""
    seconds = median(run.seconds for run in runs)
    return seconds, max(run.peak_mib for run in runs), json.loads(runs[-1].stdout)


def report(line: str, flags: argparse.Namespace) -> None:
    options = ["--guarantee", flags.guarantee, "--holdout", "0"]
    options += ["--baselines", str(flags.baselines).lower()]
    if budget := flags.budget or (100 if flags.quick else None):
        options += ["--budget", str(budget)]
    repeats = 1 if flags.quick else 11
    jobs = LINES[line](flags)
    results = [summary(runs) for runs in run_in_turn(jobs, options, repeats)]
    first_seconds, first_mib, _ = results[0]
    by_threads = line == "threads"
    rows = [
        [
            job.label,
            job.threads,
            f"{cocktail['guarantee']['lipschitz'] / cocktail['guarantee']['mu']:.0f}",
            f"{seconds:.2f}",
            f"{first_seconds / seconds if by_threads else seconds / first_seconds:.2f}",
            f"{mib:.1f}",
            f"{mib / first_mib:.2f}",
            f"{cocktail['training']['mean_evaluations']:.1f}",
            cocktail["stopped"],
        ]
        for job, (seconds, mib, cocktail) in zip(jobs, results, strict=True)
    ]
    header = ["Class", "Threads", "κ", "Time (s)", "Speed-up" if by_threads else "Time ratio"]
    header += ["Peak (MiB)", "Memory ratio", "Training cost", "Stopped"]
    harness.print_table(
        f"By {line}, with `{' '.join(options)}`, median of up to {repeats}.", header, rows
    )


def main() -> None:
    parser = harness.parser(__doc__)
    add = parser.add_argument
    add("file", nargs="?", type=Path, help="the class for threads (default: generated, order 900)")
    add("--guarantee", choices=("theorem", "lyapunov", "guarded"), default="theorem")
    add("--only", nargs="+", choices=LINES, default=list(LINES))
    add("--baselines", action="store_true", help="tune the classical methods too")
    add("--budget", type=int, help="most candidates in a tuning (default: until it converges)")
    flags = parser.parse_args()
    harness.print_machine(flags.quick)
    for line in flags.only:
        report(line, flags)


if __name__ == "__main__":
    main()
