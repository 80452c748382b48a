"""Tuned cocktails keep their bound on the mean squared error, at every step of noisy runs."""

from functools import cache
from itertools import islice

import numpy as np
import pytest
from scipy.special import expit

from cocktail_tuner import Client, ServiceError, solve
from problems import iterate

MU, L, NOISE, HORIZON = 0.2, 2.0, 0.7, 150
RUNS, SIZE = 2000, 4
"""The runs are the rows of one problem, since the scheme treats all unknowns alike."""

Q = np.linalg.qr(np.random.default_rng(0).normal(size=(SIZE, SIZE)))[0]


def kinked(d):
    """A gradient whose curvature along each axis jumps between μ and L at the solution."""
    along = d @ Q
    return np.where(along * [1, -1, 1, -1] > 0, MU, L) * along @ Q.T


def flat(d):
    """The operator on which a gradient step's bound is attained."""
    return MU * d


def turning(d):
    """Not a gradient, with a rotation on the edge of the class."""
    M, spin = np.diag([MU, MU, MU, L]), (L * L - MU * MU) ** 0.5
    M[0, 1], M[1, 0] = spin, -spin
    return d @ Q @ M @ Q.T


def orthant(z):
    return np.maximum(z, 0)


def wedge(z):
    return z - np.maximum(z @ Q[:2].T, 0) @ Q[:2]


def ball(z):
    return z / np.maximum(np.linalg.norm(z, axis=-1, keepdims=True) / 3, 1)


def heavy_tailed(random, d):
    """Student's t with 3 degrees of freedom, which has the variance 3 and no fourth moment."""
    return random.standard_t(3, size=d.shape) / (3 * SIZE) ** 0.5


def state_dependent(random, d):
    """All along the error, and skewed: mostly a little inwards, and now and then far out."""
    away = d / np.maximum(np.linalg.norm(d, axis=1, keepdims=True), 1e-300)
    return away * np.where(random.random((len(d), 1)) < 0.1, -3, 1 / 3)


@pytest.fixture(scope="module")
def tuned(url):
    @cache
    def tune(kind, region, horizon):
        facts = {"kind": kind, "set": region, "mu": MU, "lipschitz": L, "noise": NOISE}
        goal = {"horizon": horizon, "distance": 10} if horizon else {}
        return Client(url).tune(f"noisy-{kind}-{region}-{horizon}", **facts, **goal)

    return tune


def mean_squares(cocktail, G, project, error, distance, size=NOISE):
    """‖z₀ − z*‖², and after each step the mean of ‖z − z*‖² less three of its standard errors."""
    random = np.random.default_rng(1)
    beyond = np.array([4.0, -3.0, 2.0, -1.0])
    solution = project(beyond) if project else beyond
    start = solution + distance * np.array([-0.5, 0.5, 0.5, 0.5])
    start = project(start) if project else start

    def F(z):
        d = z.reshape(RUNS, SIZE) - solution
        return (G(d) + 0.1 * (solution - beyond) + size * error(random, d)).ravel()

    def by_rows(z):
        return project(z.reshape(RUNS, SIZE)).ravel()

    path = iterate(F, np.tile(start, RUNS), cocktail, project and by_rows)
    means = []
    for z, _ in islice(path, 2 * HORIZON):
        squares = np.square(z.reshape(RUNS, SIZE) - solution).sum(1)
        means.append(squares.mean() - 3 * squares.std() / RUNS**0.5)
    return np.square(start - solution).sum(), np.array(means)


def bounds(cocktail, first):
    guarantee, steps = cocktail["guarantee"], np.arange(1, 2 * HORIZON + 1)
    decay = guarantee["constant"] * guarantee["rate_per_evaluation"] ** steps
    return decay * first + guarantee["floor"]


@pytest.mark.parametrize("error", [heavy_tailed, state_dependent])
@pytest.mark.parametrize("project", [None, orthant, wedge, ball])
@pytest.mark.parametrize("horizon", [None, HORIZON])
@pytest.mark.parametrize("kind", ["minimization", "monotone"])
def test_the_mean_squared_error_stays_under_the_bound(kind, horizon, project, error, tuned):
    cocktail = tuned(kind, "orthant" if project else "free", horizon)
    assert cocktail["guarantee"]["noise"] == NOISE
    assert (len(cocktail["schedule"] or ()) > 1) == bool(horizon)
    for G in flat, turning if kind == "monotone" else kinked:
        for distance in 0.01, 10:
            first, means = mean_squares(cocktail, G, project, error, distance)
            assert (means <= bounds(cocktail, first)).all()
            if horizon:
                end = cocktail["at_horizon"]
                assert means[horizon - 1] <= end["factor"] * first + end["floor"]


@pytest.mark.parametrize("kind", ["minimization", "monotone"])
def test_more_noise_than_was_declared_breaks_the_bound(kind, tuned):
    """So the runs above come near enough to it to mean something."""
    cocktail = tuned(kind, "free", HORIZON)
    first, means = mean_squares(cocktail, flat, None, state_dependent, 0.01, size=4 * NOISE)
    end = cocktail["at_horizon"]
    assert means[HORIZON - 1] > end["factor"] * first + end["floor"]


@pytest.mark.parametrize("scaling", ["none", "jacobi"])
def test_minibatches_of_a_logistic_fit_keep_the_bound(scaling, client):
    random, penalty, batch = np.random.default_rng(2), 0.2, 4
    X = random.normal(size=(60, SIZE)) * [1, 3, 0.3, 1]
    y = (random.logistic(size=60) < X @ [1, 0.3, 2, 0]).astype(float)
    fit = {"type": "logistic", "features": X, "labels": y, "penalty": penalty}
    options = {"batch_size": batch, "horizon": HORIZON, "scaling": scaling, "baselines": False}
    cocktail = dict(client.tune(f"batches-{scaling}", fit, kind="minimization", **options))
    assert (cocktail["scaling"] is None) == (scaling == "none")
    if cocktail["scaling"]:
        cocktail["scaling"]["weights"] *= RUNS

    solution = np.zeros(SIZE)
    for _ in range(1000):
        solution -= 0.3 * (X.T @ (expit(X @ solution) - y) / len(y) + penalty * solution)

    def F(z):
        w, rows = z.reshape(RUNS, SIZE), random.integers(len(y), size=(RUNS, batch))
        misses = expit(np.einsum("rbi,ri->rb", X[rows], w)) - y[rows]
        return (np.einsum("rb,rbi->ri", misses, X[rows]) / batch + penalty * w).ravel()

    path = islice(iterate(F, np.zeros(RUNS * SIZE), cocktail), 2 * HORIZON)
    means = np.array([np.square(z.reshape(RUNS, SIZE) - solution).sum(1).mean() for z, _ in path])
    first, end = solution @ solution, cocktail["at_horizon"]
    assert (means <= bounds(cocktail, first)).all()
    assert means[HORIZON - 1] <= end["factor"] * first + end["floor"]
    # The service measured the same thing, on far fewer draws.
    error = (means[HORIZON - 1] / first) ** 0.5
    assert cocktail["training"]["error"] == pytest.approx(error, rel=0.25)


def test_a_noisy_job_is_tuned_by_trials_on_common_draws(client):
    seeds = []

    def job(trial):
        random = np.random.default_rng(trial["seed"])
        seeds.append(trial["seed"])
        result = solve(lambda z: kinked(z) + NOISE * heavy_tailed(random, z), np.ones(SIZE), trial)
        assert (result.stopped, result.evaluations) == ("horizon", HORIZON)
        return np.linalg.norm(result.solution)

    facts = {"kind": "minimization", "mu": MU, "lipschitz": L, "noise": NOISE}
    best = client.tune_by_trials("noisy-job", job, **facts, horizon=HORIZON, budget=30)
    trials = client.trials(best["tuning"])
    assert [trial["seed"] for trial in trials] == seeds
    repeats = [trial for trial in trials if trial["seed"] != seeds[0]]
    assert 0 < len(repeats) == len(set(seeds)) - 1 < 10
    assert best["fresh_value"] == pytest.approx(np.mean([trial["value"] for trial in repeats]))
    assert best["at_horizon"]["evaluations"] == sum(s["evaluations"] for s in best["schedule"])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [({"noise": -1}, "noise"), ({"noise": 1, "guarantee": "guarded"}, "guard")],
)
def test_the_service_explains_bad_noise(arguments, message, client):
    with pytest.raises(ServiceError, match=message) as refusal:
        client.tune("bad-noise", mu=MU, lipschitz=L, **arguments)
    assert refusal.value.status == 422
