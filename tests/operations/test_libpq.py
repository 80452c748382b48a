"""The files, variables and certificates that libpq takes, with psql as the reference."""

import shutil
import uuid

import pytest
from harness.servers import ANYONE, postgres_server, psql_connects, showing
from harness.system import run


@pytest.fixture(scope="module")
def issued(authority, tmp_path_factory):
    return authority.issue(tmp_path_factory.mktemp("issued"), "localhost")


@pytest.fixture(scope="module")
def server(authority, issued):
    """Each user is named for what it must connect with."""
    rules = (
        "hostssl all tls samehost trust",
        "hostssl all holder samehost cert",
        "hostnossl all plain samehost trust",
        ANYONE,
    )
    with postgres_server(*rules, **showing(*issued), ssl_ca_file=authority.file) as started:
        for user in ("tls", "holder", "plain"):
            started.database.execute(f"CREATE USER {user} SUPERUSER")
        yield started


@pytest.fixture
def keep_at_home(tmp_path):
    """Copies a file into the ~/.postgresql of psql and of the replicas."""
    (tmp_path / ".postgresql").mkdir()
    return lambda source, name: shutil.copy(source, tmp_path / ".postgresql" / name)


@pytest.fixture
def both(serve, tmp_path):
    """Checks whether psql connects, and starts a replica in the same way."""

    class Both:
        name = uuid.uuid4().hex

        def start(self, url, psql, variables):
            assert psql_connects(url, tmp_path, **variables) == psql
            return serve(url, PGAPPNAME=self.name, **variables)

        def connect(self, server, url, **variables):
            """Which of the replica's connections have TLS."""
            assert self.start(url, True, variables).client().is_ready()
            return set(server.connections(self.name))

        def refuse(self, url, **variables):
            return self.start(url, False, variables).refusal()

    return Both()


def url_of(server, user, options=""):
    return f"postgres://{user}@localhost:{server.port}/postgres?{options}".rstrip("?")


MODES = ["", "sslmode=require", "sslmode=verify-ca", "sslmode=verify-full"]


@pytest.mark.parametrize("options", MODES)
def test_the_root_at_home_is_trusted(server, both, keep_at_home, authority, options):
    keep_at_home(authority.file, "root.crt")
    assert both.connect(server, url_of(server, "tls", options)) == {True}


@pytest.mark.parametrize("options", MODES)
def test_a_server_that_the_root_at_home_did_not_sign_is_refused(
    server, both, keep_at_home, other_authority, options
):
    keep_at_home(other_authority.file, "root.crt")
    assert "root.crt" in both.refuse(url_of(server, "tls", options))


def test_sslrootcert_wins_over_the_root_at_home(
    server, both, keep_at_home, authority, other_authority
):
    keep_at_home(authority.file, "root.crt")
    url = url_of(server, "tls", f"sslmode=require&sslrootcert={other_authority.file}")
    assert "certificate" in both.refuse(url)


def test_the_root_at_home_does_not_stop_a_connection_without_tls(
    server, postgres, both, keep_at_home, other_authority
):
    keep_at_home(other_authority.file, "root.crt")
    assert both.connect(server, url_of(server, "postgres", "sslmode=disable")) == {False}
    assert both.start(postgres.url, True, {}).client().is_ready()


def test_a_socket_needs_no_tls(server, both):
    assert both.connect(server, server.database.url, PGSSLMODE="require") == {False}


def test_verify_ca_needs_a_root(server, both):
    """With the public CAs alone it would take any certificate that one of them has signed."""
    refusal = both.refuse(url_of(server, "tls", "sslmode=verify-ca"))
    assert "sslrootcert" in refusal
    assert "UnknownIssuer" not in refusal, "it must be refused before any server is asked"


def test_the_certificate_at_home_is_shown(server, both, keep_at_home, authority, tmp_path):
    certificate, key = authority.issue(tmp_path, "holder")
    keep_at_home(certificate, "postgresql.crt")
    keep_at_home(key, "postgresql.key")
    assert both.connect(server, url_of(server, "holder")) == {True}


@pytest.mark.parametrize("options", ["sslmode=require", "sslmode=verify-full&sslrootcert={root}"])
def test_a_server_that_the_list_at_home_revokes_is_refused(
    server, both, keep_at_home, authority, issued, tmp_path, options
):
    url = url_of(server, "tls", options.format(root=keep_at_home(authority.file, "root.crt")))
    assert psql_connects(url, tmp_path)
    keep_at_home(authority.revoke(issued[0], tmp_path), "root.crl")
    assert "root.crl" in both.refuse(url)


@pytest.mark.parametrize(
    ("options", "variables", "name"),
    [
        ("", {"PGSERVICE": "strict"}, "PGSERVICE"),
        ("", {"PGSERVICE": "other", "PGSERVICEFILE": "{home}/services"}, "PGSERVICE"),
        ("service=strict", {}, "service"),
        ("", {"PGCHANNELBINDING": "require"}, "PGCHANNELBINDING"),
        ("", {"PGGSSENCMODE": "require"}, "PGGSSENCMODE"),
        ("", {"PGREQUIRESSL": "1"}, "PGREQUIRESSL"),
    ],
)
def test_a_protection_from_the_environment_is_not_dropped(
    server, both, tmp_path, options, variables, name
):
    (tmp_path / ".pg_service.conf").write_text("[strict]\nsslmode=require\n")
    (tmp_path / "services").write_text("[other]\nsslmode=require\n")
    variables = {variable: value.format(home=tmp_path) for variable, value in variables.items()}
    assert psql_connects(url_of(server, "plain"), tmp_path)
    assert name in both.refuse(url_of(server, "plain", options), **variables)


def test_a_service_file_that_nothing_names_is_no_obstacle(server, both, tmp_path):
    (services := tmp_path / "services").write_text("[other]\nsslmode=disable\n")
    assert both.connect(server, url_of(server, "tls"), PGSERVICEFILE=str(services)) == {True}


def test_a_hostnossl_rule_is_met_without_tls_unless_tls_was_asked_for(server, both):
    url = url_of(server, "plain")
    assert "pg_hba.conf" in both.refuse(f"{url}?sslmode=require")
    replica = both.start(url, True, {})
    if replica.starts():
        assert replica.client().is_ready()
        assert set(server.connections(both.name)) == {False}
    else:
        assert "sslmode=disable" in replica.refusal()
        assert both.connect(server, f"{url}?sslmode=disable") == {False}


@pytest.fixture
def remedied(both, keep):
    """A certificate that psql takes must be refused with these words, and the remedy work."""

    def check(words, options, faulty, sound):
        """Each of the last two is (certificate, key, root)."""
        for certificate, key, root in (faulty, sound):
            server = keep(postgres_server(**showing(certificate, key)))
            url = url_of(server, "postgres", options.format(root=root))
            if certificate == sound[0]:
                assert both.connect(server, url) == {True}
            else:
                refusal = both.start(url, True, {}).refusal()
                assert [word for word in words if word not in refusal] == [], refusal

    return check


VERIFIED = "sslmode=verify-full&sslrootcert={root}"
REQUEST = ("openssl", "req", "-new", "-noenc", "-subj", "/CN=localhost")
NAMES = "subjectAltName=DNS:localhost"


@pytest.fixture
def signed(authority, tmp_path):
    """Signs one request as the PostgreSQL manual does, with these extensions."""
    request, key = tmp_path / "server.csr", tmp_path / "server.key"
    run(*REQUEST, "-out", request, "-keyout", key)

    def sign(extensions):
        certificate, file = tmp_path / f"{uuid.uuid4().hex}.crt", tmp_path / "extensions"
        file.write_text(extensions)
        signer = ("-CA", authority.file, "-CAkey", authority.key, "-set_serial", 1)
        flags = ("-extfile", file) if extensions else ()
        run("openssl", "x509", "-req", "-in", request, *signer, *flags, "-out", certificate)
        return certificate, key, authority.file

    return sign


@pytest.mark.parametrize("options", ["", VERIFIED])
def test_a_certificate_of_version_1_is_named_with_a_remedy(remedied, signed, options):
    first = signed("")
    assert "Version: 1" in run("openssl", "x509", "-in", first[0], "-noout", "-text")
    remedied(["version 1", "subjectAltName="], options, first, signed(NAMES))


def test_a_certificate_with_only_a_common_name_is_named_with_a_remedy(remedied, signed):
    nameless = signed("basicConstraints=CA:FALSE")
    remedied(["Common Name", "subjectAltName="], VERIFIED, nameless, signed(NAMES))


@pytest.mark.parametrize("options", ["sslmode=require&sslrootcert={root}", VERIFIED])
def test_a_self_signed_root_is_named_with_a_remedy(remedied, tmp_path, options):
    def self_signed(name, *flags):
        certificate, key = tmp_path / f"{name}.crt", tmp_path / f"{name}.key"
        run(*REQUEST, "-x509", *flags, "-out", certificate, "-keyout", key)
        return certificate, key, certificate

    remedy = ("-addext", "basicConstraints=critical,CA:FALSE", "-addext", NAMES)
    remedied(["CA:FALSE"], options, self_signed("plain"), self_signed("remedied", *remedy))
