"""The ways to state a program, what is refused, and what else can be done with a splitting."""

import copy
import pickle
import re

import numpy as np
import pandas as pd
import pytest
import scipy.sparse
import torch

import cocktail_tuner as ct
from cocktail_tuner.optax import extra_point
from cocktail_tuner.torch import ExtraPoint
from problems import ROOT
from programs import INF, by_clarabel

P = np.array([[4.0, 1, 0], [1, 3, 1], [0, 1, 2]])
A = np.array([[1.0, 1, 1], [1, -1, 0]])
Q = 4 * np.random.default_rng(0).normal(size=(12, 3))
LOWER, UPPER = np.array([-INF, -0.5]), np.array([0.25, INF])
GIVEN = {"constraints": A, "lower": LOWER, "upper": UPPER}
QUICK = {"budget": 40, "threads": 1}
BOX = {"type": "box", "lower": -1, "upper": 1}


def reference(q, P=P, A=A, lower=LOWER, upper=UPPER):
    return pytest.approx(by_clarabel(P, q, A, lower, upper), abs=1e-5)


def on_the_box(q, upper=1.0):
    return reference(q, P, np.eye(3), -np.ones(3), np.full(3, upper))


@pytest.fixture(scope="module")
def cocktail():
    return ct.tune(P, Q, **GIVEN, **QUICK)


@pytest.fixture(scope="module")
def for_a_box():
    return ct.tune(P, Q, set=BOX, method="splitting", **QUICK)


def recipe(cocktail):
    return [cocktail[member] for member in ("splitting", "finish", "head_start", "guarantee")]


@pytest.mark.parametrize(
    "bounds",
    [
        {"lower": [None, -0.5], "upper": [0.25, None]},
        {"lower": np.array([None, -0.5]), "upper": (0.25, 1e20)},
        {"lower": LOWER[:, None], "upper": torch.tensor(UPPER)},
        {"lower": np.float32(LOWER), "upper": np.repeat(UPPER, 2)[::2]},
    ],
)
def test_every_way_to_give_bounds_agrees(bounds, cocktail):
    expected = reference(Q[0])
    assert ct.Solver(P, constraints=A, **bounds).solve(Q[0]).solution == expected
    assert ct.Solver(P, constraints=A).solve(Q[0], **bounds).solution == expected
    assert ct.Solver(P, constraints=A).solve_many(Q, **bounds).solutions[0] == expected
    assert recipe(ct.tune(P, Q, constraints=A, **bounds, **QUICK)) == recipe(cocktail)


def test_bounds_that_are_left_out_are_the_solvers_own():
    solver = ct.Solver(P, **GIVEN)
    assert solver.solve(Q[0], upper=2).solution == reference(Q[0], upper=np.full(2, 2.0))
    assert solver.solve(Q[0]).solution == reference(Q[0])
    upper = np.linspace([0, 0], [1, 2], len(Q))
    results = solver.solve_many(Q, upper=upper)
    assert results.multipliers.shape == (len(Q), 2)
    assert results.solutions[5] == reference(Q[5], upper=upper[5])
    assert solver.solve_many(Q[0], upper=upper).solutions[5] == reference(Q[0], upper=upper[5])
    assert results.sample_bound() == (results.evaluations.max(), pytest.approx(0.05 ** (1 / 12)))


def test_a_row_that_did_not_stop_leaves_no_sample_bound():
    results = ct.Solver(P, **GIVEN, set="simplex").solve_many(Q, upper=1, max_evaluations=1)
    with pytest.raises(ValueError, match="ended with the status limit"):
        results.sample_bound()


def test_with_no_constraints_a_box_is_the_bounds():
    upper = np.linspace([0.1] * 3, [1] * 3, len(Q))
    assert ct.Solver(P, set=BOX).solve(Q[0]).solution == on_the_box(Q[0])
    assert ct.Solver(P).solve_many(Q, set=BOX).solutions[0] == on_the_box(Q[0])
    for boxes in BOX | {"upper": upper}, [BOX | {"upper": row} for row in upper]:
        assert ct.Solver(P).solve_many(Q, set=boxes).solutions[0] == on_the_box(Q[0], 0.1)


def test_a_box_for_each_row_is_not_taken_for_the_bounds_of_the_constraints():
    upper = np.linspace([0.1] * 3, [1] * 3, len(Q))
    results = ct.Solver(P, **GIVEN, set=BOX).solve_many(Q, set=BOX | {"upper": upper})
    rows = np.vstack([A, np.eye(3)]), np.append(LOWER, [-1] * 3), np.append(UPPER, upper[1])
    assert results.solutions[1] == reference(Q[1], P, *rows)


def test_a_linear_program_needs_no_matrix():
    given = {"constraints": [[1, 3], [4, 1], [1, 0], [0, 1]], "lower": [None, None, 0.5, 0]}
    given["upper"] = [9, 14, None, None]
    costs = [-3, -2] + 0.1 * Q[:, :2]
    for cocktail in None, ct.tune(None, costs, **given, **QUICK):
        assert ct.Solver(None, cocktail, **given).solve([-3, -2]).solution == pytest.approx([3, 2])
    assert ct.Solver(None, lower=[0, 1], upper=2).solve([1, -1]).solution == pytest.approx([0, 2])
    with pytest.raises(ValueError, match="nothing tells the number of unknowns"):
        ct.Solver(None, lower=0, upper=1)


def test_names_are_matched(cocktail):
    names, rows = ["a", "b", "c"], ["sum", "gap"]
    given = {
        "constraints": pd.DataFrame(A, rows, names)[["c", "a", "b"]],
        "lower": pd.Series(LOWER, rows)[::-1],
        "upper": pd.Series(UPPER, rows)[::-1],
    }
    matrix, offsets = pd.DataFrame(P, names, names), pd.DataFrame(Q, columns=names)[names[::-1]]
    assert ct.Solver(matrix, **given).solve(offsets.iloc[0]).solution == reference(Q[0])
    assert recipe(ct.tune(matrix, offsets, **given, **QUICK)) == recipe(cocktail)
    with pytest.raises(ValueError, match="has the name 'other'"):
        ct.Solver(matrix, **given | {"lower": pd.Series(LOWER, ["sum", "other"])})


def test_update_takes_either_matrix_and_survives_a_refusal():
    solver, other = ct.Solver(P, **GIVEN), np.array([[0.0, 1, 2], [3, 0, 0]])
    solver.update(constraints=scipy.sparse.csc_array(other))
    assert solver.solve(Q[0]).solution == reference(Q[0], A=other)
    solver.update(2 * P)
    for wrong in {"matrix": -P}, {"constraints": np.eye(3)}, {"constraints": other[:, :2]}:
        with pytest.raises(ValueError, match=r"semidefinite|has the shape"):
            solver.update(**wrong)
        assert solver.solve(Q[1]).solution == reference(Q[1], 2 * P, other)


def test_a_pickle_holds_the_arguments_as_they_were(cocktail):
    for own, soft in (None, 5.0), (cocktail, None):
        given = copy.deepcopy(GIVEN)
        solver = ct.Solver(P, own, **given, soft=soft)
        first = solver.solve(Q[0])
        given["constraints"][:] = 0
        again = pickle.loads(pickle.dumps(solver)).solve(Q[0])
        np.testing.assert_array_equal(again.solution, first.solution)


@pytest.mark.parametrize("call", ["Solver", "tune"])
@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"matrix": np.diag([1.0, -1e-3, 1])}, "semidefinite"),
        ({"lower": [0, 2], "upper": [1, 1]}, r"lower\[1\] is 2.*row 1"),
        ({"lower": [0, np.nan]}, r"lower\[1\] is NaN"),
        ({"lower": [0, 0, 0]}, r"lower has the shape \(3,\), and constraints has 2 rows"),
        ({"soft": [1, 1, 1]}, r"soft has the shape \(3,\), and constraints has 2 rows"),
        ({"soft": [1, -1]}, r"soft\[1\]"),
        ({"constraints": A.T}, r"constraints has the shape \(3, 2\).*transpose"),
        ({"constraints": A[0]}, "Give a matrix"),
        ({"constraints": A * [1, INF, 1]}, "constraints"),
        ({"upper": True}, "upper is True"),
    ],
)
def test_a_wrong_program_is_refused_with_the_cause(call, changes, message):
    more = {"offsets": Q, **QUICK} if call == "tune" else {}
    with pytest.raises(ValueError, match=message):
        getattr(ct, call)(**{"matrix": P, **GIVEN, **more, **changes})


def test_wrong_vectors_are_refused_and_leave_the_solver_as_it_was():
    solver, lower = ct.Solver(P, **GIVEN), np.tile(LOWER, (len(Q), 1))
    lower[7, 0] = 1
    with pytest.raises(ValueError, match=r"7.*lower\[0\] is 1"):
        solver.solve_many(Q, lower=lower)
    with pytest.raises(ValueError, match="lower has the length 5, and offsets has 12"):
        solver.solve_many(Q, lower=lower[:5])
    with pytest.raises(ValueError, match="constraints has 2 rows"):
        solver.solve_many(Q, lower=np.zeros((12, 3)))
    for wrong in np.zeros(3), [0, 0, 0]:
        with pytest.raises(ValueError, match="2 rows"):
            solver.solve(Q[0], lower=wrong)
    assert solver.solve(Q[0]).solution == reference(Q[0])


def test_a_cocktail_is_refused_for_another_class(cocktail, for_a_box):
    with pytest.raises(ValueError, match="has weights for 2 rows"):
        ct.Solver(P, cocktail, constraints=np.eye(3))
    with pytest.raises(ValueError, match="no constraints"):
        ct.Solver(P, for_a_box, **GIVEN)
    with pytest.raises(ValueError, match="does not cover"):
        ct.Solver(P / 1e4, cocktail, **GIVEN)
    assert not ct.Solver(P / 1e4, cocktail, **GIVEN, force=True).solve(Q[0]).covered


def test_instances_may_be_dicts_here_and_on_a_service(cocktail, client):
    instance = {"type": "program", "matrix": P, "offsets": Q, **GIVEN}
    assert recipe(ct.tune([instance], **QUICK)) == recipe(cocktail)
    sparse = instance | {"constraints": scipy.sparse.csr_array(A), "lower": [[None, -0.5]] * 12}
    served = client.tune("programs", [sparse], budget=40)
    assert recipe(client.cocktail("programs", method="splitting")) == recipe(served)
    assert ct.Solver(P, served, **GIVEN).solve(Q[0]).solution == reference(Q[0])
    assert len(client.add_instances("programs", [instance | {"upper": INF, "soft": 0}])) == 12


def test_each_program_may_have_its_own_matrices():
    matrices, systems = ([M * (1 + k / 20) for k in range(len(Q))] for M in (P, A))
    own = ct.tune(matrices, Q, **GIVEN | {"constraints": systems}, **QUICK)
    assert own["splitting"]["metric"]["type"] != "fixed"
    assert ct.Solver(P, own, **GIVEN).solve(Q[0]).solution == reference(Q[0])


def test_a_splitting_is_saved_shown_and_verified(cocktail, tmp_path):
    cocktail.save(tmp_path / "cocktail.json")
    assert ct.Cocktail(tmp_path / "cocktail.json") == pickle.loads(pickle.dumps(cocktail))
    assert "parameters" not in cocktail
    assert repr(cocktail).startswith("<Cocktail guarded splitting {'alpha'")
    assert "not the count at which a run is solved" in cocktail._repr_html_()
    assert ct.verify(cocktail)["valid"]
    assert ct.certify(alpha=2, contraction=cocktail.guarantee.contraction)["verdict"] == "certified"


def test_a_sublinear_cocktail_promises_no_count():
    own = ct.tune(P, Q, constraints=np.vstack([A, A]), lower=-1, upper=1, **QUICK)
    assert (own.guarantee.type, own.guarantee.evaluations) == ("sublinear", None)
    assert "no count is promised" in own._repr_html_()
    assert ct.verify(own)["valid"]


def test_solve_many_runs_a_splitting(for_a_box):
    results = ct.solve_many(P, Q, for_a_box)
    assert (results.converged & results.covered).all()
    assert results.solutions[3] == on_the_box(Q[3])
    assert ct.solve_many([P] * len(Q), Q, for_a_box, upper=0.1).solutions[3] == on_the_box(
        Q[3], 0.1
    )


@pytest.mark.parametrize("start", [0.0, 0.5, 1e13])
def test_solve_runs_a_splitting_on_the_matrix(for_a_box, start):
    for matrix in P, scipy.sparse.csr_array(P):
        result = ct.solve(lambda z: P @ z + Q[0], np.full(3, start), for_a_box, affine=matrix)
        assert (result.converged, result.covered, result.constants) == (True, True, "verified")
        assert result.solution == on_the_box(Q[0])
        assert result.error_bound < 1e-5


def test_solve_refuses_a_matrix_that_is_not_the_functions(for_a_box):
    arguments = lambda z: 2 * P @ z + Q[0], np.zeros(3), for_a_box
    with pytest.raises(ValueError, match="is not M"):
        ct.solve(*arguments, affine=P)
    forced = ct.solve(*arguments, affine=P, force=True)
    assert (forced.covered, forced.error_bound) == (False, INF)


@pytest.mark.parametrize(
    "run",
    [
        lambda own: ct.solve(lambda z: P @ z, np.ones(3), own),
        lambda own: ct.solve(lambda z: P @ z, np.ones(3), own, affine=True),
        lambda own: ct.solve(lambda z: P @ z, np.ones(3), own, affine=P, project=abs),
        lambda own: ExtraPoint([torch.zeros(3, requires_grad=True)], own),
        extra_point,
    ],
)
def test_what_has_no_matrix_refuses_a_splitting(for_a_box, run):
    with pytest.raises(ValueError, match='method="forward"'):
        run(for_a_box)


@pytest.mark.usefixtures("without_engine")
def test_the_pure_build_refuses_a_splitting(for_a_box):
    with pytest.raises(ValueError, match=r'pure Python build.*method="forward"'):
        ct.solve(lambda z: P @ z, np.ones(3), for_a_box, affine=P)


def test_the_manuals_snippets_run_in_order(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    page, names = ROOT / "docs/programs.md", {}
    text = page.read_text(encoding="utf-8")
    for snippet in re.finditer(r"^```python\n(.*?)^```", text, re.DOTALL | re.MULTILINE):
        lines_before = "\n" * text.count("\n", 0, snippet.start(1))
        exec(compile(lines_before + snippet[1], page, "exec"), names)
    assert names["results"].converged.all()
