"""One stimulus, one epoch: markers that only say again what another has said."""

import re
from bisect import bisect_left
from collections import Counter, deque
from collections.abc import Sequence
from typing import Literal

from awar.errors import Notice

Reason = Literal["repeat", "echo", "pulse_end"]

# Longer than a frame at 50 Hz, and shorter than the 50 ms between the fastest usual stimuli.
SAME_MOMENT = 0.03
ECHO_SECONDS = 0.045  # a program's marker and its pulse on a wire are a frame or two apart
SHORT_PULSE = 0.04
# A longer pulse shows in the rhythm: the 0 follows its code much sooner than the next code does.
LONG_PULSE, PULSE_SHARE, PULSES_TO_LEARN = 0.5, 0.6, 2
MOST_AT_ONCE = 64

EXPLANATIONS: dict[str, str] = {
    "repeat": f"the same marker again within {SAME_MOMENT * 1000:g} ms",
    "echo": "the same marker from a second source",
    "pulse_end": "a 0 that ends a code's pulse",
}

_END_OF_TRIAL = re.compile(r'"awar"\s*:\s*"end"')
_SPELT_CODE = re.compile(r"(?:Stimulus/)?S?\s*0*(\d+)")  # as BrainVision writes a code


class RepeatFilter:
    """Takes the markers of one source in the order in which they were sent."""

    def __init__(self) -> None:
        self._recent: deque[tuple[str, float]] = deque(maxlen=MOST_AT_ONCE)
        self._code: tuple[str, float] | None = None  # the last marker that was a number
        self._width = 0.0  # from the last code to its 0
        self._n_pulses = 0
        self._has_had_code = self._zero_is_a_code = False

    def reason(self, text: str, time: float) -> Reason | None:
        """Why this marker, at `time` in seconds, is no stimulus of its own; None if it is one."""
        while self._recent and abs(time - self._recent[0][1]) > 2 * LONG_PULSE:
            self._recent.popleft()
        is_repeat = any(
            text == old and abs(time - then) < SAME_MOMENT for old, then in self._recent
        )
        if _END_OF_TRIAL.search(text):
            # What follows belongs to another trial, though it may read the same.
            is_repeat = is_repeat and self._recent[-1][0] == text
            self._recent.clear()
        self._recent.append((text, time))
        if is_repeat:
            return "repeat"
        return "pulse_end" if text.isdecimal() and self._ends_pulse(text, time) else None

    def _ends_pulse(self, text: str, time: float) -> bool:
        before, self._code = self._code, (text, time)
        if before is None or (text == before[0] == "0" and not self._has_had_code):
            return False
        self._has_had_code = True
        since, follows_zero = time - before[1], before[0] == "0"
        if text != "0":
            in_rhythm = follows_zero and 0 < self._width < min(PULSE_SHARE * since, LONG_PULSE)
            self._n_pulses = self._n_pulses + 1 if in_rhythm else 0
            return False
        if follows_zero:
            self._zero_is_a_code, self._n_pulses = True, 0
            return False
        # A program may clear its port twice; a steady rhythm outweighs that.
        self._zero_is_a_code &= self._n_pulses < 2 * PULSES_TO_LEARN
        is_usual = self._n_pulses >= PULSES_TO_LEARN and since < self._width + SAME_MOMENT
        self._width = since
        return (0 < since < SHORT_PULSE or is_usual) and not self._zero_is_a_code


def repeat_reasons(
    texts: Sequence[str], times: Sequence[float], sources: Sequence[int] | None = None
) -> list[Reason | None]:
    """For each marker of a recording, why it is dropped, or None. `times` are in seconds.

    `sources` numbers the channel or list that each came from. Of an event that several hold, the
    marker of the lowest number stays.
    """
    sources = [0] * len(texts) if sources is None else sources
    reasons: list[Reason | None] = [None] * len(texts)
    codes = {text: _code(text) for text in set(texts)}
    kept: dict[str, list[float]] = {}  # by code, the sorted times of the sources so far
    for source in sorted(set(sources)):
        rows = [row for row in range(len(texts)) if sources[row] == source]
        repeats = RepeatFilter()
        for row in sorted(rows, key=lambda row: times[row]):
            others = kept.get(codes[texts[row]], [])
            nearest = bisect_left(others, times[row] - ECHO_SECONDS)
            is_echo = nearest < len(others) and others[nearest] < times[row] + ECHO_SECONDS
            reasons[row] = repeats.reason(texts[row], times[row]) or ("echo" if is_echo else None)
        for row in rows:
            if not reasons[row]:
                kept.setdefault(codes[texts[row]], []).append(times[row])
        for known in kept.values():
            known.sort()
    return reasons


def repeats_notice(reasons: Sequence[str | None]) -> Notice | None:
    """Counts what `repeat_reasons` dropped."""
    counts = Counter(reason for reason in reasons if reason in EXPLANATIONS)
    listed = "; ".join(
        f"{count} for being {EXPLANATIONS[str(key)]}" for key, count in counts.items()
    )
    message = f"So that each stimulus gives one epoch, markers are left out: {listed}."
    return Notice("markers_repeated", message) if counts else None


def labelled_both_ways(times: Sequence[float], labels: Sequence[object]) -> list[int]:
    """The rows whose epoch another marker of the same moment gives the other class.

    `times` are in seconds, in any order. A label of None is no class.
    """
    rows = sorted(
        (row for row, label in enumerate(labels) if label is not None), key=times.__getitem__
    )
    found = set()
    for place, row in enumerate(rows):
        for other in rows[place + 1 : place + MOST_AT_ONCE]:
            if times[other] - times[row] >= SAME_MOMENT:
                break
            if labels[other] != labels[row]:
                found |= {row, other}
    return sorted(found)


def both_ways_notice(one: str, other: str) -> Notice:
    """For two markers that `labelled_both_ways` found."""
    return Notice(
        "labelled_both_ways",
        f"The markers {one[:60]!r} and {other[:60]!r} came at one moment, and the rules give them "
        "different classes, so one response is labelled both ways. Unless two stimuli were shown "
        "at once, add a rule that ignores one of them.",
    )


def _code(text: str) -> str:
    spelt = _SPELT_CODE.fullmatch(text)
    return spelt[1] if spelt else text
