"""Cutting epochs from a signal that arrives in chunks. Streams and files both come through here."""

import heapq
import math
from bisect import bisect_right
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from awar.limits import MAX_MARKER_DELAY
from awar.signal.epochs import Array, EpochSpec
from awar.signal.filtering import CausalFilter

# Signal is filtered in steps of at most this long and this large. Larger buffers would stay with
# each thread that once used them, as the C library does not hand them back.
STEP_SECONDS, STEP_VALUES = 4.0, 2**15


@dataclass(frozen=True)
class Cut:
    """One requested epoch. Time points outside its run of signal are zero."""

    key: int
    data: Array  # (n_channels, n_times)
    whole: bool  # False if the signal broke off before the epoch's end, or is no longer held
    has_missing: bool  # some samples were NaN


class Epocher:
    """Gives exactly one `Cut` per request, whether that comes before or after its signal.

    Positions count samples from `first_sample`, straight through breaks, and may be fractional.
    A request may come up to `history` seconds after its signal.
    """

    def __init__(
        self,
        spec: EpochSpec,
        sfreq: float,
        n_channels: int,
        first_sample: int = 0,
        history: float = MAX_MARKER_DELAY,
    ) -> None:
        self._spec, self._sfreq = spec, sfreq
        self._offsets = spec.times * sfreq
        self._reach = float(self._offsets[-1])
        self._step = min(math.ceil(STEP_SECONDS * sfreq), STEP_VALUES // n_channels)
        capacity = self._step + math.ceil((history + spec.stop - spec.start) * sfreq) + 4
        self._ring = np.zeros((capacity, n_channels), np.float32)
        self._missing = np.zeros(capacity, bool)
        self._filter = CausalFilter(spec, sfreq, n_channels)
        self._run_starts = [first_sample]
        self._waiting: list[tuple[float, int]] = []
        self.end = first_sample

    @property
    def samples_wanted(self) -> int | None:
        """How many more samples complete the next epoch."""
        return self._last_sample(self._waiting[0][0]) + 1 - self.end if self._waiting else None

    def has_forgotten(self, position: float) -> bool:
        return bool(max(position + self._offsets[0], 0) < self.end - len(self._ring))

    def request(self, key: int, position: float) -> list[Cut]:
        heapq.heappush(self._waiting, (position, key))
        return self._harvest()

    def push(self, samples: Array) -> list[Cut]:
        """Take (n_samples, n_channels) and return the epochs that they complete."""
        cuts = []
        for first in range(0, len(samples), self._step):
            filtered, missing = self._filter(samples[first : first + self._step])
            for part in self._parts(self.end, self.end + len(filtered)):
                count = part.stop - part.start
                self._ring[part], self._missing[part] = filtered[:count], missing[:count]
                filtered, missing, self.end = filtered[count:], missing[count:], self.end + count
            cuts += self._harvest()
        return cuts

    def break_run(self) -> list[Cut]:
        """Note that the next sample does not follow the last; return the epochs cut short."""
        if self.end > self._run_starts[-1]:
            expired = max(bisect_right(self._run_starts, self.end - len(self._ring)) - 1, 0)
            self._run_starts = [*self._run_starts[expired:], self.end]
            self._filter = CausalFilter(self._spec, self._sfreq, self._ring.shape[1])
        return self._harvest()

    def _last_sample(self, position: float) -> int:
        return math.ceil(position + self._reach)

    def _harvest(self) -> list[Cut]:
        cuts = []
        while self._waiting:
            position, key = self._waiting[0]
            if self._last_sample(position) >= self.end and position >= self._run_starts[-1]:
                break
            heapq.heappop(self._waiting)
            cuts.append(self._cut(key, position))
        return cuts

    def _cut(self, key: int, position: float) -> Cut:
        run = bisect_right(self._run_starts, position)
        stop = self._run_starts[run] if run < len(self._run_starts) else self.end
        start = max(self._run_starts[max(run - 1, 0)], self.end - len(self._ring))
        points = position + self._offsets
        below = np.floor(points)
        rest = (points - below).astype(np.float32)[:, None]
        slots = below.astype(np.intp) % len(self._ring)
        data = self._ring[slots] * (1 - rest) + self._ring[(slots + 1) % len(self._ring)] * rest
        if points[0] < start or points[-1] > stop - 1:
            data[(points < start) | (points > stop - 1)] = 0
        span = max(int(below[0]), start), min(self._last_sample(position) + 1, stop)
        return Cut(
            key,
            data.T,
            whole=bool(start <= position and points[-1] <= stop - 1),
            has_missing=any(self._missing[part].any() for part in self._parts(*span)),
        )

    def _parts(self, start: int, stop: int) -> list[slice]:
        """Where these samples lie in the ring, in order."""
        size = len(self._ring)
        first = start % size
        end = first + max(stop - start, 0)
        return [slice(first, end)] if end <= size else [slice(first, size), slice(0, end - size)]


@dataclass(frozen=True)
class RecordedSignal:
    """A signal that can be read in pieces, so that it never has to fit in memory."""

    read: Callable[[int, int], Array]  # (start, stop) -> (n_samples, n_channels) microvolts
    n_samples: int
    n_channels: int
    sfreq: float
    run_starts: Sequence[int]  # sorted samples that do not follow the one before

    def run_bounds(self, positions: Array) -> tuple[Array, Array]:
        """Start and stop of the unbroken run that holds each position."""
        edges = np.array([0, *self.run_starts, self.n_samples])
        run = np.clip(np.searchsorted(edges, positions, "right"), 1, len(edges) - 1)
        return edges[run - 1], edges[run]

    def fits(self, spec: EpochSpec, positions: Array) -> Array:
        """Whether the signal is unbroken from each stimulus to the end of its epoch."""
        starts, stops = self.run_bounds(positions)
        return (positions >= starts) & (positions + spec.times[-1] * self.sfreq <= stops - 1)


def cut_epochs(signal: RecordedSignal, spec: EpochSpec, positions: Array) -> Array:
    """Return (n_epochs, n_channels, n_times), as a live `Epocher` would have cut them."""
    data = np.zeros((len(positions), signal.n_channels, len(spec.times)), np.float32)
    for start, stop, rows in _stretches(signal, spec, np.asarray(positions, float)):
        epocher = Epocher(spec, signal.sfreq, signal.n_channels, start, history=0)
        cuts = [cut for row in rows for cut in epocher.request(row, float(positions[row]))]
        step = 4 * STEP_VALUES // signal.n_channels
        for first in range(start, stop, step):
            for cut in epocher.push(signal.read(first, min(first + step, stop))):
                data[cut.key] = cut.data
        for cut in cuts + epocher.break_run():
            data[cut.key] = cut.data
    return data


def _stretches(
    signal: RecordedSignal, spec: EpochSpec, positions: Array
) -> list[tuple[int, int, list[int]]]:
    """The pieces of signal that must be filtered, each with the rows of its epochs."""
    run_starts, run_stops = signal.run_bounds(positions)
    lead = (spec.settling / spec.band[0] - spec.start) * signal.sfreq
    starts = np.maximum(run_starts, np.floor(positions - lead)).astype(int).tolist()
    stops = np.minimum(run_stops, np.ceil(positions + spec.stop * signal.sfreq) + 1).astype(int)
    stretches: list[tuple[int, int, list[int]]] = []
    for row in np.argsort(positions, kind="stable").tolist():
        start = starts[row]
        rows: list[int] = []
        if stretches and start < stretches[-1][1]:
            start, _, rows = stretches.pop()
        rows.append(row)
        stretches.append((start, int(stops[row]), rows))
    return stretches
