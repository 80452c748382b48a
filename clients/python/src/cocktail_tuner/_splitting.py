"""What Python must know of a cocktail that has a splitting. The engine reads the rest."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ._inputs.members import Members, is_finite
from ._plan import MAX_STAGE_LENGTH, checked_tolerance
from ._term import Term, read_term


@dataclass(frozen=True)
class Splitting:
    minimization: bool
    is_for_programs: bool
    """False if it is for affine problems on a set, with a promise on the distance."""
    contraction: float
    tolerance: float
    head_start: int
    promise: float
    term: Term
    knows_set: bool
    """False if each of its instances had its own set."""


def read_splitting(document: Mapping[str, Any]) -> Splitting:
    cocktail = Members(document, "The cocktail's ")
    guarantee, splitting = cocktail.child("guarantee"), cocktail.child("splitting")
    head_start = cocktail.child("head_start")
    splitting.child("parameters").number("alpha")
    for owner in splitting, head_start.child("fallback"):
        owner.child("metric").choice("type", "fixed", "rule", "equilibrated")
    if not 0 <= (contraction := guarantee.number("contraction")) <= 1:
        raise guarantee.wrong("contraction", "from 0 to 1")
    problem = cocktail.child("problem") if cocktail.has("problem") else None
    tolerance = guarantee.number("tolerance") if guarantee.has("tolerance") else 1e-6
    return Splitting(
        minimization=guarantee.get("kind") == "minimization",
        is_for_programs=guarantee.choice("measure", "distance", "residual") == "residual",
        contraction=contraction,
        tolerance=checked_tolerance(tolerance),
        head_start=head_start.count("evaluations", MAX_STAGE_LENGTH),
        promise=promise if is_finite(promise := guarantee.get("evaluations")) else math.inf,
        term=Term() if problem is None else read_term(problem),
        knows_set=problem is None or problem.has("set"),
    )


def needs_matrix(runner: str, remedy: str = "Run it with Solver") -> ValueError:
    return ValueError(
        f"The cocktail is a splitting, which factorises the problem's matrix, so {runner} cannot "
        f'use it. {remedy}, or tune a cocktail with method="forward".'
    )
