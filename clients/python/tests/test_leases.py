"""Trials on a cluster: workers that die, workers that are slow, and many at once."""

import itertools
import os
import subprocess
import sys
import threading
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import pytest

from cocktail_tuner import Client
from problems import ROOT
from servers import LOSE_ANSWER, PASS, gateway

CLASS = {"mu": 0.1, "lipschitz": 4}
PATIENCE = 60
"""Seconds after which a test that hangs fails."""

HOLDER = """
import sys
from cocktail_tuner import Client

def job(trial):
    print(trial["id"], flush=True)
    sys.stdin.read()

Client(sys.argv[1]).tune_by_trials("killed", job, mu=0.1, lipschitz=4, budget=1, lease=1)
"""


class Script:
    """For a gateway: the two opening requests pass, and a job can wait for so many after them."""

    def __init__(self, *actions):
        self.actions = itertools.chain([PASS, PASS], actions, itertools.repeat(PASS))
        self.count, self.changed = -2, threading.Condition()

    def __iter__(self):
        return self

    def __next__(self):
        with self.changed:
            self.count += 1
            self.changed.notify_all()
            return next(self.actions)

    def wait_for(self, count):
        with self.changed:
            assert self.changed.wait_for(lambda: self.count >= count, PATIENCE)


def renewals(seen):
    return [request for request in seen if "/lease" in request.path]


def lease_threads():
    return [thread for thread in threading.enumerate() if thread.name == "cocktail-lease"]


def assert_renewing_ends():
    for thread in lease_threads():
        thread.join(PATIENCE)
    assert not lease_threads()


def test_a_killed_workers_trial_returns_after_its_lease(url, client):
    variables = os.environ | {"PYTHONPATH": str(ROOT / "clients/python/src")}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", HOLDER, url], env=variables, **pipes) as worker:
        lost = worker.stdout.readline().strip()
        worker.kill()
    taken = []

    def job(trial):
        taken.append(trial["id"])
        return 2

    best = client.tune_by_trials("killed", job, **CLASS, budget=1, timeout=PATIENCE)
    assert (taken, best["best_value"]) == ([lost], 2)


def test_a_slow_job_keeps_its_trial_and_a_waiting_worker_ends_with_the_tuning(url):
    script, waiting, stolen = Script(), [], []
    options = {**CLASS, "budget": 1, "lease": 2, "timeout": PATIENCE}
    with (
        gateway(url, script) as (address, _),
        gateway(url, []) as (other, seen),
        ThreadPoolExecutor(1) as pool,
    ):

        def slow(_):
            waiting.append(
                pool.submit(Client(other).tune_by_trials, "slow", stolen.append, **options)
            )
            # Seven renewals are more than two leases.
            script.wait_for(7)
            return 3

        best = Client(address).tune_by_trials("slow", slow, **options)
    assert (best["best_value"], stolen, waiting[0].result()) == (3, [], best)
    asks, waits = seen[1:-1:2], seen[2:-1:2]
    assert len(waits) >= 2
    assert all(request.path.endswith("/trials?lease=2") for request in asks)
    assert {request.path for request in waits} >= {f"/v1/tunings/{best['tuning']}?wait=1.000"}
    assert_renewing_ends()


def test_failed_renewals_cost_the_job_nothing(url, caplog):
    script = Script((503, {"Retry-After": "60"}, b""), LOSE_ANSWER, (404, {}, b"<html>"))

    def job(_):
        script.wait_for(5)
        return 3

    with gateway(url, script) as (address, seen):
        best = Client(address).tune_by_trials("unsteady", job, **CLASS, budget=1, lease=1)
    assert best["best_value"] == 3
    assert len(renewals(seen)) >= 5
    assert caplog.text.count("was not renewed") == 1


def test_renewing_stops_once_the_trial_has_a_result(url):
    def job(_):
        assert lease_threads()
        assert_renewing_ends()
        return 3

    with gateway(url, [PASS, PASS, (409, {}, b'{"detail": "Told."}')]) as (address, seen):
        Client(address).tune_by_trials("told", job, **CLASS, budget=1, lease=3)
    assert len(renewals(seen)) == 1


def test_with_no_lease_none_is_asked_for(url):
    assert_renewing_ends()
    with gateway(url, []) as (address, seen):
        best = Client(address).tune_by_trials(
            "unleased", lambda _: len(lease_threads()), **CLASS, budget=1, lease=None
        )
    assert best["best_value"] == 0
    assert not any("lease=" in request.path for request in seen)


@pytest.mark.parametrize("lease", [0, -1, float("nan"), float("inf"), "20", True])
def test_a_wrong_lease_is_refused(lease, client):
    with pytest.raises(ValueError, match="Give seconds above 0, or None"):
        client.tune_by_trials("wrong-lease", lambda _: 1, **CLASS, lease=lease)


def test_an_interrupted_trial_has_failed(client):
    def interrupted(_):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        client.tune_by_trials("interrupted", interrupted, **CLASS, budget=2)
    assert_renewing_ends()
    best = client.tune_by_trials("interrupted", lambda _: 1, **CLASS, budget=2, timeout=PATIENCE)
    assert [trial["status"] for trial in client.trials(best["tuning"])] == ["failed", "succeeded"]


@pytest.mark.parametrize(
    "options",
    [{"guarantee": "guarded"}, {"guarantee": "lyapunov"}, {"noise": 0.5, "horizon": 100}],
    ids=["guarded", "lyapunov", "noisy"],
)
def test_eight_workers_each_hold_a_trial_in_every_round(options, client, request):
    everyone, holders = threading.Barrier(8), {}

    def job(trial):
        holders[trial["id"]] = threading.get_ident()
        everyone.wait(PATIENCE)
        return abs(trial["parameters"]["alpha"] - 0.1)

    def work(_):
        name = f"eight-{request.node.callspec.id}"
        return client.tune_by_trials(name, job, **CLASS, budget=64, **options)["tuning"]

    with ThreadPoolExecutor(8) as pool:
        [tuning] = set(pool.map(work, range(8)))
    assert list(Counter(holders.values()).values()) == [8] * 8
    assert {trial["id"] for trial in client.trials(tuning)} == set(holders)
