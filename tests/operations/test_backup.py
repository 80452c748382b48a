"""The backup and restore of docs/deployment.md, taken while the service is being written to."""

import stat

from harness.database import Sqlite, empty_postgres
from harness.load import Load
from harness.manual import follow
from harness.system import BINARY, run, until

from harness import audit, classes


def check_backup(original, restored, copy, serve):
    """`copy` backs up the first database, and restores it as the second."""
    replica = serve(original.url, "--lease-seconds", 2)
    client = replica.client()
    audit.watch_endings(original)
    tuning = client.ended(client.submit(classes.tiny("tuned")))["id"]
    paths = [
        "/v1/classes/tuned",
        "/v1/classes/tuned/instances",
        "/v1/classes/tuned/cocktail",
        f"/v1/tunings/{tuning}",
        f"/v1/tunings/{tuning}/certificate",
    ]
    documents = [client.get(path) for path in paths]
    running = client.submit(classes.endless("endless"))
    replica.takes(running)

    with Load([client], clients=2, pause=0.02) as load:
        until("some writes", lambda: len(load.acknowledged) >= 10)
        before = dict(load.acknowledged)
        copy()
    assert load.refusals == []
    replica.kill()

    replica = serve(restored.url)
    client = replica.client()
    assert [client.get(path) for path in paths] == documents
    replica.takes(running)
    assert client.send("POST", f"/v1/tunings/{running}/cancel").ok
    assert client.ended(client.submit(classes.tiny("later")))["status"] == "succeeded"
    audit.check_each_tuning_ends_once(restored)
    audit.check_classes_are_whole(restored, before)


def test_sqlite_is_restored_from_cocktail_backup(sqlite, serve, tmp_path):
    restored = Sqlite(tmp_path / "copy.db")

    def copy():
        run(BINARY, "backup", restored.path, "--database-url", sqlite.url)

    check_backup(sqlite, restored, copy, serve)
    restored.check_integrity()


def test_postgres_is_restored_from_pg_dump(postgres, serve, tmp_path):
    with empty_postgres() as restored:

        def copy():
            urls = {"URL": postgres.url, "EMPTY_URL": restored.url, "HOME": str(tmp_path)}
            for words in ('"$URL"', '"$EMPTY_URL"'):
                done = follow(words, tmp_path, urls)
                assert done.returncode == 0, done.stderr
            assert stat.S_IMODE((tmp_path / "cocktail.dump").stat().st_mode) == 0o600

        check_backup(postgres, restored, copy, serve)
