"""Tuning a private operator, against a real service."""

import itertools
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import torch

from cocktail_tuner import Client, ServiceError, Solver, solve, solve_many
from cocktail_tuner._transport import Transport
from cocktail_tuner.torch import ExtraPoint
from problems import cases, operator
from servers import LOSE_ANSWER, PASS, gateway

F = operator(cases()["extragradient"]["instance"])
CLASS = {"mu": 0.1, "lipschitz": 4}


class Job:
    """Notes each trial that it runs, with its cost."""

    def __init__(self):
        self.costs = {}

    def __call__(self, cocktail):
        assert cocktail["id"] not in self.costs
        result = solve(F, np.zeros(4), cocktail, tolerance=0.01, max_evaluations=2000)
        self.costs[cocktail["id"]] = result.evaluations
        return result.evaluations


@pytest.mark.parametrize("guarantee", ["theorem", "lyapunov", "guarded"])
def test_the_best_trial_wins(guarantee, client):
    job, name = Job(), f"best-{guarantee}"
    cocktail = client.tune_by_trials(name, job, **CLASS, guarantee=guarantee, budget=8)
    assert len(job.costs) == 8
    assert cocktail["best_value"] == min(job.costs.values())
    assert (cocktail["guard"] is not None) == (guarantee == "guarded")
    assert client.tune_by_trials(name, job, **CLASS, guarantee=guarantee, budget=8) == cocktail
    assert len(job.costs) == 8


@pytest.mark.parametrize(
    "options",
    [
        {"guarantee": "lyapunov", "scheme": "unprojected"},
        {"guarantee": "guarded"},
        {"guarantee": "theorem"},
    ],
    ids=lambda options: options["guarantee"],
)
def test_every_trial_carries_its_set(options, client):
    job, problems = Job(), []

    def noting(trial):
        problems.append(trial["problem"])
        return job(trial)

    name = f"on-a-set-{options['guarantee']}"
    cocktail = client.tune_by_trials(name, noting, **CLASS, set="orthant", budget=4, **options)
    assert [one["set"]["type"] for one in (*problems, cocktail["problem"])] == ["orthant"] * 5
    assert cocktail["best_value"] == min(job.costs.values())


def test_workers_share_the_trials(client):
    job = Job()
    with ThreadPoolExecutor(3) as pool:
        calls = [
            pool.submit(client.tune_by_trials, "shared", job, **CLASS, budget=12) for _ in "abc"
        ]
    assert len({call.result()["tuning"] for call in calls}) == 1
    assert len(job.costs) == 12


def test_failures_do_not_win(client):
    values = iter([None, np.nan, np.float32(7), -np.inf, np.array([9])])
    cocktail = client.tune_by_trials("failures", lambda _: next(values), **CLASS, budget=5)
    assert cocktail["best_value"] == 7


@pytest.mark.parametrize("value", [(3, "and more"), {"cost": 3}, np.ones(2), "low", 1j], ids=repr)
def test_a_value_that_is_no_number_is_put_down_to_the_job(value, client):
    with pytest.raises(TypeError, match=f"The job returned .* of type {type(value).__name__}"):
        client.tune_by_trials("no-number", lambda _: value, **CLASS, budget=9)


def test_only_failures_are_an_error(client):
    with pytest.raises(ServiceError, match="No trial gave a value"):
        client.tune_by_trials("hopeless", lambda _: None, **CLASS, budget=3)


def test_a_job_that_raised_resumes_without_waiting_for_its_trial(client):
    with pytest.raises(ZeroDivisionError):
        client.tune_by_trials("crashed", lambda _: 1 / 0, **CLASS, budget=4)
    job = Job()
    client.tune_by_trials("crashed", job, **CLASS, budget=4, timeout=30)
    assert len(job.costs) == 3


def test_lost_answers_lose_no_trial(url):
    job = Job()
    with gateway(url, itertools.cycle([LOSE_ANSWER, PASS])) as (address, _):
        Client(address).tune_by_trials("lost", job, **CLASS, budget=2, timeout=30)
    assert len(job.costs) == 2


def test_a_late_result_gives_way_to_the_one_that_stands(client, caplog):
    def tune(job):
        return client.tune_by_trials("late", job, **CLASS, budget=1, trial_timeout=0.05)

    def slow(_):
        time.sleep(0.1)
        tune(lambda _: 5)
        return 3

    assert tune(slow)["best_value"] == 5
    assert "already has the result" in caplog.text


def test_waiting_for_another_workers_trial_can_time_out(client):
    def holds_the_only_trial(_):
        with pytest.raises(TimeoutError):
            client.tune_by_trials("held", Job(), **CLASS, budget=1, timeout=0.3)
        return 1

    assert client.tune_by_trials("held", holds_the_only_trial, **CLASS, budget=1)["best_value"] == 1


def test_tune_does_not_wait_for_trials_that_nobody_runs(client):
    with pytest.raises(ValueError, match="tune_by_trials"):
        client.tune("nobody", **CLASS, objective="external")


def test_the_trips_in_a_job_are_told(client, monkeypatch):
    case, told, request = cases()["guard-trips-on-growth"], [], Transport.request
    M, q, rash = np.array(case["instance"]["matrix"]), case["instance"]["offset"], case["cocktail"]

    def noting(self, method, *path, **members):
        answer = request(self, method, *path, **members)
        if "value" in (members.get("body") or ()):
            told.append(members["body"].get("trips", 0))
        return answer

    def train():
        z = torch.zeros(4, dtype=torch.float64)
        optimizer = ExtraPoint([z], rash)
        for _ in range(30):
            optimizer.step(lambda: setattr(z, "grad", torch.from_numpy(F(z.numpy()))))

    runs = [
        lambda: solve(F, np.zeros(4), rash),
        lambda: solve_many(M, [q] * 3, rash),
        lambda: (Solver(M, rash).solve(q), Solver(M, rash).solve_many(q)),
        train,
        lambda: solve(F, np.zeros(4), cases()["guard-holds"]["cocktail"]),
    ]

    def job(_):
        runs[len(told)]()
        return 1

    monkeypatch.setattr(Transport, "request", noting)
    client.tune_by_trials("tripping", job, **CLASS, guarantee="guarded", budget=len(runs))
    assert told == [1, 3, 2, 1, 0]
