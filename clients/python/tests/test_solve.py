"""`solve` on callables."""

import numpy as np
import pytest

from cocktail_tuner import solve
from problems import ON_NO_SET, cases, keywords, operator

pytestmark = pytest.mark.usefixtures("solved_in")

CASES = cases()
GAME, BOWL = CASES["extragradient"]["instance"], CASES["projection"]["instance"]
FREE, ANY_SET = CASES["extragradient"]["cocktail"], CASES["ogda-orthant"]["cocktail"]
ZERO = np.zeros(4)


def root(instance):
    return np.linalg.solve(instance["matrix"], np.negative(instance["offset"]))


def orthant(z):
    return np.maximum(z, 0)


@pytest.mark.parametrize(
    "name", [name for name in CASES if not CASES[name]["cocktail"]["guarantee"]["constrained"]]
)
@pytest.mark.parametrize("tolerance", [1e-2, 1e-10])
def test_the_bound_holds_and_every_call_is_counted(name, tolerance):
    instance, calls = CASES[name]["instance"], []

    def F(z):
        calls.append(z)
        return operator(instance)(z)

    said = keywords(CASES[name])
    result = solve(F, instance["start"], CASES[name]["cocktail"], tolerance=tolerance, **said)
    error = np.linalg.norm(result.solution - root(instance))
    assert result.converged
    assert result.covered
    assert error <= result.error_bound
    assert result.error_bound <= tolerance * np.linalg.norm(root(instance))
    assert result.evaluations == len(calls)
    assert result.tripped == (CASES[name]["tripped_at"] is not None)


def test_a_nonlinear_operator_of_any_shape_is_called_only_in_the_set():
    target = np.array([[1.0, -2.0, 0.5], [-0.1, 3.0, 0.0]])

    def F(z):
        assert (z >= 0).all()
        return z + np.tanh(z) - target - np.tanh(target)

    result = solve(F, -np.ones((2, 3), dtype=int), ANY_SET, project=orthant)
    assert result.converged
    assert np.linalg.norm(result.solution - orthant(target)) <= result.error_bound < 1e-5


def test_callables_may_work_in_place():
    buffer, start = np.empty(4), np.array(GAME["start"])

    def F(z):
        buffer[:] = operator(GAME)(z)
        z[:] = np.nan
        return buffer

    result = solve(F, start, ANY_SET, project=lambda z: np.maximum(z, 0, out=z))
    expected = solve(operator(GAME), start, ANY_SET, project=orthant)
    assert np.array_equal(result.solution, expected.solution)
    assert start.tolist() == GAME["start"]


@pytest.mark.parametrize("scale", [1e-170, 1e100])
def test_the_units_of_z_do_not_matter(scale):
    result = solve(lambda z: scale * operator(GAME)(z / scale), ZERO, FREE)
    assert result.evaluations == solve(operator(GAME), ZERO, FREE).evaluations


def test_a_start_at_the_solution_ends_at_once():
    result = solve(operator(GAME), root(GAME), FREE)
    assert (result.stopped, result.evaluations) == ("converged", 2)


def test_a_start_at_the_solution_is_not_claimed_if_rounding_could_hide_its_error():
    flat = {**FREE, "guarantee": {**FREE["guarantee"], "mu": 1e-15}}
    assert solve(operator(GAME), root(GAME), flat).stopped == "precision"


def test_a_tolerance_below_rounding_is_not_claimed():
    flat = FREE | {"guarantee": FREE["guarantee"] | {"mu": 1e-6}}
    result = solve(operator(GAME), root(GAME) + 1e-9, flat, tolerance=1e-12)
    assert result.stopped == "precision"
    assert np.linalg.norm(result.solution - root(GAME)) <= result.error_bound


def test_an_operator_in_single_precision_stops_at_that_precision():
    matrix, offset = np.float32(GAME["matrix"]), np.float32(GAME["offset"])
    result = solve(lambda z: matrix @ np.float32(z) + offset, ZERO, FREE, tolerance=1e-10)
    assert result.stopped == "precision"
    assert np.linalg.norm(result.solution - root(GAME)) <= result.error_bound < 1e-3


def test_a_value_that_is_not_finite_trips_the_guard():
    def F(z):
        return operator(GAME)(z) if np.linalg.norm(z) < 20 else np.full(4, np.nan)

    bold = {**CASES["guard-holds"]["cocktail"], "parameters": {"alpha": 100}}
    result = solve(F, ZERO, bold)
    assert (result.stopped, result.tripped) == ("converged", True)


def test_a_free_set_guarantee_takes_a_projection_only_by_force():
    with pytest.raises(ValueError, match="for a free set"):
        solve(operator(GAME), ZERO, FREE, project=orthant)
    forced = solve(operator(GAME), ZERO, FREE, project=orthant, force=True)
    covered = solve(operator(GAME), ZERO, ANY_SET, project=orthant)
    assert (forced.covered, covered.covered) == (False, True)
    assert np.allclose(forced.solution, covered.solution, atol=1e-5)


@pytest.mark.parametrize("name", ["nine", "guard-falls-back-on-nine"])
def test_no_force_runs_the_nine_scheme_on_a_set(name):
    with pytest.raises(ValueError, match="cannot run on a set"):
        solve(operator(BOWL), ZERO, CASES[name]["cocktail"], project=orthant, force=True)


@pytest.mark.parametrize(
    ("F", "name", "message"),
    [
        (lambda z: 5 * z - 1, "extragradient", "lipschitz <= 4, and F has at least 5"),
        (lambda z: 0.05 * z - 1, "extragradient", "mu >= 0.1, and F has at most 0.05"),
        (lambda z: 1 - z, "extragradient", "F has at most -1"),
        (lambda z: z + 3 * z[::-1] * [1, 1, -1, -1] - 1, "projection", "for minimization"),
    ],
)
def test_an_operator_outside_the_class_is_noticed(F, name, message):
    with pytest.raises(ValueError, match=message):
        solve(F, ZERO, CASES[name]["cocktail"])
    assert not solve(F, ZERO, CASES[name]["cocktail"], force=True, max_evaluations=9).covered


@pytest.mark.parametrize("slope", [0.1, 4.0])
@pytest.mark.parametrize("name", ["extragradient", "projection", "nine"])
def test_an_operator_on_the_edge_of_the_class_is_not_blamed(slope, name):
    result = solve(lambda z: slope * z - 1e6, ZERO, CASES[name]["cocktail"], tolerance=1e-12)
    assert result.covered
    assert np.allclose(result.solution, 1e6 / slope, rtol=1e-11)


def test_a_forced_run_stops_by_the_constants_that_it_saw_and_claims_no_bound():
    result = solve(lambda z: 0.01 * z - 1, ZERO, FREE, force=True, tolerance=1e-3)
    assert np.linalg.norm(result.solution - 100) < 1
    assert (result.error_bound, result.covered) == (np.inf, False)


def test_a_forced_run_that_overflows_has_diverged():
    result = solve(lambda z: 1e3 * z - 1, ZERO, FREE, force=True)
    assert (result.stopped, result.converged) == ("diverged", False)
    assert np.isfinite(result.solution).all()


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({"z0": [np.nan] * 4}, ValueError, "z0 must"),
        ({"z0": [1j] * 4}, ValueError, "z0.* is complex"),
        ({"z0": []}, ValueError, "z0 must"),
        ({"F": lambda z: z[:, None]}, ValueError, r"F returned the shape \(4, 1\)"),
        ({"F": lambda z: z * 1j}, TypeError, "F returned values of type complex"),
        ({"F": lambda z: z + np.nan}, ValueError, "F is not finite at the start"),
        ({"project": lambda z: None}, TypeError, "project returned None"),
        ({"tolerance": 0}, ValueError, "tolerance is 0"),
        ({"max_evaluations": 0}, ValueError, "max_evaluations is 0"),
    ],
)
def test_a_wrong_argument_is_named(arguments, error, message):
    with pytest.raises(error, match=message):
        solve(**{"F": operator(GAME), "z0": ZERO, "cocktail": ANY_SET | ON_NO_SET, **arguments})
