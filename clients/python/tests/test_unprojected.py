"""The scheme whose extra point may leave the set, against its definition."""

from itertools import islice

import numpy as np
import pytest

from cocktail_tuner import solve
from models import Affine
from problems import cases, iterate, operator, projection

pytestmark = pytest.mark.usefixtures("solved_in")

CASES = cases()
ON_SETS = {
    name: case
    for name, case in CASES.items()
    if "unprojected" in name and case["set"]["type"] != "free"
}


class Watched:
    """A case's problem, which notes where F is called."""

    def __init__(self, name):
        case = CASES[name]
        self.cocktail, self.start = case["cocktail"], np.array(case["instance"]["start"])
        self.F, self.P, self.calls = operator(case["instance"]), projection(case["set"]), []

    def __call__(self, z):
        self.calls.append(z)
        return self.F(z)

    def residual(self, x):
        return np.linalg.norm(x - self.P(x - self.F(x) / self.cocktail["guarantee"]["lipschitz"]))

    def outside(self, x):
        return np.linalg.norm(x - self.P(x)) > 1e-9

    def by_definition(self, z, alpha, beta=0, gamma=0, tau=0):
        F, before = self.F, z
        while True:
            h = z + beta * (z - before)
            target = z - alpha * F(h) + gamma * (z - before) - tau * (F(z) - F(before))
            z, before = self.P(target), z
            yield z


@pytest.mark.parametrize(
    ("name", "each"),
    [("unprojected-box", 1), ("unprojected-twice", 2), ("unprojected-reflected-ball", 1)],
)
def test_the_steps_and_their_cost_are_the_definitions(name, each):
    problem = Watched(name)
    expected = problem.by_definition(problem.P(problem.start), **problem.cocktail["parameters"])
    run = iterate(problem, problem.start, problem.cocktail, problem.P)
    for step, (answer, state) in enumerate(islice(run, 50), 1):
        np.testing.assert_allclose(answer, next(expected), rtol=0, atol=1e-12)
        assert state.evaluations == len(problem.calls) == each * step
    assert any(map(problem.outside, problem.calls))


@pytest.mark.parametrize("name", ["unprojected-reflected-ball", "unprojected-guard-holds"])
def test_the_solution_is_the_projection_of_the_point_of_least_residual(name):
    problem = Watched(name)
    result = solve(problem, problem.start, problem.cocktail, project=problem.P, max_evaluations=40)
    h = min(problem.calls, key=problem.residual)
    assert problem.outside(h)
    assert result.solution.tolist() == problem.P(h).tolist()
    assert result.residual == pytest.approx(problem.residual(h), rel=1e-12)
    # (16L + L)/μ times the residual of a 16 times shorter step.
    short = np.linalg.norm(h - problem.P(h - problem(h) / 64))
    problem.calls.pop()
    assert result.error_bound == pytest.approx(min(80 * result.residual, 680 * short), rel=1e-9)
    assert (result.evaluations, len(problem.calls), result.covered) == (40, 40, True)


def test_a_fallback_evaluates_afresh_at_the_projection():
    problem = Watched("unprojected-falls-back-on-unprojected")
    run = iterate(problem, problem.start, problem.cocktail, problem.P)
    best, state = next(step for step in run if step[1].tripped_at)
    h = min(problem.calls, key=problem.residual)
    assert problem.outside(h)
    assert best.tolist() == problem.P(h).tolist()

    expected = problem.by_definition(best, **problem.cocktail["guard"]["fallback"]["parameters"])
    for answer, _ in islice(run, 20):
        np.testing.assert_allclose(answer, next(expected), rtol=0, atol=1e-12)
    assert problem.calls[state.tripped_at].tolist() == best.tolist()


@pytest.mark.parametrize("name", ON_SETS)
def test_the_parameters_lie_in_the_set_after_every_step(name):
    model = Affine(CASES[name])
    points = model.train_for(100, model.optimizer()).numpy()
    assert not any(map(Watched(name).outside, points))


def test_an_operator_that_is_not_defined_outside_the_set_is_not_said_to_converge():
    problem = Watched("unprojected-reflected-ball")

    def F(z):
        return np.full(4, np.nan) if problem.outside(z) else problem.F(z)

    result = solve(F, problem.start, problem.cocktail, project=problem.P)
    assert result.stopped == "diverged"
    assert np.isfinite(result.solution).all()
    assert not problem.outside(result.solution)
