"""A table's rate and dropouts, from its time column, its sample counter or its title."""

import re

import numpy as np

from awar import limits
from awar.errors import InputError, Notice
from awar.files.contents import Contents, stated_rate
from awar.files.options import ReadOptions
from awar.files.stamps import fit_sample_times, rough_period
from awar.files.table_cells import Cells
from awar.files.table_numbers import parse_clock
from awar.signal.clock.sender import unix_unit
from awar.signal.epochs import Array

_TIME = re.compile(
    r"((lsl|unix|eeg|elapsed|sample|date) ?)?(time ?(stamps?)?|times|t|ts|seconds?|secs?|ms|zeit)"
    r"( \d+( \d+)? ?hz"
    r"| ?(in )?(s|secs?|seconds|ms|msec|milliseconds|[uµμ]s|microseconds|ns|unix|lsl|formatted))?"
)
_COUNTER = re.compile(r"(eeg )?(sample|package|packet|frame)? ?(index|counter|num(ber)?|id|no)?s?")
_TICKS = {"s|secs?|seconds?": 1.0, "ms|msec|milliseconds": 1e-3, "[uµμ]s|microseconds": 1e-6}
_RATE = re.compile(
    r"\b(?:sampl(?:e|ing)[ _]?(?:rate|freq(?:uency)?)|sfreq|srate|fs)\b(?: ?[(\[]hz[)\]])?"
    r"(?:\.{2,}|\.(?==))?[ :=,;\t]+(?:eeg_)?(\d+(?:\.\d+|,\d{1,2}\b)?)(?![,.]?\d)( ?khz)?",
    re.I,
)
HALF_DAY = 43_200  # clocks of 12 and of 24 hours both wrap at a multiple of this


def declared_rate(preamble: str) -> float | None:
    match = _RATE.search(preamble)
    return float(match[1].replace(",", ".")) * (1000 if match[2] else 1) or None if match else None


def find_time_column(names: list[str], cells: Cells, declared: float | None) -> int | None:
    named = [
        column
        for column, name in enumerate(names)
        if _TIME.fullmatch(_words(name)) and not _counts_samples(name, cells, column, declared)
    ]
    if named:
        return min(named, key=lambda column: bool(cells.texts[column]))
    unnamed = [column for column, name in enumerate(names) if not name]
    for column in unnamed:
        values = cells.values[:, column]
        if _unix_tick(values) or (column == 0 and _is_seconds(values)):
            return column
    clocks = (column for column in unnamed if 0 in cells.texts[column])
    return next((c for c in clocks if np.isfinite(parse_clock(cells.texts[c][0]))), None)


def find_counters(names: list[str], cells: Cells, declared: float | None) -> dict[int, list[int]]:
    """Columns that count the samples, each with the rows at which it skips."""
    counters = {}
    for column, name in enumerate(names):
        is_misnamed = _TIME.fullmatch(_words(name)) and _counts_samples(
            name, cells, column, declared
        )
        if not (is_misnamed or _COUNTER.fullmatch(_words(name))):
            continue
        values = cells.values[:, column]
        steps = np.diff(values)
        step = next(
            (step for step in (1, 2) if 0 < 0.9 * len(steps) <= (steps == step).sum()), None
        )
        if step:
            wraps = values[1:] <= 1
            skips = np.isfinite(steps) & (steps != step) & ~wraps
            counters[column] = (np.flatnonzero(skips) + 1).tolist()
        elif name:
            counters[column] = []
    return counters


def set_timing(
    contents: Contents,
    name: str,
    cells: Cells,
    column: int | None,
    label: str,
    declared: float | None,
    options: ReadOptions,
) -> None:
    """Fill in the rate and the dropouts. `label` is the time column's name and unit."""
    known = options.sfreq or declared
    stamps = None if column is None else _seconds(cells, column, label, known, contents.notices)
    timeline = None if stamps is None else fit_sample_times(stamps, declared, options.sfreq)
    if timeline is not None:
        contents.sfreq, contents.nominal_sfreq = timeline.sfreq, timeline.nominal_sfreq
        contents.run_starts, contents.times = timeline.run_starts, timeline
        contents.notices += timeline.notices
        return
    if known is None:
        why = "it has no time column" if column is None else "its time column does not show it"
        raise InputError(
            f"The rate of {name} is unknown: {why}.", "Give it in Hz with the sfreq option."
        )
    contents.sfreq = stated_rate(declared or known, options, contents.notices)
    if column is not None:
        message = "The time column does not show the rate, so it cannot show dropouts either."
        contents.notices.append(Notice("time_ignored", message))


def _counts_samples(name: str, cells: Cells, column: int, declared: float | None) -> bool:
    """Whether a column that is called a time goes up by 1 a row, though it names no unit."""
    steps = np.diff(cells.values[:, column])
    is_whole = len(steps) > 0 and np.mean(steps == 1) >= 0.9
    return bool(is_whole and declared != 1000 and not _named_tick(name))


def _named_tick(label: str) -> float | None:
    hints = (size for unit, size in _TICKS.items() if re.search(rf"\b({unit})$", _words(label)))
    return next(hints, None)


def _words(name: str) -> str:
    return re.sub(r"[\W_]+", " ", name.lower()).strip()


def _seconds(
    cells: Cells, column: int, label: str, known: float | None, notices: list[Notice]
) -> Array | None:
    """The column in seconds; None if its unit cannot be told, or it is too coarse."""
    values, tick = cells.values[:, column].copy(), None
    if texts := cells.texts[column]:
        values[list(texts)], tick = [parse_clock(text) for text in texts.values()], 1.0
    finite = np.isfinite(values)
    if texts:
        values[finite] = np.unwrap(values[finite], period=HALF_DAY)
    step = rough_period(values[finite])
    if step == 0 or finite.mean() < 0.01:
        return None
    tick = tick or _unix_tick(values) or _named_tick(label)
    if tick is None and known:
        tick = next((t for t in (1, 1e-3, 1e-6, 1e-9) if 0.2 < step * t * known < 5), None)
        # Only seconds go without saying. Any other unit is a guess, which must fit the known rate.
        if tick and tick != 1 and abs(step * tick * known - 1) > 0.05:
            return None
    if tick is None and step <= 1 / (0.99 * limits.MIN_SFREQ):
        tick = 1.0
    # A step of exactly 1 is as likely a sample number as a millisecond.
    if tick is None and not known and step != 1 and step > 0.24:
        tick = next((t for t in (1e-3, 1e-6, 1e-9) if step * t < 1 / (0.99 * limits.MIN_SFREQ)), 1)
        message = (
            f"The times have no unit. They are read in units of {tick:g} s, which gives "
            f"{1 / (step * tick):.5g} Hz. If that is wrong, give the rate with the sfreq option."
        )
        notices.append(Notice("time_unit_assumed", message))
    # A spreadsheet that saves 1.48622E+09 leaves steps of hours.
    if tick is None or _resolution(values[finite]) * tick > 1.5:
        return None
    return values * tick


def _resolution(values: Array) -> float:
    """The usual step between distinct values. Most tables are in order, and need no sorting."""
    steps = np.diff(values)
    if steps.min() < 0:
        steps = np.diff(np.sort(values))
    return float(np.median(steps[steps > 0]))


def _unix_tick(values: Array) -> float | None:
    """Seconds per unit, if these are plausible as Unix times of EEG samples."""
    values = values[np.isfinite(values)]
    if len(values) < 2 or np.mean(np.diff(values) >= 0) < 0.7:
        return None
    tick = unix_unit(float(np.median(values)))
    return tick if tick and 0 < rough_period(values) * tick < 1.5 else None


def _is_seconds(values: Array) -> bool:
    steps = np.diff(values)
    rising = len(steps) > 8 and np.mean(steps > 0) > 0.98
    return bool(rising and np.median(steps) < 1 / limits.MIN_SFREQ)
