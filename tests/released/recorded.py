"""The lists of what was released. Add to them, and never take a line away or change one."""

from pathlib import Path


def sections(name):
    """Each heading of a file, with the words of the lines that are indented under it."""
    found = {}
    for line in Path(__file__).with_name(name).read_text().splitlines():
        if line[:1].isalpha():
            rows = found[line] = []
        elif line.startswith(" "):
            rows.append(line.split())
    return found


ROUTES = {route: dict(rows) for route, rows in sections("routes.txt").items()}
TYPES = {name: dict(rows) for name, rows in sections("types.txt").items()}
COMMANDS = sections("commands.txt")
SCALARS = {
    "null": [type(None)],
    "boolean": [bool],
    "integer": [int],
    "number": [int, float],
    "string": [str],
    "object": [dict],
}


def choices(kind):
    """The alternatives of a type, with those that only name others spelt out."""
    for choice in kind.split("|"):
        name = choice.rstrip("[]{}")
        if "=" in TYPES.get(name, ()):
            yield from (inner + choice[len(name) :] for inner in choices(TYPES[name]["="]))
        else:
            yield choice


def check(value, kind, where="$"):
    """Asserts that `value` has at least the members of `kind`, with their types.

    Returns the members that held something, as pairs of type and name.
    """
    options, seen = list(choices(kind)), set()
    if isinstance(value, list | dict):
        mark, items = ("[]", enumerate(value)) if isinstance(value, list) else ("{}", value.items())
        if inner := "|".join(option[:-2] for option in options if option.endswith(mark)):
            return seen.union(*(check(item, inner, f"{where}[{key}]") for key, item in items))
    for name in (option for option in options if option in TYPES and isinstance(value, dict)):
        for written, inner in TYPES[name].items():
            member = written.removesuffix("?")
            assert member in value or member != written, f"{where} has lost {member}"
            if member in value:
                seen |= check(value[member], inner, f"{where}.{member}")
            if value.get(member) not in (None, []):
                seen.add((name, written))
        return seen
    fits = repr(value) in options or any(type(value) in SCALARS.get(one, ()) for one in options)
    assert fits, f"{where} is {value!r}, not {kind}"
    return seen


def members(kind, seen):
    """Adds to `seen` every member that a value of `kind` may hold at any depth."""
    for name in {choice.rstrip("[]{}") for choice in choices(kind)} & TYPES.keys():
        for member, inner in TYPES[name].items():
            if (name, member) not in seen:
                seen.add((name, member))
                members(inner, seen)
    return seen
