"""A cocktail's guarantee, with attributes."""

from typing import Any


class Guarantee(dict[str, Any]):
    """A copy of the JSON object. A member that is declared here is None if the object lacks it."""

    type: str
    kind: str
    constrained: bool
    term: str
    mu: float | None
    lipschitz: float | None
    shape: list[list[float]] | None
    rate_per_evaluation: float | None
    constant: float | None
    tolerance: float | None
    evaluations: int | None
    """The promise: so many evaluations reach the tolerance on every problem that is covered."""
    measure: str | None
    """What a splitting's promise shrinks by the tolerance: `distance` or `residual`."""
    contraction: float | None
    noise: float | None
    floor: float | None

    def __getattr__(self, name: str) -> Any:
        if name in self or name in Guarantee.__annotations__:
            return self.get(name)
        raise AttributeError(f"The guarantee has no member {name}. It has {', '.join(self)}.")
