"""From the marker inlet to the queue where markers wait for their signal."""

import math
import time
from collections.abc import Callable, Sequence
from contextlib import suppress

from awar.errors import AwarError, Notice
from awar.lsl.choosing import matches
from awar.lsl.delivery import Delivery
from awar.lsl.discovery import Found, StreamRole, StreamSummary
from awar.lsl.embedded_triggers import find_channel
from awar.lsl.identity import sender
from awar.lsl.inlet import Inlet
from awar.lsl.notices import NoticeBoard
from awar.lsl.reader import SILENT_SECONDS, Reader
from awar.signal.marker_stream import Event, StreamDecoder
from awar.signal.stream_choice import StreamChoice

WAIT_SECONDS = 0.1
BATCH = 1024
MAX_TWINS = 8


def pull_markers(
    inlet: Inlet, decoder: StreamDecoder, *, at_once: bool = False
) -> tuple[list[Event], bool]:
    """Wait a moment for markers, on this machine's clock. Also says whether any sample came.

    Trigger levels come at a high rate, so they are gathered for that moment, unless `at_once`.
    """
    if decoder.sends_levels and not at_once:
        samples, stamps = inlet.pull(BATCH, WAIT_SECONDS)
    else:
        samples, stamps = inlet.pull(1, decoder.patience, BATCH)
    if not len(stamps):
        return decoder.pause(), False
    clock = inlet.clock(stamps[0])
    return decoder.push(samples, stamps * clock.unit + clock.offset), True


class MarkerReader(Reader):
    role: StreamRole = "markers"

    def __init__(
        self,
        choice: StreamChoice,
        notices: NoticeBoard,
        delivery: Delivery,
        eeg_choice: StreamChoice,
        eeg_stream: Callable[[], StreamSummary | None],
    ) -> None:
        super().__init__(choice, notices)
        self._delivery, self._eeg_choice, self._eeg_stream = delivery, eeg_choice, eeg_stream
        self.remarks: tuple[Notice, ...] = ()  # on how the stream is being read
        self._twins: dict[str, Inlet] = {}  # by uid; listened to, to learn which outlet sends
        self._sending_since: dict[str, float] = {}

    @property
    def means_the_eeg(self) -> bool:
        """Whether the choice names the EEG stream, and no marker stream of that name is known."""
        eeg = self._eeg_stream()
        return self.stream is None and eeg is not None and matches(self.choice, eeg)

    def candidates(self, streams: Sequence[Found]) -> Sequence[Found]:
        if self.choice.name != self._eeg_choice.name:
            return streams
        told_apart = self.choice.type is not None or self.choice.source_id is not None
        return [
            found
            for found in streams
            if found.summary.role == "markers"
            or (told_apart and not matches(self._eeg_choice, found.summary))
        ]

    def report_absence(self, error: AwarError | None) -> None:
        super().report_absence(None if self.means_the_eeg else error)

    def begin(self, inlet: Inlet) -> None:
        labels = [channel.label for channel in inlet.channels]
        wanted, stream = self.choice.channel, inlet.stream
        channel = None if wanted is None else find_channel(wanted, labels)
        self._decoder = StreamDecoder(labels, stream.sfreq, stream.type, channel)

    def read(self, inlet: Inlet) -> bool:
        markers, has_samples = pull_markers(inlet, self._decoder)
        if markers:
            self._delivery.add_markers(markers)
        return has_samples

    def end(self) -> None:
        self._delivery.add_markers(self._decoder.flush())

    def join(self) -> None:
        super().join()
        self._twins.clear()

    def subscribe(self, found: Found) -> Inlet:
        """A twin has kept what it sent while it was being listened to."""
        twin = self._twins.pop(found.summary.uid, None)
        return twin or Inlet(found)

    def is_sending(self) -> bool:
        """Markers may be minutes apart, so an outlet that is open counts."""
        return self.inlet is not None and not self.inlet.lost

    def is_neighbour(self, rival: StreamSummary) -> bool:
        assert self.stream
        if sender(rival) == sender(self.stream):
            return self.heard_at > self._sending_since.get(rival.uid, math.inf)
        return super().is_neighbour(rival)

    def tick(self, streams: Sequence[Found]) -> None:
        if self.inlet and not self.inlet.lost:
            self.remarks = tuple(self._decoder.notices(repr(self.choice.name)))
            self._listen_to_twins(self.inlet, streams)

    def _listen_to_twins(self, inlet: Inlet, streams: Sequence[Found]) -> None:
        """A program that is run again may leave its old outlet open, and silent for good."""
        twins = {
            found.summary.uid: found
            for found in self.rivals(streams)
            if sender(found.summary) == sender(inlet.stream)
            and self.lineage.may_follow(found.summary)
        }
        listed = {stream.uid for stream in self._discovery.streams()}
        self._twins = {
            uid: twin
            for uid, twin in self._twins.items()
            if uid in listed and self.lineage.may_follow(twin.stream)
        }
        for uid in twins.keys() - self._twins.keys():
            if len(self._twins) < MAX_TWINS:
                with suppress(AwarError):
                    self._twins[uid] = Inlet(twins[uid])
        now = time.monotonic()
        self._sending_since = {
            uid: self._sending_since.get(uid, now)
            for uid, twin in self._twins.items()
            if twin.has_samples()
        }
        for uid, since in self._sending_since.items():
            if uid in twins and self.heard_at < since < now - SILENT_SECONDS:
                self.switch_to(twins[uid])
                return

    def is_alive(self, listed: bool) -> bool:
        """Markers may be minutes apart, so it is enough that the sender answers searches."""
        return self.silence < SILENT_SECONDS or (listed and not self._decoder.sends_levels)
