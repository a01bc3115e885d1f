"""The simulated person's eyes: a thread that follows another program's marker stream."""

import json
import math
import threading
import time
from collections.abc import Callable
from contextlib import closing, suppress

from awar.errors import AwarError
from awar.lsl.discovery import Discovery
from awar.lsl.inlet import Inlet
from awar.lsl.marker_reader import pull_markers
from awar.signal.marker_stream import StreamDecoder
from awar.signal.presenter_streams import instructions_name
from awar.simulation.attention import Attention, Instruction

WAIT_SECONDS = 0.1
SEARCH_SECONDS = 0.25
GAZE_SECONDS = 15.0  # for which the person keeps looking at a program after its last marker


class Watcher:
    """Calls `respond(onset, is_target)` for each stimulus. The stream may come and go."""

    def __init__(
        self, stream_name: str, instruction: Instruction, respond: Callable[[float, bool], None]
    ) -> None:
        self._name, self._attention, self._respond = stream_name, Attention(instruction), respond
        self._markers: Inlet | None = None
        self._instructions: Inlet | None = None
        self._seen_at = -math.inf
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._run, name="simulated eyes", daemon=True)
        self._thread.start()

    @property
    def is_subscribed(self) -> bool:
        return self._markers is not None

    @property
    def is_looking(self) -> bool:
        return time.monotonic() < self._seen_at + GAZE_SECONDS

    def close(self) -> None:
        self._stop.set()
        self._thread.join()
        self._markers = self._instructions = None

    def _run(self) -> None:
        search_due = 0.0
        with closing(Discovery()) as discovery:
            while not self._stop.is_set():
                if time.monotonic() >= search_due:
                    self._subscribe(discovery)
                    search_due = time.monotonic() + SEARCH_SECONDS
                if self._markers and not self._markers.lost:
                    self._look(self._markers)
                else:
                    self._stop.wait(WAIT_SECONDS)

    def _subscribe(self, discovery: Discovery) -> None:
        markers = _newest(discovery, self._name, self._markers)
        if markers and markers is not self._markers:
            labels = [channel.label for channel in markers.channels]
            self._decoder = StreamDecoder(labels, markers.stream.sfreq, markers.stream.type)
        self._markers = markers
        # In this order, a program that finds a listener for its instructions is also watched.
        name = instructions_name(self._name)
        self._instructions = markers and _newest(discovery, name, self._instructions)

    def _look(self, inlet: Inlet) -> None:
        inlet.synchronise()
        # The response begins within a tenth of a second, and signal that is sent cannot take it.
        markers, _ = pull_markers(inlet, self._decoder, at_once=True)
        self._take_instructions()
        for text, onset in markers:
            self._seen_at = time.monotonic()
            if (is_target := self._attention.is_target(text, onset)) is not None:
                self._respond(onset, is_target)

    def _take_instructions(self) -> None:
        while self._instructions and len(samples := self._instructions.pull(1, 0.0)[0]):
            with suppress(ValueError, KeyError, TypeError):
                told = json.loads(samples[0][0])
                self._attention.tell(Instruction(str(told["spell"]), (*map(str, told["attend"]),)))


def _newest(discovery: Discovery, name: str, inlet: Inlet | None) -> Inlet | None:
    """`inlet`, unless it is lost or its program has opened a newer outlet."""
    inlet = None if inlet and inlet.lost else inlet
    named = [f for f in discovery.latest() if f.summary.name == name and f.summary.role != "eeg"]
    newest = max(named, key=lambda found: float(found.info.created_at()), default=None)
    if newest and not (inlet and inlet.stream.uid == newest.summary.uid):
        with suppress(AwarError):
            return Inlet(newest)
    return inlet
