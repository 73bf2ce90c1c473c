"""Finds free loopback ports, and probes what listens on a port."""

import http.client
import os
import random
import socket

from modyard_cli.errors import CommandError

LOOPBACK = "127.0.0.1"

# This is below the kernel's range for outgoing connections, which could take the port of a stopped server.
_PRIVATE_PORTS = range(12000, 32000)
_reserved_ports: set[int] = set()


def free_port() -> int:
    for port in random.SystemRandom().sample(_PRIVATE_PORTS, 200):
        if port not in _reserved_ports and _bind_error(port) is None:
            _reserved_ports.add(port)
            return port
    raise CommandError(f"Found no free port on {LOOPBACK}.")


def require_free(port: int) -> None:
    if error := _bind_error(port):
        reason = os.strerror(error.errno) if error.errno else str(error)
        raise CommandError(f"Cannot listen on port {port}: {reason}. Choose another with --port (make: PORT=).")
    _reserved_ports.add(port)


def accepts_connections(port: int) -> bool:
    try:
        socket.create_connection((LOOPBACK, port), timeout=2).close()
    except OSError:
        return False
    return True


def answers_ok(port: int, path: str) -> bool:
    connection = http.client.HTTPConnection(LOOPBACK, port, timeout=5)
    try:
        connection.request("GET", path)
        return connection.getresponse().status == 200
    except (OSError, http.client.HTTPException):
        return False
    finally:
        connection.close()


def _bind_error(port: int) -> OSError | None:
    try:
        socket.create_server((LOOPBACK, port)).close()
    except OSError as error:
        return error
    return None
