"""Runs with weights: their steps, their bounds in any units, and what they refuse."""

import re
from itertools import islice

import numpy as np
import pytest
import scipy.sparse

from cocktail_tuner import solve
from models import Affine
from problems import cases, iterate, keywords, operator, projection, scaled_matrix, solve_case

pytestmark = pytest.mark.usefixtures("solved_in")

CASES = cases()
SCALED = {name: case for name, case in CASES.items() if case["cocktail"].get("scaling")}
JACOBI, FIXED = CASES["jacobi-free"], CASES["fixed-free"]
MATRIX = np.array(JACOBI["instance"]["matrix"])


def on_simplex(x):
    """Euclidean, by sorting, for the total of 2 that the cases have."""
    return np.maximum(x - ((np.cumsum(np.sort(x)[::-1]) - 2) / np.arange(1, 7)).max(), 0)


@pytest.mark.parametrize("name", ["fixed-l1-box", "jacobi-l1-orthant-guard-trips", "fixed-cone"])
def test_a_run_is_the_plain_one_in_the_unknowns_over_the_roots_of_their_weights(name):
    case = CASES[name]
    instance, region, matrix = case["instance"], dict(case["set"]), scaled_matrix(case)
    roots = np.sqrt(matrix.diagonal() / np.diagonal(instance["matrix"]))
    for bound in {"lower", "upper"} & set(region):
        region[bound] = [x and x / root for x, root in zip(region[bound], roots, strict=True)]
    run = iterate(
        lambda u: matrix @ u + roots * instance["offset"],
        instance["start"] / roots,
        {**case["cocktail"], "scaling": None},
        set=region,
        l1=roots * case.get("l1", 0),
    )
    answers, states = zip(*islice(run, 100), strict=True)
    np.testing.assert_allclose(roots * answers, case["answers"], rtol=0, atol=1e-12)
    assert states[-1].tripped_at == case["tripped_at"]


@pytest.mark.parametrize("units", [1e-6, 1, 1e6])
@pytest.mark.parametrize("case", SCALED.values(), ids=SCALED)
def test_the_bound_and_the_tolerance_are_on_the_plain_distance_in_any_units(case, units, solved_in):
    said, F = keywords(case), operator(case["instance"])
    solution = solve_case(case, tolerance=1e-10, **said).solution
    cocktail = case["cocktail"]
    if weights := cocktail["scaling"].get("weights"):
        scaling = cocktail["scaling"] | {"weights": [w / units for w in weights]}
        cocktail = cocktail | {"scaling": scaling}
    said |= {"diagonal": None, "l1": units * np.array(case.get("l1", 0))}
    said["affine"] = units * np.array(case["instance"]["matrix"])
    if solved_in == "numpy":
        # It proves nothing of a matrix, and gives a bound only for constants that it may assume.
        said["diagonal"] = said.pop("affine").diagonal()
    start = np.zeros_like(solution)
    result = solve(lambda z: units * F(z), start, cocktail, tolerance=1e-2, **said)
    assert (result.converged, result.covered) == (True, True)
    assert np.linalg.norm(result.solution - solution) <= result.error_bound
    assert result.error_bound <= 1e-2 * np.linalg.norm(solution)


@pytest.mark.parametrize("units", [1e-6, 1e-3, 1, 1e3, 1e6])
@pytest.mark.parametrize("wrong", [0, 1])
def test_the_bound_is_nearly_attained_along_the_largest_weight(units, wrong):
    guarantee = JACOBI["cocktail"]["guarantee"] | {"mu": 1, "lipschitz": 1}
    cocktail = JACOBI["cocktail"] | {"guarantee": guarantee, "parameters": {"alpha": 0.5}}
    diagonal, right = units * np.array([1, 100]), np.eye(2)[wrong]
    settings = {"diagonal": diagonal, "tolerance": 1e-3}
    result = solve(lambda z: diagonal * (z - right), np.zeros(2), cocktail, **settings)
    error = np.linalg.norm(result.solution - right)
    assert result.error_bound == pytest.approx(17 / 16 * [1, 10][wrong] * error)
    assert 0.25e-3 < result.error_bound <= 1e-3


def test_the_diagonal_comes_from_a_matrix_or_a_keyword():
    expected = solve_case(JACOBI, diagonal=MATRIX.diagonal().tolist(), max_evaluations=30)
    for matrix in MATRIX, scipy.sparse.coo_array(MATRIX), scipy.sparse.csr_matrix(MATRIX):
        found = solve_case(JACOBI, affine=matrix, max_evaluations=30)
        assert np.array_equal(found.solution, expected.solution)
    for affine in False, True:
        with pytest.raises(ValueError, match="affine=M, or its diagonal as diagonal="):
            solve_case(JACOBI, affine=affine, force=True)
    with pytest.raises(ValueError, match="as diagonal="):
        Affine(JACOBI).optimizer(force=True)


@pytest.mark.parametrize("name", ["fixed-free", "l1-free"])
def test_other_cocktails_ignore_a_diagonal(name):
    case = CASES[name]
    assert np.array_equal(solve_case(case, diagonal=[1]).solution, solve_case(case).solution)


def test_a_spread_past_the_cocktails_takes_force():
    narrow = JACOBI["cocktail"] | {"scaling": {"type": "jacobi", "spread": 100}}
    with pytest.raises(ValueError, match=r"spread .* 100, and .* 275"):
        solve_case(JACOBI, narrow, affine=MATRIX)
    with pytest.raises(ValueError, match="a spread of weights <= 100"):
        Affine(JACOBI).optimizer(narrow)
    forced = solve_case(JACOBI, narrow, affine=MATRIX, force=True)
    assert (forced.converged, forced.covered) == (True, False)


@pytest.mark.parametrize("given", ["affine", "diagonal"])
def test_the_constants_and_the_shape_are_those_of_the_scaled_matrix(given):
    low, *_, high = np.linalg.eigvalsh(scaled_matrix(JACOBI))
    disc = [-low * high, low + high, 0, -1]
    said = {"affine": MATRIX} if given == "affine" else {"affine": True, **keywords(JACOBI)}

    def run(**members):
        guarantee = JACOBI["cocktail"]["guarantee"] | {"mu": low, "lipschitz": high} | members
        return solve_case(JACOBI, JACOBI["cocktail"] | {"guarantee": guarantee}, **said)

    assert np.linalg.norm(MATRIX, 2) > 10 * high
    assert run(shape=[disc, [0, 0, 1, 0]]).covered
    for members, message in [
        ({"mu": 2 * low}, "the scaled (problem has mu|F is no gradient)"),
        ({"lipschitz": high / 3}, "the scaled (problem has|F )"),
        ({"shape": [[-2 * low, 1, 0, 0]]}, r"the cut guarantee.shape\[0\]"),
    ]:
        with pytest.raises(ValueError, match=message):
            run(**members)


@pytest.mark.parametrize(
    ("name", "project"),
    [
        ("fixed-orthant", projection({"type": "orthant"})),
        ("jacobi-l1-orthant-guard-trips", projection({"type": "orthant"})),
        ("jacobi-ball", None),
    ],
)
def test_a_callers_projection_runs_where_it_is_the_weighted_one(name, project):
    case = CASES[name]

    def on_ball(x):
        centre = np.array(case["set"]["center"])
        return centre + projection(case["set"])(x - centre)

    found = solve_case(case, project=project or on_ball, **keywords(case))
    expected = solve_case(case, **keywords(case))
    np.testing.assert_allclose(found.solution, expected.solution, rtol=0, atol=1e-13)


@pytest.mark.parametrize(
    ("name", "region"),
    [
        ("jacobi-simplex", "simplex"),
        ("fixed-simplex-guard-trips", "simplex"),
        # Here the cocktail's own set is a box, and the caller's is not.
        ("fixed-orthant", "simplex"),
        ("fixed-orthant", "ball"),
    ],
)
def test_a_projection_that_is_wrong_for_the_weights_is_refused(name, region):
    case, model = CASES[name], Affine(CASES[name])
    project = on_simplex if region == "simplex" else projection({"type": "ball", "radius": 1})
    said = {"diagonal": np.diagonal(case["instance"]["matrix"]), "force": True}

    def in_place():
        nearest = model.x.new_tensor(project(model.point().numpy()))
        model.x.copy_(nearest[:1])
        model.y.copy_(nearest[1:])

    with pytest.raises(ValueError, match="Leave project out to use the cocktail's set"):
        solve_case(case, project=project, **said)
    with pytest.raises(ValueError, match="Leave project out to use the cocktail's set"):
        model.train_for(10, model.optimizer(project=in_place, **said))


def test_a_callers_prox_runs_only_under_equal_weights():
    def prox(x, step):
        return np.sign(x) * np.maximum(abs(x) - step, 0)

    cocktail = CASES["jacobi-l1-box"]["cocktail"]
    result = solve(lambda z: 50 * z - 3, np.zeros(2), cocktail, prox=prox, diagonal=[50, 50])
    assert np.linalg.norm(result.solution - 2 / 50) <= result.error_bound < 1e-6
    with pytest.raises(ValueError, match="State the term with set= and l1="):
        solve(lambda z: 50 * z - 3, np.zeros(2), cocktail, prox=prox, diagonal=[50, 49])


@pytest.mark.parametrize(
    ("name", "said", "message"),
    [
        ("jacobi-free", {"diagonal": [1, 2]}, "diagonal has"),
        ("jacobi-free", {"diagonal": np.ones((6, 6))}, "diagonal has the shape (6, 6)"),
        ("jacobi-free", {"diagonal": [1, 1, 0, 1, 1, 1]}, "Entry 2 of the diagonal is 0"),
        ("jacobi-free", {"diagonal": [np.nan] * 6}, "Entry 0 of the diagonal is nan"),
        ("fixed-orthant", {"set": {"type": "cone", "slope": 1}}, "differ within the cone on"),
    ],
)
def test_wrong_weights_are_named(name, said, message):
    with pytest.raises(ValueError, match=re.escape(message)):
        solve_case(CASES[name], **said)
    model = Affine(CASES[name])
    with pytest.raises(ValueError, match=re.escape(message)):
        model.optimizer(**said).step(model.closure)


def test_fixed_weights_are_for_one_size():
    with pytest.raises(ValueError, match="has 6 weights, and the problem has 2 unknowns"):
        solve(lambda z: z, [1, 1], FIXED["cocktail"])


def test_a_start_outside_a_simplex_is_projected_in_the_plain_norm():
    case, points = CASES["fixed-simplex-guard-trips"], []
    F = operator(case["instance"])
    solve(lambda z: points.append(z.copy()) or F(z), np.full(6, 5.0), case["cocktail"])
    np.testing.assert_allclose(points[0], case["set"]["total"] / 6)
