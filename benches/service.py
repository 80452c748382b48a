"""Throughput and latency of the service on loopback: alone, while it computes, and with history.

The load comes from this machine, so it competes with the service for the cores. The long
history is made of whole rows, and needs some gigabytes in the temporary folder (TMPDIR).
"""

import argparse
import sqlite3
import sys
import time
import uuid
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

import numpy as np

import harness
import problems
import wrk
from harness import Client, Json

CERTIFY = "/v1/certify"
CERTIFIED: Json = {
    "mu": 0.1,
    "lipschitz": 1,
    "method": "theorem",
    "parameters": {"alpha": 0.25, "beta": 0.0015, "gamma": 0.0015, "eta": 0.25, "tau": 0.0007},
}
REFUSED = CERTIFIED | {
    "parameters": {"alpha": 0.7, "beta": 0.2, "gamma": 0.2, "eta": 0.7, "tau": 0.05}
}
LYAPUNOV = REFUSED | {"method": "lyapunov", "constrained": True}
QUESTIONS = {"certified": CERTIFIED, "refused": REFUSED}


def check_verdicts(client: Client) -> None:
    for question, certified in ((CERTIFIED, True), (REFUSED, False), (LYAPUNOV, True)):
        verdict = client.ask(CERTIFY, question)["verdict"]
        if (verdict == "certified") != certified:
            sys.exit(f"The verdict on {question} is {verdict}, which is not the case to be timed.")


def percentiles_ms(seconds: Sequence[float]) -> tuple[float, float]:
    return 1e3 * float(np.median(seconds)), 1e3 * float(np.percentile(seconds, 99))


@contextmanager
def tunings_running(client: Client, quick: bool) -> Iterator[None]:
    """Keeps the workers busy, each with a thread for every core. The queue outlasts the load."""
    side = 30 if quick else 70
    body = problems.convection_diffusion(side, side, condition=500)
    client.ask("/v1/classes", body | {"tuning": False})
    path = f"/v1/classes/{body['name']}/tunings?wait=0"
    queue = [client.ask(path, {"guarantee": "guarded", "seed": seed}) for seed in range(100)]
    client.ask(f"/v1/tunings/{queue[0]['id']}?wait=1")
    yield
    if client.ask(f"/v1/tunings/{queue[-1]['id']}?wait=0")["status"] != "queued":
        sys.exit("The tunings ran out before the load did. Lower --seconds.")


def throughput(flags: argparse.Namespace) -> None:
    def load(question: Json) -> wrk.Summary:
        with wrk.posting(client.url + CERTIFY, question, flags.connections, flags.seconds) as run:
            return run.summary()

    with harness.service(harness.CORES) as client:
        check_verdicts(client)
        with tunings_running(client, flags.quick):
            busy = {name: load(question) for name, question in QUESTIONS.items()}
    with harness.service(harness.CORES) as client:
        idle = {name: load(question) for name, question in QUESTIONS.items()}
    rows = [
        [
            name,
            beside,
            f"{summaries[name].per_second:,.0f}",
            f"{summaries[name].per_second / idle[name].per_second:.2f}",
            f"{summaries[name].median_ms:.2f}",
            f"{summaries[name].p99_ms:.2f}",
            f"{summaries[name].p99_ms / idle[name].p99_ms:.2f}",
            summaries[name].errors,
        ]
        for beside, summaries in (("nothing", idle), ("tunings on every core", busy))
        for name in QUESTIONS
    ]
    title = f"`certify` by theorem: wrk with {flags.connections} connections for {flags.seconds} s."
    header = ["Tuple", "Beside", "Requests/s", "Requests/s / alone", "Median (ms)", "p99 (ms)"]
    harness.print_table(title, [*header, "p99 / alone", "Errors"], rows)


def probe(client: Client, seconds: float) -> dict[str, tuple[float, float]]:
    """Median and p99 of requests sent one at a time, too sparsely to be a load themselves."""
    health, theorem = [], []
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        health.append(client.timed("/healthz")[0])
        time.sleep(0.002)
        theorem.append(client.timed(CERTIFY, CERTIFIED)[0])
        time.sleep(0.002)
    return {"`/healthz`": percentiles_ms(health), "`certify` by theorem": percentiles_ms(theorem)}


def burst(flags: argparse.Namespace) -> None:
    connections = 64
    with harness.service(harness.CORES) as client:
        check_verdicts(client)
        idle = probe(client, flags.seconds)
        with wrk.posting(client.url + CERTIFY, LYAPUNOV, connections, flags.seconds + 1) as load:
            time.sleep(0.5)
            busy = probe(client, flags.seconds)
            proofs = load.summary()
    rows = [
        [name, *(f"{ms:.2f}" for ms in (*alone, *busy[name])), f"{busy[name][1] / alone[1]:.2f}"]
        for name, alone in idle.items()
    ]
    title = (
        f"During a burst of Lyapunov requests on {connections} connections "
        f"({proofs.per_second:.0f} answered a second, {proofs.errors} errors)."
    )
    header = ["Request", "Median alone (ms)", "p99 alone (ms)", "Median in burst (ms)"]
    harness.print_table(title, [*header, "p99 in burst (ms)", "p99 / alone"], rows)


def write_history(database: Path, count: int) -> None:
    """Tunes the class `history` once, and clones that finished row until there are `count`."""
    body = {"name": "history", "instances": problems.diagonal_skew(1, 4, seed=0)}
    with harness.service(1, database) as client:
        tuning = client.ask("/v1/classes?wait=60", body)["tuning"]
    if tuning["status"] != "succeeded":
        sys.exit(f"The tuning is {tuning['status']}: {tuning['error']}")
    with closing(sqlite3.connect(database)) as connection:
        # With no journal, the clones are written once and not twice.
        connection.executescript("PRAGMA journal_mode = OFF")
        columns = [row[1] for row in connection.execute("PRAGMA table_info(tunings)")]
        # They are as the service leaves a tuning whose cocktail was beaten.
        own = {"id": "?1", "standing": "0", "posted_options": "NULL"}
        values = ", ".join(own.get(column, column) for column in columns)
        # Ids sort by time, so these are earlier tunings of the same class.
        first = uuid.UUID(tuning["id"]).int
        connection.executemany(
            f"INSERT INTO tunings SELECT {values} FROM tunings WHERE id = ?2",
            (
                (str(uuid.UUID(int=first - (age << 80))), tuning["id"])
                for age in range(count - 1, 0, -1)
            ),
        )
        connection.commit()


def history(flags: argparse.Namespace) -> None:
    counts, reads = ((100, 1000), 100) if flags.quick else ((100, 100_000), 5000)
    path = "/v1/classes/history/cocktail"
    with harness.scratch() as folder, ExitStack() as services:
        databases = [folder / f"{count}.db" for count in counts]
        for database, count in zip(databases, counts, strict=True):
            write_history(database, count)
        sizes = [database.stat().st_size / 1e6 for database in databases]
        clients = [services.enter_context(harness.service(1, database)) for database in databases]
        # The services take turns, so that a change in the machine's speed falls on both.
        turns = [[client.timed(path)[0] for client in clients] for _ in range(reads)]
    figures = [percentiles_ms(times) for times in zip(*turns, strict=True)]
    rows = [
        [f"{count:,}", f"{size:.1f}", f"{p50:.3f}", f"{p99:.3f}", f"{p50 / figures[0][0]:.2f}"]
        for count, size, (p50, p99) in zip(counts, sizes, figures, strict=True)
    ]
    header = ["Tunings", "Database (MB)", "Median (ms)", "p99 (ms)", "Ratio of medians"]
    harness.print_table(f"Reading a class's cocktail from SQLite, {reads:,} times.", header, rows)


def main() -> None:
    lines = {"throughput": throughput, "burst": burst, "history": history}
    parser = harness.parser(__doc__)
    parser.add_argument("--only", nargs="+", choices=lines, default=list(lines))
    parser.add_argument("--connections", type=int, default=16, help="wrk's, for throughput")
    parser.add_argument("--seconds", type=int, help="of each load (default: 10)")
    flags = parser.parse_args()
    flags.seconds = flags.seconds or (1 if flags.quick else 10)
    harness.print_machine(flags.quick)
    for line in flags.only:
        lines[line](flags)


if __name__ == "__main__":
    main()
