"""Reads the members of a JSON file, and refuses those of another type or size."""

from fractions import Fraction


class RefusalError(Exception):
    """Why a certificate is not valid."""


def require(holds: bool, reason: str) -> None:
    if not holds:
        raise RefusalError(reason)


def as_object(value: object, name: str) -> dict[str, object]:
    if not isinstance(value, dict):
        raise RefusalError(f"{name} is not an object")
    return value


def as_list(value: object, name: str, length: int) -> list[object]:
    if not isinstance(value, list) or len(value) != length:
        raise RefusalError(f"{name} is not a list of length {length}")
    return value


def as_number(value: object, name: str) -> Fraction:
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise RefusalError(f"{name} is not a number")
    try:
        return Fraction(float(value))
    except (OverflowError, ValueError):
        raise RefusalError(f"{name} is not finite") from None


def as_numbers(value: object, name: str, length: int) -> list[Fraction]:
    return [as_number(item, name) for item in as_list(value, name, length)]


def as_matrix(value: object, name: str, size: int) -> list[list[Fraction]]:
    return [as_numbers(row, f"a row of {name}", size) for row in as_list(value, name, size)]
