"""A link to a port of this machine, which may be slow, and may be led elsewhere."""

import math
import socket
import socketserver
import threading
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from dataclasses import dataclass

CHUNK = 8192


@dataclass
class Link:
    # The port for new connections. Those that are open stay where they are.
    target: int
    port: int = 0
    # Bytes, in both directions.
    carried: int = 0


@contextmanager
def slow_link(target: int, bytes_per_second: float) -> Iterator[Link]:
    """Each connection has that speed each way. If one end resets it, the other is cut off too."""
    link = Link(target)

    def carry(source: socket.socket, sink: socket.socket) -> None:
        try:
            while chunk := source.recv(CHUNK):
                time.sleep(len(chunk) / bytes_per_second)
                sink.sendall(chunk)
                link.carried += len(chunk)
            sink.shutdown(socket.SHUT_WR)
        except OSError:
            for end in (source, sink):
                with suppress(OSError):
                    end.shutdown(socket.SHUT_RDWR)

    class Relay(socketserver.StreamRequestHandler):
        disable_nagle_algorithm = True

        def handle(self) -> None:
            with socket.create_connection(("127.0.0.1", link.target)) as far:
                far.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                back = threading.Thread(target=carry, args=(far, self.request), daemon=True)
                back.start()
                carry(self.request, far)
                back.join()

    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), Relay) as server:
        server.daemon_threads, link.port = True, server.server_address[1]
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        try:
            yield link
        finally:
            server.shutdown()


def forwarder(target: int) -> AbstractContextManager[Link]:
    return slow_link(target, math.inf)
