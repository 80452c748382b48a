"""The formulas of the schemes and of the guard, for NumPy, PyTorch and JAX alike.

Nothing here branches on a number that JAX may trace, except through a `Cond`. The five-parameter
step is given as linear combinations, which `plus` works out anew and an optimizer in place.
"""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, Generic, NamedTuple, Protocol, TypeAlias, TypeVar

from .._plan import Five, Guard, Nine, Unprojected

BLOW_UP = 1e6
"""A residual this many times the first trips the guard at once."""

Scalar: TypeAlias = Any
"""A number or a truth value, or JAX's trace of one."""
Cond: TypeAlias = Callable[[Scalar, Callable[[], Any], Callable[[], Any]], Any]
"""Calls the first function if the condition holds, and else the second, like `jax.lax.cond`."""


class Vector(Protocol):
    def __add__(self, other: Any, /) -> Any: ...
    def __sub__(self, other: Any, /) -> Any: ...
    def __rmul__(self, factor: float, /) -> Any: ...


V = TypeVar("V", bound=Vector)


class Geometry(Protocol[V]):
    """The norm Σxᵢ²/wᵢ of a problem's weights w, and the prox of its g in that norm."""

    def norm(self, x: V) -> Scalar: ...
    def prox(self, x: V, step: Scalar) -> V:
        """The prox of step·g, which for a step of 0 is the projection on the set."""


class Problem(Geometry[V], Protocol[V]):
    def evaluate(self, x: V) -> V:
        """w∘F."""


class Multiple(NamedTuple):
    """factor·(vector − minus), or factor·vector."""

    factor: Scalar
    vector: Any
    minus: Any = None


@dataclass(frozen=True)
class Record(Generic[V]):
    """The residuals so far, and the evaluated point that had the least."""

    best: V
    """Projected on the set if it may have been outside, so F was not always evaluated here."""
    first: Scalar
    least: Scalar
    latest: Scalar


def branch(condition: Scalar, if_so: Callable[[], Any], if_not: Callable[[], Any]) -> Any:
    return if_so() if condition else if_not()


def is_zero(number: Scalar) -> bool:
    """Whether it is known to be, which a traced number never is."""
    return isinstance(number, int | float) and number == 0


def plus(x: V, multiples: Iterable[Multiple]) -> V:
    for factor, vector, minus in multiples:
        x = x + factor * (vector if minus is None else vector - minus)
    return x


def back(multiples: Iterable[Multiple]) -> list[Multiple]:
    return [Multiple(-factor, vector, minus) for factor, vector, minus in multiples]


def _present(*multiples: Multiple) -> list[Multiple]:
    return [m for m in multiples if m.vector is not None and not is_zero(m.factor)]


def to_extra_point(p: Five, motion: V | None, at_z: V | None = None) -> list[Multiple]:
    """h − z = β(z − z⁻) − ηF(z), before the prox. `motion` is z − z⁻, or None at rest."""
    return _present(Multiple(p.beta, motion), Multiple(-p.eta, at_z))


def to_next_point(
    p: Five, motion: V | None, at_h: V, at_z: V, at_previous: V | None
) -> list[Multiple]:
    """z⁺ − z = −αF(h) + γ(z − z⁻) − τ(F(z) − F(z⁻)), before the prox."""
    optimism = Multiple(-p.tau, None if at_previous is None else at_z, at_previous)
    return _present(Multiple(-p.alpha, at_h), Multiple(p.gamma, motion), optimism)


def leaves_the_set(parameters: Five | Nine) -> bool:
    """Whether the extra point can lie outside the set."""
    return isinstance(parameters, Unprojected) and parameters.beta != 0


def extra_point(
    geometry: Geometry[V],
    p: Five,
    z: V,
    motion: V | None,
    at_z: V | None,
    may_leave: Scalar,
    cond: Cond = branch,
) -> V:
    if is_zero(p.beta) and is_zero(p.eta):
        return z
    h = plus(z, to_extra_point(p, motion, at_z))
    projected: V = cond(may_leave, lambda: h, lambda: geometry.prox(h, p.eta))
    return projected


def next_point(
    geometry: Geometry[V],
    p: Five,
    z: V,
    motion: V | None,
    at_h: V,
    at_z: V,
    at_previous: V | None,
) -> V:
    return geometry.prox(plus(z, to_next_point(p, motion, at_h, at_z, at_previous)), p.alpha)


def step_nine(problem: Problem[V], t: Nine, L: float, x: V, v: V) -> tuple[V, V, V, V, V]:
    """The next x and v, then F(y), z and F(z)."""
    y = x + t.t2 * (v - x)
    at_y = problem.evaluate(y)
    z = y - t.t3 / L * at_y
    at_z = problem.evaluate(z)
    x = y - t.t4 / L * at_z - t.t5 / L * (at_z - at_y) + t.t6 * (z - y)
    v = v + (t.t8 * (y - v) - t.t9 * at_y)
    return x, v, at_y, z, at_z


def residual(geometry: Geometry[V], L: float, x: V, at_x: V) -> Scalar:
    """r(x) = ‖x − prox(x − F(x)/L)‖, with the prox of g/L."""
    return geometry.norm(x - geometry.prox(x - 1 / L * at_x, 1 / L))


def noted(
    geometry: Geometry[V],
    record: Record[V],
    probe: V,
    latest: Scalar,
    may_leave: bool,
    cond: Cond = branch,
) -> Record[V]:
    """The record after an evaluation at `probe`, whose residual was `latest`."""

    def improved() -> tuple[V, Scalar]:
        # The projection is no farther from z* than the probe, so the probe's residual bounds it.
        return geometry.prox(probe, 0.0) if may_leave else probe, latest

    best, least = cond(latest < record.least, improved, lambda: (record.best, record.least))
    return Record(best, record.first, least, latest)


def keeps_up(guard: Guard, record: Record[V], evaluations: Scalar, xp: Any = math) -> Scalar:
    """Whether the guard holds. Written so that a residual that is NaN trips it."""
    # By the logarithm, since single precision may round the rate itself to 1.
    decay = xp.exp(math.log(guard.rate_per_evaluation) / 2 * evaluations)
    is_on_time = record.least <= guard.allowance * record.first * decay
    # A minibatch can give a residual of 0, which would be on time for ever and freeze the answer.
    # If the 0 was true, a trip starts the fallback at the solution, and does no harm.
    is_credible = (record.least > 0) | (record.latest == 0)
    return is_on_time & is_credible & (record.latest <= BLOW_UP * record.first)
