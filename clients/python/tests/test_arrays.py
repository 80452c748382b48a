"""An array with one meaning gives the plain array's result, and one with two is refused."""

import re

import jax.numpy as jnp
import numpy as np
import pandas as pd
import pytest
import torch
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint

from batches import QUICK, assert_same, box_cocktail, by_scipy, hessian
from cocktail_tuner import solve, solve_many, tune
from cocktail_tuner.optax import extra_point
from cocktail_tuner.torch import ExtraPoint
from problems import cases

M = np.array([[5.0, 2, -1], [2, 4, 1], [-1, 1, 3]])
Q = np.array([[-6.0, 1, -2], [3, -4, 1], [1, 2, -7], [0, -1, 2]])
UPPER, L1 = np.array([0.25, 0.5, 2]), np.array([0.1, 0.7, 1.3])
NAMES, SHUFFLED = ["iron", "zinc", "lead"], ["zinc", "lead", "iron"]
FRAME = pd.DataFrame(M, NAMES, NAMES)
X = np.random.default_rng(4).normal(size=(12, 3))
Y = X @ [1, -2, 0.5] + 3
FAST = {"guarantee": "lyapunov", **QUICK}


def box(upper=UPPER):
    return {"type": "box", "lower": -1, "upper": upper}


def named(values, order=SHUFFLED):
    """A series or a frame of rows, which has the same entries in another order."""
    if np.ndim(values) == 1:
        return pd.Series(values, NAMES)[order]
    return pd.DataFrame(values, columns=NAMES)[order]


def many(matrix=M, rows=Q, **keywords):
    return solve_many(matrix, rows, box_cocktail(), **keywords)


def one(F=lambda z: M @ z + Q[0], z0=(0, 0, 0), cocktail=None, **keywords):
    return solve(F, z0, cocktail or box_cocktail(), **keywords).solution


@pytest.fixture(params=["engine", "service"])
def tuned(request):
    """Tunes one way or the other, and returns what depends on each number of the class."""
    names = (re.sub(r"\W", "-", f"{request.node.name}-{n}")[-100:].strip("-") for n in range(99))

    def run(instances, **keywords):
        options = {"guarantee": "lyapunov", "baselines": False, "budget": 20} | keywords
        if request.param == "engine":
            cocktail = tune(instances, **options, threads=1)
        else:
            cocktail = request.getfixturevalue("client").tune(next(names), instances, **options)
        problem = {name: value for name, value in cocktail["problem"].items() if name != "names"}
        return [cocktail["parameters"], cocktail["guarantee"], cocktail["training"], problem]

    return run


def affine(matrix=M, **members):
    return {"type": "affine", "matrix": matrix, **members}


def ridge(features=X, targets=Y, **members):
    return {"type": "least-squares", "features": features, "targets": targets, **members}


VECTORS = {
    "column": lambda x: x[:, None],
    "row": lambda x: x[None],
    "sparse column": lambda x: sparse.csc_array(x[:, None]),
    "frame of one column": lambda x: pd.DataFrame(x),
}


@pytest.mark.parametrize("form", VECTORS.values(), ids=VECTORS)
def test_a_column_or_a_row_is_a_vector_in_a_solve(form):
    def keywords(form):
        return {"set": box(form(UPPER)), "l1": form(L1)}

    for matrix in M, [M, 2 * M]:
        found = many(matrix, form(Q[0]), starts=form(Q[1]), **keywords(form))
        assert_same(found, many(matrix, Q[0], starts=Q[1], **keywords(np.array)))
    assert np.array_equal(one(**keywords(form)), one(**keywords(np.array)))
    balls = [{"type": "ball", "radius": 1, "center": center} for center in (form(L1), L1)]
    assert np.array_equal(one(set=balls[0]), one(set=balls[1]))
    assert_same(many(rows=[q[:, None] for q in Q], l1=[[0.5]]), many(l1=0.5))


def test_a_column_or_a_row_is_a_vector_in_a_tuning(tuned):
    def run(form):
        instances = [
            affine(offset=form(Q[0]), start=form(Q[1])),
            affine(rhs=form(Q[2])),
            affine(offsets=Q, starts=form(Q[3])),
            ridge(targets=form(Y)),
            {"type": "logistic", "features": X, "labels": form(Y > 3), "penalty": 0.5},
        ]
        return tuned(instances, set=box(form(UPPER)), l1=form(L1))

    assert run(VECTORS["column"]) == run(VECTORS["row"]) == run(np.array)


def test_truth_values_are_1_and_0(tuned):
    numbers = np.column_stack([X[:, 0], X[:, 1:] > 0])
    mixed = pd.DataFrame({"size": X[:, 0], "old": X[:, 1] > 0, "red": X[:, 2] > 0})
    wanted = tuned(ridge(numbers), l1=[1, 0, 1])
    for features in mixed, mixed.convert_dtypes(), mixed.to_numpy():
        assert tuned(ridge(features), l1=[True, False, True]) == wanted
    assert_same(
        many(sparse.eye_array(3, dtype=bool), Q > 0), many(sparse.eye_array(3), 1 * (Q > 0))
    )
    assert np.array_equal(one(l1=Q[0] < 0), one(l1=[1, 0, 1]))


def test_a_missing_truth_value_is_not_0(tuned):
    flags = pd.DataFrame(X > 0).convert_dtypes()
    flags.iloc[5, 1] = pd.NA
    with pytest.raises(ValueError, match=r"(?i)features.*(nan|finite)"):
        tuned(ridge(flags, penalty=1))


def test_scipys_bounds_are_a_box(tuned):
    assert tuned(M, set=Bounds(-1, UPPER)) == tuned(M, set=box() | {"lower": [-1, -1, -1]})
    exact = by_scipy(M, Q, 0, np.inf)
    assert many(set=Bounds(0)).solutions == pytest.approx(exact, abs=1e-5)
    blocks = [Bounds([0, 0], np.inf), {"type": "orthant", "size": 1}]
    assert one(set={"type": "product", "blocks": blocks}) == pytest.approx(exact[0], abs=1e-5)


@pytest.mark.parametrize("region", [LinearConstraint(M, 0, 1), (0, 1), [(0, 1)] * 3])
def test_what_only_resembles_bounds_is_refused(region):
    with pytest.raises(ValueError, match="'lower': 0, 'upper': 1"):
        many(set=region)


GRID = np.arange(1.0, 7).reshape(2, 3)


def on_a_grid(z0=0 * GRID, **keywords):
    return one(lambda Z: Z - 4, z0, **{"set": "free"} | keywords)


def in_torch(**keywords):
    ExtraPoint([torch.zeros(2, 3)], box_cocktail(), **keywords)


def in_optax(**keywords):
    extra_point(cases()["l1-orthant-momentum"]["cocktail"], **{"set": "free"} | keywords).init(
        jnp.zeros((2, 3))
    )


@pytest.mark.parametrize("run", [on_a_grid, in_torch, in_optax])
def test_weights_and_bounds_of_another_shape_are_refused(run):
    for keywords in (lambda x: {"l1": x}), (lambda x: {"set": box(x)}):
        run(**keywords(GRID))
        with pytest.raises(ValueError, match=r"\(3, 2\), and the unknowns have the shape \(2, 3\)"):
            run(**keywords(GRID.T))


def test_each_parameters_weights_have_its_shape():
    parameters = [torch.zeros(2, 3), torch.zeros(2)]
    with pytest.raises(ValueError, match=r"l1\[0\] has the shape \(3, 2\).*\(2, 3\)"):
        ExtraPoint(parameters, box_cocktail(), l1=[torch.ones(3, 2), torch.ones(2)])


def test_weights_and_bounds_may_be_shaped_and_named_like_the_start():
    assert on_a_grid(set=box(GRID)) == pytest.approx(np.minimum(GRID, 4), abs=1e-4)
    weights = pd.DataFrame(GRID, ["day", "night"], NAMES)
    found = on_a_grid(0 * weights, l1=weights.loc[["night", "day"], SHUFFLED])
    assert found == pytest.approx(np.maximum(4 - GRID, 0), abs=1e-4)


EQUATIONS = pd.DataFrame(M, ["first", "second", "third"], NAMES)


@pytest.mark.parametrize(
    "matrix",
    [FRAME, FRAME.loc[SHUFFLED], FRAME.reset_index(drop=True), EQUATIONS],
    ids=["in order", "rows shuffled", "columns only", "equations"],
)
def test_names_are_matched_in_a_solve(matrix):
    wanted = many(starts=Q / 9, set=box(), l1=L1)
    term = {"set": box(named(UPPER)), "l1": named(L1)}
    for rows in named(Q), named(Q).T, [named(q) for q in Q]:
        assert_same(many(matrix, rows, starts=named(Q / 9), **term), wanted)
    assert_same(many(matrix, named(Q[0]).to_frame(), starts=named(Q[0] / 9), **term), wanted, [0])
    found = one(lambda z: named(M @ z + Q[0]), named(Q[0] / 9), affine=matrix, **term)
    assert found == pytest.approx(wanted.solutions[0], abs=1e-5)


def test_names_are_matched_among_matrices_problems_and_blocks():
    assert_same(
        many([FRAME, 2 * FRAME.loc[SHUFFLED, SHUFFLED]], named(Q[:2])), many([M, 2 * M], Q[:2])
    )
    assert_same(many(EQUATIONS, pd.Series(Q[0], EQUATIONS.index)[::-1]), many(rows=Q[0]))
    days = named(Q).set_axis(["mon", "tue", "wed", "thu"])
    assert_same(many(FRAME, days, starts=days[::-1] / 9), many(starts=Q / 9))
    blocks = [box(UPPER[:1]), box(named(UPPER, ["lead", "zinc"]))]
    found = many(FRAME, set={"type": "product", "blocks": blocks})
    assert found.solutions == pytest.approx(many(set=box()).solutions, abs=1e-5)


def test_names_are_matched_in_a_tuning(tuned):
    days = [f"day {n}" for n in range(12)]
    table, targets = pd.DataFrame(X, days, NAMES), pd.Series(Y, days)[::-1]
    instances = [affine(FRAME.loc[SHUFFLED], rhs=named(Q)), ridge(table[SHUFFLED], targets)]
    found = tuned(instances, set=box(named(UPPER)), l1=named(L1))
    assert found == tuned([affine(rhs=Q), ridge()], set=box(), l1=L1)


def test_names_are_matched_in_a_saddle(tuned):
    plain = {"type": "saddle", "coupling": Q[:2], "x_curvature": 1, "y_curvature": M}
    plain |= {"x_offset": [1, 2], "y_offset": Q[2]}
    with_names = {
        "coupling": pd.DataFrame(Q[:2], ["u", "v"], NAMES),
        "y_curvature": FRAME.loc[SHUFFLED, SHUFFLED],
        "x_offset": pd.Series({"v": 2, "u": 1}),
        "y_offset": named(Q[2]),
    }
    l1 = pd.Series([4, 5, *L1], ["u", "v", *NAMES])
    assert tuned(plain | with_names, l1=l1[::-1]) == tuned(plain, l1=l1.to_numpy())


def test_names_on_one_side_only_leave_the_order():
    assert_same(many(FRAME, pd.DataFrame(Q)), many())
    assert_same(many(pd.DataFrame(M), named(Q)), many(rows=named(Q).to_numpy()))


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"rows": named(Q).rename(columns={"zinc": "tin"})}, "offsets.columns has the name 'tin'"),
        ({"rows": named(Q[:3]).T.rename({"zinc": "tin"})}, "offsets.index has the name 'tin'"),
        ({"l1": named(L1).rename({"zinc": "tin"})}, "l1.index has the name 'tin'"),
        ({"matrix": FRAME.rename({"zinc": "tin"})}, "matrix.index has the name 'tin'"),
        ({"matrix": pd.DataFrame(M), "rows": pd.Series(Q[0])[::-1]}, "the default index"),
        ({"matrix": pd.DataFrame(M)[::-1]}, "the default index"),
        ({"matrix": M, "rows": named(Q), "l1": named(L1, NAMES)}, "no matrix has names"),
        (
            {"matrix": pd.DataFrame(M, columns=[*"aab"]), "l1": pd.Series(L1, [*"aba"])},
            "a name is repeated",
        ),
        (
            {"matrix": [FRAME, pd.DataFrame(np.triu(M), SHUFFLED, SHUFFLED)], "rows": Q[0]},
            "a triangle would be lost",
        ),
    ],
)
def test_names_that_leave_a_doubt_are_refused(keywords, message):
    with pytest.raises(ValueError, match=re.escape(message)):
        many(**{"matrix": FRAME} | keywords)


@pytest.mark.parametrize("half", [np.triu, np.tril, sparse.triu])
def test_a_triangle_is_mirrored_where_it_must_be_symmetric(half):
    assert many(half(M)).solutions == pytest.approx(many().solutions, abs=1e-5)
    assert np.array_equal(one(affine=half(M)), one(affine=M))


def test_any_other_triangle_needs_mirror_in_a_solve():
    half, cocktail = np.triu(M), tune(mu=1, lipschitz=8, guarantee="theorem", **QUICK)
    with pytest.raises(ValueError, match="mirror"):
        solve_many(half, Q, cocktail)
    with pytest.raises(ValueError, match="mirror=True"):
        one(cocktail=cocktail, affine=half)
    with pytest.raises(ValueError, match="Leave mirror out"):
        one(cocktail=cocktail, affine=M + np.eye(3, k=1), mirror=True)
    for mirror, meant in (True, M), (False, half):
        exact = np.linalg.solve(meant, -Q.T).T
        found = solve_many(half, Q, cocktail, mirror=mirror).solutions
        assert found == pytest.approx(exact, abs=1e-5)
        found = one(lambda z, A=meant: A @ z + Q[0], cocktail=cocktail, affine=half, mirror=mirror)
        assert found == pytest.approx(exact[0], abs=1e-5)


def test_any_other_triangle_needs_mirror_in_a_tuning(tuned):
    with pytest.raises(Exception, match="mirror"):
        tuned(np.triu(M))
    assert tuned(np.triu(M), mirror=True) == tuned(M) != tuned(np.triu(M), mirror=False)
    assert tuned(np.triu(M), kind="minimization") == tuned(M, kind="minimization")


def test_added_instances_take_mirror(client):
    client.tune("halves", M, baselines=False)
    assert len(client.add_instances("halves", np.tril(M), mirror=True)) == 1
    assert not client.cocktail("halves")["stale"]


def test_the_asymmetry_of_float32_is_taken_for_rounding():
    H = hessian(size=3).astype(np.float32)
    H[0, 1] = np.nextafter(H[0, 1], np.float32(99))
    cocktail, exact = tune(H, Q, **FAST), np.linalg.solve(H.astype(float), -Q.T).T
    assert cocktail["guarantee"]["kind"] == "minimization"
    assert solve_many(H, Q, cocktail).solutions == pytest.approx(exact, abs=1e-4)
    result = solve(lambda z: H @ z + Q[0], np.zeros(3), cocktail, affine=H)
    symmetric = (H.astype(float) + H.T) / 2
    distance = np.linalg.norm(result.solution - np.linalg.solve(symmetric, -Q[0]))
    assert distance <= result.error_bound < 1e-5
    skewed = symmetric + np.triu(np.full((3, 3), 1e-6), 1)
    with pytest.raises(ValueError, match="not symmetric"):
        solve(lambda z: skewed @ z + Q[0], np.zeros(3), cocktail, affine=skewed)


def test_a_cocktails_bounds_are_not_put_on_other_unknowns():
    frame = pd.DataFrame([[2.0, 0.5], [0.5, 1.0]], index=["a", "b"], columns=["a", "b"])
    box = {"type": "box", "upper": pd.Series({"b": 3.0, "a": 1.0})}
    offset, moved = np.full(2, -10.0), frame.loc[["b", "a"], ["b", "a"]]
    cocktail = tune(frame, offset, set=box, **FAST)
    assert solve_many(frame, offset, cocktail).solutions[0] == pytest.approx([1, 3])
    assert solve_many(moved, offset, cocktail, set=box).solutions[0] == pytest.approx([3, 1])
    with pytest.raises(ValueError, match="in the order"):
        solve_many(moved, offset, cocktail)
    with pytest.raises(ValueError, match="in the order"):
        solve(lambda z: moved.to_numpy() @ z + offset, np.zeros(2), cocktail, affine=moved)
