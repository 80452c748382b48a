"""What becomes of a tuning when its worker goes."""

import os
import signal
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from harness.database import tuning_row
from harness.replica import Replica
from harness.system import attempt, until

from harness import classes


def test_a_dead_workers_tuning_is_taken_up_within_30_s(postgres, serve, hold, undisturbed, figure):
    first = serve(postgres.url)
    held = hold(first.client(), postgres, "slow")
    first.takes(tuning := held.tuning)
    first.kill()
    killed = time.monotonic()
    held.let_go()

    second = serve(postgres.url)
    second.takes(tuning, seconds=30)
    figure(f"Taken up {time.monotonic() - killed:.1f} s after a kill, at the default lease")
    assert classes.result(second.client().ended(tuning)) == undisturbed
    assert tuning_row(postgres, tuning) == {"status": "succeeded", "attempt": 2, "deaths": 1}


def test_a_live_worker_keeps_its_tuning_past_the_lease(postgres, serve):
    first = serve(postgres.url, "--lease-seconds", 2)
    tuning = first.client().submit(classes.endless("endless"))
    first.takes(tuning)
    serve(postgres.url).client()
    time.sleep(4)
    assert tuning_row(postgres, tuning) == {"status": "running", "attempt": 1, "deaths": 0}


def test_a_sound_tuning_outlives_any_run_of_kills_and_stops(database, serve, hold, undisturbed):
    client = serve(database.url, "--workers", 0).client()
    held = hold(client, database, "slow")
    tuning = held.tuning
    endings = [Replica.kill, Replica.terminate, Replica.kill_with_children, Replica.terminate] * 3
    for end in endings:
        worker = serve(database.url, "--lease-seconds", 1)
        worker.takes(tuning)
        if tuning_row(database, tuning)["deaths"] >= 2:
            worker.logged("(?s)tuning started.*tuning started")
        end(worker)

    held.let_go()
    serve(database.url)
    assert classes.result(client.ended(tuning)) == undisturbed
    assert tuning_row(database, tuning)["deaths"] == 6, "a graceful stop is no lost worker"


@pytest.fixture
def apart(sqlite, serve):
    """(a worker, an endless tuning, the process of its own in which that runs)"""
    tuning = serve(sqlite.url, "--workers", 0).client().submit(classes.endless("endless"))
    sqlite.execute("UPDATE tunings SET deaths = 2")
    worker = serve(sqlite.url, "--workers", 1)
    (child,) = until("a process for the tuning", worker.children)
    client = worker.client()
    until("its progress", lambda: client.get(f"/v1/tunings/{tuning}")["progress"]["stage"])
    return worker, tuning, child


def has_ended(pid):
    return attempt("ps", "--no-headers", "-o", "state", pid).stdout.strip() in ("", "Z")


@pytest.mark.parametrize("end", [Replica.kill, Replica.terminate])
def test_a_tunings_own_process_ends_with_its_worker(apart, end):
    worker, _, child = apart
    assert not has_ended(child)
    end(worker)
    until("the process to end", lambda: has_ended(child), 10)


def test_a_tunings_own_process_ends_when_it_is_cancelled(apart):
    worker, tuning, child = apart
    client = worker.client()
    assert client.send("POST", f"/v1/tunings/{tuning}/cancel").json()["status"] == "cancelled"
    until("the process to end", lambda: has_ended(child), 10)
    assert client.ended(client.submit(classes.tiny("next")))["status"] == "succeeded"


def test_a_tuning_fails_at_the_second_death_of_its_own_process(apart):
    worker, tuning, first = apart
    os.kill(first, signal.SIGKILL)
    (second,) = until("another process", lambda: set(worker.children()) - {first})
    assert worker.client().get(f"/v1/tunings/{tuning}")["status"] == "running"
    os.kill(second, signal.SIGKILL)
    assert "kills the process that runs it" in worker.client().ended(tuning)["error"]


def test_a_tuning_that_exhausts_memory_fails_with_the_reason(database, serve):
    client = serve(database.url, "--workers", 0).client()
    client.store(classes.sparse("greedy", 200_000))
    tuning = client.tune("greedy")

    def worker():
        limit = ("prlimit", f"--data={64 << 20}", "--core=0")
        return serve(database.url, "--workers", 1, "--lease-seconds", 1, through=limit)

    for _ in range(2):
        lost = worker()
        assert lost.process.wait(30) == -signal.SIGABRT
        assert "memory allocation" in lost.log()

    last = worker()
    ended = client.ended(tuning)
    assert (ended["status"], ended["cocktail"]) == ("failed", None)
    assert "kills the process that runs it" in ended["error"]
    assert "memory" in ended["error"]
    assert client.ended(client.submit(classes.tiny("next")))["status"] == "succeeded"
    assert last.process.poll() is None


def test_a_tuning_fails_once_it_has_lost_200_workers(database, serve):
    client = serve(database.url, "--workers", 0).client()
    spared, doomed = (client.submit(classes.tiny(name)) for name in ("spared", "doomed"))
    database.execute(f"UPDATE tunings SET deaths = CASE id WHEN '{spared}' THEN 199 ELSE 200 END")
    serve(database.url)
    assert client.ended(spared)["status"] == "succeeded"
    assert "200 workers died" in client.ended(doomed)["error"]


def test_sigterm_hands_work_back_within_10_s(database, serve, hold, undisturbed, figure):
    first = serve(database.url)
    client = first.client()
    held = hold(client, database, "slow")
    first.takes(tuning := held.tuning)
    with ThreadPoolExecutor() as pool:
        waiting = pool.submit(client.send, "GET", f"/v1/tunings/{tuning}?wait=50")
        time.sleep(0.2)
        seconds = first.terminate()
    assert seconds < 10
    assert waiting.result().status_code == 200
    row = tuning_row(database, tuning)
    assert (row["status"], row["deaths"]) == ("queued", 0)

    held.let_go()
    second = serve(database.url)
    second.takes(tuning, seconds=10)
    assert classes.result(second.client().ended(tuning)) == undisturbed
    figure(f"{database.name}: exit {seconds:.2f} s after SIGTERM, with a tuning and a waiter")
