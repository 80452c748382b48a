"""The three Gram bases of each scheme and their states, as docs/certificates.md builds them."""

from dataclasses import dataclass, replace
from fractions import Fraction

from claims import FIVE, Claim
from forms import Form, Vector
from gram_basis import GramBasis, Point


@dataclass(frozen=True)
class State:
    vectors: list[Vector]
    values: list[Form]


@dataclass(frozen=True)
class Model:
    """Three Gram bases, each followed by the states that belong to it."""

    decrease: GramBasis
    before: State
    after: State
    positive: GramBasis
    state: State
    start: GramBasis
    origin: Vector
    first: State
    late: bool = False


@dataclass(frozen=True)
class Position:
    """The points of one iteration of five or unprojected. Without an extra point, h is z."""

    previous: Point
    z: Point
    h: Point

    def momentum(self) -> Vector:
        return self.z.x - self.previous.x

    def optimism(self) -> Vector:
        return self.z.operator - self.previous.operator

    def state(self, claim: Claim) -> State:
        extra = [] if self.h is self.z else [self.h]
        vectors = [self.z.x, self.momentum(), self.z.operator, self.optimism()]
        vectors += [h.operator for h in extra]
        values = []
        if claim.minimization and not claim.shape:
            values += [point.f for point in (self.z, self.previous, *extra)]
        for point in [self.h] if claim.format == 1 else [self.z, *extra]:
            if point.normal is not None:
                vectors.append(point.normal)
                if claim.format == 2 and point.step > 0:
                    values.append(point.g)
        return State(vectors, values)


def five(claim: Claim) -> Model:
    """The model of scheme five or unprojected."""
    alpha, beta, gamma, eta, tau = (claim.parameters[name] for name in FIVE)
    unprojected = claim.scheme == "unprojected"
    if claim.shape and eta == 0 and (unprojected or not claim.constrained):
        tau, beta = tau + alpha * beta, Fraction(0)
    has_extra_point = beta != 0 or eta != 0
    late = claim.constrained and (claim.format == 2 or not has_extra_point)

    def extend(basis: GramBasis, previous: Point, z: Point) -> Position:
        at = Position(previous, z, z)
        if not has_extra_point:
            return at
        target = z.x + beta * at.momentum() - eta * z.operator
        return replace(at, h=basis.point(target) if unprojected else basis.project(target, eta))

    def advance(basis: GramBasis, at: Position) -> Position:
        target = at.z.x - alpha * at.h.operator + gamma * at.momentum() - tau * at.optimism()
        return extend(basis, at.z, basis.project(target, alpha))

    def anywhere(basis: GramBasis) -> Position:
        previous = basis.point(basis.unknown())
        z = basis.point(basis.unknown(), basis.unknown() if late else None, alpha)
        return extend(basis, previous, z)

    decrease, positive, start = GramBasis(claim), GramBasis(claim), GramBasis(claim)
    before, origin = anywhere(decrease), start.point(start.unknown())
    first = Position(origin, origin, origin) if late and eta == 0 else extend(start, origin, origin)
    return Model(
        decrease=decrease,
        before=before.state(claim),
        after=advance(decrease, before).state(claim),
        positive=positive,
        state=anywhere(positive).state(claim),
        start=start,
        origin=origin.x,
        first=(advance(start, first) if late else first).state(claim),
        late=late,
    )


def nine(claim: Claim) -> Model:
    def state(x: Point, v: Vector) -> State:
        return State([x.x, v, x.operator], [] if claim.shape else [x.f])

    t = claim.parameters
    decrease, positive, start = GramBasis(claim), GramBasis(claim), GramBasis(claim)
    x, v = decrease.point(decrease.unknown()), decrease.unknown()
    y = decrease.point(x.x + t["t2"] * (v - x.x))
    z = decrease.point(y.x - t["t3"] * y.operator)
    next_x = decrease.point(
        y.x - t["t4"] * z.operator - t["t5"] * (z.operator - y.operator) + t["t6"] * (z.x - y.x)
    )
    origin = start.point(start.unknown())
    return Model(
        decrease=decrease,
        before=state(x, v),
        after=state(next_x, v + t["t8"] * (y.x - v) - t["t9"] * y.operator),
        positive=positive,
        state=state(positive.point(positive.unknown()), positive.unknown()),
        start=start,
        origin=origin.x,
        first=state(origin, origin.x),
    )
