"""schemathesis, on the OpenAPI document that the service itself publishes."""

import re
import sys

from harness.system import run

from harness import classes

CHECKS = (
    "not_a_server_error,status_code_conformance,content_type_conformance,"
    "response_headers_conformance,response_schema_conformance"
)

# Made-up names find nothing, so many requests are given ones that exist.
SETTINGS = """
[dictionaries.names]
values = ["first", "second", "third"]

[dictionaries.tunings]
values = {tunings}

[parameters]
"path.name" = {{ dictionary = "names", probability = 0.5 }}
"path.id" = {{ dictionary = "tunings", probability = 0.5 }}
"query.wait" = 0

[[operations]]
include-name = "DELETE /v1/classes/{{name}}/instances/{{id}}"
parameters = {{ "path.name" = "spare", "path.id" = "{instance}" }}

[[operations]]
include-name = "PUT /v1/tunings/{{id}}/trials/{{trial}}"
parameters = {{ "path.id" = "{asking}", "path.trial" = "{trial}" }}

[[operations]]
include-name = "PUT /v1/tunings/{{id}}/trials/{{trial}}/lease"
parameters = {{ "path.id" = "{asking}", "path.trial" = "{leased}" }}
"""


def populate(client):
    """Gives the settings that name what it stored."""
    tunings = [client.submit(classes.tiny(name)) for name in ("first", "second")]
    assert [client.ended(tuning)["status"] for tuning in tunings] == ["succeeded"] * 2
    external = {"tuning": {"objective": "external"}}
    tunings.append(client.submit(classes.tiny("third") | external))
    asking = client.submit(classes.tiny("spare") | external)
    trial, leased = (client.send("POST", f"/v1/tunings/{asking}/trials").json() for _ in range(2))
    instance = client.items("/v1/classes/spare/instances")[0]["id"]
    trials = {"trial": trial["id"], "leased": leased["id"]}
    return SETTINGS.format(tunings=tunings, asking=asking, instance=instance, **trials)


def test_no_answer_is_a_5xx_or_breaks_the_schema(database, serve, tmp_path, monkeypatch, figure):
    limits = ["--max-generated", 20_000, "--max-dimension", 200, "--max-tuning-mib", 64]
    replica = serve(database.url, "--workers", 1, *limits)
    client = replica.client()
    (tmp_path / "schemathesis.toml").write_text(populate(client))
    monkeypatch.chdir(tmp_path)

    # Boundary values are slow to go through, so only the database that refuses more gets them.
    phases = "examples,fuzzing" + (",coverage" if database.name == "Postgres" else "")
    command = [sys.executable, "-m", "schemathesis.cli", "run", f"{client.url}/openapi.json"]
    command += ["--checks", CHECKS, "--phases", phases, "--seed", 1, "--max-examples", 15]
    command += ["--generation-database", "none", "--no-color"]
    report = run(*command, env={"NO_PROXY": "127.0.0.1"}, timeout=240)
    assert "ERROR" not in replica.log()
    operations = re.search(r"Tested: (\d+)", report)[1]
    cases = re.search(r"(\d+) generated", report)[1]
    figure(f"{database.name}, schemathesis: {cases} requests to {operations} operations")
