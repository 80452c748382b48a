"""Rounds a rate that is a root up to a double."""

import math
from fractions import Fraction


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
