"""The way to a service: through which proxy, and trusting which certificates."""

import os
import socket
import ssl
from contextlib import suppress
from ipaddress import IPv4Address, IPv6Address, ip_address, ip_network
from urllib.parse import urlsplit
from urllib.request import getproxies, getproxies_environment, proxy_bypass


def _address(host: str) -> IPv4Address | IPv6Address | None:
    with suppress(ValueError):
        address = ip_address(host)
        return getattr(address, "ipv4_mapped", None) or address
    with suppress(OSError, ValueError):
        # The short forms that a resolver takes, such as 127.1.
        return IPv4Address(socket.inet_aton(host))
    return None


def _is_this_machine(host: str) -> bool:
    if (address := _address(host)) is None:
        return f".{host}".endswith(".localhost")
    return address.is_loopback or address.is_unspecified


def _exempts(entry: str, host: str, port: int) -> bool:
    """Whether an entry of no_proxy covers the host. urllib knows no ranges and no wildcards."""
    if entry.count(":") == 1 or "]:" in entry:
        entry, _, only = entry.rpartition(":")
        if only != str(port):
            return False
    if entry == "*":
        return True
    if (address := _address(host)) is None:
        return f".{host}".endswith("." + entry.lstrip("*").strip("."))
    with suppress(ValueError):
        return address in ip_network(entry.strip("[]"), strict=False)
    return False


def proxy_for(url: str) -> str | None:
    """The proxy of the URL's scheme, from the variables or else from the system's settings."""
    parts = urlsplit(url)
    host = (parts.hostname or "").rstrip(".")
    if _is_this_machine(host) or not (proxy := getproxies().get(parts.scheme)):
        return None
    port = parts.port or (443 if parts.scheme == "https" else 80)
    entries = getproxies_environment().get("no", "").lower().replace(",", " ").split()
    if any(_exempts(entry, host, port) for entry in entries) or proxy_bypass(parts.netloc):
        return None
    return proxy


def trusting(ca_file: str | os.PathLike[str] | None) -> ssl.SSLContext | None:
    """None leaves it to Python, whose OpenSSL reads SSL_CERT_FILE and SSL_CERT_DIR."""
    if ca_file is None:
        return None
    try:
        # An empty name would mean the system's authorities to Python.
        return ssl.create_default_context(cafile=os.path.abspath(ca_file))
    except OSError as error:
        cause = "holds no certificate" if isinstance(error, ssl.SSLError) else "cannot be read"
        raise ValueError(
            f"ca_file is {os.fspath(ca_file)!r}, which {cause}: {error.strerror}. Give the path of "
            "the certificate authority's PEM file."
        ) from None


def trust_remedy(ca_file: str | None) -> str:
    """What to do when a certificate is not trusted."""
    if ca_file is not None:
        return f"Check the address, and that {ca_file} is of the authority that signed it."
    named = os.environ.get("SSL_CERT_FILE")
    # OpenSSL passes over such a file in silence.
    missing = f"SSL_CERT_FILE is {named}, which is not a file. "
    return (missing if named and not os.path.isfile(named) else "") + (
        "If a private authority signed it, name that one's PEM file in SSL_CERT_FILE or ca_file=."
    )
