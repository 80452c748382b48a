"""One dense matrix with many offsets: the time of a tuning once they are stored, and the memory.

The service's peak is read from /proc, so this needs Linux.
"""

import re
from pathlib import Path

import numpy as np

import harness
from harness import Json

TUNING: Json = {"guarantee": "auto", "baselines": False}


def peak_mib(process: int) -> float:
    found = re.findall(r"VmHWM:\s*(\d+)", Path(f"/proc/{process}/status").read_text())
    return int(found[0]) / 1024


def main() -> None:
    flags = harness.parser(__doc__).parse_args()
    harness.print_machine(flags.quick)
    order, counts = (30, (10, 100)) if flags.quick else (1000, (1000, 10_000))
    draw, rows = np.random.default_rng(0), []
    factor = draw.standard_normal((order, order)) / np.sqrt(order)
    matrix = factor @ factor.T + 0.04 * np.eye(order)
    for count in counts:
        offsets = draw.standard_normal((count, order))
        instance = {"type": "affine", "matrix": matrix.tolist(), "offsets": offsets.tolist()}
        body = {"name": "many", "kind": "minimization", "set": {"type": "orthant"}}
        with harness.service(harness.CORES) as client:
            storing, _ = client.timed(
                "/v1/classes", body | {"instances": [instance], "tuning": False}
            )
            tuning, _ = client.timed("/v1/classes/many/tunings?wait=900", TUNING)
            peak = peak_mib(client.process)
        with harness.scratch() as folder:
            np.savez(folder / "many.npz", matrix=matrix, offsets=offsets)
            options = ["--kind", "minimization", "--set", "orthant", "--guarantee", "auto"]
            run = harness.command("tune", folder / "many.npz", "--no-baselines", *options)
        seconds = [f"{figure:.1f}" for figure in (storing, tuning, run.seconds)]
        rows.append([f"{count:,}", *seconds[:2], f"{peak:.0f}", seconds[2], f"{run.peak_mib:.0f}"])
    header = ["Offsets", "Storing JSON (s)", "Tuning (s)", "Service's peak (MiB)"]
    header += ["Command on .npz (s)", "Its peak (MiB)"]
    harness.print_table(f"Order {order:,}, on the orthant, under `auto`.", header, rows)


if __name__ == "__main__":
    main()
