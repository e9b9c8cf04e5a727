"""Other programs on the catalog, file systems without locks, and forks."""

import errno
import fcntl
import os
import shutil
import signal
import sqlite3
import subprocess
import sys
from contextlib import ExitStack, closing, contextmanager

import pytest
from support import everything, read_until, sql, start, tree

from katzstore import LockedError
from katzstore.progress import listening
from katzstore.store import Store
from katzstore.store.disk import files, waiting
from katzstore.store.disk.opening import writing
from katzstore.store.disk.writer import Writer


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setattr(waiting, "_QUIET_SECONDS", 0)
    monkeypatch.setattr(waiting, "_PAUSE_SECONDS", 0)


@contextmanager
def notebook(store):
    """A connection with a half-read cursor."""
    with closing(sqlite3.connect(store.path / "catalog.sqlite", isolation_level=None)) as db:
        cursor = db.execute("SELECT * FROM entries")
        cursor.fetchone()
        yield cursor


@pytest.mark.parametrize("sign", [signal.SIGINT, signal.SIGTERM])
def test_a_writer_behind_a_cursor_says_so_lets_readers_by_and_can_be_stopped(store, sign):
    with notebook(store), start("refine --p 7") as writer:
        read_until(writer, "for another program to let go of")
        with start("query --p 5 --min-ratio") as reader:
            assert "2/15" in reader.communicate(timeout=60)[0]
        writer.send_signal(sign)
        assert writer.wait(60) == 130
    assert store.verify().ok


def test_a_cursor_that_opens_inside_a_transaction_loses_nothing(store, template, impatient):
    other, seen = Store("other"), []
    other.refine(7, 20)
    rows = sql(other, "SELECT * FROM primes")

    def meanwhile(_):
        seen.append(everything(store))
        cursor.close()

    with listening(meanwhile), writing(store.path, "test") as writer:
        writer.connection.execute("BEGIN")
        writer.drop_range(13)
        writer.connection.executemany("INSERT INTO primes VALUES (?, ?, ?)", iter(rows))
        with notebook(store) as cursor:
            writer.connection.commit()
    assert seen == [everything(template)]
    assert sql(store, "SELECT p FROM primes ORDER BY p") == [(5,), (7,)]


def test_a_merge_behind_a_cursor_is_done_again_whole(store, template, impatient, monkeypatch):
    other = Store("other")
    other.refine(7, 300, max_weights=3)
    alone = Store(shutil.copytree(store.path, "alone"))
    expected = alone.merge(other)
    add_array = Writer.add_array
    waited = []

    def and_a_cursor_opens(writer, record):
        add_array(writer, record)
        stack.enter_context(notebook(store))

    def meanwhile(progress):
        waited.append(progress.message)
        stack.close()

    monkeypatch.setattr(Writer, "add_array", and_a_cursor_opens)
    with ExitStack() as stack:
        assert Store(progress=meanwhile).merge(other) == expected
    assert "Waiting" in waited[0]
    assert everything(store) == everything(alone)
    assert sql(store, "SELECT * FROM minima") == sql(alone, "SELECT * FROM minima") != []
    assert store.verify().ok


@pytest.mark.parametrize("unseen", ["by another program", "through a cursor"])
def test_a_transaction_that_cannot_be_repeated_exactly_is_given_up(store, impatient, unseen):
    def meanwhile(_):
        cursor.close()
        if unseen == "by another program":
            sql(store, "CREATE TABLE notes (text)")

    def change(writer):
        with writer.transaction():
            writer.drop_range(13)
            if unseen == "through a cursor":
                writer.connection.cursor().execute("DELETE FROM primes")

    with (
        listening(meanwhile),
        writing(store.path, "test") as writer,
        notebook(store) as cursor,
        pytest.raises(LockedError, match="meanwhile"),
    ):
        change(writer)
    assert sql(store, "SELECT p FROM primes ORDER BY p") == [(5,), (13,)]


def test_a_reader_says_what_it_waits_for_and_gives_up_in_the_end(store, impatient, monkeypatch):
    monkeypatch.setattr(waiting, "_WAIT_SECONDS", 0)
    with closing(sqlite3.connect(store.path / "catalog.sqlite", isolation_level=None)) as db:
        db.execute("BEGIN EXCLUSIVE")
        with pytest.raises(LockedError, match="Another program keeps"):
            store.min_ratio(5)
        monkeypatch.setattr(waiting, "_WAIT_SECONDS", 60)
        assert Store(progress=lambda _: db.rollback()).min_ratio(5).certified


# The C library's locking calls, as a mount without locks answers them.
WITHOUT_LOCKS = """
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <stdlib.h>
static int refuse(void) { errno = atoi(getenv("LOCK_ERRNO")); return -1; }
#define WRAP(name) int name(int fd, int command, void *argument) { \\
    int (*real)(int, int, ...) = dlsym(RTLD_NEXT, #name); \\
    return command >= 5 && command <= 7 ? refuse() : real(fd, command, argument); }
WRAP(fcntl)
WRAP(fcntl64)
#ifdef FLOCK_TOO
int flock(int fd, int operation) { return refuse(); }
#endif
"""


@pytest.mark.skipif(sys.platform != "linux" or not shutil.which("cc"), reason="needs LD_PRELOAD")
@pytest.mark.parametrize(("number", "flags"), [(errno.ENOLCK, []), (errno.ENOSYS, ["-DFLOCK_TOO"])])
def test_without_locks_a_store_is_read_and_a_writer_is_told_why_not(store, tmp_path, number, flags):
    library = tmp_path / "without_locks.so"
    compiler = ["cc", "-shared", "-fPIC", *flags, "-o", library, "-x", "c", "-", "-ldl"]
    subprocess.run(compiler, input=WITHOUT_LOCKS, text=True, check=True)
    environment = os.environ | {"LD_PRELOAD": str(library), "LOCK_ERRNO": str(number)}
    before = tree(store.path)
    for line, status, words in [
        ("query --p 5 --min-ratio", 0, "2/15"),
        ("pack a.zip", 0, "a.zip"),
        ("query --p 5 --min-ratio --store a.zip", 0, "2/15"),
        ("refine --p 7", 1, f"gives no locks ({os.strerror(number)})"),
    ]:
        with start(line, env=environment) as process:
            said = " ".join("".join(process.communicate(timeout=60)).split())
            assert (process.returncode, words in said) == (status, True), said
    assert tree(store.path) == before


FORKING = """
import os, sys
from pathlib import Path
from katzstore.store.disk.opening import writing
from katzstore.store.disk.writer import Writer

with writing(Path("katz.store"), "refine"):
    if not os.fork():
        {child}
    {parent}
"""


@pytest.mark.parametrize("parent", ["pass", "os.kill(os.getpid(), 9)"])
def test_a_forked_child_does_not_keep_the_lock(store, parent):
    script = FORKING.format(child="print(flush=True); sys.stdin.read(); os._exit(0)", parent=parent)
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", script], **pipes) as process:
        assert process.stdout.readline()
        process.wait()
        assert store.gc().orphans == 0


def test_a_forked_child_that_ends_leaves_the_lock_to_its_parent(store):
    parent = "os.wait(); print(flush=True); sys.stdin.read()"
    script = FORKING.format(child="sys.exit()", parent=parent)
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", script], **pipes) as process:
        assert process.stdout.readline()
        with pytest.raises(LockedError, match=f"process {process.pid} "):
            store.gc()


@pytest.mark.parametrize(("refusal", "plain"), [(None, 0), (errno.ENOTSUP, 1)])
def test_the_full_sync_is_used_where_there_is_one(store, monkeypatch, refusal, plain):
    with writing(store.path, "test") as writer:
        assert writer.select("PRAGMA fullfsync") == [(1,)]
    calls = []

    def control(_, command):
        calls.append(command)
        if refusal:
            raise OSError(refusal, os.strerror(refusal))

    monkeypatch.setattr(fcntl, "F_FULLFSYNC", 51, raising=False)
    monkeypatch.setattr(fcntl, "fcntl", control)
    monkeypatch.setattr(os, "fsync", lambda _: calls.append("fsync"))
    files.sync(store.path / "catalog.sqlite")
    assert calls == [51] + ["fsync"] * plain
