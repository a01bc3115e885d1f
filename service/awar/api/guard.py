"""Middleware that applies `Access` and the size limits, and sets protective headers."""

from starlette.datastructures import MutableHeaders
from starlette.exceptions import HTTPException
from starlette.requests import HTTPConnection
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from awar.api.access import Access
from awar.api.errors import problem
from awar.limits import MAX_JSON_BYTES, MAX_UPLOAD_BYTES

_POLICY = "default-src 'self'; img-src 'self' data: blob:; frame-ancestors 'none'; base-uri 'none'"
_DOCS_POLICY = f"{_POLICY}; script-src 'self' 'unsafe-inline'; style-src 'self' 'unsafe-inline'"
_HEADERS = {
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
}


class Guard:
    def __init__(self, app: ASGIApp, access: Access) -> None:
        self._app, self._access = app, access

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            return await self._app(scope, receive, send)
        connection = HTTPConnection(scope)
        refusal = self._access.refusal(connection)
        if refusal and scope["type"] == "websocket":
            return await send({"type": "websocket.close", "code": 1008, "reason": refusal.cause})
        if scope["type"] == "websocket":
            return await self._app(scope, receive, send)

        limit = MAX_UPLOAD_BYTES if scope["path"] == "/api/v1/uploads" else MAX_JSON_BYTES
        too_large = f"The request is larger than the limit of {limit // 2**20} MiB"
        n_received = 0

        async def receive_within_limit() -> Message:
            nonlocal n_received
            message = await receive()
            n_received += len(message.get("body", b""))
            if n_received > limit:
                raise HTTPException(413, too_large)
            return message

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                _protect(MutableHeaders(scope=message), scope["path"])
            await send(message)

        app: ASGIApp = self._app
        if refusal:
            challenge = {"WWW-Authenticate": "Bearer"} if refusal.status == 401 else None
            app = problem(refusal.status, refusal.cause, refusal.remedy, challenge)
        elif int(connection.headers.get("content-length", 0)) > limit:
            app = problem(413, f"{too_large}.", "Send less at once, or use `awar import`.")
        await app(scope, receive_within_limit, send_with_headers)


def _protect(headers: MutableHeaders, path: str) -> None:
    headers.update(_HEADERS)
    headers.setdefault("Content-Security-Policy", _DOCS_POLICY if path == "/docs" else _POLICY)
    headers.setdefault("Cache-Control", "no-store" if path.startswith("/api/") else "no-cache")
