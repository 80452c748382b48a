"""Fixtures. A test whose Postgres, Docker or binary is missing fails: none is skipped."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from functools import partial
from pathlib import Path

import pytest

pytest.register_assert_rewrite("harness")

from harness.client import Json  # noqa: E402
from harness.database import Database, Postgres, Sqlite, empty_postgres  # noqa: E402
from harness.replica import Replica  # noqa: E402
from harness.system import ROOT, run  # noqa: E402
from harness.tls import Authority  # noqa: E402

from harness import classes, standins  # noqa: E402


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items: list[pytest.Function]) -> None:
    """One process runs the Docker tests, in order, so the images are built once.

    It takes the tests of nginx too, which evens out the two processes.
    """
    for item in items:
        group = "docker" if {"base_images", "behind"} & {*item.fixturenames} else "processes"
        item.add_marker(pytest.mark.xdist_group(group))


def pytest_terminal_summary(terminalreporter: pytest.TerminalReporter) -> None:
    terminalreporter.section("measured")
    for report in terminalreporter.getreports("passed"):
        for _, line in report.user_properties:
            terminalreporter.line(str(line))


@pytest.fixture
def figure(request: pytest.FixtureRequest) -> Callable[[str], None]:
    """Records a measurement, to be printed when the run ends."""
    return lambda line: request.node.user_properties.append(("figure", line))


@pytest.fixture
def sqlite(tmp_path: Path) -> Sqlite:
    return Sqlite(tmp_path / "cocktail.db")


@pytest.fixture
def postgres() -> Iterator[Postgres]:
    with empty_postgres() as database:
        yield database


@pytest.fixture(params=["sqlite", "postgres"])
def database(request: pytest.FixtureRequest) -> Database:
    chosen: Database = request.getfixturevalue(request.param)
    return chosen


@pytest.fixture
def serve(tmp_path: Path) -> Iterator[Callable[..., Replica]]:
    """Starts replicas, and kills those that the test leaves."""
    replicas: list[Replica] = []

    def start(
        url: str, *flags: object, through: Sequence[object] = (), port: int = 0, **env: str
    ) -> Replica:
        log = tmp_path / f"replica-{len(replicas)}.log"
        replicas.append(Replica(log, url, *flags, env=env, through=through, port=port))
        return replicas[-1]

    yield start
    for replica in replicas:
        replica.kill()


@pytest.fixture
def keep() -> Iterator[Callable[..., object]]:
    """Enters a context until the test ends."""
    with ExitStack() as stack:
        yield stack.enter_context


@pytest.fixture(scope="session")
def authority(tmp_path_factory: pytest.TempPathFactory) -> Authority:
    return Authority(tmp_path_factory.mktemp("authority"))


@pytest.fixture(scope="session")
def other_authority(tmp_path_factory: pytest.TempPathFactory) -> Authority:
    """Has signed nothing that a server shows."""
    return Authority(tmp_path_factory.mktemp("other-authority"))


@pytest.fixture(scope="session")
def reference(tmp_path_factory: pytest.TempPathFactory) -> tuple[Json, str]:
    """(a tuning of the slow class in which nothing went wrong, its options as they are stored)"""
    folder = tmp_path_factory.mktemp("undisturbed")
    database = Sqlite(folder / "cocktail.db")
    replica = Replica(folder / "log", database.url, env={})
    try:
        client = replica.client()
        tuning = client.ended(client.submit(classes.slow("slow")))
        return tuning, database.rows("SELECT options FROM tunings")[0]["options"]
    finally:
        replica.kill()


@pytest.fixture
def undisturbed(reference: tuple[Json, str]) -> Json:
    """The slow class's cocktail."""
    return classes.result(reference[0])


@pytest.fixture
def hold(reference: tuple[Json, str]) -> Callable[..., classes.Held]:
    return partial(classes.Held, options=reference[1])


@pytest.fixture(scope="session")
def base_images() -> Iterator[dict[str, str]]:
    """The variables that point the Dockerfile and the Compose file at stand-ins."""
    builders = {"prebuilt": standins.prebuilt_rust, "source": standins.real_rust}
    assert standins.BUILD in builders, "COCKTAIL_TEST_BUILD is neither prebuilt nor source"
    makers = {
        "RUST": builders[standins.BUILD],
        "RUNTIME": standins.runtime,
        "POSTGRES": standins.postgres,
    }
    tags = {role: f"{standins.RUN}-{role.lower()}" for role in makers}
    try:
        for role, make in makers.items():
            make(tags[role])
        yield {f"{role}_IMAGE": tag for role, tag in tags.items()}
    finally:
        run("docker", "image", "prune", "--all", "--force", "--filter", f"label={standins.LABEL}")


@pytest.fixture(scope="session")
def image(base_images: dict[str, str]) -> str:
    """The project's image. Compose's own builds then find every step in the cache."""
    bases = [f"--build-arg={name}={base_images[name]}" for name in ("RUST_IMAGE", "RUNTIME_IMAGE")]
    print(run("docker", "build", *bases, "--force-rm", "--tag", standins.RUN, ROOT, timeout=3600))
    return standins.RUN
