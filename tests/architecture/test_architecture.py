"""The workspace has no circles of imports, and keeps heavy dependencies where they belong."""

import json
import subprocess
import sys
from pathlib import Path

import imports
import pytest

ROOT = Path(__file__).resolve().parents[2]
# b.rs depends on a.rs, so there is a circle exactly if a.rs depends on b.rs.
PAIR = {
    "lib.rs": "mod a; mod b; pub use a::A; pub use b::{B, make as build};",
    "b.rs": "use crate::A; pub struct B(A); pub const fn make() {} words! { Word { X } }",
}


def write(root, files):
    for name, text in files.items():
        path = root / "crates/made/src" / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)


def found(root, files):
    write(root, files)
    source = root / "crates/made/src"
    return [{str(file.relative_to(source)) for file in c} for c in imports.circles(root)]


@pytest.mark.parametrize(
    "code",
    [
        "use crate::b::B;",
        "use super::B as _;",
        "use crate::{b::{self, B as Other}, A as Me};",
        "use crate::b::*; fn f(_: B) {}",
        "use crate::b::*; fn f(_: Word) {}",
        "use crate::*; fn f() { build() }",
        "use crate::b::{self as other}; fn f() { other::make() }",
        "fn f() { use crate::build; }",
        "fn f() { crate::b::B::new() }",
        "fn f() { S { x: 1, ..super::build() } }",
        "macro_rules! m { () => { $crate::b::make() } }",
        "mod inner { use super::super::B; }",
        "fn f<'a>(_: &'a str) { g('\"', crate::build(), '\"', '\\'') }",
        'fn f() { g("//", crate::build()) }',
        "#[cfg(test)] mod tests { fn f() { '}'; } } use crate::B;",
    ],
)
def test_a_use_closes_a_circle(code, tmp_path):
    assert found(tmp_path, PAIR | {"a.rs": f"pub struct A; {code}"}) == [{"a.rs", "b.rs"}]


@pytest.mark.parametrize(
    "code",
    [
        "",
        "/// [`crate::B`]",
        "/* /* nested */ crate::B */",
        'const S: &str = "\\" crate::B";',
        'const S: &str = r#"" crate::B ""#;',
        "#[cfg(test)] mod tests { use crate::B; }",
        "#[cfg(test)] #[allow(unused)] mod tests;",
        "use other::b::B; fn f(_: B) {}",
        "use crate::b::*; struct B; fn f(_: B) {}",
        "use crate::b::*; fn f(make: u8) { x.make(make) }",
    ],
)
def test_a_clean_crate_has_no_circle(code, tmp_path):
    assert found(tmp_path, PAIR | {"a.rs": f"pub struct A; {code}"}) == []


@pytest.mark.parametrize("parent", ["p.rs", "p/mod.rs"])
@pytest.mark.parametrize(
    ("code", "circular"),
    [
        ("", False),
        ("pub use child::C;", False),
        ("pub(crate) use self::child::*;", False),
        ("use child::C;", True),
        ("fn f(_: child::C) {}", True),
        ("pub(super) use child::C; fn f(_: C) {}", True),
        ("pub use child::child; fn f() { child() }", True),
    ],
)
def test_a_parent_is_in_a_circle_only_if_it_uses_its_child(parent, code, circular, tmp_path):
    files = {
        "main.rs": "mod p;",
        parent: f"mod child; pub struct P; {code}",
        "p/child.rs": "use super::P; pub struct C(P); pub fn child() {}",
    }
    assert found(tmp_path, files) == ([{parent, "p/child.rs"}] if circular else [])


def test_the_script_prints_each_edge_through_chains_of_re_exports(tmp_path):
    def run():
        command = [sys.executable, imports.__file__, tmp_path]
        result = subprocess.run(command, capture_output=True, text=True)
        return result.returncode, result.stdout

    assert run() == (2, "")
    files = {
        "lib.rs": "mod a; mod b; mod p; pub use p::*;",
        "a.rs": "use crate::b::B; pub struct A;",
        "b.rs": "use crate::Renamed; pub struct B;",
        "p/mod.rs": "mod c; pub use c::C as Renamed; pub use crate::*;",
        "p/c.rs": "pub struct C(crate::a::A);",
    }
    write(tmp_path, files)
    assert run() == (
        1,
        "crates/made/src: a circle of 3 files\n"
        "  a.rs -> b.rs: B\n  b.rs -> p/c.rs: C\n  p/c.rs -> a.rs: A\n",
    )
    write(tmp_path, {"p/c.rs": "pub struct C;"})
    assert run() == (0, "")


def cargo(arguments):
    command = ["cargo", *arguments.split(), "--locked"]
    return subprocess.run(command, cwd=ROOT, check=True, stdout=subprocess.PIPE, text=True).stdout


def test_the_workspace_has_no_circle():
    report = "\n".join(imports.describe(circle, ROOT) for circle in imports.circles(ROOT))
    assert not report, report


def test_the_solve_crate_brings_no_tuner_and_no_service():
    tree = cargo("tree -p cocktail-solve -e normal --prefix none")
    names = {line.split()[0] for line in tree.splitlines() if line}
    assert "cocktail-solve" in names
    assert not names & {"cocktail-tuner", "cocktail-certifier", "argmin", "zip", "utoipa"}


def test_only_the_linalg_crate_depends_on_faer():
    users = {
        package["name"]
        for package in json.loads(cargo("metadata --no-deps --format-version 1"))["packages"]
        for dependency in package["dependencies"]
        if dependency["name"] == "faer" and dependency["kind"] is None
    }
    assert users == {"cocktail-linalg"}
