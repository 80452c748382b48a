"""The binary and the second checker must reach the same verdict on a splitting's promise."""

import math

import pytest
from both_checkers import Json, assert_junk_is_refused, assert_refused, assert_valid


def least(c: float, spread: float | None, head_start: int = 200) -> Json:
    """The page's formula with logarithms, which none of these cases brings near a tie."""
    factor = 1.0 if spread is None else math.sqrt(spread) * 2 / (1 - c)
    steps = max(1, math.ceil(math.log(1e-6 / factor) / math.log(c))) + (spread is None)
    return {
        "format": 3,
        "head_start": head_start,
        "contraction": c,
        "measure": "residual" if spread is None else "distance",
        "spread": spread,
        "tolerance": 1e-6,
        "evaluations": head_start + 2 + steps,
        "proof": {"type": "splitting"},
    }


@pytest.mark.parametrize("c", [1e-9, 0.3, 0.95, 1 - 1e-6])
@pytest.mark.parametrize("spread", [None, 1, 3e7])
@pytest.mark.parametrize("head_start", [1, 10**9])
def test_the_least_promise_is_the_same(c: float, spread: float | None, head_start: int) -> None:
    certificate = least(c, spread, head_start)
    assert_valid(certificate)
    certificate["evaluations"] -= 1
    assert_refused(certificate, "too short")


@pytest.mark.parametrize("spread", [None, 4])
def test_a_contraction_of_1_promises_no_count(spread: float | None) -> None:
    certificate = least(0.5, spread) | {"contraction": 1}
    assert_refused(certificate, "promises no evaluations")
    assert_valid(certificate | {"evaluations": None})


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"format": 2}, "another format"),
        ({"format": 1}, "another format"),
        ({"format": 4}, "another format"),
        ({"head_start": 201}, "too short"),
        ({"head_start": 0}, "not an integer"),
        ({"head_start": 2.0}, "not an integer"),
        ({"contraction": 0.96}, "too short"),
        ({"contraction": 0}, "not above 0"),
        ({"contraction": 1.5}, "at most 1"),
        ({"tolerance": 9e-7}, "too short"),
        ({"tolerance": 1}, "between 0 and 1"),
        ({"spread": 5}, "too short"),
        ({"spread": 0.5}, "below 1"),
        ({"spread": None}, "spread is not a number"),
        ({"measure": "residual"}, "has no spread"),
        ({"evaluations": None}, "not an integer"),
        ({"evaluations": 1e4}, "not an integer"),
        ({"evaluations": 2**53 + 1}, "not an integer"),
        ({"evaluations": -5}, "too short"),
    ],
)
def test_a_changed_claim_is_refused(change: Json, reason: str) -> None:
    assert_refused(least(0.95, 4) | change, reason)


def test_junk_is_refused() -> None:
    assert_junk_is_refused(least(0.95, 4))
