"""Connections to a catalog's SQLite file, and to private copies of it.

Long work reads a copy, since a writer cannot commit while the catalog itself is read.
"""

import os
import sqlite3
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack, closing, suppress
from functools import partial
from pathlib import Path

from katzstore.errors import DamageError, LockedError
from katzstore.store.disk import schema
from katzstore.store.disk.failures import NO_SPACE, damage, is_damage, may_lack_space, primary_code
from katzstore.store.disk.files import CATALOG, JOURNAL, WAL, WAL_INDEX, naming, scratch_folder
from katzstore.store.disk.lock import NoLocksError
from katzstore.store.disk.waiting import ATTEMPT_SECONDS, Connection

# SQLite keeps a database of this name in its cache, and what does not fit in a temporary file,
# which it deletes even after a kill.
_TEMPORARY = ""
_IN_MEMORY = ":memory:"
_KIB = 1024

# The records of one prime, in the tables that have no column p.
_OF_ONE_PRIME = {
    "meta": "1",
    "record_tables": "1",
    "manifest": "0",
    "chunks": "array IN (SELECT name FROM arrays WHERE p = :p)",
}

#: A private copy of a catalog stays in memory up to this size, and so needs no disk space.
IN_MEMORY_BYTES = 64 << 20

# How often a copy is tried of a catalog that changes meanwhile.
_COPIES = 5
_READ_BYTES = 1 << 20
# Two bytes in the header of SQLite's files say which kind of journal they have.
_JOURNAL_KIND = slice(18, 20)
_WAL_KIND = b"\2\2"
_ROLLBACK_KIND = b"\1\1"

#: From the name of a catalog's file to its bytes, a few at a time.
Contents = Callable[[str], Iterable[bytes]]


def connect_uri(uri: str) -> Connection:
    """A connection with the settings that all of ours have."""
    connection = sqlite3.connect(
        uri, timeout=ATTEMPT_SECONDS, isolation_level=None, uri=True, factory=Connection
    )
    connection.text_factory = lambda data: data.decode("utf-8", "replace")
    connection.execute("PRAGMA trusted_schema = OFF")
    # On macOS a plain sync stops at the drive's cache.
    connection.execute("PRAGMA fullfsync = ON")
    # Sorting must work when the temporary directory is full.
    connection.execute("PRAGMA temp_store = MEMORY")
    return connection


def private_uri(file: Path, mode: str) -> str:
    """For a file that nothing else opens, so that it may lie where there are no locks."""
    without_locks = "unix-none" if os.name == "posix" else "win32-none"
    return f"{file.absolute().as_uri()}?mode={mode}&vfs={without_locks}"


def connect(file: Path, mode: str) -> Connection:
    """To a file that other programs may have open. The mode is "ro" or "rw"."""
    connection = connect_uri(f"{file.absolute().as_uri()}?mode={mode}")
    connection.shared = file
    connection.writes = mode != "ro"
    return connection


def catalog_file(root: Path) -> Path:
    """The catalog of a store's directory. Neither it nor SQLite's other files may lead outside."""
    file = root / CATALOG
    if file.is_symlink() or not file.is_file():
        fault = "is a link or no plain file" if os.path.lexists(file) else "is missing"
        raise damage(f"The catalog of {root} is damaged: {CATALOG} {fault}.")
    for name in (JOURNAL, WAL, WAL_INDEX):
        if (root / name).is_symlink() or (root / name).is_fifo():
            raise DamageError(f"{root / name} is no plain file. Delete it.")
    return file


def read_schema(connection: sqlite3.Connection) -> None:
    """The first read of a file, at which SQLite rolls back an unfinished commit if it may."""
    try:
        connection.execute("SELECT count(*) FROM sqlite_master").fetchall()
    except UnicodeDecodeError:  # SQLite's complaint quotes the broken schema.
        raise sqlite3.DatabaseError("its schema is not text") from None


def _in_memory(data: Iterable[bytes]) -> Connection:
    image = bytearray()
    for some in data:
        image += some
    # A database in memory cannot be in WAL mode. With no log beside it, the mode means nothing.
    if image[_JOURNAL_KIND] == _WAL_KIND:
        image[_JOURNAL_KIND] = _ROLLBACK_KIND
    connection = connect_uri(":memory:")
    if image:
        connection.deserialize(image)
    return connection


def _on_disk(names: Iterable[str], contents: Contents, stack: ExitStack) -> Connection:
    with ExitStack() as attempt:
        folder = attempt.enter_context(scratch_folder())
        for name in names:
            with naming(folder / name), (folder / name).open("wb") as copy:
                copy.writelines(contents(name))
        stack.enter_context(attempt.pop_all())
    connection = connect_uri(private_uri(folder / CATALOG, "rw"))
    # In this mode SQLite reads a catalog in WAL mode with no locks.
    connection.execute("PRAGMA locking_mode = EXCLUSIVE")
    return connection


def private_copy(sizes: Mapping[str, int], contents: Contents, stack: ExitStack) -> Connection:
    """A copy of a catalog, given with any journal or log beside it. It has not been read yet."""
    names = [name for name, size in sizes.items() if size or name == CATALOG]
    # Only on a disk can SQLite apply a journal or a log.
    alone = names == [CATALOG]
    if not alone or sizes[CATALOG] > IN_MEMORY_BYTES:
        try:
            return stack.enter_context(closing(_on_disk(names, contents, stack)))
        except OSError as error:
            if not alone or error.errno not in NO_SPACE:
                raise
    return stack.enter_context(closing(_in_memory(contents(CATALOG))))


def _stamps(root: Path) -> dict[str, os.stat_result]:
    """Of the plain files that hold the state of a directory's catalog."""
    stamps = {}
    for name in (JOURNAL, WAL, CATALOG):
        with suppress(FileNotFoundError):
            if (root / name).is_file() and not (root / name).is_symlink():
                stamps[name] = (root / name).stat()
    return stamps


def _state(stamps: Mapping[str, os.stat_result]) -> list[tuple[str, int, int, int]]:
    return [(name, s.st_ino, s.st_size, s.st_mtime_ns) for name, s in stamps.items()]


def _contents(root: Path, name: str) -> Iterator[bytes]:
    with (root / name).open("rb") as stream:
        while data := stream.read(_READ_BYTES):
            yield data


def copy_of_directory(root: Path, stack: ExitStack) -> Connection | None:
    """A private copy of a directory's catalog, or None if it has gone or changed meanwhile."""
    before = _stamps(root)
    if CATALOG not in before:
        return None
    sizes = {name: status.st_size for name, status in before.items()}
    with suppress(FileNotFoundError), ExitStack() as attempt:
        copy = private_copy(sizes, partial(_contents, root), attempt)
        if _state(_stamps(root)) == _state(before):
            stack.enter_context(attempt.pop_all())
            return copy
    return None


def _needs_a_log(file: Path) -> bool:
    """Whether a user's program has left a catalog in WAL mode, in which even readers make files.

    Such a catalog does not open without locks. Its header would tell too, but to open and close
    the file behind SQLite's back would drop every lock that this process has on it.
    """
    try:
        with closing(connect_uri(f"{file.absolute().as_uri()}?mode=ro&nolock=1")) as probe:
            probe.execute("PRAGMA schema_version")
    except sqlite3.DatabaseError as error:
        return primary_code(error) == sqlite3.SQLITE_CANTOPEN
    return False


def _in_place(root: Path, stack: ExitStack) -> Connection | None:
    """One state of the catalog itself, or None if it cannot be read without a write or a lock."""
    file = catalog_file(root)
    logged = _needs_a_log(file)
    if logged and not ((root / WAL).exists() and (root / WAL_INDEX).exists()):
        return None
    with ExitStack() as attempt:
        try:
            connection = attempt.enter_context(closing(connect(file, "ro")))
            connection.execute("BEGIN")
            read_schema(connection)
        except NoLocksError:
            return None
        except sqlite3.OperationalError as error:
            writer_died = error.sqlite_errorcode == sqlite3.SQLITE_READONLY_ROLLBACK
            if writer_died or (logged and not is_damage(error)):
                return None
            raise
        stack.enter_context(attempt.pop_all())
    return connection


def read_directory(root: Path, stack: ExitStack) -> Connection:
    """The catalog itself, or else a private copy, in which an unfinished commit is rolled back."""
    for _ in range(_COPIES):
        connection = _in_place(root, stack) or copy_of_directory(root, stack)
        if connection is not None:
            read_schema(connection)
            return connection
    raise LockedError(f"The catalog of {root} keeps changing, and cannot be locked. Try again.")


def scratch_database(name: str = _TEMPORARY) -> Connection:
    """An empty database, which is gone once it is closed. It cannot roll back."""
    connection = connect_uri(name)
    connection.execute(f"PRAGMA cache_size = -{IN_MEMORY_BYTES // _KIB}")
    connection.execute("PRAGMA journal_mode = OFF")
    return connection


def _filled(name: str, fill: Callable[[Connection], None]) -> Connection:
    with ExitStack() as stack:
        copy = stack.enter_context(closing(scratch_database(name)))
        fill(copy)
        stack.pop_all()
    return copy


def _copy_prime(source: Connection, p: int, copy: Connection) -> None:
    version = schema.version_of(source)
    assert version is not None
    definitions = schema.definitions(source)
    copy.execute("BEGIN")
    for table in [*schema.FORMATS[version], *schema.record_tables(source)]:
        copy.execute(definitions[table])
        if definitions[table] == schema.ENTRIES_VIEW:
            continue
        where = _OF_ONE_PRIME.get(table, "p = :p")
        records = source.execute(f"SELECT * FROM {table} WHERE {where}", {"p": p})
        marks = ", ".join("?" for _ in records.description)
        copy.executemany(f"INSERT INTO {table} VALUES ({marks})", records)
    copy.execute("COMMIT")


def snapshot(source: Connection, only_prime: int | None = None) -> Connection:
    """A copy of every page, damaged or not, or else of the records of one prime.

    It is held in memory if the temporary directory is full. The schema has been checked.
    """
    fill = source.backup if only_prime is None else partial(_copy_prime, source, only_prime)
    try:
        return _filled(_TEMPORARY, fill)
    except sqlite3.OperationalError as error:
        if not may_lack_space(error):
            raise
    return _filled(_IN_MEMORY, fill)
