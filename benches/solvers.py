"""`solve_many` beside OSQP, DAQP, SCS, Clarabel and scikit-learn, on one thread.

  times        on each class, and after how many solves its tuning has paid for itself
  evaluations  on each class, beside restarted FISTA and Anderson acceleration
  obstacle     times on a sparse problem, at growing sizes
  rows         time and memory at 10,000 and 100,000 rows (needs Linux)
  dense        the arithmetic rate with a shared dense matrix

The classes are a generated controller, `masses`, and those of a folder. There a class is NAME.json
with its kind, set and l1, and NAME.npz with `matrix` and `offsets`. Every fourth row is for the
tuning, and the others are fresh. Each solver gets its best setting, and the loosest tolerance at
which every fresh row is within a relative 1e-6 of a reference solution. Our time includes the
check that each matrix is covered, and every row starts cold. The peers' setup is not timed.

Needs the package cocktail-tuner with its engine: pip install .
"""

import argparse
import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

import harness
import solver_cocktail
import solver_families
import solver_peers
import solver_reference
import solver_throughput
from solver_cocktail import Tuned
from solver_evaluations import Counter
from solver_families import Family
from solver_race import Race, Timing
from solver_reference import Reference

PARTS = ("times", "evaluations", "obstacle", "rows", "dense")


@dataclass(frozen=True)
class Case:
    fresh: Family
    reference: Reference
    tuned: Tuned


def prepared(family: Family) -> Case:
    training, fresh = family.split()
    return Case(fresh, solver_reference.solve(fresh), solver_cocktail.tune(training))


def figure(number: float) -> str:
    if math.isinf(number):
        return "fails"
    return f"{number:,.0f}" if number >= 99.95 else f"{number:#.3g}"


def print_tunings(cases: Sequence[Case]) -> None:
    rows = []
    for case in cases:
        fresh, uncovered = case.fresh, np.array(case.tuned.uncovered(case.fresh))
        results, each = case.tuned.solve(fresh, force=True), np.arange(len(fresh))
        errors = case.reference.errors(each, results.solutions) - solver_reference.ACCURACY
        broken = ~uncovered & (errors * case.reference.distances > results.error_bounds)
        counts = [flags.sum() for flags in (uncovered, ~results.converged, results.tripped, broken)]
        matrices = "one a row" if fresh.is_stack else "shared"
        facts = [f"`{fresh.name}`", f"{fresh.size:,}", matrices, f"{case.tuned.seconds:.2f}"]
        rows.append([*facts, len(fresh), *counts, figure(results.evaluations.mean())])
    header = ["Class", "Unknowns", "Matrix", "Tuning (s)", "Fresh rows", "Not covered"]
    header += ["Not converged", "Trips", "False bounds", "Evaluations to a proved 1e-6"]
    title = "The tunings. A row that is not covered is solved with `force`, and has no guarantee."
    harness.print_table(title, header, rows)


def timing_row(timing: Timing, ours: Timing, tuning_seconds: float) -> list[str]:
    inner, saved = timing.inner_seconds, timing.seconds - ours.seconds
    row = [timing.setting.solver, timing.setting.label, f"{timing.tolerance:.0e}"]
    row += [f"{timing.error:.1e}" + ("" if timing.is_accurate else " (misses)"), f"{timing.rows:,}"]
    row += [figure(1e6 * timing.seconds), figure(1e6 * inner) if inner else ""]
    if timing is ours:
        return [*row, "", "", ""]
    row += [figure(timing.seconds / ours.seconds), figure(inner / ours.seconds) if inner else ""]
    return [*row, f"{math.ceil(tuning_seconds / saved):,}" if saved > 0 else "never"]


def print_times(cases: Sequence[Case], quick: bool) -> None:
    rows, (seconds, rounds) = [], (0.01, 1) if quick else (0.3, 3)
    for case in cases:
        race = Race(case.fresh, case.reference, seconds, rounds)
        timings = race.run([case.tuned.setting, *solver_peers.settings(case.fresh)])
        rows += [
            [f"`{case.fresh.name}`", *timing_row(timing, timings[0], case.tuned.seconds)]
            for timing in timings
        ]
    header = ["Class", "Solver", "Setting", "Tolerance", "Worst error", "Rows", "µs a row"]
    header += ["Inner µs", "Time / ours", "Inner / ours", "Solves that repay the tuning"]
    title = (
        f"Times at equal true accuracy, as medians of {rounds}. Inner times are by the peer's own "
        "clock, without Python. Those of DAQP and SCS leave out the update of the data, and so "
        "DAQP's factorisation of a new matrix."
    )
    harness.print_table(title, header, rows)


def print_evaluations(cases: Sequence[Case], quick: bool) -> None:
    rows, count = [], 2 if quick else 12
    for case in cases:
        counter, cocktail = Counter(case.fresh, case.reference, count), case.tuned.cocktail
        fista = ["", ""]
        if case.fresh.is_gradient:
            fista = [figure(counter.fista()), f"{counter.fista_bound():,}"]
        ours = [figure(counter.cocktail(cocktail)), f"{cocktail['guarantee']['evaluations']:,}"]
        rows.append([f"`{case.fresh.name}`", *ours, *fista, figure(counter.anderson())])
    header = ["Class", "cocktail", "Its promise", "Restarted FISTA", "FISTA's textbook bound"]
    title = (
        f"Mean evaluations to a true relative distance of 1e-6, on {count} fresh rows. Neither "
        "peer has a proved rate in this form. The textbook's bound is for a constant momentum, "
        "and has these rows' exact μ and L, where the promise has a margin."
    )
    harness.print_table(title, [*header, "Anderson"], rows)


def families(flags: argparse.Namespace, parser: argparse.ArgumentParser) -> list[Family]:
    files = sorted(flags.folder.glob("*.npz")) if flags.folder else []
    if flags.folder and not files:
        parser.error(f"{flags.folder} has no NAME.npz. Give a folder of classes, or none")
    found = [solver_families.controller(16 if flags.quick else 200)]
    found += map(solver_families.read, files)
    names = [family.name for family in found]
    if unknown := set(flags.classes or ()) - set(names):
        parser.error(f"there is no class {min(unknown)}. Choose from {', '.join(names)}")
    return [family for family in found if family.name in (flags.classes or names)]


def main() -> None:
    harness.settle_libraries()
    parser = harness.parser(__doc__)
    parser.epilog = None
    add = parser.add_argument
    add("folder", nargs="?", type=Path, help="of further classes")
    add("--only", nargs="+", choices=PARTS, default=PARTS)
    add("--classes", nargs="+", metavar="NAME", help="default: all")
    add("--sides", nargs="+", type=int, help="of the obstacle's grids (default: 4 8 16 32 64)")
    flags = parser.parse_args()
    chosen = families(flags, parser)
    harness.print_machine(flags.quick)
    if {"times", "evaluations"} & set(flags.only):
        cases = [prepared(family) for family in chosen]
        print_tunings(cases)
        if "times" in flags.only:
            print_times(cases, flags.quick)
        if "evaluations" in flags.only:
            print_evaluations(cases, flags.quick)
    if "obstacle" in flags.only:
        sides = flags.sides or ((4, 8) if flags.quick else (4, 8, 16, 32, 64))
        cases = [prepared(solver_families.obstacle(side, 24)) for side in sides]
        print_tunings(cases)
        print_times(cases, flags.quick)
        print(f"\nDAQP is run up to {solver_peers.LARGEST_DAQP:,} unknowns.")
    if "rows" in flags.only:
        solver_throughput.growth(flags.quick)
    if "dense" in flags.only:
        solver_throughput.arithmetic(flags.quick)


if __name__ == "__main__":
    main()
