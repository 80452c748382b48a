"""docker-compose.yml as it is, with the commands of docs/deployment.md."""

import stat

import pytest
from harness.client import Client
from harness.containers import stack
from harness.database import fill_as_the_first_release
from harness.manual import follow
from harness.system import run, until

from harness import classes


@pytest.fixture(scope="module")
def project(image, base_images):
    # A password that would break a URL.
    with stack(base_images | {"POSTGRES_PASSWORD": "p@ss/w#rd"}) as started:
        started.compose("up", "-d")
        yield started


def test_one_command_serves_on_loopback_only(project):
    (service,), (worker,), (server,) = map(project.containers, ("cocktail", "worker", "postgres"))
    port = project.variables["COCKTAIL_PORT"]
    assert service.published() == [{"HostIp": "127.0.0.1", "HostPort": port}]
    assert worker.published() == server.published() == []

    client = service.client()
    assert client.ended(client.submit(classes.tiny("tiny")))["status"] == "succeeded"
    assert project.database().rows("SELECT name FROM classes WHERE name = 'tiny'")
    assert client.send("GET", "/v1/classes", Host="elsewhere.example").status_code == 403


def test_the_example_job_asks_for_its_cocktail_and_uses_it(project):
    output = project.compose("run", "--rm", "-T", "example")
    solution = [float(word) for word in output.partition("solution")[2].split()]
    assert solution == pytest.approx([1, 0], abs=1e-5)
    client = project.containers("cocktail")[0].client()
    assert client.get("/v1/classes/auction/cocktail")["guarantee"]["type"] == "theorem"


def test_workers_scale(project):
    project.compose("up", "-d", "--scale", "worker=3")
    client, workers = project.containers("cocktail")[0].client(), project.containers("worker")
    assert len(workers) == 3
    tunings = [client.submit(classes.endless(f"endless-{number}")) for number in range(3)]

    def statuses():
        return {client.get(f"/v1/tunings/{tuning}")["status"] for tuning in tunings}

    until("three tunings to run at once", lambda: statuses() == {"running"}, pause=0.2)
    for tuning in tunings:
        assert client.send("POST", f"/v1/tunings/{tuning}/cancel").ok
    for worker in workers:
        assert sum(tuning in worker.log() for tuning in tunings) == 1


@pytest.fixture
def manual(project, tmp_path):
    return lambda words: follow(words, tmp_path, project.variables, project.command)


DUMP, RESTORE = "postgres pg_dump", "postgres pg_restore"


def succeeds(done):
    assert done.returncode == 0, done.stdout + done.stderr


def dump_of(project, database, path):
    (server,) = project.containers("postgres")
    command = f"docker exec {server.id} pg_dump -U cocktail -Fc {database}"
    run("sh", "-c", f'{command} > "$0"', path)


def test_a_dump_is_private_and_is_restored(project, manual, tmp_path):
    client = project.containers("cocktail")[0].client()
    cocktail = client.ended(client.submit(classes.tiny("dumped")))["cocktail"]
    succeeds(manual(DUMP))
    assert stat.S_IMODE((tmp_path / "cocktail.dump").stat().st_mode) == 0o600
    assert client.send("DELETE", "/v1/classes/dumped").ok
    client.store(classes.tiny("later"))

    succeeds(manual(RESTORE))
    assert client.ready().get("/v1/classes/dumped/cocktail") == cocktail
    assert client.send("GET", "/v1/classes/later").status_code == 404
    assert project.database("replaced").rows("SELECT id FROM classes WHERE name = 'later'")


def test_a_dump_that_fails_spares_the_one_before(project, manual, tmp_path):
    (dump := tmp_path / "cocktail.dump").write_text("the one before")
    others = project.database("postgres")
    others.execute("ALTER DATABASE cocktail ALLOW_CONNECTIONS false")
    try:
        assert manual(DUMP).returncode != 0
    finally:
        others.execute("ALTER DATABASE cocktail ALLOW_CONNECTIONS true")
    assert dump.read_text() == "the one before"


@pytest.mark.parametrize("fault", ["empty", "cut short", "of another database"])
def test_a_bad_dump_leaves_the_service_as_it_was(project, manual, tmp_path, fault):
    (service,), dump = project.containers("cocktail"), tmp_path / "cocktail.dump"
    client, process = service.client(), service.pid()
    client.store(classes.tiny(name := fault.replace(" ", "-")))
    dump_of(project, "postgres" if fault == "of another database" else "cocktail", dump)
    whole = dump.read_bytes()
    dump.write_bytes({"empty": b"", "cut short": whole[:-100]}.get(fault, whole))
    assert manual(RESTORE).returncode != 0
    assert service.pid() == process
    assert client.get(f"/v1/classes/{name}")


def test_a_dump_from_before_a_migration_is_restored(project, manual, tmp_path):
    client = project.containers("cocktail")[0].client()
    project.database().execute("CREATE DATABASE first")
    fill_as_the_first_release(project.database("first"), tmp_path)
    dump_of(project, "first", tmp_path / "cocktail.dump")
    succeeds(manual(RESTORE))
    assert {item["name"] for item in client.ready().items("/v1/classes")} == {"auction", "private"}
    assert client.get("/v1/classes/auction/cocktail")["guarantee"]["type"] == "theorem"
    assert client.ended(client.submit(classes.tiny("next")))["status"] == "succeeded"


def test_the_token_is_passed_on_only_if_it_is_set(project, tmp_path):
    (service,) = project.containers("cocktail")
    assert "COCKTAIL_TOKEN" not in run("docker", "exec", service.id, "cat", "/proc/1/environ")
    (settings := tmp_path / ".env").write_text("COCKTAIL_TOKEN=from-the-file\n")
    command = [word for word in project.command if not word.startswith("--env-file")]
    resolved = run(*command, f"--env-file={settings}", "--profile=example", "config")
    assert resolved.count("COCKTAIL_TOKEN: from-the-file") == 3


def test_data_outlives_the_containers_and_a_token_closes_the_service(project):
    client = project.containers("cocktail")[0].client()
    cocktail = client.ended(client.submit(classes.tiny("kept")))["cocktail"]
    project.compose("down")

    project.variables["COCKTAIL_TOKEN"] = "compose-test"
    assert "converged" in project.compose("run", "--rm", "-T", "example")
    assert client.send("GET", "/v1/classes").status_code == 401
    assert Client(client.url, "compose-test").get("/v1/classes/kept/cocktail") == cocktail
