"""`Solver`, and a set for each problem."""

import copy
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, sparse

from batches import BOX, QUICK, SIZE, assert_same, box_cocktail, by_scipy, hessian, offsets
from cocktail_tuner import Results, Solver, solve, solve_many, tune

H, Q = hessian(), offsets(6)
UPPER = np.random.default_rng(5).uniform(0.1, 1, Q.shape)
LOWER = -UPPER[::-1].copy()
BOXES = [{"type": "box", "lower": low, "upper": up} for low, up in zip(LOWER, UPPER, strict=True)]


@pytest.fixture
def solver():
    return Solver(H, box_cocktail())


@pytest.fixture(params=["function", "method"])
def many(request, solver):
    if request.param == "method":
        return solver.solve_many
    return lambda offsets, **said: solve_many(H, offsets, box_cocktail(), **said)


def assert_equal(one, other):
    np.testing.assert_equal(tuple(one), tuple(other))


@pytest.mark.parametrize("form", [np.array, sparse.csc_array, np.ndarray.tolist])
def test_a_solve_gives_its_solution_and_multipliers(form):
    result = Solver(form(H), box_cocktail()).solve(Q[0])
    assert (result.status, result.converged, result.witness) == ("solved", True, None)
    assert np.linalg.norm(result.solution - by_scipy(H, Q[:1])[0]) <= result.error_bound < 1e-5
    np.testing.assert_allclose(H @ result.solution + Q[0] + result.multipliers, 0, atol=1e-4)


def test_a_solve_is_warm_unless_told_otherwise(solver):
    cold = solver.solve(Q[0])
    assert solver.solve(1.001 * Q[0]).evaluations < cold.evaluations
    assert_equal(solver.solve(Q[0], warm=False), cold)
    assert_equal(solver.solve(Q[0], start=[0] * SIZE), cold)
    assert solver.solve(Q[1], max_evaluations=2).status == "limit"


@pytest.mark.parametrize(
    "form", [list, pd.Series, lambda q: q[:, None], lambda q: q.repeat(2)[::2], np.ma.array]
)
def test_any_vector_gives_the_same_result(solver, form):
    plain = solver.solve(Q[0], lower=LOWER[0], upper=UPPER[0], warm=False)
    bounds = {"lower": form(LOWER[0]), "upper": form(UPPER[0])}
    assert_equal(solver.solve(form(Q[0]), **bounds, warm=False), plain)


def test_bounds_hold_for_one_solve_only(solver):
    before = solver.solve(Q[0])
    assert solver.solve(Q[0], upper=0.01).solution.max() == 0.01
    assert_equal(solver.solve(Q[0], warm=False), before)
    own = Solver(H, box_cocktail(), upper=[None] * (SIZE - 1) + [0.0]).solve(-50 * abs(Q[0]))
    assert own.solution.max() > BOX["upper"]
    assert own.solution.min() >= BOX["lower"]


@pytest.mark.parametrize(
    ("said", "message"),
    [
        ({"offset": Q[0, 1:]}, "offset"),
        ({"offset": Q}, "offset has the shape"),
        ({"offset": Q[0] * np.nan}, "offset"),
        ({"offset": np.ma.array(Q[0], mask=Q[0] > 0)}, "masked"),
        ({"lower": UPPER[0, 1:]}, "lower"),
        ({"lower": np.full(SIZE, np.nan)}, "lower"),
        ({"lower": 2}, "lower"),
        ({"start": [1, 2]}, "start has the shape"),
        ({"tolerance": 1}, "tolerance"),
        ({"max_evaluations": -1}, "max_evaluations"),
    ],
)
def test_a_refused_solve_changes_nothing(solver, said, message):
    other = copy.copy(solver)
    assert_equal(solver.solve(Q[1]), other.solve(Q[1]))
    with pytest.raises(ValueError, match=message):
        solver.solve(**{"offset": Q[0]} | said)
    assert_equal(solver.solve(Q[2]), other.solve(Q[2]))


def test_names_are_matched_also_after_an_update(solver):
    names = list("abcdefgh")
    frame, q = pd.DataFrame(H, names, names), pd.Series(Q[0], names)[::-1]
    named = Solver(frame, box_cocktail(), upper=pd.Series(UPPER[0], names)[::-1])
    expected = solver.solve(Q[0], upper=UPPER[0])
    assert_equal(named.solve(q), expected)
    with pytest.raises(ValueError, match="has the name"):
        named.solve(q.rename({"a": "z"}))
    named.update(frame.iloc[::-1, ::-1])
    np.testing.assert_allclose(named.solve(q).solution[::-1], expected.solution, atol=1e-5)


def test_an_update_gives_a_new_solver_and_a_refused_one_the_old(solver):
    other = Solver(H, box_cocktail())
    assert_equal(solver.solve(Q[0]), other.solve(Q[0]))
    for wrong in -H, 100 * H, H[1:], H * np.nan, [H, H]:
        with pytest.raises(ValueError, match="matrix"):
            solver.update(wrong)
    assert_equal(solver.solve(Q[1]), other.solve(Q[1]))
    solver.update(sparse.csr_array(hessian(3)))
    new = Solver(sparse.csr_array(hessian(3)), box_cocktail())
    assert_equal(solver.solve(Q[0]), new.solve(Q[0]))


def test_a_pickle_has_the_arguments_as_they_were_given():
    matrix, upper = H.copy(), UPPER[0].copy()
    solver = Solver(matrix, box_cocktail(), upper=upper, l1=0.1)
    matrix[:], upper[:] = 0, -9
    assert_equal(pickle.loads(pickle.dumps(solver)).solve(Q[0]), solver.solve(Q[0]))


def test_threads_take_turns(solver):
    rows = offsets(200)
    with ThreadPoolExecutor(4) as pool:
        found = list(pool.map(lambda q: solver.solve(q, warm=False), rows))
    for q, result in zip(rows, found, strict=True):
        assert_equal(result, solver.solve(q, warm=False))


@pytest.mark.parametrize("factor", [0.05, 30])
def test_force_solves_a_matrix_outside_the_guarantee_from_its_own_constants(factor):
    M = factor * H
    with pytest.raises(ValueError, match="does not cover"):
        Solver(M, box_cocktail())
    one = Solver(M, box_cocktail(), force=True).solve(Q[0])
    rows = solve_many(M, Q[:1], box_cocktail(), force=True)
    on_f = solve(lambda z: M @ z + Q[0], np.zeros(SIZE), box_cocktail(), affine=M, force=True)
    found = [(r.solution, r.error_bound, r.converged, r.covered) for r in (one, on_f)]
    found.append((rows.solutions[0], rows.error_bounds[0], rows.converged[0], rows.covered[0]))
    for point, bound, converged, covered in found:
        assert (converged, covered) == (True, False)
        assert np.linalg.norm(point - by_scipy(M, Q[:1])[0]) <= bound + 1e-12


def test_every_way_to_give_a_box_for_each_row_agrees(many):
    results = many(Q, lower=LOWER, upper=UPPER)
    for row, box in enumerate(BOXES):
        exact = by_scipy(H, Q[row : row + 1], box["lower"], box["upper"])[0]
        assert np.linalg.norm(results.solutions[row] - exact) <= results.error_bounds[row] + 1e-12
    assert results.statuses.tolist() == ["solved"] * len(Q)
    assert results.covered.all()
    np.testing.assert_allclose(results.solutions @ H + Q + results.multipliers, 0, atol=1e-4)
    for region in BOXES, BOX | {"lower": LOWER, "upper": UPPER}, optimize.Bounds(LOWER, UPPER):
        assert_same(many(Q, set=region), results)
    assert_same(many(Q, set={"type": "box", "upper": UPPER}), many(Q, lower=-np.inf, upper=UPPER))
    assert_same(many(Q[0], upper=UPPER), many(Q[[0] * len(Q)], lower=BOX["lower"], upper=UPPER))


@pytest.mark.parametrize(("kind", "member"), [("simplex", "total"), ("ball", "radius")])
def test_each_row_may_have_its_own_numbers(many, kind, member):
    sets = [{"type": kind, member: 0.1 + row} for row in range(len(Q))]
    results = many(Q, set=sets)
    for row, region in enumerate(sets):
        assert_same(many(Q[row], set=region), results, slice(row, row + 1))


def changed(rows, row, value):
    return [value if index == row else own for index, own in enumerate(rows)]


@pytest.mark.parametrize(
    ("said", "message"),
    [
        ({"set": changed(BOXES, 3, {"type": "ball", "radius": 1})}, "row 3"),
        ({"set": changed(BOXES, 3, BOX | {"upper": [1, 1]})}, r"set\[3\].upper has the shape"),
        ({"set": changed(BOXES, 3, BOX | {"lower": 2})}, "row 3"),
        ({"set": changed(BOXES, 0, BOX | {"lower": 2})}, "row 0"),
        ({"set": changed(BOXES, 3, BOX | {"uper": 2})}, r"row 3|\[3\]"),
        ({"set": changed(BOXES, 3, 7)}, r"set\[3\]"),
        ({"set": BOXES[:4]}, "set has the length 4"),
        ({"set": []}, "empty list"),
        ({"lower": changed(LOWER, 3, UPPER[3] + 1), "upper": UPPER}, "row 3"),
        ({"lower": changed(LOWER, 3, LOWER[3] * np.nan)}, "row 3"),
        ({"lower": changed(LOWER, 3, LOWER[3, 1:])}, r"lower\[3\] has the shape"),
        ({"lower": LOWER.T}, "lower has the shape.*transpose"),
        ({"upper": UPPER[:4]}, "upper has the length 4"),
        ({"upper": 1, "set": "simplex"}, "no box"),
    ],
)
def test_a_wrong_set_or_bound_is_named(many, said, message):
    with pytest.raises(ValueError, match=message):
        many(Q, **said)


def test_the_sample_bound_is_wilks(many):
    results = many(offsets(299))
    evaluations, share = results.sample_bound()
    assert evaluations == results.evaluations.max()
    assert 0.99 < share < 0.9901
    assert results.sample_bound(0.99)[1] < share
    with pytest.raises(ValueError, match="confidence"):
        results.sample_bound(1)
    with pytest.raises(ValueError, match="Row 0 ended with the status limit"):
        many(Q, max_evaluations=2).sample_bound()
    with pytest.raises(ValueError, match="no rows"):
        many(Q[:0]).sample_bound()


def test_results_of_an_earlier_release_get_the_new_members(many):
    state = vars(many(Q)).copy()
    del state["multipliers"], state["statuses"], state["covered"]
    results = Results.__new__(Results)
    results.__setstate__(state)
    assert results.sample_bound() == many(Q).sample_bound()


@pytest.mark.parametrize("region", [BOXES, BOX | {"lower": LOWER, "upper": UPPER}])
@pytest.mark.parametrize("way", ["shared", "stack", "service"])
def test_a_class_with_a_set_for_each_problem_leaves_the_set_to_the_solve(region, way, client):
    if way == "service":
        instance, name = {"type": "affine", "matrix": H, "offsets": Q}, "own-sets"
        cocktail = client.tune(name, instance, set=region, l1=0.1, budget=20, baselines=False)
    else:
        cocktail = tune(H if way == "shared" else [H] * len(Q), Q, set=region, l1=0.1, **QUICK)
    assert (cocktail["problem"]["set"], cocktail["problem"]["l1"]) == (None, 0.1)
    assert "own" in cocktail._repr_html_()
    for refused in (
        lambda: solve_many(H, Q, cocktail),
        lambda: Solver(H, cocktail).solve(Q[0]),
        lambda: solve(lambda z: H @ z, Q[0], cocktail, affine=H),
    ):
        with pytest.raises(ValueError, match="set"):
            refused()
    expected = solve_many(H, Q, box_cocktail(), set=BOXES, l1=0.1).solutions
    found = [
        solve_many(H, Q, cocktail, set=region).solutions[0],
        Solver(H, cocktail).solve(Q[0], lower=LOWER[0], upper=UPPER[0]).solution,
        solve(lambda z: H @ z + Q[0], Q[0], cocktail, set=BOXES[0], affine=H).solution,
    ]
    np.testing.assert_allclose(found, expected[[0, 0, 0]], atol=1e-5)


@pytest.mark.parametrize(
    ("region", "message"),
    [
        (changed(BOXES, 3, "simplex"), r"\[3\]"),
        (changed(BOXES, 3, BOX | {"lower": 2}), r"\[3\]"),
        (changed(BOXES, 3, BOX | {"upper": [1, 1]}), r"\[3\]"),
        (BOXES[:4], "set has the length 4"),
    ],
)
def test_a_tuning_names_a_wrong_set(region, message):
    with pytest.raises(ValueError, match=message):
        tune(H, Q, set=region, **QUICK)
