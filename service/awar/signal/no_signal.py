"""Whether a stretch of EEG holds any signal at all.

This is judged on unfiltered samples: a filter goes on ringing after the headset has died.
"""

import math
from collections import deque

import numpy as np

from awar.signal.epoching import RecordedSignal
from awar.signal.epochs import LARGEST_VALUE, Array
from awar.signal.quality import CLIPPED_RANGE, FLAT_MICROVOLTS

PIECE_SECONDS = 0.125  # even a coarse converter moves within this time
SHORTEST_PIECE = 8  # samples
DEAD_PIECES = 0.25  # the share of a stretch from which it counts as having no signal
# A prediction is waiting, so of a large cap or a fast stream an even choice is judged.
MOST_CHANNELS, ENOUGH_SFREQ = 32, 250
AT_THE_RAILS = 0.6  # the share of a piece's samples that lie at its extremes


def holds_no_signal(
    microvolts: Array, sfreq: float, flat: float = FLAT_MICROVOLTS, first: int = 0
) -> bool:
    """Whether most channels are flat, stuck, railed or missing for a quarter of the time or more.

    `microvolts` is (n_samples, n_channels), unfiltered, from position `first` on. A swing of up to
    `flat` counts as none; give 0 where the unit is not known.
    """
    stride = _stride(sfreq)
    return _is_dead(_thinned(microvolts, first, stride), sfreq / stride, flat)


def epochs_without_signal(
    signal: RecordedSignal, positions: Array, seconds: float, flat: float = FLAT_MICROVOLTS
) -> Array:
    """(n_epochs,) bool: `holds_no_signal` for the `seconds` after each position."""
    length, end = math.ceil(seconds * signal.sfreq), signal.n_samples
    verdicts = [
        holds_no_signal(signal.read(start, min(start + length, end)), signal.sfreq, flat, start)
        for start in np.clip(positions, 0, end - 1).astype(int).tolist()
    ]
    return np.array(verdicts, bool)


class RecentSignal:
    """The last `seconds` of a live signal, unfiltered, by which its epochs are judged."""

    def __init__(self, sfreq: float, seconds: float) -> None:
        self._sfreq, self._length, self._stride = sfreq, seconds * sfreq, _stride(sfreq)
        self._blocks: deque[tuple[int, Array]] = deque()

    def add(self, first: int, microvolts: Array) -> None:
        """Take (n_samples, n_channels), and the position of the first."""
        self._blocks.append((first, _thinned(microvolts, first, self._stride).copy()))
        while len(self._blocks) > 1 and self._blocks[1][0] < first - self._length:
            self._blocks.popleft()

    def lacks_signal(self, position: float, seconds: float) -> bool | None:
        """As `epochs_without_signal`; None if that stretch is no longer held."""
        start, stride, parts = int(position), self._stride, []
        stop = start + math.ceil(seconds * self._sfreq)
        for first, block in reversed(self._blocks):
            if first < stop:
                parts.append(block)
            if first <= start:
                kept_from = math.ceil(first / stride)
                rows = (math.ceil(edge / stride) - kept_from for edge in (start, stop))
                stretch = np.concatenate(parts[::-1])[slice(*rows)]
                return _is_dead(stretch, self._sfreq / stride, FLAT_MICROVOLTS)
        return None


def _stride(sfreq: float) -> int:
    return max(1, int(sfreq / ENOUGH_SFREQ))


def _thinned(microvolts: Array, first: int, stride: int) -> Array:
    """It keeps the positions that `stride` divides, however the signal was cut into blocks."""
    return microvolts[-first % stride :: stride, :: math.ceil(microvolts.shape[1] / MOST_CHANNELS)]


def _is_dead(thinned: Array, sfreq: float, flat: float) -> bool:
    length = max(SHORTEST_PIECE, round(PIECE_SECONDS * sfreq))
    n_pieces = len(thinned) // length
    if not n_pieces:
        return False
    pieces = thinned[-n_pieces * length :].reshape(n_pieces, length, -1)
    if _is_plainly_alive(pieces, flat):
        return False
    return bool(np.mean(_are_dead(pieces, flat).mean(axis=1) > 0.5) >= DEAD_PIECES)


def _is_plainly_alive(pieces: Array, flat: float) -> bool:
    """Whether half of the channels move in each piece, and too little to reach any rail.

    `_are_dead` would find the same, but takes longer.
    """
    with np.errstate(invalid="ignore", over="ignore"):
        swing = pieces.max(axis=1) - pieces.min(axis=1)
    n_alive = ((swing > flat) & (swing <= CLIPPED_RANGE)).sum(axis=1)
    return bool(2 * min(n_alive.tolist()) >= pieces.shape[2])


def _are_dead(pieces: Array, flat: float) -> Array:
    """(n_pieces, n_samples, n_channels) -> (n_pieces, n_channels)."""
    known = np.abs(pieces) < LARGEST_VALUE
    low = np.where(known, pieces, LARGEST_VALUE).min(axis=1, keepdims=True)
    high = np.where(known, pieces, -LARGEST_VALUE).max(axis=1, keepdims=True)
    swing = (high - low)[:, 0]
    dead = (swing <= flat) | (known.mean(axis=1) < 0.5)
    if (is_wide := swing > CLIPPED_RANGE).any():
        dead |= is_wide & (((pieces == low) | (pieces == high)).mean(axis=1) > AT_THE_RAILS)
    return dead
