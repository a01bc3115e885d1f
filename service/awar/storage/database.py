"""SQLite connections, durability, and what SQLite's errors mean to a user."""

import logging
import os
import sqlite3
import threading
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any, Self

from awar.errors import StoreError
from awar.storage.folder import CHOOSE_ANOTHER, STORE_NAME
from awar.storage.schema import APPLICATION_ID, FORMAT_VERSION, MIGRATIONS

logger = logging.getLogger(__name__)

RESTORE = "It has not been changed. Restore a backup, or move it aside to start afresh."
CHECKPOINT_SECONDS = 10


class Database:
    """One writer and any number of readers, from any thread.

    A committed write survives the death of the process. After `sync` it survives a power cut too;
    syncing apart from the commit keeps the disk's delay away from the predictions.
    """

    def __init__(self, folder: Path) -> None:
        self.path = folder / STORE_NAME
        self._lock = threading.RLock()
        self._readers: list[sqlite3.Connection] = []
        self._closing = threading.Event()
        self._housekeeper: threading.Thread | None = None
        try:
            self._writer = self._connect()
        except sqlite3.Error as error:
            raise self._explain(error) from error
        try:
            self._migrate()
        except BaseException as error:
            self._writer.close()
            if isinstance(error, sqlite3.Error):
                raise self._explain(error) from error
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._closing.set()
        if self._housekeeper:
            self._housekeeper.join()
        with self._lock:
            while self._readers:
                self._readers.pop().close()
            self._writer.close()

    @contextmanager
    def writing(self) -> Iterator[sqlite3.Connection]:
        """A transaction. Nested ones join the outermost."""
        with self._lock:
            if self._writer.in_transaction:
                yield self._writer
                return
            try:
                with self._writer:
                    self._writer.execute("BEGIN IMMEDIATE")
                    yield self._writer
            except sqlite3.Error as error:
                raise self._explain(error) from error

    def rows(self, sql: str, parameters: Sequence[Any] = ()) -> list[Any]:
        try:
            try:
                reader = self._readers.pop()
            except IndexError:
                reader = self._connect()
            try:
                return reader.execute(sql, parameters).fetchall()
            finally:
                self._readers.append(reader)
        except sqlite3.Error as error:
            raise self._explain(error) from error

    def sync(self) -> None:
        """Put everything committed so far on the disk itself."""
        try:
            with Path(f"{self.path}-wal").open("r+b") as journal:
                os.fsync(journal.fileno())
        except OSError as error:
            raise StoreError(
                f"{self.path} could not be written to disk: {error.strerror}.", "Check the disk."
            ) from error

    def check_integrity(self) -> None:
        if (verdict := self.rows("PRAGMA quick_check(1)")[0][0]) != "ok":
            raise StoreError(
                f"The store {self.path} is damaged: {verdict.split(chr(10))[-1]}.", RESTORE
            )

    def erase_deleted(self) -> None:
        """Give freed pages back to the disk, and leave no copy of them in the journal."""
        try:
            while self.rows("PRAGMA freelist_count")[0][0]:
                with self._lock:
                    self._writer.executescript("PRAGMA incremental_vacuum(1024)")
            with self._lock:
                self._writer.execute("PRAGMA wal_checkpoint(TRUNCATE)").fetchall()
        except sqlite3.Error as error:
            raise self._explain(error) from error

    def keep_house_in_background(self) -> None:
        """Sync and checkpoint on a thread, so that no commit has to."""
        self._writer.execute("PRAGMA wal_autocheckpoint = 0")
        self._housekeeper = threading.Thread(target=self._keep_house, name="store", daemon=True)
        self._housekeeper.start()

    def _keep_house(self) -> None:
        seconds, synced, checkpointed = 0, 0, 0
        with closing(self._connect()) as connection:
            while not self._closing.wait(1):
                seconds += 1
                changes = self._writer.total_changes
                try:
                    if changes != synced:
                        self.sync()
                        synced = changes
                    if changes != checkpointed and seconds % CHECKPOINT_SECONDS == 0:
                        self._checkpoint(connection)
                        checkpointed = changes
                except (StoreError, sqlite3.Error) as error:
                    logger.warning("Housekeeping of the store failed: %s", error)

    def _checkpoint(self, connection: sqlite3.Connection) -> None:
        connection.execute("PRAGMA wal_checkpoint(PASSIVE)").fetchall()
        # The journal starts over only at a write that finds all of it copied. The first pass did
        # the bulk without the lock; this one catches up, and pays for the restart.
        with self._lock:
            connection.execute("PRAGMA wal_checkpoint(PASSIVE)").fetchall()
            self._writer.execute(f"PRAGMA user_version = {FORMAT_VERSION}")

    def _connect(self) -> sqlite3.Connection:
        connection = sqlite3.connect(
            self.path, timeout=30, isolation_level=None, check_same_thread=False
        )
        try:
            connection.executescript(
                "PRAGMA foreign_keys = ON; PRAGMA synchronous = NORMAL; PRAGMA secure_delete = ON;"
                "PRAGMA journal_size_limit = 67108864"
            )
        except sqlite3.Error:
            connection.close()
            raise
        return connection

    def _migrate(self) -> None:
        version = self._checked_version()
        if version == 0:
            self._writer.execute("PRAGMA auto_vacuum = INCREMENTAL")
        self._writer.execute("PRAGMA journal_mode = WAL")
        if version == FORMAT_VERSION:
            return
        with self.writing() as connection:
            # Read again under the lock: another process may have migrated meanwhile.
            for migration in MIGRATIONS[self._checked_version() :]:
                for statement in migration.split(";\n"):
                    connection.execute(statement)
            connection.execute(f"PRAGMA application_id = {APPLICATION_ID}")
            connection.execute(f"PRAGMA user_version = {FORMAT_VERSION}")

    def _checked_version(self) -> int:
        version, owner, n_objects = self._writer.execute(
            "SELECT *, (SELECT count(*) FROM sqlite_master)"
            " FROM pragma_user_version, pragma_application_id"
        ).fetchone()
        if version > FORMAT_VERSION:
            raise StoreError(
                f"The store {self.path} has format {version}, from a newer version of awar; "
                f"this one reads up to {FORMAT_VERSION}.",
                "Upgrade awar. The store has not been changed.",
            )
        if n_objects and owner != APPLICATION_ID:
            raise StoreError(f"{self.path} is a database of another program.", RESTORE)
        return int(version)

    def _explain(self, error: sqlite3.Error) -> StoreError:
        name = getattr(error, "sqlite_errorname", "")
        if name.startswith(("SQLITE_FULL", "SQLITE_IOERR_WRITE", "SQLITE_IOERR_SHMSIZE")):
            return StoreError(
                f"The disk that holds {self.path} is full, or refuses to write.",
                "Free some space; what was stored before is safe.",
            )
        if name.startswith(("SQLITE_CORRUPT", "SQLITE_NOTADB")):
            return StoreError(f"The store {self.path} is damaged: {error}.", RESTORE)
        if name.startswith(("SQLITE_READONLY", "SQLITE_CANTOPEN", "SQLITE_PERM")):
            return StoreError(
                f"The store {self.path} is read-only or closed to you.", CHOOSE_ANOTHER
            )
        if name.startswith(("SQLITE_BUSY", "SQLITE_LOCKED")):
            return StoreError(f"Another program keeps {self.path} locked.", "Close that program.")
        return StoreError(f"The store {self.path} failed: {error}.", "Run `awar doctor`.")
