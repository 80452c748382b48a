"""Whatever a run says of itself is true, on a function and on a matrix."""

from fractions import Fraction

import numpy as np
import pytest
from scipy import sparse

from cocktail_tuner import solve, solve_many, tune

FAST = {"baselines": False, "threads": 1, "budget": 200}
H = np.array([[4.0, 1.0, 0.0], [1.0, 3.0, 1.0], [0.0, 1.0, 2.0]])
Q = np.array([-1.0, 2.0, -3.0])


def on_a_function(matrix, offset, cocktail, start=None, **settings):
    start = np.zeros(len(offset)) if start is None else start
    run = solve(lambda z: matrix @ z + offset, start, cocktail, affine=matrix, **settings)
    return run.solution, run.error_bound, run.converged, run.evaluations


def on_a_matrix(matrix, offset, cocktail, start=None, **settings):
    run = solve_many(matrix, offset, cocktail, starts=start, **settings)
    return run.solutions[0], run.error_bounds[0], run.converged[0], run.evaluations[0]


either = pytest.mark.parametrize("run", [on_a_function, on_a_matrix])


@pytest.mark.usefixtures("without_engine")
@pytest.mark.parametrize("least", [2.0, -1e-12])
def test_without_the_engine_a_matrix_gets_no_bound(least):
    matrix, cocktail = np.diag([least, 3.0, 2.0]), tune(mu=1, lipschitz=5, kind="minimization")
    result = solve(lambda z: matrix @ z + [0, 1, 1], np.zeros(3), cocktail, affine=matrix)
    assert (result.constants, result.error_bound) == ("assumed", np.inf)


@pytest.fixture(scope="module")
def free():
    return tune(H, Q, **FAST)


@either
@pytest.mark.parametrize("distance", [1e-3, 1.0, 1e9])
def test_a_start_changes_the_work_and_not_the_accuracy(run, free, distance):
    right = np.linalg.solve(H, -Q)
    point, _, converged, _ = run(H, Q, free, right + distance)
    assert converged
    assert np.linalg.norm(point - right) <= 1e-6 * np.linalg.norm(right)


@either
def test_a_run_from_its_own_answer_ends_at_once(run, free):
    *_, converged, evaluations = run(H, Q, free, run(H, Q, free)[0])
    assert converged
    assert evaluations <= 2


@either
@pytest.mark.parametrize("start", [None, np.array([5.0, 1.0, -1.0])])
@pytest.mark.parametrize("region", ["free", "orthant", {"type": "cone", "slope": 0.4}])
def test_a_solution_of_zero_is_converged(run, region, start):
    offset = np.array([0.0 if region == "free" else 2.0, 0.0, 0.0])
    point, _, converged, evaluations = run(H, offset, tune(H, Q, set=region, **FAST), start)
    assert converged
    assert not point.any()
    assert evaluations < 200


@either
def test_a_cone_of_slope_zero_is_a_ray(run):
    point, _, converged, _ = run(H, Q, tune(H, Q, set={"type": "cone", "slope": 0}, **FAST))
    assert converged
    assert point == pytest.approx([0.25, 0, 0], abs=1e-6)


@either
@pytest.mark.parametrize("mu", [0.6, 0.5, 0.3, 0.1])
@pytest.mark.parametrize("curvature", ["least", "most"])
def test_the_promised_count_reaches_the_tolerance(run, mu, curvature):
    cocktail = tune(mu=mu, lipschitz=1, kind="minimization")
    matrix, right = np.eye(2) * (mu if curvature == "least" else 1), np.array([3.0, -4.0])
    promise = cocktail["guarantee"]["evaluations"]
    point, bound, *_ = run(matrix, -matrix @ right, cocktail, max_evaluations=promise)
    assert np.linalg.norm(point - right) <= min(5e-6, bound)


@either
def test_a_negative_eigenvalue_below_a_factors_rounding_is_refused(run):
    matrix = sparse.diags(np.r_[np.full(60_000, 0.25), -1e-12]).tocsr()
    with pytest.raises(ValueError, match="cover"):
        run(matrix, np.ones(60_001), tune(mu=2e-11, lipschitz=1, kind="minimization"))


def test_a_forced_run_has_the_bound_of_its_own_matrix(free):
    flat, indefinite = np.diag([0.01, 3.0, 2.0]), np.diag([-1e-3, 3.0, 2.0])
    point, bound, *_ = on_a_function(flat, Q, free, force=True, max_evaluations=20)
    assert np.linalg.norm(point + Q / flat.diagonal()) <= bound < np.inf
    assert on_a_function(indefinite, Q, free, force=True, max_evaluations=20)[1] == np.inf


@pytest.mark.parametrize("matrix", [7 * H, H + 5 * (np.eye(3, k=1) - np.eye(3, k=-1))])
@pytest.mark.parametrize("region", ["free", {"type": "box", "lower": -9, "upper": 9}])
def test_the_engine_solves_a_forced_matrix_from_its_own_constants(matrix, region):
    cocktail = tune(H, Q, set=region, scaling="none", **FAST)
    point, _, converged, evaluations = on_a_matrix(matrix, Q, cocktail, force=True)
    assert converged
    assert evaluations < 5000
    assert point == pytest.approx(np.linalg.solve(matrix, -Q), abs=1e-5)


def test_an_estimate_of_mu_gives_no_bound():
    # One dense row makes the factor too costly, and Gershgorin's discs reach below 0.
    size = 4200
    star = sparse.lil_matrix(sparse.eye(size) / 2)
    star[0, 1:] = star[1:, 0] = 1e-3
    cocktail = tune(mu=0.4, lipschitz=1, kind="minimization")
    with pytest.raises(ValueError, match="cannot be proved"):
        solve_many(star.tocsr(), np.ones(size), cocktail)
    forced = solve_many(star.tocsr(), np.ones(size), cocktail, force=True)
    assert forced.error_bounds[0] == np.inf


@pytest.mark.usefixtures("without_engine")
@pytest.mark.parametrize("start", [np.zeros(3), np.array([5.0, 1.0, -1.0]), np.full(3, 1e9)])
@pytest.mark.parametrize("offset", [Q, np.array([2.0, 0.0, 0.0])])
def test_the_numpy_copy_is_as_accurate_from_any_start(start, offset):
    point, _, converged, _ = on_a_function(H, offset, tune(H, Q, set="orthant", **FAST), start)
    right = np.array(exact_solution(H, offset, True), dtype=float)
    assert converged
    assert np.linalg.norm(point - right) <= 1e-6 * np.linalg.norm(right)


def test_a_functions_constants_are_called_assumed():
    cocktail = tune(mu=1, lipschitz=5, kind="minimization")
    given = solve(lambda z: H @ z + Q, np.zeros(3), cocktail)
    checked = solve(lambda z: H @ z + Q, np.zeros(3), cocktail, affine=H)
    assert (given.constants, checked.constants) == ("assumed", "verified")


def test_declared_constants_are_narrowed_only_by_name():
    matrix, declared = np.diag([1.0, 1e4]), {"mu": 1, "lipschitz": 1e4, **FAST}
    whole = tune(matrix, **declared)
    assert not whole.get("scaling")
    assert whole["guarantee"]["mu"] == pytest.approx(1)
    assert tune(matrix, scaling="jacobi", **declared)["scaling"]["spread"] > 1e3


def test_a_horizon_that_promises_nothing_is_called_so():
    for horizon, is_empty in (4, True), (3000, False):
        cocktail = tune(H + np.diag([0, 0, 90]), Q, horizon=horizon, guarantee="guarded", **FAST)
        codes = [warning["code"] for warning in cocktail["warnings"]]
        assert (cocktail["at_horizon"]["factor"] >= 1) == ("empty_at_horizon" in codes) == is_empty


def test_a_cost_that_was_barely_measured_is_not_given():
    diagonal = np.array([1e-10, 1e-6, 1.0])
    cocktail = tune(np.diag(diagonal), -diagonal, guarantee="theorem", **FAST | {"budget": 5})
    cost, promise = cocktail["training"]["mean_evaluations"], cocktail["guarantee"]["evaluations"]
    assert cocktail["training"]["estimated"]
    assert cost is None or cost > promise / 10


def exact_solution(matrix, offset, is_orthant):
    """In rationals, by trying each set of unknowns that may be 0."""
    rows = [[Fraction(x) for x in (*row, -q)] for row, q in zip(matrix, offset, strict=True)]
    size = len(rows)
    for pattern in range(2**size if is_orthant else 1):
        unit = [[Fraction(i == j) for j in range(size + 1)] for i in range(size)]
        system = [unit[i] if pattern >> i & 1 else rows[i] for i in range(size)]
        for k in range(size):
            pivot = [x / system[k][k] for x in system[k]]
            system = [[x - row[k] * p for x, p in zip(row, pivot, strict=True)] for row in system]
            system[k] = pivot
        z = [row[-1] for row in system]
        values = [sum(m * x for m, x in zip(row, z, strict=False)) - row[-1] for row in rows]
        if not is_orthant or min(*z, *values) >= 0:
            return z
    raise AssertionError("no solution")


@either
@pytest.mark.parametrize("region", ["free", "orthant"])
@pytest.mark.parametrize("scale", [1e-12, 1e-4, 1.0, 1e12])
def test_error_bounds_hold_against_exact_solutions(run, region, scale):
    rng = np.random.default_rng(7)
    matrix = scale * (H + rng.normal(size=(3, 3)) / 4)
    cocktail = tune(matrix, set=region, **FAST)
    for _ in range(12):
        size, far = 10.0 ** rng.integers(-12, 13), 10.0 ** rng.integers(-3, 7)
        offset, start = scale * size * rng.normal(size=3), far * size * rng.random(3)
        tolerance, limit = 10.0 ** -rng.integers(2, 13), int(rng.choice([3, 20, 5000]))
        settings = {"tolerance": tolerance, "max_evaluations": limit}
        point, bound, converged, _ = run(matrix, offset, cocktail, start, **settings)
        right = exact_solution(matrix, offset, region == "orthant")
        square = sum((Fraction(x) - z) ** 2 for x, z in zip(point, right, strict=True))
        assert square <= Fraction(bound) ** 2
        assert not converged or square <= Fraction(tolerance) ** 2 * sum(z * z for z in right)


@either
def test_a_plateau_after_a_far_start_is_not_taken_for_rounding(run):
    matrix, offset = np.diag([1e-4, 1.0, 0.5]), np.array([-1e-4, -0.3, 0.2])
    box = {"type": "box", "lower": -500, "upper": 500}
    cocktail = tune(matrix, offset, set=box, scaling="none", **FAST)
    assert run(matrix, offset, cocktail, np.array([0.0, 0.0, 400.0]))[2]


@pytest.mark.usefixtures("solved_in")
def test_a_function_that_is_not_defined_at_zero_claims_nothing_there():
    def F(z):
        return z - 1e-9 + 0 / float(z[0])

    result = solve(F, np.ones(1), tune(mu=0.5, lipschitz=2, set="orthant"))
    assert not result.converged or result.solution == pytest.approx([1e-9], rel=1e-6, abs=0)


@either
def test_a_long_chain_is_covered_by_its_exact_constants(run):
    size = 20_000
    chain = sparse.diags([-1.0, 2.0, -1.0], [-1, 0, 1], shape=(size, size)).tocsr()
    mu = 4 * np.sin(np.pi / (2 * size + 2)) ** 2
    cocktail = tune(mu=mu, lipschitz=4 - mu, kind="minimization")
    assert run(chain, np.ones(size), cocktail, max_evaluations=2)[1] < np.inf


def test_values_that_contradict_mu_leave_no_bound(solved_in):
    cocktail, slopes = tune(mu=0.5, lipschitz=1, kind="minimization"), np.array([1, 0.1, 1e-12])
    result = solve(lambda z: slopes * (z - 1), np.zeros(3), cocktail, force=True)
    assert (result.covered, result.error_bound) == (False, np.inf)
