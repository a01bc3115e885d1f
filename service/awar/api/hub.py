"""Carries events from the calibrations' threads to the clients on the event loop."""

import asyncio
import contextlib
import json
import logging
from collections.abc import Callable, Iterator, Set
from typing import Any, NamedTuple, TypeVar

from pydantic_core import to_jsonable_python

from awar import metrics
from awar.api.replies import Query, Trial
from awar.api.stimuli import Stimuli
from awar.calibration.calibration import Calibration, Event
from awar.errors import AwarError, NotFoundError
from awar.storage.records import Prediction, SelectionRecord

logger = logging.getLogger(__name__)

T = TypeVar("T")

MAX_BACKLOG = 2000
MAX_WAIT_SECONDS = 60.0
SHOWN_ITEMS = 64  # of a trial
FELL_BEHIND = 1013, "This client fell behind. Reconnect with ?after=SEQ."
DELETED = 4404, "The calibration was deleted."
STOPPING = 1012, "The service is stopping."


def message(kind: str, content: Any, **more: Any) -> str:
    return json.dumps({"type": kind, **to_jsonable_python(content), **more})


def _kind_of(event: Event) -> str:
    if isinstance(event, str):
        return event
    return "prediction" if isinstance(event, Prediction) else "selection"


class Message(NamedTuple):
    """`seq` is 0 for all but predictions and selections, each of which count on their own."""

    text: str
    kind: str = ""
    seq: int = 0

    @classmethod
    def of(cls, event: Prediction | SelectionRecord) -> "Message":
        kind = _kind_of(event)
        return cls(json.dumps({"type": kind, **vars(event)}), kind, event.seq)


class Subscriber:
    """A bounded queue of the kinds of message that a client wants. None ends it."""

    def __init__(self, kinds: Set[str]) -> None:
        self.kinds = kinds
        self.queue: asyncio.Queue[Message | None] = asyncio.Queue()
        self.closed: tuple[int, str] | None = None

    def put(self, sent: Message) -> None:
        if self.queue.qsize() >= MAX_BACKLOG:
            self.close(FELL_BEHIND)
        elif not self.closed:
            self.queue.put_nowait(sent)

    def close(self, why: tuple[int, str]) -> None:
        if not self.closed:
            self.closed = why
            self.queue.put_nowait(None)


class _Audience:
    def __init__(self, calibration: Calibration) -> None:
        self.calibration = calibration
        self.subscribers: tuple[Subscriber, ...] = ()  # replaced whole, as other threads read it
        self.stale: set[str] = set()
        self.refresher: asyncio.Task[None] | None = None

    def wants(self, kind: str) -> bool:
        return kind == "deleted" or any(kind in each.kinds for each in self.subscribers)

    def send(self, sent: Message) -> None:
        for subscriber in self.subscribers:
            if sent.kind in subscriber.kinds:
                subscriber.put(sent)


class Hub:
    def __init__(self, stimuli: Stimuli) -> None:
        self._stimuli = stimuli
        self._audiences: dict[str, _Audience] = {}
        self._loop: asyncio.AbstractEventLoop | None = None
        self._is_closed = False

    def publish(self, calibration_id: str, event: Event) -> None:
        """From any thread; never waits."""
        audience = self._audiences.get(calibration_id)
        if self._loop and audience and audience.wants(_kind_of(event)):
            with contextlib.suppress(RuntimeError):  # the loop has closed
                self._loop.call_soon_threadsafe(self._deliver, calibration_id, event)

    @contextlib.contextmanager
    def subscribe(self, calibration: Calibration, kinds: Set[str]) -> Iterator[Subscriber]:
        self._loop = asyncio.get_running_loop()
        audience = self._audiences.setdefault(calibration.id, _Audience(calibration))
        subscriber = Subscriber(kinds)
        audience.subscribers += (subscriber,)
        if self._is_closed:
            subscriber.close(STOPPING)
        try:
            with metrics.CLIENTS.track_inprogress():
                yield subscriber
        finally:
            audience.subscribers = tuple(s for s in audience.subscribers if s is not subscriber)
            if not audience.subscribers:
                del self._audiences[calibration.id]

    async def poll(
        self,
        calibration: Calibration,
        kind: str,
        after: int,
        wait: float,
        read: Callable[[], list[T]],
    ) -> list[T]:
        """What `read` gives; if that is nothing, what it gives once a `seq` has passed `after`."""
        # Subscribe before reading, so that nothing falls between the two.
        with self.subscribe(calibration, {kind}) as subscriber:
            items = await asyncio.to_thread(read)
            if items or not wait:
                return items
            with contextlib.suppress(TimeoutError):
                async with asyncio.timeout(min(wait, MAX_WAIT_SECONDS)):
                    while (event := await subscriber.queue.get()) and event.seq <= after:
                        pass
        return await asyncio.to_thread(read)

    def close(self) -> None:
        """End the long polls, which would hold up a shutdown."""
        self._is_closed = True
        for audience in self._audiences.values():
            for subscriber in audience.subscribers:
                subscriber.close(STOPPING)

    def render(self, calibration: Calibration, kinds: Set[str]) -> list[Message]:
        """Reads the store, so it belongs in a thread."""
        contents: dict[str, Any] = {}
        status = calibration.status() if kinds & {"model", "status"} else None
        if "model" in kinds and status and status.model:
            contents["model"] = status.model
        if "queries" in kinds:
            items = [Query.of(epoch, self._stimuli) for epoch in calibration.queries()]
            contents["queries"] = {"items": items}
        if "trial_queries" in kinds:
            contents["trial_queries"] = {"items": list(map(Trial.of, calibration.trial_queries()))}
        if "trial" in kinds and (trial := calibration.latest_trial(SHOWN_ITEMS)):
            contents["trial"] = trial
        if "status" in kinds:
            contents["status"] = status
        return [Message(message(kind, content), kind) for kind, content in contents.items()]

    def _deliver(self, calibration_id: str, event: Event) -> None:
        audience = self._audiences.get(calibration_id)
        if audience is None:
            return
        if isinstance(event, Prediction | SelectionRecord):
            audience.send(Message.of(event))
        elif event == "deleted":
            for subscriber in audience.subscribers:
                subscriber.close(DELETED)
        else:
            audience.stale.add(event)
            if audience.refresher is None or audience.refresher.done():
                audience.refresher = asyncio.create_task(self._refresh(audience))

    async def _refresh(self, audience: _Audience) -> None:
        """Read what changed once for all clients, however often it changed meanwhile."""
        while audience.stale:
            kinds, audience.stale = audience.stale, set()
            try:
                messages = await asyncio.to_thread(self.render, audience.calibration, kinds)
            except NotFoundError:
                return  # it was deleted, which its clients are told next
            except AwarError as error:
                logger.error("%s", error)
                return
            for each in messages:
                audience.send(each)
