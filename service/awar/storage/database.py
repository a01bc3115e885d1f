"""SQLite connections, durability, and what SQLite's errors mean to a user."""

import os
import sqlite3
import sys
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any, Self

from awar.errors import ConflictError, StoreError
from awar.storage.folder import CHOOSE_ANOTHER, STORE_NAME, lock_for_service
from awar.storage.schema import APPLICATION_ID, FORMAT_VERSION, MIGRATIONS

RESTORE = "It has not been changed. Restore a backup, or move it aside to start afresh."
MAX_IDLE_READERS = 4
READER_CACHE_KB = 256  # each write voids it, so a larger one would only hold memory
LONG_JOURNAL_PAGES = 16_384  # 64 MB
# awar's own reads take milliseconds, so one that lasts this long is another program's.
READER_PATIENCE_SECONDS = 5.0


class Database:
    """One writer and any number of readers, from any thread.

    A committed write survives the death of the process. After `sync` it survives a power cut too;
    syncing apart from the commit keeps the disk's delay away from the predictions.
    """

    def __init__(self, folder: Path) -> None:
        self.path = folder / STORE_NAME
        self._lock = threading.RLock()
        self._readers: list[sqlite3.Connection] = []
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

    def rows(self, sql: str, parameters: Sequence[Any] | dict[str, Any] = ()) -> list[Any]:
        try:
            try:
                reader = self._readers.pop()
            except IndexError:
                reader = self._connect()
                reader.execute(f"PRAGMA cache_size = -{READER_CACHE_KB}")
            try:
                return reader.execute(sql, parameters).fetchall()
            finally:
                if len(self._readers) < MAX_IDLE_READERS:
                    self._readers.append(reader)
                else:
                    reader.close()
        except sqlite3.Error as error:
            raise self._explain(error) from error

    def sync(self) -> None:
        """Put everything committed so far on the disk itself."""
        try:
            with Path(f"{self.path}-wal").open("r+b") as journal:
                _flush_to_disk(journal.fileno())
        except OSError as error:
            raise StoreError(
                f"{self.path} could not be written to disk: {error.strerror}.", "Check the disk."
            ) from error

    def check_integrity(self) -> None:
        if (verdict := self.rows("PRAGMA quick_check(1)")[0][0]) != "ok":
            raise StoreError(
                f"The store {self.path} is damaged: {verdict.split(chr(10))[-1]}.", RESTORE
            )

    @property
    def n_changes(self) -> int:
        return self._writer.total_changes

    def leave_checkpoints_to_caller(self) -> None:
        """From now on no commit pays for a checkpoint, and somebody must call `checkpoint`."""
        with self._lock:
            self._writer.execute("PRAGMA wal_autocheckpoint = 0")

    def checkpoint(self) -> None:
        """Copy the journal into the store while others write, and let it start over."""
        with self._impatient_connection() as connection:
            # The journal starts over only at a write that finds all of it copied, so catch up.
            for _ in range(8):
                changes = self.n_changes
                n_pages = connection.execute("PRAGMA wal_checkpoint(PASSIVE)").fetchone()[1]
                with self._lock:
                    if changes == self.n_changes:
                        return self._touch()  # so that no prediction pays for the new start
            if n_pages > LONG_JOURNAL_PAGES:  # writes never pause, so they must wait this once
                with self._lock:
                    connection.execute("PRAGMA wal_checkpoint(PASSIVE)").fetchall()

    def empty_journal(self) -> None:
        """Leave no old page in the journal. Writers go on while a reader is waited for."""
        deadline = time.monotonic() + READER_PATIENCE_SECONDS
        with self._impatient_connection() as connection:
            with self._lock:
                self._touch()  # a reader shows only against a page that it has not seen
            while True:
                connection.execute("PRAGMA wal_checkpoint(PASSIVE)").fetchall()
                with self._lock:
                    if not connection.execute("PRAGMA wal_checkpoint(TRUNCATE)").fetchone()[0]:
                        return
                if time.monotonic() > deadline:
                    raise ConflictError(
                        f"Another program is reading {self.path}, which keeps erased EEG on disk.",
                        "Close that program, and delete again.",
                    )
                time.sleep(0.02)

    def release_pages(self, count: int) -> None:
        """Give up to `count` freed pages back to the disk."""
        try:
            with self._lock:
                self._writer.executescript(f"PRAGMA incremental_vacuum({count})")
        except sqlite3.Error as error:
            raise self._explain(error) from error

    def _touch(self) -> None:
        self._writer.execute(f"PRAGMA user_version = {FORMAT_VERSION}")

    @contextmanager
    def _impatient_connection(self) -> Iterator[sqlite3.Connection]:
        try:
            with closing(self._connect()) as connection:
                connection.execute("PRAGMA busy_timeout = 0")
                yield connection
        except sqlite3.Error as error:
            raise self._explain(error) from error

    def _connect(self) -> sqlite3.Connection:
        connection = sqlite3.connect(
            self.path, timeout=30, isolation_level=None, check_same_thread=False
        )
        try:
            connection.executescript(
                "PRAGMA foreign_keys = ON; PRAGMA synchronous = NORMAL; PRAGMA secure_delete = ON;"
                "PRAGMA journal_size_limit = 67108864; PRAGMA fullfsync = ON"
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
            version = self._checked_version()
            if 0 < version < FORMAT_VERSION:
                # A service of an earlier release could no longer write to the migrated store.
                lock_for_service(self.path.parent).release()
            for migration in MIGRATIONS[version:]:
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


def _flush_to_disk(descriptor: int) -> None:
    if sys.platform == "darwin":  # where fsync stops at the drive's own cache
        import fcntl

        with suppress(OSError):  # network drives refuse
            fcntl.fcntl(descriptor, fcntl.F_FULLFSYNC)
            return
    os.fsync(descriptor)
