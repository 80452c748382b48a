"""Few open files, and little memory."""

import gzip
import socket
from contextlib import ExitStack

import pytest
import requests
from harness.system import BINARY, attempt

from harness import classes


def upload(client, name, contents):
    with requests.Session() as session:
        session.trust_env = False
        url = f"{client.url}/v1/classes/kept/instances"
        return session.post(url, files={"matrix": (name, contents)}, timeout=60)


def test_a_soft_limit_on_open_files_is_raised(sqlite, serve, keep):
    replica = serve(sqlite.url, "--max-connections", 300, through=("prlimit", "--nofile=64:1024"))
    client = replica.client()
    for _ in range(200):
        keep(socket.create_connection(("127.0.0.1", client.port)))
    assert client.is_ready()
    assert "WARN" not in replica.log()


def test_connections_wait_and_leave_files_for_the_work(database, serve):
    replica = serve(database.url, through=("prlimit", "--nofile=128:128"))
    client = replica.client()
    client.store(classes.tiny("kept"))
    replica.logged("128 open files allows 40 connections")

    head = b'--part\r\nContent-Disposition: form-data; name="matrix"; filename="m.txt"\r\n\r\n2 1\n'
    tail = b"-1 2\n\r\n--part--\r\n"
    request = (
        "POST /v1/classes/kept/instances HTTP/1.1\r\nHost: localhost\r\nConnection: close\r\n"
        "Content-Type: multipart/form-data; boundary=part\r\n"
        f"Content-Length: {len(head + tail)}\r\n\r\n"
    )
    with ExitStack() as stack:
        address = ("127.0.0.1", client.port)
        uploads = [stack.enter_context(socket.create_connection(address, 60)) for _ in range(130)]
        for connection in uploads:
            connection.sendall(request.encode() + head)
        with pytest.raises(requests.Timeout):
            client.send("GET", "/healthz", timeout=0.5)
        for connection in uploads:
            connection.sendall(tail)
        assert {connection.recv(12) for connection in uploads} == {b"HTTP/1.1 201"}
    assert client.get("/v1/classes/kept")["instance_count"] == 3 + len(uploads)
    assert "cannot accept" not in replica.log()


LITTLE_MEMORY = ("prlimit", f"--data={64 << 20}", "--core=0")


@pytest.fixture(scope="module")
def large_text():
    """A sound matrix, with 100 MiB of comments."""
    comments = (b"%" + b" " * 1022 + b"\n") * (100 << 10)
    return b"%%MatrixMarket matrix coordinate real general\n" + comments + b"1 1 1\n1 1 2\n"


@pytest.mark.parametrize("name", ["large.mtx", "large.mtx.gz"])
def test_the_command_says_that_memory_ran_out(large_text, tmp_path, name):
    path = tmp_path / name
    path.write_bytes(gzip.compress(large_text, 1) if name.endswith(".gz") else large_text)
    command = (BINARY, "tune", path, "--threads", 1)
    refused = attempt(*LITTLE_MEMORY, *command)
    assert refused.returncode == 2, refused.stderr
    assert "not enough memory" in refused.stderr
    path.unlink()


def test_the_service_says_that_memory_ran_out_and_goes_on(sqlite, serve, large_text):
    client = serve(sqlite.url, "--workers", 0, through=LITTLE_MEMORY).client()
    client.store(classes.tiny("kept"))
    answer = upload(client, "large.mtx.gz", gzip.compress(large_text, 1))
    assert answer.status_code == 413, answer.text
    assert "not enough memory" in answer.json()["detail"]
    assert upload(client, "small.txt", b"2 1\n-1 2\n").status_code == 201
