"""All the calibrations of one data folder."""

import contextlib
import logging
import shutil
import threading
import time
import weakref
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Self, get_args

from awar import metrics
from awar.calibration import lifecycle
from awar.calibration.calibration import Calibration, Event
from awar.calibration.heap import Heap
from awar.calibration.lifecycle import Move
from awar.calibration.status import State, Status
from awar.errors import AwarError, ConflictError, NotFoundError
from awar.limits import MAX_RUNNING_CALIBRATIONS
from awar.live.listener import CONNECT_SECONDS
from awar.live.preview import Previews
from awar.lsl.discovery import Discovery
from awar.recordings.importing import new_id
from awar.signal.layout import Override
from awar.storage.folder import lock_for_service
from awar.storage.housekeeping import Housekeeper
from awar.storage.records import LISTENING, CalibrationRecord, now
from awar.storage.settings import Settings, checked_name
from awar.storage.sources import choose_sources
from awar.storage.store import Store
from awar.training.slots import WorkerSlots

logger = logging.getLogger(__name__)

# A larger store would delay the start; `awar doctor` checks any size.
CHECKED_STORE_BYTES = 256 * 1024**2
MAX_OTHER_WORKERS = 2  # beside the one of each calibration that listens
IDLE_SECONDS = 600.0  # after which a calibration that nobody asks about is let go
ERASURE_RETRY_SECONDS = 15.0
TRIM_SECONDS = 10.0


class Service:
    """Opens the store, resumes what was listening, and builds the finished models it lacks."""

    def __init__(self, folder: Path | None) -> None:
        self.on_event: Callable[[str, Event], None] = lambda *_: None
        # One object for each calibration, while a request, a client or `_used_at` holds it.
        self._opened: weakref.WeakValueDictionary[str, Calibration] = weakref.WeakValueDictionary()
        self._used_at: dict[Calibration, float] = {}
        self._lock = threading.Lock()
        self._slots = WorkerSlots(MAX_OTHER_WORKERS)
        self._states: dict[str, State] = {}
        with contextlib.ExitStack() as stack:
            stack.enter_context(_repeating(Heap().trim, TRIM_SECONDS))
            self.store = stack.enter_context(Store(folder))
            stack.callback(lock_for_service(self.store.folder).release)
            if self.store.database.path.stat().st_size < CHECKED_STORE_BYTES:
                self.store.database.check_integrity()
            _attempt(self.store.recover)
            stack.callback(Housekeeper(self.store.database).close)
            # Uploads and exports pass through here, so that they stay as private as the store.
            self.scratch = self.store.folder / "awar-scratch"
            shutil.rmtree(self.scratch, ignore_errors=True)
            self.scratch.mkdir(mode=0o700, exist_ok=True)
            self.discovery = Discovery()
            stack.callback(self.discovery.close)
            self.previews = Previews()
            stack.callback(self.previews.close_idle, 0)
            stack.callback(self._close_calibrations)
            for record in self.store.calibrations():
                if record.listening or record.model_due:
                    self.calibration(record.id).start()
                    logger.info("%s: %s", record.id, "resumed" if record.listening else "rebuilt")
            stack.enter_context(_repeating(self._tick, 1))
            stack.enter_context(_repeating(self.store.recover, ERASURE_RETRY_SECONDS))
            self._stack = stack.pop_all()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._stack.close()

    def calibration(self, calibration_id: str) -> Calibration:
        phase, _ = self.store.phase(calibration_id)
        known = self._opened.get(calibration_id)
        calibration = known or self._new(self.store.calibration(calibration_id))
        # Another process may import a source anew, so nothing about one is held.
        return calibration if phase == "imported" else self._hold(calibration)

    def statuses(self, subject: str | None = None) -> list[Status]:
        found = []
        for record in self.store.calibrations(subject):
            with contextlib.suppress(NotFoundError):
                found.append((self._opened.get(record.id) or self._new(record)).status())
        return found

    def current(self, subject: str) -> Calibration:
        """The subject's newest calibration that listens, or else the newest of all."""
        records = [record for record in self.store.calibrations(subject) if record.kind != "import"]
        if not records:
            raise NotFoundError(f"Subject {subject!r} has no calibration.", "Start one.")
        return self.calibration(max(records, key=lambda record: record.listening).id)

    def start(
        self,
        subject: str,
        headset: str,
        settings: Settings,
        sources: Sequence[str] | None = None,
        override: Override | None = None,
        *,
        waits_for_streams: bool = False,
    ) -> Calibration:
        """Start a live calibration. Without an override, the headset's remembered one holds."""
        subject, headset = checked_name(subject, "subject"), checked_name(headset, "headset")
        self._check_room()
        settings = replace(
            settings,
            sources=choose_sources(self.store, subject, sources),
            override=self.override_for(headset, override),
        )
        record = CalibrationRecord(
            new_id(), subject, headset, "live", now(), settings.dump(), "asking"
        )
        calibration = self._hold(self._new(record))
        calibration.create(record, None if waits_for_streams else CONNECT_SECONDS)
        if override is not None:
            self.store.remember(headset, override)
        self._retire_replaced(calibration)
        logger.info("%s: started with %d sources", record.id, len(settings.sources))
        return calibration

    def move(self, calibration: Calibration, move: Move) -> None:
        if lifecycle.after(calibration.phase, move) in LISTENING and not calibration.is_listening:
            self._check_room()
        calibration.move(move)

    def override_for(self, headset: str, given: Override | None) -> Override:
        return given or self.store.headsets().get(headset.strip()) or Override()

    def delete_calibration(self, calibration_id: str) -> None:
        ids = self.store.ids_to_erase("id", calibration_id)
        self._erase(ids or [self.store.calibration(calibration_id).id])

    def delete_subject(self, subject: str) -> None:
        ids = self.store.ids_to_erase("subject", subject)
        if not ids:
            raise NotFoundError(
                f"There is no subject {subject!r}.", "GET /api/v1/subjects lists them."
            )
        self._erase(ids)

    def update_metrics(self) -> None:
        states = Counter(self._listening_states().values())
        for state in get_args(State):
            metrics.CALIBRATIONS.labels(state).set(states[state])

    def _erase(self, ids: list[str]) -> None:
        """No model goes on serving, or is kept, that learned from what is erased."""
        with self.store.erasing():
            with contextlib.ExitStack() as stack:
                for id_ in ids + self.store.learners_from(ids):
                    with contextlib.suppress(NotFoundError):
                        stack.enter_context(self.calibration(id_).set_aside(is_erased=id_ in ids))
                self.store.hide(ids)
            for id_ in ids:
                self._publish(id_, "deleted")
            with self._lock:
                self._used_at = {c: at for c, at in self._used_at.items() if c.id not in ids}

    def _retire_replaced(self, new: Calibration) -> None:
        """Stop what the new calibration takes over from."""
        for old in self.listening():
            assert old.settings.eeg and new.settings.eeg
            same_stream = old.settings.eeg.name == new.settings.eeg.name
            with contextlib.suppress(NotFoundError):
                if same_stream:
                    is_replaced = old.is_stranded or old.phase != "asking"
                else:  # a person may wear two headsets, and one may drop out for a moment
                    is_replaced = (
                        old.subject == new.subject and old.is_stranded and not old.is_in_dropout
                    )
                if is_replaced and old is not new:
                    old.move("stop")
                    logger.info("%s: finished, as %s takes over", old.id, new.id)

    def _check_room(self) -> None:
        if len(self.listening()) >= MAX_RUNNING_CALIBRATIONS:
            raise ConflictError(
                f"{MAX_RUNNING_CALIBRATIONS} calibrations are listening, which is the limit.",
                "Finish one, without keeping it serving.",
            )

    def _new(self, record: CalibrationRecord) -> Calibration:
        return Calibration(self.store, record, self._slots, self._publish)

    def _hold(self, calibration: Calibration) -> Calibration:
        with self._lock:
            calibration = self._opened.setdefault(calibration.id, calibration)
            self._used_at[calibration] = time.monotonic()
            return calibration

    def _all_opened(self) -> list[Calibration]:
        with self._lock:
            return list(self._opened.values())

    def listening(self) -> list[Calibration]:
        return [calibration for calibration in self._all_opened() if calibration.is_listening]

    def _listening_states(self) -> dict[str, State]:
        states = {}
        for calibration in self.listening():
            with contextlib.suppress(NotFoundError):
                states[calibration.id] = calibration.state
        return states

    def _publish(self, calibration_id: str, event: Event) -> None:
        self.on_event(calibration_id, event)

    def _tick(self) -> None:
        for calibration in self._all_opened():
            calibration.tick()
            self._let_go_if_idle(calibration)
        before, self._states = self._states, self._listening_states()
        for id_, state in self._states.items() - before.items():
            logger.info("%s: %s", id_, state)
        self.previews.close_idle()

    def _let_go_if_idle(self, calibration: Calibration) -> None:
        if calibration not in self._used_at:
            if calibration.has_threads:  # a client that still held it has set it working again
                self._hold(calibration)
        elif (
            time.monotonic() > self._used_at.get(calibration, 0) + IDLE_SECONDS
            and calibration.rest()
        ):
            with self._lock:
                self._used_at.pop(calibration, None)

    def _close_calibrations(self) -> None:
        for calibration in self._all_opened():
            calibration.close()


def _attempt(chore: Callable[[], None]) -> None:
    try:
        chore()
    except Exception as error:
        logger.error("A chore failed: %s", error, exc_info=not isinstance(error, AwarError))


@contextlib.contextmanager
def _repeating(chore: Callable[[], None], seconds: float) -> Iterator[None]:
    closing = threading.Event()

    def run() -> None:
        while not closing.wait(seconds):
            _attempt(chore)

    thread = threading.Thread(target=run, name="chores", daemon=True)
    thread.start()
    try:
        yield
    finally:
        closing.set()
        thread.join()
