"""The binary and the second checker must reach the same verdict on a tuple that runs on G."""

import json

import pytest
from both_checkers import (
    Json,
    Proved,
    assert_junk_is_refused,
    assert_refused,
    assert_valid,
    cocktail,
    prover,
)

TUPLES = {
    "relaxed": "--alpha 1.6",
    "momentum": "--alpha 1.2 --gamma 0.1 --tau 0.1",
    "extra point": "--alpha 1.2 --beta 0.1 --gamma 0.1 --eta 0.3",
}


@pytest.fixture(scope="session")
def proved(tmp_path_factory: pytest.TempPathFactory) -> Proved:
    commands = {
        name: ["certify", "--contraction", "0.9", *flags.split()] for name, flags in TUPLES.items()
    }
    commands["monotone"] = ["certify", "--mu", "0.5", "--lipschitz", "1", "--alpha", "0.5"]
    return prover(commands, tmp_path_factory.mktemp("contraction"))


@pytest.mark.parametrize("name", TUPLES)
def test_both_accept_the_proof_and_refuse_a_stronger_claim(proved: Proved, name: str) -> None:
    certificate = proved(name)
    assert_valid(certificate)
    assert (certificate["format"], "mu" in certificate) == (3, False)
    for change in {"contraction": 0.95}, {"rate": certificate["rate"] * 0.97}:
        assert_refused(certificate | change, "not positive semidefinite")


@pytest.mark.parametrize("c", [0.01, 0.3, 0.9, 0.9999])
@pytest.mark.parametrize("alpha", [0.5, 1, 1.7, 2])
def test_a_step_alone_gets_its_known_rate(c: float, alpha: float) -> None:
    run = cocktail("certify", "--contraction", str(c), "--alpha", str(alpha), "--json")
    answer, known = json.loads(run.stdout), (1 - alpha / 2 + alpha * c / 2) ** 2
    assert answer["witness"]["rate"] == pytest.approx(known, abs=1e-9)
    assert 0.98 * (1 - known) <= 1 - answer["guarantee"]["rate"] <= (1 - known) * (1 + 1e-9)
    assert_valid(answer["certificate"])


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"format": 2}, "kind is unknown"),
        ({"contraction": None}, "another format"),
        ({"contraction": 1}, "between 0 and 1"),
        ({"contraction": -0.9}, "between 0 and 1"),
        ({"mu": 0.05}, "has no mu"),
        ({"constrained": True}, "has no constrained"),
        ({"kind": "minimization"}, "has no kind"),
        ({"scaling": {"spread": 1}}, "has no scaling"),
        ({"noise": 0.1, "floor": 1e9}, "has no noise"),
        ({"scheme": "nine"}, "scheme nine"),
        ({"proof": "theorem-3.5"}, "another format"),
    ],
)
def test_a_changed_claim_is_refused(proved: Proved, change: Json, reason: str) -> None:
    assert_refused(proved("relaxed") | change, reason)


def test_it_is_no_fallback_for_the_class_that_it_implies(proved: Proved) -> None:
    outer = proved("monotone") | {"mu": (1 - 0.9) / 2, "rate": None, "constant": 1e100}
    guard = {"type": "guarded", "allowance": 2, "rate_per_evaluation": 0.99}
    for number, proof in (2, guard), (3, {"type": "head_start", "evaluations": 5}):
        wrapped = outer | {"format": number, "proof": proof | {"fallback": proved("relaxed")}}
        assert_refused(wrapped, "other problems")


def test_junk_is_refused(proved: Proved) -> None:
    assert_junk_is_refused(proved("momentum"))
