"""What users stored with an earlier release opens whole. `tests/stored` is never edited."""

import json
import math
import sqlite3
from contextlib import closing
from datetime import datetime

import pytest
from recorded import ROUTES, check
from under_test import STORED, run, serving

GAME = {"type": "affine", "matrix": [[1, 2], [-2, 1]], "offset": [-1, 5]}
FIT = {"type": "affine", "matrix": [[2, 1], [1, 1.5]], "offset": [-2, 3]}
SOLUTIONS = {
    ("monotone", False): (GAME, [2.2, -0.6]),
    ("monotone", True): (GAME, [1, 0]),
    ("minimization", False): (FIT, [3, -4]),
    ("minimization", True): (FIT, [1, 0]),
}
EVERY_KIND = STORED / "1-every-kind-database.sql"


def each(pattern):
    paths = sorted(STORED.glob(pattern))
    assert paths
    return pytest.mark.parametrize("path", paths, ids=[path.stem for path in paths])


def assert_holds(found, stored, where="$"):
    """`found` has all of `stored`. Its objects may have gained members."""
    if isinstance(stored, dict):
        for member, value in stored.items():
            assert member in found, f"{where} has lost {member}"
            assert_holds(found[member], value, f"{where}.{member}")
    elif isinstance(stored, list):
        assert len(found) == len(stored), where
        for index, value in enumerate(stored):
            assert_holds(found[index], value, f"{where}[{index}]")
    else:
        assert found == stored, where


@each("*-certificate.json")
def test_a_certificate_proves_what_it_did(path, tmp_path):
    stored, verdict = json.loads(path.read_text()), json.loads(run("verify", path, "--json"))
    claim = ("kind", "constrained", "mu", "lipschitz", "rate", "constant")
    proof = stored["proof"]
    guarantee = {member: stored[member] for member in claim}
    guarantee["source"] = proof if isinstance(proof, str) else proof["type"]
    assert_holds(verdict, {"valid": True, "guarantee": guarantee})
    assert_holds(verdict, {member: stored[member] for member in ("scheme", "parameters")})
    (tmp_path / "false.json").write_text(json.dumps(stored | {"mu": stored["mu"] / 100}))
    assert not json.loads(run("verify", tmp_path / "false.json", "--json", status=1))["valid"]


@each("*-cocktail.json")
def test_a_cocktail_solves_and_agrees_with_its_certificate(path, tmp_path):
    cocktail = json.loads(path.read_text())
    guarantee = cocktail["guarantee"]
    instance, solution = SOLUTIONS[guarantee["kind"], guarantee["constrained"]]
    (tmp_path / "problem.json").write_text(json.dumps(instance))
    region = "orthant" if guarantee["constrained"] else "free"
    line = ["solve", tmp_path / "problem.json", "--set", region, "--cocktail", path, "--json"]
    solved = json.loads(run(*line))
    assert (solved["converged"], solved["covered"]) == (True, True)
    assert math.dist(solved["solution"], solution) <= solved["error_bound"]
    assert solved["error_bound"] <= guarantee["tolerance"] * math.hypot(*solution)

    proof = path.with_name(path.name.replace("cocktail", "certificate"))
    proved = json.loads(run("verify", proof, "--json"))
    assert_holds(proved["parameters"], cocktail["parameters"])
    assert_holds(proved["guarantee"], guarantee | {"constants": "assumed"})


def restore(dump, directory):
    """Makes the service's database, and returns its tables as they were stored."""
    with closing(sqlite3.connect(directory / "cocktail.db")) as database, database:
        database.executescript(dump.read_text())
        # A key lasts a week.
        database.execute("UPDATE idempotency_keys SET created_at = 1000 * strftime('%s', 'now')")
        database.row_factory = sqlite3.Row
        tables = "classes", "instances", "tunings", "best_cocktails", "trials"
        return {name: database.execute(f"SELECT * FROM {name}").fetchall() for name in tables}


def milliseconds(text):
    return text and round(1000 * datetime.strptime(text, "%Y-%m-%dT%H:%M:%S.%f%z").timestamp())


def stored_cocktail(tuning):
    """Only the class named `stale` has outgrown its cocktail."""
    stale = {"stale": tuning["class_name"] == "stale"}
    return tuning["cocktail"] and json.loads(tuning["cocktail"]) | stale


@each("1-*database.sql")
def test_classes_and_instances_read_back(path, tmp_path):
    tables = restore(path, tmp_path)
    with serving(tmp_path, "--workers", "0") as service:
        listed = [found["name"] for found in service.get("/v1/classes")["items"]]
        assert listed == sorted(row["name"] for row in tables["classes"])
        for row in tables["classes"]:
            found, facts = service.get(f"/v1/classes/{row['name']}"), json.loads(row["facts"])
            definition, constants = facts["definition"], facts["constants"]
            expected = {"kind": definition["kind"], "set": definition["set"]}
            for name in "mu", "lipschitz":
                declared = definition["declared"][name]
                expected |= {name: declared or constants[name], f"{name}_declared": bool(declared)}
            assert_holds(found, expected | {"instance_count": constants["instances"]})
            assert found["constants"] == ("verified" if constants["instances"] else "assumed")
            assert milliseconds(found["created_at"]) == row["created_at"]
            assert (found["tuning"] or {}).get("id") == row["latest_tuning"]
            instances = [
                {"id": instance["id"], **json.loads(instance["summary"])}
                for instance in tables["instances"]
                if instance["class_id"] == row["id"] and instance["removed"] is None
            ]
            assert_holds(service.get(f"/v1/classes/{row['name']}/instances")["items"], instances)
            tunings = [one["id"] for one in tables["tunings"] if one["class_id"] == row["id"]]
            listed = service.get(f"/v1/classes/{row['name']}/tunings")["items"]
            assert [one["id"] for one in listed] == sorted(tunings, reverse=True)


@each("1-*database.sql")
def test_tunings_cocktails_certificates_and_curves_read_back(path, tmp_path):
    tables = restore(path, tmp_path)
    tunings = {row["id"]: row for row in tables["tunings"]}
    with serving(tmp_path, "--workers", "0") as service:
        for row in tunings.values():
            found = service.get(f"/v1/tunings/{row['id']}")
            expected = {"class": row["class_name"], "status": row["status"], "error": row["error"]}
            expected |= {member: json.loads(row[member]) for member in ("options", "progress")}
            assert_holds(found, expected | {"cocktail": stored_cocktail(row)})
            for time in "created_at", "started_at", "finished_at":
                assert milliseconds(found[time]) == row[time]
            for document in ("curves", "certificate") if row["cocktail"] else ():
                found = service.get(f"/v1/tunings/{row['id']}/{document}")
                assert_holds(found, json.loads(row[document]))
            if row["cocktail"]:
                assert json.loads(run("verify", "-", "--json", stdin=json.dumps(found)))["valid"]
        for best in tables["best_cocktails"]:
            row = tunings[best["tuning_id"]]
            query = f"guarantee={best['guarantee']}&scheme={best['scheme']}&stale=true"
            found = service.get(f"/v1/classes/{row['class_name']}/cocktail?{query}")
            # That note is of the class as it is now, and no part of the stored cocktail.
            found["warnings"] = [w for w in found["warnings"] if w["code"] != "cheaper_cocktail"]
            assert_holds(found, stored_cocktail(row))
            assert service.send("GET", f"/classes/{row['class_name']}").status == 200


@pytest.fixture
def every_kind(tmp_path):
    """A service on the second database, its tables, and the classes as they were posted."""
    tables = restore(EVERY_KIND, tmp_path)
    posts = json.loads((STORED / "1-every-kind-classes.json").read_text())
    with serving(tmp_path) as service:
        yield service, tables, {post["name"]: post for post in posts}


def first_tuning(tables, name):
    return min((row["id"] for row in tables["tunings"] if row["class_name"] == name), default=None)


def test_a_repeated_post_is_still_a_repeat(every_kind):
    service, tables, posts = every_kind
    for name, post in posts.items():
        path, status = ("?wait=0", 202) if name == "trials-open" else ("?wait=60", 200)
        repeated = service.json("POST", f"/v1/classes{path}", post, status)
        assert (repeated["tuning"] or {}).get("id") == first_tuning(tables, name)
    assert service.send("POST", "/v1/classes", posts["free"] | {"lipschitz": 9}).status == 409


def test_idempotency_keys_are_remembered(every_kind):
    service, tables, _ = every_kind
    key = {"Idempotency-Key": "again"}
    options = {"guarantee": "lyapunov", "baselines": False, "tolerance": 0.1, "budget": 20}
    tuning = service.json("POST", "/v1/classes/free/tunings", options, 201, key)
    assert tuning["id"] in [row["id"] for row in tables["tunings"]]
    wider = [{"type": "affine", "matrix": [[9, 0], [0, 9]]}]
    added = service.json("POST", "/v1/classes/stale/instances", wider, 201, key)
    assert added["items"][0]["id"] in [row["id"] for row in tables["instances"]]


def test_the_queued_tuning_finishes_on_the_instances_that_it_was_given(every_kind):
    service, tables, _ = every_kind
    (queued,) = (row for row in tables["tunings"] if row["status"] == "queued")
    tuning = service.get(f"/v1/tunings/{queued['id']}?wait=60")
    assert (tuning["status"], tuning["cocktail"]["training"]["instances"]) == ("succeeded", 2)
    assert service.get("/v1/classes/queued")["instance_count"] == 1


def test_open_trials_go_on_and_keep_their_results(every_kind):
    service, tables, _ = every_kind
    tuning = first_tuning(tables, "trials-open")
    stored = [row for row in tables["trials"] if row["tuning_id"] == tuning]
    path = f"/v1/tunings/{tuning}/trials"
    for row in stored[2:]:
        trial = service.json("POST", path, status=201)
        assert_holds(trial, {"id": row["id"], **json.loads(row["recipe"])})
        service.json("PUT", f"{path}/{trial['id']}", {"value": 9})
    while (answer := service.send("POST", path)).status == 201:
        service.json("PUT", f"{path}/{json.loads(answer.text)['id']}", {"value": 9})
    best = json.loads(stored[1]["recipe"]) | {"best_value": 7}
    assert_holds(service.get("/v1/classes/trials-open/cocktail"), best)


def test_stored_instances_tune_like_the_same_ones_posted_now(every_kind):
    service, _, posts = every_kind
    options = {"baselines": False, "budget": 20}
    for name in "free", "orthant", "box", "ball", "simplex", "product", "fits", "generated":
        old = service.json("POST", f"/v1/classes/{name}/tunings", options, 201)["cocktail"]
        twin = posts[name] | {"name": f"{name}-twin", "tuning": options}
        new = service.json("POST", "/v1/classes", twin, 201)["cocktail"]
        assert old["training"] == pytest.approx(new["training"], rel=1e-6), name


@each("1-*database.sql")
def test_half_finished_trials_go_on_to_their_end(path, tmp_path):
    """The stored budgets are spent, so a larger one is written in, as that release would have."""
    tables, budget = restore(path, tmp_path), 12
    (tuning,) = (row for row in tables["tunings"] if row["status"] == "running")
    stored = [row for row in tables["trials"] if row["tuning_id"] == tuning["id"]]
    (unfinished,) = (row["id"] for row in stored if row["result"] is None)
    with closing(sqlite3.connect(tmp_path / "cocktail.db")) as database, database:
        database.execute(
            "UPDATE tunings SET options = json_set(options, '$.budget', ?1), "
            "progress = json_set(progress, '$.planned', ?1) WHERE id = ?2",
            (budget, tuning["id"]),
        )
        # A worker had the last trial when the service was upgraded.
        database.execute(
            "UPDATE trials SET expires_at = 1000 * (strftime('%s', 'now') + 600) WHERE id = ?",
            (unfinished,),
        )
    place, made = f"/v1/tunings/{tuning['id']}", []
    with serving(tmp_path) as service:
        for number in range(budget - len(stored)):
            made.append(service.json("POST", f"{place}/trials", status=201))
            check(made[-1], ROUTES["POST /v1/tunings/{id}/trials ask_trial"]["201"])
            service.json("PUT", f"{place}/trials/{made[-1]['id']}", {"value": 6 - number})
        service.json("POST", f"{place}/trials", status=429)
        service.json("PUT", f"{place}/trials/{unfinished}", {"value": 8})
        service.json("POST", f"{place}/trials", status=204)
        ended, listed = service.get(place), service.get(f"{place}/trials")["items"]
        certificate = service.send("GET", f"{place}/certificate").text

    assert [one["id"] for one in listed] == [one["id"] for one in stored + made]
    assert [one["value"] for one in listed[len(stored) - 2 : len(stored)]] == [7, 8]
    assert len({json.dumps(one["parameters"]) for one in listed}) == budget
    guarantee = json.loads(tuning["options"])["guarantee"]
    assert {(one["format"], one["guarantee"]["type"]) for one in made} == {(1, guarantee)}
    best = {"format": 1, "parameters": made[-1]["parameters"], "best_value": listed[-1]["value"]}
    progress = {"candidates": budget}
    assert_holds(ended, {"status": "succeeded", "progress": progress, "cocktail": best})
    proved = json.loads(run("verify", "-", "--json", stdin=certificate))
    assert_holds(proved, {"valid": True, "parameters": best["parameters"]})
