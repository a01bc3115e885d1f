"""Runs the app on uvicorn until Ctrl-C."""

import contextlib
import errno
import gc
import mimetypes
import signal
import socket
import sys
import weakref
from collections.abc import Callable
from typing import Any

import uvicorn
from fastapi import FastAPI

from awar.errors import InputError

MAX_SOCKET_MESSAGE_BYTES = 64 * 1024
IS_WINDOWS = sys.platform == "win32"
# Python's select() on Windows takes 512 sockets, and one more ends the event loop.
MAX_WINDOWS_CONNECTIONS = 500
# Python reads these from the Windows registry, which may hold types that browsers refuse.
MEDIA_TYPES = {
    ".html": "text/html",
    ".js": "text/javascript",
    ".css": "text/css",
    ".svg": "image/svg+xml",
}


class _Listener(socket.socket):
    """A listening socket for asyncio's own loop, which serves where there is no uvloop."""

    def __init__(self, bound: socket.socket) -> None:
        # asyncio turns Nagle's algorithm off only if the protocol is named. With it on, a reply
        # waits 40 ms or more for the client to acknowledge its headers.
        super().__init__(bound.family, bound.type, socket.IPPROTO_TCP, bound.detach())
        self._accepted: weakref.WeakSet[socket.socket] = weakref.WeakSet()

    def accept(self) -> tuple[socket.socket, Any]:
        connection, address = super().accept()
        if IS_WINDOWS:
            if sum(each.fileno() != -1 for each in self._accepted) >= MAX_WINDOWS_CONNECTIONS:
                connection.close()
                raise ConnectionAbortedError  # the loop passes over this one
            self._accepted.add(connection)
        return connection, address


def bind(host: str, port: int) -> socket.socket:
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        return _Listener(socket.create_server((host, port), family=family))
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
                # Windows' default loop stops listening for good if one client leaves while it is
                # being accepted (CPython issue 93821).
                loop="asyncio:SelectorEventLoop" if IS_WINDOWS else "auto",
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
        # thread could then keep it for 5 ms. Windows waits in whole milliseconds, and would spin
        # on anything less.
        sys.setswitchinterval(0.001 if IS_WINDOWS else 0.0002)
        self._on_ready()

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        self._app.state.context.hub.close()
        await super().shutdown(sockets)


def run(app: FastAPI, listener: socket.socket, on_ready: Callable[[], None]) -> None:
    for suffix, media_type in MEDIA_TYPES.items():
        mimetypes.add_type(media_type, suffix)
    # uvicorn raises the signal again once it has stopped. Each kind must unwind the caller as
    # Ctrl-C does, Windows' Ctrl-Break among them.
    for number in uvicorn.server.HANDLED_SIGNALS:
        signal.signal(number, signal.default_int_handler)
    with contextlib.suppress(KeyboardInterrupt):
        _Server(app, on_ready).run([listener])
