"""Runs keep the bound of a format 2 guarantee at every step, on sets that F presses against."""

from itertools import islice

import numpy as np
import pytest
import torch

from cocktail_tuner import Client, solve
from cocktail_tuner.torch import ExtraPoint
from problems import iterate, triple_momentum

pytestmark = pytest.mark.usefixtures("solved_in")

MU, L, SIZE, STEPS = 0.03, 3.0, 6, 120
PRESSURES = 0.0, 1.0, 100.0
"""About the size of F at the solution, for each problem."""


def orthogonal(random):
    return np.linalg.qr(random.normal(size=(SIZE, SIZE)))[0]


def orthant(random):
    return lambda z: np.maximum(z, 0)


def wedge(random):
    """Two slanted faces at a right angle."""
    normals = orthogonal(random)[:2]
    return lambda z: z - np.maximum(normals @ z, 0) @ normals


def simplex(random):
    def project(z):
        levels = (np.cumsum(np.sort(z)[::-1]) - 10) / np.arange(1, SIZE + 1)
        return np.maximum(z - levels.max(), 0)

    return project


def ball(random):
    return lambda z: z / max(np.linalg.norm(z) / 3, 1)


each_set = pytest.mark.parametrize("region", [orthant, wedge, simplex, ball])


def kinked(random):
    """A gradient whose curvature along each axis jumps between μ and L at the solution."""
    Q, side = orthogonal(random), random.choice([-1, 1], SIZE)
    return lambda d: Q.T @ (np.where(side * (Q @ d) > 0, MU, L) * (Q @ d))


def turning(random):
    """Not a gradient, with three rotations on the edge of the class."""
    Q, M = orthogonal(random), np.zeros((SIZE, SIZE))
    for i, value in zip((0, 2, 4), (complex(MU, (L * L - MU * MU) ** 0.5), MU, L), strict=True):
        M[i : i + 2, i : i + 2] = [[value.real, value.imag], [-value.imag, value.real]]
    return lambda d: Q.T @ (M @ (Q @ d))


def pressed(G, project, pressure, random):
    """F(z) = G(z − z*) + F(z*), a start, and z*, where −F(z*) is a normal of the set."""
    beyond = 5 * random.normal(size=SIZE)
    solution = project(beyond)
    at_solution = pressure * (solution - beyond) / 5
    return lambda z: G(z - solution) + at_solution, project(5 * random.normal(size=SIZE)), solution


def in_numpy(F, start, cocktail, project):
    for answer, state in iterate(F, start, cocktail, project):
        yield answer, state.evaluations, state.tripped_at is not None


def in_torch(F, start, cocktail, project):
    z = torch.tensor(start, requires_grad=True)

    def closure():
        z.grad = torch.from_numpy(F(z.detach().numpy()))

    def in_place():
        z.copy_(torch.from_numpy(project(z.detach().numpy())))

    optimizer = ExtraPoint([z], cocktail, project=in_place, affine=True)
    while True:
        optimizer.step(closure)
        yield z.detach().numpy().copy(), optimizer.evaluations, optimizer.tripped


def keep_the_bound(cocktail, operator, region, steps=STEPS):
    """Asserts it of NumPy and PyTorch on a few problems, and returns whether each run tripped."""
    guarantee, trips = cocktail["guarantee"], []
    for seed, pressure in enumerate(PRESSURES):
        random = np.random.default_rng(seed)
        project = region(random)
        F, start, solution = pressed(operator(random), project, pressure, random)
        first = guarantee["constant"] ** 0.5 * np.linalg.norm(start - solution)
        for run in in_numpy, in_torch:
            path = list(islice(run(F, start, cocktail, project), steps))
            for x, evaluations, _ in path:
                bound = first * guarantee["rate_per_evaluation"] ** (evaluations / 2)
                assert np.linalg.norm(x - solution) <= bound + 1e-11
                assert np.linalg.norm(x - project(x)) <= 1e-12
            trips.append(path[-1][2])
        result = solve(F, start, cocktail, project=project, affine=True)
        assert (result.converged, result.covered) == (True, True)
        assert np.linalg.norm(result.solution - solution) <= result.error_bound + 1e-12
    return trips


@pytest.fixture(scope="module")
def served(url):
    """Cocktails for the operators above, on any set."""
    client = Client(url)

    def certified(parameters, scheme, kind):
        claim = {"mu": MU, "lipschitz": L, "kind": kind, "constrained": True}
        verdict = client.certify(parameters, **claim, scheme=scheme, format=2)
        assert verdict["verdict"] == "certified", verdict
        recipe = {"scheme": scheme, "parameters": parameters}
        return {"format": 2, **recipe, "guarantee": verdict["guarantee"]}

    nesterov = {"alpha": 1 / L, "beta": 9 / 11, "gamma": 9 / 11}
    twice = {"alpha": 0.5 / L, "beta": 0.4, "gamma": 0.5, "tau": 0.1 / L}
    fits = {"mu": MU, "lipschitz": L, "kind": "minimization", "set": "orthant", "format": 2}
    return {
        "triple momentum": certified(triple_momentum(MU, L), "unprojected", "minimization"),
        "nesterov in five": certified(nesterov, "five", "minimization"),
        "two evaluations": certified(twice, "unprojected", "minimization"),
        "reflected": certified({"alpha": 0.3 / L, "beta": 1}, "unprojected", "monotone"),
        "guarded": client.tune("bounds", L * np.eye(2) / 2, **fits, guarantee="guarded", budget=20),
    }


@each_set
@pytest.mark.parametrize(
    "name", ["triple momentum", "nesterov in five", "two evaluations", "reflected"]
)
def test_a_certified_tuple_keeps_its_bound(name, region, served):
    operator = turning if served[name]["guarantee"]["kind"] == "monotone" else kinked
    assert not any(keep_the_bound(served[name], operator, region))


@each_set
@pytest.mark.parametrize("scheme", ["five", "unprojected"])
def test_a_guard_keeps_its_bound_through_a_trip_into_triple_momentum(scheme, region, served):
    fallback = served["guarded"]["guard"]["fallback"]
    assert fallback["scheme"] == "unprojected"
    assert fallback["parameters"] == pytest.approx(triple_momentum(MU, L) | {"eta": 0, "tau": 0})
    wild = {"scheme": scheme, "parameters": {"alpha": 5 / L, "beta": 2, "gamma": 0.3}}
    assert any(keep_the_bound({**served["guarded"], **wild}, kinked, region, steps=250))


@pytest.mark.parametrize("symmetric", [False, True])
def test_a_shapes_bound_is_kept_by_its_matrix(symmetric, client):
    M = 2.1 * np.eye(SIZE) - (1 if symmetric else 1.3) * np.eye(SIZE, k=1)
    M -= (1 if symmetric else 0.7) * np.eye(SIZE, k=-1)
    options = {"guarantee": "lyapunov", "assume": "shape", "objective": "rate", "baselines": False}
    cocktail = client.tune(f"bounds-shape-{symmetric}", M, set="orthant", **options)
    assert cocktail["guarantee"]["shape"]
    for region in orthant, wedge, simplex, ball:
        assert not any(keep_the_bound(cocktail, lambda _: M.dot, region, steps=60))
