"""A table's cells as numbers and texts. No row is dropped or padded on a guess."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

import numpy as np

from awar.errors import InputError
from awar.files.guards import check_size, truncated
from awar.files.table_numbers import decimal_marks, is_number, parse_number, parse_plain
from awar.files.table_quick import DisorderError, quick_blocks
from awar.files.table_text import Row, Shape, is_comment, read_rows, trimmed
from awar.signal.epochs import Array

BATCH_CELLS = 200_000
MOST_GUESSED = 2**26  # cells for which room is made before they are seen

# The line of each row, and each column as numbers or as the texts of its cells.
Batch = tuple[Array, list[Array | Sequence[str]]]


@dataclass(frozen=True)
class Cells:
    values: Array  # (n_rows, n_columns) float64; NaN where there is text or nothing
    texts: list[dict[int, str]]  # per column: row -> text
    lines: Array  # each row's line in the file
    joins: list[int]  # rows that follow a repeated header


def read_cells(path: Path, shape: Shape, decimal: str | None, verbatim: set[int]) -> Cells:
    """In the `verbatim` columns, words such as "none" are text and not missing values."""
    marks = decimal_marks(shape.sample, len(shape.header), shape.separator, decimal)
    try:
        return _gather(
            path, shape, _quick_batches(path, shape, marks, verbatim), marks, verbatim, []
        )
    except DisorderError:
        joins: list[int] = []
        return _gather(path, shape, _batches(path, shape, joins), marks, verbatim, joins)


def _quick_batches(
    path: Path, shape: Shape, marks: list[str], verbatim: set[int]
) -> Iterator[Batch]:
    width, line = len(shape.header), shape.first_line
    sparse = set(range(width)) - set(shape.numeric)
    worded = {
        c
        for c in verbatim
        for _, cells in shape.sample
        if c < len(cells) and not is_number(cells[c])
    }
    as_text = (sparse | worded) & set(range(shape.row_width))
    for frame in quick_blocks(path, shape, marks, as_text):
        empty = np.full(len(frame), np.nan)
        columns = [
            frame[c].fillna("").tolist()
            if c in as_text
            else frame[c].to_numpy()
            if c in frame
            else empty
            for c in range(width)
        ]
        yield np.arange(line, line + len(frame)), columns
        line += len(frame)


def _batches(path: Path, shape: Shape, joins: list[int]) -> Iterator[Batch]:
    rows = _data_rows(path, shape, joins)
    while batch := list(islice(rows, BATCH_CELLS // len(shape.header))):
        columns = zip(*(cells for _, cells in batch), strict=True)
        yield np.array([line for line, _ in batch]), list(columns)


def _gather(
    path: Path,
    shape: Shape,
    batches: Iterator[Batch],
    marks: list[str],
    verbatim: set[int],
    joins: list[int],
) -> Cells:
    width = len(shape.header)
    texts: list[dict[int, str]] = [{} for _ in range(width)]
    values, lines, n_rows = np.empty((width, _likely_rows(path, shape))), [], 0
    for numbers, columns in batches:
        end = n_rows + len(numbers)
        check_size(path, end, width)
        if end > values.shape[1]:
            values = _with_room(values[:, :n_rows], end + end // 2)
        block = values[:, n_rows:end]
        for column, cells in enumerate(columns):
            plain = cells if isinstance(cells, np.ndarray) else parse_plain(cells, marks[column])
            if plain is not None:
                block[column] = plain
                continue
            # A time of day is in every row of some tables, and is quickly seen to be no number.
            parsed = [None if ":" in cell else parse_number(cell, marks[column]) for cell in cells]
            block[column] = np.array(parsed, float)
            texts[column] |= {
                n_rows + row: cell.strip()
                for row, (cell, number) in enumerate(zip(cells, parsed, strict=True))
                if number is None or (column in verbatim and cell.strip().lower() == "none")
            }
        block[np.isinf(block)] = np.nan
        lines.append(numbers)
        n_rows = end
    check_size(path, n_rows, width)
    return Cells(values[:, :n_rows].T, texts, np.concatenate(lines), joins)


def _with_room(values: Array, n_rows: int) -> Array:
    """A copy of (n_columns, fewer rows) that can take `n_rows`."""
    roomy = np.empty((len(values), n_rows))
    roomy[:, : values.shape[1]] = values
    return roomy


def _likely_rows(path: Path, shape: Shape) -> int:
    """A generous guess by the first lines, which spares a copy of the whole table."""
    line_bytes = np.mean([len(",".join(cells)) + 1 for _, cells in shape.sample])
    return min(int(1.25 * path.stat().st_size / line_bytes), MOST_GUESSED // len(shape.header))


def _data_rows(path: Path, shape: Shape, joins: list[int]) -> Iterator[Row]:
    width, count = len(shape.header), 0
    rows = read_rows(path, shape.encoding, shape.separator)
    for line, cells in rows:
        if line < shape.first_line or is_comment(cells):
            continue
        if (
            cells[0].strip() == shape.header[0]
            and list(map(str.strip, cells[:width])) == shape.header
        ):
            joins.append(count)
            continue
        if len(cells) != width:
            # Some programs end every row with a separator, or leave out an empty marker.
            if len(trimmed(cells)) > width or len(cells) <= shape.numeric[-1]:
                detail = f"line {line} has {len(cells)} columns where the table has {width}"
                if len(cells) < width and next(rows, None) is None:
                    raise truncated(path, f"its last {detail}")
                raise InputError(f"In {path.name}, {detail}.", "Mend or remove that line.")
            cells = (cells + [""] * width)[:width]
        count += 1
        yield line, cells
