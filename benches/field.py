"""The time of a tuning on classes from practice, beside that of another build.

A class is NAME.json with its kind, set and l1, and NAME.npz with `matrix` and `offsets`. Every
fourth row is an instance. Both builds read the same file, which repeats the matrix for each.
"""

import json
import os
import subprocess
from pathlib import Path
from statistics import median

import numpy as np
from numpy.typing import NDArray

import harness
from harness import Json

OPTIONS = ("--holdout", "0", "--no-baselines", "--json")


def coordinates(matrix: NDArray[np.float64]) -> Json:
    rows, cols = np.nonzero(matrix)
    entries = {"rows": rows.tolist(), "cols": cols.tolist(), "values": matrix[rows, cols].tolist()}
    return {"shape": list(matrix.shape)} | entries


def training_class(arrays: Path) -> Json:
    with np.load(arrays) as archive:
        stack, offsets = archive["matrix"], archive["offsets"]
    matrices = [coordinates(matrix) for matrix in stack.reshape(-1, *stack.shape[-2:])]
    instances = [
        {"type": "affine", "matrix": matrices[k % len(matrices)], "offset": offsets[k].tolist()}
        for k in range(0, len(offsets), 4)
    ]
    body: Json = json.loads(arrays.with_suffix(".json").read_text())
    return body | {"instances": instances}


def accepts(binary: str, file: Path) -> bool:
    line = [binary, "tune", str(file), "--objective", "rate", "--no-baselines"]
    return subprocess.run(line, capture_output=True, check=False).returncode == 0


def seconds(binary: str, file: Path, guarantee: str, seed: int) -> float:
    os.environ["COCKTAIL_BIN"] = binary
    return harness.command("tune", file, "--guarantee", guarantee, "--seed", seed, *OPTIONS).seconds


def main() -> None:
    parser = harness.parser(__doc__)
    parser.add_argument("classes", nargs="+", type=Path, metavar="NAME.npz")
    parser.add_argument("--against", required=True, metavar="BINARY", help="the other build")
    flags = parser.parse_args()
    harness.print_machine(flags.quick)
    own, rows = harness.binary(), []
    with harness.scratch() as folder:
        for arrays in flags.classes:
            file = folder / "class.json"
            file.write_text(json.dumps(training_class(arrays)))
            jobs = [(own, "lyapunov"), (own, "auto")]
            jobs += [(flags.against, "lyapunov")] if accepts(flags.against, file) else []
            seeds = range(1 if flags.quick else 3)
            runs = [[seconds(binary, file, kind, seed) for binary, kind in jobs] for seed in seeds]
            lyapunov, auto, *other = (median(column) for column in zip(*runs, strict=True))
            ratios = [f" ({time / other[0]:.2f})" if other else "" for time in (lyapunov, auto)]
            before = f"{other[0]:.1f}" if other else "refused"
            rows.append(
                [f"`{arrays.stem}`", before, f"{lyapunov:.1f}{ratios[0]}", f"{auto:.1f}{ratios[1]}"]
            )
    header = ["Class", "The other's `lyapunov` (s)", "`lyapunov` (s)", "`auto` (s)"]
    harness.print_table("Median over the seeds, and its ratio to the other build.", header, rows)


if __name__ == "__main__":
    main()
