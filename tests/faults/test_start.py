"""What keeps the service from starting is named, and nothing is changed."""

import socket
import sqlite3
from contextlib import closing

import pytest

from tests.server import Server, add_simulated_source, run_awar


def refusal(folder, port=0):
    result = run_awar("serve", "--data-dir", folder, "--port", port)
    assert result.returncode == 1
    assert "Traceback" not in result.stderr
    return result.stderr


def run_sql(path, sql):
    with closing(sqlite3.connect(path)) as connection:
        connection.executescript(sql)


def overwrite(path, offset):
    with path.open("r+b") as file:
        file.seek(offset)
        file.write(b"\xff" * 30_000)


def test_a_second_service_on_the_folder(tmp_path):
    with Server(tmp_path) as first:
        assert "Another awar service is already using" in refusal(tmp_path)
        assert first.get("/subjects") == {"items": []}


def test_a_taken_port(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        assert f"Port {port} on 127.0.0.1 is already in use" in refusal(tmp_path, port)


def test_a_read_only_folder_and_a_file(tmp_path):
    (folder := tmp_path / "data").mkdir(0o500)
    (file := tmp_path / "file").touch()
    assert "read-only" in refusal(folder)
    assert "is a file, not a folder" in refusal(file)


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda path: run_sql(path, "PRAGMA user_version = 99"), "newer version of awar"),
        (lambda path: run_sql(path, "PRAGMA application_id = 1"), "of another program"),
        (lambda path: overwrite(path, 0), "is damaged"),
        (lambda path: overwrite(path, 40_960), "is damaged"),
        (lambda path: path.write_bytes(path.read_bytes()[:100_000]), "is damaged"),
    ],
)
def test_a_store_that_cannot_be_used(tmp_path, spoil, cause):
    add_simulated_source(tmp_path, "S01", "muse", 20)
    spoil(store := tmp_path / "awar.sqlite")
    before = store.read_bytes()
    assert cause in refusal(tmp_path)
    assert store.read_bytes() == before
