"""The binary and the second checker must reach the same verdict on convex terms and shapes."""

import json
from collections.abc import Sequence
from fractions import Fraction

import pytest
from both_checkers import (
    Json,
    Proved,
    assert_junk_is_refused,
    assert_refused,
    assert_valid,
    below,
    prover,
)
from forms import is_positive_semidefinite
from second_checker import check

CONDITIONS = ("decrease", "positive", "start")

# L is not 1, so that a step or a cut which is scaled wrongly shows.
CLASS = "--mu 0.6 --lipschitz 3"
NINE = "--scheme nine --t2 0.3 --t3 0.5 --t4 0.22 --t5 0.44 --t6 1.33 --t8 0.45 --t9 0.74"
PLAIN = "--alpha 0.15 --gamma 0.02 --tau 0.12"
MOMENTUM = "--alpha 0.08 --beta 0.3 --gamma 0.05 --tau 0.01"
EXTRA = "--alpha 0.2 --beta -0.05 --gamma 0.05 --eta 0.17 --tau -0.01"
UNPROJECTED = "--scheme unprojected"

# The rows of q, the values of f and of g, and for each condition the pairs' forms and the others.
Sizes = tuple[int, int, int, list[tuple[int, int]]]
FREE_PLAIN: Sizes = (4, 2, 0, [(12, 0), (6, 0), (2, 0)])
FREE_EXTRA: Sizes = (5, 3, 0, [(30, 0), (12, 0), (6, 0)])
SET_PLAIN: Sizes = (5, 2, 1, [(12, 6), (6, 2), (6, 2)])
SET_UNPROJECTED: Sizes = (6, 3, 1, [(30, 6), (12, 2), (12, 2)])
SET_MOMENTUM: Sizes = (7, 3, 1, [(30, 16), (12, 5), (12, 5)])
SET_EXTRA: Sizes = (7, 3, 2, [(30, 20), (12, 6), (20, 12)])

# Flags, the sizes without a shape, and those with one, which may fold beta into tau.
ROWS = {
    "free-plain": (PLAIN, FREE_PLAIN, FREE_PLAIN),
    "free-momentum": (MOMENTUM, FREE_EXTRA, FREE_PLAIN),
    "free-unprojected": (f"{UNPROJECTED} {MOMENTUM}", FREE_EXTRA, FREE_PLAIN),
    "free-extra": (EXTRA, FREE_EXTRA, FREE_EXTRA),
    "set-plain": (f"--constrained {PLAIN}", SET_PLAIN, SET_PLAIN),
    "set-unprojected-plain": (f"--constrained {UNPROJECTED} {PLAIN}", SET_PLAIN, SET_PLAIN),
    "set-unprojected": (f"--constrained {UNPROJECTED} {MOMENTUM}", SET_UNPROJECTED, SET_PLAIN),
    "set-momentum": (f"--constrained {MOMENTUM}", SET_MOMENTUM, SET_MOMENTUM),
    "set-extra": (f"--constrained {EXTRA}", SET_EXTRA, SET_EXTRA),
}
CUTS = {
    "real": "[[-1,1,0,0],[-1.2,3.6,0,-1]]",  # A half-plane and a disc.
    "complex": "[[1.5,0,1,0],[0,1,-0.7,0]]",  # A strip and a sector.
    "equality": "[[0,0,1,0]]",
}
UNSHAPED = {
    f"{kind}-{row}": (f"--kind {kind} {flags}", sizes)
    for kind in ("monotone", "minimization")
    for row, (flags, sizes, _) in ROWS.items()
} | {"nine": (f"--kind minimization {NINE}", (3, 1, 0, [(20, 0), (2, 0), (2, 0)]))}
SHAPED = {
    f"{name}-{row}": (f"--kind {kind} {flags} --shape {CUTS[name]}", sizes)
    for name, kind in (("real", "monotone"), ("complex", "monotone"), ("equality", "minimization"))
    for row, (flags, _, sizes) in ROWS.items()
}
LYAPUNOV = UNSHAPED | SHAPED
CERTIFY = {name: f"{CLASS} {flags} --method lyapunov" for name, (flags, _) in LYAPUNOV.items()} | {
    "theorem": f"{CLASS} --constrained --alpha 0.1 --eta 0.1 --method theorem-3.5",
    "one-evaluation": f"{CLASS} --constrained {UNPROJECTED} --alpha 0.08 --beta 0.3",
    "one-evaluation-folded": f"{CLASS} --alpha 0.08 --beta 0.3 --shape {CUTS['real']}",
}
NINE_SHAPED = f"certify {CLASS} --kind minimization {NINE} --shape {CUTS['real']}"
TUNE = {
    "tuned": "--set orthant --guarantee lyapunov",
    "tuned-shape": "--assume shape --set orthant --guarantee lyapunov --objective rate",
    "guard": "--set orthant --guarantee guarded",
    "guard-shape": "--assume shape --set orthant --guarantee guarded",
}


@pytest.fixture(scope="session")
def proved(tmp_path_factory: pytest.TempPathFactory) -> Proved:
    """Gives a fresh copy of the binary's certificate for a named case."""
    folder = tmp_path_factory.mktemp("certificates")
    problem = folder / "problem.json"
    instance = {"type": "affine", "matrix": [[3, 1], [-1, 1]], "offset": [-1, 2]}
    problem.write_text(json.dumps({"instances": [instance]}))
    tune = ["tune", str(problem), "--budget", "40", "--no-baselines", "--threads", "1"]
    commands = {name: ["certify", *flags.split()] for name, flags in CERTIFY.items()}
    commands |= {name: [*tune, *flags.split()] for name, flags in TUNE.items()}
    return prover(commands | {"nine-shaped": NINE_SHAPED.split()}, folder)


def add_cut(certificate: Json, cut: Sequence[float]) -> Json:
    """Adds a cut whose multipliers are 0, and returns its block."""
    blocks = certificate["proof"]["blocks"]
    block = {name: [[0.0] * len(row) for row in blocks[0][name]] for name in CONDITIONS}
    certificate["shape"].append(cut)
    blocks.append(block | {"cut": cut})
    return block


@pytest.mark.parametrize("name", [*CERTIFY, *TUNE])
def test_both_accept_what_the_binary_proves(proved: Proved, name: str) -> None:
    certificate = proved(name)
    assert certificate["format"] == 2
    assert bool(certificate.get("shape")) == ("shape" in (CERTIFY | TUNE)[name])
    assert_valid(certificate)


def test_both_accept_scheme_nine_with_a_shape(proved: Proved) -> None:
    assert_valid(proved("nine-shaped"))


@pytest.mark.parametrize("name", LYAPUNOV)
def test_a_proof_has_the_documented_sizes(proved: Proved, name: str) -> None:
    certificate, (rows, of_f, of_g, counts) = proved(name), LYAPUNOV[name][1]
    proof, has_pairs = certificate["proof"], name in UNSHAPED
    has_f = has_pairs and certificate["kind"] == "minimization"
    assert len(proof["q"]) == rows
    assert len(proof["p"]) == has_f * of_f + of_g
    assert [len(proof["multipliers"][condition]) for condition in CONDITIONS] == [
        has_pairs * pairs + others for pairs, others in counts
    ]


@pytest.mark.parametrize(
    ("name", "evaluations"), [("one-evaluation-folded", 1), ("real-free-momentum", 2)]
)
def test_evaluations_are_counted_before_beta_is_folded(
    proved: Proved, name: str, evaluations: int
) -> None:
    certificate = proved(name)
    each = check(json.dumps(certificate).encode())
    assert float(each**evaluations) == pytest.approx(certificate["rate"])


@pytest.mark.parametrize("name", LYAPUNOV)
def test_a_better_rate_is_refused(proved: Proved, name: str) -> None:
    certificate = proved(name)
    assert_refused(certificate | {"rate": 1 - 1.05 * (1 - certificate["rate"])}, "decrease")


@pytest.mark.parametrize(
    "name", [name for name in LYAPUNOV if name.startswith(("monotone-set", "complex-set"))]
)
def test_a_constant_that_does_not_pay_for_the_late_start_is_refused(
    proved: Proved, name: str
) -> None:
    certificate = proved(name)
    unpaid = certificate["constant"] * certificate["rate"] * 1.001
    assert_refused(certificate | {"constant": max(1, unpaid)}, "start")


@pytest.mark.parametrize("name", ["monotone-free-plain", "complex-free-plain", "nine"])
def test_a_smaller_constant_is_refused(proved: Proved, name: str) -> None:
    certificate = proved(name)
    assert_refused(certificate | {"constant": (1 + certificate["constant"]) / 2}, "start")


@pytest.mark.parametrize("name", ["monotone-set-extra", "complex-set-extra"])
@pytest.mark.parametrize("value", [0, 1])
def test_a_negative_coefficient_of_g_is_refused_though_the_matrices_are_unchanged(
    proved: Proved, name: str, value: int
) -> None:
    certificate = proved(name)
    certificate["proof"]["p"][value] += 1000
    assert_refused(certificate, "of g a negative coefficient")


@pytest.mark.parametrize("name", ["real-free-plain", "real-set-extra"])
def test_a_cut_tightened_in_the_shape_alone_is_refused(proved: Proved, name: str) -> None:
    certificate = proved(name)
    certificate["shape"][-2][0] -= 0.1
    assert_refused(certificate, "another cut")


@pytest.mark.parametrize("name", ["real-free-plain", "real-set-extra"])
def test_a_cut_tightened_in_its_block_too_is_a_narrower_claim_and_still_proved(
    proved: Proved, name: str
) -> None:
    # A lower a takes a positive semidefinite form off what each condition subtracts.
    certificate = proved(name)
    certificate["shape"][-2][0] -= 0.1
    certificate["proof"]["blocks"][-2]["cut"][0] -= 0.1
    assert_valid(certificate)


@pytest.mark.parametrize("name", ["real-free-plain", "real-set-extra"])
def test_a_cut_loosened_in_its_block_too_is_refused(proved: Proved, name: str) -> None:
    certificate = proved(name)
    certificate["shape"][-2][0] += 0.1
    certificate["proof"]["blocks"][-2]["cut"][0] += 0.1
    assert_refused(certificate, "decrease is not positive")


@pytest.mark.parametrize("name", ["real-free-plain", "equality-set-extra"])
def test_a_dropped_shape_is_refused(proved: Proved, name: str) -> None:
    certificate = proved(name)
    del certificate["shape"]
    assert_refused(certificate, "blocks is not a list of length 0")
    del certificate["proof"]["blocks"]
    assert_refused(certificate, "length")


def test_the_blocks_follow_the_order_of_the_shape(proved: Proved) -> None:
    certificate = proved("complex-set-plain")
    certificate["shape"].reverse()
    assert_refused(certificate, "another cut")
    certificate["proof"]["blocks"].reverse()
    assert_valid(certificate)
    certificate["proof"]["blocks"].pop()
    assert_refused(certificate, "blocks is not a list")


def test_a_shape_has_at_most_16_cuts(proved: Proved) -> None:
    certificate = proved("real-free-plain")
    while len(certificate["shape"]) < 16:
        add_cut(certificate, [1, 0, 0, 0])
    assert_valid(certificate)
    add_cut(certificate, [1, 0, 0, 0])
    assert_refused(certificate, "1 to 16 cuts")


@pytest.mark.parametrize("condition", CONDITIONS)
def test_a_negative_multiplier_of_a_cut_is_refused_though_it_helps_the_condition(
    proved: Proved, condition: str
) -> None:
    certificate = proved("complex-set-plain")
    block = add_cut(certificate, [1, 0, 0, 0])
    assert_valid(certificate)
    block[condition][0][0] = -1e-300
    assert_refused(certificate, f"{condition} is not a positive semidefinite multiplier")


@pytest.mark.parametrize("condition", CONDITIONS)
def test_too_large_a_skew_part_is_refused_though_a_real_cut_does_not_use_it(
    proved: Proved, condition: str
) -> None:
    certificate = proved("real-set-plain")
    w = certificate["proof"]["blocks"][-1][condition]
    skew = w[0][0] + w[1][1]
    w[0][1] += skew
    w[1][0] -= skew
    rows = range(len(w))
    assert is_positive_semidefinite(
        [[Fraction(w[i][j]) + Fraction(w[j][i]) for j in rows] for i in rows]
    )
    assert_refused(certificate, f"{condition} is not a positive semidefinite multiplier")


def test_only_an_equality_takes_any_multiplier(proved: Proved) -> None:
    for cut in ([0.0, 0, 0, 0], [0, 0, 1.0, 0]):
        certificate = proved("real-set-plain")
        add_cut(certificate, cut)["decrease"][0][0] = -1
        assert_valid(certificate)
    for cut in ([1e-300, 0, 1, 0], [0, 1e-300, 1, 0], [0, 0, 1, 1e-300]):
        certificate = proved("real-set-plain")
        add_cut(certificate, cut)["decrease"][0][0] = -1
        assert_refused(certificate, "semidefinite multiplier")


@pytest.mark.parametrize(
    ("name", "change", "reason"),
    [
        ("monotone-set-unprojected", {"scheme": "five"}, "length"),
        ("monotone-set-momentum", {"scheme": "unprojected"}, "length"),
        ("real-set-unprojected", {"scheme": "five"}, "length"),
        ("real-set-momentum", {"scheme": "unprojected"}, "length"),
        ("monotone-free-extra", {"scheme": "unprojected"}, "eta is not 0"),
        ("monotone-set-extra", {"scheme": "unprojected"}, "eta is not 0"),
        ("monotone-set-plain", {"format": 1}, "length"),
        ("monotone-set-extra", {"format": 1}, "length"),
        ("real-free-plain", {"format": 1}, "length"),
        ("monotone-free-unprojected", {"format": 1}, "unknown in format 1"),
        ("guard", {"format": 1}, "another format|unknown in format 1"),
        ("theorem", {"format": 3}, "format"),
        ("theorem", {"shape": [[-1, 1, 0, 0]]}, "takes no shape"),
        ("monotone-free-plain", {"shape": [[-1, 1, 0, 0]]}, "blocks"),
        ("monotone-free-plain", {"shape": []}, "1 to 16 cuts"),
        ("real-free-plain", {"shape": [[-1, 1, 0]]}, "a cut is not a list"),
        ("real-free-plain", {"constrained": True}, "length"),
        ("monotone-set-unprojected-plain", {"parameters": {"tau": 0.1}}, "alpha"),
    ],
)
def test_a_changed_claim_is_refused(proved: Proved, name: str, change: Json, reason: str) -> None:
    assert_refused(proved(name) | change, reason)


@pytest.mark.parametrize("name", ["monotone-set-unprojected", "real-set-unprojected", "guard"])
def test_unprojected_takes_no_eta(proved: Proved, name: str) -> None:
    certificate: Json = proved(name) | {"scheme": "unprojected"}
    certificate["parameters"]["eta"] = 0
    assert_valid(certificate)
    certificate["parameters"]["eta"] = 1e-300
    assert_refused(certificate, "eta is not 0")


def test_unprojected_takes_no_theorem(proved: Proved) -> None:
    theorem = {"proof": "theorem-2.1", "parameters": {"alpha": 1 / 6, "tau": 1 / 7.2}}
    certificate = proved("theorem") | theorem | {"rate": 0.9, "constant": 2}
    assert_valid(certificate)
    assert_refused(certificate | {"scheme": "unprojected"}, "scheme five")


@pytest.mark.parametrize("name", ["theorem", "real-set-plain", "guard"])
@pytest.mark.parametrize("member", ["noise", "schedule"])
def test_only_null_stands_for_no_noise_or_schedule(proved: Proved, name: str, member: str) -> None:
    assert_valid(proved(name) | {member: None})
    for value in (0, False, [], [1], {"a": 1}):
        assert_refused(proved(name) | {member: value, "floor": 1}, member)


def test_no_shape_may_be_written_out(proved: Proved) -> None:
    certificate: Json = proved("monotone-set-plain") | {"shape": None}
    certificate["proof"]["blocks"] = []
    assert_valid(certificate)


def test_a_fallback_of_another_shape_is_refused(proved: Proved) -> None:
    certificate = proved("guard-shape")
    shape = certificate["shape"]
    for other in (None, shape[:-1], shape[::-1], [*shape, [1, 0, 0, 0]]):
        assert_refused(certificate | {"shape": other}, "another shape")
    assert_refused(proved("guard") | {"shape": shape}, "another shape")
    assert_refused(certificate | {"constant": below(certificate["constant"])}, "guard's")


@pytest.mark.parametrize(("outer", "inner"), [(1, 2), (2, 1)])
def test_a_fallback_of_another_format_is_refused(proved: Proved, outer: int, inner: int) -> None:
    # A theorem is valid in both formats, so nothing else is wrong with these.
    def guard(outer: int, inner: int) -> Json:
        fallback = proved("theorem") | {"format": inner}
        proof = {"type": "guarded", "allowance": 1, "rate_per_evaluation": 0.999}
        claim = {"format": outer, "rate": None, "constant": 1e4}
        return fallback | claim | {"proof": proof | {"fallback": fallback}}

    assert_valid(guard(outer, outer))
    assert_refused(guard(outer, inner), "another format")


@pytest.mark.parametrize("name", ["complex-set-plain", "guard-shape"])
def test_a_member_of_the_wrong_type_is_refused_with_a_reason(proved: Proved, name: str) -> None:
    assert_junk_is_refused(proved(name))
