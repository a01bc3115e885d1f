"""Runs the app on uvicorn until Ctrl-C."""

import contextlib
import errno
import gc
import mimetypes
import signal
import socket
import sys
from collections.abc import Callable

import uvicorn
from fastapi import FastAPI

from awar.errors import InputError

MAX_SOCKET_MESSAGE_BYTES = 64 * 1024


def bind(host: str, port: int) -> socket.socket:
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        return socket.create_server((host, port), family=family)
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise InputError(
                f"Port {port} on {host} is already in use.",
                "Stop the program that uses it, or choose another with --port.",
            ) from None
        raise InputError(
            f"Cannot listen on {host} port {port}: {error.strerror}.", "Check --host and --port."
        ) from None


def address_of(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    return f"http://{f'[{host}]' if ':' in host else host}:{port}"


class _Server(uvicorn.Server):
    def __init__(self, app: FastAPI, on_ready: Callable[[], None]) -> None:
        super().__init__(
            uvicorn.Config(
                app,
                log_config=None,
                access_log=False,  # addresses can hold tokens and subjects' names
                ws_per_message_deflate=False,
                ws_max_size=MAX_SOCKET_MESSAGE_BYTES,
                timeout_graceful_shutdown=3,
            )
        )
        self._app, self._on_ready = app, on_ready

    async def startup(self, sockets: list[socket.socket] | None = None) -> None:
        import scipy.signal  # noqa: F401 - now, rather than in a reader thread

        await super().startup(sockets)
        # A full collection over the imported libraries would pause predictions for 50 ms or more.
        gc.freeze()
        # A reader thread gives up the GIL a dozen times per epoch; by default, any other busy
        # thread could then keep it for 5 ms.
        sys.setswitchinterval(0.0002)
        self._on_ready()

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        self._app.state.context.hub.close()
        await super().shutdown(sockets)


def run(app: FastAPI, listener: socket.socket, on_ready: Callable[[], None]) -> None:
    # Some Windows registries call .js text/plain, which browsers refuse as a module.
    mimetypes.add_type("text/javascript", ".js")
    # uvicorn raises the signal again once it has stopped; both kinds must unwind the caller.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with contextlib.suppress(KeyboardInterrupt):
        _Server(app, on_ready).run([listener])
