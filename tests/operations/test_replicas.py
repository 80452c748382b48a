"""Several replicas on one database."""

import json
import time
from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

import pytest
from harness.database import contents

from harness import audit, classes


@pytest.mark.parametrize("repeat", range(3))
def test_replicas_start_at_once_on_an_empty_postgres(postgres, serve, repeat):
    replicas = [serve(postgres.url) for _ in range(6)]
    clients = [replica.client() for replica in replicas]
    assert all(client.is_ready() for client in clients)
    audit.watch_endings(postgres)

    # As the ranks of one training job would.
    with ThreadPoolExecutor(len(clients)) as pool:
        (tuning,) = set(pool.map(lambda client: client.submit(classes.tiny("shared")), clients))
    assert {client.ended(tuning)["status"] for client in clients} == {"succeeded"}
    audit.check_each_tuning_ends_once(postgres)
    for replica in replicas:
        assert "ERROR" not in replica.log()


def test_a_database_from_a_newer_release_is_refused_untouched(database, serve):
    first = serve(database.url)
    client = first.client()
    client.ended(client.submit(classes.tiny("kept")))
    first.terminate()
    database.execute(
        "INSERT INTO _sqlx_migrations (version, description, success, checksum, execution_time) "
        "SELECT 9999, 'later', success, checksum, 0 FROM _sqlx_migrations WHERE version = 1"
    )
    before = contents(database)

    second = serve(database.url)
    assert second.process.wait(30) == 2
    assert "newer release" in second.log()
    assert contents(database) == before


def test_wait_returns_on_a_replica_that_did_not_run_the_tuning(postgres, serve, undisturbed):
    front, worker = serve(postgres.url, "--workers", 0), serve(postgres.url)
    started = time.monotonic()
    answer = front.client().send("POST", "/v1/classes?wait=55", classes.slow("slow"))
    assert answer.status_code == 201
    assert time.monotonic() - started < 50
    assert classes.result(answer.json()["tuning"]) == undisturbed
    assert "tuning started" in worker.log()
    assert "tuning started" not in front.log()


def test_cancel_on_one_replica_frees_the_worker_of_another(postgres, serve, figure):
    front, worker = (
        serve(postgres.url, "--workers", 0).client(),
        serve(postgres.url, "--workers", 1),
    )
    tuning = front.submit(classes.endless("endless"))
    worker.takes(tuning)
    with ThreadPoolExecutor() as pool:
        waiting = pool.submit(worker.client().ended, tuning)
        started = time.monotonic()
        assert front.send("POST", f"/v1/tunings/{tuning}/cancel").json()["status"] == "cancelled"
        assert waiting.result()["status"] == "cancelled"

    # The worker has one thread, so this ends only if the arithmetic has stopped too.
    assert front.ended(front.submit(classes.tiny("next")))["status"] == "succeeded"
    seconds = time.monotonic() - started
    assert seconds < 10
    assert front.ended(tuning)["cocktail"] is None
    figure(f"The next tuning had ended {seconds:.1f} s after a cancel on another replica")


def test_two_replicas_hand_distinct_trials_to_eight_workers_at_once(database, serve):
    replicas, workers, rounds = [serve(database.url) for _ in range(2)], 8, 4
    clients, together = [replica.client() for replica in replicas], Barrier(workers, timeout=60)
    options = {"objective": "external", "budget": workers * rounds}
    tuning = clients[0].submit({"name": "shared", "mu": 0.1, "lipschitz": 1, "tuning": options})
    path = f"/v1/tunings/{tuning}/trials"

    def work(number):
        """Asks one replica and tells the other, once every worker holds a trial."""
        asked, told, trials = clients[number % 2], clients[1 - number % 2], []
        for _ in range(rounds):
            answer = asked.send("POST", f"{path}?lease=60")
            together.wait()
            assert answer.status_code == 201, answer.text
            trials.append(trial := answer.json())
            assert told.send("PUT", f"{path}/{trial['id']}/lease?lease=60").status_code == 200
            result = {"value": abs(trial["parameters"]["alpha"] - 0.5)}
            assert told.send("PUT", f"{path}/{trial['id']}", result).status_code == 200
        return trials

    with ThreadPoolExecutor(workers) as pool:
        trials = [trial for own in pool.map(work, range(workers)) for trial in own]
    assert len({json.dumps(trial["parameters"]) for trial in trials}) == workers * rounds
    listed = clients[1].get(path)["items"]
    assert sorted(trial["id"] for trial in listed) == sorted(trial["id"] for trial in trials)
    ended = clients[0].ended(tuning)
    assert ended["progress"]["candidates"] == workers * rounds
    assert ended["cocktail"]["best_value"] == min(trial["value"] for trial in listed)
    for replica in replicas:
        assert "ERROR" not in replica.log()
