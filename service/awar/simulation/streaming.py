"""A simulated headset and its stimulus program, on real LSL outlets."""

import copy
import threading
from collections import deque
from typing import Any, Self

import numpy as np

from awar.lsl.liblsl import lsl, unix_offset
from awar.lsl.outlet import open_outlet
from awar.signal.epochs import Array
from awar.signal.layout import ChannelInfo
from awar.signal.presenter_streams import presenter_name
from awar.signal.stream_choice import StreamChoice
from awar.simulation.amplifier import Amplifier
from awar.simulation.attention import Instruction
from awar.simulation.headsets import Headset, find_headset
from awar.simulation.session import Session
from awar.simulation.stimuli import CODES, card_name
from awar.simulation.watching import Watcher

SIDE_STREAM_HZ = 1.0


class SimulatedHeadset:
    """Streams from `start` until `close`. `name` replaces the device's own stream names.

    With an `instruction`, the person also responds to the marker stream named `watch`, by default
    the presenter's for this headset. The cards rest meanwhile; without `cards` there are none.
    """

    def __init__(
        self,
        headset: str,
        *,
        seed: int = 0,
        person: int = 0,
        interval: float = 0.2,
        name: str | None = None,
        instruction: Instruction | None = None,
        watch: str | None = None,
        cards: bool = True,
    ) -> None:
        self.device = device = find_headset(headset)
        self._session = Session(device, seed, person, interval)
        source_id = f"{device.stream} {name}" if name else device.source_id
        self.eeg = StreamChoice(name or device.stream, device.type, source_id)
        self.markers = StreamChoice(
            f"{name}-markers" if name else device.marker_stream or f"{device.name}-stimuli",
            "annotations" if device.marker_form == "one-hot" else "Markers",
            source_id if device.marker_stream else f"stimuli for {name or device.name}",
        )
        self.watched = watch or presenter_name(self.eeg.name)
        self._instruction, self._has_cards = instruction, cards
        self._responses = self._session.live_responses(np.random.default_rng([seed, person]))
        self._watcher: Watcher | None = None
        self._rng = np.random.default_rng(seed)
        self._stop = threading.Event()
        self._thread: threading.Thread | None = None
        self._outlets: list[Any] = []

    @property
    def is_watching(self) -> bool:
        """Whether the person has found the stream to respond to."""
        return self._watcher is not None and self._watcher.is_subscribed

    def start(self) -> None:
        """Open the outlets and begin to send. Nothing happens if that is done already."""
        if self._thread is not None:
            return
        self._outlets = self._open()
        self._stop.clear()
        if self._instruction:
            self._watcher = Watcher(self.watched, self._instruction, self._responses.add)
        self._thread = threading.Thread(target=self._run, name="simulated headset", daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._stop.set()
        if self._thread is not None:
            self._thread.join()
        if self._watcher is not None:
            self._watcher.close()
        self._thread, self._watcher, self._outlets = None, None, []

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _open(self) -> list[Any]:
        device, eeg = self.device, self.eeg
        one_hot = [ChannelInfo(card_name(code)) for code in CODES]
        channels, marker_format = {
            "text": ([ChannelInfo()], "string"),
            "code": ([ChannelInfo()], "int32"),
            "one-hot": (one_hot, "double64"),
        }[device.marker_form]
        unwrapped = device.metadata == "unwrapped names"
        sides = [
            StreamChoice(eeg.name + end, kind, eeg.source_id) for end, kind in device.side_streams
        ]
        return [
            _outlet(eeg, declared_channels(device), device.sfreq, device.format, unwrapped),
            _outlet(self.markers, channels, 0, marker_format) if self._has_cards else None,
            *(_outlet(side, [ChannelInfo()] * 3, SIDE_STREAM_HZ, "float32") for side in sides),
        ]

    def _run(self) -> None:
        device, (eeg, markers, *sides) = self.device, self._outlets
        clock = lsl().local_clock
        period = 1 / (device.sfreq * (1 + device.rate_error))
        waiting = np.empty((0, len(declared_channels(device))))
        stimuli: deque[tuple[float, int]] = deque()
        start = clock()
        unix_start = start - unix_offset()
        clock_shift = unix_start - start if device.unix_clock else 0.0
        session = copy.deepcopy(self._session)  # a restart begins afresh
        session.shows_cards = self._has_cards
        amplifier = Amplifier(device, session)
        eeg_columns = slice(len(device.before), len(device.before) + len(device.sites))
        n_made = n_sent = 0

        def sleep_until(moment: float) -> bool:
            return not self._stop.wait(max(moment - clock(), 0))

        while True:
            # Stamps follow this schedule, so a busy machine delays chunks without bending time.
            times = start + (n_sent + np.arange(device.chunk)) * period
            due = times[-1] + self._rng.uniform(0, device.jitter)
            while start + n_made * period <= due:
                is_distracted = self._watcher is not None and self._watcher.is_looking
                session.shows_cards = self._has_cards and not is_distracted
                samples, new = amplifier.next_second(unix_start)
                waiting, n_made = np.vstack([waiting, samples]), n_made + len(samples)
                stimuli.extend((start + position * period, code) for position, code in new)
                for side in sides:
                    side.push_sample([0.0, 0.0, 1.0])
            while stimuli and stimuli[0][0] <= due:
                onset, code = stimuli.popleft()
                if not sleep_until(onset):
                    return
                markers.push_sample(_marker_sample(device, code), onset)
            if not sleep_until(due):
                return
            stamps = _stamps(device, times, due) + clock_shift
            chunk = waiting[: device.chunk]
            if self._watcher:
                chunk[:, eeg_columns] += self._responses.at(times) * device.per_microvolt
            eeg.push_chunk(chunk, stamps.tolist())
            waiting, n_sent = waiting[device.chunk :], n_sent + device.chunk


def declared_channels(device: Headset) -> list[ChannelInfo]:
    """The channels as the device's outlet describes them."""
    before, after = (
        [ChannelInfo(extra.label, extra.type, extra.unit) for extra in extras]
        for extras in (device.before, device.after)
    )
    labels = device.labels or device.sites
    full = [*before, *(ChannelInfo(x, device.channel_type, device.unit) for x in labels), *after]
    if device.metadata == "full":
        return full
    return [ChannelInfo("" if device.metadata == "none" else channel.label) for channel in full]


def _outlet(
    stream: StreamChoice,
    channels: list[ChannelInfo],
    sfreq: float,
    format: str,
    unwrapped: bool = False,
) -> Any:
    info = lsl().StreamInfo(
        stream.name, stream.type, len(channels), sfreq, format, stream.source_id
    )
    desc = info.desc()
    desc.append_child_value("simulated", "true")
    if any(channel.label for channel in channels):
        parent = desc if unwrapped else desc.append_child("channels")
        for channel in channels:
            node = parent.append_child("channel")
            node.append_child_value("name" if unwrapped else "label", channel.label)
            for key, value in (("type", channel.type), ("unit", channel.unit)):
                if value:
                    node.append_child_value(key, value)
    return open_outlet(info)


def _stamps(device: Headset, times: Array, pushed: float) -> Array:
    samples_after = np.arange(len(times))[::-1]
    match device.stamps:
        case "exact":
            return times
        case "chunk on push":
            return pushed - samples_after / device.sfreq
        case "samples on push":
            return pushed - samples_after * 1e-5


def _marker_sample(device: Headset, code: int) -> list[Any]:
    match device.marker_form:
        case "text":
            return [card_name(code)]
        case "code":
            return [code]
        case "one-hot":
            return [-1.0 if other == code else 0.0 for other in CODES]
