"""Choosing streams, losing them and getting them back."""

import gc
import threading
import time
from collections import Counter
from contextlib import ExitStack, closing
from dataclasses import replace

import numpy as np
import psutil
import pylsl
import pytest

from awar import limits
from awar.errors import InputError, LimitError, NotFoundError
from awar.lsl import eeg_reader
from awar.lsl.discovery import Discovery, scan
from awar.lsl.feed import Feed
from awar.lsl.inlet import Inlet
from awar.signal.layout import Override
from awar.signal.stream_choice import StreamChoice
from tests.outlets import (
    LABELS,
    EegOutlet,
    MarkerOutlet,
    Outlet,
    RecordingSink,
    notice_codes,
    running_feed,
    unique,
    wait_until,
)


def connected(feed):
    status = feed.status()
    return status.eeg_connected, status.markers_connected


@pytest.mark.parametrize("source_id", ["", None])
def test_a_lost_stream_shows_and_what_comes_back_is_described(source_id):
    """With and without a source_id."""
    with EegOutlet(source_id=source_id) as eeg, running_feed(eeg) as (feed, sink):
        eeg.push_seconds(2)
        sink.wait_for_samples(500)
        eeg.close()
        wait_until(lambda: "eeg_lost" in notice_codes(feed))
        assert not feed.status().eeg_connected and sink.n_breaks == 1
        with EegOutlet(eeg.name, source_id=source_id, sfreq=500, labels=LABELS[::-1]) as other:
            other.wait_for_consumer()
            other.push_seconds(2)
            sink.wait_for_samples(1500)
            assert feed.status().eeg_connected and "eeg_lost" not in notice_codes(feed)
    assert [(f.sfreq, f.layout.names) for f in sink.formats] == [(250, LABELS), (500, LABELS[::-1])]
    assert sink.run_starts == [0, 500]


def test_a_silent_stream_shows_and_a_pause_is_no_gap():
    with EegOutlet() as eeg, running_feed(eeg) as (feed, sink):
        eeg.push_seconds(1)  # less than the warm-up, and delivered all the same
        wait_until(lambda: not feed.status().eeg_connected)
        assert "eeg_lost" in notice_codes(feed) and sink.n_samples == 250
        eeg.push_seconds(1)
        wait_until(lambda: feed.status().eeg_connected and sink.n_samples == 500)
        assert (sink.run_starts, sink.n_breaks) == ([0], 0)


def test_a_sender_that_hangs_is_replaced_by_its_restart():
    with (
        EegOutlet() as hung,
        running_feed(hung) as (_, sink),
        EegOutlet(hung.name, source_id="restarted") as restarted,
        restarted.streaming(speed=4),
    ):
        sink.wait_for_samples(500)


def test_another_headset_of_the_same_name_never_takes_over():
    with (
        EegOutlet() as ours,
        running_feed(ours) as (feed, sink),
        EegOutlet(ours.name, source_id="theirs") as theirs,
        closing(Discovery()) as discovery,
    ):
        with ours.streaming():
            wait_until(lambda: [s.name for s in discovery.streams()].count(ours.name) == 2)
            sink.wait_for_samples(ours.sent + 250)
        ours.close()
        wait_until(lambda: "eeg_lost" in notice_codes(feed))
        wait_until(lambda: [s.name for s in discovery.streams()].count(ours.name) == 1)
        assert not theirs.lsl.have_consumers()


def test_streams_that_share_name_and_source_id_keep_their_roles():
    """Markers first; after the restart, EEG first."""
    name = unique("Crown")
    with (
        MarkerOutlet(name) as markers,
        EegOutlet(name) as eeg,
        running_feed(eeg, markers) as (feed, sink),
    ):
        eeg.close()
        markers.close()
        wait_until(lambda: connected(feed) == (False, False))
        with EegOutlet(name) as eeg, eeg.streaming():
            wait_until(lambda: connected(feed) == (True, False))
            with MarkerOutlet(name) as markers:
                wait_until(lambda: connected(feed) == (True, True))
                markers.push("back")
                [marker] = sink.wait_for_markers(1)
    assert (marker.text, marker.reason, sink.formats[0].layout.names) == ("back", None, LABELS)


def test_a_shared_name_is_settled_by_role_or_by_a_detail():
    name = unique("Muse")
    with (
        Outlet(name, "PPG", 3, 64, "float32", "left"),
        EegOutlet(name, source_id="left") as left,
        EegOutlet(name, source_id="right") as right,
    ):
        with pytest.raises(InputError, match=r"2 streams.*source_id: 'left' or 'right'"):
            Feed(left.choice, None, RecordingSink()).start(20)
        with running_feed(replace(left.choice, source_id="left")):
            left.wait_for_consumer()
            assert not right.lsl.have_consumers()


@pytest.mark.parametrize(
    ("outlet", "error", "message"),
    [
        (("EEG", limits.MAX_CHANNELS + 1, 250, "float32"), LimitError, "513 channels"),
        (("EEG", 4, 1e6, "float32"), LimitError, "1e\\+06 Hz"),
        (("EEG", 4, 10, "float32"), LimitError, "10 Hz"),
        (("Markers", 1, 0, "string"), InputError, "does not look like EEG"),
    ],
)
def test_a_stream_that_will_not_do_is_refused(outlet, error, message):
    with Outlet(unique("odd"), *outlet) as odd, pytest.raises(error, match=message):
        Feed(odd.choice, None, RecordingSink()).start(2)


def test_an_override_that_does_not_fit_is_refused_at_the_start():
    with EegOutlet() as eeg, pytest.raises(InputError, match="Nowhere"):
        Feed(eeg.choice, None, RecordingSink(), Override(keep=("Nowhere",))).start(20)


def test_a_stream_that_died_after_it_was_listed_gives_an_error():
    with EegOutlet() as eeg:
        [listed] = wait_until(lambda: [f for f in scan() if f.summary.name == eeg.name])
    with pytest.raises(NotFoundError, match="does not answer"):
        Inlet(listed)
    with pytest.raises(NotFoundError, match=eeg.name):
        Feed(eeg.choice, None, RecordingSink()).start(1)


def test_without_a_wait_the_feed_keeps_trying():
    names = unique("it's late"), unique('"quoted"')
    with running_feed(*map(StreamChoice, names), wait=None) as (feed, _):
        wait_until(lambda: notice_codes(feed) == {"eeg_lost", "markers_lost"})
        with EegOutlet(names[0]) as eeg, MarkerOutlet(names[1]), eeg.streaming():
            wait_until(lambda: connected(feed) == (True, True))


def test_flat_channels_are_reported_until_a_signal_comes():
    with EegOutlet() as eeg, running_feed(eeg) as (feed, sink):
        eeg.push(np.zeros((500, 4)))
        wait_until(lambda: "no_eeg" in notice_codes(feed))
        sent = eeg.push_seconds(2)
        sink.wait_for_samples(500)
        assert "no_eeg" not in notice_codes(feed)
    np.testing.assert_array_equal(sink.samples, sent)


def test_what_came_before_the_end_is_delivered_and_waiting_markers_are_counted():
    with EegOutlet() as eeg, MarkerOutlet() as markers, running_feed(eeg, markers) as (_, sink):
        markers.push("beyond", eeg.stamp(9000))
        markers.push("x" * 5000)  # refused at once, which shows that the first is in
        sink.wait_for_markers(1)
        eeg.push_seconds(0.5)
        scan()
        eeg.close()
        wait_until(lambda: sink.n_breaks)
    assert sink.n_samples == 125
    assert (sink.markers[-1].text, sink.markers[-1].reason) == ("beyond", "no_signal")


def test_a_failing_sink_is_reported_and_the_feed_goes_on(caplog):
    class Sink(RecordingSink):
        def on_block(self, block):
            super().on_block(block)
            raise OSError("disk on fire")

    with EegOutlet() as eeg, running_feed(eeg, sink=Sink()) as (feed, sink):
        for _ in range(3):
            eeg.push_seconds(2)
            sink.wait_for_samples(eeg.sent)
        [notice] = [notice for notice in feed.status().notices if notice.code == "sink_failed"]
    assert "disk on fire" in notice.message
    assert sum(record.exc_info is not None for record in caplog.records) == 1


def test_a_failing_reader_is_reported_and_starts_afresh(monkeypatch, caplog):
    sink = RecordingSink()
    with EegOutlet() as eeg, closing(Feed(eeg.choice, None, sink)) as feed:
        feed.start(20)
        monkeypatch.setattr(eeg_reader, "SignalFormat", lambda *_: 1 / 0)
        with eeg.streaming(speed=5):
            wait_until(lambda: "reader_failed" in notice_codes(feed))
            monkeypatch.undo()
            sink.wait_for_samples(1)
    assert "ZeroDivisionError" in caplog.text


class CountingSink(RecordingSink):
    def on_format(self, signal_format):
        pass

    def on_block(self, block):
        self.n_samples += len(block.stamps)


def test_200_reconnects_leave_no_thread_socket_or_object_behind(caplog, monkeypatch):
    """40 feeds follow an outlet through 5 restarts."""
    caplog.set_level("ERROR", "awar")  # pytest keeps every record, which would count as growth
    # So would the runs that are kept for late markers, until that time is up.
    monkeypatch.setattr("awar.signal.clock.timeline.MAX_MARKER_DELAY", 0.01)
    name, process = unique("restarting"), psutil.Process()

    def count():
        gc.collect()
        counts = Counter(map(type, gc.get_objects()))
        counts["threads"] = process.num_threads()
        counts["sockets"] = len(process.net_connections("tcp"))
        return counts

    def excess():
        """The margins are for a search in progress, and far below one for each reconnect."""
        margins = {pylsl.StreamInlet: 0, "threads": 2, "sockets": 0}
        return {kind: n for kind, n in (count() - before).items() if n > margins.get(kind, 100)}

    def run_once(number):
        with EegOutlet(name) as eeg:
            wait_until(lambda: all(feed.status().eeg_connected for feed, _ in feeds))
            eeg.push_seconds(12)
            wait_until(lambda: all(sink.n_samples == 3000 * number for _, sink in feeds))
        wait_until(lambda: all(sink.n_breaks == number for _, sink in feeds))

    threads_before = set(threading.enumerate())
    with ExitStack() as stack:
        feeds = [
            stack.enter_context(running_feed(StreamChoice(name), sink=CountingSink(), wait=None))
            for _ in range(40)
        ]
        run_once(1)
        run_once(2)
        before = count()
        for number in range(3, 8):
            run_once(number)
        try:
            wait_until(lambda: not excess() or time.sleep(0.1))
        except AssertionError as error:
            error.add_note(f"What has grown: {excess()}")
            raise
    assert set(threading.enumerate()) <= threads_before
