"""The two ways in which predictions arrive. Both go on from their cursor after any break."""

import json
import sys
import time
from collections.abc import Callable, Generator, Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Literal

from awar_client._connection import GATEWAY_FAILURES, Connection, Outage, path_of
from awar_client._errors import AwarError
from awar_client._replies import Prediction, parse

Transport = Literal["poll", "websocket"]
# Predictions in order, and None at each lull: the reader's turn to see what else has changed.
Arrivals = Generator[Prediction | None, None, None]
Receiver = Callable[[Connection, str, int], Arrivals]
Receive = Callable[[float], str | bytes]

LULL_SECONDS = 1.0
MAX_SILENT_LULLS = 10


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

    path = path_of("calibrations", calibration_id)
    outage = None
    while True:
        # A refused handshake gives no reason, so a plain request comes first.
        connection.get_patiently(path)
        try:
            with _open_socket(connection, f"{path}/events?after={after}") as receive:
                for prediction in _predictions_from(receive):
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


@contextmanager
def _open_socket(connection: Connection, path: str) -> Iterator[Receive]:
    from websockets.sync.client import connect

    with ExitStack() as stack:
        opening = connect(
            f"ws{connection.url.removeprefix('http')}/api/v1{path}",
            additional_headers=connection.headers,
            proxy=None if connection.is_loopback else True,
            open_timeout=connection.reply_seconds,
            close_timeout=LULL_SECONDS,
            ping_interval=None,  # a reader that pauses would miss the pongs
            max_size=None,
        )
        try:
            yield stack.enter_context(opening).recv
        finally:
            if sys.is_finalizing():  # closing would wait for a thread that no longer runs
                stack.pop_all()


def _predictions_from(receive: Receive) -> Arrivals:
    """Ends when the line seems dead: a listening calibration sends its status every second."""
    n_silent_lulls = 0
    while n_silent_lulls < MAX_SILENT_LULLS:
        prediction, deadline = None, time.monotonic() + LULL_SECONDS
        n_silent_lulls += 1
        with suppress(TimeoutError):
            while not prediction and (left := deadline - time.monotonic()) > 0:
                event, n_silent_lulls = json.loads(receive(left)), 0
                if event["type"] == "prediction":
                    prediction = parse(Prediction, event)
        yield prediction
