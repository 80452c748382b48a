"""How closely a tuning keeps its time limit on a large sparse matrix, under each guarantee.

The clock starts once the instances are read and verified: for the command when it prints the
class's line, and for the service when a tuning of the stored class is posted. It stops when the
command has exited, or the answer has arrived. A tuning may be late by 10% or 1 s, whichever is
more, and the script exits with 1 if any is later.
"""

import json
import subprocess
import sys
import time
from pathlib import Path

import harness
import problems
from harness import Json

GUARANTEES = ["theorem", "lyapunov", "guarded", "auto"]


def in_command(file: Path, guarantee: str, limit: float) -> tuple[float, Json]:
    line = [harness.binary(), "tune", str(file), "--json", "--server", ""]
    line += ["--guarantee", guarantee, "--time-limit", str(limit)]
    with subprocess.Popen(line, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as tune:
        said = ""
        for said in tune.stderr or []:
            if said.startswith("class "):
                break
        start = time.perf_counter()
        cocktail, errors = tune.communicate()
        seconds = time.perf_counter() - start
    if tune.returncode:
        sys.exit(f"cocktail exited with {tune.returncode}:\n{said}{errors}")
    return seconds, json.loads(cocktail)


def in_service(
    client: harness.Client, name: str, guarantee: str, limit: float
) -> tuple[float, Json]:
    options = {"guarantee": guarantee, "time_limit": limit}
    seconds, answer = client.timed(f"/v1/classes/{name}/tunings?wait=800", options)
    tuning = json.loads(answer)
    if tuning["status"] != "succeeded":
        sys.exit(f"The tuning is {tuning['status']}: {tuning['error']}")
    return seconds, tuning["cocktail"]


def main() -> None:
    parser = harness.parser(__doc__)
    parser.add_argument("--limits", type=float, nargs="+", default=[1, 5], metavar="SECONDS")
    parser.add_argument("--condition", type=float, default=1000, help="of the matrix (1000)")
    flags = parser.parse_args()
    side, limits = (30, [0.1]) if flags.quick else (400, flags.limits)
    body = problems.convection_diffusion(side, side, flags.condition)
    harness.print_machine(flags.quick)

    timed: dict[tuple[str, float], list[tuple[float, Json]]] = {}
    with harness.scratch() as folder:
        file = folder / "class.json"
        file.write_text(json.dumps(body))
        for limit in limits:
            timed["command", limit] = [in_command(file, own, limit) for own in GUARANTEES]
    with harness.service(harness.CORES) as client:
        client.ask("/v1/classes", body | {"tuning": False})
        for limit in limits:
            timed["service", limit] = [
                in_service(client, body["name"], own, limit) for own in GUARANTEES
            ]

    def cell(seconds: float, cocktail: Json) -> str:
        stopped = cocktail["stopped"]
        return f"{seconds:.2f}" + ("" if stopped == "time_limit" else f" ({stopped})")

    harness.print_table(
        f"Seconds to a cocktail, at order {side * side:,}",
        ["In the", "Limit", *GUARANTEES],
        [
            [where, f"{limit:g}", *(cell(*run) for run in runs)]
            for (where, limit), runs in timed.items()
        ],
    )
    late = sum(
        seconds > limit + max(1, 0.1 * limit)
        for (_, limit), runs in timed.items()
        for seconds, _ in runs
    )
    if late:
        sys.exit(f"{late} tunings were late.")


if __name__ == "__main__":
    main()
