"""Waiting for another program's lock on the catalog: aloud, open to Ctrl-C, and in nobody's way.

SQLite's own waiting does none of this. It sleeps in C, where Python's signal handlers cannot run,
and a writer that waits to commit shuts out every new reader.
"""

import sqlite3
import time
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from katzstore.errors import LockedError
from katzstore.progress import notice
from katzstore.store.disk.failures import primary_code
from katzstore.store.disk.files import RESUMES
from katzstore.store.disk.lock import require_locks

T = TypeVar("T")

#: How long SQLite itself waits, each time.
ATTEMPT_SECONDS = 0.25
# Between two attempts of a writer, readers get in.
_PAUSE_SECONDS = 0.5
# After so long the user is told of the wait, and after so long it is given up.
_QUIET_SECONDS = 2.0
_WAIT_SECONDS = 300.0


def _is_busy(error: sqlite3.Error) -> bool:
    return primary_code(error) == sqlite3.SQLITE_BUSY


def _is_about_a_lock(error: sqlite3.Error) -> bool:
    """SQLite takes a file system without locks for a busy or a failing one."""
    return _is_busy(error) or getattr(error, "sqlite_errorname", "").endswith("LOCK")


class Connection(sqlite3.Connection):
    """Statements must go through `execute` or `executemany`, and not through a cursor."""

    #: The file, if other programs may have it open.
    shared: Path | None = None
    writes = False

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        # The statements of the open transaction, and the count of changed rows at its start.
        self._statements: list[Callable[[], object]] = []
        self._changes = 0
        self._recording = True

    def _patiently(self, sql: str, parameters: Any = ()) -> sqlite3.Cursor:
        """Run a statement that has no effect, and keeps no lock, when it finds the file busy."""
        assert self.shared is not None
        started = time.monotonic()
        told = False
        while True:
            try:
                return super().execute(sql, parameters)
            except sqlite3.OperationalError as error:
                if _is_about_a_lock(error):
                    require_locks(self.shared)
                waited = time.monotonic() - started
                if not _is_busy(error) or waited >= _WAIT_SECONDS:
                    raise
            if waited >= _QUIET_SECONDS and not told:
                told = True
                notice(
                    f"Waiting up to {_WAIT_SECONDS:.0f} s for another program to let go of "
                    f"{self.shared}. A notebook with a half-read query or an open transaction "
                    "holds it until the cursor or the connection is closed."
                )
            if self.writes:
                time.sleep(_PAUSE_SECONDS)

    def _commit(self) -> sqlite3.Cursor:
        """Behind a slow reader, step back, and do the transaction again once the file is free."""
        try:
            return super().execute("COMMIT")
        except sqlite3.OperationalError as error:
            if not _is_busy(error):
                raise
        version = self._data_version()
        changes = self.total_changes - self._changes
        super().execute("ROLLBACK")
        self._patiently("BEGIN EXCLUSIVE")
        if self._data_version() != version or self._repeat() != changes:
            super().execute("ROLLBACK")
            raise LockedError(f"Another program wrote to {self.shared} meanwhile. {RESUMES}")
        return super().execute("COMMIT")

    def _repeat(self) -> int:
        """Run the statements of the last transaction again, and count the rows that they change."""
        before = self.total_changes
        for statement in self._statements:
            statement()
        return self.total_changes - before

    def _data_version(self) -> object:
        """This changes when another connection commits."""
        return super().execute("PRAGMA data_version").fetchall()

    def _record(self, statement: Callable[[], object]) -> None:
        if self._recording:
            self._statements.append(statement)

    def _unrecorded(self, work: Callable[[], T]) -> T:
        self._recording = False
        try:
            return work()
        finally:
            self._recording = True

    def repeatably(self, work: Callable[[], T]) -> T:
        """Do work in the open transaction, without keeping all that it writes for a second try.

        Should the transaction have to be done again, the work is, and it must then write the same.
        """
        self._record(partial(self._unrecorded, work))
        return self._unrecorded(work)

    def execute_once(self, sql: str) -> sqlite3.Cursor:
        """Run a statement outside any transaction, and do not wait if the file is busy."""
        return super().execute(sql)

    def execute(self, sql: str, parameters: Any = (), /) -> sqlite3.Cursor:
        if self.shared is None:
            return super().execute(sql, parameters)
        if not self.writes:
            return self._patiently(sql, parameters)
        if not self.in_transaction:
            self._statements = []
            self._changes = self.total_changes
            # With the right to write taken at the start, only the commit can find the file busy.
            return self._patiently("BEGIN IMMEDIATE" if sql == "BEGIN" else sql, parameters)
        statement = sql.lstrip().upper()
        if statement.startswith("COMMIT"):
            return self._commit()
        cursor = super().execute(sql, parameters)
        if not statement.startswith("SELECT"):
            self._record(partial(super().execute, sql, parameters))
        return cursor

    def executemany(self, sql: str, parameters: Iterable[Any], /) -> sqlite3.Cursor:
        if not self.writes:
            return super().executemany(sql, parameters)
        statement = partial(super().executemany, sql, list(parameters))
        cursor = statement()
        self._record(statement)
        return cursor

    def commit(self) -> None:
        if self.in_transaction:
            self.execute("COMMIT")
