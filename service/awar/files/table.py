"""CSV and text: one row per sample, one column per channel."""

import re
from dataclasses import replace
from itertools import chain
from pathlib import Path

import numpy as np

from awar.errors import InputError, Notice
from awar.files.contents import Contents, find
from awar.files.options import ReadOptions
from awar.files.table_cells import Cells, read_cells
from awar.files.table_devices import OPENVIBE, describe
from awar.files.table_markers import column_source, listed_events
from awar.files.table_numbers import parse_clock
from awar.files.table_text import find_shape
from awar.files.table_time import find_counters, find_time_column, set_timing
from awar.signal import kinds
from awar.signal.channels import site

_LABEL_COLUMN = re.compile(r"labels?|class|condition|code|tags?|(is.?)?target|trial.?type", re.I)


def read(path: Path, options: ReadOptions, confine: Path | None) -> Contents:
    notices: list[Notice] = []
    shape = find_shape(path, options.encoding, notices)
    description = describe(shape, notices)
    columns, given = description.columns, options.override.names or ()
    names_all = len(given) == len(columns)
    if names_all:
        columns = [
            replace(one, label=new or one.label) for one, new in zip(columns, given, strict=True)
        ]
    names = [column.label for column in columns]
    marking = _marker_columns(names, options.marker_channel)
    cells = read_cells(path, shape, options.decimal, set(marking))
    known_rate = options.sfreq or description.sfreq
    time = _time_column(names, cells, options.time_column, known_rate)
    counters = find_counters(names, cells, known_rate)
    # OpenViBE lists the events of a row, joined by colons, in three columns of their own.
    listed = {
        name.lower(): index for index, name in enumerate(names) if description.format == OPENVIBE
    }
    dates = [listed[name] for name in ("event date", "event duration") if name in listed]
    aside = dict.fromkeys(_text_columns(path, names, cells, marking + dates, time), "text")
    aside |= dict.fromkeys(dates, kinds.STATUS)
    aside |= dict.fromkeys(counters, kinds.COUNTER) | dict.fromkeys(marking, kinds.TRIGGER)
    aside |= {} if time is None else {time: kinds.CLOCK}
    rest = [index for index in range(len(columns)) if index not in aside]
    if not rest:
        raise InputError(f"{path.name} has no column of EEG.", "Give a recording of EEG.")
    contents = Contents(
        description.format,
        np.stack([cells.values[:, index] for index in rest], axis=1, dtype=np.float32),
        [columns[index] for index in rest],
        0.0,
        left_out={_title(names, index): aside[index] for index in sorted(aside)},
        notices=notices,
        use_triggers=not marking,
        names=tuple(given[index] for index in rest) if names_all else None,
    )
    label = "" if time is None else f"{names[time]} {shape.units[time]}"
    set_timing(contents, path.name, cells, time, label, description.sfreq, options)
    _add_skips(contents, [*cells.joins, *chain(*counters.values())])
    contents.counter = next((cells.values[:, index] for index in counters if names[index]), None)
    if dates and marking == [listed.get("event id")] and contents.times:
        contents.markers, contents.unplaced = contents.times.place(
            *listed_events(path, cells, marking[0], dates[0])
        )
    else:
        contents.sources = [
            column_source(_title(names, index), cells, index, contents) for index in marking
        ]
    if time is not None:
        _doubt_edge_marker(contents)
    _compare_length(contents, shape.preamble)
    return contents


def _title(names: list[str], column: int) -> str:
    return names[column] or f"column {column + 1}"


def _marker_columns(names: list[str], choice: str | None) -> list[int]:
    if choice is not None:
        return [find(choice, names, "the marker channel option")]
    triggers = [
        index
        for index, name in enumerate(names)
        if not site(name) and kinds.declared_kind(name) == kinds.TRIGGER
    ]
    return triggers + [index for index, name in enumerate(names) if _LABEL_COLUMN.fullmatch(name)]


def _time_column(
    names: list[str], cells: Cells, choice: str | None, rate: float | None
) -> int | None:
    if choice is None:
        return find_time_column(names, cells, rate)
    return None if choice.lower() == "none" else find(choice, names, "the time column option")


def _text_columns(
    path: Path, names: list[str], cells: Cells, marking: list[int], time: int | None
) -> list[int]:
    """Columns of text. Text among a channel's numbers is a fault, and must not hide it."""
    columns = []
    for column, texts in enumerate(cells.texts):
        if not texts or column in marking:
            continue
        faults = texts
        if column == time:
            faults = {row: text for row, text in texts.items() if np.isnan(parse_clock(text))}
        elif not site(names[column]):
            share = 1 if kinds.declared_kind(names[column]) else 0.01
            if np.isfinite(cells.values[:, column]).sum() <= share * len(texts):
                faults = {}
        if faults:
            row, text = next(iter(faults.items()))
            raise InputError(
                f"In {path.name}, line {cells.lines[row]} has {text[:40]!r} where "
                f"{_title(names, column)} needs a {'time' if column == time else 'number'}.",
                "Mend or empty that cell, or say what the columns hold with "
                "the marker channel option and the time column option.",
            )
        columns.append(column)
    return columns


def _add_skips(contents: Contents, rows: list[int]) -> None:
    known = set(contents.run_starts)
    if new := [row for row in rows if row not in known]:
        contents.run_starts = sorted(known | set(rows))
        message = (
            f"The sample counter or a repeated header shows {len(new)} break(s) in the signal. "
            "No epoch will span one."
        )
        contents.notices.append(Notice("dropouts", message))


def _doubt_edge_marker(contents: Contents) -> None:
    """muse-lsl puts each marker on the nearest row, however far off the marker's clock is."""
    edges = (0, len(contents.samples) - 1)
    markers = [marker for source in contents.sources for marker in source.markers]
    if markers and all(marker.position in edges for marker in markers):
        reason = "on the first or last row only, where a recorder puts what it cannot place"
        contents.unplaced = [(marker.text, reason) for marker in markers]
        contents.sources = []


def _compare_length(contents: Contents, preamble: str) -> None:
    stated = re.search(r"\bsamples:\s*(\d{1,12})", preamble, re.I)
    if stated and int(stated[1]) > len(contents.samples):
        message = (
            f"The first line promises {stated[1]} samples, but there are {len(contents.samples)}. "
            "Unless you shortened the file, it is truncated: export it again."
        )
        contents.notices.append(Notice("unfinished_file", message))
