"""Turns trials into stored, then served, selections."""

import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

from awar import metrics
from awar.live.deciding import Decider, RunningTrial
from awar.live.journal import Journal
from awar.live.predictor import Predictor
from awar.models.selection import DEFAULT_THRESHOLD, Selection
from awar.storage.models import ModelInUse
from awar.storage.records import SelectionRecord

# An undecided trial that has ended waits this long for a round of training that is already due.
# The first round also starts a worker process, which takes seconds. Chosen.
ROUND_PATIENCE, FIRST_ROUND_PATIENCE = 5.0, 20.0


@dataclass(frozen=True)
class ItemChance:
    item: str
    probability: float


@dataclass(frozen=True)
class OpenTrial:
    """What the flashes say so far. `top` holds the likeliest items, the likeliest first."""

    trial_id: int
    tag: str | None
    n_items: int
    n_flashes: int
    decided: bool
    none_probability: float
    top: list[ItemChance]

    @classmethod
    def of(cls, trial: RunningTrial | None, top: int) -> Self | None:
        """None without a trial, and until it has been weighed."""
        if trial is None or (now := trial.selection) is None:
            return None
        chances = [ItemChance(trial.name(index), chance) for index, chance in now.top(top)]
        return cls(
            *(trial.id, trial.marked.tag, len(trial.marked.items), trial.n_flashes),
            *(trial.is_selected, now.none_probability, chances),
        )


class Selector:
    """Trials get their selections in order. The recorder's lock guards all that changes them."""

    def __init__(
        self,
        calibration_id: str,
        journal: Journal,
        predictor: Predictor,
        in_use: ModelInUse,
        publish: Callable[[SelectionRecord, RunningTrial], None],
    ) -> None:
        self.threshold = DEFAULT_THRESHOLD
        self.is_learning = self.needs_bank = False
        self.trials: deque[RunningTrial] = deque()
        self._id, self._journal, self._predictor = calibration_id, journal, predictor
        self._in_use, self._publish = in_use, publish
        self._unsent: list[tuple[SelectionRecord, RunningTrial]] = []
        self._previous: Selection | None = None
        self._last_ended: RunningTrial | None = None
        self._decider: Decider | None = None
        self._decider_parts: tuple[object, ...] = (None, None, None)

    @property
    def current(self) -> RunningTrial | None:
        """The open trial. Other threads ask too, hence the copy."""
        return next(iter(self.trials.copy()), None)

    @property
    def latest(self) -> RunningTrial | None:
        """The open trial, or between trials the last one."""
        return self.current or self._last_ended

    def decide(self, *, at_once: bool = False) -> None:
        """Hand the journal the selections that are due. `at_once`: wait for no better model."""
        while self.trials:
            trial = self.trials[0]
            is_complete = trial.marked.end is not None and not trial.n_awaited
            if not trial.is_selected:
                # A model that learns has the earlier trials in it already.
                previous = None if self.is_learning else self._previous
                now = trial.weigh(self._current_decider(), self.threshold, previous)
                if not (now.decided or (is_complete and (at_once or not self._waits(trial)))):
                    return
                self._select(trial, now)
            if not is_complete:
                return
            self._journal.put_trial(trial.state(ended=True))
            self._last_ended = trial
            self.trials.popleft()

    def send_stored(self) -> None:
        if self._journal.save_trials():
            unsent, self._unsent = self._unsent, []
            for selection, trial in unsent:
                self._publish(selection, trial)
                metrics.SELECTIONS.labels("undecided" if selection.item is None else "made").inc()
        if self._last_ended:
            self._last_ended.forget_epochs()

    def _select(self, trial: RunningTrial, now: Selection) -> None:
        item = trial.name(now.item) if now.decided and now.item is not None else None
        selection = SelectionRecord(
            *(self._id, self._journal.last_selection + 1, trial.id, item, now.probability),
            *(trial.n_flashes, trial.marked.onset, trial.marked.tag, trial.version),
        )
        trial.is_selected, self._previous = True, now
        self._journal.put_trial(trial.state())
        self._journal.add_selection(selection)
        self._unsent.append((selection, trial))

    def _waits(self, trial: RunningTrial) -> bool:
        """Whether training is behind, as at the start, or when a replay is fast."""
        if not (self.is_learning and trial.last_in_pool):
            return False
        now, progress = time.monotonic(), self._in_use.progress
        trial.complete_at = min(trial.complete_at, now)
        if progress is None:
            return now < trial.complete_at + FIRST_ROUND_PATIENCE
        is_behind = (
            progress.last_trial is None
            or progress.last_trial < (self._last_ended.id if self._last_ended else 0)
            or progress.refresh_at <= trial.last_in_pool
        )
        return is_behind and now < trial.complete_at + ROUND_PATIENCE

    def _current_decider(self) -> Decider | None:
        stored, early = self._predictor.stored, self._in_use.early_bank
        channels = self._predictor.channels
        parts = stored, early, channels
        if any(new is not old for new, old in zip(parts, self._decider_parts, strict=True)):
            self._decider_parts, self._decider = parts, None
            if stored and (stored.model.bank or not self.needs_bank):
                model = stored.model
                rows = [channels.index(name) for name in model.channels]
                picked = slice(None) if model.channels == channels else rows
                self._decider = Decider(stored.version, model, model.bank, picked)
            elif early and self.is_learning and early.channels == channels:
                self._decider = Decider(0, None, early.bank, slice(None))
        return self._decider
