"""Schedules, horizons and noisy functions in `solve`, and the members that state them."""

import re
from itertools import islice

import numpy as np
import pytest

from cocktail_tuner import Cocktail, solve
from problems import (
    cases,
    iterate_case,
    keywords,
    noisy,
    operator,
    projection,
    scheduled,
    solve_case,
)


def plain_loop(F, z, cocktail, P, evaluations):
    stages = [(stage["parameters"], stage["evaluations"]) for stage in cocktail["schedule"]]
    stages[-1] = stages[-1][0], evaluations
    path = []
    for p, length in stages:
        z_prev, f_prev = z, None
        for _ in range(length):
            h = z + p["beta"] * (z - z_prev)
            f = F(P(h) if cocktail["scheme"] == "five" else h)
            optimism = 0 if f_prev is None else p["tau"] * (f - f_prev)
            z, z_prev, f_prev = P(z - p["alpha"] * f + p["gamma"] * (z - z_prev) - optimism), z, f
            path.append(z)
    return path[:evaluations]


@pytest.mark.parametrize("scheme", ["five", "unprojected"])
@pytest.mark.parametrize("name", ["nesterov", "unprojected-box", "unprojected-reflected-ball"])
def test_a_schedule_takes_the_steps_of_a_plain_loop(name, scheme):
    case = scheduled(name, scheme)
    F, P = operator(case["instance"]), projection(case["set"]) or (lambda z: z)
    start, cocktail = np.array(case["instance"]["start"]), case["cocktail"]
    for count, z in enumerate(plain_loop(noisy(F, 1), P(start), cocktail, P, 30), 1):
        result = solve(noisy(F, 1), start, cocktail, **keywords(case), max_evaluations=count)
        np.testing.assert_allclose(result.solution, z, rtol=0, atol=1e-13)
        assert (result.stopped, result.evaluations) == ("limit", count)


@pytest.mark.parametrize("arguments", [{}, {"affine": True}, {"tolerance": 0.1}])
def test_a_noisy_function_runs_to_the_horizon_and_proves_nothing(arguments):
    case = scheduled("nesterov")
    # Two such values contradict any μ and L, and a residual of 0 would end an exact run at once.
    for F in noisy(operator(case["instance"]), 0, size=100), np.zeros_like:
        result = solve(F, np.ones((4,)), case["cocktail"], **arguments)
        assert (result.stopped, result.evaluations, result.converged) == ("horizon", 20, False)
        assert (result.error_bound, result.residual, result.covered) == (np.inf, np.inf, True)


def test_a_noisy_function_needs_an_end():
    case = scheduled("nesterov")
    del case["cocktail"]["at_horizon"]
    for arguments in {}, {"tolerance": 0.01}, {"max_evaluations": np.inf}:
        with pytest.raises(ValueError, match="Give a finite max_evaluations, or tune"):
            solve_case(case, **arguments)
    assert solve_case(case, max_evaluations=3).evaluations == 3


def test_a_noisy_run_that_overflows_has_diverged():
    values = iter([np.ones(4), np.full(4, np.inf)])
    result = solve(lambda _: next(values), np.zeros(4), scheduled("nesterov")["cocktail"])
    assert (result.stopped, result.evaluations) == ("diverged", 2)


def test_a_matrix_is_exact_under_a_noisy_cocktail():
    case = scheduled("nesterov")
    M, q = np.array(case["instance"]["matrix"]), np.array(case["instance"]["offset"])
    for arguments, stopped in ({}, "horizon"), ({"tolerance": 1e-6}, "converged"):
        result = solve_case(case, affine=M, **arguments)
        assert result.stopped == stopped
        assert np.linalg.norm(result.solution + np.linalg.solve(M, q)) <= result.error_bound < 1e3
    with pytest.raises(ValueError, match="if F's values are noisy affine=True"):
        solve(noisy(operator(case["instance"]), 0), np.zeros(4), case["cocktail"], affine=M)


def with_horizon(name, evaluations):
    case = cases()[name]
    end = {"evaluations": evaluations, "factor": 1, "floor": 0}
    case["cocktail"] |= {"format": 2, "at_horizon": end}
    return case


@pytest.mark.parametrize("horizon", [2, 9, 24])
@pytest.mark.parametrize(
    "name", ["nesterov-box", "extragradient", "guard-holds", "l1-guard-trips", "fixed-orthant"]
)
@pytest.mark.usefixtures("solved_in")
def test_at_the_horizon_solve_gives_the_point_of_the_guarantee(name, horizon):
    case = with_horizon(name, horizon)
    case["cocktail"]["guarantee"]["tolerance"] = 1e-12
    path = [pair for pair in islice(iterate_case(case), horizon) if pair[1].evaluations <= horizon]
    point, state = path[-1]
    result = solve_case(case, **keywords(case))
    assert (result.stopped, result.evaluations) == ("horizon", state.evaluations)
    np.testing.assert_allclose(result.solution, point, rtol=0, atol=1e-13)

    best = solve_case(case, **keywords(case), max_evaluations=state.evaluations)
    apart = np.linalg.norm(point - best.solution)
    assert result.error_bound == pytest.approx(best.error_bound + apart, rel=1e-12)
    solution = solve_case(case, **keywords(case), tolerance=1e-10).solution
    assert np.linalg.norm(point - solution) <= result.error_bound


def test_a_callers_goal_sets_the_horizon_aside():
    case = with_horizon("nesterov", 5)
    assert solve_case(case, tolerance=1e-6).converged
    assert solve_case(case, max_evaluations=1_000_000).converged
    assert solve_case(case, max_evaluations=8).evaluations == 8


def test_a_proved_tolerance_ends_a_run_before_its_horizon():
    result = solve_case(with_horizon("nesterov", 10**6))
    assert result.converged
    assert result.evaluations == solve_case(cases()["nesterov"]).evaluations


@pytest.mark.parametrize(
    ("place", "value", "message"),
    [
        ("schedule", [], "schedule is []. It must be null, or a list of 1 to 64 stages"),
        ("schedule", [{}] * 65, "a list of 1 to 64 stages"),
        ("schedule.1", 7, "schedule[1] is 7. It must be an object"),
        ("schedule.1.evaluations", 0, "schedule[1].evaluations is 0. It must be an integer"),
        ("schedule.1.evaluations", 2.5, "an integer from 1 to 1000000000"),
        ("schedule.1.evaluations", 10**9 + 1, "an integer from 1 to 1000000000"),
        ("schedule.1.evaluations", True, "an integer from 1 to 1000000000"),
        ("schedule.1.parameters.tau", 0.1, "a tuple of one evaluation"),
        ("schedule.2.parameters.eta", 0.1, "a tuple of one evaluation"),
        ("schedule.2.parameters.alpha", None, "schedule[2].parameters.alpha is None"),
        ("parameters.alpha", 1e-9, "It must be those of schedule[0]"),
        ("guard", cases()["guard-holds"]["cocktail"]["guard"], "null with noise or a schedule"),
        ("scaling", {"type": "jacobi", "spread": 2}, "It must be fixed with noise"),
        ("guarantee.noise", -1, "guarantee.noise is -1. It must be null, or 0 or more"),
        ("guarantee.noise", "low", "guarantee.noise is 'low'"),
        ("at_horizon", 20, "at_horizon is 20. It must be an object"),
        ("at_horizon.evaluations", 0, "at_horizon.evaluations is 0"),
    ],
)
def test_a_damaged_member_is_named(place, value, message):
    inner = document = scheduled("nesterov", "five")["cocktail"]
    *parents, last = (int(part) if part.isdecimal() else part for part in place.split("."))
    for parent in parents:
        inner = inner[parent]
    inner[last] = value
    with pytest.raises(ValueError, match=re.escape(message)):
        Cocktail(document)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("unprojected-twice", "a tuple of one evaluation"),
        ("unprojected-guard-holds", "null with noise or a schedule"),
    ],
)
def test_noise_is_refused_where_no_proof_has_it(name, message):
    document = cases()[name]["cocktail"]
    document["guarantee"]["noise"] = 1
    with pytest.raises(ValueError, match=re.escape(message)):
        Cocktail(document)
    document["guarantee"]["noise"] = 0
    assert Cocktail(document)._plan.noise is None
