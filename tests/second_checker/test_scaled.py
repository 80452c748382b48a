"""The binary and the second checker must reach the same verdict on certificates with a scaling."""

import json
import math

import pytest
from both_checkers import Json, Proved, assert_refused, assert_valid, below, prover

UNGUARDED = ["theorem", "lyapunov", "shape"]
ALL = [*UNGUARDED, "guarded"]


@pytest.fixture(scope="session")
def proved(tmp_path_factory: pytest.TempPathFactory) -> Proved:
    """Gives a fresh copy of the binary's certificate for a named guarantee."""
    folder = tmp_path_factory.mktemp("scaled")
    problem = folder / "problem.json"
    instance = {"type": "affine", "matrix": [[50, 4], [-2, 1]], "offset": [-1, 2]}
    problem.write_text(json.dumps({"set": {"type": "orthant"}, "instances": [instance]}))
    tune = ["tune", str(problem), "--scaling", "jacobi", "--budget", "40", "--no-baselines"]
    tune += ["--threads", "1", "--guarantee"]
    commands = {name: [*tune, name] for name in ("theorem", "lyapunov", "guarded")}
    return prover(commands | {"shape": [*tune, "lyapunov", "--assume", "shape"]}, folder)


def claims(certificate: Json) -> list[Json]:
    """The certificate, and its fallback if it has one."""
    proof = certificate["proof"]
    is_guard = isinstance(proof, dict) and proof["type"] == "guarded"
    return [certificate, proof["fallback"]] if is_guard else [certificate]


def with_spread(certificate: Json, spread: float) -> Json:
    for claim in claims(certificate):
        claim["scaling"]["spread"] = spread
    return certificate


@pytest.mark.parametrize("name", ALL)
def test_a_scaled_certificate_is_valid(proved: Proved, name: str) -> None:
    certificate = proved(name)
    assert certificate["format"] == 2
    assert all(claim["scaling"]["spread"] >= 50 for claim in claims(certificate))
    assert isinstance(certificate["proof"], str) == (name == "theorem")
    assert len(claims(certificate)) == 1 + (name == "guarded")
    assert_valid(certificate)


@pytest.mark.parametrize("name", ALL)
def test_a_larger_spread_needs_a_larger_constant(proved: Proved, name: str) -> None:
    certificate = proved(name)
    with_spread(certificate, 4 * certificate["scaling"]["spread"])
    assert_refused(certificate, "the constant is below|start is not positive")
    for claim in claims(certificate):
        claim["constant"] *= 4
    assert_valid(certificate)


@pytest.mark.parametrize("name", UNGUARDED)
def test_the_constant_is_at_least_the_spread(proved: Proved, name: str) -> None:
    certificate = proved(name)
    with_spread(certificate, math.nextafter(certificate["constant"], math.inf))
    assert_refused(certificate, "the constant is below the spread")


def test_the_quotient_is_exact(proved: Proved) -> None:
    claim = {"mu": 1, "lipschitz": 2, "rate": 0.7, "proof": "theorem-2.1", "scaling": {"spread": 3}}
    certificate = proved("theorem") | claim | {"parameters": {"alpha": 0.25, "tau": 1 / 6}}
    assert_valid(certificate | {"constant": 6})
    assert_refused(certificate | {"constant": below(6)}, "below the theorem's")


@pytest.mark.parametrize("name", ALL)
def test_a_spread_is_at_least_1(proved: Proved, name: str) -> None:
    assert_valid(with_spread(proved(name), 1))
    for spread in below(1), 0, -50:
        assert_refused(with_spread(proved(name), spread), "the spread is below 1")


@pytest.mark.parametrize("scaling", [0, False, "jacobi", [2], {}, {"spread": "2"}], ids=str)
def test_a_scaling_is_an_object_with_a_spread(proved: Proved, scaling: object) -> None:
    assert_refused(proved("lyapunov") | {"scaling": scaling}, "is not an object|is not a number")


def test_a_fallback_of_another_spread_is_refused(proved: Proved) -> None:
    # Each of these is valid for the fallback by itself.
    for scaling in None, {"spread": 1}, {"spread": below(proved("guarded")["scaling"]["spread"])}:
        certificate = proved("guarded")
        claims(certificate)[1]["scaling"] = scaling
        assert_valid(claims(certificate)[1])
        assert_refused(certificate, "another spread")
        assert_refused(proved("guarded") | {"scaling": scaling}, "another spread")


def test_a_guard_pays_for_the_spread_once(proved: Proved) -> None:
    certificate = proved("guarded")
    assert_refused(certificate | {"constant": below(certificate["constant"])}, "guard's")
