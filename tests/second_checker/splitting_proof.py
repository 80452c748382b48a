"""Checks the promise of a splitting."""

from fractions import Fraction

from claims import has_format, read_head_start
from members import RefusalError, as_number, require
from rounding import power_rounded_up, rounded_up

MAX_EVALUATIONS = 2**53


def read_measure(file: dict[str, object]) -> Fraction | None:
    """The spread of a promise on the distance, and None for one on the residual."""
    if file.get("measure") == "residual":
        require(file.get("spread") is None, "the measure residual has no spread")
        return None
    require(file.get("measure") == "distance", "the measure is unknown")
    spread = as_number(file.get("spread"), "the spread")
    require(spread >= 1, "the spread is below 1")
    return spread


def check_splitting(file: dict[str, object]) -> Fraction | None:
    """Returns the rate per evaluation, or None where no linear rate is claimed."""
    require(has_format(file, 3), "the certificate has another format")
    head_start, spread = read_head_start(file.get("head_start")), read_measure(file)
    c, tolerance = (as_number(file.get(name), name) for name in ("contraction", "tolerance"))
    require(0 < c <= 1, "the contraction is not above 0 and at most 1")
    require(0 < tolerance < 1, "the tolerance is not between 0 and 1")
    promise = file.get("evaluations")
    if c == 1:
        require(promise is None, "a contraction of 1 promises no evaluations")
        return None
    if type(promise) is not int or promise > MAX_EVALUATIONS:
        raise RefusalError("evaluations is not an integer of at most 2^53")
    steps = promise - head_start - (3 if spread is None else 2)
    require(steps >= 1, "the promise is too short for the head start")
    power = power_rounded_up(c, steps)
    square = power**2 if spread is None else spread * (2 * power / (1 - c)) ** 2
    require(square <= tolerance**2, "the promise is too short for the tolerance")
    return rounded_up(c**2)
