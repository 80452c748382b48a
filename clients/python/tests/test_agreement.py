"""The Rust, NumPy and PyTorch iterations take the same steps."""

import json
import subprocess
from itertools import islice

import numpy as np
import pytest

from models import Affine
from problems import cases, iterate_case, keywords, scaled_matrix, scheduled, solve_case
from servers import binary

each_case = pytest.mark.parametrize("case", cases().values(), ids=cases())


def assert_agree(found, expected):
    np.testing.assert_allclose(found, expected, rtol=0, atol=1e-12)


def both_solve(case, directory, tolerance, limit):
    """The result of `solve`, and that of the command."""
    instance, problem, cocktail = case["instance"], directory / "p.json", directory / "c.json"
    term = {name: case[name] for name in ("set", "l1") if name in case}
    problem.write_text(json.dumps({"name": "p", **term, "instances": [instance]}))
    cocktail.write_text(json.dumps(dict(case["cocktail"])))
    goal = {} if limit is None else {"tolerance": tolerance, "max_evaluations": limit}
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in goal.items()]
    command = [binary(), "solve", problem, "--cocktail", cocktail, "--json", *flags]
    done = subprocess.run(command, capture_output=True, text=True, timeout=60)
    assert done.returncode in (0, 1), done.stderr
    ours = solve_case(case, cocktail, **goal, affine=instance["matrix"], **keywords(case))
    return ours, json.loads(done.stdout)


def assert_same_result(ours, theirs):
    assert_agree(ours.solution, theirs["solution"])
    assert_agree(ours.residual, theirs["residual"])
    for member in "stopped", "converged", "evaluations", "tripped", "covered":
        assert getattr(ours, member) == theirs[member], member


@each_case
def test_numpy_gives_the_vectors(case):
    answers, states = zip(*islice(iterate_case(case), 100), strict=True)
    assert_agree(answers, case["answers"])
    assert states[-1].tripped_at == case["tripped_at"]


@pytest.mark.parametrize("name", [name for name, case in cases().items() if "stop" in case])
@pytest.mark.usefixtures("solved_in")
def test_solve_stops_as_the_vectors_say(name):
    case = cases()[name]
    stop = case["stop"]
    result = solve_case(case, tolerance=stop["tolerance"], **keywords(case))
    assert (result.stopped, result.evaluations) == (stop["stopped"], stop["evaluations"])


@each_case
@pytest.mark.parametrize("limit", [1, 3, 31, 170])
def test_numpy_ends_where_the_engine_does(case, limit, request):
    said = {"max_evaluations": limit, **keywords(case)}
    theirs = solve_case(case, **said)
    request.getfixturevalue("without_engine")
    ours = solve_case(case, **said)
    assert_same_result(ours, vars(theirs) | {"converged": theirs.converged})
    assert ours.error_bound == pytest.approx(theirs.error_bound, rel=1e-4)


@each_case
def test_torch_gives_the_vectors(case):
    model = Affine(case)
    optimizer, tripped_at = model.optimizer(), None
    for expected in case["answers"]:
        optimizer.step(model.closure)
        assert_agree(model.point(), expected)
        if optimizer.tripped and tripped_at is None:
            tripped_at = optimizer.evaluations
    assert tripped_at == case["tripped_at"]


@each_case
@pytest.mark.parametrize("limit", [1, 2, 3, 31, 100, 170])
def test_solve_is_where_the_command_is(case, limit, tmp_path):
    ours, theirs = both_solve(case, tmp_path, 1e-12, limit)
    if theirs["converged"] and not ours.converged:
        # The command proves the tolerance sooner, with the matrix's own constants.
        ours, theirs = both_solve(case, tmp_path, 1e-12, theirs["evaluations"] - 2)
    assert_same_result(ours, theirs)


def with_own_constants(case):
    """The command bounds the error with the matrix's constants, and `solve` with the cocktail's."""
    matrix = scaled_matrix(case)
    own = {
        "mu": np.linalg.eigvalsh(matrix + matrix.T)[0] / 2,
        "lipschitz": np.linalg.norm(matrix, 2),
    }
    cocktail = {**case["cocktail"], "guarantee": case["cocktail"]["guarantee"] | own}
    return {**case, "cocktail": cocktail}


@each_case
def test_solve_stops_when_the_command_does(case, tmp_path):
    ours, theirs = both_solve(with_own_constants(case), tmp_path, 1e-6, 100_000)
    assert ours.converged
    assert_same_result(ours, theirs)
    assert ours.error_bound == pytest.approx(theirs["error_bound"], rel=1e-4)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("extragradient", {"guarantee": "theorem"}),
        ("ogda-orthant", {"guarantee": "guarded"}),
        ("nine", {"guarantee": "guarded", "scheme": "nine"}),
        ("unprojected-box", {"guarantee": "lyapunov", "scheme": "unprojected"}),
        ("unprojected-guard-holds", {"guarantee": "guarded", "scheme": "unprojected"}),
        ("nesterov-box", {"guarantee": "guarded", "format": 2}),
        ("unprojected-no-extra-point", {"guarantee": "lyapunov", "assume": "shape", "budget": 20}),
        ("l1-box-each", {"guarantee": "auto", "budget": 20}),
        ("jacobi-product", {"guarantee": "guarded", "scaling": "jacobi"}),
        ("jacobi-l1-box", {"guarantee": "lyapunov", "scaling": "jacobi", "budget": 20}),
    ],
)
def test_all_three_agree_on_a_served_cocktail(name, options, client, tmp_path):
    case = cases()[name]
    kind = case["cocktail"]["guarantee"]["kind"]
    facts = {"kind": kind, "set": case["set"], "l1": case.get("l1")}
    case["cocktail"] = client.tune(
        f"agree-{name}", case["instance"], **facts, baselines=False, **options
    )
    model = Affine(case)
    answers = [answer for answer, _ in islice(iterate_case(case), 100)]
    assert_agree(model.train_for(100, model.optimizer()), answers)
    # Short of the tolerance, where the two allowances for rounding may stop a step apart.
    for limit in 1, 10, 14:
        assert_same_result(*both_solve(case, tmp_path, 1e-9, limit))


def test_the_unguarded_tuples_of_the_vectors_are_certified(client):
    verdicts = set()
    for case in cases().values():
        cocktail = case["cocktail"]
        question = {**cocktail["guarantee"], "scheme": cocktail["scheme"]}
        if cocktail["format"] == 2:
            question["format"] = 2
        question.pop("term", None)
        if question.pop("type") == "lyapunov":
            verdicts.add(client.certify(cocktail["parameters"], **question)["verdict"])
    assert verdicts == {"certified"}


@pytest.mark.parametrize("scheme", ["five", "unprojected"])
@pytest.mark.parametrize("name", ["nesterov", "unprojected-box", "l1-box-each", "fixed-cone"])
@pytest.mark.parametrize("limit", [None, 5, 6, 13, 14, 40])
def test_solve_runs_a_schedule_as_the_command_does(name, scheme, limit, tmp_path):
    case = with_own_constants(scheduled(name, scheme))
    ours, theirs = both_solve(case, tmp_path, limit and 1e-12, limit)
    assert ours.stopped == ("limit" if limit else "horizon")
    assert_same_result(ours, theirs)
    assert ours.error_bound == pytest.approx(theirs["error_bound"], rel=1e-4)


@pytest.mark.parametrize(
    "name", ["nesterov-box", "unprojected-twice", "unprojected-guard-holds", "l1-guard-trips"]
)
@pytest.mark.parametrize("horizon", [1, 2, 9, 24, 10_000])
def test_solve_ends_at_a_horizon_as_the_command_does(name, horizon, tmp_path):
    case = with_own_constants(cases()[name])
    case["cocktail"] |= {
        "format": 2,
        "at_horizon": {"evaluations": horizon, "factor": 1, "floor": 0},
    }
    ours, theirs = both_solve(case, tmp_path, None, None)
    assert ours.converged == (horizon == 10_000)
    assert_same_result(ours, theirs)
    assert ours.error_bound == pytest.approx(theirs["error_bound"], rel=1e-4)
