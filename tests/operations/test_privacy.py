"""Who can read a SQLite database and its backups, and what stays in them."""

import json
import sqlite3
import stat
from contextlib import closing

import pytest
from harness.database import Sqlite
from harness.system import BINARY, ROOT, attempt

from harness import classes

# Whatever the program does not close itself is then open to everyone.
NO_MASK = ("sh", "-c", 'umask 0 && exec "$@"', "sh")


def files(database):
    return [database.with_name(database.name + end) for end in ("", "-wal", "-shm")]


def modes(*paths):
    return [oct(stat.S_IMODE(path.stat().st_mode)) for path in paths]


def test_a_new_database_is_private(sqlite, serve):
    serve(sqlite.url, through=NO_MASK).client().store(classes.tiny("kept"))
    assert modes(*files(sqlite.path)) == ["0o600"] * 3


def test_the_default_folder_is_private(serve, tmp_path):
    serve("", through=NO_MASK).client().store(classes.tiny("kept"))
    folder = tmp_path / ".local/share/cocktail"
    assert modes(folder, *files(folder / "cocktail.db")) == ["0o700"] + ["0o600"] * 3


def test_a_database_that_others_can_read_is_made_private(sqlite, serve, tmp_path):
    sqlite.execute((ROOT / "tests/stored/1-database.sql").read_text())
    tmp_path.chmod(0o755)
    # The open connection keeps the -wal and -shm files there, as a killed service leaves them.
    with closing(sqlite3.connect(sqlite.path)) as connection:
        connection.executescript("PRAGMA journal_mode = WAL; PRAGMA user_version = 1")
        for path in files(sqlite.path):
            path.chmod(0o644)
        assert serve(sqlite.url).client().get("/v1/classes/auction")
        assert modes(*files(sqlite.path)) == ["0o600"] * 3
    assert modes(tmp_path) == ["0o755"], "a folder that the user chose is the user's to close"


@pytest.mark.parametrize("order", [2, 60], ids=["within a page", "over many pages"])
@pytest.mark.parametrize("is_settled", [False, True], ids=["in the -wal", "in the file"])
def test_a_deleted_class_leaves_no_numbers(sqlite, serve, order, is_settled):
    def marked(name, entry, offset):
        matrix = [[1 if row == col else entry for col in range(order)] for row in range(order)]
        instances = [{"type": "affine", "matrix": matrix, "offset": [offset] * order}]
        return {"name": name, "instances": instances}

    def found():
        stored = b"".join(path.read_bytes() for path in files(sqlite.path) if path.exists())
        return {mark for mark in (*deleted, *kept) if json.dumps(mark).encode() in stored}

    deleted, kept = (0.0012345678912, 0.9876543219876), (0.0043218765432, 0.5678912345678)
    client = serve(sqlite.url).client()
    client.store(marked("deleted", *deleted))
    client.store(marked("kept", *kept))
    assert client.ended(client.tune("deleted", budget=5, baselines=False))["status"] == "succeeded"
    if is_settled:
        sqlite.execute("PRAGMA wal_checkpoint(FULL)")
    assert found() == {*deleted, *kept}
    assert client.send("DELETE", "/v1/classes/deleted").ok
    assert found() == {*kept}


@pytest.fixture
def stored(sqlite, serve):
    """A database whose service has stopped."""
    replica = serve(sqlite.url)
    replica.client().store(classes.sparse("kept", 5000))
    replica.terminate()
    return sqlite


def back_up(database, copy, *through):
    return attempt(*through, BINARY, "backup", copy, "--database-url", database.url)


def test_a_backup_is_private(stored, tmp_path):
    assert back_up(stored, tmp_path / "copy.db", *NO_MASK).returncode == 0
    assert modes(tmp_path / "copy.db") == ["0o600"]
    assert Sqlite(tmp_path / "copy.db").rows("SELECT name FROM classes") == [{"name": "kept"}]


@pytest.mark.parametrize(
    "name", ["cocktail.db", "cocktail.db-wal", "cocktail.db-journal", "earlier.db", "link.db"]
)
def test_a_backup_takes_the_place_of_nothing(stored, tmp_path, name):
    """SQLite would take a file named for its -wal or its journal as its own, and delete it."""
    (tmp_path / "earlier.db").write_text("an earlier backup")
    (tmp_path / "link.db").symlink_to("unmounted/copy.db")
    before = stored.path.read_bytes()
    done = back_up(stored, tmp_path / name)
    assert (done.returncode, name in done.stderr) == (2, True), done.stderr
    assert stored.path.read_bytes() == before
    assert (tmp_path / "earlier.db").read_text() == "an earlier backup"
    assert (tmp_path / "link.db").is_symlink()


def test_a_backup_that_fails_halfway_leaves_no_file(stored, tmp_path):
    (folder := tmp_path / "backups").mkdir()
    assert stored.path.stat().st_size > 2 * 65536
    limit = ("env", "--ignore-signal=XFSZ", "prlimit", "--fsize=65536")
    assert back_up(stored, folder / "copy.db", *limit).returncode in (1, 2)
    assert list(folder.iterdir()) == []
    stored.check_integrity()


@pytest.mark.parametrize(
    ("flags", "variables"),
    [
        (["--token", ""], {}),
        (["--token", "", "--allow-unauthenticated"], {}),
        ([], {"COCKTAIL_TOKEN": ""}),
        (["--token-file", "empty"], {}),
        (["--token-file", "blank"], {}),
    ],
)
def test_an_empty_token_is_refused(sqlite, serve, tmp_path, flags, variables):
    (tmp_path / "empty").touch()
    (tmp_path / "blank").write_text(" \r\n")
    replica = serve(sqlite.url, *flags, through=("env", "--chdir", tmp_path), **variables)
    refusal = replica.refusal().lower()
    assert "token" in refusal
    assert "is empty" in refusal
