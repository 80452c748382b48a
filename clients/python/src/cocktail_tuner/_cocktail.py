"""A cocktail, as it is served, saved and read back."""

import copy
import json
import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from ._html import as_html
from ._plan import read_plan

if TYPE_CHECKING:
    from ._native import Runnable

CocktailLike: TypeAlias = Mapping[str, Any] | str | os.PathLike[str]


class Cocktail(Mapping[str, Any]):
    """A tuple with its guarantee: a read-only mapping of the service's JSON document.

    `source` is such a document, or the path of a file that holds one. Unknown members are kept
    and ignored. A newer `format`, or a document that cannot be run, raises ValueError.
    """

    # Here, so that a pickle from a release without them has them too.
    _certificate: str | None = None
    _plot: str | None = None
    _runnable: "Runnable | None" = None

    def __init__(self, source: CocktailLike) -> None:
        document = source if isinstance(source, Mapping) else _read(Path(source))
        self._document = copy.deepcopy(dict(document))
        self._plan = read_plan(self._document)
        if isinstance(source, Cocktail):
            self._certificate, self._plot = source._certificate, source._plot

    @property
    def certificate(self) -> dict[str, Any] | None:
        """The proof of the guarantee, if this is from `cocktail_tuner.tune`. `save` omits it."""
        return None if self._certificate is None else dict(json.loads(self._certificate))

    @property
    def plot(self) -> str | None:
        """Error against evaluations as SVG, if this is from `cocktail_tuner.tune`."""
        return self._plot

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes a file that `Cocktail(path)` and `cocktail solve --cocktail` read."""
        Path(path).write_text(json.dumps(self._document, indent=2) + "\n", encoding="utf-8")

    def __getitem__(self, member: str) -> Any:
        # A copy, so that what is shown never differs from what is run.
        return copy.deepcopy(self._document[member])

    def __iter__(self) -> Iterator[str]:
        return iter(self._document)

    def __len__(self) -> int:
        return len(self._document)

    def __repr__(self) -> str:
        return f"<Cocktail {self['guarantee']['type']} {self['parameters']}>"

    def _repr_html_(self) -> str:
        return as_html(self._document, self._plan, self._plot)

    def __getstate__(self) -> dict[str, Any]:
        # The engine's parsed copy cannot be pickled, and is made again when it is needed.
        return {name: value for name, value in vars(self).items() if name != "_runnable"}


def _read(path: Path) -> Mapping[str, Any]:
    remedy = "Save a cocktail with cocktail tune --output."
    try:
        # From bytes, json detects UTF-16 and byte-order marks, which some shells write.
        document = json.loads(path.read_bytes())
    except ValueError as error:
        raise ValueError(f"{path} is not JSON: {error}. {remedy}") from None
    if not isinstance(document, dict):
        raise ValueError(f"{path} is not a JSON object. {remedy}")
    return document
