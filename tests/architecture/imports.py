"""Finds circles of imports among the files of each crate under crates/.

    python3 tests/architecture/imports.py [ROOT]

A file depends on another if it imports or names an item that the other defines. Re-exports are
followed to the definition, and neither they nor `mod` declarations are dependencies. Modules under
`#[cfg(test)]` are left out. The source is read as tokens, so macros are not expanded, and a method
counts as part of its type wherever its `impl` is.

The exit status is 1 if there is a circle, and 2 if the source cannot be read.
"""

from __future__ import annotations

import argparse
import re
import sys
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

Names = tuple[str, ...]
# For each file, the files that it depends on and the items that it takes from each.
Graph = dict[Path, dict[Path, set[str]]]

TOKEN = re.compile(
    r"""
      (?P<comment> //[^\n]* )
    | (?P<literal> [bc]?r(?P<hashes>\#*)".*?"(?P=hashes)
                 | [bc]?"(?:\\.|[^"\\])*"
                 | b?'(?:\\.[^']*|[^'\\])'
                 | '\w+ )
    | (?:r\#)? (?P<plain> \w+ | :: | \.\. | /\* | \S )
    """,
    re.VERBOSE | re.DOTALL,
)
COMMENT_MARK = re.compile(r"/\*|\*/")
DEFINING = {"const", "enum", "fn", "static", "struct", "trait", "type", "union"}
NESTING = {"(": 1, "[": 1, "{": 1, ")": -1, "]": -1, "}": -1}


class SourceError(Exception):
    """The source is not laid out as the finder expects."""


def tokenize(text: str) -> list[str]:
    """Drops comments, and leaves a lone quote for each string, character and lifetime."""
    tokens, at = [], 0
    while match := TOKEN.search(text, at):
        at = match.end()
        if match["plain"] == "/*":
            depth = 1
            while depth and (mark := COMMENT_MARK.search(text, at)):
                depth += 1 if mark[0] == "/*" else -1
                at = mark.end()
        elif not match["comment"]:
            tokens.append(match["plain"] or '"')
    return tokens


def closing(tokens: list[str], opening: int) -> int:
    """The index of the bracket that closes the one at `opening`."""
    depth = 0
    for at in range(opening, len(tokens)):
        depth += NESTING.get(tokens[at], 0)
        if depth == 0:
            return at
    return len(tokens)


def leaves(tree: list[str]) -> Iterator[tuple[str, Names]]:
    """Each name that a `use` tree binds, with its path. A glob's name is `*`."""
    prefixes: list[Names] = [()]
    path: Names = ()
    alias = ""
    for before, token in zip(["", *tree], [*tree, ","], strict=True):
        if token == "{":
            prefixes.append(prefixes[-1] + path)
            path = ()
        elif token in (",", "}"):
            if path:
                whole = prefixes[-1] + path
                bare = whole[:-1] if whole[-1] in ("self", "*") and len(whole) > 1 else whole
                yield "*" if whole[-1] == "*" else alias or bare[-1], bare
            path, alias = (), ""
            if token == "}":
                prefixes.pop()
        elif before == "as":
            alias = token
        elif token not in ("as", "$") and (token != "::" or not before):
            path += (token,)


@dataclass(eq=False)
class Module:
    """A file, or a `mod` block within one."""

    file: Path
    folder: Path
    parent: Module | None = None
    children: dict[str, Module] = field(default_factory=dict)
    items: set[str] = field(default_factory=set)
    # Words given to macros at the top level, which may define items of those names.
    generated: set[str] = field(default_factory=set)
    bindings: dict[str, list[Names]] = field(default_factory=dict)
    imports: set[Names] = field(default_factory=set)
    mentions: set[Names] = field(default_factory=set)

    @property
    def root(self) -> Module:
        return self.parent.root if self.parent else self

    def walk(self) -> Iterator[Module]:
        yield self
        for child in self.children.values():
            yield from child.walk()

    def read(self, tokens: list[str]) -> None:
        """Takes in the module's source, and that of the modules that it declares."""
        code: list[str] = []
        attributes: list[str] = []
        public, at = False, 0
        while at < len(tokens):
            token, after, third = [*tokens[at : at + 3], "", ""][:3]
            if (token, after) == ("#", "["):
                end = closing(tokens, at + 1)
                attributes.append("".join(tokens[at + 2 : end]))
                code += tokens[at : end + 1]
            elif token == "pub":
                public = True
                end = closing(tokens, at + 1) if after == "(" else at
            else:
                end, testing = at, "cfg(test)" in attributes
                if token == "use" and after != "<" and ";" in tokens[at:]:
                    end = tokens.index(";", at)
                    for name, path in () if testing else leaves(tokens[at + 1 : end]):
                        self.bindings.setdefault(name, []).append(path)
                        if not public:
                            self.imports.add(path)
                elif token == "mod" and after.isidentifier():
                    end = closing(tokens, at + 2)
                    if not testing:
                        self.declare(after, tokens[at + 3 : end] if third == "{" else None)
                else:
                    if token == "macro_rules" and "macro_export" in attributes:
                        self.root.bindings.setdefault(third, []).append((*self.path, third))
                    code.append(token)
                attributes, public = [], False
            at = end + 1
        self.scan(code)

    @property
    def path(self) -> Names:
        return (*self.parent.path, self.folder.name) if self.parent else ("crate",)

    def declare(self, name: str, body: list[str] | None) -> None:
        file, folder = self.file, self.folder / name
        if body is None:
            places = (self.folder / f"{name}.rs", folder / "mod.rs")
            found = [place for place in places if place.is_file()]
            if not found:
                raise SourceError(f"{self.file} declares the module {name}, which has no file")
            file = found[0]
            body = tokenize(file.read_text(encoding="utf-8"))
        self.children[name] = Module(file, folder, self)
        self.children[name].read(body)

    def scan(self, code: list[str]) -> None:
        """Notes the items that the code defines and the paths that it mentions."""
        code = ["", "", *code, "", ""]
        variables: set[str] = set()
        depth = 0
        for at in range(2, len(code) - 2):
            earlier, before, token, after = code[at - 2 : at + 2]
            if depth == 0 and before == "!" and token in NESTING and earlier.isidentifier():
                self.generated.update(code[at : closing(code, at)])
            depth += NESTING.get(token, 0)
            if not token.isidentifier() or token in DEFINING or before in (".", "::"):
                continue
            if (before in DEFINING and earlier != "*") or (earlier, before) == ("macro_rules", "!"):
                if depth == 0:
                    self.items.add(token)
            elif after == ":" or (before in ("let", "mut", "for", "|") and after != "::"):
                if token.islower():
                    variables.add(token)
                elif after != ":":
                    self.mentions.add((token,))
            else:
                end = at + 1
                while code[end] == "::" and code[end + 1].isidentifier():
                    end += 2
                if end > at + 1 or after in ("(", "!", "::") or token not in variables:
                    self.mentions.add(tuple(code[at:end:2]))


@dataclass(frozen=True)
class Item:
    file: Path
    name: str


# What a name means. One name can be both a module and an item, and None is another crate's.
Meaning = Module | Item | None
Trail = frozenset[tuple[Module, str]]


def look_up(module: Module, name: str, trail: Trail) -> set[Meaning]:
    """The meanings of a name in a module. The trail stops imports that lead back to themselves."""
    if name in ("crate", "self", "super"):
        return {{"crate": module.root, "self": module, "super": module.parent}[name]}
    found: set[Meaning] = set()
    if name in module.children:
        found.add(module.children[name])
    if name in module.items:
        found.add(Item(module.file, name))
    if (module, name) in trail:
        return found
    trail |= {(module, name)}
    for path in module.bindings.get(name, []):
        found |= resolve(module, path, trail)
    if not found and (module, "*") not in trail:
        trail |= {(module, "*")}
        for path in module.bindings.get("*", []):
            for source in resolve(module, path, trail):
                if isinstance(source, Module):
                    found |= look_up(source, name, trail)
    if not found and name in module.generated and name[0].isupper():
        found.add(Item(module.file, name))
    return found


def resolve(module: Module, path: Names, trail: Trail = frozenset()) -> set[Meaning]:
    """The meanings of a path, which ends at its first item: a variant counts as its enum."""
    found = look_up(module, path[0], trail) or {None}
    for name in path[1:]:
        inner = next((meaning for meaning in found if isinstance(meaning, Module)), None)
        if inner is None:
            # A function has nothing within it, so this is a crate or a type of the same name.
            return {None if isinstance(m, Item) and m.name.islower() else m for m in found}
        # The code compiles, so a name with no visible definition comes from a macro there.
        found = look_up(inner, name, trail) or {Item(inner.file, name)}
    return found


def dependencies(entry: Path) -> Graph:
    """The graph of the crate whose root is the file `entry`."""
    root = Module(entry, entry.parent)
    root.read(tokenize(entry.read_text(encoding="utf-8")))
    graph: Graph = {}
    for module in root.walk():
        edges = graph.setdefault(module.file, {})
        for path in module.imports | module.mentions:
            found = resolve(module, path)
            # Importing a module is no edge, even with a function of its name. Using either is.
            if path not in module.mentions and any(isinstance(m, Module) for m in found):
                continue
            for item in found:
                if isinstance(item, Item) and item.file != module.file:
                    edges.setdefault(item.file, set()).add(item.name)
    return graph


def components(graph: Graph) -> Iterator[Graph]:
    """The strongly connected components of more than one file, each with its own edges."""
    reach: dict[Path, set[Path]] = {}
    for file in graph:
        reach[file], waiting = set(), [file]
        while waiting:
            new = graph[waiting.pop()].keys() - reach[file]
            reach[file] |= new
            waiting += new
    for file in sorted(graph):
        members = sorted(other for other in reach[file] if file in reach[other])
        if members and members[0] == file:
            yield {a: {b: graph[a][b] for b in members if b in graph[a]} for a in members}


def circles(root: Path) -> list[Graph]:
    """Every circle in the workspace at `root`."""
    patterns = ("lib.rs", "main.rs", "bin/*.rs", "bin/*/main.rs")
    entries = sorted(file for name in patterns for file in root.glob(f"crates/*/src/{name}"))
    if not entries:
        raise SourceError(f"there is no crate under {root / 'crates'}")
    return [circle for entry in entries for circle in components(dependencies(entry))]


def describe(circle: Graph, root: Path) -> str:
    source = Path(*next(iter(circle)).relative_to(root).parts[:3])
    lines = [f"{source}: a circle of {len(circle)} files"]
    for user, edges in circle.items():
        for used, items in edges.items():
            ends = " -> ".join(str(file.relative_to(root / source)) for file in (user, used))
            lines.append(f"  {ends}: {', '.join(sorted(items))}")
    return "\n".join(lines)


def main() -> int:
    parser = argparse.ArgumentParser(description="Finds circles of imports within each crate.")
    parser.add_argument("root", nargs="?", type=Path, default=Path(__file__).resolve().parents[2])
    root: Path = parser.parse_args().root
    try:
        found = circles(root)
    except (SourceError, OSError) as error:
        print(f"{parser.prog}: {error}", file=sys.stderr)
        return 2
    for circle in found:
        print(describe(circle, root))
    return 1 if found else 0


if __name__ == "__main__":
    sys.exit(main())
