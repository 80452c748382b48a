"""What a service's cocktails state, and which of a class's cocktails a fetch gets."""

import numpy as np
import pytest
import scipy.sparse

from cocktail_tuner import ServiceError, solve

GAME, BOWL = np.array([[1.0, 0.5], [-0.5, 3.0]]), np.array([[2.0, 1.0], [1.0, 1.5]])
QUICK = {"baselines": False, "budget": 20}


@pytest.mark.parametrize("guarantee", [None, "lyapunov", "guarded"])
def test_every_cocktail_carries_its_set(guarantee, client):
    box = {"type": "box", "lower": 0, "upper": 1}
    cocktail = client.tune(f"boxed-{guarantee}", BOWL, set=box, guarantee=guarantee, **QUICK)
    result = solve(lambda z: BOWL @ z - [5, -1], np.zeros(2), cocktail)
    assert result.solution == pytest.approx([1, 0], abs=1e-5)


def test_format_1_cannot_be_asked_for(client):
    with pytest.raises(ServiceError, match="format"):
        client.tune("first-format", BOWL, format=1)


@pytest.mark.parametrize("other", [{"horizon": 4}, {"tolerance": 0.05}], ids=str)
def test_a_tuning_for_other_needs_replaces_no_cocktail(other, client):
    name, options = f"needs-{next(iter(other))}", {"guarantee": "lyapunov", **QUICK}
    first = client.tune(name, BOWL, **options)
    second = client.retune(name, **options, **other)
    assert second["tuning"] != first["tuning"]
    assert client.cocktail(name)["tuning"] == first["tuning"]
    assert client.cocktail(name, **other)["tuning"] == second["tuning"]


def test_each_batch_size_keeps_its_schedule_and_0_asks_for_none(client):
    features = np.random.default_rng(3).normal(size=(24, 2))
    fit = {"type": "logistic", "features": features, "labels": features[::-1, 0] > 0, "penalty": 1}
    client.tune("batch-sizes", fit, batch_size=3, horizon=20, **QUICK)
    client.retune("batch-sizes", batch_size=12, horizon=20, **QUICK)
    exact = client.retune("batch-sizes", guarantee="auto", **QUICK)
    assert client.cocktail("batch-sizes")["batch_size"] == 3
    assert client.cocktail("batch-sizes", batch_size=12)["batch_size"] == 12
    assert client.cocktail("batch-sizes", batch_size=0, horizon=0)["tuning"] == exact["tuning"]


@pytest.mark.parametrize("guarantee", ["lyapunov", "guarded"])
@pytest.mark.parametrize(
    ("name", "M", "facts"),
    [
        ("game", GAME, {}),
        ("sparse", scipy.sparse.csr_array(GAME), {}),
        ("tight", np.diag([0.1, 1, 3]), {"kind": "minimization", "mu": 0.1, "lipschitz": 3}),
    ],
)
def test_a_served_shape_covers_its_matrix_and_no_function(name, M, facts, guarantee, client):
    options = {"guarantee": guarantee, "assume": "shape", **QUICK}
    cocktail = client.tune(f"shape-{name}-{guarantee}", M, **facts, **options)
    claim, problem = cocktail["guarantee"], (lambda z: M @ z - 1, np.zeros(M.shape[0]), cocktail)
    constants = [[-claim["mu"], 1, 0, 0], [claim["lipschitz"] ** 2, 0, 0, -1]]
    np.testing.assert_allclose(claim["shape"][:2], constants, rtol=1e-15)
    result = solve(*problem, affine=M)
    assert (result.converged, result.covered) == (True, True)
    with pytest.raises(ValueError, match="not known to be affine"):
        solve(*problem)


def test_certify_takes_cuts_or_a_classes_own(client):
    polyak = {"alpha": 4 / 1.21, "gamma": (9 / 11) ** 2}
    cuts = np.array([[-0.01, 1, 0, 0], [1, 0, 0, -1], [0, 0, 1, 0], [-0.01, 1.01, 0, -1]])
    claim = {"mu": 0.01, "lipschitz": 1, "kind": "minimization"}
    assert client.certify(polyak, **claim)["verdict"] != "certified"
    verdict = client.certify(polyak, **claim, shape=cuts)
    assert all(cut in verdict["guarantee"]["shape"] for cut in cuts.tolist())

    client.tune("certified", GAME, **QUICK)
    plain, shaped = (
        client.certify({"alpha": 0.15}, assume=assume, **{"class": "certified"})["guarantee"]
        for assume in ("constants", "shape")
    )
    assert shaped["rate"] < plain["rate"]


def test_a_shape_needs_affine_instances(client):
    with pytest.raises(ServiceError, match="affine") as refusal:
        client.tune("shapeless", mu=1, lipschitz=2, guarantee="lyapunov", assume="shape")
    assert refusal.value.status == 422
    free = client.tune("shapeless", mu=1, lipschitz=2, guarantee="lyapunov", assume="auto")
    assert free["guarantee"].get("shape") is None


def test_baselines_name_their_scheme_and_promise(client):
    options = {"guarantee": "lyapunov", "scheme": "unprojected", "budget": 20}
    cocktail = client.tune("baselines", BOWL, kind="minimization", set="orthant", **options)
    baselines = {baseline["method"]: baseline for baseline in cocktail["baselines"]}
    for method in "fista", "triple-momentum":
        assert baselines[method]["scheme"] == "unprojected"
        assert baselines[method]["promise"] > 0
    assert baselines["projection"]["scheme"] == "five"
