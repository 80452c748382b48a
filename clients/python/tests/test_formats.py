"""The two formats between the service, this client and the client of the first release."""

import io
import json
import subprocess
import sys
import zipfile

import numpy as np
import pytest
import scipy.sparse

from cocktail_tuner import Client, ServiceError, solve
from problems import ROOT
from servers import gateway

FIRST_RELEASE = "82119c6"
GAME, BOWL = np.array([[1.0, 0.5], [-0.5, 3.0]]), np.array([[2.0, 1.0], [1.0, 1.5]])
QUICK = {"baselines": False, "budget": 20}

# Calls that the first release could make. It prints what each returned.
OLD_CALLS = """
import json
import numpy as np
from cocktail_tuner import Client, solve

client, M, found = Client(url), np.array([[2.0, 1.0], [1.0, 1.5]]), []
facts, quick = {"kind": "minimization", "set": "orthant"}, {"baselines": False, "budget": 20}

def job(cocktail):
    result = solve(lambda z: M @ z - 1, [0, 0], cocktail, project=lambda z: np.maximum(z, 0))
    found.append([cocktail["format"], result.converged])
    return result.evaluations

job(client.tune(name, M, **facts))
job(client.retune(name, guarantee="lyapunov", **quick))
job(client.retune(name, guarantee="guarded", **quick))
job(client.cocktail(name))
job(client.cocktail(name, guarantee="guarded", scheme="five", stale=True))
job(client.tune_by_trials(name + "-trials", job, mu=0.5, lipschitz=3, **facts, budget=1))
verdict = client.certify({"alpha": 0.3}, mu=0.5, lipschitz=3, kind="minimization")
found.append([verdict["certificate"]["format"], verdict["verdict"] == "certified"])
print(json.dumps(found))
"""


def run_with(source, code, **names):
    """Runs `code` with the package in `source`, and no other copy of it."""
    opening = (
        f"import sys; sys.path.insert(0, {str(source)!r}); globals().update({names!r})\n"
        "import cocktail_tuner; assert cocktail_tuner.__file__.startswith(sys.path[0])\n"
    )
    command = [sys.executable, "-I", "-c", opening + code]
    return subprocess.run(command, capture_output=True, text=True, timeout=120)


@pytest.fixture(scope="module")
def first_release(tmp_path_factory):
    command = ["git", "-C", ROOT, "archive", "--format=zip", FIRST_RELEASE, "clients/python/src"]
    done = subprocess.run(command, capture_output=True, timeout=60)
    if done.returncode:
        pytest.fail(
            f"Git has no commit {FIRST_RELEASE} here: {done.stderr.decode().strip()}. Run the "
            "tests in a clone with its whole history, which git fetch --unshallow brings."
        )
    directory = tmp_path_factory.mktemp("first-release")
    zipfile.ZipFile(io.BytesIO(done.stdout)).extractall(directory)
    return directory / "clients/python/src"


def test_an_old_call_sends_what_it_sent_and_gets_format_1(first_release, url):
    sent = []
    for source in first_release, ROOT / "clients/python/src":
        with gateway(url, []) as (address, seen):
            done = run_with(source, OLD_CALLS, url=address, name="old")
        assert done.returncode == 0, done.stderr
        assert json.loads(done.stdout) == [[1, True]] * 8
        # How often a tuning is polled depends on timing.
        sent.append([(r.method, r.path, r.body) for r in seen if "/v1/tunings/" not in r.path])
        for name in "old", "old-trials":
            Client(url).delete(name)
    assert len(sent[0]) == 7
    assert sent[0] == sent[1]


@pytest.mark.parametrize(
    "option", [{"format": 2}, {"scheme": "unprojected"}, {"assume": "shape"}], ids=str
)
def test_the_first_release_refuses_format_2(option, first_release, client, url, tmp_path):
    name = f"new-{next(iter(option))}"
    cocktail = client.tune(name, GAME, guarantee="lyapunov", **QUICK, **option)
    assert cocktail["format"] == 2
    assert client.cocktail(name) == client.cocktail(name, format=2) == cocktail
    cocktail.save(tmp_path / "c.json")
    for call in "Cocktail(path)", "Client(url).cocktail(name)":
        names = {"path": str(tmp_path / "c.json"), "url": url, "name": name}
        done = run_with(first_release, f"cocktail_tuner.{call}", **names)
        assert "format is 2, and this release reads up to 1. Upgrade" in done.stderr


def test_a_class_keeps_each_format_apart(first_release, client, url):
    old = client.tune("both", BOWL, kind="minimization", guarantee="lyapunov", **QUICK)
    with pytest.raises(ServiceError) as missing:
        client.cocktail("both", format=2)
    assert missing.value.status == 404
    new = client.retune("both", guarantee="lyapunov", format=2, **QUICK)
    assert (old["format"], new["format"], new["guarantee"]["term"]) == (1, 2, "none")
    assert client.cocktail("both") == client.cocktail("both", format=1) == old
    assert client.cocktail("both", format=2) == new
    code = "print(cocktail_tuner.Client(url).cocktail('both')['tuning'])"
    assert run_with(first_release, code, url=url).stdout.strip() == old["tuning"]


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
    assert client.certify(polyak, **claim, format=2)["verdict"] != "certified"
    verdict = client.certify(polyak, **claim, shape=cuts)
    assert verdict["certificate"]["format"] == 2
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
