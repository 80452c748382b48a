"""The members of a cocktail that running it takes, checked once. All others are ignored."""

import sys
from collections.abc import Mapping
from dataclasses import dataclass, fields
from numbers import Real
from typing import Any

from ._shape import MAX_CUTS, Cut, is_empty

FORMAT = 2
"""The newest format that this release reads."""

_LARGEST = sys.float_info.max


@dataclass(frozen=True)
class Five:
    alpha: float
    beta: float
    gamma: float
    eta: float
    tau: float

    @property
    def evaluations(self) -> int:
        return 1 if self.eta == 0 and (self.beta == 0 or self.tau == 0) else 2


@dataclass(frozen=True)
class Unprojected(Five):
    """Scheme five with η = 0, and with an extra point that may lie outside the set."""


@dataclass(frozen=True)
class Nine:
    """The free parameters: t₁ is 1 − t₂ and t₇ is 1 − t₈, exactly."""

    t2: float
    t3: float
    t4: float
    t5: float
    t6: float
    t8: float
    t9: float

    @property
    def evaluations(self) -> int:
        return 2


@dataclass(frozen=True)
class Guard:
    fallback: Five | Nine
    allowance: float
    rate_per_evaluation: float


@dataclass(frozen=True)
class Plan:
    parameters: Five | Nine
    guard: Guard | None
    minimization: bool
    constrained: bool
    mu: float
    lipschitz: float
    tolerance: float
    shape: tuple[Cut, ...] = ()
    """If there are cuts, the guarantee is only for the affine operators that meet them."""

    @property
    def uses_nine(self) -> bool:
        fallback = self.guard.fallback if self.guard else None
        return isinstance(self.parameters, Nine) or isinstance(fallback, Nine)

    def check_projection(self, force: bool) -> None:
        """Raises unless the plan may run on a set."""
        if self.uses_nine:
            raise ValueError(
                "The nine-parameter scheme cannot run on a set. Tune a cocktail of scheme five."
            )
        if not self.constrained and not force:
            raise not_covered("it is for a free set, and the problem has a projection")


def not_covered(reason: str, remedy: str = "Tune a cocktail for it") -> ValueError:
    return ValueError(
        f"The guarantee does not cover this problem: {reason}. {remedy}, or give force=True."
    )


def checked_tolerance(tolerance: float) -> float:
    if not 1e-12 <= tolerance <= 0.1:
        raise ValueError(f"tolerance is {tolerance!r}. Give a number from 1e-12 to 0.1.")
    return tolerance


def _is_finite(value: Any) -> bool:
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    # Not by math.isfinite, which raises for an integer that no double holds.
    return is_number and abs(value if isinstance(value, int) else float(value)) <= _LARGEST


class _Object:
    """A JSON object that knows its place in the cocktail, for messages."""

    def __init__(self, members: Mapping[str, Any], place: str = "") -> None:
        self._members = members
        self._place = place

    def has(self, name: str) -> bool:
        return self._members.get(name) is not None

    def wrong(self, name: str, wanted: str) -> ValueError:
        found = f"{self._members[name]!r:.60}" if name in self._members else "missing"
        return ValueError(f"The cocktail's {self._place}{name} is {found}. It must be {wanted}.")

    def child(self, name: str) -> "_Object":
        value = self._members.get(name)
        if not isinstance(value, Mapping):
            raise self.wrong(name, "an object")
        return _Object(value, f"{self._place}{name}.")

    def choice(self, name: str, *choices: object) -> object:
        if self._members.get(name) not in choices:
            raise self.wrong(name, " or ".join(map(str, choices)))
        return self._members[name]

    def number(self, name: str, default: float | None = None) -> float:
        value: Any = self._members.get(name, default)
        if not _is_finite(value):
            raise self.wrong(name, "a finite number")
        return float(value)

    def cuts(self, name: str) -> tuple[Cut, ...]:
        rows = self._members.get(name)
        if rows is None:
            return ()
        if not (isinstance(rows, list | tuple) and 1 <= len(rows) <= MAX_CUTS):
            raise self.wrong(name, f"null, or a list of 1 to {MAX_CUTS} cuts")
        for index, row in enumerate(rows):
            if not (isinstance(row, list | tuple) and len(row) == 4 and all(map(_is_finite, row))):
                item = f"{name}[{index}]"
                wanted = "four finite numbers, [a, Re b, Im b, c]"
                raise _Object({item: row}, self._place).wrong(item, wanted)
        return tuple(Cut(*map(float, row)) for row in rows)

    def refuse(self, *names: str) -> None:
        """For members that change the run or its guarantee, so that ignoring them is wrong."""
        for name in filter(self.has, names):
            raise ValueError(
                f"The cocktail has {self._place}{name}, which this release cannot run. "
                "Upgrade cocktail-tuner."
            )


def _parameters(recipe: _Object, format: float) -> Five | Nine:
    scheme = recipe.choice("scheme", "five", "nine", "unprojected")
    given = recipe.child("parameters")
    if scheme == "five":
        return Five(*(given.number(field.name, 0.0) for field in fields(Five)))
    if scheme == "unprojected":
        if format < 2:
            raise recipe.wrong("scheme", "five or nine in format 1. Tune it again, with format=2")
        if given.number("eta", 0.0) != 0:
            raise given.wrong(
                "eta",
                "0 in scheme unprojected, or the solution on a set is not a fixed point. "
                "Tune a cocktail of scheme five to use eta",
            )
        return Unprojected(*(given.number(field.name, 0.0) for field in fields(Five)))
    for name, partner in ("t1", "t2"), ("t7", "t8"):
        needed = 1 - given.number(partner, 0.0)
        if abs(given.number(name, needed) - needed) > 1e-12:
            raise given.wrong(name, f"1 - {partner}, or the minimiser is not a fixed point")
    return Nine(*(given.number(field.name, 0.0) for field in fields(Nine)))


def _guard(guard: _Object, format: float) -> Guard:
    allowance, rate = guard.number("allowance"), guard.number("rate_per_evaluation")
    if allowance < 1:
        raise guard.wrong("allowance", "at least 1")
    if not 0 < rate < 1:
        raise guard.wrong("rate_per_evaluation", "between 0 and 1")
    return Guard(_parameters(guard.child("fallback"), format), allowance, rate)


def read_plan(document: Mapping[str, Any]) -> Plan:
    cocktail = _Object(document)
    if not cocktail.has("format"):
        raise ValueError(
            "This is not a cocktail: it has no format. Save one with cocktail tune --output."
        )
    format = cocktail.number("format")
    if format > FORMAT:
        raise ValueError(
            f"The cocktail's format is {document['format']}, and this release reads up to "
            f"{FORMAT}. Upgrade cocktail-tuner."
        )
    cocktail.refuse("scaling", "schedule")
    if cocktail.has("problem"):
        cocktail.child("problem").refuse("l1")
    guarantee = cocktail.child("guarantee")
    guarantee.refuse("noise")
    mu, lipschitz = guarantee.number("mu"), guarantee.number("lipschitz")
    if not 0 < mu <= lipschitz:
        raise guarantee.wrong("mu", "above 0, and at most lipschitz")
    is_guarded = guarantee.choice("type", "theorem", "lyapunov", "guarded") == "guarded"
    tolerance = guarantee.number("tolerance") if guarantee.has("tolerance") else 1e-6
    has_guard = is_guarded or cocktail.has("guard")
    plan = Plan(
        parameters=_parameters(cocktail, format),
        guard=_guard(cocktail.child("guard"), format) if has_guard else None,
        minimization=guarantee.choice("kind", "monotone", "minimization") == "minimization",
        constrained=bool(guarantee.choice("constrained", True, False)),
        mu=mu,
        lipschitz=lipschitz,
        tolerance=checked_tolerance(tolerance),
        shape=guarantee.cuts("shape"),
    )
    if plan.uses_nine and (plan.constrained or not plan.minimization):
        raise ValueError(
            "The cocktail uses scheme nine, which needs kind minimization and a free set. "
            "Tune a cocktail of scheme five."
        )
    if plan.shape and is_empty(plan.shape, mu, lipschitz, plan.minimization):
        raise ValueError(
            "No operator of the guarantee's kind, mu and lipschitz meets all the cuts of the "
            "cocktail's guarantee.shape, so it promises nothing. Tune it again with "
            "assume='shape', which takes the cuts from the instances."
        )
    return plan
