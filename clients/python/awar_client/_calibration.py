"""One calibration on the service."""

import time
from collections.abc import Generator, Iterable, Mapping
from contextlib import closing
from operator import index
from typing import Literal

from awar_client._connection import Connection, path_of
from awar_client._errors import UnlessMissing
from awar_client._replies import Prediction, Query, RankedMarker, Ranking, Status, parse
from awar_client._transports import Transport, receiver_for, stored

Label = Literal["target", "nontarget", "skip"]

QUERY_POLL_SECONDS = 0.1
FINISH_SECONDS = 300.0  # a recording's calibration trains and scores before it replies


class Calibration:
    """Get one from `Client.start`, `Client.current` or `Client.calibration`."""

    def __init__(self, connection: Connection, calibration_id: str) -> None:
        self.id = calibration_id
        self._connection, self._path = connection, path_of("calibrations", calibration_id)

    def __repr__(self) -> str:
        return f"<Calibration {self.id} at {self._connection.url}>"

    def status(self) -> Status:
        reply = self._connection.request("GET", self._path)
        return parse(Status, reply, details=reply)

    def queries(self, *, wait: float = 0) -> list[Query]:
        """What is unanswered of the open batch. Waits up to `wait` seconds for one to open."""
        deadline = time.monotonic() + wait
        while True:
            items = self._connection.request("GET", f"{self._path}/queries")["items"]
            if items or time.monotonic() >= deadline:
                return [parse(Query, item) for item in items]
            time.sleep(QUERY_POLL_SECONDS)

    def label(self, epoch_id: int, label: Label | None) -> None:
        """The label is on the service's disk when this returns. None takes a label back."""
        path = self._path + path_of("epochs", epoch_id, "label")
        if label is None:
            self._connection.request("DELETE", path)
        else:
            self._connection.request("PUT", path, {"label": label})

    def label_many(self, labels: Mapping[int, Label | None]) -> None:
        """Labels by epoch id. All are stored, or none."""
        items = [{"epoch_id": index(id_), "label": label} for id_, label in labels.items()]
        self._connection.request("POST", f"{self._path}/labels", {"items": items})

    def finish(self, *, keep_serving: bool = True) -> Status:
        """Freeze the model. It goes on predicting unless `keep_serving` is false."""
        body = {"keep_serving": keep_serving}
        reply = self._connection.request("POST", f"{self._path}/finish", body, takes=FINISH_SECONDS)
        return parse(Status, reply, details=reply)

    def latest(self) -> Prediction | None:
        """None before the first prediction."""
        prediction = latest_at(self._connection, f"{self._path}/predictions/latest")
        if prediction is None:
            self.status()  # raises if it is the calibration that is missing
        return prediction

    def rank(self, markers: Iterable[str] = (), *, after: int = 0) -> Ranking:
        """Rank markers by their evidence past the seq `after`, given that one of them is the
        target. With none given, all that were seen compete."""
        if isinstance(markers, str):
            raise TypeError(f"Give a list of markers, such as [{markers!r}, ...].")
        query = {"marker": list(markers), "after": after}
        reply = self._connection.request("GET", f"{self._path}/ranking", query=query)
        items = tuple(parse(RankedMarker, item) for item in reply["items"])
        return parse(Ranking, reply, items=items)

    def predictions(
        self, *, after: int = 0, transport: Transport = "poll"
    ) -> Generator[Prediction, None, None]:
        """Every prediction past the seq `after`, once and in order, across restarts of the
        service. Ends when the calibration is finished and no longer serves."""
        with closing(receiver_for(transport)(self._connection, self.id, after)) as arrivals:
            for prediction in arrivals:
                if prediction:
                    after = prediction.seq
                    yield prediction
                elif (status := self._connection.get_patiently(self._path))["state"] == "finished":
                    yield from stored(self._connection, self.id, after, status["n_predictions"])
                    return


def latest_at(connection: Connection, path: str) -> Prediction | None:
    with UnlessMissing():
        return parse(Prediction, connection.request("GET", path))
    return None
