"""Who says what the set and the l1 term are: the cocktail, or the caller in one of three ways."""

import copy
import re

import numpy as np
import pytest
import torch

from cocktail_tuner import solve
from models import Affine
from problems import ON_NO_SET, cases, operator, solve_case

pytestmark = pytest.mark.usefixtures("solved_in")

CASES = cases()
LASSO, ON_ORTHANT = CASES["l1-free"], CASES["l1-orthant-momentum"]
BOXED = CASES["l1-box-each"]
LOWER, UPPER = (np.array(BOXED["set"][name], dtype=float) for name in ("lower", "upper"))


def shrink(x, by):
    return np.sign(x) * np.maximum(abs(x) - by, 0)


def clip(x):
    return np.fmin(np.fmax(x, LOWER), UPPER)


def without_problem(case):
    return {**case["cocktail"], "problem": None}


def with_guarantee(cocktail, **members):
    return {**cocktail, "guarantee": cocktail["guarantee"] | members}


def test_the_cocktails_l1_gives_the_known_solution_in_any_shape():
    target = np.array([[1.0, -0.2, 0.0], [-2.0, 0.3, 0.31]])
    result = solve(lambda z: z - target, np.ones((2, 3)), LASSO["cocktail"], tolerance=1e-10)
    assert (result.converged, result.covered) == (True, True)
    assert np.linalg.norm(result.solution - shrink(target, 0.3)) <= result.error_bound < 1e-9
    each = solve(lambda z: z - target, np.ones((2, 3)), LASSO["cocktail"], l1=abs(target) / 2)
    assert np.linalg.norm(each.solution - target / 2) <= each.error_bound < 1e-5


@pytest.mark.parametrize(
    ("cocktail", "said"),
    [
        (without_problem(BOXED), {"set": BOXED["set"], "l1": np.array(BOXED["l1"])}),
        (without_problem(BOXED), {"project": clip, "l1": BOXED["l1"]}),
        (BOXED["cocktail"], {"project": clip}),
        (BOXED["cocktail"], {"set": BOXED["set"]}),
        (BOXED["cocktail"], {"prox": lambda x, s: clip(shrink(x, s * np.array(BOXED["l1"])))}),
    ],
)
def test_every_way_to_state_a_term_gives_the_same_run(cocktail, said):
    expected, found = solve_case(BOXED), solve_case(BOXED, cocktail, **said)
    np.testing.assert_allclose(found.solution, expected.solution, rtol=0, atol=1e-14)
    assert (found.evaluations, found.covered) == (expected.evaluations, True)


def test_l1_of_zero_drops_the_cocktails_term():
    result = solve_case(LASSO, l1=0)
    root = np.linalg.solve(LASSO["instance"]["matrix"], np.negative(LASSO["instance"]["offset"]))
    assert np.linalg.norm(result.solution - root) <= result.error_bound < 1e-5


@pytest.mark.parametrize(
    ("case", "steps"),
    [(LASSO, [0, 0.14, 0.12, 0.25]), (ON_ORTHANT, [0, 0, 0.03, 0.25]), (BOXED, [0, 0.03, 0.25])],
)
def test_a_prox_gets_the_step_that_was_taken_along_f(case, steps):
    seen = []
    solve_case(case, prox=lambda x, step: seen.append(step) or x, max_evaluations=1)
    # The first is for the projection of 0.
    # The start's residual, of the step 1/L, may be taken before the iteration or after it. At rest
    # the extra point is the start, which need not be projected again.
    along_f = [step for step in steps[:-1] if step]
    assert [step for step in seen if step not in (0, steps[-1])][: len(along_f)] == along_f
    assert {0, *steps} <= set(seen) <= {0, *steps, steps[-1] / 16}


def test_a_projection_that_is_wrong_for_l1_is_refused():
    def on_a_ball(x):
        return 1 + (x - 1) / max(1, np.linalg.norm(x - 1))

    with pytest.raises(ValueError, match="project is not the projection on a box"):
        solve_case(LASSO, project=on_a_ball, force=True)
    assert solve_case(LASSO, project=on_a_ball, l1=0).converged


@pytest.mark.parametrize("said", [{"l1": 0.3}, {"prox": lambda x, step: shrink(x, 0.3 * step)}])
@pytest.mark.parametrize(
    ("change", "members", "covers"),
    [
        ({}, {"term": "set"}, "sets alone"),
        ({}, {"term": None, "type": "theorem"}, "sets alone"),
        ({}, {"term": "none"}, "a free set"),
        ({"format": 1}, {}, "sets alone"),
        ({}, {"term": "none", "constrained": False}, "a free set"),
    ],
)
def test_l1_and_a_prox_need_a_guarantee_for_any_convex_term(change, members, covers, said):
    cocktail = with_guarantee(without_problem(LASSO), **members) | ON_NO_SET | change
    with pytest.raises(ValueError, match=f"does not cover this problem: it is for {covers}"):
        solve_case(LASSO, cocktail, **said)
    with pytest.raises(ValueError, match=f"it is for {covers}"):
        Affine(LASSO).optimizer(cocktail, **said)
    forced = solve_case(LASSO, cocktail, **said, force=True)
    assert not forced.covered
    np.testing.assert_allclose(forced.solution, solve_case(LASSO).solution, rtol=0, atol=1e-14)


def test_a_set_needs_no_more_than_format_1_and_a_box_with_no_bounds_is_free():
    case = CASES["ogda-orthant"]
    projected = solve_case(case, project=lambda z: np.maximum(z, 0))
    assert np.array_equal(solve_case(case, set="orthant").solution, projected.solution)
    assert solve_case(CASES["nine"], set={"type": "box", "lower": -np.inf}, l1=0).covered
    with pytest.raises(ValueError, match="for a free set"):
        solve_case(CASES["extragradient"], set="orthant")
    with pytest.raises(ValueError, match="nine-parameter scheme cannot"):
        solve_case(CASES["nine"], l1=1, force=True)


def test_a_far_centre_counts_in_the_rounding():
    ball = {"type": "ball", "radius": 1e9, "center": [1e9 + 0.1, 0]}
    result = solve(lambda z: z + np.array([1, 0]), [1, 0], LASSO["cocktail"], set=ball, l1=0)
    assert abs(result.solution[0] - 0.1) <= result.error_bound
    assert result.stopped == "precision"


@pytest.mark.parametrize(
    ("said", "message"),
    [
        ({"l1": -1}, "l1 is -1.0. It must be 0 or more"),
        ({"l1": np.nan}, "l1 is nan"),
        ({"l1": "much"}, "l1 is 'much', of type str"),
        ({"l1": [1, 2]}, "l1 has"),
        ({"set": "simplex"}, "the set has a simplex. Give l1=0"),
        ({"set": "sphere"}, "set.type is 'sphere'. It must be free or"),
        ({"set": 3}, "set is of type int"),
        ({"set": "ball"}, "set.radius is missing"),
        ({"set": {"type": "ball", "radius": -1}}, "set.radius is -1. It must be 0 or more"),
        ({"set": {"type": "ball", "radius": 1, "centre": 2}}, "has only type, size, radius, cen"),
        ({"set": {"type": "cone", "slope": -1}}, "set.slope is -1. It must be 0 or more"),
        ({"set": {"type": "cone", "slope": 1, "size": 1}}, "at least 2 in a cone"),
        ({"set": {"type": "orthant", "size": 0.5}}, "set.size is 0.5"),
        ({"set": {"type": "orthant", "size": 4}}, "The set is for 4 unknowns, and the problem"),
        ({"set": {"type": "box", "lower": 1, "upper": [0] * 6}}, "or the box is empty"),
        ({"set": {"type": "box", "upper": np.ones((2, 3))}}, "set.upper has the shape (2, 3)"),
        ({"set": {"type": "product", "blocks": []}}, "set.blocks is []"),
        ({"set": {"type": "product", "blocks": [{"type": "free"}]}}, "set.blocks[0].size is miss"),
        ({"set": "orthant", "project": abs}, "project and set are both given"),
        ({"prox": shrink, "l1": 1}, "prox and l1 are both given"),
        ({"prox": lambda x, step: x[:1]}, "prox returned the shape (1,)"),
    ],
)
def test_a_wrong_term_is_named(said, message):
    with pytest.raises(ValueError, match=re.escape(message)):
        solve_case(LASSO, **said)
    model = Affine(LASSO)
    with pytest.raises(ValueError, match=re.escape(message)):
        model.optimizer(**said).step(model.closure)


def test_a_cone_of_one_unknown_is_refused():
    with pytest.raises(ValueError, match="a cone of size 1"):
        solve(lambda z: z, [1.0], LASSO["cocktail"], set={"type": "cone", "slope": 1}, l1=0)


def test_the_optimizer_takes_a_term_in_each_way():
    def tensor_prox(x, step):
        return torch.nn.functional.softshrink(x, 0.2 * step).clamp(min=0)

    for way in "tensors", "project", "prox":
        model = Affine(ON_ORTHANT)
        said = {
            "tensors": {
                "set": "orthant",
                "l1": [torch.full_like(p, 0.2) for p in model.parameters()],
            },
            "project": {"project": model.project, "l1": 0.2},
            "prox": {"prox": tensor_prox},
        }[way]
        path = model.train_for(100, model.optimizer(**said))
        np.testing.assert_allclose(path, ON_ORTHANT["answers"], rtol=0, atol=1e-12)
    with pytest.raises(TypeError, match="prox returned None"):
        model.optimizer(prox=lambda x, step: None).step(model.closure)


@pytest.mark.parametrize("name", ["l1-box-each", "cone", "fixed-l1-box", "jacobi-simplex"])
def test_a_state_carries_its_set_l1_and_weights(name):
    model = Affine(CASES[name])
    optimizer = model.optimizer()
    model.train_for(5, optimizer)
    weights, state = copy.deepcopy(model.state_dict()), optimizer.state_dict()
    expected = model.train_for(20, optimizer)

    for other in {}, {"set": "orthant"}:
        resumed = model.optimizer(
            CASES["ogda-orthant"]["cocktail"] | ON_NO_SET, force=False, **other
        )
        resumed.step(model.closure)
        model.load_state_dict(weights)
        resumed.load_state_dict(state)
        twin, its_optimizer = copy.deepcopy((model, resumed))
        assert torch.equal(model.train_for(20, resumed), expected)
        assert torch.equal(twin.train_for(20, its_optimizer), expected)


def test_a_state_that_ran_with_a_function_needs_it_again():
    model = Affine(LASSO)
    state = model.optimizer(prox=lambda x, step: x).state_dict()
    with pytest.raises(ValueError, match="a run with prox=, and a state holds no function"):
        model.optimizer().load_state_dict(state)


def test_the_optimizer_minimises_an_elastic_net_over_parameters_of_mixed_types():
    F = operator(LASSO["instance"])
    model = Affine(LASSO, torch.float32)
    model.x.data = model.x.data.double()
    optimizer = model.optimizer()

    def closure():
        value = torch.from_numpy(F(model.point().numpy()))
        model.x.grad, model.y.grad = value[:1], -value[1:].float()

    for _ in range(200):
        optimizer.step(closure)
    assert (model.x.dtype, model.y.dtype) == (torch.float64, torch.float32)
    np.testing.assert_allclose(model.point(), solve_case(LASSO).solution, atol=1e-5)
