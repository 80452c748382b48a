"""The package's own prox, against the inequality that defines it."""

import numpy as np
import pytest
import torch

from cocktail_tuner._inputs.unknowns import Unknowns
from cocktail_tuner._running.prox import Arrays, Prox
from cocktail_tuner._term import Term, restated, statement
from problems import round_blocks

SIZE = 12
CONE = {"type": "cone", "slope": 0.3}
BOX = {"type": "box", "lower": [0.5, -np.inf, -2] * 4, "upper": [2, -0.25, np.inf] * 4}
MIXED = [
    {"type": "ball", "radius": 0.5, "center": [1, -1]},
    CONE | {"size": 2},
    {"type": "orthant", "size": 1},
    {"type": "simplex", "size": 3},
    CONE | {"size": 2, "slope": 4},
    {"type": "ball", "radius": 0, "size": 2},
]
TERMS = {
    "l1": ({"type": "free"}, 0.7),
    "l1-orthant": ({"type": "orthant"}, 0.7),
    "l1-box": (BOX, np.linspace(0, 2, SIZE)),
    "ball": ({"type": "ball", "radius": 2, "center": 0.5}, 0),
    "cone": (CONE, 0),
    "wide-cone": (CONE | {"slope": 5}, 0),
    "simplex": ({"type": "simplex", "total": 3}, 0),
    "product": ({"type": "product", "blocks": [{"size": 2} | block for block in MIXED]}, 0),
}


def prox_of(region, l1=0, size=SIZE, weights=None, arrays=None):
    term = restated(Term(), statement(Unknowns(), project=None, prox=None, set=region, l1=l1))
    prox = Prox(term, size, weights, arrays)
    return lambda x, step=0.0: prox(x, step, None, None)


def excess(region, x):
    """How far x breaks the set's own inequalities."""
    match region["type"]:
        case "product":
            parts = np.split(x, np.cumsum([block["size"] for block in region["blocks"]])[:-1])
            return max(map(excess, region["blocks"], parts))
        case "ball":
            return np.linalg.norm(x - region.get("center", 0)) - region["radius"]
        case "cone":
            return np.linalg.norm(x[1:]) - region["slope"] * x[0]
        case "simplex":
            return max(-x.min(), abs(x.sum() - region.get("total", 1)))
        case "box":
            return max((region["lower"] - x).max(), (x - region["upper"]).max())
    return -x.min() if region["type"] == "orthant" else 0


@pytest.mark.parametrize("spread", [1, 1e4])
@pytest.mark.parametrize("step", [0.0, 0.6])
@pytest.mark.parametrize(("region", "l1"), TERMS.values(), ids=TERMS)
def test_no_point_of_the_set_does_better(region, l1, step, spread):
    random = np.random.default_rng(0)
    w = spread ** random.uniform(-0.5, 0.5, SIZE)
    for block in round_blocks(region, SIZE):
        w[block] = w[block.start]
    prox, project = prox_of(region, l1, weights=w), prox_of(region)
    in_torch = prox_of(region, l1, weights=w, arrays=Arrays(torch, torch.as_tensor))
    for v in random.normal(size=(20, SIZE)) * np.geomspace(0.1, 10, 20)[:, None]:
        v[0] *= random.choice([1, 20])
        x = prox(v, step)
        assert excess(region, x) <= 1e-12
        np.testing.assert_allclose(in_torch(torch.tensor(v), step), x, rtol=0, atol=1e-12)
        for y in map(project, x + random.normal(size=(20, SIZE)) * random.choice([1e-2, 3])):
            assert (v - x) / w @ (y - x) <= step * np.sum(l1 * (abs(y) - abs(x))) + 1e-9


@pytest.mark.parametrize(
    ("point", "nearest"),
    [
        ([2, 1, 0], [2, 1, 0]),
        ([0, 3, 4], [2, 0.6, 0.8]),
        ([-3, 3, 4], [0, 0, 0]),
        ([-1, 0, 0], [0, 0, 0]),
        ([0, 0, 0], [0, 0, 0]),
    ],
)
@pytest.mark.parametrize("units", [1, 1e-200, 1e200])
def test_a_cone_in_any_units(point, nearest, units):
    found = prox_of(CONE | {"slope": 0.5}, size=3)(units * np.array(point, dtype=float))
    np.testing.assert_allclose(found / units, nearest, rtol=1e-15)


@pytest.mark.parametrize(
    ("point", "weights", "nearest"),
    [
        ([1e20, 0], [3, 1], [1, 0]),
        ([1e20, 1e20], [1, 1], [0.5, 0.5]),
        ([0.3, 0.9], [1e-14, 1], [0.3, 0.7]),
    ],
)
def test_a_simplex_keeps_its_total_beside_extreme_numbers(point, weights, nearest):
    found = prox_of("simplex", size=2, weights=np.array(weights, dtype=float))(np.array(point))
    np.testing.assert_allclose(found, nearest, rtol=1e-13)


@pytest.mark.parametrize(("region", "l1"), TERMS.values(), ids=TERMS)
def test_a_nan_is_not_hidden_from_the_guard(region, l1):
    with np.errstate(all="ignore"):
        assert np.isnan(prox_of(region, l1)(np.full(SIZE, np.nan), 0.5)).all()


def test_a_product_may_hold_products_and_blocks_whose_lists_give_their_size():
    nested = {"type": "product", "blocks": [{"type": "product", "blocks": MIXED[:3]}, *MIXED[3:]]}
    v = np.random.default_rng(1).normal(size=SIZE)
    assert np.array_equal(prox_of(nested)(v), prox_of(TERMS["product"][0])(v))
