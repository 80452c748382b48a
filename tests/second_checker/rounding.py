"""Rounds exact numbers up to doubles."""

import math
import sys
from fractions import Fraction

from members import require


def rounded_up(x: Fraction) -> Fraction:
    """The least double that is at least x >= 0."""
    require(x <= sys.float_info.max, "a bound is above every double")
    nearest = float(x)
    return Fraction(nearest if nearest >= x else math.nextafter(nearest, math.inf))


def power_rounded_up(base: Fraction, exponent: int) -> Fraction:
    """By squaring, from the exponent's highest bit, with one rounding for each bit."""
    power = Fraction(1)
    for bit in f"{exponent:b}":
        power = rounded_up(power**2 * (base if bit == "1" else 1))
    return power


def root_rounded_up(linear: Fraction, constant: Fraction) -> Fraction:
    """The least positive double x with x^2 >= linear * x + constant."""

    def reaches(x: float) -> bool:
        return x > 0 and Fraction(x) ** 2 >= linear * Fraction(x) + constant

    x = (linear + math.sqrt(linear**2 + 4 * constant)) / 2
    while reaches(x):
        x = math.nextafter(x, 0)
    while not reaches(x):
        x = math.nextafter(x, math.inf)
    return Fraction(x)
