"""The released routes and pages are still described, and still answer as they did."""

import json
from urllib.parse import urlencode

import pytest
from recorded import ROUTES, TYPES, check, choices, members
from under_test import multipart, serving

AFFINE = {"type": "affine", "matrix": [[1, 2], [-2, 1]], "offset": [-1, 5]}
AUCTION = {"name": "auction", "set": {"type": "orthant"}, "instances": [AFFINE]}
PRIVATE = {"name": "private", "mu": 0.5, "lipschitz": 3}
MATRIX = b"1 2\n-2 1\n"
TABLE = b"id;x;note;y\n1;0,5;a;yes\n2;1,5;b;no\n3;NA;c;no\n4;-1,0;d;yes\n5;2,5;e;maybe\n"


@pytest.fixture
def service(tmp_path):
    with serving(tmp_path) as running:
        yield running


@pytest.fixture(scope="module")
def openapi(tmp_path_factory):
    with serving(tmp_path_factory.mktemp("openapi")) as running:
        return running.get("/openapi.json")


def recorded_facts(kind, path):
    """Each path into a value, with each type or word that it may have there."""
    for choice in choices(kind):
        if choice[-2:] in ("[]", "{}"):
            yield from recorded_facts(choice[:-2], (*path, choice[-2:]))
        elif choice not in TYPES:
            yield path, choice
        elif path.count("blocks") < 2:
            for member, inner in TYPES[choice].items():
                yield from recorded_facts(inner, (*path, member.removesuffix("?")))


def described_facts(schema, path, named):
    """The same from OpenAPI, whatever it calls its schemas and however it nests them."""
    if path.count("blocks") > 2:
        return
    parts = [part for key in ("oneOf", "anyOf", "allOf") for part in schema.get(key, ())]
    if "$ref" in schema:
        parts.append(named[schema["$ref"].rpartition("/")[2]])
    inner = [(part, path) for part in parts]
    inner += [(part, (*path, name)) for name, part in schema.get("properties", {}).items()]
    inner += [(schema.get("items"), (*path, "[]"))]
    inner += [(schema.get("additionalProperties"), (*path, "{}"))]
    for part, place in inner:
        if isinstance(part, dict):
            yield from described_facts(part, place, named)
    kinds = schema.get("type", [])
    yield from ((path, kind) for kind in ([kinds] if isinstance(kinds, str) else kinds))
    yield from ((path, repr(word)) for word in schema.get("enum", ()))


def parts_of(operation):
    """An operation's schemas, under the names that `routes.txt` gives them."""
    parts = {f"{one['in']}:{one['name']}": one["schema"] for one in operation.get("parameters", ())}
    for media, content in operation.get("requestBody", {}).get("content", {}).items():
        parts["form" if media == "multipart/form-data" else "body"] = content["schema"]
    for status, answer in operation["responses"].items():
        empty = {"": {"schema": {"type": "null"}}}
        parts[status] = next(iter(answer.get("content", empty).values()))["schema"]
    return parts


@pytest.mark.parametrize("route", ROUTES)
def test_openapi_still_describes(route, openapi):
    method, path, identifier = route.split()
    operation = openapi["paths"][path][method.lower()]
    assert operation["operationId"] == identifier
    parts, named = parts_of(operation), openapi["components"]["schemas"]
    for part, kind in ROUTES[route].items():
        described = set(described_facts(parts[part], (part,), named))
        assert set(recorded_facts(kind, (part,))) - described == set()


class Tour:
    """Calls routes, holds each answer to its record, and notes what has been used."""

    def __init__(self, service):
        self.service, self.parts, self.members = service, set(), set()

    def __call__(self, operation, status, *names, body=None, form=None, key=None, **query):
        (route,) = (route for route in ROUTES if route.endswith(f" {operation}"))
        method, pattern, _ = route.split()
        given = iter(names)
        path = "/".join(next(given) if "{" in step else step for step in pattern.split("/"))
        content, headers = multipart(form) if form else (body, {})
        used = {f"query:{name}" for name in query} | {str(status)}
        if key:
            headers["Idempotency-Key"] = key
            used.add("header:idempotency-key")
        answer = self.service.send(method, f"{path}?{urlencode(query)}", content, headers)
        assert answer.status == status, f"{route}: {answer.text}"
        self.headers, self.parts = answer.headers, self.parts | {(route, part) for part in used}
        if form:
            self.parts.add((route, "form"))
            self.members |= {("Files", f"{name}?") for name in form}
        if body is not None and status < 400:
            self.parts.add((route, "body"))
            self.members |= check(body, ROUTES[route]["body"])
        kind = ROUTES[route][str(status)] if status < 400 else "Problem"
        media = {"null": "", "string": "text/plain", "Problem": "application/problem+json"}
        expected = media.get(kind, "application/json")
        assert answer.headers.get("Content-Type", "").partition(";")[0] == expected
        assert answer.headers["X-Request-Id"]
        value = json.loads(answer.text) if "json" in expected else answer.text or None
        self.members |= check(value, kind, route)
        return value


def classes(call):
    first = call("create_class", 201, body=AUCTION, wait=60, key="one")
    assert call.headers["Location"] == "/v1/classes/auction"
    assert (first["kind"], first["constants"]) == ("monotone", "verified")
    assert (first["mu"], first["lipschitz"]) == pytest.approx((0.95, 1.05 * 5**0.5))
    defaults = {"guarantee": "theorem", "scheme": "five", "objective": "instances", "seed": 0}
    defaults |= {"tolerance": 1e-6, "max_slowdown": 2, "holdout": 0, "baselines": True}
    assert first["tuning"]["options"].items() >= (defaults | {"time_limit": 600}).items()
    methods = {baseline["method"] for baseline in first["cocktail"]["baselines"]}
    assert methods >= {"projection", "heavy-ball", "extragradient", "nesterov", "ogda"}
    assert call("create_class", 200, body=AUCTION)["tuning"] == first["tuning"]
    assert call("get_class", 200, "auction") == first
    assert call("get_cocktail", 200, "auction") == first["cocktail"]
    call("create_class", 409, body=AUCTION | {"set": {"type": "free"}})
    call("create_class", 400, body=b"{")
    assert call("create_class", 422, body=PRIVATE | {"mu": -1})["pointer"] == "/mu"
    call("get_cocktail", 404, "auction", guarantee="guarded")

    blocks = [
        {"type": "box", "size": 2, "lower": [0, None], "upper": 1},
        {"type": "ball", "size": 1, "radius": 2, "center": [1]},
        {"type": "simplex", "size": 1, "total": 2},
    ]
    region = {"type": "product", "blocks": blocks}
    stored = call("create_class", 201, body=PRIVATE | {"set": region, "tuning": False})
    assert (stored["set"], stored["tuning"], stored["constants"]) == (region, None, "assumed")
    page = call("list_classes", 200, limit=1)
    assert page["items"] == [first]
    assert call("list_classes", 200, cursor=page["next"])["items"] == [stored]
    call("delete_class", 204, "private")
    call("get_class", 404, "private")


def instances(call):
    sparse = {"shape": [2, 2], "rows": [0, 1, 1], "cols": [0, 1, 1], "values": [1, 4, 4]}
    saddle = {"type": "saddle", "coupling": [[2]], "x_curvature": 1, "y_curvature": [[1]]}
    generated = {"type": "generated", "family": "quadratic", "count": 2, "dimension": 3}
    body = [
        {"type": "affine", "matrix": sparse, "rhs": [1, 1], "start": [2, 2]},
        saddle | {"x_offset": [1], "y_offset": [2]},
        {"type": "logistic", "features": [[1], [-2]], "labels": [0, 1], "penalty": 1},
        generated | {"condition": 4, "seed": 1},
    ]
    added = call("add_instances", 201, "auction", body=body, key="two")
    assert [item["dimension"] for item in added["items"]] == [2, 2, 1, 3, 3]
    assert added["items"][0]["lipschitz"] == pytest.approx(8)
    assert call("add_instances", 201, "auction", body=body, key="two")["instance_count"] == 6
    call("get_cocktail", 409, "auction")
    assert call("get_cocktail", 200, "auction", stale="true")["stale"]
    page = call("list_instances", 200, "auction", limit=1)
    assert call("list_instances", 200, "auction", cursor=page["next"])["items"] == added["items"]
    call("delete_instance", 204, "auction", added["items"][0]["id"])
    call("delete_instance", 404, "auction", added["items"][0]["id"])

    table = {"table": TABLE, "label": "y", "positive": "yes", "penalty": 0.5, "drop": "note"}
    table |= {"keep": "id", "delimiter": ";", "decimal": "comma"}
    for form, mu in [
        ({"matrix": MATRIX, "offset": b"-1\n5\n"}, 1),
        ({"matrix": b"-3 0\n0 -4\n", "rhs": b"1\n1\n", "negate": "true"}, 3),
        (table | {"drop_missing": "true", "standardise": "true"}, 0.5),
        (table | {"drop-missing": "on", "standardize": "1"}, 0.5),
    ]:
        (item,) = call("add_instances", 201, "auction", form=form)["items"]
        assert (item["dimension"], item["mu"]) == (2, pytest.approx(mu))


def tunings(call):
    family = {"type": "generated", "family": "quadratic", "count": 4, "dimension": 3}
    body = {"name": "fits", "kind": "minimization", "instances": [family | {"condition": 5}]}
    call("create_class", 201, body=body | {"tuning": {"baselines": False}})
    modest = body | {"name": "modest", "kind": "monotone", "tuning": False}
    warnings = call("create_class", 201, body=modest)["warnings"]
    assert "only_gradients" in [warning["code"] for warning in warnings]
    options = {"guarantee": "guarded", "scheme": "nine", "objective": "instances", "seed": 3}
    options |= {"tolerance": 1e-3, "max_slowdown": 3, "holdout": 0.25, "baselines": True}
    options |= {"budget": 100, "time_limit": 100}
    tuning = call("start_tuning", 201, "fits", body=options, wait=60, key="three")
    assert call.headers["Location"] == f"/v1/tunings/{tuning['id']}"
    assert tuning["options"].items() >= options.items()
    assert call("start_tuning", 201, "fits", body=options, key="three") == tuning
    assert call("get_tuning", 200, tuning["id"], wait=1) == tuning
    assert call("cancel_tuning", 200, tuning["id"]) == tuning
    cocktail = call("get_cocktail", 200, "fits", guarantee="guarded", scheme="nine")
    assert cocktail == tuning["cocktail"]
    assert (cocktail["training"]["instances"], cocktail["validation"]["instances"]) == (3, 1)
    assert check(call("get_certificate", 200, tuning["id"]), "Certificate")
    drawn = {curve["method"] for curve in call("get_curves", 200, tuning["id"])["curves"]}
    assert drawn >= {"cocktail", "bound", "projection"}
    page = call("list_tunings", 200, "fits", limit=1)
    assert page["items"] == [tuning]
    assert len(call("list_tunings", 200, "fits", cursor=page["next"])["items"]) == 1


def trials(call):
    options = {"objective": "external", "budget": 2, "trial_timeout": 600}
    tuning = call("create_class", 202, body=PRIVATE | {"tuning": options}, wait=0)["tuning"]["id"]
    first, second = call("ask_trial", 201, tuning, key="four"), call("ask_trial", 201, tuning)
    assert call("ask_trial", 201, tuning, key="four") == first
    call("ask_trial", 429, tuning)
    assert int(call.headers["Retry-After"]) >= 0
    assert call("tell_trial", 200, tuning, first["id"], body={"failed": True})["failed"]
    call("tell_trial", 409, tuning, first["id"], body={"value": 1})
    assert call("tell_trial", 200, tuning, second["id"], body={"value": 7})["value"] == 7
    call("ask_trial", 204, tuning)
    cocktail = call("get_cocktail", 200, "private")
    assert (cocktail["best_value"], cocktail["parameters"]) == (7, second["parameters"])

    options = {"objective": "external", "guarantee": "guarded", "budget": 1}
    tuning = call("start_tuning", 202, "private", body=options, wait=0)["id"]
    call("tell_trial", 200, tuning, call("ask_trial", 201, tuning)["id"], body={"failed": True})
    assert call("get_tuning", 200, tuning)["status"] == "failed"
    tuning = call("start_tuning", 202, "private", body=options, wait=0)["id"]
    assert call("cancel_tuning", 200, tuning)["status"] == "cancelled"


def verdicts(call):
    question = {"mu": 0.5, "lipschitz": 3, "kind": "monotone", "method": "theorem-3.4"}
    question |= {"scheme": "five", "tolerance": 1e-6}
    five = {"alpha": 0.25, "beta": 0, "gamma": 0, "eta": 0.25, "tau": 0}
    proved = call("certify", 200, body=question | {"constrained": True, "parameters": five})
    assert (proved["guarantee"]["rate"], proved["guarantee"]["evaluations"]) == (0.875, 414)
    assert check(proved["certificate"], "Certificate")
    assert call("certify_query", 200, constrained="true", **question, **five) == proved
    named = {"class": "private", "method": "theorem"}
    refused = call("certify", 200, body=named | {"parameters": {"alpha": 1}})
    assert (refused["verdict"], refused["guarantee"]) == ("diverges", None)
    assert call("certify_query", 200, alpha=1, **named) == refused
    assert call("certify_query", 200, alpha=0.01, **named)["verdict"] == "unknown"
    nine = [0.91, 0.09, 0.5, 0.22, 0.44, 1.33, 0.9, 0.1, 10]
    question = {"mu": 0.01, "lipschitz": 1, "kind": "minimization", "scheme": "nine"}
    question |= {f"t{number}": value for number, value in enumerate(nine, 1)}
    assert call("certify_query", 200, **question)["guarantee"]["source"] == "lyapunov"


def health(call):
    assert (call("healthz", 200)["status"], call("readyz", 200)["status"]) == ("ok", "ok")
    lines = call("metrics", 200).splitlines()
    for name, labels in {
        "http_requests_total": ["route", "method", "status"],
        "http_request_duration_seconds_bucket": ["route", "le"],
        "tuning_duration_seconds_bucket": ["status", "le"],
        "queue_depth": [],
        "tunings_running": [],
    }.items():
        line = next(line for line in lines if line.startswith(f"cocktail_{name}"))
        assert all(f'{label}="' in line for label in labels), line


def test_every_route_answers_with_every_member(service):
    call = Tour(service)
    for stage in classes, instances, tunings, trials, verdicts, health:
        stage(call)
    parts, expected = set(), set()
    for route, recorded in ROUTES.items():
        for part, kind in recorded.items():
            members(kind, expected)
            if not part.startswith("path:"):
                parts.add((route, part))
    assert parts - call.parts == set()
    assert expected - call.members == set()


def test_pages_and_their_forms(service):
    def leads_to(path, body, headers=None):
        answer = service.send("POST", path, body, headers)
        assert answer.status == 303, answer.text
        return answer.headers["Location"].partition("?")[0]

    form = {"name": "drawn", "kind": "monotone", "set": "orthant", "guarantee": "theorem"}
    form |= {"family": "bilinear", "count": 2, "dimension": 2, "condition": 3, "seed": 1}
    assert leads_to("/new", *multipart(form)) == "/classes/drawn"
    assert leads_to("/new", *multipart({"name": "sent", "matrix": MATRIX})) == "/classes/sent"
    assert leads_to("/classes/drawn/tune", b"guarantee=guarded&scheme=five") == "/classes/drawn"
    tuning = service.get("/v1/classes/drawn")["tuning"]
    assert tuning["options"]["guarantee"] == "guarded"
    assert leads_to(f"/tunings/{tuning['id']}/cancel", b"") == "/classes/drawn"
    for path, media in {
        "/": "text/html",
        "/?cursor=drawn": "text/html",
        "/new": "text/html",
        "/classes/drawn?guarantee=theorem&scheme=five": "text/html",
        "/certify": "text/html",
        "/certify?mu=0.5&lipschitz=3&alpha=0.25&eta=0.25&method=theorem": "text/html",
        "/docs/": "text/html",
        "/pages.js": "text/javascript",
    }.items():
        answer = service.send("GET", path)
        assert (answer.status, answer.headers.get_content_type()) == (200, media), path
    assert service.send("GET", "/docs").status in (200, 303)


def test_a_token_or_its_cookie_gives_access(tmp_path):
    with serving(tmp_path, "--token", "sesame") as service:
        assert check(service.json("GET", "/v1/classes", status=401), "Problem")
        assert service.get("/healthz") == service.get("/readyz")
        signed_in = service.send("POST", "/sign-in", b"token=sesame")
        cookie = {"Cookie": signed_in.headers["Set-Cookie"].partition(";")[0]}
        for headers in cookie, {"Authorization": "Bearer sesame"}:
            assert service.json("GET", "/v1/classes", headers=headers)["items"] == []
        signed_out = service.send("POST", "/sign-out", b"", cookie)
        assert (signed_in.status, signed_out.status) == (303, 303)
