"""Reading the members of a JSON object, with messages that name the one at fault."""

import sys
from collections.abc import Mapping
from numbers import Real
from typing import Any, TypeAlias

Numbers: TypeAlias = float | tuple[float, ...]
"""One number for all the unknowns, or one for each."""

_LARGEST = sys.float_info.max


def is_finite(value: Any) -> bool:
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    # Not by math.isfinite, which raises for an integer that no double holds.
    return is_number and abs(value if isinstance(value, int) else float(value)) <= _LARGEST


def each(numbers: Numbers) -> tuple[float, ...]:
    return numbers if isinstance(numbers, tuple) else (numbers,)


class Members:
    """A JSON object that knows its place, which is what a message puts before a member's name."""

    def __init__(self, members: Mapping[str, Any], place: str) -> None:
        self._members = members
        self._place = place

    def get(self, name: str) -> Any:
        return self._members.get(name)

    def has(self, name: str) -> bool:
        return self.get(name) is not None

    def is_null(self, name: str) -> bool:
        """Whether it is there, and null."""
        return name in self._members and not self.has(name)

    def wrong(self, name: str, wanted: str) -> ValueError:
        found = f"{self._members[name]!r:.60}" if name in self._members else "missing"
        return ValueError(f"{self._place}{name} is {found}. It must be {wanted}.")

    def child(self, name: str) -> "Members":
        value = self.get(name)
        if not isinstance(value, Mapping):
            raise self.wrong(name, "an object")
        return Members(value, f"{self._place}{name}.")

    def items(self, name: str, wanted: str) -> tuple["Members", list[str]]:
        """A list that is not empty, as an object whose members are `name[0]` and so on."""
        values = self.get(name)
        if not (isinstance(values, list | tuple) and values):
            raise self.wrong(name, wanted)
        named = {f"{name}[{index}]": value for index, value in enumerate(values)}
        return Members(named, self._place), list(named)

    def choice(self, name: str, *choices: object) -> object:
        if self.get(name) not in choices:
            raise self.wrong(name, " or ".join(map(str, choices)))
        return self._members[name]

    def number(self, name: str, default: float | None = None) -> float:
        value: Any = self._members.get(name, default)
        if not is_finite(value):
            raise self.wrong(name, "a finite number")
        return float(value)

    def count(self, name: str, most: int) -> int:
        value = self.get(name)
        if not (is_finite(value) and 1 <= value <= most and value == int(value)):
            raise self.wrong(name, f"an integer from 1 to {most}")
        return int(value)

    def numbers(self, name: str, default: float, null: float | None = None) -> Numbers:
        """A number or a list of them, in which `null`, if given, stands for None."""
        if not self.has(name):
            return default
        if is_finite(self.get(name)):
            return self.number(name)
        items, names = self.items(name, "a finite number, or a flat list of them")
        return tuple(items.number(n) if null is None or items.has(n) else null for n in names)

    def only(self, owner: str, *names: str) -> None:
        for name in self._members:
            if name not in names and self.has(name):
                raise self.wrong(name, f"left out, since {owner} has only {', '.join(names)}")
