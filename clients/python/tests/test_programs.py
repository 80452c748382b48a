"""Programs against HiGHS and Clarabel, with every claim checked again in exact arithmetic."""

import json
import math

import clarabel
import numpy as np
import pytest

from cocktail_tuner import Cocktail, Solver, tune
from programs import (
    INF,
    KINDS,
    assert_optimal,
    assert_right,
    by_clarabel,
    by_peers,
    generated,
    planted,
    scaled,
    tuned_on,
)


@pytest.mark.parametrize("decades", [0, 4, 8])
@pytest.mark.parametrize("kind", KINDS)
def test_an_untuned_solver_is_right(kind, decades):
    for seed in range(12):
        (own,) = scaled(generated(kind, seed), seed, decades)
        assert_right(own, own.solver(sparse=seed % 2).solve(own.q))


@pytest.mark.parametrize("kind", KINDS)
def test_a_tuned_solver_is_right_warm_and_in_a_batch(kind):
    for seed, decades in enumerate([0, 4, 8]):
        programs = scaled(generated(kind, seed, count=12), seed, decades)
        solver, fresh = programs[0].solver(tuned_on(programs[:8])), programs[8:]
        for own in fresh:
            assert_right(own, solver.solve(own.q, **own.bounds))
        results = solver.solve_many(
            [own.q for own in fresh],
            lower=[own.lower for own in fresh],
            upper=[own.upper for own in fresh],
        )
        for row, own in enumerate(fresh):
            cold = solver.solve(own.q, **own.bounds, warm=False)
            assert_right(own, cold)
            assert results.statuses[row] == cold.status
            assert results.error_bounds[row] == cold.error_bound
            np.testing.assert_array_equal(results.solutions[row], cold.solution)
            np.testing.assert_array_equal(results.multipliers[row], cold.multipliers)


@pytest.mark.parametrize(
    "kind", ["definite", "degenerate", "singular", "linear", "infeasible", "unbounded"]
)
def test_the_peers_agree_with_what_was_planted(kind):
    for seed in range(6):
        (own,) = generated(kind, seed)
        peers = by_peers(own)
        assert peers.status == own.status
        if own.status == "solved":
            assert peers.objective == pytest.approx(own.objective, rel=1e-6, abs=1e-6)


@pytest.mark.parametrize("tolerance", [1e-2, 1e-10])
def test_solved_is_at_the_tolerance_that_was_asked_for(tolerance):
    for kind in "definite", "soft", "game", "linear":
        for seed in range(5):
            (own,) = generated(kind, seed)
            found = own.solver().solve(own.q, tolerance=tolerance)
            assert found.status == "solved"
            assert_optimal(own, found.solution, found.multipliers, tolerance)


def independent_rows(seed, count):
    """Fewer rows than unknowns and a definite matrix, so that the contraction is below 1."""
    random = np.random.default_rng(seed)
    root, A = random.integers(-3, 4, (12, 10)) * 1.0, random.integers(-3, 4, (6, 10)) * 1.0
    P, hard = root.T @ root + np.eye(10), np.zeros(6)
    return [planted(random, P, A, hard, np.arange(6) == 0) for _ in range(count)]


def with_a_useless_head_start(cocktail, alpha, evaluations=7):
    document = json.loads(json.dumps(dict(cocktail)))
    lost = document["head_start"]["evaluations"] - evaluations
    document["splitting"]["parameters"] = {"alpha": alpha}
    document["head_start"]["evaluations"], document["finish"] = evaluations, None
    document["guarantee"]["evaluations"] -= lost
    return Cocktail(document)


def first_residual(own, weights):
    """‖G‖ at the cold start, and a bound on ‖x − x*‖ for each unit of ‖G‖ times 1 − c."""
    E, C, r = own.A[weights == 0], own.A[weights > 0], weights[weights > 0]
    n, e = len(own.q), own.lower[weights == 0]

    def inverse(H):
        return np.linalg.inv(np.block([[H, E.T], [E, np.zeros((len(E), len(E)))]]))[:n]

    z = (C @ inverse(own.P) @ np.append(-own.q, e)).clip(
        own.lower[weights > 0], own.upper[weights > 0]
    )
    K = inverse(own.P + C.T * r @ C)
    G = z - C @ K @ np.append(C.T @ (r * z) - own.q, e)
    return math.sqrt(r @ G**2), 2 * np.linalg.norm(K[:, :n] @ C.T * np.sqrt(r), 2)


@pytest.mark.parametrize("alpha", [1e-9, 50.0])
@pytest.mark.parametrize("seed", range(3))
def test_the_promise_of_a_program_holds_after_a_useless_head_start(seed, alpha):
    programs = independent_rows(seed, 16)
    cocktail = with_a_useless_head_start(tuned_on(programs[:8], tolerance=1e-3), alpha)
    c, promise = cocktail.guarantee.contraction, cocktail.guarantee.evaluations
    assert promise == 7 + 3 + math.ceil(math.log(1e-3) / math.log(c))
    weights = np.array(cocktail["head_start"]["fallback"]["metric"]["weights"])
    solver, trips = programs[0].solver(cocktail), 0
    for own in programs[8:]:
        stops = {"warm": False, "tolerance": 1e-12, "max_evaluations": promise}
        found = solver.solve(own.q, **own.bounds, **stops)
        residual, reach = first_residual(own, weights)
        error = np.linalg.norm(found.solution - own.x)
        assert found.evaluations <= promise
        assert error <= reach / (1 - c) * 1e-3 * residual + 1e-10
        assert error <= found.error_bound < INF
        trips += found.tripped
        assert_right(own, solver.solve(own.q, **own.bounds, warm=False, tolerance=1e-6))
    assert trips


@pytest.mark.parametrize("alpha", [1e-9, 50.0])
def test_the_promise_on_the_distance_holds_after_a_useless_head_start(alpha):
    random, identity = np.random.default_rng(0), np.eye(8)
    root = random.normal(size=(8, 8)) * np.logspace(-1, 0, 8)
    P, Q = root.T @ root + identity / 100, random.normal(size=(16, 8))
    box = {"type": "box", "lower": -1, "upper": 1}
    tuned = tune(P, Q[:8], set=box, method="splitting", tolerance=1e-3, budget=40, threads=1)
    cocktail = with_a_useless_head_start(tuned, alpha)
    assert cocktail.guarantee.measure == "distance"
    solver, promise = Solver(P, cocktail), cocktail.guarantee.evaluations
    for q in Q[8:]:
        found = solver.solve(q, warm=False, tolerance=1e-12, max_evaluations=promise)
        x = by_clarabel(P, q, identity, -np.ones(8), np.ones(8))
        error = np.linalg.norm(found.solution - x)
        assert found.tripped
        assert error <= min(1e-3 * np.linalg.norm(x), found.error_bound + 1e-8)


def test_halperns_iteration_solves_what_a_useless_head_start_leaves():
    programs = generated("degenerate", 1, count=12)
    document = dict(tuned_on(programs[:8]))
    assert (document["guarantee"]["type"], document["guarantee"]["evaluations"]) == (
        "sublinear",
        None,
    )
    document["splitting"]["parameters"], document["finish"] = {"alpha": 50.0}, None
    document["head_start"]["evaluations"] = 7
    solver = programs[0].solver(document)
    for own in programs[8:]:
        assert_right(own, solver.solve(own.q, **own.bounds, max_evaluations=10**6))


N = 5
ONES, IDENTITY = np.ones((1, N)), np.eye(N)
SETS = {
    "free": ({"type": "free"}, []),
    "orthant": ({"type": "orthant"}, [(-IDENTITY, np.zeros(N), clarabel.NonnegativeConeT)]),
    "box": (
        {"type": "box", "lower": -0.3, "upper": 0.3},
        [(np.vstack([IDENTITY, -IDENTITY]), np.full(2 * N, 0.3), clarabel.NonnegativeConeT)],
    ),
    "simplex": (
        {"type": "simplex"},
        [
            (ONES, np.ones(1), clarabel.ZeroConeT),
            (-IDENTITY, np.zeros(N), clarabel.NonnegativeConeT),
        ],
    ),
    "ball": (
        {"type": "ball", "radius": 0.6},
        [(np.vstack([0 * ONES, IDENTITY]), 0.6 * np.eye(N + 1)[0], clarabel.SecondOrderConeT)],
    ),
    "cone": ({"type": "cone", "slope": 1}, [(-IDENTITY, np.zeros(N), clarabel.SecondOrderConeT)]),
}


@pytest.mark.parametrize("is_tuned", [False, True])
@pytest.mark.parametrize(
    ("name", "l1"), [*((name, 0) for name in SETS), ("free", 0.7), ("box", 0.7), ("orthant", 0.7)]
)
def test_a_set_and_l1_are_further_rows(name, l1, is_tuned):
    random, (region, cones) = np.random.default_rng(len(name)), SETS[name]
    root, A, Q = (random.normal(size=shape) for shape in [(N, N), (3, N), (12, N)])
    P, middle = root.T @ root + IDENTITY / 10, A @ [0.3, 0.2, 0.2, 0.2, 0.1] * (name == "simplex")
    given = {
        "constraints": A,
        "lower": middle - 0.2,
        "upper": middle + 0.2,
        "set": region,
        "l1": l1,
    }
    cocktail = tune(P, Q[:8], **given, budget=40, threads=1) if is_tuned else None
    solver = Solver(P, cocktail, **given)

    def widened(G):
        """With an unknown t ≥ |x| beside each x."""
        return np.hstack([G, 0 * G])

    sizes = np.block([[IDENTITY, -IDENTITY], [-IDENTITY, -IDENTITY], [0 * IDENTITY, IDENTITY]])
    more = [(sizes, np.repeat([0, 0, 50.0], N), clarabel.NonnegativeConeT)]
    more += [(widened(G), h, cone) for G, h, cone in cones]
    for q in Q[8:]:
        found = solver.solve(q, tolerance=1e-8)
        costs = widened(widened(P).T), np.append(q, np.full(N, l1))
        x = by_clarabel(*costs, widened(A), given["lower"], given["upper"], more)[:N]
        assert found.status == "solved"
        assert np.linalg.norm(found.solution - x) <= 2e-5
        rows = np.vstack([A, IDENTITY])[: len(found.multipliers)]
        assert abs(P @ found.solution + q + rows.T @ found.multipliers).max() <= 1e-6


@pytest.mark.parametrize("is_tuned", [False, True])
def test_an_infeasible_row_spoils_no_other_and_no_later_warm_start(is_tuned):
    random = np.random.default_rng(3)
    P, A = np.diag([1.0, 2, 3]), np.vstack([np.eye(3), np.ones(3)])
    Q, lower, upper = 3 * random.normal(size=(9, 3)), -np.ones((9, 4)), np.ones((9, 4))
    given = {"constraints": A, "lower": lower[0], "upper": upper[0]}
    solver = Solver(P, tune(P, Q, **given, budget=40, threads=1) if is_tuned else None, **given)
    clean = solver.solve_many(Q, lower=lower, upper=upper, threads=1)
    lower[4, 3], upper[4, 3] = 1e6, INF
    mixed, others = solver.solve_many(Q, lower=lower, upper=upper, threads=1), np.arange(9) != 4
    assert mixed.statuses.tolist() == ["solved"] * 4 + ["infeasible"] + ["solved"] * 4
    np.testing.assert_array_equal(mixed.solutions[others], clean.solutions[others])
    np.testing.assert_array_equal(mixed.evaluations[others], clean.evaluations[others])
    assert solver.solve(Q[4], lower=lower[4], upper=upper[4]).status == "infeasible"
    after = solver.solve(Q[5])
    assert after.evaluations <= clean.evaluations[5]
    np.testing.assert_allclose(after.solution, clean.solutions[5], atol=1e-6)


def test_a_small_objective_is_not_taken_for_none():
    soft = Solver(None, constraints=[[1.0], [1.0]], lower=[4, 6], upper=[4, 6], soft=1e-7)
    assert soft.solve([0.0]).solution == pytest.approx([5], abs=1e-5)
    sparse = Solver(None, constraints=[[1.0, 2.0]], lower=1, upper=1, l1=1e-7)
    found = sparse.solve([0.0, 0.0], max_evaluations=2000)
    assert not found.converged or found.solution == pytest.approx([0, 0.5], abs=1e-5)


def test_a_huge_start_does_not_hide_an_l1_term():
    found = Solver(np.zeros((2, 2)), l1=1.0).solve([0.0, 0.0], start=[1e18, 1e18])
    assert found.converged
    assert found.solution == pytest.approx([0, 0], abs=1e-6)


def test_a_slightly_indefinite_matrix_of_doubles_is_refused():
    with pytest.raises(ValueError, match="not positive semidefinite"):
        Solver([[1, 1], [1, 1 - 1e-7]])
