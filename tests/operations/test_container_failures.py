"""Two replicas and Postgres in Docker, broken in four ways under load. The lease is 3 s."""

import os
import re
import signal
import time

import pytest
from harness.containers import stack
from harness.database import tuning_row
from harness.load import Load
from harness.system import ROOT, attempt, run, until

from harness import audit, classes


@pytest.fixture(scope="module")
def project(image, base_images):
    with stack(base_images, ROOT / "tests/operations/docker/replicas.yml") as started:
        started.compose("up", "-d", "--scale", "worker=2", "worker")
        for replica in started.containers("worker"):
            replica.client()
        audit.watch_endings(started.database())
        yield started


class Scene:
    """A slow tuning that runs on `victim`, beside `other`.

    With `hold`, it can end only once `victim` has lost it.
    """

    def __init__(self, project, name, hold=None):
        self.database, replicas = project.database(), project.containers("worker")
        self.clients = {replica: replica.client() for replica in replicas}
        client = self.clients[replicas[0]]
        if hold:
            held = hold(client, self.database, name)
            self.tuning = held.tuning
            path = f"/v1/tunings/{self.tuning}"
            until("its row to have been read", lambda: client.get(path)["progress"]["stage"])
            held.let_go()
        else:
            self.tuning = client.submit(classes.slow(name))

        def runner():
            return [replica for replica in replicas if self.started(replica)]

        (self.victim,) = until("the tuning to start", runner)
        (self.other,) = set(replicas) - {self.victim}
        self.load = Load(list(self.clients.values()), clients=6, pause=0.4)

    def started(self, replica):
        return f"{self.tuning} attempt=1" in replica.log()

    def result(self):
        return classes.result(self.clients[self.other].ended(self.tuning))

    def check_recovery(self):
        """Both replicas take writes again, and the load has lost nothing."""
        for replica in self.clients:
            client = replica.client()
            name = f"load-{self.tuning}-{replica.id[:8]}"
            self.load.acknowledged[name] = client.submit(classes.tiny(name))
        audit.check_each_tuning_ends_once(self.database)
        audit.check_classes_are_whole(self.database, self.load.acknowledged)
        assert self.database.rows("SELECT error FROM tunings WHERE status <> 'succeeded'") == []
        for answer in self.load.refusals:
            check_unavailable(answer)


def check_unavailable(answer):
    assert answer.status_code == 503, answer.text
    assert int(answer.headers["Retry-After"]) >= 1


@pytest.fixture
def scene(project, hold, request):
    return Scene(project, request.node.name, hold)


def test_a_replica_is_killed(scene, undisturbed, figure):
    with scene.load:
        scene.load.targets = [scene.clients[scene.other]]
        # Not `docker kill`, which would also tell Docker not to restart it.
        os.kill(scene.victim.pid(), signal.SIGKILL)
        killed = time.monotonic()
        assert scene.result() == undisturbed
        seconds = time.monotonic() - killed
    assert scene.victim.inspect()["RestartCount"] == 1
    assert tuning_row(scene.database, scene.tuning)["deaths"] == 1
    scene.check_recovery()
    figure(
        f"Killed: its tuning ended {seconds:.1f} s later; {len(scene.load.acknowledged)} classes"
    )


def test_a_replica_is_paused_past_its_lease(scene, undisturbed, figure):
    with scene.load:
        with scene.victim.paused():
            paused = time.monotonic()
            assert scene.result() == undisturbed
            seconds = time.monotonic() - paused
        dropped = re.compile(f"{scene.tuning}.*dropped")
        until("the late worker to give up", lambda: dropped.search(scene.victim.log()))
    assert tuning_row(scene.database, scene.tuning)["deaths"] == 1
    scene.check_recovery()
    figure(
        f"Paused: its tuning ended {seconds:.1f} s later; {len(scene.load.acknowledged)} classes"
    )


def test_a_replica_is_cut_off_from_postgres(scene, undisturbed, figure):
    client = scene.clients[scene.victim]
    with scene.load:
        with scene.victim.cut_off_from_postgres():
            cut = time.monotonic()
            check_unavailable(client.send("POST", "/v1/classes", classes.tiny("refused")))
            refused = time.monotonic() - cut
            check_unavailable(client.send("GET", "/readyz"))
            assert client.send("GET", "/healthz").status_code == 200
            assert attempt("docker", "exec", scene.victim.id, "cocktail", "health").returncode == 1
            assert scene.result() == undisturbed
        mended = time.monotonic()
        client.ready()
        seconds = time.monotonic() - mended
    assert tuning_row(scene.database, scene.tuning)["deaths"] == 1
    assert client.send("GET", "/v1/classes/refused").status_code == 404
    scene.check_recovery()
    figure(
        f"Cut off for {mended - cut:.1f} s: 503 after {refused:.1f} s, ready {seconds:.1f} s after "
        f"the network was back; {len(scene.load.acknowledged)} classes"
    )


@pytest.mark.parametrize("how", ["stop", "kill"])
def test_postgres_restarts(project, undisturbed, figure, how):
    (server,) = project.containers("postgres")
    scene = Scene(project, f"postgres-{how}")
    processes = [replica.pid() for replica in scene.clients]
    with scene.load:
        until("some writes", lambda: scene.load.acknowledged)
        run("docker", how, server.id)
        try:
            for client in scene.clients.values():
                check_unavailable(client.send("GET", "/v1/classes"))
        finally:
            run("docker", "start", server.id)
        started = time.monotonic()
        for client in scene.clients.values():
            client.ready()
        seconds = time.monotonic() - started
        assert scene.result() == undisturbed
    assert [replica.pid() for replica in scene.clients] == processes
    scene.check_recovery()
    figure(
        f"Postgres, docker {how}: both ready {seconds:.1f} s after it was started; "
        f"{len(scene.load.acknowledged)} classes"
    )
