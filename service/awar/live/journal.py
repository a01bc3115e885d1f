"""Writes a live calibration to the store in few transactions, and rides out a full disk."""

import logging
import math
import time
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from awar import metrics
from awar.errors import Notice, StoreError
from awar.lsl.sink import Block
from awar.signal.epoching import RecordedSignal
from awar.storage.records import DroppedMarker, Epoch, Prediction, SelectionRecord, SignalInfo
from awar.storage.store import Store
from awar.storage.stretches import Tally
from awar.storage.trial_records import TrialState

logger = logging.getLogger(__name__)

FLUSH_SECONDS = 0.25
TALLY_SECONDS = 1.0  # how far a break may be overestimated after a kill
MAX_UNSAVED_BYTES = 32 * 1024**2
MAX_UNSAVED_MARKERS = 200  # further ones are counted, not listed


class Journal:
    def __init__(self, store: Store, calibration_id: str) -> None:
        self._database = store.database
        self._signal = store.signal(calibration_id)
        self._epochs = store.epochs(calibration_id)
        self._predictions = store.predictions(calibration_id)
        self._stretches = store.stretches(calibration_id)
        self._trials = store.trials(calibration_id)
        self._trials.end_abandoned()
        self.last_selection = self._trials.last_seq()  # the unsaved ones included
        tally = self._stretches.tally()
        self.n_samples = tally.end_sample  # the unsaved and the unkept ones included
        self.last_epoch, self.last_seq = tally.last_epoch, tally.last_seq
        self.heard_at = tally.heard_at
        self.keeps_signal = True
        self.failure: Notice | None = None
        self._blocks: list[tuple[int, Block]] = []  # each with its first sample
        self._kept_until = self._signal.end()
        self._dropped: list[DroppedMarker] = []
        self._overflow: Counter[str] = Counter()
        self._new_stretches: list[tuple[float, float, int, int]] = []
        self._changed_trials: dict[int, TrialState] = {}
        self._selections: list[SelectionRecord] = []
        self._has_news = False
        self._written_at = self._tallied_at = -math.inf

    def add_block(self, block: Block) -> None:
        if self.keeps_signal:
            if self._kept_until != self.n_samples:
                block = replace(block, starts_run=True)
            self._blocks.append((self.n_samples, block))
            self._kept_until = self.n_samples + len(block.samples)
        self.n_samples += len(block.samples)
        self._has_news = True

    def begin_stretch(self, began: float, break_seconds: float) -> None:
        """What is added from now on came after a long break."""
        self._new_stretches.append((began, break_seconds, self.n_samples, self.last_epoch + 1))

    def add_dropped(self, marker: DroppedMarker) -> None:
        metrics.DROPPED_MARKERS.labels(marker.reason).inc()
        self._has_news = True
        if len(self._dropped) < MAX_UNSAVED_MARKERS:
            self._dropped.append(marker)
        else:
            self._overflow[marker.reason] += 1

    def put_trial(self, state: TrialState) -> None:
        self._changed_trials[state.trial_id], self._has_news = state, True

    def add_selection(self, selection: SelectionRecord) -> None:
        self._selections.append(selection)
        self.last_selection, self._has_news = selection.seq, True

    def save_trials(self) -> bool:
        """Whether all are stored by now. A store that refuses is tried again at the next flush."""
        return not self._changed_trials or (not self.failure and self.commit())

    def recorded(self, info: SignalInfo) -> RecordedSignal:
        if self._blocks:
            self.commit()
        return self._signal.recorded(info)

    def flush_if_due(self) -> None:
        if self._has_news and time.monotonic() > self._written_at + FLUSH_SECONDS:
            self.commit()

    def commit(self, epochs: Sequence[Epoch] = (), predictions: Sequence[Prediction] = ()) -> bool:
        """Store these together with the signal behind them. False if the store refuses."""
        self._written_at = time.monotonic()
        try:
            with self._database.writing():
                self._write_signal()
                self._epochs.add(epochs)
                self._predictions.add(predictions)
                if self._changed_trials:
                    self._trials.put(self._changed_trials.values())
                    self._trials.add_selections(self._selections)
                if self._dropped:
                    counted = [DroppedMarker("", None, None, *c) for c in self._overflow.items()]
                    self._epochs.add_dropped(self._dropped + counted)
                for stretch in self._new_stretches:
                    self._stretches.begin(*stretch)
                is_due = self._written_at > self._tallied_at + TALLY_SECONDS
                if is_due or self._new_stretches or not self.keeps_signal:
                    self._write_tally()
        except StoreError as error:
            self._fail(error)
            return False
        self.last_epoch += len(epochs)
        self.last_seq += len(predictions)
        self._blocks, self._dropped, self._new_stretches = [], [], []
        self._changed_trials, self._selections = {}, []
        self._overflow.clear()
        self._has_news, self.failure = False, None
        return True

    def commit_all(self) -> bool:
        """Leave the store exactly up to date."""
        self._tallied_at = -math.inf
        return self.commit()

    def _write_tally(self) -> None:
        tally = Tally(self.heard_at, self.n_samples, self.last_epoch, self.last_seq)
        self._stretches.set_tally(tally)
        self._tallied_at = self._written_at

    def _write_signal(self) -> None:
        runs: list[tuple[int, list[Block]]] = []
        for first, block in self._blocks:
            if block.starts_run or not runs:
                runs.append((first, []))
            runs[-1][1].append(block)
        for first, run in runs:
            samples = np.concatenate([block.samples for block in run])
            stamps = np.concatenate([block.stamps for block in run])
            self._signal.append(first, samples, stamps, run[0].starts_run)

    def _fail(self, error: StoreError) -> None:
        if not self.failure:
            logger.error("%s", error)
        message = f"{error} Predictions pause until they can be stored again."
        self.failure = Notice("store_failed", message)
        excess = sum(block.samples.nbytes for _, block in self._blocks) - MAX_UNSAVED_BYTES
        while excess > 0 and len(self._blocks) > 1:
            excess -= self._blocks.pop(0)[1].samples.nbytes
            first, block = self._blocks[0]
            self._blocks[0] = first, replace(block, starts_run=True)
