"""No row takes a list down."""

import json
from pathlib import Path

import pytest
from harness.system import BINARY, attempt, run

from harness import classes

# Version 0.1.0 made it, from `nested(62)` and `tiny("sound")`.
TOO_DEEP = Path(__file__).parent / "stored/1-nested-62-deep.sql"


def nested(depth):
    inner = {"type": "box", "lower": 0, "upper": 1}
    for _ in range(depth):
        inner = {"type": "product", "blocks": [inner | {"size": 2}]}
    return classes.tiny("deep") | {"set": inner}


def test_sets_nest_32_deep_and_no_deeper(database, serve):
    client = serve(database.url).client()
    for depth in (33, 62):
        answer = client.send("POST", "/v1/classes", nested(depth))
        assert answer.status_code == 422, answer.text
        assert "limit of 32" in answer.json()["detail"]
    assert client.send("POST", "/v1/classes", nested(200)).status_code == 400
    assert database.rows("SELECT name FROM classes") == []

    assert client.ended(client.submit(nested(32)))["status"] == "succeeded"
    assert client.ended(client.tune("deep", format=2, budget=20))["status"] == "succeeded"
    listed = json.loads(run(BINARY, "classes", "list", "--json", "--server", client.url))
    assert [found["name"] for found in listed["items"]] == ["deep"]


def check_it_can_be_replaced(client, name):
    page = client.send("GET", "/")
    assert page.status_code == 200
    assert name in page.text

    run(BINARY, "classes", "delete", name, "--server", client.url)
    assert split(client.get("/v1/classes")) == (1, [])
    assert client.ended(client.submit(classes.tiny(name)))["status"] == "succeeded"


def test_a_class_that_the_first_release_stored_too_deep(sqlite, serve):
    sqlite.execute(TOO_DEEP.read_text())
    client = serve(sqlite.url).client()
    assert [found["name"] for found in client.get("/v1/classes")["items"]] == ["deep", "sound"]
    assert client.get("/v1/classes/deep/cocktail")["problem"]["set"]["type"] == "product"
    # With the set in its cocktail, the class is deeper than the command's parser goes.
    listed = attempt(BINARY, "classes", "list", "--server", client.url)
    assert (listed.returncode, "sound" in listed.stdout) == (0, True)
    assert '"name":"deep"' in listed.stderr
    check_it_can_be_replaced(client, "deep")


@pytest.fixture
def client(database, serve):
    """Of a service that has tuned the classes `hurt` and `sound`."""
    client = serve(database.url).client()
    for name in ("hurt", "sound"):
        client.ended(client.submit(classes.tiny(name)))
    return client


def split(page):
    """(how many rows were read, the ids of the others)"""
    return len(page["items"]), [row["id"] for row in page.get("unreadable", [])]


def test_a_damaged_class(database, client):
    database.execute("UPDATE classes SET facts = '{\"defin' WHERE name = 'hurt'")
    assert split(client.get("/v1/classes")) == (1, ["hurt"])
    first = client.get("/v1/classes?limit=1")
    assert split(first) == (0, ["hurt"])
    assert split(client.get(f"/v1/classes?cursor={first['next']}")) == (1, [])

    listed = attempt(BINARY, "classes", "list", "--server", client.url)
    assert listed.returncode == 0, listed.stderr
    assert "sound" in listed.stdout
    assert "warning: hurt cannot be read" in listed.stderr
    check_it_can_be_replaced(client, "hurt")


@pytest.mark.parametrize("damage", ["options = '{'", "cocktail = '[]'", "status = 'lost'"])
def test_a_damaged_tuning(database, client, damage):
    (hurt,) = (found["id"] for found in client.items("/v1/classes/hurt/tunings"))
    client.ended(client.tune("hurt", budget=20, guarantee="lyapunov", baselines=False))
    database.execute(f"UPDATE tunings SET {damage} WHERE id = '{hurt}'")
    assert split(client.get("/v1/classes/hurt/tunings")) == (1, [hurt])
    assert hurt in attempt(BINARY, "tunings", "list", "hurt", "--server", client.url).stderr
    assert "sound" in run(BINARY, "classes", "list", "--server", client.url)
    assert client.send("GET", "/").status_code == 200

    # As its detail advises.
    assert client.ended(client.tune("hurt", budget=20, baselines=False))["status"] == "succeeded"
    assert split(client.get("/v1/classes")) == (2, [])


def test_a_damaged_tuning_in_the_queue_fails_and_holds_up_no_other(database, serve):
    client = serve(database.url, "--workers", 0).client()
    hurt, sound = (client.submit(classes.tiny(name)) for name in ("hurt", "sound"))
    database.execute(f"UPDATE tunings SET options = '{{' WHERE id = '{hurt}'")
    assert client.send("GET", "/").status_code == 200
    serve(database.url, "--workers", 1)
    assert client.ended(sound)["status"] == "succeeded"
    assert database.rows(f"SELECT status FROM tunings WHERE id = '{hurt}'") == [
        {"status": "failed"}
    ]


def test_damaged_instances(database, client):
    path = "/v1/classes/hurt/instances"
    hurt = [found["id"] for found in client.items(path)][:2]
    database.execute(f"UPDATE instances SET summary = '' WHERE id IN {tuple(hurt)}")
    assert split(client.get(path)) == (1, hurt)
    for instance in hurt:
        answer = client.send("DELETE", f"{path}/{instance}")
        assert answer.ok, answer.text
    assert split(client.get(path)) == (1, [])
    assert client.ended(client.tune("hurt", budget=20, baselines=False))["status"] == "succeeded"
