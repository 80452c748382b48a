"""The image that the Dockerfile builds, run on its own."""

import json
import time

from harness.containers import container
from harness.system import attempt, run

from harness import classes, standins

TOKEN = "image-test"
SERVICE = ("--publish", "127.0.0.1::8080", "--env", f"COCKTAIL_TOKEN={TOKEN}")


def test_it_refuses_to_serve_without_a_token(image):
    done = attempt("docker", "run", "--rm", "--network", "none", image)
    assert done.returncode == 2
    assert "--allow-unauthenticated" in done.stderr


def test_it_holds_the_binary_and_little_else(image, base_images, figure):
    built, base = json.loads(run("docker", "inspect", image, base_images["RUNTIME_IMAGE"]))
    megabytes = (built["Size"] - base["Size"]) / 1e6
    assert megabytes < 60
    figure(f"The image adds {megabytes:.0f} MB to its base (build: {standins.BUILD})")


def test_a_tuning_past_a_containers_memory_fails_and_the_worker_stays(image):
    limit = ("--memory", "100m", "--memory-swap", "100m", "--restart", "on-failure:5")
    with container(*SERVICE, "--env", "COCKTAIL_WORKERS=0", image) as front:
        client = front.client(TOKEN)
        client.store(classes.sparse("greedy", 200_000))
        tuning = client.tune("greedy")
        settings = ("--env", "COCKTAIL_LEASE_SECONDS=1", "--env", "COCKTAIL_WORKERS=1")
        with container(*SERVICE, *limit, *settings, "--volumes-from", front.id, image) as worker:
            assert "kills the process that runs it" in client.ended(tuning)["error"]
            assert client.ended(client.submit(classes.tiny("next")))["status"] == "succeeded"
            assert worker.inspect()["RestartCount"] <= 2


def test_it_runs_unprivileged_and_its_data_outlives_it(image, figure):
    with container(*SERVICE, image) as first:
        client = first.client(TOKEN)
        cocktail = client.ended(client.submit(classes.tiny("kept")))["cocktail"]
        assert "Uid:\t10001\t10001" in run("docker", "exec", first.id, "cat", "/proc/1/status")
        first.wait_until_healthy()
        run("docker", "exec", first.id, "cocktail", "backup", "/data/backup.db")

        started = time.monotonic()
        run("docker", "stop", first.id)
        figure(f"docker stop took {time.monotonic() - started:.1f} s")
        assert first.inspect()["State"]["ExitCode"] == 0

        for settings in ([], ["--env", "COCKTAIL_DATABASE_URL=sqlite:///data/backup.db"]):
            with container(*SERVICE, *settings, "--volumes-from", first.id, image) as second:
                assert second.client(TOKEN).get("/v1/classes/kept/cocktail") == cocktail
