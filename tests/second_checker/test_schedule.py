"""The binary and the second checker must reach the same verdict on each schedule."""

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
from claims import read_claim
from members import RefusalError
from rounding import rounded_up
from schedule_proof import Map, check_stage, compose

# Neither L nor s is 1, so that a noise which is scaled wrongly shows.
CLASS = "--mu 0.6 --lipschitz 3 --noise 0.7"
STAGES = {
    "long": f"{CLASS} --constrained --alpha 0.06 --gamma 0.02 --tau 0.05",
    "middle": f"{CLASS} --constrained --alpha 0.03 --gamma 0.2",
    "short": f"{CLASS} --constrained --alpha 0.01",
}
# Each is valid by itself, and differs from "short" in one thing.
STRANGERS = {
    "mu": "--mu 0.7 --lipschitz 3 --noise 0.7 --constrained",
    "lipschitz": "--mu 0.6 --lipschitz 2.9 --noise 0.7 --constrained",
    "noise": "--mu 0.6 --lipschitz 3 --noise 0.6 --constrained",
    "units": "--mu 1.2 --lipschitz 6 --noise 1.4 --constrained",
    "exact": "--mu 0.6 --lipschitz 3 --constrained",
    "free": CLASS,
    "kind": f"{CLASS} --constrained --kind minimization",
    "scheme": f"{CLASS} --constrained --scheme unprojected",
    "shape": f"{CLASS} --constrained --shape [[-1.2,3.6,0,-1]]",
}
TUNE = {
    "tuned": f"{CLASS} --horizon 300",
    "tuned-minimization": f"{CLASS} --horizon 1000 --kind minimization --set orthant",
    "tuned-scaled": "PROBLEM --noise 0.7 --horizon 300 --scaling jacobi --assume constants",
    # A shape is kept only if it promises as little as mu does, so mu is well below the matrix's.
    "tuned-shape": "PROBLEM --noise 0.7 --horizon 300 --mu 0.2 --scaling none --assume shape",
}
SCALING = {"spread": 4, "largest": 0.3}


@pytest.fixture(scope="session")
def proved(tmp_path_factory: pytest.TempPathFactory) -> Proved:
    """Gives a fresh copy of the binary's certificate for a named case."""
    folder = tmp_path_factory.mktemp("schedules")
    problem = folder / "problem.json"
    instance = {"type": "affine", "matrix": [[50, 4], [-2, 2]], "offset": [-1, 2]}
    problem.write_text(json.dumps({"set": {"type": "orthant"}, "instances": [instance]}))
    certify = STAGES | {name: f"{flags} --alpha 0.01" for name, flags in STRANGERS.items()}
    commands = {name: ["certify", *flags.split()] for name, flags in certify.items()}
    for name, flags in TUNE.items():
        words = [str(problem) if word == "PROBLEM" else word for word in flags.split()]
        commands[name] = ["tune", *words, "--budget", "40", "--no-baselines", "--threads", "1"]
    return prover(commands, folder)


def tightened(certificate: Json) -> Json:
    """The schedule with the least numbers that the second checker takes for its stages."""
    claim = read_claim(certificate)
    stages = [check_stage(claim, stage) for stage in certificate["schedule"]]
    least = compose(stages, Fraction(certificate["rate"]), claim.noise, claim.spread or 1)
    constant, floor, factor, horizon_floor = (float(rounded_up(x)) for x in least)
    horizon = sum(stage.evaluations for stage in stages)
    at_horizon = {"evaluations": horizon, "factor": factor, "floor": horizon_floor}
    return certificate | {"constant": constant, "floor": floor, "at_horizon": at_horizon}


def schedule(proved: Proved, lengths: list[tuple[str, int]], scaling: Json | None = None) -> Json:
    stages = [{"evaluations": n, "certificate": proved(name)} for name, n in lengths]
    claims = [stage["certificate"] for stage in stages]
    for claim in claims if scaling else []:
        claim |= {"scaling": dict(scaling), "constant": scaling["spread"] * claim["constant"]}
    outer = {"rate": max(claim["rate"] for claim in claims), "proof": {"type": "schedule"}}
    return tightened(json.loads(json.dumps(claims[0] | outer | {"schedule": stages})))


@pytest.fixture
def three(proved: Proved) -> Json:
    return schedule(proved, [("long", 30), ("middle", 45), ("short", 101)])


def assert_tight(certificate: Json) -> None:
    assert_valid(certificate)
    for name in "constant", "floor":
        assert_refused(certificate | {name: below(certificate[name])}, f"the {name} is below")
    for name in "factor", "floor":
        lower = certificate["at_horizon"] | {name: below(certificate["at_horizon"][name])}
        assert_refused(certificate | {"at_horizon": lower}, f"at_horizon.{name} is below")


@pytest.mark.parametrize("name", TUNE)
def test_both_accept_what_the_binary_tunes(proved: Proved, name: str) -> None:
    certificate = proved(name)
    assert certificate["proof"]["type"] == "schedule"
    assert f"--horizon {certificate['at_horizon']['evaluations']}" in TUNE[name]
    assert bool(certificate.get("scaling")) == ("jacobi" in TUNE[name])
    assert bool(certificate.get("shape")) == ("shape" in TUNE[name])
    assert_valid(certificate)
    assert_tight(tightened(certificate))


@pytest.mark.parametrize("scaling", [None, SCALING], ids=["plain", "scaled"])
@pytest.mark.parametrize(
    "lengths",
    [
        [("long", 1)],
        [("middle", 2)],
        [("long", 30), ("middle", 45), ("short", 101)],
        [("short", 7), ("long", 1), ("middle", 1), ("long", 64)],
        [("middle", 1), ("middle", 3), ("middle", 1)],  # The constants pile up.
        [("long", 10**9), ("short", 10**9), ("middle", 10**9 - 1)],  # The factor underflows.
    ],
    ids=str,
)
def test_the_bounds_are_exact_to_the_last_bit(
    proved: Proved, lengths: list[tuple[str, int]], scaling: Json | None
) -> None:
    assert_tight(schedule(proved, lengths, scaling))


def test_the_rate_is_at_least_every_stage_s(three: Json) -> None:
    assert_refused(three | {"rate": below(three["rate"])}, "the rate is below a stage's")
    assert_refused(three | {"rate": 1}, "between 0 and 1")
    assert_tight(tightened(three | {"rate": below(1)}))


def test_a_schedule_has_1_to_64_stages(proved: Proved) -> None:
    assert_valid(schedule(proved, [("short", 5)] * 64))
    certificate = schedule(proved, [("short", 5)])
    for stages in certificate["schedule"] * 65, [], None:
        generous = {"evaluations": 5 * len(stages or []), "factor": 1e300, "floor": 1e300}
        claim = {"schedule": stages, "constant": 1e300, "floor": 1e300, "at_horizon": generous}
        assert_refused(certificate | claim, "1 to 64 stages")


@pytest.mark.parametrize("length", [0, -1, 10**9 + 1, 101.0, 100.5, True, "101", None], ids=repr)
def test_a_length_is_an_integer_in_range(three: Json, length: object) -> None:
    three["schedule"][2]["evaluations"] = length
    if type(length) is int:
        three["at_horizon"] = {"evaluations": 75 + length, "factor": 1e9, "floor": 1e9}
    assert_refused(three, "not an integer from 1")


@pytest.mark.parametrize("horizon", [175, 177, 176.0, None], ids=repr)
def test_the_horizon_is_the_sum_of_the_lengths(three: Json, horizon: object) -> None:
    assert three["at_horizon"]["evaluations"] == 176
    three["at_horizon"]["evaluations"] = horizon
    assert_refused(three, "not the sum")


@pytest.mark.parametrize(("moved", "reason"), [(1, "factor is below"), (-1, "floor is below")])
def test_a_moved_boundary_is_refused(three: Json, moved: int, reason: str) -> None:
    three["schedule"][0]["evaluations"] -= moved
    three["schedule"][2]["evaluations"] += moved
    assert_refused(three | {"constant": 1e9, "floor": 1e9}, f"at_horizon.{reason}")


@pytest.mark.parametrize("name", STRANGERS)
def test_a_stage_of_another_class_is_refused(proved: Proved, three: Json, name: str) -> None:
    assert_valid(proved(name))
    three["schedule"][2]["certificate"] = proved(name)
    three["at_horizon"] |= {"factor": 1e9, "floor": 1e9}
    assert_refused(three | {"rate": 0.9999, "constant": 1e9, "floor": 1e9}, "another setting")


@pytest.mark.parametrize(
    "scaling", [None, SCALING | {"spread": below(4)}, SCALING | {"largest": below(0.3)}], ids=str
)
def test_a_stage_of_another_scaling_is_refused(proved: Proved, scaling: Json | None) -> None:
    certificate = schedule(proved, [("long", 30), ("short", 101)], SCALING)
    assert_refused(certificate | {"scaling": scaling}, "another setting")
    stage = certificate["schedule"][1]["certificate"]
    stage["scaling"] = scaling
    assert_valid(stage)
    assert_refused(certificate, "another setting")


def test_a_scaled_schedule_needs_its_largest_weight(proved: Proved) -> None:
    certificate = proved("tuned-scaled")
    for claim in certificate, *(stage["certificate"] for stage in certificate["schedule"]):
        del claim["scaling"]["largest"]
    assert_refused(certificate, "largest is not a number")


@pytest.mark.parametrize("index", range(3))
def test_each_stage_is_checked_whole(three: Json, index: int) -> None:
    stage = three["schedule"][index]
    valid = stage["certificate"]
    for change, reason in [
        ({"floor": valid["floor"] / 2}, "the floor is below the proof's"),
        ({"rate": valid["rate"] ** 2}, "decrease"),
        ({"parameters": valid["parameters"] | {"eta": 1e-300}}, "one evaluation"),
        ({"proof": "theorem-2.1"}, "Lyapunov"),
        ({"schedule": []}, "a proof of the type schedule"),
        ({"format": 1}, "another format"),
    ]:
        stage["certificate"] = valid | change
        assert_refused(three, reason)


def test_a_stage_is_not_itself_a_schedule(proved: Proved, three: Json) -> None:
    three["schedule"][2]["certificate"] = schedule(proved, [("short", 101)])
    assert_refused(three, "no Lyapunov proof")


def test_the_parameters_are_the_first_stage_s(three: Json) -> None:
    given = three["parameters"]
    assert_valid(three | {"parameters": {name: x for name, x in given.items() if x} | {"note": 1}})
    for other in three["schedule"][1]["certificate"]["parameters"], given | {"tau": above(0.05)}:
        assert_refused(three | {"parameters": other}, "not the first stage's")


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"noise": None}, "a schedule needs noise"),
        ({"noise": above(0.7)}, "another setting"),
        ({"format": 1}, "a schedule needs noise"),
        ({"floor": None}, "floor is not a number"),
        ({"at_horizon": None}, "at_horizon is not an object"),
        ({"rate": None}, "rate is not a number"),
    ],
)
def test_a_changed_claim_is_refused(three: Json, change: Json, reason: str) -> None:
    assert_refused(three | change, reason)


def test_the_first_stage_s_proof_does_not_cover_a_schedule(three: Json) -> None:
    first = three["schedule"][0]["certificate"]
    assert_refused(first | {"schedule": three["schedule"]}, "a proof of the type schedule")


def test_a_fallback_is_no_schedule(proved: Proved, three: Json) -> None:
    proof = {"type": "guarded", "allowance": 1, "rate_per_evaluation": 0.9999, "fallback": three}
    guard = proved("exact") | {"rate": None, "constant": 1e12, "proof": proof}
    assert_refused(guard, "the fallback has noise")


def test_a_bound_above_every_double_is_refused(proved: Proved) -> None:
    certificate = schedule(proved, [("short", 1), ("short", 1)])
    certificate["schedule"][1]["certificate"]["constant"] = 1e200
    assert_tight(tightened(certificate))
    certificate["schedule"][0]["certificate"]["constant"] = 1e200
    assert_refused(certificate, "above every double")


def test_a_member_of_the_wrong_type_is_refused_with_a_reason(proved: Proved) -> None:
    assert_junk_is_refused(schedule(proved, [("short", 5)], SCALING))


@pytest.mark.parametrize("n", [0, 1, 2, 7, 100])
def test_the_power_of_a_map_is_just_above_the_geometric_sum(n: int) -> None:
    a, b = Fraction(0.9), Fraction(0.1)
    for rounded, exact in zip(Map(a, b).power(n), (a**n, b * (1 - a**n) / (1 - a)), strict=True):
        assert exact <= rounded <= exact * (1 + Fraction(n, 2**51))


def test_rounding_up_reaches_both_ends_of_the_doubles() -> None:
    largest = Fraction(below(float("inf")))
    assert rounded_up(Fraction(1, 10**400)) == 5e-324
    assert rounded_up(largest - 1) == largest
    with pytest.raises(RefusalError, match="above every double"):
        rounded_up(largest + 1)
