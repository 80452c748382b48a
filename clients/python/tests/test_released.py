"""A program written against the first release. It must pass for ever: add to it, never adapt it."""

import dataclasses
import inspect
import json
import logging
import pickle
from collections.abc import Mapping

import numpy as np
import pytest
import torch

import cocktail_tuner
import cocktail_tuner.torch
from cocktail_tuner import Client, Cocktail, Result, ServiceError, solve
from cocktail_tuner.torch import ExtraPoint
from problems import ROOT
from servers import running_service

STORED = ROOT / "tests/stored"
M, Q = np.array([[1.0, 2.0], [-2.0, 1.0]]), np.array([-1.0, 5.0])
CLASS = "kind=None, set=None, timeout=None, **options"
SIGNATURES = {
    Client: "url=None, *, token=None, request_timeout=120.0, retries=5",
    Client.cocktail: "self, name, *, guarantee=None, scheme=None, stale=False",
    Client.tune: f"self, name, instances=(), *, mu=None, lipschitz=None, {CLASS}",
    Client.tune_by_trials: f"self, name, job, *, mu, lipschitz, {CLASS}",
    Client.add_instances: "self, name, instances",
    Client.retune: "self, name, *, timeout=None, **options",
    Client.certify: "self, parameters, **question",
    Client.delete: "self, name",
    Cocktail: "source",
    Cocktail.save: "self, path",
    ServiceError: "detail, status=None, pointer=None",
    Result: "*, solution, stopped, error_bound, residual, evaluations, tripped, covered",
    solve: "F, z0, cocktail, *, project=None, tolerance=None, max_evaluations=1000000, force=False",
    ExtraPoint: "params, cocktail, *, maximize=False, project=None, force=False",
    ExtraPoint.step: "self, closure=None",
    ExtraPoint.add_param_group: "self, param_group",
    ExtraPoint.load_state_dict: "self, state_dict",
}


def F(z):
    return M @ z + Q


def orthant(z):
    return np.maximum(z, 0)


def test_the_names_are_exported():
    assert set(cocktail_tuner.__all__) >= {"Client", "Cocktail", "Result", "ServiceError", "solve"}
    assert "ExtraPoint" in cocktail_tuner.torch.__all__
    assert issubclass(ExtraPoint, torch.optim.Optimizer)


@pytest.mark.parametrize("function", SIGNATURES, ids=lambda function: function.__qualname__)
def test_every_released_call_still_binds(function):
    released = inspect.signature(eval(f"lambda {SIGNATURES[function]}: None")).parameters
    now = inspect.signature(function).parameters
    for place, old in enumerate(released.values()):
        if old.kind is old.VAR_KEYWORD:
            assert old.kind in [new.kind for new in now.values()]
            continue
        new = now[old.name]
        assert new.kind in (old.kind, old.POSITIONAL_OR_KEYWORD)
        assert old.kind is old.KEYWORD_ONLY or list(now).index(old.name) == place
        assert old.default in (old.empty, new.default)
    for new in (new for new in now.values() if new.name not in released):
        assert new.default is not new.empty or new.kind in (new.VAR_KEYWORD, new.VAR_POSITIONAL)


def test_a_class_from_tuning_to_deletion(client):
    name, facts = "released", {"kind": "monotone", "lipschitz": 10, "set": "orthant"}
    first = client.tune(name, [M], **facts, timeout=60, baselines=False, tolerance=1e-4, seed=1)
    assert isinstance(first, Cocktail)
    assert (first["guarantee"]["tolerance"], first["guarantee"]["constrained"]) == (1e-4, True)
    assert client.cocktail(name) == first
    guarded = client.retune(name, timeout=60, guarantee="guarded", baselines=False, budget=20)
    assert client.cocktail(name, guarantee="guarded", scheme="five") == guarded

    ids = client.add_instances(name, [{"type": "affine", "matrix": M / 2, "offset": Q}])
    assert [type(one) for one in ids] == [str]
    assert client.cocktail(name, stale=True)["stale"]
    with pytest.raises(ServiceError) as stale:
        client.cocktail(name)
    assert client.delete(name) is None
    with pytest.raises(ServiceError) as gone:
        client.cocktail(name)
    assert (stale.value.status, gone.value.status) == (409, 404)


def test_warnings_go_to_the_packages_logger(client, caplog):
    with caplog.at_level(logging.WARNING, "cocktail_tuner"):
        client.tune("released-gradients", [np.diag([1.0, 2.0])], baselines=False)
    assert "cocktail_tuner" in [record.name for record in caplog.records]


def test_trials_and_verdicts(client):
    values = []

    def job(cocktail):
        values.append(solve(F, np.zeros(2), cocktail).evaluations if values else None)
        return values[-1]

    region = {"type": "box", "lower": -np.inf, "upper": np.array([9.0, np.inf])}
    facts = {"mu": 0.5, "lipschitz": 3, "kind": "monotone"}
    best = client.tune_by_trials("released-trials", job, **facts, set=region, timeout=60, budget=3)
    assert (len(values), best["best_value"]) == (3, min(values[1:]))
    verdict = client.certify({"alpha": 0.25, "eta": 0.25}, **facts, method="theorem")
    assert (type(verdict), verdict["guarantee"]["rate"]) == (dict, 0.875)


def test_variables_timeouts_and_errors(tmp_path, monkeypatch):
    with running_service(tmp_path, "--token", "sesame", "--workers", "0") as url:
        monkeypatch.setenv("COCKTAIL_SERVER", url)
        monkeypatch.setenv("COCKTAIL_TOKEN", "sesame")
        with pytest.raises(TimeoutError):
            Client().tune("waits", [M], timeout=0)
        with pytest.raises(ServiceError) as refused:
            Client().tune("backwards", [-M])
        with pytest.raises(ServiceError) as forbidden:
            Client(url, token="other", request_timeout=10, retries=0).delete("waits")
    error = pickle.loads(pickle.dumps(refused.value))
    assert (error.status, error.pointer) == (422, "/instances/0/matrix")
    assert error.detail in str(error)
    assert (forbidden.value.status, forbidden.value.pointer) == (401, None)


@pytest.mark.parametrize("path", sorted(STORED.glob("*-cocktail.json")), ids=lambda path: path.stem)
def test_a_stored_cocktail_opens_whole_and_solves(path, tmp_path):
    document, cocktail = json.loads(path.read_text()), Cocktail(path)
    assert isinstance(cocktail, Mapping)
    assert (dict(cocktail), len(cocktail)) == (document, len(document))
    cocktail.save(tmp_path / "saved.json")
    assert Cocktail(str(tmp_path / "saved.json")) == Cocktail(document) == cocktail

    is_game, on_set = (
        document["guarantee"]["kind"] == "monotone",
        document["guarantee"]["constrained"],
    )
    A, b = (M, Q) if is_game else (np.array([[2, 1], [1, 1.5]]), np.array([-2, 3]))
    result = solve(lambda z: A @ z + b, [0, 0], path, project=orthant if on_set else None)
    solution = [1, 0] if on_set else np.linalg.solve(A, -b)
    assert (result.converged, result.stopped, result.covered) == (True, "converged", True)
    assert np.linalg.norm(result.solution - solution) <= result.error_bound < 1e-5


def test_results_and_the_keywords_of_solve():
    path = STORED / "1-theorem-cocktail.json"
    result = solve(F=F, z0=np.zeros(2), cocktail=path, project=orthant, tolerance=1e-10)
    assert isinstance(result, Result)
    assert 0 < result.residual < result.error_bound <= 1e-10
    kinds = {"solution": np.ndarray, "stopped": str, "error_bound": float, "residual": float}
    kinds |= {"evaluations": int, "tripped": bool, "covered": bool}
    members = dataclasses.asdict(result)
    assert all(isinstance(members[name], kind) for name, kind in kinds.items())
    assert not dataclasses.replace(result, stopped="limit").converged
    short = solve(F, np.zeros(2), path, max_evaluations=10)
    assert (short.stopped, short.evaluations) == ("limit", 10)
    with pytest.raises(ValueError, match=r"."):
        solve(lambda z: z / 4 - 1, np.zeros((2, 3)), path)
    forced = solve(lambda z: z / 4 - 1, np.zeros((2, 3)), path, force=True)
    assert (forced.covered, forced.solution.shape) == (False, (2, 3))


class Training:
    """A game, or with `coupling` 0 a minimization. Sums and products round alike everywhere."""

    def __init__(self, cocktail, coupling, on_set):
        self.x, self.y = (torch.zeros(2, dtype=torch.float64, requires_grad=True) for _ in "xy")
        self.coupling = coupling
        groups = [{"params": [self.x]}, {"params": [self.y], "maximize": coupling != 0}]
        project = (lambda: self.y.clamp_(min=0)) if on_set else None
        self.optimizer = ExtraPoint(groups, cocktail, project=project)

    def closure(self):
        x, y = self.x.detach(), self.y.detach()
        self.x.grad = x - torch.tensor([1.0, -3.0]) + self.coupling * y
        self.y.grad = self.coupling * x - y if self.coupling else 2 * y - 1
        return "loss"

    def steps(self, count):
        """The parameters after each step."""
        path = []
        for _ in range(count):
            assert self.optimizer.step(self.closure) == "loss"
            path.append(torch.cat([self.x, self.y]).detach())
        return torch.stack(path)


def test_the_optimizer_keeps_its_guarantee():
    cocktail = Cocktail(STORED / "1-theorem-cocktail.json")
    training = Training(cocktail, 2, on_set=True)
    end = training.steps(207)[-1]
    assert training.optimizer.evaluations == cocktail["guarantee"]["evaluations"]
    assert end.tolist() == pytest.approx([0.2, -3, 0.4, 0], abs=1e-5)

    x, y = torch.zeros(1, requires_grad=True), torch.zeros(1, requires_grad=True)
    optimizer = ExtraPoint(params=[x], cocktail=cocktail, maximize=True, force=True)
    optimizer.add_param_group({"params": [y]})
    for _ in range(100):
        optimizer.step(closure=lambda: (-((x - 1) ** 2 + (y - 2) ** 2) / 2).backward())
    assert (x.item(), y.item(), optimizer.tripped) == (
        pytest.approx(1, abs=1e-4),
        pytest.approx(2, abs=1e-4),
        False,
    )


@pytest.mark.parametrize(
    ("name", "trips"),
    [
        ("fresh", (False, False)),
        ("plain", (False, False)),
        ("nine", (False, False)),
        ("guard holds", (False, False)),
        ("before a trip", (False, True)),
        ("after a trip", (True, True)),
    ],
)
def test_a_stored_checkpoint_resumes_bit_for_bit(name, trips):
    saved = torch.load(STORED / "1-checkpoints.pt", weights_only=True)[name]
    # The checkpoint brings its own cocktail.
    training = Training(STORED / "1-theorem-cocktail.json", saved["coupling"], saved["on_set"])
    with torch.no_grad():
        training.x.copy_(saved["x"])
        training.y.copy_(saved["y"])
    optimizer = training.optimizer
    optimizer.load_state_dict(saved["optimizer"])
    assert (optimizer.evaluations, optimizer.tripped) == (saved["evaluations"][0], trips[0])
    assert torch.equal(training.steps(len(saved["next"])), saved["next"])
    assert (optimizer.evaluations, optimizer.tripped) == (saved["evaluations"][1], trips[1])
