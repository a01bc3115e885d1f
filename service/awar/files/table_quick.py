"""Reads an orderly table with pandas, which is ten times quicker than the csv module.

pandas pads a short row without a word, so the rows are counted first. Whatever is not plainly in
order goes the slow way, whose errors name the line.
"""

import codecs
import csv
import io
from collections import deque
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path
from typing import Any, BinaryIO

from awar.files.table_text import SPACES, Shape, is_comment

SMALL_BYTES = 1024**2  # below this, loading pandas takes longer than the slow way
BLOCK_BYTES = 2 * 1024**2
N_PARSERS = 2  # threads, as pandas parses without the GIL
# These spell separators and line ends as single ASCII bytes, and use those for nothing else.
_PLAIN_ENCODINGS = ("utf-8", "utf-8-sig", "ascii", "cp125", "iso8859")
_MISSING = ["", "nan", "NaN", "NAN", "-nan", "NA", "N/A", "n/a", "#N/A", "null", "NULL"]


class DisorderError(Exception):
    """The table needs the slow reader."""


def quick_blocks(path: Path, shape: Shape, marks: list[str], as_text: set[int]) -> Iterator[Any]:
    """Data frames of consecutive lines. Columns are numbers, or else texts with NaN for none."""
    is_plain = codecs.lookup(shape.encoding).name.startswith(_PLAIN_ENCODINGS)
    if path.stat().st_size < SMALL_BYTES or not is_plain or len(set(marks)) > 1:
        raise DisorderError
    width = shape.row_width
    if (
        shape.separator in (SPACES, marks[0])
        or not shape.numeric[-1] < width <= len(shape.header) + 1
    ):
        raise DisorderError

    with path.open("rb") as file, ThreadPoolExecutor(N_PARSERS) as parsers:
        skipped = b"".join(file.readline(BLOCK_BYTES) for _ in range(shape.first_line - 1))
        if skipped.count(b"\r") > skipped.count(b"\r\n"):
            raise DisorderError
        frames: deque[Future[Any]] = deque()
        for block in _blocks(file):
            frames.append(parsers.submit(_parse, block, shape, marks[0], as_text))
            if len(frames) > N_PARSERS:
                yield frames.popleft().result()
        yield from (frame.result() for frame in frames)


def _parse(block: bytes, shape: Shape, decimal: str, as_text: set[int]) -> Any:
    import pandas as pd

    width = shape.row_width
    n_lines = _count_lines(block, shape.separator, width)
    try:
        frame = pd.read_csv(
            io.BytesIO(block),
            sep=shape.separator,
            decimal=decimal,
            encoding=shape.encoding,
            header=None,
            dtype=dict.fromkeys(as_text, object),
            keep_default_na=False,
            na_values=_MISSING,
            skipinitialspace=True,
            skip_blank_lines=False,
            quoting=csv.QUOTE_NONE,
            low_memory=False,  # or it warns of mixed types, which are seen below
        )
    except ValueError as error:
        raise DisorderError from error
    if len(frame) != n_lines or not _is_orderly(frame, shape, as_text):
        raise DisorderError
    return frame


def _is_orderly(frame: Any, shape: Shape, as_text: set[int]) -> bool:
    width = shape.row_width
    if any(frame[c].dtype.kind not in "fiu" for c in range(width) if c not in as_text):
        return False
    has_extra = width > len(shape.header) and frame[width - 1].notna().any()
    is_blank = frame[[c for c in shape.numeric if c < width]].isna().all(axis=1).any()
    return not (has_extra or is_blank or (0 in as_text and _has_comment(frame[0])))


def _blocks(file: BinaryIO) -> Iterator[bytes]:
    block = file.read(BLOCK_BYTES) + file.readline(BLOCK_BYTES)
    while block:
        following = file.read(BLOCK_BYTES) + file.readline(BLOCK_BYTES)
        yield block if following else block.rstrip(b"\r\n") + b"\n"
        block = following


def _count_lines(block: bytes, separator: str, width: int) -> int:
    if b'"' in block or b"\0" in block or not block.endswith(b"\n"):
        raise DisorderError
    line = separator.encode() * (width - 1) + b"\n"
    skeleton = block.translate(None, bytes(set(range(256)) - set(line)))
    n_lines = len(skeleton) // len(line)
    if skeleton != line * n_lines:
        raise DisorderError
    return n_lines


def _has_comment(cells: Any) -> bool:
    return any(isinstance(cell, str) and is_comment([cell]) for cell in cells)
