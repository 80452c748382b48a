"""The three Gram bases of each scheme and their states, as docs/certificates.md builds them."""

from dataclasses import dataclass, field, replace
from fractions import Fraction

from claims import FIVE, Claim
from forms import Form, Vector, inner
from gram_basis import GramBasis, Point


@dataclass(frozen=True)
class State:
    vectors: list[Vector]
    values: list[Form]


@dataclass(frozen=True)
class NoisyStep:
    """The noise of a condition's advance, and the products whose expectation is 0, in order."""

    w: Vector
    products: list[Form]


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
    noisy_steps: dict[str, NoisyStep] = field(default_factory=dict)


@dataclass(frozen=True)
class Position:
    """The points of one iteration of five or unprojected. Without an extra point, h is z.

    `noise` is that of the step which led to z.
    """

    previous: Point
    z: Point
    h: Point
    noise: Vector = field(default_factory=Vector)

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
        for point in [self.h] if claim.sets_only else [self.z, *extra]:
            if point.normal is not None:
                vectors.append(point.normal)
                if not claim.sets_only and point.step > 0:
                    values.append(point.g)
        if remembers_noise(claim):
            vectors.append(self.noise)
        return State(vectors, values)


def remembers_noise(claim: Claim) -> bool:
    """Optimism uses each evaluation a second time, and its noise with it."""
    return claim.noise is not None and claim.parameters["tau"] != 0


def noisy_steps(
    claim: Claim, before: Position, after: Position, first: Position
) -> dict[str, NoisyStep]:
    def products(w: Vector, at: Point) -> list[Form]:
        return [inner(w, at.x), inner(w, at.operator)]

    decrease = [inner(after.noise, x) for x in before.state(claim).vectors]
    if remembers_noise(claim):
        decrease += products(before.noise, before.previous)
    return {
        "decrease": NoisyStep(after.noise, decrease),
        "start": NoisyStep(first.noise, products(first.noise, first.previous)),
    }


def five(claim: Claim) -> Model:
    """The model of scheme five or unprojected."""
    alpha, beta, gamma, eta, tau = (claim.parameters[name] for name in FIVE)
    unprojected, noisy = claim.scheme == "unprojected", claim.noise is not None
    if claim.shape and not noisy and eta == 0 and (unprojected or not claim.constrained):
        tau, beta = tau + alpha * beta, Fraction(0)
    has_extra_point = beta != 0 or eta != 0
    has_normal = claim.constrained and not (claim.sets_only and has_extra_point)
    late = has_normal or noisy

    def extend(basis: GramBasis, previous: Point, z: Point) -> Position:
        at = Position(previous, z, z)
        if not has_extra_point:
            return at
        target = z.x + beta * at.momentum() - eta * z.operator
        return replace(at, h=basis.point(target) if unprojected else basis.project(target, eta))

    def advance(basis: GramBasis, at: Position) -> Position:
        w = basis.unknown() if noisy else Vector()
        # A first step has no earlier evaluation, so its noise does not enter by optimism.
        optimism = Vector() if at.previous is at.z else at.optimism() + w - at.noise
        target = at.z.x - alpha * (at.h.operator + w) + gamma * at.momentum() - tau * optimism
        return replace(extend(basis, at.z, basis.project(target, alpha)), noise=w)

    def anywhere(basis: GramBasis) -> Position:
        previous = basis.point(basis.unknown())
        z = basis.point(basis.unknown(), basis.unknown() if has_normal else None, alpha)
        at = extend(basis, previous, z)
        return replace(at, noise=basis.unknown()) if remembers_noise(claim) else at

    decrease, positive, start = GramBasis(claim), GramBasis(claim), GramBasis(claim)
    before, origin = anywhere(decrease), start.point(start.unknown())
    first = Position(origin, origin, origin) if late and eta == 0 else extend(start, origin, origin)
    if late:
        first = advance(start, first)
    after = advance(decrease, before)
    return Model(
        decrease=decrease,
        before=before.state(claim),
        after=after.state(claim),
        positive=positive,
        state=anywhere(positive).state(claim),
        start=start,
        origin=origin.x,
        first=first.state(claim),
        late=late,
        noisy_steps=noisy_steps(claim, before, after, first) if noisy else {},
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
