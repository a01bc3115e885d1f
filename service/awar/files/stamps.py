"""From a file's time stamps to its true rate, its unbroken runs and its markers' positions.

The work is done on each stamp's lateness: the stamp minus index x period. Jitter makes lateness
noisy, a stall makes it rise and come back, and only lost samples raise it for good. Unlike the
live clock, this can look ahead.
"""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from awar.errors import Notice
from awar.signal.epochs import Array
from awar.signal.recording import Marker

BEFORE = "before the signal starts"
AFTER = "after the signal ends"
IN_GAP = "in a gap of the signal"

WINDOW = 2.0  # seconds that surely hold a promptly stamped sample
LONGEST_STALL = 30.0  # seconds within which a sender must catch up
SHORTEST_GAP = 0.005
SHORTEST_RESET = 0.25  # a smaller step back is jitter
SMOOTHING = 7  # windows on either side
NEAR = 0.005  # a rate within this share of a round one is called by that name
ROUND_RATES = (*(2**power for power in range(5, 16)), 125, 160, 200, 250, 300, 500, 600, 1000)


@dataclass(frozen=True)
class SampleTimes:
    times: Array  # of each sample, free of jitter
    run_starts: list[int]
    sfreq: float
    nominal_sfreq: float
    notices: list[Notice]

    def place(self, texts: list[str], times: Array) -> tuple[list[Marker], list[tuple[str, str]]]:
        """Markers that fall on the signal, and (text, reason) of the others."""
        positions = np.zeros(len(times))
        hits = np.zeros(len(times), int)
        half = 0.5 / self.sfreq
        for start, stop in pairwise([0, *self.run_starts, len(self.times)]):
            run = self.times[start:stop]
            inside = (times >= run[0] - half) & (times <= run[-1] + half)
            positions[inside] = np.interp(times[inside], run, np.arange(start, stop))
            hits += inside
        reasons = np.select(
            [hits > 1, ~np.isfinite(times), times < self.times.min(), times > self.times.max()],
            ["at a time that the signal passes twice", "without a time", BEFORE, AFTER],
            IN_GAP,
        )
        placed = [Marker(texts[i], round(float(positions[i]), 4)) for i in np.where(hits == 1)[0]]
        return placed, [(texts[i], str(reasons[i])) for i in np.where(hits != 1)[0]]


def rough_period(stamps: Array) -> float:
    """The mean step between finite stamps, leaving out dropouts; 0 if they do not advance."""
    steps = np.diff(stamps)
    if not steps.any():
        return 0.0
    # A step is ordinary if most stretches of the file have one like it, as bursts do.
    size, usual = 512, 0.0
    while usual == 0:
        stretches = np.array_split(np.abs(steps), max(len(steps) // size, 1))
        usual = float(np.quantile([part.max() for part in stretches], 0.25, method="lower"))
        size *= 4
    if len(steps) < 2048 and np.quantile(steps, 0.25) > 0:  # too short for several stretches
        usual = min(usual, 20 * float(np.median(steps)))
    return max(float(steps[np.abs(steps) <= 3 * usual].mean()), 0.0)


def fit_sample_times(
    stamps: Array, declared: float | None, given: float | None
) -> SampleTimes | None:
    """Stamps are in seconds; `given` is the user's rate. None if the stamps show no rate."""
    index = np.arange(len(stamps))
    known = np.isfinite(stamps)
    if known.sum() < 2:
        return None
    origin = stamps[known][0]
    stamps = np.interp(index, index[known], stamps[known] - origin)
    period = rough_period(stamps)
    if not 1e-9 < period < 1e9:
        return None
    window = max(round(WINDOW / period), 4)
    lateness = stamps - index * period
    one_sided = _is_one_sided(lateness, window, period)
    centres, levels = _levels(lateness, window, one_sided)
    if len(levels) > 4:
        period += float(np.quantile(np.diff(levels) / np.diff(centres), 0.3))  # below any dropout
    for _ in range(2):  # better runs give a better period, and the other way round
        lateness = stamps - index * period
        starts = _run_starts(lateness, window, period)
        runs = np.split(lateness, starts)
        period += _drift(runs, window, one_sided)
    if not period > 0:
        return None
    nominal = given or declared or round_rate(1 / period)
    notices = []
    # In a short file, jitter explains a rate that is well off the nominal one.
    longest = max(len(run) for run in runs)
    doubt = _spread(lateness, window) / longest * min(2 * window / longest, 1)
    if abs(period - 1 / nominal) <= min(doubt, 0.1 * period) + 1e-9 * period:
        period = 1 / nominal
    runs = np.split(stamps - index * period, starts)
    times = (
        origin + index * period + np.concatenate([_smooth(run, window, one_sided) for run in runs])
    )
    sfreq = nominal if period == 1 / nominal else 1 / period
    if given and abs(sfreq / given - 1) > 2 * NEAR:
        message = f"The time stamps show {sfreq:.5g} Hz; the sfreq option makes it {given:g} Hz."
        notices.append(Notice("rate_overridden", message))
        sfreq = given
    elif abs(sfreq / nominal - 1) > 2 * NEAR:
        message = (
            f"The file declares {nominal:g} Hz, but its time stamps show {sfreq:.5g} Hz, which is "
            "used. If the stamps are wrong, give the rate with the sfreq option."
        )
        notices.append(Notice("rate_mismatch", message))
        nominal = round_rate(sfreq)
    if starts:
        gaps = np.array([times[start] - times[start - 1] - period for start in starts])
        message = (
            f"The time stamps show {len(starts)} break(s) in the signal, with "
            f"{gaps.clip(0).sum():.2f} s missing. No epoch will span one."
        )
        notices.append(Notice("dropouts", message))
    return SampleTimes(times, starts, sfreq, nominal, notices)


def round_rate(sfreq: float) -> float:
    for rate in (*ROUND_RATES, round(sfreq, -2), round(sfreq)):
        if abs(rate - sfreq) <= NEAR * sfreq:
            return float(rate)
    return round(sfreq, 3) or sfreq


def _per_window(values: Array, window: int, measure: Callable[[Array], Array]) -> Array:
    """Cut into nearly equal windows. `measure` takes (n_windows, length) to (n_windows,)."""
    length, n_longer = divmod(len(values), max(len(values) // window, 1))
    longer, shorter = np.split(values, [n_longer * (length + 1)])
    blocks = longer.reshape(-1, length + 1), shorter.reshape(-1, length)
    return np.concatenate([measure(block) for block in blocks if len(block)])


def _spread(lateness: Array, window: int) -> float:
    """How far lateness usually falls within a window. Dropouts never make it fall."""
    falls = _per_window(
        lateness, window, lambda parts: (np.maximum.accumulate(parts, axis=1) - parts).max(axis=1)
    )
    return float(np.median(falls))


def _is_one_sided(lateness: Array, window: int, period: float) -> bool:
    """Whether stamps err by being late, so that the earliest are the true ones."""

    def votes(parts: Array) -> Array:
        steps = np.diff(parts)
        # Samples held back and stamped together show as a rare rise and many falls.
        bursts = (steps < -period / 2).sum(axis=1) > 2 * (steps > period / 2).sum(axis=1) + 1
        low, middle, high = np.quantile(parts, [0.05, 0.5, 0.95], axis=1)
        return np.asarray(bursts | (high - middle > 2 * (middle - low) + 0.002))

    return bool(_per_window(lateness, window, votes).mean() > 0.5)


def _levels(lateness: Array, window: int, one_sided: bool) -> tuple[Array, Array]:
    """Each window's centre and true lateness."""
    sizes = _per_window(lateness, window, lambda parts: np.full(len(parts), parts.shape[1]))
    levels = _per_window(
        lateness, window, lambda parts: parts.min(axis=1) if one_sided else np.median(parts, axis=1)
    )
    return sizes.cumsum() - (sizes + 1) / 2, levels


def _run_starts(lateness: Array, window: int, period: float) -> list[int]:
    memory = round(window * LONGEST_STALL / WINDOW)
    resets = [
        int(after)
        for after in np.flatnonzero(np.diff(lateness) < -SHORTEST_RESET - period) + 1
        if lateness[after] < lateness[max(after - 2 * window, 0) : after].min() - SHORTEST_RESET
    ]
    falls = -np.diff(_levels(lateness, window, one_sided=True)[1])
    noise = float(np.quantile(falls, 0.9)) if len(falls) > 10 else 0.0
    spread = _spread(lateness, window)
    least = max(SHORTEST_GAP, 0.75 * period, 4 * noise, spread / 3)
    starts = list(resets)
    for start, part in zip([0, *resets], np.split(lateness, resets), strict=True):
        starts += [start + gap for gap in _gaps(part, window, memory, least, least + spread)]
    return sorted(starts)


def _gaps(lateness: Array, window: int, memory: int, least: float, sure: float) -> list[int]:
    """Where lateness rises for good: by `sure`, or by `least` if there is no better place."""
    jumps = np.flatnonzero(np.diff(lateness) > least / 4) + 1
    if not len(jumps):
        return []
    ahead = _lowest_ahead(lateness, window)[jumps]
    rises = ahead - _lowest_ahead(lateness[::-1], window)[::-1][jumps - 1]
    jumps, ahead = jumps[rises > least], ahead[rises > least]
    gaps = [0]
    for number, after in enumerate(jumps.tolist()):
        before = lateness[max(after - window, gaps[-1]) : after].min()
        rise = ahead[number] - before
        if rise <= least or lateness[after : after + memory].min() - before < rise / 2:
            continue
        rivals = ahead[number : np.searchsorted(jumps, after + window / 2)] - before
        well_measured = min(after - gaps[-1], len(lateness) - after) >= window / 2
        if rise > sure or (well_measured and rise >= 0.7 * rivals.max()):
            gaps.append(after)
    return gaps[1:]


def _lowest_ahead(values: Array, window: int) -> Array:
    """The minimum of values[i : i + window], by doubling the span."""
    lowest, span = values.copy(), 1
    while span < min(window, len(values)):
        shift = min(span, window - span)
        lowest[:-shift] = np.minimum(lowest[:-shift], lowest[shift:])
        span += shift
    return lowest


def _drift(runs: list[Array], window: int, one_sided: bool) -> float:
    """The slope of lateness within runs, from windows that are half a run apart."""
    slopes, spans = [], []
    for run in runs:
        size = window if one_sided else min(window, max(len(run) // 4, 1))
        centres, levels = _levels(run, size, one_sided)
        if lag := len(levels) // 2:
            span = centres[lag:] - centres[:-lag]
            slopes.append(np.median((levels[lag:] - levels[:-lag]) / span))
            spans.append(float(len(run)))
    return float(np.average(slopes, weights=np.square(spans))) if slopes else 0.0


def _smooth(lateness: Array, window: int, one_sided: bool) -> Array:
    """A running median, which follows a clock that wanders."""
    centres, levels = _levels(lateness, window, one_sided)
    padded = np.pad(levels, SMOOTHING, constant_values=np.nan)
    smooth = np.nanmedian(sliding_window_view(padded, 2 * SMOOTHING + 1), axis=1)
    return np.interp(np.arange(len(lateness)), centres, smooth)
