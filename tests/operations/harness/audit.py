"""Whether anything was lost or written twice.

A log line can die with its process, so endings are counted by a trigger, in the transaction that
makes them. It fires for every write that ends a tuning or touches one that has ended, but for
those that change its standing among the class's cocktails.
"""

import json
from collections import Counter, defaultdict
from collections.abc import Mapping

from .classes import tiny
from .database import Database, Sqlite
from .system import until

TABLE = "CREATE TABLE audit_endings (tuning_id TEXT NOT NULL);"
TRIGGER = (
    "CREATE TRIGGER audit AFTER UPDATE ON tunings FOR EACH ROW "
    "WHEN ((NEW.finished_at IS NOT NULL OR OLD.finished_at IS NOT NULL) "
    "AND NEW.standing = OLD.standing)"
)
RECORD = "INSERT INTO audit_endings VALUES (NEW.id);"


def watch_endings(database: Database) -> None:
    if isinstance(database, Sqlite):
        database.execute(f"{TABLE} {TRIGGER} BEGIN {RECORD} END;")
    else:
        database.execute(
            f"{TABLE} CREATE FUNCTION audit() RETURNS trigger LANGUAGE plpgsql "
            f"AS 'BEGIN {RECORD} RETURN NULL; END'; {TRIGGER} EXECUTE FUNCTION audit();"
        )


def check_each_tuning_ends_once(database: Database, seconds: float = 90) -> None:
    unfinished = "SELECT id FROM tunings WHERE finished_at IS NULL"
    until("the queue to drain", lambda: not database.rows(unfinished), seconds, pause=0.3)
    endings = Counter(row["tuning_id"] for row in database.rows("SELECT * FROM audit_endings"))
    assert endings == Counter(row["id"] for row in database.rows("SELECT id FROM tunings"))


def check_classes_are_whole(database: Database, acknowledged: Mapping[str, str]) -> None:
    """Each acknowledged class is there with the tuning that was promised, and no other tuning.

    A class whose answer was lost may be there or not, but never in part.
    """
    instances, tunings = defaultdict(list), defaultdict(list)
    for row in database.rows("SELECT class_id, body FROM instances ORDER BY position"):
        instances[row["class_id"]].append(json.loads(row["body"]))
    for row in database.rows("SELECT class_id, id FROM tunings"):
        tunings[row["class_id"]].append(row["id"])
    stored = {}
    for row in database.rows("SELECT id, name FROM classes WHERE name LIKE 'load-%'"):
        assert instances[row["id"]] == tiny(row["name"])["instances"], row["name"]
        (stored[row["name"]],) = tunings[row["id"]]
    assert acknowledged, "the load stored nothing"
    assert {name: stored.get(name) for name in acknowledged} == acknowledged
