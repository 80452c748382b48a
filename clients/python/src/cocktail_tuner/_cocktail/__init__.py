"""A cocktail, as it is served, saved and read back."""

import copy
import json
import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from .._inputs.encode import plain
from .._plan import Plan, read_plan
from .._splitting import Splitting, needs_matrix, read_splitting
from . import stored
from .guarantee import Guarantee
from .html import as_html

if TYPE_CHECKING:
    from .._native import Runnable

CocktailLike: TypeAlias = Mapping[str, Any] | str | os.PathLike[str]


class Cocktail(Mapping[str, Any]):
    """A tuple with its guarantee: a read-only mapping of the service's JSON document.

    `source` is such a document, or the path of a file that holds one. Unknown members are kept
    and ignored. Format 1 is converted. A format above 3, or a document that cannot be run,
    raises ValueError.
    """

    _certificate: str | None = None
    _plot: str | None = None
    _runnable: "Runnable | None" = None

    def __init__(self, source: CocktailLike) -> None:
        document = source if isinstance(source, Mapping) else stored.read(Path(source))
        self._document = copy.deepcopy(stored.converted(dict(document)))
        members = stored.meaningful(self._document)
        is_splitting = members.get("method") == "splitting"
        self._recipe = read_splitting(members) if is_splitting else read_plan(members)
        if isinstance(source, Cocktail):
            self._certificate, self._plot = source._certificate, source._plot

    @property
    def _is_for_programs(self) -> bool:
        return isinstance(self._recipe, Splitting) and self._recipe.is_for_programs

    @property
    def _plan(self) -> Plan:
        """The scheme that runs on F."""
        if isinstance(self._recipe, Splitting):
            raise needs_matrix("an optimizer")
        return self._recipe

    @property
    def guarantee(self) -> Guarantee:
        """The member `guarantee`, whose own members are attributes too."""
        return Guarantee(self["guarantee"])

    @property
    def certificate(self) -> dict[str, Any] | None:
        """The proof of the guarantee, if this is from `cocktail_tuner.tune`. `save` omits it."""
        return None if self._certificate is None else dict(json.loads(self._certificate))

    @property
    def plot(self) -> str | None:
        """Error against evaluations as SVG, if this is from `cocktail_tuner.tune`."""
        return self._plot

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes a file that `Cocktail(path)` and `cocktail solve --cocktail` read.

        If that fails, a file that was there stays as it was.
        """
        stored.write(Path(path), json.dumps(self._document, indent=2, default=plain) + "\n")

    def __getitem__(self, member: str) -> Any:
        # A copy, so that what is shown never differs from what is run.
        return copy.deepcopy(self._document[member])

    def __iter__(self) -> Iterator[str]:
        return iter(self._document)

    def __len__(self) -> int:
        return len(self._document)

    def __repr__(self) -> str:
        count = self._recipe.head_start
        head_start = "" if count is None else f", in a head start of {count}"
        if isinstance(self._recipe, Splitting):
            recipe = f"splitting {self['splitting']['parameters']}"
        else:
            recipe = str(self["parameters"])
        return f"<Cocktail {self.guarantee.type} {recipe}{head_start}>"

    def _repr_html_(self) -> str:
        return as_html(self._document, self._recipe, self._plot)

    def __getstate__(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in ("_document", "_certificate", "_plot")}

    def __setstate__(self, state: dict[str, Any]) -> None:
        Cocktail.__init__(self, state["_document"])
        self._certificate, self._plot = state.get("_certificate"), state.get("_plot")
