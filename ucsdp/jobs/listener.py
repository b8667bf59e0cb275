"""The API's socket. `ucsdp serve` owns it, so that requests wait while the API is started again."""

import ipaddress
import socket

from ucsdp.model.errors import Fault, InputError

from .settings import Settings


def bind(settings: Settings) -> socket.socket:
    """Bound, but not yet listening: connections are refused until the API can answer them."""
    try:
        found = socket.getaddrinfo(settings.host.strip("[]"), settings.port, type=socket.SOCK_STREAM)
    except (OSError, UnicodeError):
        cause = f"{settings.host!r} is no address of this machine: use 127.0.0.1, or 0.0.0.0 for all"
        raise InputError([Fault("host", cause)]) from None
    family, kind, protocol, _, address = min(found, key=lambda entry: entry[0] != socket.AF_INET)
    if not (ipaddress.ip_address(address[0]).is_loopback or settings.has_keys or settings.allow_anonymous):
        cause = (
            f"on {settings.host} anyone on the network could run and read jobs: "
            "set UCSDP_API_KEYS or UCSDP_KEYS_FILE, or pass --allow-anonymous if that is what you want"
        )
        raise InputError([Fault("host", cause)])
    listener = socket.socket(family, kind, protocol)
    listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    try:
        listener.bind(address)
    except OSError as error:
        listener.close()
        cause = f"can't listen on {settings.host}:{settings.port} ({error.strerror}): choose another --port"
        raise InputError([Fault("port", cause)]) from None
    return listener


def local_address(listener: socket.socket) -> tuple[str, int]:
    """Where a client on this machine reaches it."""
    host, port = listener.getsockname()[:2]
    return {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host), port
