"""The client, against a real service."""

import pickle

import numpy as np
import pytest
import scipy.sparse

from cocktail_tuner import Client, ServiceError, solve
from servers import gateway, running_service

M = np.array([[1.0, 2.0], [-2.0, 1.0]])
Q = np.array([-1.0, 5.0])


def test_an_array_becomes_a_cocktail_that_solves_it(client):
    tuned = client.tune("array", M, set="orthant")
    assert client.cocktail("array") == client.cocktail("array", guarantee="theorem") == tuned
    result = solve(lambda z: M @ z + Q, np.zeros(2), tuned, project=lambda z: np.maximum(z, 0))
    assert np.linalg.norm(result.solution - [1, 0]) <= result.error_bound <= 1e-6


def test_every_form_of_a_dense_matrix_is_the_same_class(client):
    forms = [M, M.astype(np.int8), M.astype(np.float32), np.asfortranarray(M), M.tolist(), list(M)]
    tunings = {client.tune("dense", [form], seed=np.int64(1))["tuning"] for form in forms}
    assert len(tunings) == 1


def test_every_form_of_a_sparse_matrix_is_the_same_class(client):
    repeated = scipy.sparse.coo_array(([1, -2, 1, 1, 1], ([1, 1, 0, 0, 0], [1, 0, 1, 1, 0])))
    forms = [repeated, *(repeated.copy().asformat(f) for f in ("csr", "csc", "lil", "dia"))]
    cocktails = [client.tune("sparse", form) for form in [*forms, scipy.sparse.csr_matrix(M)]]
    assert len({cocktail["tuning"] for cocktail in cocktails}) == 1
    assert cocktails[0]["parameters"] == pytest.approx(client.tune("as-dense", M)["parameters"])
    assert repeated.nnz == 5


def test_arrays_may_stand_in_any_instance_or_set(client):
    features = scipy.sparse.csr_array(np.array([[1.0, 0], [0, 2], [-1, 1]]))
    labels = np.array([True, False, True])
    instance = {
        "type": "logistic",
        "features": features,
        "labels": labels,
        "penalty": np.float32(1),
    }
    box = {"type": "box", "lower": np.array([0, -np.inf]), "upper": np.inf}
    guarantee = client.tune("logistic", instance, kind="minimization", set=box)["guarantee"]
    assert (guarantee["kind"], guarantee["constrained"]) == ("minimization", True)


@pytest.mark.parametrize(
    ("matrix", "error", "message"),
    [
        (np.array([[1, 0], [np.nan, 1]]), ValueError, r"instances\[0\].matrix\[1\]\[0\] is nan"),
        (scipy.sparse.diags([1, np.inf]), ValueError, r"matrix.values\[1\] is inf"),
        (np.ma.masked_less(M, 0), ValueError, "masked"),
        (M * 1j, ValueError, "complex"),
        (object(), ValueError, "of type object"),
    ],
)
def test_what_json_cannot_hold_is_named(matrix, error, message, client):
    with pytest.raises(error, match=message):
        client.tune("unsent", [matrix])


def test_a_class_grows_goes_stale_is_retuned_and_is_deleted(client):
    first = client.tune("growing", M)
    assert len(set(client.add_instances("growing", [3 * M, 4 * M]))) == 2
    with pytest.raises(ServiceError) as stale:
        client.cocktail("growing")
    assert stale.value.status == 409
    assert client.cocktail("growing", stale=True)["tuning"] == first["tuning"]

    second = client.retune("growing", baselines=False)
    assert second["training"]["instances"] == 3
    assert client.cocktail("growing", scheme="five") == second
    client.delete("growing")
    with pytest.raises(ServiceError, match="no class"):
        client.delete("growing")


def test_an_error_carries_what_the_service_said(client):
    with pytest.raises(ServiceError, match="not strongly monotone") as refusal:
        client.tune("wrong", [M, -M])
    for error in refusal.value, pickle.loads(pickle.dumps(refusal.value)):
        assert (error.status, error.pointer) == (422, "/instances/1/matrix")
        assert str(error) == f"{error.detail} (HTTP 422)"


def test_a_misspelt_option_is_refused(client):
    with pytest.raises(ServiceError, match="guarantee"):
        client.tune("misspelt", M, garantee="guarded")


@pytest.mark.parametrize("name", ["kept/cocktail", "kept?x", "kept#x", "a b", "ké", "%6Bept"])
def test_a_name_cannot_reach_another_class(name, client):
    kept = client.tune("kept", M)
    for call in client.cocktail, client.delete:
        with pytest.raises(ServiceError, match="no class") as refusal:
            call(name)
        assert name in refusal.value.detail
    assert client.cocktail("kept") == kept


@pytest.mark.parametrize("name", [".", ".."])
def test_a_name_is_no_step_along_the_path(name, client):
    with pytest.raises(ValueError, match="not a name"):
        client.delete(name)


def test_the_services_warnings_are_logged(client, caplog):
    client.tune("symmetric", np.diag([1.0, 2.0]), baselines=False)
    assert "minimization" in caplog.text


def test_certify_answers_for_a_bad_tuple_too(client):
    assert client.certify({"alpha": 3}, mu=0.1, lipschitz=1)["verdict"] == "diverges"


def test_the_address_and_the_token_come_from_variables(tmp_path, monkeypatch):
    with running_service(tmp_path, "--token", "a-token-for-this-test") as url:
        with pytest.raises(ServiceError) as refusal:
            Client(url).tune("secret", M)
        assert refusal.value.status == 401
        monkeypatch.setenv("COCKTAIL_SERVER", url + "/")
        monkeypatch.setenv("COCKTAIL_TOKEN", "a-token-for-this-test\n")
        assert Client().tune("secret", M)["guarantee"]
        assert "token" not in repr(Client())
        with pytest.raises(ServiceError, match="token"):
            Client(url, token="another").cocktail("secret")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "COCKTAIL_SERVER"),
        ({"url": "127.0.0.1:1"}, "such as http"),
        ({"url": "http://me:word@127.0.0.1:1"}, "user name"),
        ({"url": "http://127.0.0.1:1", "token": "a\nb"}, "token"),
        ({"url": "http://127.0.0.1:1", "retries": -1}, "retries"),
    ],
)
def test_a_wrong_setting_is_refused_before_any_request(arguments, message):
    with pytest.raises(ValueError, match=message):
        Client(**arguments)


def test_a_tuning_outlives_a_timeout_and_a_restart(tmp_path):
    with running_service(tmp_path, "--workers", "0") as url, pytest.raises(TimeoutError) as late:
        Client(url).tune("slow", M, timeout=0.3)
    with running_service(tmp_path) as url:
        assert Client(url).tune("slow", M)["tuning"] in str(late.value)


def test_a_failed_tuning_raises_its_error(url):
    failed = b'{"id": "x", "status": "failed", "error": "It ran out of memory."}'
    queued = b'{"id": "x", "status": "queued"}'
    with (
        gateway(url, [(202, {}, queued), (200, {}, failed)]) as (address, _),
        pytest.raises(ServiceError, match=r"ended as failed\. It ran out of memory"),
    ):
        Client(address).retune("failing")
