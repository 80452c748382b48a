"""Postgres over TLS, behind PgBouncer, and at the end of a slow link."""

import time
import uuid
from concurrent.futures import ThreadPoolExecutor
from urllib.parse import urlsplit

import pytest
from harness.link import slow_link
from harness.load import Load
from harness.neighbours import pgbouncer
from harness.servers import ANYONE, postgres_server, showing

from harness import audit, classes


@pytest.fixture(scope="module")
def secured(authority, tmp_path_factory):
    """Its certificate is for localhost. It takes plain connections too, so a weak one would show.

    The user `holder` needs a certificate of its own.
    """
    tls = showing(*authority.issue(tmp_path_factory.mktemp("secured"), "localhost"))
    rules = ("hostssl all holder samehost cert", ANYONE)
    with postgres_server(*rules, **tls, ssl_ca_file=authority.file) as server:
        server.database.execute("CREATE USER holder SUPERUSER")
        yield server


@pytest.fixture
def connect(secured, serve, authority, other_authority, tmp_path):
    """Starts a replica. Gives it, and a function that says which of its connections have TLS."""
    certificate, key = authority.issue(tmp_path, "holder")
    files = {"ca": authority.file, "other": other_authority.file, "cert": certificate, "key": key}
    name = uuid.uuid4().hex

    def start(who, options, variables):
        url = f"postgres://{who}:{secured.port}/postgres?application_name={name}&{options}"
        variables = {variable: value.format(**files) for variable, value in variables.items()}
        replica = serve(url.format(**files), **variables)
        return replica, lambda: set(secured.connections(name))

    return start


NAMED, MISNAMED, HOLDER = "postgres@localhost", "postgres@127.0.0.1", "holder@localhost"
VERIFIED = "sslmode=verify-full&sslrootcert={ca}"


@pytest.mark.parametrize(
    ("who", "options", "variables", "has_tls"),
    [
        (NAMED, "", {}, True),
        (NAMED, "sslmode=disable", {}, False),
        (NAMED, "sslmode=require&connect_timeout=5", {}, True),
        (NAMED, "ssl=true", {}, True),
        (NAMED, VERIFIED, {}, True),
        (NAMED, VERIFIED, {"PGSSLMODE": "disable", "PGSSLROOTCERT": "{other}"}, True),
        (NAMED, "", {"PGSSLMODE": "verify-full", "PGSSLROOTCERT": "{ca}"}, True),
        (MISNAMED, "sslmode=verify-ca&sslrootcert={ca}", {}, True),
        (MISNAMED, "sslmode=require&sslrootcert={ca}", {}, True),
        (HOLDER, VERIFIED + "&sslcert={cert}&sslkey={key}", {}, True),
        (HOLDER, VERIFIED, {"PGSSLCERT": "{cert}", "PGSSLKEY": "{key}"}, True),
    ],
)
def test_tls_options_are_honoured(connect, who, options, variables, has_tls):
    replica, connections = connect(who, options, variables)
    assert replica.client().is_ready()
    assert connections() == {has_tls}


@pytest.mark.parametrize(
    ("who", "options", "variables"),
    [
        (NAMED, "sslmode=verify-full", {}),
        (NAMED, "sslmode=verify-full&sslrootcert={other}", {}),
        (NAMED, "sslmode=verify-ca&sslrootcert={other}", {}),
        (NAMED, "sslmode=require&sslrootcert={other}", {}),
        (NAMED, "sslmode=require", {"PGSSLROOTCERT": "{other}"}),
        (NAMED, "sslrootcert=system", {}),
        (NAMED, "", {"PGSSLMODE": "verify-full"}),
        (MISNAMED, VERIFIED, {}),
    ],
)
def test_a_server_that_is_not_the_one_asked_for_is_refused(connect, who, options, variables):
    replica, connections = connect(who, options, variables)
    assert "certificate" in replica.refusal()
    assert connections() == set()


@pytest.mark.parametrize(
    ("options", "variables", "name"),
    [
        ("sslMode=verify-full", {}, "sslMode"),
        ("sslmode=verify_full", {}, "sslmode"),
        ("tls=true", {}, "tls"),
        ("sslrootcert={ca}", {}, "sslrootcert"),
        ("sslmode=verify-full&sslrootcert={ca}.missing", {}, "sslrootcert"),
        (VERIFIED + "&channel_binding=require", {}, "channel_binding"),
        (VERIFIED + "&sslcrl={ca}", {}, "sslcrl"),
        (VERIFIED + "&ssl_min_protocol_version=TLSv1.3", {}, "ssl_min_protocol_version"),
        ("", {"PGSSLMODE": "verify_full"}, "PGSSLMODE"),
        ("", {"PGSSLROOTCERT": "system"}, "PGSSLROOTCERT"),
        (VERIFIED, {"PGCHANNELBINDING": "require"}, "PGCHANNELBINDING"),
        (VERIFIED, {"PGREQUIREAUTH": "scram-sha-256"}, "PGREQUIREAUTH"),
    ],
)
def test_an_option_that_cannot_be_kept_is_refused_by_name(connect, options, variables, name):
    replica, _ = connect(NAMED, options, variables)
    assert name in replica.refusal()


@pytest.mark.parametrize(
    ("options", "variables"),
    [
        ("?sslmode=require", {}),
        ("?ssl=true", {}),
        ("?ssl=true", {"PGSSLMODE": "prefer"}),
        ("", {"PGSSLMODE": "require"}),
    ],
)
def test_a_server_without_tls_is_refused_if_tls_was_asked_for(postgres, serve, options, variables):
    assert "TLS" in serve(postgres.url + options, **variables).refusal()
    assert postgres.rows("SELECT * FROM pg_tables WHERE schemaname = 'public'") == []


def test_pgbouncer_with_its_defaults_is_refused_with_the_remedy(postgres, serve, keep):
    refusal = serve(postgres.at(keep(pgbouncer(postgres)).port)).refusal()
    assert "extra_float_digits" in refusal
    assert "ignore_startup_parameters" in refusal


@pytest.mark.parametrize("connections", [1, 4])
def test_replicas_work_behind_pgbouncer(postgres, serve, keep, figure, connections):
    remedy = "ignore_startup_parameters = extra_float_digits"
    pooler = keep(pgbouncer(postgres, remedy, f"default_pool_size = {connections}"))
    replicas = [serve(postgres.at(pooler.port)) for _ in range(4)]
    clients = [replica.client() for replica in replicas]
    audit.watch_endings(postgres)

    with Load(clients, clients=4, pause=0.1) as load, ThreadPoolExecutor() as pool:
        (tuning,) = set(pool.map(lambda client: client.submit(classes.tiny("shared")), clients))
        assert {client.ended(tuning)["status"] for client in clients} == {"succeeded"}
        for client in clients * 10:
            assert client.get("/v1/classes/shared/cocktail")["tuning"] == tuning
            assert client.items("/v1/classes/shared/instances")
            time.sleep(0.02)
    assert (load.refusals, load.unanswered) == ([], [])
    audit.check_each_tuning_ends_once(postgres)
    audit.check_classes_are_whole(postgres, load.acknowledged)
    assert postgres.rows("SELECT error FROM tunings WHERE status <> 'succeeded'") == []
    assert clients[0].send("DELETE", "/v1/classes/shared").ok
    for replica in replicas:
        replica.terminate()
        assert "ERROR" not in replica.log()
    assert (
        postgres.rows(
            "SELECT * FROM pg_locks WHERE locktype = 'advisory' AND database = "
            "(SELECT oid FROM pg_database WHERE datname = current_database())"
        )
        == []
    )
    figure(f"PgBouncer, a pool of {connections}: 4 replicas tuned {len(load.acknowledged)} classes")


def test_a_large_class_crosses_a_slow_link_both_ways(postgres, serve, keep, figure):
    """Each crossing is longer than the 8 s that a transaction may idle, and a query's 10 s."""
    speed = 64 << 10
    link = keep(slow_link(urlsplit(postgres.url).port, speed))
    replica = serve(postgres.at(link.port), "--workers", 1)
    client, started = replica.client(), time.monotonic()
    client.store(classes.sparse("large", 16_000, diagonal=4))
    seconds = time.monotonic() - started
    (row,) = postgres.rows("SELECT length(body) FROM instances")
    assert row["length"] > 11 * speed
    assert client.ended(client.tune("large", budget=5, baselines=False))["status"] == "succeeded"
    assert "unavailable" not in replica.log()
    figure(f"{row['length'] >> 10} KiB were stored in {seconds:.0f} s, at {speed >> 10} KiB/s")
