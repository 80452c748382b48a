"""A Postgres that takes no writes: a standby, or a server that was told to be read-only."""

import pytest
from harness.link import forwarder
from harness.servers import postgres_server, psql_connects
from harness.system import until

from harness import classes


def url_by(link):
    return f"postgres://postgres@127.0.0.1:{link.port}/postgres?application_name=replica"


def check_refuses_writes(client):
    for answer in (
        client.send("POST", "/v1/classes", classes.tiny("refused")),
        client.send("GET", "/readyz"),
    ):
        assert answer.status_code == 503, f"{answer.url}: {answer.text}"
        assert int(answer.headers["Retry-After"]) >= 1
    assert client.send("GET", "/healthz").status_code == 200
    assert [item["name"] for item in client.items("/v1/classes")] == ["before"]


def check_takes_writes(client):
    """More writes than a replica has connections, so that one that was left behind would show."""
    assert client.is_ready()
    for number in range(13):
        client.store(classes.tiny(f"after-{number}"))
    assert client.ended(client.tune("before", budget=20, baselines=False))["status"] == "succeeded"


@pytest.fixture
def primary(keep):
    return keep(postgres_server())


@pytest.fixture
def link(primary, keep):
    return keep(forwarder(primary.port))


@pytest.fixture
def client(link, serve):
    client = serve(url_by(link)).client()
    client.store(classes.tiny("before"))
    return client


@pytest.fixture
def standby(primary, client, link, keep):
    """The replica's address leads to it, and the primary has dropped the replica."""
    standby = keep(postgres_server(standby_of=primary))
    link.target = standby.port
    sessions = "pg_stat_activity WHERE application_name = 'replica'"

    def dropped():
        return not primary.database.rows(f"SELECT pg_terminate_backend(pid) FROM {sessions}")

    until("the replica to be on the standby", lambda: dropped() and served(client) and dropped())
    return standby


def served(client):
    return client.send("GET", "/v1/classes").ok


def leaves(client, server):
    until("the replica to leave", lambda: served(client) and not server.connections("replica"), 15)


def test_a_replica_on_a_standby_is_not_ready_until_the_promotion(client, standby):
    check_refuses_writes(client)
    standby.promote()
    check_takes_writes(client)


def test_a_replica_leaves_a_standby_once_its_address_leads_to_the_primary(
    client, primary, standby, link
):
    assert client.send("POST", "/v1/classes", classes.tiny("refused")).status_code == 503
    link.target = primary.port
    leaves(client, standby)
    check_takes_writes(client)


def test_a_replica_leaves_an_old_primary_that_was_made_read_only(client, primary, link, keep):
    successor = keep(postgres_server(standby_of=primary))
    successor.promote()
    link.target = successor.port
    primary.set("default_transaction_read_only", "on")
    leaves(client, primary)
    check_takes_writes(client)
    assert primary.database.rows("SELECT name FROM classes") == [{"name": "before"}]


def test_a_server_that_was_made_read_only_is_not_written_to(client, primary):
    primary.set("default_transaction_read_only", "on")
    check_refuses_writes(client)
    primary.set("default_transaction_read_only", "off")
    check_takes_writes(client)


@pytest.mark.parametrize("wanted", ["any", "read-write", "primary", "prefer-standby"])
def test_target_session_attrs_that_a_primary_meets_are_taken(postgres, serve, wanted):
    replica = serve(f"{postgres.url}?target_session_attrs={wanted}")
    assert replica.client().is_ready()
    assert "no effect" not in replica.log()


@pytest.mark.parametrize(
    ("options", "variables", "name"),
    [
        ("?target_session_attrs=standby", {}, "target_session_attrs"),
        ("?target_session_attrs=read-only", {}, "target_session_attrs"),
        ("", {"PGTARGETSESSIONATTRS": "standby"}, "PGTARGETSESSIONATTRS"),
    ],
)
def test_asking_for_a_standby_is_refused(postgres, serve, tmp_path, options, variables, name):
    assert not psql_connects(postgres.url + options, tmp_path, **variables)
    assert name in serve(postgres.url + options, **variables).refusal()


@pytest.mark.parametrize(
    "url",
    [
        "postgres://postgres@127.0.0.1:{port},127.0.0.1:{port}/postgres",
        "postgres:///postgres?user=postgres&host=127.0.0.1,127.0.0.1&port={port},{port}",
    ],
)
def test_several_hosts_are_refused_as_such(primary, serve, tmp_path, url):
    url = url.format(port=primary.port)
    assert psql_connects(url, tmp_path)
    assert "several hosts" in serve(url).refusal()
