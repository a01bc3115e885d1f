"""One calibration: makes its moves, and keeps running what its phase calls for."""

import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from dataclasses import replace
from functools import partial
from typing import Any, Literal

from awar import metrics
from awar.calibration import lifecycle
from awar.calibration.labelling import Labelling
from awar.calibration.lifecycle import Move
from awar.calibration.measuring import Measurer
from awar.calibration.status import State, Status, describe, state_of
from awar.errors import ConflictError, NotFoundError
from awar.live.broadcast import LiveEvent
from awar.live.listener import CONNECT_SECONDS, Listener
from awar.live.monitor import Monitor, SignalView, signal_view
from awar.live.selector import OpenTrial
from awar.recordings.waveforms import Waveforms
from awar.signal.rules import MarkerRules
from awar.storage.models import ModelInUse
from awar.storage.records import (
    LEARNING,
    LISTENING,
    CalibrationRecord,
    Epoch,
    Label,
    Origin,
    Phase,
    Standing,
    queried_standing,
)
from awar.storage.settings import Settings
from awar.storage.store import Store
from awar.storage.trial_records import TrialRecord
from awar.training.slots import WorkerSlots
from awar.training.trainer import Trainer

# A prediction or selection is passed whole. A word says what changed, for listeners to read afresh.
Event = LiveEvent | Literal["queries", "trial_queries", "model", "status", "deleted"]


class Calibration:
    """`slots` limits the workers of calibrations that do not listen."""

    def __init__(
        self,
        store: Store,
        record: CalibrationRecord,
        slots: WorkerSlots,
        publish: Callable[[str, Event], None],
    ) -> None:
        self.id, self.subject = record.id, record.subject
        self.settings = Settings.load(record.settings)
        self.epochs, self.predictions = store.epochs(self.id), store.predictions(self.id)
        self.trials, self.waveforms = store.trials(self.id), Waveforms(store, self.id)
        self._store, self._slots = store, slots
        self._publish: Callable[[Event], None] = partial(publish, self.id)
        # A file's predictions come after its labels, and so measure nothing.
        self._measurer = Measurer(store, self.id) if record.kind == "live" else None
        self._in_use: ModelInUse | None = None
        self._listener: Listener | None = None
        self._trainer: Trainer | None = None
        self._labelling = Labelling(store, self.id)
        self._moving = threading.RLock()

    @property
    def record(self) -> CalibrationRecord:
        return self._store.calibration(self.id)

    @property
    def phase(self) -> Phase:
        return self._store.phase(self.id)[0]

    @property
    def is_listening(self) -> bool:
        return self._listener is not None

    @property
    def has_threads(self) -> bool:
        return bool(self._listener or self._trainer)

    @property
    def is_stranded(self) -> bool:
        """Whether it listens to streams that are not there, or are no longer as they were."""
        listener = self._listener
        return bool(listener and (listener.recorder.mismatch or not listener.is_connected))

    @property
    def is_in_dropout(self) -> bool:
        listener = self._listener
        return bool(listener and listener.feed.is_in_dropout())

    @property
    def state(self) -> State:
        return state_of(*self._store.phase(self.id), self._listener)

    def status(self) -> Status:
        measured = self._measurer.measured() if self._measurer else None
        return describe(self._store, self.id, self._listener, self._trainer, measured)

    def signal(self) -> SignalView:
        if listener := self._listener:
            return signal_view(listener.recorder.monitor, listener.feed.status())
        info = self.record.signal_info
        return signal_view(Monitor(info) if info else None, None)

    def create(self, record: CalibrationRecord, wait: float | None) -> None:
        """Store a new one and start it. With `wait`, only if its streams are found in time."""
        with self._moving:
            listener = Listener(self._store, record, self._model_in_use(), self._publish)
            try:
                with listener.recorder.paused():
                    listener.feed.start(wait)
                    self._store.save(record)
            except BaseException:
                listener.close()
                raise
            self._listener = listener
            self._store.database.sync()
            self.start()

    def start(self) -> None:
        """Run what the phase calls for."""
        with self._moving:
            phase, model_due = self._store.phase(self.id)
            if phase in LISTENING and not self._listener:
                listener = Listener(self._store, self.record, self._model_in_use(), self._publish)
                listener.feed.start(None)
                self._listener = listener
            if (phase in LEARNING or model_due) and not self._trainer:
                slots = WorkerSlots(1) if phase in LISTENING else self._slots
                self._trainer = Trainer(
                    self._store, self.id, self.settings, self._model_in_use(), slots, self._publish
                )

    def close(self) -> None:
        """Stop all threads. The record stays as it is, so the next start resumes."""
        with self._moving:
            self._stop_trainer()
            self._stop_listener()

    def rest(self) -> bool:
        """Stop a file's trainer, which its next query starts again. False if it has work to do."""
        if self._listener or not self._moving.acquire(blocking=False):
            return False
        try:
            if self._listener or (self._trainer and self._store.phase(self.id)[1]):
                return False
            self._stop_trainer()
            return True
        finally:
            self._moving.release()

    def move(self, move: Move) -> None:
        """Returns once a finished model is stored, and a file's epochs all have a prediction."""
        with self._moving:
            phase = self.phase
            target = lifecycle.after(phase, move)
            if target != phase:
                if target not in LISTENING:
                    self._stop_listener()
                self._enter(target)
        self._announce()

    def change(self, **settings: Any) -> None:
        """New rules hold for markers yet to come."""
        with self._moving:
            changed = replace(self.settings, **settings)
            MarkerRules(changed.rules)  # refuses bad ones
            if changed.speller != self.settings.speller and self.record.kind != "live":
                raise ConflictError("A file's trials were read on import.", "Import it anew.")
            if changed.markers != self.settings.markers:
                self._point_at_markers(changed)
            with self._paused():
                self._store.update(self.id, settings=changed.dump())
            self._store.database.sync()
            self.settings = changed
            if self._trainer:
                self._trainer.settings = changed
        self._publish("status")

    def set_labels(self, labels: Mapping[int, Label | None], origin: Origin) -> list[Epoch]:
        """Return the epochs that changed, as they were. The labels are on disk by then."""
        if changed := self._labelling.set_labels(labels, origin):
            self._took_labels(len(changed), was_edited=any(e.label or not e.asked for e in changed))
        return changed

    def queries(self) -> list[Epoch]:
        """The open batch."""
        return self.epochs.open_queries(standing) if (standing := self._asked_standing()) else []

    def trial_queries(self) -> list[TrialRecord]:
        return self.trials.open_queries(standing) if (standing := self._asked_standing()) else []

    def open_trial(self, top: int) -> OpenTrial | None:
        listener = self._listener
        return OpenTrial.of(listener.selector.current, top) if listener else None

    def latest_trial(self, top: int) -> OpenTrial | None:
        """The open trial, or between trials the last one as it ended."""
        listener = self._listener
        return OpenTrial.of(listener.selector.latest, top) if listener else None

    def answer_trial(self, trial_id: int, item: str | None) -> None:
        """None says that nothing was attended. The answer is on disk when this returns."""
        if self._labelling.answer(trial_id, item):
            self._took_labels(1, was_edited=True)

    def withdraw_answer(self, trial_id: int) -> None:
        if self._labelling.withdraw_answer(trial_id):
            self._took_labels(1, was_edited=True)

    def model_file(self, version: int | None = None) -> bytes:
        with self._moving:
            self._wait_for_final_model()
            return self._store.models(self.id).file(version)

    def confirm(self, stretch_id: int) -> None:
        """The stretch is the same person's EEG, so it may be learned from."""
        stretches = self._store.stretches(self.id)
        with self._moving, self._paused():
            stretches.confirm(stretches.get(stretch_id))
        self._store.database.sync()
        self._wake_trainer(was_edited=True)
        self._announce()

    def erase_stretch(self, stretch_id: int) -> None:
        """If its EEG goes on, that is still of an unknown person, and begins another stretch."""
        stretches = self._store.stretches(self.id)
        with self._store.erasing(), self._moving:
            with self._paused(breaks_run=stretches.get(stretch_id).end_epoch is None):
                stretches.hide(stretches.get(stretch_id))
            self.waveforms = Waveforms(self._store, self.id)
        self._announce()

    @contextmanager
    def set_aside(self, *, is_erased: bool) -> Iterator[None]:
        """While it, or a source of it, is hidden for erasure. Afterwards it runs what is left."""
        with self._moving:
            self._stop_trainer()
            if is_erased:
                self._stop_listener()
            try:
                yield
            finally:
                if self._in_use:
                    self._in_use.is_expected |= self._in_use.current is not None
                    self._in_use.refresh()
                with suppress(NotFoundError):
                    if self.phase != "labelling":
                        self.start()
                    self._announce()

    def tick(self) -> None:
        """Chores for about once a second."""
        if listener := self._listener:
            listener.tick()
            self._remember_own_streams(listener)
        if listener or self._trainer:
            self._publish("status")

    def _enter(self, target: Phase) -> None:
        if self._trainer and (self._trainer.failure or self.phase not in LEARNING):
            self._stop_trainer()  # a new one tries at once, and holds no worker from before
        try:
            with self._paused(), self._store.database.writing():
                changes = lifecycle.record_changes(self.phase, target, self.epochs.last_id())
                self._store.update(self.id, **changes)
            self._store.database.sync()
        finally:
            self.start()
        self._wait_for_final_model()
        failure = self._trainer and self._trainer.failure
        phase, model_due = self._store.phase(self.id)
        if phase not in LEARNING and not model_due:
            self._stop_trainer()
        if target == "labelled" and (model_due or phase != target):
            self._enter("labelling")
            if failure:
                raise ConflictError(failure.message)
            raise ConflictError(
                "There is no model yet to label the other epochs with.",
                "Label epochs of both classes first.",
            )

    def _asked_standing(self) -> Standing | None:
        """A file's trainer starts only once somebody wants its queries."""
        phase = self.phase
        if phase == "labelling" and not self._trainer:
            self.start()
        return queried_standing(phase) if phase in LEARNING else None

    def _took_labels(self, count: int, *, was_edited: bool) -> None:
        metrics.LABELS.inc(count)
        self._wake_trainer(was_edited=was_edited)
        self._announce()

    def _remember_own_streams(self, listener: Listener) -> None:
        """So that a neighbour's stream is not taken for ours after a restart."""
        if not self._moving.acquire(blocking=False):
            return
        try:
            eeg, markers = listener.feed.narrowed_choices()
            settings = replace(self.settings, eeg=eeg, markers=markers)
            if listener is self._listener and settings != self.settings:
                self._store.update(self.id, settings=settings.dump())
                self.settings = settings
        finally:
            self._moving.release()

    def _point_at_markers(self, settings: Settings) -> None:
        if self.record.kind != "live":
            raise ConflictError("A file's markers come from the file.", "Import it anew.")
        if self._listener:
            self._listener.feed.change_markers(settings.markers, CONNECT_SECONDS)

    def _model_in_use(self) -> ModelInUse:
        if self._in_use is None:
            is_expected = bool(self.settings.sources or self.predictions.models(1))
            self._in_use = ModelInUse(self._store.models(self.id), is_expected=is_expected)
        return self._in_use

    def _paused(self, *, breaks_run: bool = False) -> AbstractContextManager[None]:
        listener = self._listener
        return listener.recorder.paused(breaks_run=breaks_run) if listener else nullcontext()

    def _wait_for_final_model(self) -> None:
        if self._trainer:
            self._trainer.wait_for_final_model()

    def _wake_trainer(self, *, was_edited: bool) -> None:
        if trainer := self._trainer:
            trainer.look_again(was_edited=was_edited)

    def _stop_trainer(self) -> None:
        trainer, self._trainer = self._trainer, None
        if trainer:
            trainer.close()

    def _stop_listener(self) -> None:
        listener, self._listener = self._listener, None
        if listener:
            listener.close()

    def _announce(self) -> None:
        self._publish("queries")
        self._publish("trial_queries")
        self._publish("status")
