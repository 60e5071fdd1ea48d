"""Listening on a port."""

import errno
import socket

import uvicorn
from fastapi import FastAPI

from indexledger import LedgerError


def listen(host: str, port: int) -> socket.socket:
    """Bound here rather than by uvicorn, so that a port in use is an error like any other."""
    try:
        return socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except (OSError, TypeError) as error:
        if getattr(error, "errno", None) == errno.EADDRINUSE:
            raise LedgerError(f"Port {port} is in use on {host}. Choose another with --port.") from None
        raise LedgerError(
            f"Cannot listen on {host!r}, port {port}: {error}. Check --host and --port."
        ) from None


def address(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


def run(app: FastAPI, listener: socket.socket) -> None:
    uvicorn.Server(uvicorn.Config(app, log_level="warning", timeout_graceful_shutdown=2)).run([listener])
