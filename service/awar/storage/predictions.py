"""One calibration's predictions as served, and what each model said about itself."""

import json
from collections.abc import Iterable
from typing import Any

from awar.storage.database import Database
from awar.storage.epochs import ALL, COLUMNS, epoch_of
from awar.storage.records import ModelRecord, Prediction

_JOINED = "predictions CROSS JOIN epochs USING (calibration, epoch_id) WHERE calibration = ?"


class PredictionLog:
    def __init__(self, database: Database, calibration_id: str) -> None:
        self._database, self._id = database, calibration_id

    def add(self, predictions: Iterable[Prediction]) -> None:
        with self._database.writing() as connection:
            for p in predictions:
                connection.execute(
                    "INSERT INTO predictions VALUES (?, ?, ?, ?, ?, ?, ?)",
                    (
                        self._id,
                        p.seq,
                        p.epoch_id,
                        p.score,
                        p.probability,
                        p.evidence,
                        p.model_version,
                    ),
                )

    def page(self, after: int = 0, limit: int = ALL) -> list[Prediction]:
        return self._select("AND seq > ? ORDER BY seq LIMIT ?", after, limit)

    def latest(self) -> Prediction | None:
        return next(iter(self._select("ORDER BY seq DESC LIMIT 1")), None)

    def count(self) -> int:
        latest = self.latest()
        return latest.seq if latest else 0

    def evidence_by_marker(self, after: int, up_to: int) -> dict[str, tuple[float, int]]:
        """Summed evidence and the number of predictions, for each marker."""
        rows = self._database.rows(
            f"SELECT marker, sum(evidence), count(*) FROM {_JOINED} AND seq > ? AND seq <= ?"
            " GROUP BY marker",
            (self._id, after, up_to),
        )
        return {marker: (evidence, count) for marker, evidence, count in rows}

    def add_model(self, model: ModelRecord) -> None:
        with self._database.writing() as connection:
            connection.execute(
                "INSERT INTO models VALUES (?, ?, ?, ?)",
                (self._id, model.version, model.n_labels, json.dumps(model.insight)),
            )

    def models(self, limit: int = ALL) -> list[ModelRecord]:
        """The latest ones, oldest first."""
        rows = self._database.rows(
            "SELECT version, n_labels, insight FROM models WHERE calibration = ?"
            " ORDER BY version DESC LIMIT ?",
            (self._id, limit),
        )
        return [ModelRecord(row[0], row[1], json.loads(row[2])) for row in reversed(rows)]

    def _select(self, clause: str, *values: Any) -> list[Prediction]:
        rows = self._database.rows(
            f"SELECT seq, model_version, score, probability, evidence, {COLUMNS}"
            f" FROM {_JOINED} {clause}",
            (self._id, *values),
        )
        return [Prediction.of(self._id, r[0], epoch_of(r[5:]), r[2:5], r[1]) for r in rows]
