"""Turning whatever a stimulus program sends into marker text."""

import re
from collections.abc import Sequence

import numpy as np

from awar.signal.epochs import Array

Value = bytes | str | int | float

_CODE_LABEL = re.compile(r"(marker|event|trigger|stim(ulus)?)?[ _-]?(value|code)|markers?", re.I)
# BioSemi keeps the amplifier's state in the bits above these.
_CODE_RANGE = 2**16
# No code is a negative fraction or this small; the ripple before a low-passed pulse is.
_RIPPLE = 0.05
# A smeared pulse has ended after this many samples near zero.
_QUIET_SAMPLES = 3
_LONGEST_PULSE = 2**16


def marker_text(
    values: Sequence[Value], channel: int | None = None, labels: Sequence[str] = ()
) -> str:
    """The text of one sample of a marker stream. `channel`, from 0, picks the code's channel."""
    texts = [_text(value) for value in values]
    if channel is not None and 0 <= channel < len(texts):
        return texts[channel]
    numeric = not any(isinstance(value, bytes | str) for value in values)
    if len(labels) == len(texts) > 1:
        lit = [index for index, text in enumerate(texts) if text != "0"]
        codes = [index for index, label in enumerate(labels) if _CODE_LABEL.fullmatch(label)]
        if numeric and len(lit) == 1 and all(labels):
            # mne-lsl lights one channel with -1 or with the event's duration.
            value = values[lit[0]]
            if value == -1 or (not codes and (value == 1 or isinstance(value, float))):
                return _text(labels[lit[0]])
        if len(codes) == 1:
            return texts[codes[0]]
    if numeric and len(texts) == 3 and _is_time(texts[0]) and _is_time(texts[2]):
        return texts[1]
    while texts and not texts[-1]:
        texts.pop()
    return ",".join(texts)


class TriggerDecoder:
    """Finds onsets in a channel that idles at zero or below and otherwise holds a code."""

    def __init__(self) -> None:
        self._last: float | None = None
        self._has_status_bits = False
        self._unfinished: Array | None = None  # the pulse under way, once pulses prove smeared

    def push(self, values: Array) -> list[tuple[int, str]]:
        """(index within `values`, text) of each change to a code. The very first value is none.

        The code of a pulse that a resampler has smeared is known only when the pulse has ended.
        Its index is negative if it began in an earlier push.
        """
        values = np.where(np.isfinite(values), values, np.nan).astype(np.float64)
        if self._unfinished is not None:
            return self._smeared(self._unfinished, values)
        ripple = np.flatnonzero((values < _RIPPLE) & (values != np.round(values)))
        if not len(ripple):
            return self._clean(values)
        first = int(ripple[0])
        clean, smeared = self._clean(values[:first]), self._smeared(np.empty(0), values[first:])
        return clean + [(first + index, text) for index, text in smeared]

    def _clean(self, values: Array) -> list[tuple[int, str]]:
        rows = np.flatnonzero(~np.isnan(values))
        if not len(rows):
            return []
        codes = np.maximum(values[rows], 0)
        if self._last is None:
            self._has_status_bits = codes[0] >= _CODE_RANGE
        if self._has_status_bits:
            codes %= _CODE_RANGE
        before = np.r_[codes[0] if self._last is None else self._last, codes[:-1]]
        self._last = codes[-1]
        onsets = np.flatnonzero((codes != before) & (codes > 0))
        return [(int(rows[onset]), _text(codes[onset])) for onset in onsets]

    def _smeared(self, unfinished: Array, values: Array) -> list[tuple[int, str]]:
        line = np.r_[unfinished, np.nan_to_num(values)]
        loud = np.flatnonzero(np.abs(line) >= 0.5)
        onsets, self._unfinished = [], np.empty(0)
        for rows in np.split(loud, np.flatnonzero(np.diff(loud) > _QUIET_SAMPLES) + 1):
            if not len(rows):
                break
            if rows[-1] + _QUIET_SAMPLES >= len(line):
                self._unfinished = line[rows[0] :][-_LONGEST_PULSE:]
                break
            pulse = line[rows[0] : rows[-1] + 1]
            if pulse.max() >= 0.5 and len(pulse) < _LONGEST_PULSE:
                top = np.flatnonzero(pulse >= pulse.max() / 2)
                # The edges overshoot; the middle is closest to the code.
                weights = np.hanning(len(top) + 2)[1:-1] ** 2
                code = round(float(np.average(pulse[top], weights=weights)))
                onsets.append((int(rows[0] + top[0]) - len(unfinished), str(code)))
        return onsets


def _text(value: Value) -> str:
    if isinstance(value, bytes):
        try:
            return _text(value.decode())
        except UnicodeDecodeError:
            return _text(value.decode("cp1252", "backslashreplace"))
    if isinstance(value, str):
        text = value.encode(errors="backslashreplace").decode().replace("\0", " ").strip()
        return text.partition(".")[0] if re.fullmatch(r"-?\d+\.0", text) else text
    if isinstance(value, int | np.integer):
        return str(int(value))
    number = float(value)
    if number.is_integer() and abs(number) < 2**63:
        return str(int(number))
    # 0.1 sent as float32 must not read 0.10000000149.
    is_single = abs(number) < 2**24 and float(np.float32(number)) == number
    return str(np.float32(number)) if is_single else str(number)


def _is_time(text: str) -> bool:
    return float(text) > 1e9 or (float(text) > 1 and "." in text)
