"""Subjects, headsets and the list of calibrations."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Self

from filelock import FileLock, Timeout
from pydantic import TypeAdapter

from awar.errors import NotFoundError
from awar.signal.layout import Override
from awar.storage.database import Database
from awar.storage.epochs import EpochLog
from awar.storage.folder import prepare_folder, resolve_folder
from awar.storage.predictions import PredictionLog
from awar.storage.records import CalibrationRecord, SignalInfo
from awar.storage.signal import SignalLog

_SIGNAL_INFO = TypeAdapter(SignalInfo)
_OVERRIDE = TypeAdapter(Override)
_COLUMNS = (
    "id, subject, headset, kind, created, settings, signal_info, fingerprint, frozen_at, listening"
)


class Store:
    def __init__(self, folder: Path | None = None) -> None:
        self.folder = resolve_folder(folder)
        prepare_folder(self.folder)
        self.database = Database(self.folder)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self.database.close()

    def signal(self, calibration_id: str) -> SignalLog:
        return SignalLog(self.database, calibration_id)

    def epochs(self, calibration_id: str) -> EpochLog:
        return EpochLog(self.database, calibration_id)

    def predictions(self, calibration_id: str) -> PredictionLog:
        return PredictionLog(self.database, calibration_id)

    def calibrations(self, subject: str | None = None) -> list[CalibrationRecord]:
        """The newest first."""
        return self._select("subject = coalesce(?, subject)", subject)

    def calibration(self, calibration_id: str) -> CalibrationRecord:
        if found := self._select("id = ?", calibration_id):
            return found[0]
        raise NotFoundError(
            f"There is no calibration {calibration_id!r}.",
            "`awar list` and GET /api/v1/calibrations show those there are.",
        )

    def save(self, record: CalibrationRecord, *, hidden: bool = False) -> None:
        info = record.signal_info and _SIGNAL_INFO.dump_json(record.signal_info).decode()
        row = vars(record) | {"settings": json.dumps(record.settings), "signal_info": info}
        with self.database.writing() as connection:
            connection.execute("INSERT OR IGNORE INTO subjects VALUES (?)", (record.subject,))
            connection.execute(
                "INSERT OR IGNORE INTO headsets (name) VALUES (?)", (record.headset,)
            )
            connection.execute(
                f"INSERT INTO calibrations ({_COLUMNS}, hidden) VALUES (?{', ?' * len(row)})"
                f" ON CONFLICT (id) DO UPDATE SET ({_COLUMNS}, hidden) = (?{', ?' * len(row)})",
                (*row.values(), hidden) * 2,
            )

    def headsets(self) -> dict[str, Override | None]:
        rows = self.database.rows("SELECT name, override FROM headsets ORDER BY name")
        return {name: text and _OVERRIDE.validate_json(text) for name, text in rows}

    def remember(self, headset: str, override: Override) -> None:
        """Keep the user's corrections for the headset's next use. Empty ones forget."""
        text = None if override == Override() else _OVERRIDE.dump_json(override).decode()
        with self.database.writing() as connection:
            connection.execute(
                "INSERT INTO headsets VALUES (?, ?) ON CONFLICT DO UPDATE SET override = ?",
                (headset, text, text),
            )

    @contextmanager
    def bulk_work(self) -> Iterator[None]:
        """For imports and deletions, which take many short transactions so as to stall nobody.

        Their rows are hidden meanwhile. Whatever is hidden outside this lock is left from a crash.
        """
        with self._bulk_lock():
            try:
                yield
            finally:
                self._purge_hidden()

    def recover(self) -> None:
        """Clear away an import or deletion that was cut short."""
        try:
            with self._bulk_lock().acquire(timeout=0):
                self._purge_hidden()
        except Timeout:
            pass  # whoever holds the lock does the same when done

    def delete(self, calibration_ids: list[str]) -> None:
        with self.bulk_work(), self.database.writing() as connection:
            connection.executemany(
                "UPDATE calibrations SET hidden = 1 WHERE id = ?",
                [(id_,) for id_ in calibration_ids],
            )

    def _bulk_lock(self) -> FileLock:
        return FileLock(self.folder / "bulk.lock", mode=0o600)

    def _purge_hidden(self) -> None:
        hidden = self.database.rows("SELECT id FROM calibrations WHERE hidden")
        for (calibration_id,) in hidden:
            self.signal(calibration_id).clear()
            with self.database.writing() as connection:
                connection.execute("DELETE FROM calibrations WHERE id = ?", (calibration_id,))
                connection.execute(
                    "DELETE FROM subjects WHERE name NOT IN (SELECT subject FROM calibrations)"
                )
                connection.execute(
                    "DELETE FROM headsets WHERE override IS NULL"
                    " AND name NOT IN (SELECT headset FROM calibrations)"
                )
        if hidden:
            self.database.erase_deleted()

    def _select(self, condition: str, value: Any) -> list[CalibrationRecord]:
        rows = self.database.rows(
            f"SELECT {_COLUMNS} FROM calibrations WHERE NOT hidden AND {condition}"
            " ORDER BY rowid DESC",
            (value,),
        )
        return [_record(dict(zip(_COLUMNS.split(", "), row, strict=True))) for row in rows]


def _record(row: dict[str, Any]) -> CalibrationRecord:
    row["settings"] = json.loads(row["settings"])
    row["signal_info"] = row["signal_info"] and _SIGNAL_INFO.validate_json(row["signal_info"])
    row["listening"] = bool(row["listening"])
    return CalibrationRecord(**row)
