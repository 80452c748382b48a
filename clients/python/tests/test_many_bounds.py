"""Each row of `solve_many`, against solutions that were found without it."""

from fractions import Fraction

import numpy as np
import pytest
from scipy import sparse

from batches import (
    BOX,
    QUICK,
    SIZE,
    assert_bounds_hold,
    assert_same,
    assert_solved,
    box_cocktail,
    by_clarabel,
    by_scikit_learn,
    by_scipy,
    game,
    hessian,
    offsets,
    planted,
)
from cocktail_tuner import Cocktail, solve, solve_many, tune
from problems import ROOT, cases, scheduled

H, Q = hessian(), offsets(21)
PRODUCT = {
    "type": "product",
    "blocks": [
        {"type": "cone", "size": 3, "slope": 0.4},
        {"type": "ball", "size": 2, "radius": 0.5},
        {"type": "simplex", "size": 2, "total": 1},
        {"type": "orthant", "size": 1},
    ],
}
ROUND_SETS = [
    {"type": "ball", "radius": 1.5, "center": 0.25},
    {"type": "cone", "slope": 0.7},
    {"type": "simplex", "total": 2},
    PRODUCT,
]


def in_other_units(matrix, seed=0):
    units = np.random.default_rng(seed).permutation(np.geomspace(0.2, 5, len(matrix)))
    return matrix * np.outer(units, units)


@pytest.mark.parametrize(
    ("region", "lower", "upper"),
    [
        ("free", -np.inf, np.inf),
        ("orthant", 0, np.inf),
        (None, BOX["lower"], BOX["upper"]),
        ("each", np.r_[-np.inf, -np.arange(1, SIZE) / 9], np.r_[np.arange(1, SIZE) / 9, np.inf]),
    ],
)
def test_boxes_agree_with_scipy(region, lower, upper):
    region = {"type": "box", "lower": lower, "upper": upper} if region == "each" else region
    results = solve_many(H, Q, box_cocktail(), set=region)
    assert_solved(results, by_scipy(H, Q, lower, upper))
    assert ((lower <= results.solutions) & (results.solutions <= upper)).all()


@pytest.mark.parametrize("scaling", ["none", "jacobi"])
@pytest.mark.parametrize("region", ROUND_SETS, ids=lambda region: region["type"])
def test_other_sets_agree_with_clarabel(region, scaling):
    matrix, cocktail = H, box_cocktail()
    if scaling == "jacobi":
        matrix = in_other_units(hessian(condition=3))
        options = {"guarantee": "lyapunov", "scaling": scaling, **QUICK}
        cocktail = tune(matrix, Q[:2], set=region, **options)
        assert cocktail["scaling"]
    results = solve_many(matrix, Q, cocktail, set=region, tolerance=1e-4)
    start = by_clarabel(np.eye(SIZE), 0 * Q[:1], region)
    assert_solved(results, by_clarabel(matrix, Q, region), 1e-4, uncertainty=1e-7, start=start)


@pytest.mark.parametrize("l1", [2.0, np.linspace(0.5, 4, SIZE)], ids=["one", "each"])
@pytest.mark.parametrize("region", ["free", "orthant"])
def test_l1_agrees_with_scikit_learn(region, l1):
    results = solve_many(H, Q, box_cocktail(), set=region, l1=l1)
    exact = by_scikit_learn(H, Q, l1, positive=region == "orthant")
    assert (exact == 0).any()
    assert_solved(results, exact, uncertainty=1e-10)


def test_a_cocktails_own_l1_is_applied_and_each_part_can_be_replaced():
    matrix = in_other_units(hessian(condition=3))
    cocktail = tune(matrix, Q[:4], set="orthant", l1=1.5, scaling="jacobi", **QUICK)
    for stated, exact in [
        ({}, by_scikit_learn(matrix, Q, 1.5, positive=True)),
        ({"l1": 3}, by_scikit_learn(matrix, Q, 3, positive=True)),
        ({"set": "free"}, by_scikit_learn(matrix, Q, 1.5)),
        ({"l1": 0}, by_scipy(matrix, Q, 0, np.inf)),
    ]:
        assert_solved(solve_many(matrix, Q, cocktail, **stated), exact, uncertainty=1e-10)


@pytest.mark.parametrize("size", [1, 2, 7, 33, 70])
@pytest.mark.parametrize("layout", ["shared", "stack", "sparse", "sparse list"])
def test_every_layout_and_size(layout, size):
    rows, is_shared = offsets(19, size=size), layout in ("shared", "sparse")
    dense = hessian(0, size) if is_shared else np.array([hessian(k, size) for k in range(19)])
    matrix = dense
    if "sparse" in layout:
        matrix = sparse.csr_array(dense) if is_shared else list(map(sparse.csr_array, dense))
    assert_solved(solve_many(matrix, rows, box_cocktail()), by_scipy(dense, rows))


def test_a_large_sparse_obstacle_problem():
    size = 2000
    matrix = sparse.diags_array([-5.0, 11.0, -5.0], offsets=[-1, 0, 1], shape=(size, size))
    outside = np.sin(np.outer(np.arange(1, 10), np.linspace(0, 9, size)))
    exact = np.maximum(outside, 0)
    rows = exact - outside - exact @ matrix
    assert_solved(solve_many(matrix, rows, box_cocktail(), set="orthant"), exact)


@pytest.mark.parametrize("is_sparse", [False, True])
def test_weights_are_taken_from_each_rows_own_diagonal(is_sparse):
    stack = np.array([in_other_units(hessian(k, condition=3), k) for k in range(len(Q))])
    matrices = list(map(sparse.coo_array, stack)) if is_sparse else stack
    cocktail = tune(matrices, Q, set=BOX, guarantee="lyapunov", scaling="jacobi", **QUICK)
    assert cocktail["scaling"]["type"] == "jacobi"
    assert_solved(solve_many(matrices, Q, cocktail), by_scipy(stack, Q), uncertainty=1e-11)


@pytest.mark.parametrize(
    "options", [{}, {"guarantee": "guarded"}, {"guarantee": "lyapunov", "assume": "shape"}], ids=str
)
def test_a_game_with_l1_on_a_box(options):
    rows, exact = planted(game(), 40, l1=0.5)
    cocktail = tune(game(), rows[:4], set=BOX, l1=0.5, **options, **QUICK)
    assert cocktail["guarantee"]["kind"] == "monotone"
    assert_solved(solve_many(game(), rows, cocktail), exact)


def test_rows_that_trip_their_guard_are_solved_beside_rows_that_do_not():
    document = dict(tune(H, Q[:2], set=BOX, guarantee="guarded", mu=1 / 9, lipschitz=21, **QUICK))
    # Stable on the soft matrices alone. The guarantee does not depend on the tuple.
    document["parameters"] = {"alpha": 0.5, "beta": 0, "gamma": 0, "eta": 0, "tau": 0}
    is_stiff = np.arange(30) % 3 == 0
    stack = np.array([hessian(k, condition=20 if stiff else 2) for k, stiff in enumerate(is_stiff)])
    rows = offsets(30) / 4
    results = solve_many(stack, rows, document, set=BOX)
    assert results.tripped.tolist() == is_stiff.tolist()
    assert_solved(results, by_scipy(stack, rows))
    soft = ~is_stiff
    assert_same(solve_many(stack[soft], rows[soft], document, set=BOX), results, soft)


@pytest.mark.parametrize(
    "path", sorted((ROOT / "tests/stored").glob("1-*-cocktail.json")), ids=lambda path: path.stem
)
def test_every_stored_cocktail_of_format_1(path):
    guarantee = Cocktail(path)["guarantee"]
    matrix = np.array(
        [[1.0, 2], [-2, 1]] if guarantee["kind"] == "monotone" else [[2, 1], [1, 1.5]]
    )
    rows, exact = planted(matrix, 20)
    if not guarantee["constrained"]:
        exact = np.linalg.solve(matrix, -rows.T).T
    region = BOX if guarantee["constrained"] else None
    assert_solved(solve_many(matrix, rows, path, set=region), exact, guarantee["tolerance"])


@pytest.mark.parametrize("name", cases())
def test_every_scheme_guard_and_scaling_runs_as_in_numpy(name):
    case = cases()[name]
    matrix, offset = np.array(case["instance"]["matrix"]), np.array(case["instance"]["offset"])
    term = {"set": case["set"], "l1": case.get("l1")}
    rows = np.array([offset, -offset])
    results = solve_many(matrix, rows, case["cocktail"], tolerance=1e-6, **term)

    def by_numpy(q, tolerance):
        arguments = {"affine": matrix, "tolerance": tolerance, **term}
        return solve(lambda z: matrix @ z + q, 0 * q, case["cocktail"], **arguments)

    exact, same = [by_numpy(q, 1e-9) for q in rows], by_numpy(offset, 1e-6)
    uncertainty = np.array([one.error_bound for one in exact])
    assert results.converged.all()
    assert_bounds_hold(results, [one.solution for one in exact], uncertainty)
    assert results.tripped[0] == same.tripped
    assert results.evaluations[0] <= 1.1 * same.evaluations + 8


@pytest.mark.parametrize("limit", [1, 2, 7, 30])
def test_the_bound_holds_short_of_the_tolerance(limit):
    results = solve_many(H, Q, box_cocktail(), max_evaluations=limit, tolerance=1e-12)
    assert not results.converged.any()
    assert (results.evaluations >= limit).all()
    assert (results.evaluations <= limit + 1).all()
    assert_bounds_hold(results, by_scipy(H, Q))


@pytest.mark.parametrize("guarantee", ["lyapunov", "guarded"])
def test_a_horizon_ends_each_row_within_its_promise(guarantee):
    cocktail = tune(H, Q[:4], set=BOX, horizon=12, guarantee=guarantee, **QUICK)
    results, exact = solve_many(H, Q, cocktail), by_scipy(H, Q)
    assert set(results.evaluations) <= {11, 12}
    assert_bounds_hold(results, exact)
    squares = ((results.solutions - exact) ** 2).sum(axis=1)
    assert (squares <= cocktail["at_horizon"]["factor"] * (exact**2).sum(axis=1)).all()
    assert_solved(solve_many(H, Q, cocktail, tolerance=1e-8), exact, 1e-8)


def test_a_tuned_schedule_solves_exact_problems():
    facts = {"kind": "minimization", "mu": 0.9, "lipschitz": 21, "set": BOX, "noise": 0.5}
    cocktail = tune(**facts, horizon=200, distance=3, **QUICK)
    assert len(cocktail["schedule"]) > 1
    results, exact = solve_many(H, Q, cocktail), by_scipy(H, Q)
    assert results.evaluations.max() <= 200
    assert_bounds_hold(results, exact)
    assert_solved(solve_many(H, Q, cocktail, tolerance=1e-6), exact)


def test_each_row_goes_through_the_stages_as_in_numpy():
    case = scheduled("unprojected-box")
    matrix = np.array(case["instance"]["matrix"])
    rows = offsets(40, size=len(matrix)) / 4
    results = solve_many(matrix, rows, case["cocktail"], set=case["set"])
    for q, solution in zip(rows, results.solutions, strict=True):
        arguments = {"set": case["set"], "affine": matrix}
        same = solve(lambda z, q=q: matrix @ z + q, 0 * q, case["cocktail"], **arguments)
        np.testing.assert_allclose(solution, same.solution, rtol=0, atol=1e-12)


@pytest.mark.parametrize("scale", [1e-300, 1e-170, 1e-50, 1e50])
def test_offsets_of_extreme_size(scale):
    results = solve_many(H, scale * Q, box_cocktail(), set="orthant")
    errors = np.linalg.norm(results.solutions / scale - by_scipy(H, Q, 0, np.inf), axis=1)
    assert (errors <= results.error_bounds / scale + 1e-13).all()
    # Below that, a square underflows. The bound must stay true, but need not be small.
    assert results.converged.all() or scale < 1e-150


@pytest.mark.parametrize("scale", [1e-50, 1e50])
def test_matrices_of_extreme_size(scale):
    cocktail = tune(scale * H, scale * Q[:2], set=BOX, guarantee="lyapunov", **QUICK)
    assert_solved(solve_many(scale * H, scale * Q, cocktail, set=BOX), by_scipy(H, Q))


def test_a_solution_at_the_start_is_found_at_once():
    results = solve_many(H, [np.zeros(SIZE), np.ones(SIZE)], box_cocktail(), set="orthant")
    assert results.converged.all()
    assert not results.solutions.any()
    assert results.evaluations.max() <= 2


def test_a_forced_run_outside_the_guarantee_keeps_a_true_bound():
    soft = H / 50
    results = solve_many(soft, Q / 50, box_cocktail(), force=True)
    assert_solved(results, by_scipy(H, Q))


def test_what_underflows_is_within_the_bound():
    cocktail = tune(mu=1, lipschitz=1e4, kind="minimization", set="orthant", format=2, **QUICK)
    matrix, q = np.diag([1, 1e4]), np.array([-1e-320, 0])
    many = solve_many(matrix, q, cocktail, set="free")
    one = solve(lambda z: matrix @ z + q, 0 * q, cocktail, set="free", affine=matrix)
    assert abs(many.solutions[0, 0] - 1e-320) <= many.error_bounds[0]
    assert abs(one.solution[0] - 1e-320) <= one.error_bound

    weight, q = 1e-165, -1e-165 * (1 + 1e-12)
    arguments = {"set": "free", "l1": weight, "tolerance": 1e-10, "force": True}
    shrunk = solve_many(3 * np.eye(1), [q], cocktail, **arguments)
    exact = (-Fraction(q) - Fraction(weight)) / 3
    assert abs(Fraction(shrunk.solutions[0, 0]) - exact) <= shrunk.error_bounds[0]


@pytest.mark.parametrize("width", [0, 2])
def test_a_long_sparse_row_loses_every_term_and_the_bound_holds(width):
    size, entry, small = 20_000, 1e-8, 1.05e-8
    first = sparse.coo_array(np.r_[0, np.full(size - 1, entry)][None])
    first.resize(size, size)
    # The band moves the solution by less than 1e-60.
    band = sum(2.0**-200 * sparse.eye_array(size, k=k) for k in range(1, width + 1)) + first
    q = -np.r_[1.25, np.full(size - 1, 1.25 * entry + small)]
    cocktail = tune(mu=0.95, lipschitz=1.05, kind="minimization", **QUICK)
    results = solve_many(sparse.eye_array(size) + band + band.T, q, cocktail, tolerance=1e-12)
    others = (size - 1) * Fraction(entry)
    exact = (Fraction(1.25) + others * Fraction(q[1])) / (1 - others * Fraction(entry))
    assert abs(Fraction(results.solutions[0, 0]) - exact) <= results.error_bounds[0] < 1e-9


@pytest.mark.parametrize("is_stack", [False, True])
def test_equal_terms_round_alike_and_the_bound_holds(is_stack):
    size, entry = 600, 1e-16
    matrix, start = np.full((size, size), entry) + np.eye(size), np.ones(size)
    for _ in range(5):
        start -= np.cumsum(matrix * start, axis=1)[:, -1] - 1
    cocktail = tune(mu=0.95, lipschitz=1.05, kind="minimization", **QUICK)
    given = matrix[None] if is_stack else matrix
    results = solve_many(given, -np.ones(size), cocktail, tolerance=1e-12, starts=start)
    exact = 1 / (1 + (size - 1) * Fraction(entry))
    squares = sum((Fraction(x) - exact) ** 2 for x in results.solutions[0])
    assert squares <= Fraction(results.error_bounds[0]) ** 2 < 1e-20
