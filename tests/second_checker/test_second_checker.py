"""Both checkers must reach the same verdict on theorems, functions and guards."""

import json
import math
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import pytest
from both_checkers import Json, Proved, assert_refused, assert_valid, below, prover
from forms import is_positive_semidefinite
from second_checker import MAX_BYTES

HERE = Path(__file__).resolve().parent

# L is not 1, so that a step which is scaled wrongly shows.
CLASS = "--mu 0.6 --lipschitz 3"
NINE = "--t2 0.3 --t3 0.5 --t4 0.22 --t5 0.44 --t6 1.33 --t8 0.45 --t9 0.74"

ROWS = {
    "free-plain": "--alpha 0.17 --gamma 0.02 --tau 0.12",
    "free-extra": "--alpha 0.2 --beta 0.1 --gamma 0.1 --eta 0.2 --tau 0.01",
    "free-negative": "--alpha 0.04 --beta -0.1 --gamma -0.1 --eta -0.01",
    "set-late": "--constrained --alpha 0.15 --gamma 0.02 --tau 0.12",
    "set-momentum": "--constrained --alpha 0.08 --beta 0.3 --gamma 0.05",
    "set-extra": "--constrained --alpha 0.2 --beta -0.05 --gamma 0.05 --eta 0.17 --tau -0.01",
}
LYAPUNOV = {
    f"{kind}-{name}": f"{CLASS} --kind {kind} {flags} --method lyapunov"
    for kind in ("monotone", "minimization")
    for name, flags in ROWS.items()
} | {"nine": f"{CLASS} --kind minimization --scheme nine {NINE}"}
THEOREMS = {
    "theorem-2.1": f"{CLASS} --constrained --alpha {1 / 6} --tau {1 / 7.2} --method theorem-2.1",
    "theorem-3.3": f"{CLASS} --alpha 0.11 --eta 0.1 --beta 0.002 --gamma 0.0022 --tau 0.0003 "
    "--method theorem-3.3",
    "theorem-3.5": f"{CLASS} --constrained --alpha 0.1 --eta 0.1 --beta 0.001 --gamma 0.002 "
    "--tau 0.0003 --method theorem-3.5",
}
EXTREMES = {
    "mu-is-lipschitz": "--mu 2 --lipschitz 2 --kind minimization --constrained --alpha 0.4",
    "small-sigma": "--mu 1e-5 --lipschitz 1 --constrained --alpha 0.7 --eta 0.7 --method lyapunov",
    "tiny-sigma": "--mu 1e-13 --lipschitz 1 --alpha 0.5 --eta 0.5 --method theorem-3.5",
}
CERTIFY = LYAPUNOV | THEOREMS | EXTREMES
GUARDS = {
    "guard-monotone": "--set orthant",
    "guard-minimization": "--set orthant --kind minimization",
    "guard-nine": "--kind minimization --scheme nine",
}
EVERY = [*CERTIFY, *GUARDS]


@pytest.fixture(scope="session")
def proved(tmp_path_factory: pytest.TempPathFactory) -> Proved:
    """Gives a fresh copy of the binary's certificate for a named case."""
    folder = tmp_path_factory.mktemp("certificates")
    problem = folder / "problem.json"
    instance = {"type": "affine", "matrix": [[3, 1], [1, 1]], "offset": [-1, 2]}
    problem.write_text(json.dumps({"instances": [instance]}))
    tune = ["tune", str(problem), "--guarantee", "guarded", "--budget", "40", "--no-baselines"]
    commands = {name: ["certify", *flags.split()] for name, flags in CERTIFY.items()}
    commands |= {name: [*tune, "--threads", "1", *flags.split()] for name, flags in GUARDS.items()}
    return prover(commands, folder)


@pytest.mark.parametrize("name", EVERY)
def test_both_accept_what_the_binary_proves(proved: Proved, name: str) -> None:
    assert_valid(proved(name))


@pytest.mark.parametrize("name", LYAPUNOV)
def test_a_stronger_claim_than_the_function_proves_is_refused(proved: Proved, name: str) -> None:
    certificate = proved(name)
    faster = 1 - 1.05 * (1 - certificate["rate"])
    assert_refused(certificate | {"rate": faster}, "decrease")
    assert_refused(certificate | {"mu": 0.9 * certificate["mu"]}, "decrease")
    assert_refused(certificate | {"lipschitz": 1.1 * certificate["lipschitz"]}, "decrease")


@pytest.mark.parametrize("name", LYAPUNOV)
@pytest.mark.parametrize(("factor", "broken"), [(0.5, "positive"), (2, "start")])
def test_a_rescaled_function_is_refused(
    proved: Proved, name: str, factor: float, broken: str
) -> None:
    certificate = proved(name)
    proof = certificate["proof"]
    for numbers in (*proof["q"], proof["p"], *proof["multipliers"].values()):
        numbers[:] = [factor * x for x in numbers]
    assert_refused(certificate, broken)


@pytest.mark.parametrize("inequality", ["decrease", "positive", "start"])
def test_wrong_multipliers_are_refused(proved: Proved, inequality: str) -> None:
    certificate = proved("monotone-set-extra")
    weights = certificate["proof"]["multipliers"][inequality]
    weights[weights.index(min(weights))] = -1e-300
    assert_refused(certificate, "negative")
    weights.pop()
    assert_refused(certificate, "length")


def test_a_negative_coefficient_of_f_is_refused_though_the_matrices_are_unchanged(
    proved: Proved,
) -> None:
    certificate = proved("minimization-free-plain")
    certificate["proof"]["p"][0] += 1
    assert_refused(certificate, "negative coefficient")


def test_a_late_start_pays_for_its_first_iteration(proved: Proved) -> None:
    certificate = proved("monotone-set-late")
    unpaid = certificate["constant"] * certificate["rate"] * 1.001
    assert unpaid >= 1
    assert_refused(certificate | {"constant": unpaid}, "start")


@pytest.mark.parametrize("name", THEOREMS)
@pytest.mark.parametrize("member", ["rate", "constant"])
def test_a_theorem_is_exact_to_the_last_bit(proved: Proved, name: str, member: str) -> None:
    certificate = proved(name)
    assert_refused(certificate | {member: below(certificate[member])}, f"the {member} is below")


@pytest.mark.parametrize(
    ("name", "parameter"),
    [("theorem-2.1", "tau"), ("theorem-3.3", "beta"), ("theorem-3.5", "eta")],
)
def test_an_equality_allows_only_for_rounding(proved: Proved, name: str, parameter: str) -> None:
    certificate = proved(name)
    certificate["parameters"][parameter] *= 1 + 5e-13
    assert_valid(certificate)
    certificate["parameters"][parameter] *= 1 + 1e-12
    assert_refused(certificate, "is not alpha")


@pytest.mark.parametrize("name", GUARDS)
def test_a_tampered_guard_is_refused(proved: Proved, name: str) -> None:
    certificate = proved(name)
    proof = certificate["proof"]
    assert_refused(certificate | {"constant": below(certificate["constant"])}, "guard's")
    assert_refused(certificate | {"rate": 0.5}, "no rate per iteration")
    assert_refused(certificate | {"mu": below(certificate["mu"])}, "other problems")
    for change, reason in [
        ({"allowance": 0.5}, "allowance"),
        ({"allowance": 2 * proof["allowance"]}, "guard's"),
        ({"rate_per_evaluation": below(proof["rate_per_evaluation"])}, "does not prove"),
        ({"fallback": proof["fallback"] | {"rate": 0.01}}, "theorem's|decrease"),
        ({"fallback": certificate}, "rate is not a number"),
    ]:
        assert_refused(certificate | {"proof": proof | change}, reason)


@pytest.mark.parametrize(
    ("name", "change", "reason"),
    [
        ("theorem-3.3", {"constrained": True}, "free set only"),
        ("theorem-3.3", {"parameters": {"alpha": 0.3, "eta": 0.3}}, "too long"),
        ("theorem-3.3", {"parameters": {"alpha": 0.1, "eta": 0.11}}, "at most alpha"),
        ("theorem-3.5", {"parameters": {"alpha": 0.3, "eta": 0.3}}, "too long"),
        ("theorem-3.5", {"parameters": {"alpha": 0.1, "eta": 0.1, "tau": -1e-9}}, "negative"),
        ("theorem-3.5", {"parameters": {"alpha": 0.1, "eta": 0.1, "tau": 0.01}}, "contract"),
        ("tiny-sigma", {"parameters": {"alpha": 0.5, "eta": 0.5 + 1e-14}}, "eta is not alpha"),
        ("theorem-3.5", {"proof": "theorem-4.1"}, "unknown"),
        ("theorem-3.5", {"proof": {"type": "other"}}, "type"),
        ("theorem-3.5", {"format": 3}, "format"),
        ("theorem-3.5", {"rate": 1}, "between 0 and 1"),
        ("theorem-3.5", {"rate": below(1)}, "rounds to 1"),
        ("theorem-3.5", {"rate": None}, "not a number"),
        ("theorem-3.5", {"constant": math.inf}, "not finite"),
        ("theorem-3.5", {"mu": 4}, "at most lipschitz"),
        ("theorem-3.5", {"note": "x" * MAX_BYTES}, "1 MiB"),
        ("monotone-set-late", {"constant": 0.99}, "below 1"),
        ("monotone-set-late", {"parameters": {"tau": 0.1}}, "alpha"),
        ("monotone-set-extra", {"parameters": {"alpha": 0.2, "eta": -0.01}}, "eta is negative"),
        ("monotone-free-extra", {"constrained": True}, "length"),
        ("minimization-free-extra", {"kind": "monotone"}, "length"),
        ("nine", {"constrained": True}, "free set"),
        ("nine", {"proof": "theorem-3.5"}, "scheme five"),
        ("nine", {"parameters": {"t1": 0.7, "t2": 0.31}}, "t1"),
    ],
)
def test_a_changed_claim_is_refused(proved: Proved, name: str, change: Json, reason: str) -> None:
    assert_refused(proved(name) | change, reason)


@pytest.mark.parametrize(
    "change",
    [{"rate": 0.999, "constant": 7}, {"proof": "theorem-3.4"}, {"note": [1]}],
)
def test_a_harmless_change_is_accepted(proved: Proved, change: Json) -> None:
    assert_valid(proved("theorem-3.5") | change)


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ([[4, 6], [6, 9]], True),
        ([[4, 6], [6, below(9)]], False),
        ([[0, 0], [0, 3]], True),
        ([[0, 1e-200], [1e-200, 3]], False),
        ([[1, 1, 0], [1, 1, 0], [0, 0, -1]], False),
    ],
)
def test_singular_matrices_are_decided_exactly(rows: list[list[float]], expected: bool) -> None:
    assert is_positive_semidefinite([[Fraction(x) for x in row] for row in rows]) == expected


def test_the_script_answers_with_its_exit_status(proved: Proved, tmp_path: Path) -> None:
    (tmp_path / "valid").write_text(json.dumps(proved("theorem-2.1")))
    (tmp_path / "damaged").write_text("{")
    script = [sys.executable, str(HERE / "second_checker.py")]
    statuses = [
        subprocess.run([*script, str(tmp_path / name)], capture_output=True, check=False).returncode
        for name in ("valid", "damaged", "missing")
    ]
    assert statuses == [0, 1, 2]
