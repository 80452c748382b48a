"""What may lie between a client and a service, all on loopback: TLS, proxies and slow links."""

import select
import socket
import ssl
import subprocess
import threading
import time
from contextlib import contextmanager, suppress
from socketserver import ThreadingTCPServer
from urllib.parse import urlsplit

NAME = "tuner.corp.test"
CHUNK = 1 << 14


def authority(directory):
    """Makes a private CA as `trusted/ca.pem`, and returns a server's context that it signed."""

    def openssl(line):
        subprocess.run(["openssl", *line.split()], cwd=directory, check=True, capture_output=True)

    (directory / "trusted").mkdir()
    (directory / "empty.cnf").write_text("[req]\ndistinguished_name = dn\n[dn]\n")
    new = "req -config empty.cnf -x509 -days 2 -nodes -newkey ec -pkeyopt ec_paramgen_curve:P-256"
    openssl(
        f"{new} -subj /CN={directory.name} -keyout ca.key -out trusted/ca.pem "
        "-addext basicConstraints=critical,CA:TRUE -addext keyUsage=critical,keyCertSign"
    )
    openssl(
        f"{new} -subj /CN=service -keyout service.key -out service.pem -CA trusted/ca.pem "
        f"-CAkey ca.key -addext subjectAltName=IP:127.0.0.1,DNS:{NAME}"
    )
    openssl("rehash trusted")
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(directory / "service.pem", directory / "service.key")
    return context


@contextmanager
def listening(handle):
    """Yields a port whose connections each go to `handle`, and are closed after it."""

    def quietly(link, *_):
        with suppress(OSError):
            handle(link)

    with ThreadingTCPServer(("127.0.0.1", 0), quietly) as server:
        server.daemon_threads = True
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield server.server_address[1]
        finally:
            server.shutdown()


def carry(client, port, opening=b"", pause=0):
    """Copies both ways until either side closes, with a pause after each piece of the client's."""
    with client, socket.create_connection(("127.0.0.1", port)) as service:
        # An answer that waited for Nagle's algorithm would be dropped at the close.
        client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        service.sendall(opening)
        while True:
            ready, _, _ = select.select([client, service], [], [])
            source, sink = (service, client) if service in ready else (client, service)
            if not (piece := source.recv(CHUNK)):
                return
            # A service that has hung up may still have left an answer to pass on.
            with suppress(ConnectionError):
                sink.sendall(piece)
            if source is client:
                time.sleep(pause)


@contextmanager
def front(url, tls=None, pause=0):
    """Yields a URL that leads to the service, through TLS if there is a context."""

    def handle(link):
        link = tls.wrap_socket(link, server_side=True) if tls else link
        carry(link, urlsplit(url).port, pause=pause)

    with listening(handle) as port:
        yield f"{'https' if tls else 'http'}://127.0.0.1:{port}"


def read_head(link):
    head = b""
    while not head.endswith(b"\r\n\r\n") and (byte := link.recv(1)):
        head += byte
    return head


@contextmanager
def proxy():
    """Yields a forward proxy's URL, and the heads that it is sent. To it, every host is local."""
    heads = []

    def handle(link):
        head = read_head(link)
        heads.append(head.decode())
        method, target, _ = head.decode().split(maxsplit=2)
        if method == "CONNECT":
            link.sendall(b"HTTP/1.1 200 Connected\r\n\r\n")
            carry(link, urlsplit(f"//{target}").port)
        else:
            parts = urlsplit(target)
            carry(link, parts.port, head.replace(f"http://{parts.netloc}".encode(), b"", 1))

    with listening(handle) as port:
        yield f"http://127.0.0.1:{port}", heads
