"""The cuts that make the shape of an affine class, and whether any operator meets them."""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import combinations
from typing import NamedTuple

MAX_CUTS = 16

NEARLY = 1e-9
"""How far λ may miss a scaled cut, so that rounding cannot empty a segment or a point."""


class Cut(NamedTuple):
    """Says of F(z) = Mz + q that a‖x‖² + Re(b̄·x*Mx) + c‖Mx‖² ≥ 0 for every complex x."""

    a: float
    re_b: float
    im_b: float
    c: float

    def scaled(self, L: float) -> "Cut":
        """The same cut for M/L, with no number above 1 in size."""
        # In fractions, since cL² can overflow.
        exact = [Fraction(x) * Fraction(L) ** k for x, k in zip(self, (0, 1, 1, 2), strict=True)]
        size = max(map(abs, exact)) or 1
        return Cut(*(float(x / size) for x in exact))

    def at(self, real: float, imaginary: float, modulus: float) -> float:
        """a + Re(b̄λ) + c|λ|², at the worse of λ and its conjugate."""
        return self.a + self.re_b * real - abs(self.im_b * imaginary) + self.c * modulus * modulus

    def __str__(self) -> str:
        return "[" + ", ".join(f"{x:.6g}" for x in self) + "]"


SYMMETRIC = Cut(0.0, 0.0, 1.0, 0.0)


def cuts_of_constants(mu: float, L: float) -> tuple[Cut, Cut]:
    """μ's cut and L's, for M/L."""
    return Cut(-mu / L, 1.0, 0.0, 0.0), Cut(1.0, 0.0, 0.0, -1.0)


def is_empty(shape: Sequence[Cut], mu: float, L: float, minimization: bool) -> bool:
    """Whether no operator of the class has the shape.

    A matrix's eigenvalues meet its cuts, and a λ that meets them is a scaled rotation that does.
    So the question is whether a region of the plane is empty. Its upper half is bounded by lines
    and by circles, of which those around a disc are centred on or below the real axis. Hence it
    has a corner, where two of these curves and the axis meet, unless it is empty.
    """
    cuts = [*cuts_of_constants(mu, L), *(cut.scaled(L) for cut in shape)]
    if minimization:
        cuts.append(SYMMETRIC)
    return not any(
        all(cut.at(x, y, math.hypot(x, y)) >= -NEARLY for cut in cuts)
        for pair in combinations([SYMMETRIC, *cuts], 2)
        for x, y in _crossings(*pair)
    )


def _dot(u: Sequence[float], v: Sequence[float]) -> float:
    return sum(p * q for p, q in zip(u, v, strict=True))


def _crossings(first: Cut, second: Cut) -> Iterator[tuple[float, float]]:
    """The points x + iy where two cuts' edges, as they run above the axis, meet or nearly do.

    With s = x² + y², an edge is a plane in (x, y, s), whether it is a circle or a line. Two
    planes share a line p + td, which meets the paraboloid at the roots of a quadratic.
    """
    # Gram–Schmidt leaves p on both planes even if they are nearly parallel.
    u, v = ([cut.re_b, -abs(cut.im_b), cut.c, cut.a] for cut in (first, second))
    if (length := math.hypot(*u[:3])) < NEARLY:
        return
    u = [entry / length for entry in u]
    for _ in range(2):
        overlap = _dot(u[:3], v[:3])
        v = [entry - overlap * along for entry, along in zip(v, u, strict=True)]
    if (length := math.hypot(*v[:3])) < NEARLY / 16:
        return
    v = [entry / length for entry in v]
    x, y, s = (-u[3] * u[i] - v[3] * v[i] for i in range(3))
    dx, dy, ds = (u[i] * v[j] - u[j] * v[i] for i, j in ((1, 2), (2, 0), (0, 1)))

    square, half, constant = dx * dx + dy * dy, x * dx + y * dy - ds / 2, x * x + y * y - s
    root = math.sqrt(max(half * half - square * constant, 0.0))
    q = -half - math.copysign(root, half)
    for numerator, denominator in (q, square), (constant, q):
        if denominator:
            yield x + numerator / denominator * dx, y + numerator / denominator * dy
