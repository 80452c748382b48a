"""The g of 0 ∈ F(z) + ∂g(z), as a cocktail states it and as a caller may restate it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, Protocol, TypeAlias

from ._inputs.members import Members, Numbers, each
from ._inputs.unknowns import Unknowns
from ._sets import Set, read_set


class Bounds(Protocol):
    """SciPy's."""

    lb: Any
    ub: Any
    keep_feasible: Any


SetLike: TypeAlias = str | Mapping[str, Any] | Bounds
SetsLike: TypeAlias = SetLike | Sequence[SetLike]
"""One set for all the problems, or one for each."""


@dataclass(frozen=True)
class Term:
    """A set's indicator plus Σ l1ᵢ|zᵢ|."""

    set: Set = Set()  # noqa: RUF009 (it is frozen)
    l1: Numbers | None = None
    function: Literal["project", "prox"] | None = None
    """The caller's function, if one stands for the set or for all of g. `set` then only says
    which unknowns share a weight."""

    @property
    def is_zero(self) -> bool:
        return self.function is None and self.l1 is None and self.set.is_free

    @property
    def is_indicator(self) -> bool:
        return self.function != "prox" and self.l1 is None


def read_term(problem: Members) -> Term:
    region = Set() if problem.is_null("set") else read_set(problem.child("set"))
    return Term(region, _read_l1(problem))


def _read_l1(problem: Members) -> Numbers | None:
    l1 = problem.numbers("l1", 0.0)
    if min(each(l1)) < 0:
        raise problem.wrong("l1", "0 or more for every unknown, or the term is not convex")
    return l1 if any(each(l1)) else None


def statement(
    unknowns: Unknowns, *, project: object, prox: object, set: SetLike | None, l1: Any
) -> dict[str, Any]:
    """What a caller's keywords say of g, as JSON."""
    given = {"project": project, "prox": prox, "set": set, "l1": l1}
    for whole, part in ("prox", "project"), ("prox", "set"), ("prox", "l1"), ("project", "set"):
        if given[whole] is not None and given[part] is not None:
            raise ValueError(
                f"{whole} and {part} are both given, but {whole} takes the place of {part}. "
                "Leave one out."
            )
    function = "prox" if prox is not None else "project" if project is not None else None
    return {"function": function, **unknowns.term(set, l1)}


def restated(term: Term, stated: Mapping[str, Any]) -> Term:
    """The cocktail's term, with each part that the caller has stated in place of its own."""
    keywords = Members(stated, "")
    if keywords.has("set"):
        term = replace(term, set=read_set(keywords.child("set")))
    if keywords.has("l1") or stated["function"] == "prox":
        term = replace(term, l1=_read_l1(keywords))
    return replace(term, function=stated["function"])
