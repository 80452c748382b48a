"""A Postgres whose transactions are stricter by default than read committed."""

import subprocess
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from threading import Barrier
from urllib.parse import urlsplit

import pytest
from harness.database import HOMELESS
from harness.system import environment, until

from harness import audit, classes

# The lock under which every release migrates.
MIGRATION_LOCK = 7165066905284405612


@pytest.fixture(params=["repeatable read", "serializable"])
def strict(postgres, request):
    name = urlsplit(postgres.url).path[1:]
    postgres.execute(f"ALTER DATABASE {name} SET default_transaction_isolation = '{request.param}'")
    return postgres


def locks(database, granted):
    here = "database = (SELECT oid FROM pg_database WHERE datname = current_database())"
    query = f"SELECT pid FROM pg_locks WHERE locktype = 'advisory' AND {here}"
    return len(database.rows(f"{query} AND granted = {granted}"))


@contextmanager
def migrations_held(database):
    command = [*HOMELESS, "psql", "-Xq", "-o", "/dev/null", database.url]
    with subprocess.Popen(command, stdin=subprocess.PIPE, text=True, env=environment()) as psql:
        print(f"SELECT pg_advisory_lock({MIGRATION_LOCK});", file=psql.stdin, flush=True)
        until("the lock", lambda: locks(database, granted=True))
        yield


def test_four_replicas_start_together(strict, serve):
    with migrations_held(strict):
        replicas = [serve(strict.url) for _ in range(4)]
        until("all four to wait for the lock", lambda: locks(strict, granted=False) == 4)
    for replica in replicas:
        assert replica.client().is_ready()
        assert "Trying again" not in replica.log()


def test_posts_claims_and_trials_at_once_are_not_refused(strict, serve):
    replicas = []
    for _ in range(4):
        replicas.append(serve(strict.url))
        replicas[-1].client()
    clients, together = [replica.client() for replica in replicas] * 2, Barrier(8, timeout=20)
    audit.watch_endings(strict)
    options = {"objective": "external", "budget": len(clients)}
    asking = clients[0].submit({"name": "asking", "mu": 0.1, "lipschitz": 1, "tuning": options})
    trials = f"/v1/tunings/{asking}/trials"

    def at_once(method, paths, bodies):
        def send(client, path, body):
            together.wait()
            return client.send(method, path, body)

        with ThreadPoolExecutor(len(clients)) as pool:
            answers = list(pool.map(send, clients, paths, bodies))
        assert [answer.text for answer in answers if not answer.ok] == []
        return [answer.json() for answer in answers]

    posts = ["/v1/classes?wait=0"] * 8
    shared = at_once("POST", posts, [classes.tiny("shared")] * 8)
    assert len({answer["tuning"]["id"] for answer in shared}) == 1
    at_once("POST", posts, [classes.tiny(f"own-{number}") for number in range(8)])
    asked = {trial["id"] for trial in at_once("POST", [trials] * 8, [None] * 8)}
    assert len(asked) == 8
    at_once("PUT", [f"{trials}/{trial}" for trial in asked], [{"value": n} for n in range(1, 9)])

    audit.check_each_tuning_ends_once(strict)
    assert strict.rows("SELECT error FROM tunings WHERE status <> 'succeeded' OR attempt > 1") == []
    for replica in replicas:
        assert "could not serialize" not in replica.log()
