"""A database of an earlier release opens whole, on SQLite and on Postgres."""

import json
from contextlib import ExitStack, closing, contextmanager
from datetime import datetime
from typing import NamedTuple
from urllib.parse import urlencode

import dumps
import numpy as np
import pytest
from under_test import STORED, Service, assert_holds, read, serving, verify, without

ALL = "1-database", "1-every-kind-database", "2-every-kind-database"
WITH_POSTS, SECOND = ALL[1:], ALL[2:]
ANSWERS = read("2-every-kind-answers.json")
KEYS = {
    "1-every-kind-database": [
        {
            "key": "again",
            "path": "/v1/classes/free/tunings",
            "body": {"guarantee": "lyapunov", "baselines": False, "tolerance": 0.1, "budget": 20},
            "made": ["01a2a466-b754-7222-b5d4-5fb320240fe2"],
        },
        {
            "key": "again",
            "path": "/v1/classes/stale/instances",
            "body": [{"type": "affine", "matrix": [[9, 0], [0, 9]]}],
            "made": ["01a2a466-c9a3-719d-98bb-b6cdf0235002"],
        },
    ],
    "2-every-kind-database": ANSWERS["keys"],
}
QUICK = {"guarantee": "guarded", "baselines": False, "budget": 20}


def on(names):
    return pytest.mark.parametrize("name", names)


@pytest.fixture(params=[dumps.on_sqlite, dumps.on_postgres], ids=["sqlite", "postgres"])
def restore(request):
    return request.param


class Upgraded(NamedTuple):
    service: Service
    url: str
    tables: dict
    """As they were before the upgrade."""

    def rows(self, table, **wanted):
        return [row for row in self.tables[table] if row.items() >= wanted.items()]

    def slots(self):
        """The tunings whose cocktails were the classes' best."""
        best = self.tables.get("class_cocktails") or self.tables["best_cocktails"]
        return [self.rows("tunings", id=row["tuning_id"])[0] for row in best]

    def first_tuning(self, name):
        return min(self.rows("tunings", class_name=name), key=lambda row: row["id"], default=None)


@contextmanager
def upgraded(name, restore, directory, *flags, edits=()):
    with closing(dumps.load(STORED / f"{name}.sql")) as dump:
        for edit in edits:
            dump.execute(edit)
        with restore(dump, directory) as url, serving(url, directory, *flags) as service:
            yield Upgraded(service, url, dumps.tables_of(dump))


@pytest.fixture(scope="module")
def idle_services(tmp_path_factory):
    with ExitStack() as stack:
        running = {}

        def find(*key):
            if key not in running:
                start = upgraded(*key, tmp_path_factory.mktemp("idle"), "--workers", "0")
                running[key] = stack.enter_context(start)
            return running[key]

        yield find


@pytest.fixture
def idle(idle_services, name, restore):
    """A service with no worker, which the tests that change nothing share."""
    return idle_services(name, restore)


@pytest.fixture
def working(name, restore, tmp_path):
    with upgraded(name, restore, tmp_path) as database:
        yield database


def milliseconds(text):
    return text and round(1000 * datetime.strptime(text, "%Y-%m-%dT%H:%M:%S.%f%z").timestamp())


def converted(recipe, tuning):
    """A cocktail or a trial of this tuning, as it is served."""
    if json.loads(tuning["options"]).get("format", 1) == 2:
        return recipe
    guarantee = recipe["guarantee"]
    return recipe | {
        "format": 2,
        "guarantee": guarantee | {"term": "set" if guarantee["constrained"] else "none"},
        "problem": {"set": json.loads(tuning["facts"])["definition"]["set"]},
    }


def cocktail_of(tuning):
    """Only the classes whose names begin with `stale` have outgrown their cocktails."""
    stale = {"stale": tuning["class_name"].startswith("stale")}
    return tuning["cocktail"] and converted(json.loads(tuning["cocktail"]), tuning) | stale


def slot_of(tuning):
    options = json.loads(tuning["options"])
    return {member: options[member] for member in ("guarantee", "scheme", "tolerance")} | {
        member: options.get(member) or 0 for member in ("horizon", "batch_size")
    }


def assert_serves(database, found, tuning):
    """Where both formats had a cocktail for the same request, either will do."""
    (served,) = database.rows("tunings", id=found["tuning"])
    assert served in database.slots()
    assert (served["class_id"], slot_of(served)) == (tuning["class_id"], slot_of(tuning))
    # That note is of the class as it is now, and no part of the stored cocktail.
    warnings = [one for one in found["warnings"] if one["code"] != "cheaper_cocktail"]
    assert_holds(found | {"warnings": warnings}, cocktail_of(served), tuning["class_name"])


def is_triangular(instance):
    if isinstance(matrix := instance.get("matrix", [[0]]), dict):
        sparse, matrix = matrix, np.zeros(matrix["shape"])
        np.add.at(matrix, (sparse["rows"], sparse["cols"]), sparse["values"])
    return np.triu(matrix, 1).any() != np.tril(matrix, -1).any()


def spelt_now(instance):
    """The instance that means today what this one did when it was stored."""
    intercept = {"intercept": "penalised"} if instance.get("intercept") else {}
    return instance | intercept | ({"mirror": False} if is_triangular(instance) else {})


def respelt(post, spell):
    instances = [spell(instance) for instance in post.get("instances", ())]
    return post | ({"instances": instances} if instances else {})


def posts_of(name):
    return {post["name"]: post for post in read(name.replace("database", "classes") + ".json")}


def having(posts, test):
    found = [post for post in posts.values() if any(map(test, post.get("instances", ())))]
    assert found
    return found


def status_of(service, post):
    return service.send("POST", "/v1/classes", post | {"tuning": False}).status


@on(ALL)
def test_classes_and_instances_read_back(idle):
    service = idle.service
    listed = service.get("/v1/classes?limit=100")
    assert "unreadable" not in listed
    names = sorted(row["name"] for row in idle.tables["classes"])
    assert [found["name"] for found in listed["items"]] == names
    for row in idle.tables["classes"]:
        place, facts = f"/v1/classes/{row['name']}", json.loads(row["facts"])
        definition, constants = facts["definition"], facts["constants"]
        expected = without(definition, "declared") | {
            "instance_count": constants["instances"],
            "constants": "verified" if constants["instances"] else "assumed",
        }
        for constant, declared in definition["declared"].items():
            expected[constant] = declared or constants[constant]
            expected[f"{constant}_declared"] = declared is not None
        assert_holds(found := service.get(place), expected, row["name"])
        assert milliseconds(found["created_at"]) == row["created_at"]
        assert (found["tuning"] or {}).get("id") == row["latest_tuning"]

        kept = idle.rows("instances", class_id=row["id"], removed=None)
        instances = [{"id": one["id"], **json.loads(one["summary"])} for one in kept]
        assert_holds(service.get(f"{place}/instances")["items"], instances, row["name"])
        tunings = [one["id"] for one in idle.rows("tunings", class_id=row["id"])]
        listed = service.get(f"{place}/tunings")["items"]
        assert [one["id"] for one in listed] == sorted(tunings, reverse=True)
        assert service.send("GET", f"/classes/{row['name']}").status == 200


@on(ALL)
def test_tunings_certificates_and_curves_read_back(idle):
    for row in idle.tables["tunings"]:
        found = idle.service.get(place := f"/v1/tunings/{row['id']}")
        expected = {
            "class": row["class_name"],
            "status": row["status"],
            "error": row["error"],
            "options": without(json.loads(row["options"]), "format"),
            "progress": json.loads(row["progress"]),
        }
        assert_holds(found, expected, row["class_name"])
        for time in "created_at", "started_at", "finished_at":
            assert milliseconds(found[time]) == row[time]
        if row["cocktail"]:
            assert_holds(idle.service.get(f"{place}/curves"), json.loads(row["curves"]))
            certificate = idle.service.get(f"{place}/certificate")
            assert certificate == json.loads(row["certificate"])
            assert verify(certificate)["valid"]


@on(ALL)
def test_each_tunings_cocktail_is_served_in_format_2(idle):
    for row in idle.tables["tunings"]:
        found = idle.service.get(f"/v1/tunings/{row['id']}")["cocktail"]
        assert_holds(found, cocktail_of(row), row["class_name"])


@on(ALL)
def test_trials_read_back(idle):
    for tuning in idle.rows("tunings", external=1):
        listed = idle.service.get(f"/v1/tunings/{tuning['id']}/trials")["items"]
        expected = [
            {
                "id": row["id"],
                "parameters": json.loads(row["recipe"])["parameters"],
                "value": None if row["result"] in (None, "failed") else float(row["result"]),
            }
            for row in idle.rows("trials", tuning_id=tuning["id"])
        ]
        assert_holds(listed, expected, tuning["class_name"])
        assert idle.service.send("GET", f"/tunings/{tuning['id']}/trials").status == 200


@on(SECOND)
def test_trials_with_a_result_are_listed_as_they_were(idle):
    for tuning, trials in ANSWERS["trials"].items():
        listed = idle.service.get(f"/v1/tunings/{tuning}/trials")["items"]
        ended = [one for one in trials if one["status"] != "running"]
        assert_holds(listed[: len(ended)], ended)


@on(ALL)
def test_every_best_cocktail_can_be_asked_for(idle):
    for tuning in idle.slots():
        query = urlencode(slot_of(tuning) | {"stale": "true"})
        found = idle.service.get(f"/v1/classes/{tuning['class_name']}/cocktail?{query}")
        assert_serves(idle, found, tuning)


@on(ALL)
def test_a_class_still_gives_its_cocktail_to_a_request_with_no_query(idle, name):
    for row in idle.tables["classes"]:
        if name in SECOND:
            before = ANSWERS["cocktails"][row["name"]]["tuning"]
        else:
            first = {member: row[member] for member in ("guarantee", "scheme")}
            slot = idle.rows("best_cocktails", class_id=row["id"], **first)
            before = slot[0]["tuning_id"] if slot else None
        place = f"/v1/classes/{row['name']}"
        status = 404 if not before else 409 if row["name"].startswith("stale") else 200
        assert idle.service.send("GET", f"{place}/cocktail").status == status, row["name"]
        if before:
            (tuning,) = idle.rows("tunings", id=before)
            assert_serves(idle, idle.service.get(f"{place}/cocktail?stale=true"), tuning)
            assert_serves(idle, idle.service.get(place)["cocktail"], tuning)


@on(SECOND)
def test_a_horizon_that_was_not_tuned_for_has_no_cocktail(idle):
    place = "/v1/classes/slots/cocktail?guarantee=guarded"
    assert idle.service.get(f"{place}&horizon=10")["at_horizon"]["evaluations"] == 10
    assert idle.service.send("GET", f"{place}&horizon=11").status == 404


@on(WITH_POSTS)
def test_a_class_that_is_posted_again_is_no_conflict(idle, name):
    posts = posts_of(name)
    found = {one: status_of(idle.service, respelt(post, spelt_now)) for one, post in posts.items()}
    assert found == dict.fromkeys(posts, 200)
    assert status_of(idle.service, posts["free"] | {"lipschitz": 9}) == 409


@on(WITH_POSTS)
def test_a_repeated_post_waits_on_the_tuning_that_it_started(name, restore, tmp_path):
    with upgraded(name, restore, tmp_path, "--workers", "0") as database:
        found, expected = {}, {}
        for post in posts_of(name).values():
            tuning, options = database.first_tuning(post["name"]), post["tuning"]
            if not options or tuning["status"] in ("failed", "cancelled"):
                continue
            # Requests of these two kinds are refused now.
            if "noise" in post and "batch_size" in options:
                continue
            if options.get("format") == 1:
                options = without(options, "format")
            body = respelt(post, spelt_now) | {"tuning": options}
            answer = database.service.send("POST", "/v1/classes?wait=0", body)
            found[post["name"]] = answer.status, json.loads(answer.text).get("tuning", {}).get("id")
            expected[post["name"]] = 200 if tuning["finished_at"] else 202, tuning["id"]
        assert found == expected


@on(SECOND)
def test_stored_intercepts_are_penalised(idle):
    before = {row["id"]: json.loads(row["body"]) for row in idle.tables["instances"]}
    assert sum(bool(body.get("intercept")) for body in before.values()) > 10
    for line in dumps.column(idle.url, "SELECT id || ' ' || body FROM instances"):
        key, body = line.split(" ", 1)
        expected = "penalised" if before[key].get("intercept") else False
        assert json.loads(body).get("intercept", False) == expected


@on(SECOND)
def test_an_intercept_of_true_is_another_class_only_for_least_squares(idle, name):
    for post in having(posts_of(name), lambda instance: instance.get("intercept")):
        types = {instance["type"] for instance in post["instances"] if instance.get("intercept")}
        status = 409 if "least-squares" in types else 200
        assert status_of(idle.service, post) == status, post["name"]


@on(WITH_POSTS)
def test_a_triangle_is_the_stored_class_only_as_it_stands(idle, name):
    def mirrored(instance):
        return instance | {"mirror": True} if is_triangular(instance) else instance

    for post in having(posts_of(name), is_triangular):
        assert status_of(idle.service, post) == 200, post["name"]
        assert status_of(idle.service, respelt(post, mirrored)) == 409, post["name"]


@on(WITH_POSTS)
def test_stored_instances_tune_like_the_same_ones_posted_now(working, name):
    posts, matrices = posts_of(name), working.tables.get("matrices", ())
    shared = {row["id"]: {"matrix": json.loads(row["body"])} for row in matrices}
    for row in working.tables["classes"]:
        post, kept = posts[row["name"]], working.rows("instances", class_id=row["id"], removed=None)
        if not kept or "noise" in post:
            continue
        # Where instances came or went later, only the rows say what the class holds.
        if row["version"] > 1 or "instances" not in post:
            bodies = [
                json.loads(one["body"]) | shared.get(one.get("matrix_id"), {}) for one in kept
            ]
            post = post | {"instances": bodies}
        options = QUICK | ({"scaling": "jacobi"} if row["name"] == "needs-scaling" else {})
        old = working.service.json("POST", f"/v1/classes/{row['name']}/tunings", options, 201)
        twin = respelt(post, spelt_now) | {"name": f"{row['name']}-twin", "tuning": options}
        new = working.service.json("POST", "/v1/classes", twin, 201)
        assert old["cocktail"]["training"] == pytest.approx(
            new["cocktail"]["training"], rel=1e-6
        ), row["name"]


@on(WITH_POSTS)
def test_idempotency_keys_are_remembered(working, name):
    for request in KEYS[name]:
        key = {"Idempotency-Key": request["key"]}
        answer = working.service.send("POST", request["path"], request["body"], key)
        assert answer.status in (200, 201), answer.text
        found = json.loads(answer.text)
        made = found.get("items") or [found.get("tuning", found)]
        assert [one["id"] for one in made] == request["made"]


@on(WITH_POSTS)
def test_unfinished_tunings_finish_on_the_instances_that_they_were_given(working):
    unfinished = working.rows("tunings", external=0, finished_at=None)
    assert unfinished
    for row in unfinished:
        tuning = working.service.get(f"/v1/tunings/{row['id']}?wait=60")
        assert tuning["status"] == "succeeded", (row["class_name"], tuning["error"])
        cocktail, facts = tuning["cocktail"], json.loads(row["facts"])
        assert cocktail["training"]["instances"] == facts["constants"]["instances"]
        assert cocktail["format"] == 2
        assert cocktail["problem"]["set"] == facts["definition"]["set"]
        served = working.service.get(f"/v1/classes/{row['class_name']}/cocktail")
        assert served["tuning"] == row["id"]
        assert verify(working.service.get(f"/v1/tunings/{row['id']}/certificate"))["valid"]
    assert working.service.get("/v1/classes/queued")["instance_count"] == 1


def open_trials(database):
    """Each open tuning, with its trials and the one of them that has no result."""
    tunings = database.rows("tunings", external=1, status="running")
    assert tunings
    for tuning in tunings:
        trials = database.rows("trials", tuning_id=tuning["id"])
        (unfinished,) = (row for row in trials if row["result"] is None)
        yield tuning, trials, unfinished


@on(ALL)
def test_a_lost_trial_is_handed_out_again_and_a_stored_one_can_win(working):
    service = working.service
    for tuning, trials, unfinished in open_trials(working):
        place = f"/v1/tunings/{tuning['id']}/trials"
        trial = service.json("POST", place, status=201)
        recipe = converted(json.loads(unfinished["recipe"]), tuning)
        assert_holds(trial, recipe | {"id": unfinished["id"]}, tuning["class_name"])
        service.json("PUT", f"{place}/{trial['id']}", {"value": 9})
        while (answer := service.send("POST", place)).status == 201:
            service.json("PUT", f"{place}/{json.loads(answer.text)['id']}", {"value": 9})
        assert answer.status == 204

        (winner,) = (row for row in trials if row["result"] == "7.0")
        best = converted(json.loads(winner["recipe"]), tuning) | {"best_value": 7}
        assert_holds(service.get(f"/v1/classes/{tuning['class_name']}/cocktail"), best)
        assert verify(service.get(f"/v1/tunings/{tuning['id']}/certificate"))["valid"]


@on(ALL)
def test_trials_go_on_around_a_worker_that_outlasts_the_upgrade(name, restore, tmp_path):
    """Some stored budgets are spent, so a larger one is written in, as the release would have."""
    budget = 9
    edits = (
        f"UPDATE tunings SET options = json_set(options, '$.budget', {budget}), "
        f"progress = json_set(progress, '$.planned', {budget}) "
        "WHERE external = 1 AND status = 'running'",
        f"UPDATE trials SET expires_at = {dumps.NOW} + 600000 WHERE result IS NULL",
    )
    with upgraded(name, restore, tmp_path, edits=edits) as database:
        service = database.service
        for tuning, stored, unfinished in open_trials(database):
            place, made = f"/v1/tunings/{tuning['id']}", []
            for number in range(budget - len(stored)):
                made.append(service.json("POST", f"{place}/trials", status=201))
                service.json("PUT", f"{place}/trials/{made[-1]['id']}", {"value": 6 - number})
            service.json("POST", f"{place}/trials", status=429)
            service.json("PUT", f"{place}/trials/{unfinished['id']}", {"value": 8})
            service.json("POST", f"{place}/trials", status=204)

            listed = service.get(f"{place}/trials")["items"]
            assert [one["id"] for one in listed] == [one["id"] for one in stored + made]
            assert [one["value"] for one in listed[len(stored) - 2 : len(stored)]] == [7, 8]
            tried = {json.dumps([one["parameters"], one.get("schedule")]) for one in listed}
            assert len(tried) == budget
            guarantee = json.loads(unfinished["recipe"])["guarantee"]["type"]
            assert {(one["format"], one["guarantee"]["type"]) for one in made} == {(2, guarantee)}
            best = {"parameters": made[-1]["parameters"], "best_value": listed[-1]["value"]}
            ended = {"status": "succeeded", "progress": {"candidates": budget}, "cocktail": best}
            assert_holds(service.get(place), ended, tuning["class_name"])
            proved = verify(service.get(f"{place}/certificate"))
            assert_holds(proved, {"valid": True, "parameters": best["parameters"]})


@on(ALL)
def test_stored_classes_can_be_deleted(working):
    for row in working.tables["classes"]:
        working.service.json("DELETE", f"/v1/classes/{row['name']}", status=204)
    assert working.service.get("/v1/classes")["items"] == []
    assert dumps.column(working.url, "SELECT id FROM instances") == []
