"""The sink of a live calibration: checks the stream, keeps its signal and cuts its epochs."""

import itertools
import threading
import time
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from awar.errors import Notice, StoreError
from awar.learning.catalogue import method_of
from awar.limits import MAX_MARKER_DELAY
from awar.live.deciding import RunningTrial
from awar.live.format_change import corrects_layout, corrects_rate, mismatch
from awar.live.journal import Journal
from awar.live.monitor import Monitor
from awar.live.predictor import Predictor
from awar.live.trials import TrialFollower
from awar.live.wearer import BreakWatch
from awar.lsl.sink import Block, LiveMarker, SignalFormat
from awar.signal.epoching import Cut, Epocher, cut_epochs
from awar.signal.epochs import Array
from awar.signal.no_signal import RecentSignal, epochs_without_signal
from awar.signal.quality import ArtefactDetector
from awar.signal.repeats import both_ways_notice, labelled_both_ways
from awar.signal.revision import doubts_unit
from awar.signal.spellers.reader import Meaning
from awar.storage.models import ModelInUse
from awar.storage.records import (
    CalibrationRecord,
    DroppedMarker,
    Epoch,
    Label,
    SignalInfo,
    arriving_standing,
)
from awar.storage.settings import Settings
from awar.storage.store import Store

RECENT_SECONDS = 2 * MAX_MARKER_DELAY  # longer than the epocher remembers
RECENT_LABELS = 8


def signal_info(found: SignalFormat) -> SignalInfo:
    return SignalInfo(**{key: value for key, value in vars(found).items() if key != "is_revision"})


class Recorder:
    """It follows the stored record, which is changed only while the recorder is `paused`."""

    def __init__(
        self,
        store: Store,
        record: CalibrationRecord,
        journal: Journal,
        predictor: Predictor,
        trials: TrialFollower,
        in_use: ModelInUse,
    ) -> None:
        self.mismatch: Notice | None = None
        self.both_ways: Notice | None = None
        self._labelled: deque[tuple[LiveMarker, Label]] = deque(maxlen=RECENT_LABELS)
        self._rule_list = Settings.load(record.settings).rules
        self.monitor = Monitor(record.signal_info) if record.signal_info else None
        self._store, self._id, self._in_use = store, record.id, in_use
        self._journal, self._predictor, self._trials = journal, predictor, trials
        self._spec = method_of(Settings.load(record.settings)).spec
        self._lock = threading.RLock()
        self._epocher: Epocher | None = None
        self._detect_artefact = ArtefactDetector()
        self._keys = itertools.count()
        self._waiting: dict[int, tuple[LiveMarker, float, Meaning, RunningTrial | None]] = {}
        self._is_broken = True
        self._n_fed = 0  # in the feed's count, as is the next
        self._kept_from = 0
        self._follow(record)

    @property
    def has_signal(self) -> bool:
        return self._n_fed > 0

    @contextmanager
    def paused(self, *, breaks_run: bool = False) -> Iterator[None]:
        """Store all that is held, take nothing in, and then go on by what the store says."""
        with self._lock:
            if breaks_run:
                self._break()
                self._predictor.forget()
                self._trials.end_all()
            if self.has_signal and not self._journal.commit_all():
                assert self._journal.failure
                raise StoreError(self._journal.failure.message)
            yield
            self._follow(self._store.calibration(self._id))

    def on_format(self, signal_format: SignalFormat) -> None:
        found = signal_info(signal_format)
        with self._lock:
            if not signal_format.is_revision:
                self._break()
            if self.monitor is None or self._is_corrected_by(self.monitor.info, signal_format):
                self._break()
                self._store.update(self._id, signal_info=found)
                self.monitor, self._epocher = Monitor(found), None
            self.mismatch = mismatch(self.monitor.info, found)
            if self.mismatch:
                self._break()
            self._prepare_epocher(self.monitor.info)

    def on_block(self, block: Block) -> None:
        with self._lock:
            self._n_fed += len(block.samples)
            if self.mismatch or not self._epocher or not self.monitor:
                self._kept_from = self._n_fed
                return
            self._prepare_epocher(self.monitor.info)
            microvolts = self.monitor.info.layout.microvolts(block.samples)
            self._watch_for_break(microvolts)
            if block.starts_run or self._is_broken:
                self._break()
                block, self._is_broken = replace(block, starts_run=True), False
            self._recent.add(self._journal.n_samples, microvolts)
            self._journal.add_block(block)
            self._finish(self._epocher.push(microvolts))
            self.monitor.add(microvolts)
            self._catch_up()

    def on_marker(self, marker: LiveMarker) -> None:
        with self._lock:
            meaning = self._trials.read(marker)
            role = meaning.role
            position, reason = None, marker.reason
            if marker.position is not None and marker.position >= self._kept_from:
                position = marker.position - self._n_fed + self._journal.n_samples
            elif reason is None:
                reason = "stream_changed" if self._kept_from else "no_signal"
            if role == "ignore" or position is None or not self._epocher:
                reason = "ignored" if role == "ignore" else reason or "no_signal"
                self._journal.add_dropped(DroppedMarker(marker.text, marker.time, position, reason))
                self._trials.advance()
                return
            if role != "stimulus":
                self._check_both_ways(marker, role)
            key = next(self._keys)
            self._waiting[key] = (
                marker,
                position,
                meaning,
                self._trials.await_epoch(meaning, position),
            )
            if self._epocher.has_forgotten(position):
                self._finish([self._cut_stored(key, position)])
            else:
                self._finish(self._epocher.request(key, position))
            self._trials.advance()

    def on_break(self) -> None:
        with self._lock:
            self._break()
            if self.has_signal:
                self._journal.commit_all()
            else:
                self._journal.flush_if_due()

    def close(self) -> None:
        """Nothing more will come."""
        with self._lock:
            self._break()
            self._trials.end_all()
            self.on_break()

    def end_silent_trial(self, *, has_markers: bool, has_eeg: bool) -> None:
        with self._lock:
            if self.monitor:
                sfreq = self.monitor.info.sfreq
                self._trials.end_if_silent(sfreq, has_markers=has_markers, has_eeg=has_eeg)

    def samples_wanted(self) -> int | None:
        with self._lock:
            return self._epocher.samples_wanted if self._epocher else None

    def flush(self) -> None:
        with self._lock:
            self._catch_up()

    def _catch_up(self) -> None:
        self._predictor.catch_up()
        self._trials.advance()
        self._journal.flush_if_due()

    def _follow(self, record: CalibrationRecord) -> None:
        settings, stretches = Settings.load(record.settings), self._store.stretches(self._id)
        self._trials.follow(settings, record.phase)
        if settings.rules != self._rule_list:
            self._rule_list, self.both_ways = settings.rules, None
        self._is_serving = record.phase == "serving"
        self._standing = arriving_standing(record.phase)
        self._is_unconfirmed = stretches.is_open()
        self._journal.keeps_signal = settings.keep_signal or record.phase != "serving"
        self._journal.heard_at = stretches.tally().heard_at
        self._breaks = BreakWatch(self._journal.heard_at, settings.long_break)

    def _prepare_epocher(self, info: SignalInfo) -> None:
        """A model brings its own window and filter, which an earlier release may have chosen."""
        stored = self._in_use.current
        spec = stored.model.spec if stored else self._spec
        if self._epocher is None or spec != self._spec:
            self._break()
            self._spec = spec
            self._epocher = Epocher(
                spec, info.sfreq, len(info.layout.picks), self._journal.n_samples
            )
            self._recent = RecentSignal(info.sfreq, RECENT_SECONDS)
            self._predictor.expect(info.layout.names, spec)
            self._trials.forget_epochs()

    def _watch_for_break(self, microvolts: Array) -> None:
        now = time.time()
        if seconds := self._breaks.break_before(microvolts, now):
            self._break()
            self._trials.end_all(spare_empty=True)  # no trial spans two people
            self._journal.begin_stretch(now, seconds)
            self._is_unconfirmed = True
        self._journal.heard_at = self._breaks.heard_at

    def _is_corrected_by(self, known: SignalInfo, signal_format: SignalFormat) -> bool:
        found = signal_info(signal_format)
        if corrects_rate(known, found, self._journal.n_samples):
            return True
        # After a reconnect, another unit may be the sender's doing, and not a better judgement.
        may_rescale = (signal_format.is_revision and not self.mismatch) or (
            doubts_unit(known.layout) and not self._journal.last_epoch
        )
        return not self._is_serving and corrects_layout(known, found, may_rescale=may_rescale)

    def _check_both_ways(self, marker: LiveMarker, label: Label) -> None:
        for other, its_label in self._labelled:
            if labelled_both_ways([other.time, marker.time], [its_label, label]):
                self.both_ways = both_ways_notice(other.text, marker.text)
        self._labelled.append((marker, label))

    def _lacks_signal(self, position: float) -> bool:
        assert self.monitor
        lacks = self._recent.lacks_signal(position, self._spec.stop)
        if lacks is None:
            signal = self._journal.recorded(self.monitor.info)
            [lacks] = epochs_without_signal(signal, np.array([position]), self._spec.stop)
        return bool(lacks)

    def _cut_stored(self, key: int, position: float) -> Cut:
        assert self.monitor
        signal, positions = self._journal.recorded(self.monitor.info), np.array([position])
        [data], [whole] = (
            cut_epochs(signal, self._spec, positions),
            signal.fits(self._spec, positions),
        )
        return Cut(key, data, whole=bool(whole), has_missing=False)

    def _break(self) -> None:
        self._is_broken = True
        if self._epocher:
            self._finish(self._epocher.break_run())

    def _finish(self, cuts: list[Cut]) -> None:
        epochs: list[Epoch] = []
        data = []
        for cut in cuts:
            marker, position, meaning, trial = self._waiting.pop(cut.key)
            label = meaning.label
            if trial:
                trial.n_awaited -= 1
            if not cut.whole:
                self._journal.add_dropped(DroppedMarker(marker.text, marker.time, position, "gap"))
                continue
            no_signal = self._lacks_signal(position)
            # A dead stretch must not become the detector's idea of the usual swing.
            artefact = no_signal or self._detect_artefact(cut.data) or cut.has_missing
            epoch_id = self._journal.last_epoch + len(epochs) + 1
            epochs.append(
                Epoch(
                    *(epoch_id, marker.text, marker.time, position, artefact, label),
                    standing=self._standing,
                    unconfirmed=self._is_unconfirmed,
                    no_signal=no_signal,
                    trial_id=trial.id if trial else None,
                    lit=meaning.lit,
                    aside=meaning.is_aside,
                )
            )
            if trial:
                trial.add(epochs[-1], cut.data)
            data.append(cut.data)
        if epochs:
            self._trials.decide()
            self._predictor.take(epochs, data)
            self._trials.advance()
