"""Every simulated headset, from its real LSL outlets through the live feed."""

import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from uuid import uuid4

import numpy as np

from awar.lsl.feed import Feed
from awar.simulation import SimulatedHeadset, simulate_recording
from awar.simulation.headsets import HEADSETS
from awar.simulation.stimuli import card_name

UNITS = {"enobio": "nV", "mne-lsl": "V"}
NAMELESS = ("openbci", "brainflow")
N_MARKERS = 8


class Collector:
    def __init__(self):
        self.format, self.blocks, self.markers = None, [], []

    def on_format(self, signal_format):
        self.format = signal_format

    def on_block(self, block):
        self.blocks.append(block.samples.copy())

    def on_marker(self, marker):
        if marker.position is not None:
            self.markers.append(marker)

    def on_break(self):
        pass

    def samples_wanted(self):
        return None


def receive(name):
    sink = Collector()
    with ExitStack() as stack:
        source = stack.enter_context(SimulatedHeadset(name, name=uuid4().hex))
        feed = stack.enter_context(closing(Feed(source.eeg, source.markers, sink)))
        feed.start(wait=30)
        deadline = time.monotonic() + 30
        while len(sink.markers) < N_MARKERS:
            assert time.monotonic() < deadline, feed.status()
            time.sleep(0.05)
    return sink


def test_every_headset_is_recognised_and_read_correctly(subtests):
    # Each takes seconds of real time, so a few stream at once.
    with ThreadPoolExecutor(4) as pool:
        received = [pool.submit(receive, headset.name) for headset in HEADSETS]
    for headset, sink in zip(HEADSETS, received, strict=True):
        with subtests.test(headset.name):
            check(headset, sink.result())


def test_a_stall_between_reading_two_clocks_shifts_no_stamp(monkeypatch):
    unix_time, has_stalled = time.time, threading.local()

    def stalls_once_a_thread():
        if not vars(has_stalled):
            has_stalled.yes = True
            time.sleep(0.1)
        return unix_time()

    monkeypatch.setattr(time, "time", stalls_once_a_thread)
    [muse] = (headset for headset in HEADSETS if headset.name == "muse")
    check(muse, receive("muse"))


def check(headset, sink):
    layout = sink.format.layout
    assert (sink.format.device, sink.format.simulated) == (headset.name, True)
    numbered = tuple(f"Ch{number}" for number in range(1, 9))
    assert layout.names == (numbered if headset.name in NAMELESS else headset.sites)
    assert layout.unit == UNITS.get(headset.name, "uV")

    # Find the received samples in the same session generated offline.
    truth = simulate_recording(headset.name, 70)
    steps = np.diff(layout.microvolts(np.vstack(sink.blocks))[:2], axis=0)
    errors = np.abs(np.diff(truth.samples, axis=0) - steps).max(axis=1)
    assert errors.min() < 0.1
    true_positions = np.array([marker.position for marker in truth.markers]) - errors.argmin()
    for marker in sink.markers:
        nearest = np.abs(true_positions - marker.position).argmin()
        text = card_name(int(marker.text)) if headset.marker_form == "code" else marker.text
        assert text == truth.markers[nearest].text
        assert abs(true_positions[nearest] - marker.position) / headset.sfreq < 0.03
