"""One calibration's markers, the epochs they gave, their labels and the queries."""

import json
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from awar.errors import NotFoundError
from awar.storage.database import Database
from awar.storage.records import DroppedMarker, Epoch, Label, Origin, now

COLUMNS = "epoch_id, marker, onset, position, artefact, label, guess"
ALL = 2**62


def epoch_of(row: Sequence[Any]) -> Epoch:
    return Epoch(row[0], row[1], row[2], row[3], bool(row[4]), row[5], row[6])


class EpochLog:
    def __init__(self, database: Database, calibration_id: str) -> None:
        self._database, self._id = database, calibration_id

    def add(self, epochs: Iterable[Epoch]) -> None:
        """A label that an epoch comes with is a marker rule's."""
        with self._database.writing() as connection:
            for e in epochs:
                connection.execute(
                    "INSERT INTO epochs VALUES (?, ?, ?, ?, ?, ?, ?, NULL, NULL)",
                    (self._id, e.epoch_id, e.marker, e.onset, e.position, e.artefact, e.label),
                )
                if e.label:
                    self._note_label(e.epoch_id, e.label, "rule")

    def add_dropped(self, markers: Iterable[DroppedMarker]) -> None:
        with self._database.writing() as connection:
            connection.executemany(
                "INSERT INTO dropped_markers VALUES (?, ?, ?, ?, ?, ?)",
                [(self._id, m.marker, m.onset, m.position, m.reason, m.count) for m in markers],
            )

    def clear(self) -> None:
        with self._database.writing() as connection:
            for table in ("epochs", "dropped_markers", "label_history"):
                connection.execute(f"DELETE FROM {table} WHERE calibration = ?", (self._id,))

    def set_labels(self, labels: Mapping[int, Label | None], origin: Origin) -> list[Epoch]:
        """Set all or none; return the epochs that changed, as they were before."""
        changed = []
        with self._database.writing() as connection:
            for epoch_id, label in labels.items():
                before = self.get(epoch_id)
                if before.label != label:
                    connection.execute(
                        "UPDATE epochs SET label = ? WHERE calibration = ? AND epoch_id = ?",
                        (label, self._id, epoch_id),
                    )
                    self._note_label(epoch_id, label, origin)
                    changed.append(before)
        return changed

    def ask(self, guesses: Mapping[int, float | None]) -> None:
        """Add epochs to the queries, in this order."""
        with self._database.writing() as connection:
            for epoch_id, guess in guesses.items():
                connection.execute(
                    "UPDATE epochs SET guess = ?, asked = (SELECT coalesce(max(asked), 0) + 1"
                    " FROM epochs WHERE calibration = ? AND asked IS NOT NULL)"
                    " WHERE calibration = ? AND epoch_id = ? AND label IS NULL",
                    (guess, self._id, self._id, epoch_id),
                )

    def count(self) -> int:
        """Epoch ids count from 1 without gaps."""
        last = self._select("ORDER BY epoch_id DESC LIMIT 1")
        return last[0].epoch_id if last else 0

    def get(self, epoch_id: int) -> Epoch:
        if 0 < epoch_id < ALL and (found := self._select("AND epoch_id = ?", epoch_id)):
            return found[0]
        raise NotFoundError(
            f"Calibration {self._id} has no epoch {epoch_id}.",
            "Take epoch ids from its queries, epochs or predictions.",
        )

    def page(self, after: int = 0, limit: int = ALL) -> list[Epoch]:
        return self._select("AND epoch_id > ? ORDER BY epoch_id LIMIT ?", after, limit)

    def with_marker(self, marker: str) -> list[Epoch]:
        return self._select("AND marker = ?", marker)

    def latest(self, limit: int, up_to: int = ALL) -> list[Epoch]:
        return self._select("AND epoch_id <= ? ORDER BY epoch_id DESC LIMIT ?", up_to, limit)

    def latest_labelled(self, label: Label, limit: int, up_to: int = ALL) -> list[Epoch]:
        return self._select(
            "AND label = ? AND epoch_id <= ? ORDER BY epoch_id DESC LIMIT ?",
            *(label, up_to, limit),
            index="epochs_labelled",
        )

    def open_queries(self) -> list[Epoch]:
        return self._select(
            "AND asked IS NOT NULL AND label IS NULL ORDER BY asked", index="epochs_asked"
        )

    def answers(self, limit: int) -> list[Epoch]:
        """What the operator labelled, the latest first. A correction keeps its answer's place."""
        rows = self._database.rows(
            "SELECT epoch_id, label FROM label_history WHERE calibration = ?"
            " AND origin = 'operator' ORDER BY number",
            (self._id,),
        )
        order: dict[int, None] = {}
        for epoch_id, label in rows:
            if label is None:
                order.pop(epoch_id, None)
            else:
                order[epoch_id] = None
        latest = list(reversed(order))[: 2 * limit]
        found = self._select("AND epoch_id IN (SELECT value FROM json_each(?))", json.dumps(latest))
        found.sort(key=lambda epoch: latest.index(epoch.epoch_id))
        return [epoch for epoch in found if epoch.label][:limit]

    def label_counts(self) -> dict[str, int]:
        counts = self._database.rows(
            "SELECT label, count(*) FROM epochs INDEXED BY epochs_labelled WHERE calibration = ?"
            " AND label IS NOT NULL GROUP BY label",
            (self._id,),
        )
        return {"target": 0, "nontarget": 0, "skip": 0} | dict(counts)

    def dropped_counts(self) -> dict[str, int]:
        sql = "SELECT reason, sum(count) FROM dropped_markers WHERE calibration = ? GROUP BY reason"
        return dict(self._database.rows(sql, (self._id,)))

    def dropped(self) -> list[DroppedMarker]:
        rows = self._database.rows(
            "SELECT marker, onset, position, reason, count FROM dropped_markers"
            " WHERE calibration = ? ORDER BY rowid",
            (self._id,),
        )
        return [DroppedMarker(*row) for row in rows]

    def _note_label(self, epoch_id: int, label: Label | None, origin: Origin) -> None:
        with self._database.writing() as connection:
            connection.execute(
                "INSERT INTO label_history VALUES (NULL, ?, ?, ?, ?, ?)",
                (self._id, epoch_id, label, origin, now()),
            )

    def _select(self, clause: str, *values: Any, index: str | None = None) -> list[Epoch]:
        table = f"epochs INDEXED BY {index}" if index else "epochs"
        sql = f"SELECT {COLUMNS} FROM {table} WHERE calibration = ? {clause}"
        return [epoch_of(row) for row in self._database.rows(sql, (self._id, *values))]
