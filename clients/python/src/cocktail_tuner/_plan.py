"""The members of a cocktail that running it takes, checked once. All others are ignored."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any

from ._inputs.members import Members, is_finite
from ._scaling import Scaling, read_scaling
from ._shape import MAX_CUTS, Cut, is_empty
from ._term import Term, read_term, restated

MAX_STAGES = 64
MAX_STAGE_LENGTH = 10**9

_ONE_EVALUATION = (
    "a tuple of one evaluation, with eta = 0 and beta * tau = 0, under noise and in a schedule. "
    "Fetch the cocktail again"
)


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
class Stage:
    """Part of a schedule. It starts from the last one's z, with no momentum and no optimism."""

    parameters: Five
    evaluations: int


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
    covers_convex: bool = False
    """Whether the guarantee is for every closed convex g, and not for sets alone."""
    term: Term = Term()  # noqa: RUF009 (it is frozen)
    """The class's, if the cocktail carries it."""
    knows_set: bool = True
    """False if it was stored without its set, or if each of its instances had its own."""
    scaling: Scaling | None = None
    """With one, the parameters, μ, L and the shape are those of the scaled operator."""
    schedule: tuple[Stage, ...] = ()
    """If there are stages, each is of one evaluation, and the last goes on as long as the run."""
    noise: float | None = None
    """s > 0, if the guarantee allows each value of F an error with the mean square s²."""
    horizon: int | None = None
    """The number of evaluations after which the cocktail was tuned to end."""
    promise: float = field(default=math.inf, compare=False)
    """The evaluations after which the guarantee's answer is within the tolerance."""
    head_start: int | None = None
    """The evaluations after which a certified fallback takes over. Only the engine runs that."""

    def stage_at(self, evaluations: int) -> tuple[Five | Nine, bool]:
        """The tuple that runs after so many evaluations, and whether it starts there."""
        parameters, start, end = self.parameters, 0, 0
        for stage in self.schedule:
            if evaluations < end:
                break
            parameters, start, end = stage.parameters, end, end + stage.evaluations
        return parameters, evaluations == start

    @property
    def uses_nine(self) -> bool:
        fallback = self.guard.fallback if self.guard else None
        return isinstance(self.parameters, Nine) or isinstance(fallback, Nine)

    def covers(self, term: Term) -> bool:
        return term.is_zero or (self.constrained and (term.is_indicator or self.covers_convex))

    def check_needs_no_engine(self, runner: str, remedy: str = "Run it with solve") -> None:
        if self.head_start is not None:
            raise ValueError(
                f"The cocktail has a head start, which only the engine runs, and {runner} cannot. "
                f"{remedy}, or tune a cocktail with acceleration='none'."
            )

    def checked_term(self, stated: Mapping[str, Any], force: bool) -> Term:
        """The g of a run whose caller has stated this, if the plan may run with it."""
        if stated["set"] is None and stated["function"] is None and not self.knows_set:
            raise unknown_set()
        term = restated(self.term, stated)
        if self.uses_nine and not term.is_zero:
            raise ValueError(
                "The nine-parameter scheme cannot run on a set, or with l1 or a prox. "
                "Tune a cocktail of scheme five."
            )
        if force or self.covers(term):
            return term
        if term.is_indicator:
            raise not_covered("it is for a free set, and the problem has a projection")
        covered = "sets alone" if self.constrained else "a free set"
        found = "a prox" if term.function == "prox" else "an l1 term"
        raise not_covered(
            f"it is for {covered}, and the problem has {found}",
            "Tune a cocktail with guarantee='auto' for a class that has a set or l1",
        )


def unknown_set() -> ValueError:
    return ValueError(
        "The cocktail was tuned on a set, and was stored without it, or on a set for each "
        "problem. Give it as set=, such as set='orthant', or set='free' for none."
    )


def not_covered(reason: str, remedy: str = "Tune a cocktail for it") -> ValueError:
    return ValueError(
        f"The guarantee does not cover this problem: {reason}. {remedy}, or give force=True."
    )


def checked_tolerance(tolerance: float) -> float:
    if not 1e-12 <= tolerance <= 0.1:
        raise ValueError(f"tolerance is {tolerance!r}. Give a number from 1e-12 to 0.1.")
    return tolerance


def _cuts(guarantee: Members) -> tuple[Cut, ...]:
    if not guarantee.has("shape"):
        return ()
    wanted = f"null, or a list of 1 to {MAX_CUTS} cuts"
    items, names = guarantee.items("shape", wanted)
    if len(names) > MAX_CUTS:
        raise guarantee.wrong("shape", wanted)
    for name in names:
        row = items.get(name)
        if not (isinstance(row, list | tuple) and len(row) == 4 and all(map(is_finite, row))):
            raise items.wrong(name, "four finite numbers, [a, Re b, Im b, c]")
    return tuple(Cut(*map(float, items.get(name))) for name in names)


def _parameters(recipe: Members, stage: Members | None = None) -> Five | Nine:
    scheme = recipe.choice("scheme", "five", "nine", "unprojected")
    given = (stage or recipe).child("parameters")
    if scheme == "five":
        return Five(*(given.number(field.name, 0.0) for field in fields(Five)))
    if scheme == "unprojected":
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


def _guard(guard: Members) -> Guard:
    allowance, rate = guard.number("allowance"), guard.number("rate_per_evaluation")
    if allowance < 1:
        raise guard.wrong("allowance", "at least 1")
    if not 0 < rate < 1:
        raise guard.wrong("rate_per_evaluation", "between 0 and 1")
    return Guard(_parameters(guard.child("fallback")), allowance, rate)


def _schedule(cocktail: Members) -> tuple[Stage, ...]:
    if not cocktail.has("schedule"):
        return ()
    wanted = f"null, or a list of 1 to {MAX_STAGES} stages"
    items, names = cocktail.items("schedule", wanted)
    if len(names) > MAX_STAGES:
        raise cocktail.wrong("schedule", wanted)
    stages = []
    for stage in map(items.child, names):
        parameters = _parameters(cocktail, stage)
        if not isinstance(parameters, Five) or parameters.evaluations != 1:
            raise stage.wrong("parameters", _ONE_EVALUATION)
        stages.append(Stage(parameters, stage.count("evaluations", MAX_STAGE_LENGTH)))
    if stages[0].parameters != _parameters(cocktail):
        raise cocktail.wrong("parameters", "those of schedule[0]. Fetch the cocktail again")
    return tuple(stages)


def _noise(guarantee: Members) -> float | None:
    noise = guarantee.number("noise") if guarantee.has("noise") else 0.0
    if noise < 0:
        raise guarantee.wrong("noise", "null, or 0 or more")
    return noise or None


def _horizon(cocktail: Members) -> int | None:
    if not cocktail.has("at_horizon"):
        return None
    return cocktail.child("at_horizon").count("evaluations", MAX_STAGES * MAX_STAGE_LENGTH)


def _head_start(cocktail: Members) -> int | None:
    if cocktail.get("method") not in (None, "forward"):
        raise cocktail.wrong(
            "method", "forward or splitting in this release. Upgrade cocktail-tuner"
        )
    if cocktail.has("acceleration"):
        acceleration = cocktail.child("acceleration")
        acceleration.choice("type", "anderson")
        acceleration.count("memory", MAX_STAGE_LENGTH)
    elif not cocktail.has("head_start"):
        return None
    head_start = cocktail.child("head_start")
    _parameters(head_start.child("fallback"))
    return head_start.count("evaluations", MAX_STAGE_LENGTH)


def _knows_set(cocktail: Members, is_constrained: bool) -> bool:
    return cocktail.child("problem").has("set") if cocktail.has("problem") else not is_constrained


def _check_noise(cocktail: Members, plan: Plan) -> None:
    """Refuses what no proof under noise, and no proof of a schedule, covers."""
    if plan.guard and (plan.schedule or plan.noise):
        raise cocktail.wrong("guard", "null with noise or a schedule. Fetch the cocktail again")
    if plan.noise and plan.parameters.evaluations != 1:
        raise cocktail.wrong("parameters", _ONE_EVALUATION)
    if plan.noise and plan.scaling and plan.scaling.fixed is None:
        raise cocktail.child("scaling").wrong("type", "fixed with noise. Fetch the cocktail again")


def read_plan(document: Mapping[str, Any]) -> Plan:
    cocktail = Members(document, "The cocktail's ")
    guarantee = cocktail.child("guarantee")
    mu, lipschitz = guarantee.number("mu"), guarantee.number("lipschitz")
    if not 0 < mu <= lipschitz:
        raise guarantee.wrong("mu", "above 0, and at most lipschitz")
    is_guarded = guarantee.choice("type", "theorem", "lyapunov", "guarded") == "guarded"
    tolerance = guarantee.number("tolerance") if guarantee.has("tolerance") else 1e-6
    head_start = _head_start(cocktail)
    has_guard = head_start is None and (is_guarded or cocktail.has("guard"))
    covered = guarantee.choice("term", "none", "set", "convex")
    plan = Plan(
        parameters=_parameters(cocktail),
        guard=_guard(cocktail.child("guard")) if has_guard else None,
        minimization=guarantee.choice("kind", "monotone", "minimization") == "minimization",
        constrained=covered != "none",
        mu=mu,
        lipschitz=lipschitz,
        tolerance=checked_tolerance(tolerance),
        shape=_cuts(guarantee),
        covers_convex=covered == "convex",
        term=read_term(cocktail.child("problem")) if cocktail.has("problem") else Term(),
        knows_set=_knows_set(cocktail, covered != "none"),
        head_start=head_start,
        scaling=read_scaling(cocktail.child("scaling")) if cocktail.has("scaling") else None,
        schedule=_schedule(cocktail),
        noise=_noise(guarantee),
        horizon=_horizon(cocktail),
        promise=promise if is_finite(promise := guarantee.get("evaluations")) else math.inf,
    )
    _check_noise(cocktail, plan)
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
