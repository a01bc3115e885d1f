"""pandas must give what the csv module gives: the same values, and the same errors."""

import random

import pytest

from awar.errors import InputError
from awar.files import read_recording, table_cells, table_quick
from tests.files.builders import events_of, table_rows, write_table

ODD_CELLS = ["", " ", "NaN", "n/a", "None", "inf", "1e3", " 7 ", "x", "#", '"4"', "1,5", "True"]


def outcome(path):
    try:
        recording = read_recording(path)
    except InputError as error:
        return str(error)
    return recording.samples.tobytes(), events_of(recording), recording.run_starts


@pytest.mark.parametrize("seed", range(40))
def test_both_ways_agree(tmp_path, monkeypatch, seed):
    dice, rows = random.Random(seed), table_rows(800)
    row = dice.choice(rows[1:])
    row[dice.randrange(len(row))] = dice.choice(ODD_CELLS)
    separator, newline = dice.choice(",;\t"), dice.choice(["\n", "\r\n"])
    path = write_table(tmp_path / "a.csv", rows, separator, newline=newline)
    slow = outcome(path)
    monkeypatch.setattr(table_quick, "SMALL_BYTES", 0)
    monkeypatch.setattr(table_quick, "BLOCK_BYTES", 10_000)
    assert outcome(path) == slow


def test_an_orderly_table_never_goes_the_slow_way(tmp_path, monkeypatch):
    monkeypatch.setattr(table_quick, "SMALL_BYTES", 0)
    monkeypatch.delattr(table_cells, "_batches")
    assert len(read_recording(write_table(tmp_path / "a.csv", table_rows())).markers) == 3


def test_a_table_with_more_rows_than_guessed_is_read_whole(tmp_path, monkeypatch):
    path = write_table(tmp_path / "a.csv", table_rows(800))
    roomy = outcome(path)
    monkeypatch.setattr(table_cells, "MOST_GUESSED", 0)
    monkeypatch.setattr(table_cells, "BATCH_CELLS", 500)
    assert outcome(path) == roomy
    assert len(read_recording(path).samples) == 800
