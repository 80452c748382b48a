"""The binary and the second checker must reach the same verdict on a head start."""

import json
import math
from fractions import Fraction

import pytest
from both_checkers import (
    Json,
    Proved,
    assert_junk_is_refused,
    assert_refused,
    assert_valid,
    below,
    cocktail,
    prover,
)
from rounding import power_rounded_up, rounded_up
from second_checker import check


@pytest.fixture(scope="session")
def proved(tmp_path_factory: pytest.TempPathFactory) -> Proved:
    folder = tmp_path_factory.mktemp("head_start")
    problem = folder / "problem.json"
    instance = {"type": "affine", "matrix": [[5, 4], [-2, 1]], "offset": [-1, 2]}
    problem.write_text(json.dumps({"set": {"type": "orthant"}, "instances": [instance]}))
    tune = ["tune", str(problem), "--budget", "20", "--no-baselines", "--threads", "1"]
    accelerated = [*tune, "--acceleration", "anderson"]
    commands = {
        "plain": [*accelerated, "--scaling", "none"],
        "scaled": [*accelerated, "--scaling", "jacobi"],
        "guarded": [*tune, "--guarantee", "guarded"],
    }
    return prover(commands, folder)


def least_constant(certificate: Json) -> float:
    proof = certificate["proof"]
    each = check(json.dumps(proof["fallback"]).encode())
    assert each is not None
    power = power_rounded_up(1 / each, proof["evaluations"] + 2)
    return float(rounded_up(power * Fraction(proof["fallback"]["constant"])))


@pytest.mark.parametrize("name", ["plain", "scaled"])
@pytest.mark.parametrize("length", [1, 2, 37, None])
def test_the_least_constant_is_the_same_to_the_last_bit(
    proved: Proved, name: str, length: int | None
) -> None:
    certificate = proved(name)
    assert (certificate["format"], certificate["proof"]["type"]) == (3, "head_start")
    assert_valid(certificate)
    certificate["proof"]["evaluations"] = length or certificate["proof"]["evaluations"]
    certificate["constant"] = least_constant(certificate)
    assert_valid(certificate)
    certificate["constant"] = below(certificate["constant"])
    assert_refused(certificate, "below the head start's")


def test_the_promise_is_the_fallbacks_after_the_head_start(proved: Proved) -> None:
    def promise(certificate: Json) -> int:
        run = cocktail("verify", "--json", "-", given=json.dumps(certificate))
        return int(json.loads(run.stdout)["guarantee"]["evaluations"])

    proof = proved("plain")["proof"]
    assert promise(proved("plain")) == proof["evaluations"] + 2 + promise(proof["fallback"])


@pytest.mark.parametrize("length", [0, -1, 10**9 + 1, 2.5, 3.0, "3", True, None])
def test_the_length_is_a_whole_number_in_range(proved: Proved, length: object) -> None:
    certificate = proved("plain")
    certificate["proof"]["evaluations"] = length
    assert_refused(certificate, "not an integer")


@pytest.mark.parametrize("added", [1, 10**8])
def test_a_longer_head_start_needs_a_larger_constant(proved: Proved, added: int) -> None:
    certificate = proved("plain")
    certificate["proof"]["evaluations"] += added
    assert_refused(certificate, "below the head start's|above every double")


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"format": 2}, "another format"),
        ({"format": 1}, "another format"),
        ({"format": 4}, "another format"),
        ({"rate": 0.5}, "no rate"),
        ({"mu": 1e-3}, "other problems"),
        ({"lipschitz": 1e3}, "other problems"),
        ({"constrained": False}, "other problems"),
        ({"shape": [[1, 1, 0, 0]]}, "another shape"),
        ({"scaling": {"spread": 1}}, "another spread"),
        ({"noise": 0.1, "floor": 1e9}, "noise"),
    ],
)
def test_a_changed_claim_is_refused(proved: Proved, change: Json, reason: str) -> None:
    assert_refused(proved("plain") | change, reason)


def test_the_fallback_is_checked(proved: Proved) -> None:
    certificate = proved("plain") | {"constant": 1e300}
    proof = certificate["proof"]
    own = proof["fallback"]
    guard = {"type": "guarded", "fallback": own, "allowance": 2}
    guard["rate_per_evaluation"] = math.sqrt(own["rate"]) ** 0.5
    guarded = own | {"rate": None, "constant": 1e30, "proof": guard}
    assert_valid(guarded)
    for fallback in own | {"rate": own["rate"] / 2}, own | {"format": 3}, guarded, proved("plain"):
        proof["fallback"] = fallback
        assert_refused(certificate, r"\w")


def test_no_other_proof_has_format_3(proved: Proved) -> None:
    for certificate in proved("guarded"), proved("plain")["proof"]["fallback"]:
        assert_refused(certificate | {"format": 3}, "another format")


def test_junk_is_refused(proved: Proved) -> None:
    assert_junk_is_refused(proved("plain"))
