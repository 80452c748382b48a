"""A Gram basis: its unknowns, its points, and the inequalities among them in the page's order."""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from itertools import combinations, pairwise, permutations

from claims import Claim, Cut
from forms import Form, Matrix, Value, Vector, bilinear, inner, square


@dataclass(frozen=True)
class Point:
    """Its f and g are symbols, which count only where a state or an inequality takes them."""

    x: Vector
    operator: Vector
    f: Form
    g: Form
    normal: Vector | None = None
    step: Fraction = Fraction(0)


class GramBasis:
    def __init__(self, claim: Claim) -> None:
        self.claim = claim
        self.size = 0
        self.points = [Point(Vector(), Vector(), Form(), Form())]

    def unknown(self) -> Vector:
        self.size += 1
        return Vector({self.size - 1: Fraction(1)})

    def point(self, x: Vector, normal: Vector | None = None, step: Fraction = Fraction(0)) -> Point:
        f, g = (Form({Value(function, len(self.points)): Fraction(1)}) for function in "fg")
        self.points.append(Point(x, self.unknown(), f, g, normal, step))
        return self.points[-1]

    def project(self, target: Vector, step: Fraction) -> Point:
        if not self.claim.constrained:
            return self.point(target)
        normal = self.unknown()
        return self.point(target - normal, normal, step)

    def inequalities(self) -> Iterator[Form]:
        if not self.claim.shape:
            yield from self.pairs()
        yield from self.cycles() if self.claim.sets_only else self.convexity_of_g()
        yield from self.normals_of_step_0()

    def pairs(self) -> Iterator[Form]:
        sigma = self.claim.sigma
        for i, j in combinations(self.points, 2):
            d, e = i.x - j.x, i.operator - j.operator
            if self.claim.contraction is not None:
                yield self.claim.contraction**2 * square(d) - square(d - 2 * e)
            elif self.claim.minimization:
                curvature = Fraction(1, 2) * (square(e) + sigma * (square(d) - 2 * inner(d, e)))
                yield (1 - sigma) * (i.f - j.f - inner(j.operator, d)) - curvature
                yield (1 - sigma) * (j.f - i.f + inner(i.operator, d)) - curvature
            else:
                yield inner(d, e) - sigma * square(d)
                yield square(d) - square(e)

    def subgradients(self) -> dict[int, Vector]:
        """The page's m, by the number of the point. A free set has that of z* alone."""
        m = {0: Vector()}
        for number, point in enumerate(self.points):
            if point.normal is not None and point.step > 0:
                m[number] = 1 / point.step * point.normal
        return m

    def cycles(self) -> Iterator[Form]:
        m = self.subgradients()
        paths = (path for length in range(2, len(m) + 1) for path in permutations(m, length))
        for cycle in sorted(path for path in paths if path[0] == min(path)):
            edges = zip(cycle, cycle[1:] + cycle[:1], strict=True)
            yield sum((inner(m[i], self.points[i].x - self.points[j].x) for i, j in edges), Form())

    def convexity_of_g(self) -> Iterator[Form]:
        m, at = self.subgradients(), self.points
        for pair in combinations(m, 2):
            for i, j in (pair, pair[::-1]):
                yield at[i].g - at[j].g - inner(m[j], at[i].x - at[j].x)

    def normals_of_step_0(self) -> Iterator[Form]:
        for point in self.points:
            if point.normal is not None and point.step == 0:
                others = (other for other in self.points if other is not point)
                yield from (inner(point.normal, point.x - other.x) for other in others)

    def cut_form(self, cut: Cut, symmetric: Matrix, skew: Matrix) -> Form:
        """A cut times its multiplier, whose two parts are the page's A and B."""
        u = [later.x - earlier.x for earlier, later in pairwise(self.points)]
        y = [later.operator - earlier.operator for earlier, later in pairwise(self.points)]
        return (
            cut.a * bilinear(symmetric, u, u)
            + cut.re_b * bilinear(symmetric, u, y)
            + cut.c * bilinear(symmetric, y, y)
            + cut.im_b * bilinear(skew, u, y)
        )
