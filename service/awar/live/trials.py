"""Follows the trials in a live calibration's markers, and ends those that cannot go on."""

import time

from awar.errors import Notice
from awar.live.broadcast import Broadcast
from awar.live.deciding import RunningTrial
from awar.live.journal import Journal
from awar.live.selector import Selector
from awar.lsl.sink import LiveMarker
from awar.signal.spellers.choice import Dialect
from awar.signal.spellers.reader import Meaning
from awar.signal.spellers.tracker import MarkedTrial
from awar.storage.records import LEARNING, Phase, arriving_standing
from awar.storage.settings import Settings
from awar.storage.trials import TrialLog

NOTICE_SECONDS = 120.0  # for which a fault in the markers stays in the status
PROGRESS_SECONDS = 0.2  # between two announcements of the open trial
LOST_SECONDS = 2.0  # without a marker from a lost stream, in which those on their way have come
_NO_EVENTS = ("repeat", "pulse_end")


class TrialFollower:
    """The recorder calls it under its lock. Any thread may read its notices and dialects."""

    def __init__(
        self,
        log: TrialLog,
        settings: Settings,
        journal: Journal,
        selector: Selector,
        broadcast: Broadcast,
    ) -> None:
        self.dialect: Dialect | None = None
        self._journal, self._selector, self._broadcast = journal, selector, broadcast
        self._settings = settings
        symbols = next((t.items for t in log.latest(1) if t.dialect == "timeflux"), ())
        self._reader = settings.marker_reader(symbols)
        self._standing = arriving_standing("asking")
        self._marked: MarkedTrial | None = None  # the latest
        self._last_id = log.last_id()
        self._notices: dict[str, tuple[Notice, float]] = {}
        self._heard_at = self._announced_at = time.monotonic()
        self._heard_at_sample = 0
        self._announced: object = None

    @property
    def named_dialect(self) -> Dialect | None:
        return self._settings.speller.dialect if self._settings.speller else None

    def notices(self) -> list[Notice]:
        now = time.monotonic()
        return [notice for notice, until in self._notices.copy().values() if now < until]

    def follow(self, settings: Settings, phase: Phase) -> None:
        if (settings.speller, settings.markers) != (self._settings.speller, self._settings.markers):
            self._reader.end_trial()
            self._reader, self._notices = settings.marker_reader(), {}
        self._reader.set_rules(settings.rules)
        self._settings, self._standing = settings, arriving_standing(phase)
        self._selector.threshold = settings.threshold
        self._selector.is_learning = phase in LEARNING
        # Summed scores would select in idle trials, so `auto` waits for its filter bank.
        self._selector.needs_bank = settings.method == "auto"

    def read(self, marker: LiveMarker) -> Meaning:
        if marker.reason in _NO_EVENTS:
            return Meaning(self._reader.role(marker.text))
        meaning = self._reader.read(marker.text, marker.time)
        for notice in self._reader.take_notices():
            self._post(notice)
        marked = meaning.trial or self._reader.open_trial
        if marked and marked is not self._marked:
            self._marked, self._last_id, self.dialect = marked, self._last_id + 1, marked.dialect
            trial = RunningTrial(self._last_id, marked, self._journal.n_samples, self._standing)
            self._selector.trials.append(trial)
            self._journal.put_trial(trial.state())
        if meaning.dialect:
            self._heard_at, self._heard_at_sample = time.monotonic(), self._journal.n_samples
        return meaning

    def await_epoch(self, meaning: Meaning, position: float) -> RunningTrial | None:
        """The trial of the flash that was just read. It stays open until this epoch is in."""
        if meaning.trial is None:
            return None
        trial = self._selector.trials[-1]
        if not (trial.n_flashes or trial.n_awaited):
            trial.position = position
            self._journal.put_trial(trial.state())
        trial.n_awaited += 1
        return trial

    def decide(self) -> None:
        """Before the newest epochs are stored, so that their selection is stored with them."""
        self._selector.decide()

    def forget_epochs(self) -> None:
        """Epochs will come in another form."""
        for trial in self._selector.trials:
            trial.forget_epochs()

    def advance(self) -> None:
        """Store and serve what is due."""
        self._selector.decide()
        self._selector.send_stored()
        self._broadcast.answer_if_ended()
        trial = self._selector.latest
        if trial and time.monotonic() > self._announced_at + PROGRESS_SECONDS:
            shown = trial.id, trial.n_flashes, trial.version, trial.is_selected
            if shown != self._announced:
                self._announced, self._announced_at = shown, time.monotonic()
                self._broadcast.announce_trial()

    def end_all(self, *, spare_empty: bool = False) -> None:
        """No epoch is awaited any more, and none that comes later belongs to these trials."""
        trial = self._reader.open_trial
        if not (spare_empty and trial and not self._selector.trials[-1].n_flashes):
            self._reader.end_trial()
        self._selector.decide(at_once=True)
        self._selector.send_stored()

    def end_if_silent(self, sfreq: float, *, has_markers: bool, has_eeg: bool) -> None:
        """Markers wait for their signal, so a silence counts only as far as the signal came."""
        if self._reader.open_trial is None:
            return
        waited = time.monotonic() - self._heard_at
        signal = (self._journal.n_samples - self._heard_at_sample) / sfreq if has_eeg else waited
        if min(waited, signal) > self._reader.patience:
            self._reader.time_out()
        elif not has_markers and waited > LOST_SECONDS:
            self._reader.end_trial()  # its end and the next one's start may be missed
            message = "A trial was ended, as its markers' stream was lost. Start the next one."
            self._post(Notice("trial_interrupted", message))
        for notice in self._reader.take_notices():
            self._post(notice)

    def _post(self, notice: Notice) -> None:
        self._notices[notice.code] = notice, time.monotonic() + NOTICE_SECONDS
