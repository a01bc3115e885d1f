"""Telling dropouts and clock jumps from jitter and bursts.

A sample's level is its stamp minus its number times the period. After a burst the level comes
back to where it was. After a dropout it stays higher; after a backward jump, lower.
"""

import math
import operator
from typing import NamedTuple

import numpy as np

from awar.signal.clock.stamps import learn_habits
from awar.signal.epochs import Array

HISTORY_SECONDS = 8.0
LONGEST_HOLD = 8.0  # seconds of samples


class Stretch(NamedTuple):
    """Samples that follow one another."""

    stamps: Array
    step: float | None  # seconds missing before them, negative after a jump back; None if none


class _Verdict(NamedTuple):
    step: float  # the lasting shift of the level; 0 if there is none
    n_samples: int = 1  # that this explains


class GapFinder:
    """Passes stamps on at once, except from a suspect interval until its meaning is clear."""

    def __init__(self, first_stamps: Array, period: float, nominal_period: float) -> None:
        """`first_stamps` are only learnt from: push them too."""
        self.period, self._nominal_period = period, nominal_period
        self.habits = learn_habits(np.diff(first_stamps), period, nominal_period)
        # The intervals before the samples passed on, less any steps.
        self._history: list[Array] = [np.empty(0)]
        self._last = float(first_stamps[0]) - period
        self._held = np.empty(0)

    @property
    def holding(self) -> bool:
        return len(self._held) > 0

    def push(self, stamps: Array) -> list[Stretch]:
        if self.holding:
            return self._examine(np.concatenate((self._held, stamps)), final=False)
        # A prediction may be waiting, and on a small block plain Python is quicker than numpy.
        values = stamps.tolist()
        intervals = list(map(operator.sub, values, [self._last, *values]))
        shortest, longest = self._ordinary()
        if min(intervals) < shortest or max(intervals) > longest:
            return self._examine(stamps, final=False)
        self._history.append(np.array(intervals))
        self._last = values[-1]
        return [Stretch(stamps, None)]

    def flush(self) -> list[Stretch]:
        """Decide on what is held, since no more is coming for now."""
        return self._examine(self._held, final=True)

    def learn(self, period: float) -> None:
        """Catch up with the sender's habits. Call this about once a second."""
        self.period = period
        recent = self._recent()
        if len(recent) * period > HISTORY_SECONDS / 4:
            self.habits = learn_habits(recent, period, self._nominal_period)

    def _ordinary(self) -> tuple[float, float]:
        """The shortest and the longest interval that raise no suspicion."""
        tolerance = self.habits.tolerance
        return self.period - tolerance, self.period + self.habits.pause + tolerance

    def _recent(self) -> Array:
        recent = np.concatenate(self._history)[-int(HISTORY_SECONDS / self.period) :]
        self._history = [recent]
        return recent

    def _examine(self, stamps: Array, final: bool) -> list[Stretch]:
        stretches: list[Stretch] = []
        if not len(stamps):
            return stretches
        intervals = np.diff(stamps, prepend=self._last)
        shortest, longest = self._ordinary()
        start, stop, step = 0, len(stamps), None
        recorded = cleared = 0
        for suspect in np.flatnonzero((intervals < shortest) | (intervals > longest)).tolist():
            if suspect < cleared:
                continue
            self._history.append(intervals[recorded:suspect])
            recorded = suspect
            verdict = self._judge(intervals[suspect:], final)
            if verdict is None:
                stop = suspect
                break
            cleared = suspect + verdict.n_samples
            if verdict.step:
                if suspect > start:
                    stretches.append(Stretch(stamps[start:suspect], step))
                start, step = suspect, verdict.step
                intervals[suspect] -= verdict.step
        self._history.append(intervals[recorded:stop])
        if stop > start:
            stretches.append(Stretch(stamps[start:stop], step))
            self._last = float(stamps[stop - 1])
        self._held = stamps[stop:]
        return stretches

    def _judge(self, intervals: Array, final: bool) -> _Verdict | None:
        """What the first interval means; None if it is too soon to say."""
        habits, period = self.habits, self.period
        if habits.computed:
            return _Verdict(float(intervals[0]) - period)
        before = self._recent()[-math.ceil(habits.hold / period) :] - period
        floor = -np.cumsum(before[::-1]).max(initial=0.0)  # relative to the last sample's level
        longest = math.ceil(LONGEST_HOLD / period)
        levels = np.cumsum(intervals[:longest] - period) - floor
        forward = intervals[0] > period
        if not forward and levels[0] > -habits.tolerance:
            return _Verdict(0.0)
        # A backlog brings many samples in little time, so the wait is counted by the stamps.
        elapsed = np.cumsum(np.clip(intervals[:longest], -habits.hold, self._ordinary()[1]))
        elapsed -= elapsed[0]
        waited = np.flatnonzero(elapsed >= habits.hold)
        count = waited[0] if len(waited) else len(levels)
        early, late = levels[: (count + 1) // 2].min(), levels[count // 2 : count].min()
        catching_up = forward and late < early - habits.tolerance / 2
        if catching_up:
            count = len(levels)
            previous = levels[elapsed <= elapsed[-1] - habits.hold].min(initial=math.inf)
            catching_up = levels.min() < previous - habits.tolerance / 2
        step = float(levels[:count].min() if forward else late)
        backlog = int(np.argmax(levels < step + habits.tolerance / 2)) + 1 if forward else 1
        if forward and step < habits.tolerance:
            return _Verdict(0.0, backlog)
        if final or len(levels) == longest or (len(waited) and not catching_up):
            return _Verdict(step if abs(step) >= habits.tolerance else 0.0, backlog)
        return None
