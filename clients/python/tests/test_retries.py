"""The client, behind a gateway that loses answers and refuses requests."""

import random
import socket
import time
from email.utils import formatdate
from types import SimpleNamespace

import numpy as np
import pytest
from urllib3.util import retry

from cocktail_tuner import Client, ServiceError
from cocktail_tuner._client import trials
from servers import LOSE_ANSWER, PASS, gateway

M = np.array([[1.0, 2.0], [-2.0, 1.0]])
BUSY = b'{"detail": "The queue is full."}'


@pytest.fixture(autouse=True)
def pauses(monkeypatch):
    """The client's pauses between attempts, which are noted and not taken."""
    noted = []
    monkeypatch.setattr(retry, "time", SimpleNamespace(sleep=noted.append, time=time.time))
    return noted


def test_an_upload_whose_answer_is_lost_is_stored_once(url, client):
    client.tune("lossy", M, baselines=False)
    with gateway(url, [LOSE_ANSWER, LOSE_ANSWER]) as (address, seen):
        Client(address).add_instances("lossy", M)
        Client(address).add_instances("lossy", M)
    keys = [request.headers["Idempotency-Key"] for request in seen]
    assert keys[0] == keys[1] == keys[2] != keys[3]
    assert client.retune("lossy", baselines=False)["training"]["instances"] == 3


def test_a_deletion_whose_answer_is_lost_has_succeeded(url, client):
    client.tune("doomed", M, baselines=False)
    with gateway(url, [LOSE_ANSWER]) as (address, seen):
        Client(address).delete("doomed")
    assert len(seen) == 2
    with pytest.raises(ServiceError, match="no class"):
        client.cocktail("doomed")


def test_retry_after_is_followed_up_to_a_minute(url, pauses):
    waits = [(429, "3"), (503, formatdate(time.time() + 30, usegmt=True)), (503, "86400")]
    script = [(status, {"Retry-After": text}, BUSY) for status, text in [*waits, (502, "soon")]]
    with gateway(url, script) as (address, _):
        assert Client(address).tune("patient", M)["guarantee"]
    assert pauses == [3, pytest.approx(30, abs=5), 60, pytest.approx(3.4, abs=0.6)]


def test_pauses_grow_and_leave_a_jobs_random_numbers_alone(url, pauses):
    before = random.getstate()
    with gateway(url, [(503, {}, BUSY)] * 4) as (address, _):
        Client(address).tune("patient", M)
    assert pauses == [pytest.approx(0.85 * most, abs=0.15 * most) for most in (1, 2, 4)]
    assert random.getstate() == before


def test_asking_for_a_trial_follows_retry_after_without_end(url, pauses, monkeypatch):
    clock = SimpleNamespace(sleep=pauses.append, monotonic=time.monotonic)
    monkeypatch.setattr(trials, "time", clock)
    nine, plain = (429, {"Retry-After": "9"}, BUSY), (429, {}, BUSY)
    with gateway(url, [PASS, nine, nine, plain, plain]) as (address, seen):
        client = Client(address, retries=0)
        best = client.tune_by_trials("limited", lambda _: 4, mu=1, lipschitz=2, budget=1)
    assert best["best_value"] == 4
    assert [request.path.rpartition("?")[2] for request in seen[2:5:2]] == [
        "wait=9.000",
        "wait=1.000",
    ]
    assert pauses == [pytest.approx(9, abs=1), pytest.approx(0.5, abs=0.5)]


def test_retries_end_with_the_last_refusal(url, pauses):
    with (
        gateway(url, [(429, {}, BUSY)] * 9) as (address, seen),
        pytest.raises(ServiceError, match="queue is full") as refusal,
    ):
        Client(address, retries=2).tune("impatient", M)
    assert (refusal.value.status, len(seen), len(pauses)) == (429, 3, 1)


@pytest.mark.parametrize(
    ("reply", "message"),
    [
        ((422, {}, b'{"detail": "Wrong."}'), "Wrong"),
        ((413, {"Retry-After": "1"}, b""), "Raise its limit"),
        ((500, {}, b"Broken"), "Broken"),
        ((407, {}, b"<html>"), "the proxy's password"),
        ((200, {}, b"<html>"), "did not answer as a cocktail service"),
        ((302, {"Location": "/elsewhere"}, b""), "redirects to /elsewhere"),
    ],
)
def test_other_answers_are_neither_retried_nor_followed(reply, message, url):
    with gateway(url, [reply]) as (address, seen), pytest.raises(ServiceError, match=message):
        Client(address).cocktail("any")
    assert len(seen) == 1


@pytest.mark.parametrize("listens", [False, True], ids=["refusing", "silent"])
def test_a_port_with_no_service_is_named(listens, pauses):
    with socket.create_server(("127.0.0.1", 0)) if listens else socket.socket() as port:
        if not listens:
            port.bind(("127.0.0.1", 0))
        address = f"http://127.0.0.1:{port.getsockname()[1]}"
        with pytest.raises(ServiceError, match=f"{address} did not answer") as failure:
            Client(address, retries=2, request_timeout=0.05).cocktail("any")
    assert (failure.value.status, len(pauses)) == (None, 1)
