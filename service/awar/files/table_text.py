"""The rows of a text file, whatever its encoding and separator, and where its table begins."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from awar.errors import InputError, LimitError, Notice
from awar.files.guards import check_size, damaged
from awar.files.table_numbers import is_missing, is_number
from awar.limits import MAX_CHANNELS
from awar.signal.units import parse_unit

Row = tuple[int, list[str]]  # line number, cells

SEPARATORS = ("\t", ";", ",", "|")
SPACES = " "
HEAD_LINES = 400  # the table must begin well within these
BODY_LINES = 50  # the last of them show what an ordinary row is like
MAX_LINE = 1 << 20
MAX_SMALL_BYTES = 64 * 1024**2
COMMENT_MARKS = ("#", "%")
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}


@dataclass(frozen=True)
class Shape:
    encoding: str
    separator: str
    preamble: str  # titles and comments above the table
    header: list[str]  # one cell per column, all empty if there is no header
    units: list[str]  # likewise, from a row under the header
    first_line: int  # of the data
    numeric: list[int]  # the columns that ordinarily hold numbers
    sample: list[Row]  # the first rows of data

    @property
    def row_width(self) -> int:
        """The cells in the first row of data, which may be more or fewer than the header's."""
        return len(self.sample[0][1])


def read_rows(path: Path, encoding: str, separator: str) -> Iterator[Row]:
    """All rows that hold more than blanks and dashes."""
    lines = _lines(path, encoding)
    if separator == SPACES:
        lines = (line.strip().replace("\t", " ") + "\n" for line in lines)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            # A quoted cell may hold a line break, but not rows of numbers.
            if reader.line_num > line and any(_holds_rows(cell, separator) for cell in cells):
                raise csv.Error("a quote is not closed")
            if any(cell.strip(" \t\xa0-=") for cell in cells):
                yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        raise damaged(path, f"the row at line {line} cannot be split ({error})") from error


def find_shape(path: Path, encoding: str | None, notices: list[Notice]) -> Shape:
    encoding = _checked(encoding) if encoding else _detect_encoding(path, notices)
    separator = _detect_separator(path, encoding)
    head = []
    for line, cells in islice(read_rows(path, encoding, separator), HEAD_LINES):
        check_size(path, 1, len(trimmed(cells)))
        head.append((line, cells[: MAX_CHANNELS + 1]))
    body = [cells for _, cells in head if _count_numbers(cells) and not is_comment(cells)]
    body = body[len(body) // 2 :][-BODY_LINES:]
    votes = Counter(i for cells in body for i, cell in enumerate(cells) if is_number(cell))
    numeric = sorted(i for i, count in votes.items() if 2 * count > len(body))

    def share(cells: list[str], wanted: bool) -> float:
        """Of the numeric columns, how many hold numbers, or else how many hold text."""
        chosen = [cells[i] for i in numeric if i < len(cells)]
        hits = sum(is_number(cell) if wanted else _is_text(cell) for cell in chosen)
        return hits / max(len(numeric), 1)

    ordinary = (
        i for i, (_, cells) in enumerate(head) if not is_comment(cells) and share(cells, True) > 0.5
    )
    start = next(ordinary, None)
    if start is None:
        raise InputError(
            f"{path.name} holds no table of numbers.",
            "Give a table with one row per sample and one column per channel.",
        )
    width = max(len(trimmed(cells)) for cells in body)
    # A first row with a few faulty cells is still data, and must not pass for the header.
    titled = [i for i in range(start) if share(head[i][1], False) >= 0.5]
    titled = [i for i in titled if share(head[i][1], True) == 0] or [
        i
        for i in titled
        if not any(is_number(one) and not one.strip().isdigit() for one in head[i][1])
    ]
    # A comment is the header only if it fits exactly, as numpy.savetxt writes it.
    titled = [i for i in titled if not is_comment(head[i][1])] or [
        i for i in titled[-1:] if len(trimmed(_uncommented(head[i][1]))) == width
    ]
    header, units, top = [], [], start
    if titled:
        top = titled.pop()
        start = top + 1
        if titled and _are_units(head[top][1]):
            units, top = head[top][1], titled.pop()
        header = trimmed(_uncommented(head[top][1]))
    elif _are_column_numbers(head[start][1]):
        header = trimmed(["" if is_number(cell) else cell for cell in head[start][1]])
        start += 1
    if header and len(header) < width and any(i >= len(head[top][1]) for i in numeric):
        raise InputError(
            f"The header in line {head[top][0]} of {path.name} has {len(header)} columns, but the "
            f"rows have {width}.",
            "Give each column a name. Decimal commas need quotes, or another separator.",
        )
    sample = [row for row in head[start:] if not is_comment(row[1])]
    if not sample:
        raise InputError(f"{path.name} holds no samples.", "Give a recording of EEG.")
    width = max(width, len(header))
    preamble = [cells for _, cells in head[:top]]
    return Shape(
        encoding,
        separator,
        "\n".join(separator.join(trimmed(cells)) for cells in preamble),
        _padded(header, width),
        _padded(units, width),
        head[start][0],
        numeric,
        sample,
    )


def read_lines(path: Path, encoding: str | None, notices: list[Notice]) -> list[str]:
    """All the lines of a small text file."""
    return list(_lines(path, _encoding_of_small(path, encoding, notices)))


def small_table(path: Path, encoding: str | None, notices: list[Notice]) -> tuple[list[Row], str]:
    """The rows and the separator of a table that need not hold many numbers."""
    encoding = _encoding_of_small(path, encoding, notices)
    filled = (line for line in _lines(path, encoding) if line.strip(' \t\n;,|"'))
    lines = [line[:1000].strip(" \n") for line in islice(filled, HEAD_LINES)][-BODY_LINES:]

    def share_split(separator: str) -> float:
        rows = (
            next(csv.reader([one], delimiter=separator, skipinitialspace=True)) for one in lines
        )
        return sum(len(cells) > 1 for cells in rows) / max(len(lines), 1)

    # The likelier come first: a table with semicolons may well have commas in every line.
    shares = {separator: share_split(separator) for separator in SEPARATORS}
    most = max(shares.values())
    separator = (
        next(each for each in SEPARATORS if shares[each] >= 0.8 * most) if most >= 0.5 else SPACES
    )
    if separator == "," and share_split(SPACES) >= most and _are_decimal_commas(lines):
        separator = SPACES
    return list(read_rows(path, encoding, separator)), separator


def _are_decimal_commas(lines: list[str]) -> bool:
    return 2 * sum(bool(re.fullmatch(r"\d+,\d+ +[^,]+", line)) for line in lines) > len(lines)


def _encoding_of_small(path: Path, encoding: str | None, notices: list[Notice]) -> str:
    if path.stat().st_size > MAX_SMALL_BYTES:
        raise LimitError(
            f"{path.name} is larger than {MAX_SMALL_BYTES // 2**20} MiB, which is the limit.",
            "Check that it is the right file.",
        )
    own: list[Notice] = []
    found = _detect_encoding(path, own)
    if own and encoding:  # the user's is for when the file does not show its own
        return _checked(encoding)
    notices += [Notice(each.code, f"{path.name}: {each.message}") for each in own]
    return found


def is_comment(cells: list[str]) -> bool:
    return cells[0].startswith(COMMENT_MARKS) and not re.match(r"#[A-Z/0]+[!?A]$", cells[0])


def trimmed(cells: list[str]) -> list[str]:
    end = len(cells)
    while end and not cells[end - 1].strip():
        end -= 1
    return cells[:end]


def _holds_rows(cell: str, separator: str) -> bool:
    later = cell.splitlines()[1:3]
    return any(sum(map(is_number, line.split(separator))) > 1 for line in later)


def _padded(cells: list[str], width: int) -> list[str]:
    return ([" ".join(cell.split()) for cell in cells] + [""] * width)[:width]


def _uncommented(cells: list[str]) -> list[str]:
    if not is_comment(cells):
        return cells
    first = cells[0].lstrip("#% ")
    return [first, *cells[1:]] if first else cells[1:]


def _is_text(cell: str) -> bool:
    return not is_number(cell) and not is_missing(cell)


def _count_numbers(cells: list[str]) -> int:
    return sum(len(cell.strip()) + 1 for cell in cells if is_number(cell))


def _are_units(cells: list[str]) -> bool:
    return 2 * sum(bool(parse_unit(cell.strip("()[] "))) for cell in cells) >= len(cells) - 2 > 0


def _are_column_numbers(cells: list[str]) -> bool:
    """A header that numbers the channels, as pandas does for a bare array."""
    numbers = [cell.strip() for cell in cells if is_number(cell)]
    counting = [str(number) for number in range(len(numbers) + 1)]
    return len(numbers) > 2 and numbers in (counting[:-1], counting[1:])


def _lines(path: Path, encoding: str) -> Iterator[str]:
    with path.open(encoding=encoding) as file:
        try:
            while line := file.readline(MAX_LINE):
                if len(line) == MAX_LINE:
                    raise InputError(
                        f"{path.name} has a line of more than {MAX_LINE:,} characters.",
                        "Give a table with one row per sample and one column per channel.",
                    )
                if "\0" in line:
                    raise damaged(path, "it is not text")
                yield line.strip("\ufeff\x1a")
        except UnicodeError as error:
            raise InputError(
                f"{path.name} is not text in {encoding}, or ends inside a character.",
                "If it is a whole table, give its encoding with the encoding option.",
            ) from error


def _checked(encoding: str) -> str:
    try:
        io.TextIOWrapper(io.BytesIO(), encoding)
    except LookupError as error:
        raise InputError(
            f"{encoding!r} is not a known encoding.", "Try utf-8, cp1252 or cp1251."
        ) from error
    return encoding


def _detect_encoding(path: Path, notices: list[Notice]) -> str:
    with path.open("rb") as file:
        block = file.read(MAX_LINE)
        for mark, encoding in _BYTE_ORDER_MARKS.items():
            if block.startswith(mark):
                return encoding
        for offset, encoding in enumerate(("utf-16-be", "utf-16-le")):
            if block[offset::2].count(0) > 0.4 * len(block) > 10 * block[1 - offset :: 2].count(0):
                return encoding
        if b"\0" in block:
            raise damaged(path, "it is not text")
        decoder = codecs.getincrementaldecoder("utf-8")()
        try:
            while block:
                if decoder.getstate()[0] or not block.isascii():  # decoding takes far longer
                    decoder.decode(block)
                block = file.read(MAX_LINE)
        except UnicodeDecodeError:
            message = (
                "The text is not UTF-8, so it is read as Windows-1252. If names or markers look "
                "wrong, give the encoding with the encoding option."
            )
            notices.append(Notice("encoding_assumed", message))
            return "cp1252"
    return "utf-8"


def _detect_separator(path: Path, encoding: str) -> str:
    """The one under which most of the text is numbers."""
    filled = (line for line in _lines(path, encoding) if line.strip(' \t\n;,|"'))
    lines = [line[:1000] for line in islice(filled, HEAD_LINES)][-BODY_LINES:]

    def score(separator: str) -> tuple[int, int]:
        rows = [
            next(csv.reader([one], delimiter=separator, skipinitialspace=True)) for one in lines
        ]
        return sum(map(_count_numbers, rows)), sum(map(len, rows))

    scores = {separator: score(separator) for separator in SEPARATORS}
    best = max(scores, key=scores.__getitem__)
    numbers, cells = scores[best]
    spaced = score(SPACES)
    is_single = cells <= 1.5 * len(lines)
    return SPACES if spaced[0] > 2 * numbers or (is_single and spaced > (numbers, cells)) else best
