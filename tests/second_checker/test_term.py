"""Proofs for sets alone: the member `term`, and the stored certificates of format 1."""

import json

import pytest
from both_checkers import (
    ROOT,
    Json,
    assert_junk_is_refused,
    assert_refused,
    assert_valid,
    below,
    cocktail,
)

STORED = {
    path.name.removesuffix("-certificate.json"): path.read_text()
    for path in sorted((ROOT / "tests/stored").glob("*-certificate.json"))
}
FORMAT_1 = [name for name, text in STORED.items() if json.loads(text)["format"] == 1]

# The rows of q, the length of p for minimization, and the three counts of inequalities.
ROWS = {
    "one-point": (5, 2, 17, 7, 7),
    "beta": (6, 3, 41, 15, 8),
    "beta-tau": (6, 3, 41, 15, 8),
    "eta": (6, 3, 50, 13, 7),
}
ON_A_SET = {
    f"1-lyapunov-{kind}-set-{row}": sizes
    for kind in ("monotone", "minimization")
    for row, sizes in ROWS.items()
}
PLAIN = "1-lyapunov-monotone-set-one-point"
SAMPLE = ["1-theorem-3.5", PLAIN, "1-guarded", "1-guarded-descent"]
NOT_FOR_SETS = "a proof for the term set takes no"


def stored(name: str) -> Json:
    certificate: Json = json.loads(STORED[name])
    return certificate


def converted(name: str) -> Json:
    """A stored certificate of format 1, written as format 2."""
    certificate = stored(name)
    certificate |= {"format": 2, "term": "set"}
    if certificate["rate"] is None:
        certificate["proof"]["fallback"] |= {"format": 2, "term": "set"}
    return certificate


def verdict(certificate: Json) -> Json:
    run = cocktail("verify", "--json", "-", given=json.dumps(certificate))
    assert run.returncode == 0, run.stdout
    document: Json = json.loads(run.stdout)
    return document


@pytest.mark.parametrize("name", STORED)
def test_both_accept_every_stored_certificate(name: str) -> None:
    assert_valid(stored(name))


@pytest.mark.parametrize("name", FORMAT_1)
def test_format_1_claims_what_the_term_set_does(name: str) -> None:
    certificate = converted(name)
    assert_valid(certificate)
    found = verdict(certificate)
    assert found == verdict(stored(name))
    assert found["guarantee"]["term"] == ("set" if certificate["constrained"] else "none")


@pytest.mark.parametrize("name", ON_A_SET)
def test_a_proof_for_sets_has_the_documented_sizes(name: str) -> None:
    certificate, (rows, values, *counts) = stored(name), ON_A_SET[name]
    proof = certificate["proof"]
    assert len(proof["q"]) == rows
    assert len(proof["p"]) == (values if certificate["kind"] == "minimization" else 0)
    assert [len(proof["multipliers"][key]) for key in ("decrease", "positive", "start")] == counts


@pytest.mark.parametrize("name", ON_A_SET)
def test_a_stronger_claim_than_a_proof_for_sets_shows_is_refused(name: str) -> None:
    certificate = converted(name)
    assert_refused(certificate | {"rate": 1 - 1.05 * (1 - certificate["rate"])}, "decrease")
    assert_refused(certificate | {"mu": 0.9 * certificate["mu"]}, "decrease")
    assert_refused(certificate | {"constant": 1}, "start")


@pytest.mark.parametrize("name", ON_A_SET)
def test_a_proof_for_sets_is_none_for_a_convex_term(name: str) -> None:
    certificate = converted(name)
    assert_refused(certificate | {"term": None}, "length")
    del certificate["term"]
    assert_refused(certificate, "length")


def test_the_term_changes_the_inequalities_only_on_a_set() -> None:
    assert_refused(stored("2-term-convex") | {"term": "set"}, "length")
    assert_valid(stored("2-term-none") | {"term": "set"})


@pytest.mark.parametrize("name", SAMPLE)
@pytest.mark.parametrize("term", ["convex", "none", "Set", "", 1, True, ["set"]], ids=json.dumps)
def test_only_set_is_a_term(name: str, term: object) -> None:
    assert_refused(converted(name) | {"term": term}, "neither null nor set")


@pytest.mark.parametrize("name", ["1-theorem-3.5", "1-guarded", "1-guarded-descent"])
def test_a_theorem_or_a_guard_covers_no_more_without_the_member(name: str) -> None:
    certificate = converted(name)
    del certificate["term"]
    assert_valid(certificate)
    assert verdict(certificate)["guarantee"]["term"] == "set"


def test_a_guard_does_not_lend_its_term_to_its_fallback() -> None:
    certificate = converted("1-guarded-descent")
    del certificate["proof"]["fallback"]["term"]
    assert_refused(certificate, "length")


@pytest.mark.parametrize("name", ["2-shape", "2-shape-set", "2-noise", "2-unprojected"])
def test_a_proof_for_sets_takes_no_shape_noise_or_unprojected_scheme(name: str) -> None:
    assert_refused(stored(name) | {"term": "set"}, NOT_FOR_SETS)


def test_a_proof_for_sets_cannot_be_lent_to_scheme_unprojected() -> None:
    assert_refused(converted(PLAIN) | {"scheme": "unprojected"}, NOT_FOR_SETS)
    assert_refused(stored(PLAIN) | {"scheme": "unprojected"}, "unknown in format 1")


def test_a_stage_is_no_proof_for_sets() -> None:
    certificate = stored("2-schedule")
    certificate["schedule"][-1]["certificate"]["term"] = "set"
    assert_refused(certificate, NOT_FOR_SETS)


def test_a_proof_for_sets_pays_for_a_scaling() -> None:
    certificate = converted(PLAIN) | {"scaling": {"spread": 2}}
    assert_refused(certificate, "start|spread")
    assert_valid(certificate | {"constant": 2 * certificate["constant"]})


def test_a_stored_guard_is_exact_to_the_last_bit() -> None:
    certificate = stored("1-guarded")
    assert_refused(certificate | {"constant": below(certificate["constant"])}, "guard's")


@pytest.mark.parametrize("name", SAMPLE)
@pytest.mark.parametrize("junk", [[[-1, 1, 0, 0]], "convex", -1, {"spread": 2}], ids=json.dumps)
def test_format_1_ignores_the_members_that_came_later(name: str, junk: object) -> None:
    later = ("term", "shape", "scaling", "noise", "floor", "schedule", "at_horizon")
    certificate = own = stored(name)
    while True:
        own |= dict.fromkeys(later, junk)
        if isinstance(own["proof"], dict):
            own["proof"] |= {"blocks": junk, "noise": junk}
        if own["rate"] is not None:
            break
        own = own["proof"]["fallback"]
    assert_valid(certificate)
    assert verdict(certificate) == verdict(stored(name))


@pytest.mark.parametrize("name", [PLAIN, "1-guarded-descent"])
def test_a_member_of_the_wrong_type_is_refused_with_a_reason(name: str) -> None:
    assert_junk_is_refused(converted(name))


@pytest.mark.parametrize(
    ("flags", "written", "covered"),
    [
        ("--constrained --method theorem-3.5", "set", "set"),
        ("--constrained --method lyapunov", None, "convex"),
        ("--method theorem-3.5", None, "none"),
        ("--method lyapunov", None, "none"),
    ],
)
def test_the_binary_writes_format_2_and_says_what_is_for_sets_alone(
    flags: str, written: str | None, covered: str
) -> None:
    command = f"certify --mu 0.6 --lipschitz 3 --alpha 0.1 --eta 0.1 --json {flags}"
    certificate = json.loads(cocktail(*command.split()).stdout)["certificate"]
    assert (certificate["format"], certificate.get("term")) == (2, written)
    assert_valid(certificate)
    assert verdict(certificate)["guarantee"]["term"] == covered
