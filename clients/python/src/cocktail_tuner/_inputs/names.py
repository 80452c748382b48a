"""Matching the entries of pandas objects by their names. Other arrays pass through unchanged."""

from typing import Any, NamedTuple

from .doubles import doubles, is_triangular

_BY_POSITION = "or give it as .to_numpy() to pair the entries by position"


class _Axis(NamedTuple):
    place: str
    names: list[str]
    """As text, since a file's header gives "1" where its first column gives 1."""
    is_default: bool

    @property
    def only_counts(self) -> bool:
        return all(name == str(number) for number, name in enumerate(self.names))


def is_pandas(value: object) -> bool:
    return hasattr(value, "iloc")


def is_default(index: object) -> bool:
    return (getattr(index, "start", None), getattr(index, "step", None)) == (0, 1)


def _axis(value: Any, number: int, place: str) -> _Axis:
    index, place = value.axes[number], place + (".columns" if number else ".index")
    return _Axis(place, list(map(str, index)), is_default(index))


def _order(own: _Axis, wanted: _Axis) -> list[int]:
    """Where each of the wanted names is among `own`. It is empty if nothing is to move."""
    if own.names == wanted.names:
        return []
    if set(own.names) != set(wanted.names):
        if own.only_counts or wanted.only_counts:
            return []
        for has, lacks in (own, wanted), (wanted, own):
            if extra := set(has.names) - set(lacks.names):
                raise ValueError(
                    f"{has.place} has the name {min(extra)!r}, and {lacks.place} does not. Use "
                    f"the same names for {own.place}, {_BY_POSITION}."
                )
    positions = {name: position for position, name in enumerate(own.names)}
    if not len(positions) == len(own.names) == len(wanted.names):
        raise _unclear(own, wanted, "a name is repeated")
    if own.is_default or wanted.is_default:
        raise _unclear(own, wanted, "one of them is the default index, which may be no names")
    return [positions[name] for name in wanted.names]


def _unclear(own: _Axis, wanted: _Axis, cause: str) -> ValueError:
    return ValueError(
        f"{own.place} is in another order than {wanted.place}, and {cause}. Put both in one order, "
        f"{_BY_POSITION}."
    )


class Names:
    """What the objects so far have called the unknowns, or the rows of a table.

    A matrix leads, and vectors follow its order. Several matrices may each have names of their own.
    """

    def __init__(self) -> None:
        # By their names: a matrix's columns, and its rows if those are named otherwise.
        self._leaders: dict[frozenset[str], list[_Axis]] = {}
        self._follower: _Axis | None = None

    def lead(self, value: Any, place: str, *numbers: int) -> Any:
        """`value`, with these axes in the order of the first object that led with their names."""
        if not is_pandas(value):
            return value
        axes = sorted((_axis(value, n, place) for n in numbers), key=lambda axis: axis.only_counts)
        first = self._leaders.setdefault(frozenset(axes[0].names), axes)[0]
        if order := _order(axes[0], first):
            if len(numbers) == 2 and is_triangular(doubles(value, place)):
                cause = "a triangle would be lost by reordering it. Give the whole matrix"
                raise _unclear(axes[0], first, cause)
            for number in numbers:
                value = value.take(order, axis=number)
        return value

    def square(self, value: Any, place: str) -> Any:
        """Leads with the matrix of an operator, whose rows are put in the order of its columns."""
        if not is_pandas(value) or value.shape != (len(value),) * 2:
            return value
        rows, columns = _axis(value, 0, place), _axis(value, 1, place)
        # With no name in common, the rows name equations, which can only be in the same order.
        if set(rows.names) & set(columns.names) and (order := _order(rows, columns)):
            value = value.take(order)
        return self.lead(value, place, 1, 0)

    def follow(self, value: Any, place: str, number: int) -> Any:
        """`value`, with that axis in the order of the leaders."""
        if not is_pandas(value):
            return value
        own, order = _axis(value, number, place), list[int]()
        for axes in self._leaders.values():
            wanted = next((axis for axis in axes if set(axis.names) == set(own.names)), axes[0])
            order = _order(own, wanted) or order
        if not order and not own.only_counts and not self._knows(own):
            self._follower = self._follower or own
            if _order(own, self._follower):
                raise _unclear(own, self._follower, "no matrix has names to say which is right")
        return value.take(order, axis=number) if order else value

    def vector(self, value: Any, place: str) -> Any:
        """Follows with a series, or with a frame of one column or one row."""
        if is_pandas(value) and value.size > 1 and value.size in value.shape:
            return self.follow(value, place, value.shape.index(value.size))
        return value

    def rows(self, value: Any, place: str, size: int) -> Any:
        """Follows with one vector of that size, or with one in each row."""
        if isinstance(value, list | tuple):
            return [self.vector(row, f"{place}[{index}]") for index, row in enumerate(value)]
        if not is_pandas(value) or value.size == size:
            return self.vector(value, place)
        if [self._knows(_axis(value, n, place)) for n in range(value.ndim)] == [True, False]:
            return self.follow(value, place, 0).T
        return self.follow(value, place, 1) if value.shape[1:] == (size,) else value

    def leading(self) -> list[str] | None:
        """The unknowns' names, if all matrices have the same and they are more than a numbering."""
        axes = [axes[0] for axes in self._leaders.values()]
        return axes[0].names if len(axes) == 1 and not axes[0].only_counts else None

    def check_order(self, problem: Any, region: Any, l1: Any) -> None:
        """Refuses unknowns in another order than the lists that a cocktail's `problem` keeps."""
        own, tuned = self.leading(), (problem or {}).get("names")
        if not (own and tuned and own != tuned and set(own) == set(tuned)):
            return
        has_set = region is None and problem.get("set") and problem["set"]["type"] != "free"
        if has_set or (l1 is None and isinstance(problem.get("l1"), list)):
            raise ValueError(
                f"The cocktail's set and l1 are for unknowns in the order {tuned[:8]}, and the "
                f"problem has them as {own[:8]}. Reorder it, give set and l1 again, {_BY_POSITION}."
            )

    def block(self, start: int, size: int) -> "Names":
        """The names of so many unknowns from that one on."""
        part = Names()
        for key, axes in self._leaders.items():
            part._leaders[key] = [a._replace(names=a.names[start : start + size]) for a in axes]
        return part

    def _knows(self, own: _Axis) -> bool:
        """Whether a leader has any of its names."""
        led = (axis for axes in self._leaders.values() for axis in axes if not axis.only_counts)
        return not own.only_counts and any(set(axis.names) & set(own.names) for axis in led)
