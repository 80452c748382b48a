"""Cocktails of format 3, and the promise of a head start."""

import pickle
from functools import cache

import numpy as np
import pytest
import torch

from batches import BOX, QUICK, SIZE, box_cocktail, game, offsets, planted
from cocktail_tuner import Cocktail, Solver, solve, solve_many, tune, verify
from cocktail_tuner.optax import extra_point
from cocktail_tuner.torch import ExtraPoint

M, Q, ZERO = game(), offsets(8), np.zeros(SIZE)


@cache
def accelerated():
    return tune(M, Q, set=BOX, acceleration="anderson", assume="constants", scaling="none", **QUICK)


def test_it_is_shown_saved_and_pickled_in_its_format(tmp_path):
    cocktail = accelerated()
    cocktail.save(tmp_path / "c.json")
    for other in Cocktail(tmp_path / "c.json"), pickle.loads(pickle.dumps(cocktail)):
        assert (other["format"], other) == (3, cocktail)
        assert "head start" in repr(other)
        assert "anderson" in other._repr_html_()
        assert solve_many(M, Q, other).converged.all()
    assert verify(cocktail)["valid"]


def test_the_guarantee_has_attributes():
    guarantee = accelerated().guarantee
    assert guarantee.evaluations == accelerated()["guarantee"]["evaluations"]
    assert guarantee.noise is None
    with pytest.raises(AttributeError, match="no member evaluation"):
        _ = guarantee.evaluation


@pytest.mark.usefixtures("solved_in")
def test_format_2_ignores_its_members():
    later = {name: accelerated()[name] for name in ("acceleration", "head_start")}
    cocktail = Cocktail({**box_cocktail(), **later, "method": "other"})
    ours, plain = (solve(lambda z: z + Q[0], ZERO, c) for c in (cocktail, box_cocktail()))
    assert (cocktail["format"], ours.evaluations) == (2, plain.evaluations)


@pytest.mark.parametrize(
    "change",
    [{"method": "other"}, {"head_start": None}, {"acceleration": {"type": "other", "memory": 1}}],
)
def test_what_cannot_be_run_is_refused_when_it_is_read(change):
    with pytest.raises(ValueError, match=next(iter(change))):
        Cocktail({**accelerated(), **change})


@pytest.mark.usefixtures("without_engine")
def test_only_the_engine_runs_it_and_the_remedy_works():
    plain = tune(M, Q, set=BOX, acceleration="none", assume="constants", scaling="none", **QUICK)
    for run in (
        lambda cocktail: solve(lambda z: M @ z + Q[0], ZERO, cocktail),
        lambda cocktail: ExtraPoint([torch.zeros(SIZE)], cocktail),
        extra_point,
    ):
        with pytest.raises(ValueError, match=r"head start.*acceleration='none'"):
            run(accelerated())
    assert solve(lambda z: M @ z + Q[0], ZERO, plain).converged


def test_the_client_asks_for_it_by_name(client):
    instance = {"type": "affine", "matrix": M, "offsets": Q}
    options = {"set": BOX, "budget": 20, "baselines": False, "margin": 0.1}
    tuned = client.tune("accelerated", instance, acceleration="anderson", **options)
    assert client.cocktail("accelerated", acceleration="anderson")["head_start"]
    assert tuned["acceleration"]["type"] == "anderson"


def rotations(mu, L):
    """Each pair of unknowns turns, and the first is at the corner of the class."""
    turns = np.diag(np.linspace(0.999, 0.2, SIZE // 2)) * (L * L - mu * mu) ** 0.5
    return 1.001 * mu * np.eye(SIZE) + np.kron(turns, [[0, 1], [-1, 0]])


@pytest.mark.parametrize("factor", [1, 1e-9, -1, 40, 1e200])
@pytest.mark.parametrize("length", [1, 7, None])
@pytest.mark.parametrize("memory", [1, None])
def test_the_promise_holds_whatever_ran_in_the_head_start(factor, length, memory):
    cocktail = dict(accelerated())
    guarantee, head_start = cocktail["guarantee"], cocktail["head_start"]
    head_start["evaluations"] = length = length or head_start["evaluations"]
    cocktail["acceleration"]["memory"] = memory or cocktail["acceleration"]["memory"]
    cocktail["parameters"]["alpha"] *= factor
    promise = length + 2 + head_start["fallback"]["guarantee"]["evaluations"]
    assert promise <= guarantee["evaluations"]
    guarantee["evaluations"] = promise
    mu, L = guarantee["mu"], guarantee["lipschitz"]
    matrix = rotations(mu, L)
    rows, exact = planted(matrix, 4)
    said = {"tolerance": 1e-12, "max_evaluations": promise}

    def kinked(z):
        # Its slope jumps between μ and L, so that no secant foretells it.
        d = z - exact[0]
        return (L + mu) / 2 * d + (L - mu) / 2 / 7 * (abs(7 * d % 2 - 1) - 1)

    many, solver = solve_many(matrix, rows, cocktail, **said), Solver(matrix, cocktail)
    found = list(zip(many.solutions, many.error_bounds, many.evaluations, exact, strict=True))
    ones = [(solver.solve(q, warm=False, **said), z) for q, z in zip(rows, exact, strict=True)]
    for F in kinked, lambda z: matrix @ z + rows[0]:
        ones.append((solve(F, ZERO, cocktail, **said), exact[0]))
    found += [(one.solution, one.error_bound, one.evaluations, z) for one, z in ones]
    for point, bound, evaluations, z in found:
        assert evaluations <= promise + 1
        allowed = min(bound + 1e-14, guarantee["tolerance"] * np.linalg.norm(z))
        assert np.linalg.norm(point - z) <= allowed
