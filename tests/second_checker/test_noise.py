"""The binary and the second checker must reach the same verdict on each certificate under noise."""

import json
from fractions import Fraction

import pytest
from both_checkers import (
    Json,
    Proved,
    above,
    assert_junk_is_refused,
    assert_refused,
    assert_valid,
    below,
    prover,
)
from rounding import rounded_up

# Neither L nor s is 1, so that a step or a noise which is scaled wrongly shows.
CLASS = "--mu 0.6 --lipschitz 3"
TUPLES = {
    "plain": "--alpha 0.04",
    "momentum": "--alpha 0.03 --gamma 0.2",
    "look-ahead": "--alpha 0.03 --beta 0.3 --gamma 0.1",
    "optimism": "--alpha 0.06 --gamma 0.02 --tau 0.05",
}
CLASSES = {
    "monotone": "--kind monotone",
    "minimization": "--kind minimization",
    "shape": "--kind monotone --shape [[-1.2,3.6,0,-1],[0,1,-0.7,0]]",
}
SETS = {"free": "", "set": "--constrained"}
CERTIFY = {
    f"{name}-{where}-{scheme}-{family}": f"{CLASS} {flags} {SETS[where]} --scheme {scheme} {steps}"
    for name, flags in CLASSES.items()
    for where in SETS
    for scheme in ("five", "unprojected")
    for family, steps in TUPLES.items()
}
SAMPLE = [
    "monotone-free-five-plain",
    "monotone-set-five-optimism",
    "minimization-free-five-momentum",
    "minimization-set-five-look-ahead",
    "shape-free-five-optimism",
    "shape-set-unprojected-look-ahead",
]
EXACT = {
    "exact": f"{CLASS} --constrained {TUPLES['plain']} --method lyapunov",
    "theorem": f"{CLASS} --constrained --alpha {1 / 6} --tau {1 / 7.2} --method theorem-2.1",
}


@pytest.fixture(scope="session")
def proved(tmp_path_factory: pytest.TempPathFactory) -> Proved:
    """Gives a fresh copy of the binary's certificate for a named case."""
    flags = {name: f"{flags} --noise 0.7" for name, flags in CERTIFY.items()} | EXACT
    commands = {name: ["certify", *line.split()] for name, line in flags.items()}
    return prover(commands, tmp_path_factory.mktemp("noise"))


def least_floor(certificate: Json, largest: float = 1) -> float:
    gains, rate = certificate["proof"]["noise"], Fraction(certificate["rate"])
    lasting = max(Fraction(gains["start_gain"]), Fraction(gains["gain"]) / (1 - rate))
    noise = Fraction(certificate["noise"]) / Fraction(certificate["lipschitz"])
    return float(rounded_up(Fraction(largest) * lasting * noise**2))


def guard(outer: Json, fallback: Json) -> Json:
    proof = {"type": "guarded", "allowance": 1, "rate_per_evaluation": 0.999, "fallback": fallback}
    return outer | {"rate": None, "constant": 1e9, "proof": proof}


@pytest.mark.parametrize("name", CERTIFY)
def test_both_accept_what_the_binary_proves(proved: Proved, name: str) -> None:
    certificate = proved(name)
    assert (certificate["format"], certificate["noise"]) == (2, 0.7)
    assert certificate["scheme"] in name
    assert bool(certificate.get("shape")) == name.startswith("shape")
    assert_valid(certificate)


@pytest.mark.parametrize("name", CERTIFY)
def test_a_proof_has_the_documented_sizes(proved: Proved, name: str) -> None:
    proof = proved(name)["proof"]
    extra, optimism, constrained = (word in name for word in ("look-ahead", "optimism", "-set-"))
    projected = extra and constrained and "five" in name
    rows = 4 + extra + constrained + projected + optimism
    assert len(proof["q"]) == rows
    assert len(proof["noise"]["decrease"]) == rows + 2 * optimism
    assert len(proof["noise"]["start"]) == 2
    if name.startswith("shape"):
        assert len(proof["blocks"][0]["start"]) == 2 + extra
    elif not constrained:
        assert len(proof["multipliers"]["start"]) == (12 if extra else 6)


@pytest.mark.parametrize("name", SAMPLE)
def test_the_floor_is_exact_to_the_last_bit(proved: Proved, name: str) -> None:
    certificate = proved(name)
    certificate["floor"] = least_floor(certificate)
    assert_valid(certificate)
    assert_refused(certificate | {"floor": below(certificate["floor"])}, "the floor is below")
    assert_refused(certificate | {"noise": above(above(0.7))}, "the floor is below")
    assert_valid(certificate | {"noise": 1.4, "floor": 4 * certificate["floor"]})


def test_the_floor_pays_for_the_gain_of_the_start(proved: Proved) -> None:
    certificate = proved("monotone-set-five-optimism")
    gains = certificate["proof"]["noise"]
    gains["start_gain"] = 2 * max(gains["start_gain"], gains["gain"] / (1 - certificate["rate"]))
    floor = least_floor(certificate)
    assert_valid(certificate | {"floor": floor})
    assert_refused(certificate | {"floor": below(floor)}, "the floor is below")


@pytest.mark.parametrize("name", SAMPLE)
@pytest.mark.parametrize(("gain", "condition"), [("gain", "decrease"), ("start_gain", "start")])
def test_a_lower_gain_is_refused(proved: Proved, name: str, gain: str, condition: str) -> None:
    certificate = proved(name)
    gains = certificate["proof"]["noise"]
    gains[gain] /= 100
    assert_refused(certificate, f"{condition} is not positive")
    gains[gain] = -1e-300
    assert_refused(certificate, "a gain is negative")


@pytest.mark.parametrize("name", SAMPLE)
def test_a_better_rate_or_constant_is_refused(proved: Proved, name: str) -> None:
    certificate = proved(name)
    assert_refused(certificate | {"rate": 1 - 1.5 * (1 - certificate["rate"])}, "decrease")
    assert_refused(certificate | {"constant": certificate["constant"] / 2}, "start|below 1")


@pytest.mark.parametrize("name", SAMPLE)
@pytest.mark.parametrize("condition", ["decrease", "start"])
def test_each_product_has_a_multiplier_that_counts(
    proved: Proved, name: str, condition: str
) -> None:
    certificate = proved(name)
    weights = certificate["proof"]["noise"][condition]
    for index, weight in enumerate(weights):
        weights[index] = weight + 1e6
        assert_refused(certificate, f"{condition} is not positive")
        weights[index] = weight
    weights.append(0)
    assert_refused(certificate, f"noise.{condition} is not a list")
    del weights[-2:]
    assert_refused(certificate, f"noise.{condition} is not a list")


@pytest.mark.parametrize("name", SAMPLE)
def test_noise_is_in_both_the_claim_and_the_proof_or_in_neither(proved: Proved, name: str) -> None:
    assert_refused(proved(name) | {"noise": None}, "the claim has none|length")
    certificate = proved(name)
    del certificate["proof"]["noise"]
    assert_refused(certificate, "the proof's noise is not an object")


def test_an_exact_proof_does_not_cover_noise(proved: Proved) -> None:
    # On a set the start is late anyway, so the two proofs have the same sizes.
    certificate, noisy = proved("exact"), proved("monotone-set-five-plain")["proof"]["noise"]
    claim = {"noise": 1e-9, "floor": 1e9}
    assert_refused(certificate | claim, "the proof's noise is not an object")
    certificate["proof"]["noise"] = None
    assert_valid(certificate)
    nothing = {
        "gain": 0,
        "start_gain": 0,
        "decrease": [0] * len(noisy["decrease"]),
        "start": [0, 0],
    }
    certificate["proof"]["noise"] = nothing
    assert_refused(certificate, "the claim has none")
    assert_refused(certificate | claim, "decrease is not positive")


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"noise": 0}, "the noise is not above 0"),
        ({"noise": -0.7}, "the noise is not above 0"),
        ({"noise": True}, "noise is not a number"),
        ({"floor": None}, "floor is not a number"),
        ({"floor": -1}, "the floor is negative"),
        ({"format": 1}, "length"),
        ({"scheme": "nine", "kind": "minimization"}, "one evaluation"),
        ({"parameters": {"alpha": 0.04, "tau": 1e-300}}, "length"),
    ],
)
def test_a_changed_claim_is_refused(proved: Proved, change: Json, reason: str) -> None:
    assert_refused(proved("monotone-free-five-plain") | change, reason)


@pytest.mark.parametrize(
    ("name", "change"),
    [
        ("monotone-free-five-look-ahead", {"eta": 1e-300}),
        ("monotone-free-five-look-ahead", {"tau": 1e-300}),
        ("shape-free-five-optimism", {"beta": 1e-300}),
        ("shape-free-five-optimism", {"beta": 5e-324}),  # In doubles, beta * tau is 0.
    ],
)
def test_a_tuple_of_two_evaluations_is_refused(proved: Proved, name: str, change: Json) -> None:
    certificate = proved(name)
    certificate["parameters"] |= change
    assert_refused(certificate, "one evaluation")


def test_a_theorem_takes_no_noise(proved: Proved) -> None:
    assert_valid(proved("theorem"))
    assert_refused(proved("theorem") | {"noise": 0.7, "floor": 1e9}, "Lyapunov function or")


def test_neither_a_guard_nor_its_fallback_takes_noise(proved: Proved) -> None:
    exact, noisy = proved("exact"), proved("monotone-set-five-plain")
    assert_valid(guard(exact, exact))
    assert_refused(guard(noisy, exact), "Lyapunov function or")
    assert_refused(guard(noisy, noisy), "Lyapunov function or")
    assert_refused(guard(exact, noisy), "the fallback has noise")


@pytest.mark.parametrize("largest", [0.3, 7])
def test_the_floor_pays_for_the_largest_weight(proved: Proved, largest: float) -> None:
    certificate = proved("monotone-set-five-optimism")
    certificate["constant"] *= 4
    certificate["scaling"] = {"spread": 4, "largest": largest}
    floor = least_floor(certificate, largest)
    assert_valid(certificate | {"floor": floor})
    assert_refused(certificate | {"floor": below(floor)}, "the floor is below")


@pytest.mark.parametrize(
    "largest", [{}, {"largest": None}, {"largest": 0}, {"largest": -1}], ids=str
)
def test_a_scaling_under_noise_needs_its_largest_weight(proved: Proved, largest: Json) -> None:
    scaling = {"scaling": {"spread": 1} | largest}
    assert_refused(proved("monotone-set-five-plain") | scaling, "largest is not")
    assert_valid(proved("exact") | scaling)


@pytest.mark.parametrize("junk", [-1, "junk", [1], {"a": 1}], ids=json.dumps)
def test_members_that_say_nothing_are_ignored(proved: Proved, junk: object) -> None:
    assert_valid(proved("exact") | {"floor": junk})
    assert_valid(proved("exact") | {"scaling": {"spread": 1, "largest": junk}})
    assert_valid(proved("monotone-set-five-plain") | {"at_horizon": junk})


def test_a_member_of_the_wrong_type_is_refused_with_a_reason(proved: Proved) -> None:
    assert_junk_is_refused(proved("monotone-set-five-optimism"))
