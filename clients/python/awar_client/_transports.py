"""The two ways in which predictions arrive. Both go on from their cursor after any break."""

import json
import time
from collections.abc import Callable, Generator, Iterator
from contextlib import suppress
from typing import Literal

from awar_client._connection import GATEWAY_FAILURES, Connection, Outage, path_of
from awar_client._errors import AwarError
from awar_client._replies import Prediction, parse

Transport = Literal["poll", "websocket"]
# Predictions in order, and None at each lull: the reader's turn to see what else has changed.
Arrivals = Generator[Prediction | None, None, None]
Receiver = Callable[[Connection, str, int], Arrivals]

LULL_SECONDS = 1.0


def receiver_for(transport: Transport) -> Receiver:
    receivers = {"poll": _by_long_poll, "websocket": _by_websocket}
    if transport not in receivers:
        raise ValueError(f"There is no transport {transport!r}. Use 'poll' or 'websocket'.")
    return receivers[transport]


def stored(
    connection: Connection, calibration_id: str, after: int, last: int
) -> Iterator[Prediction]:
    """The predictions past `after`, until `last` has been among them."""
    while after < last and (page := _page(connection, calibration_id, after, 0)):
        yield from page
        after = page[-1].seq


def _page(connection: Connection, calibration_id: str, after: int, wait: float) -> list[Prediction]:
    path = path_of("calibrations", calibration_id, "predictions")
    reply = connection.get_patiently(path, {"after": after, "wait": wait}, takes=wait)
    return [parse(Prediction, item) for item in reply["items"]]


def _by_long_poll(connection: Connection, calibration_id: str, after: int) -> Arrivals:
    while True:
        if page := _page(connection, calibration_id, after, LULL_SECONDS):
            yield from page
            after = page[-1].seq
        else:
            yield None


def _by_websocket(connection: Connection, calibration_id: str, after: int) -> Arrivals:
    from websockets.exceptions import InvalidStatus, WebSocketException
    from websockets.sync.client import connect

    path = path_of("calibrations", calibration_id)
    outage = None
    while True:
        # A refused handshake gives no reason, so a plain request comes first.
        connection.get_patiently(path)
        try:
            with connect(
                f"ws{connection.url.removeprefix('http')}/api/v1{path}/events?after={after}",
                additional_headers=connection.headers,
                proxy=None if connection.is_loopback else True,
                open_timeout=connection.reply_seconds,
                close_timeout=LULL_SECONDS,
                max_size=None,
            ) as socket:
                while True:
                    prediction = _next_prediction(socket.recv)
                    outage = None
                    after = prediction.seq if prediction else after
                    yield prediction
        except (OSError, WebSocketException) as error:
            status = error.response.status_code if isinstance(error, InvalidStatus) else None
            if status and status not in GATEWAY_FAILURES:
                raise AwarError(
                    f"{connection.url} refuses the WebSocket (HTTP {status}).",
                    "Let the proxy in between pass WebSockets, or use transport='poll'.",
                ) from None
            if outage:  # one break is no outage: the service also drops readers that fall behind
                outage.endure(connection.unreachable(error))
            outage = outage or Outage(connection.timeout)


def _next_prediction(receive: Callable[[float], str | bytes]) -> Prediction | None:
    deadline = time.monotonic() + LULL_SECONDS
    with suppress(TimeoutError):
        while (left := deadline - time.monotonic()) > 0:
            event = json.loads(receive(left))
            if event["type"] == "prediction":
                return parse(Prediction, event)
    return None
