"""A cocktail, a term and limits, in the forms that the engine's solves take."""

import json
import os
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from .._cocktail import Cocktail
from .._inputs.encode import plain
from .._inputs.members import Members
from .._inputs.unknowns import Unknowns
from .._plan import checked_tolerance
from . import checked_count, thread_count

if TYPE_CHECKING:
    from .._native import Runnable

MOST_EVALUATIONS = 2**63 - 1


def read_cocktail(source: object) -> Cocktail:
    if isinstance(source, Cocktail):
        return source
    if not isinstance(source, Mapping | str | os.PathLike):
        raise ValueError(
            f"cocktail is of type {type(source).__name__}. Give a Cocktail, its JSON document or "
            "the path of a file, after the matrix and any offsets."
        )
    return Cocktail(source)


def runnable(cocktail: Cocktail) -> "Runnable":
    if cocktail._runnable is None:
        from .. import _native

        cocktail._runnable = _native.Runnable(json.dumps(cocktail._document, default=plain))
    return cocktail._runnable


def term_json(cocktail: Cocktail | None, region: Any, l1: Any, unknowns: Unknowns) -> str | None:
    """The cocktail's g with each stated part in place of its own, or None if none is stated."""
    if region is None and l1 is None:
        return None
    return json.dumps(term_document(cocktail, unknowns.term(region, l1)))


def term_document(cocktail: Cocktail | None, stated: Mapping[str, Any]) -> dict[str, Any]:
    """`stated` is JSON already. The set is None if neither it nor the cocktail has one."""
    free = {"set": {"type": "free"}} if cocktail is None or cocktail._recipe.knows_set else {}
    own = (cocktail and cocktail._document.get("problem")) or free
    return {n: plain(own.get(n), n) if stated[n] is None else stated[n] for n in ("set", "l1")}


def stops(tolerance: Any, max_evaluations: Any) -> tuple[float | None, int | None]:
    if tolerance is not None:
        if type(tolerance) is not float:
            tolerance = Members({"tolerance": tolerance}, "").number("tolerance")
        checked_tolerance(tolerance)
    if max_evaluations is not None:
        max_evaluations = checked_count("max_evaluations", max_evaluations, MOST_EVALUATIONS)
    return tolerance, max_evaluations


def limits(
    tolerance: Any, max_evaluations: Any, threads: Any
) -> tuple[float | None, int | None, int | None]:
    return *stops(tolerance, max_evaluations), thread_count(threads)
