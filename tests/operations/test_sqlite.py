"""The file that a SQLite URL names."""

import re

import pytest
from harness.database import Sqlite
from harness.system import BINARY, ROOT, run

from harness import classes


@pytest.fixture
def inside(tmp_path):
    """The words that run a command in the folder a/b."""
    (tmp_path / "a/b/my data").mkdir(parents=True)
    return ("env", "--chdir", tmp_path / "a/b")


def databases(folder):
    return {str(path.relative_to(folder)) for path in folder.rglob("*.db")}


@pytest.mark.parametrize(
    ("url", "path"),
    [
        ("sqlite://../../x.db", "x.db"),
        ("sqlite://../x.db", "a/x.db"),
        ("sqlite:../../x.db", "x.db"),
        ("sqlite://./../b/../x.db", "a/x.db"),
        ("sqlite://{root}/a/b/../../x.db", "x.db"),
        ("sqlite://my data/x y.db", "a/b/my data/x y.db"),
        ("sqlite://my%20data/x.db?mode=rwc", "a/b/my data/x.db"),
        ("sqlite://Données@1#2 100%.db", "a/b/Données@1#2 100%.db"),
        # Here a backslash and a colon are letters of a name, which shows that none is changed.
        (r"sqlite://C:\Users\A B\x.db", r"a/b/C:\Users\A B\x.db"),
    ],
)
def test_the_path_is_taken_as_it_is_written(serve, inside, tmp_path, url, path):
    url = url.format(root=tmp_path)
    serve(url, through=inside).client().store(classes.tiny("kept"))
    assert databases(tmp_path) == {path}
    run(*inside, BINARY, "backup", tmp_path / "copy", "--database-url", url)
    assert Sqlite(tmp_path / "copy").rows("SELECT name FROM classes") == [{"name": "kept"}]


def test_a_missing_folder_is_named(serve, inside):
    assert (
        "folder C:/Users/A B does not"
        in serve("sqlite://C:/Users/A B/x.db", through=inside).refusal()
    )


def test_a_database_that_the_first_release_misplaced_is_named(serve, inside, tmp_path):
    """That release took ../../x.db for ../x.db."""
    Sqlite(tmp_path / "a/x.db").execute((ROOT / "tests/stored/1-database.sql").read_text())
    refusal = serve("sqlite://../../x.db", through=inside).refusal()
    assert set(re.findall(r"[./]+x\.db", refusal.replace("sqlite://", ""))) == {
        "../../x.db",
        "../x.db",
    }
    assert databases(tmp_path) == {"a/x.db"}
    assert serve("sqlite://../x.db", through=inside).client().get("/v1/classes/auction")

    (tmp_path / "x.db").touch()
    assert serve("sqlite://../../x.db", through=inside).client().items("/v1/classes") == []
