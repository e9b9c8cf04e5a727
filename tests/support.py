"""What several test files share."""

import csv
import json
import os
import re
import resource
import shlex
import sqlite3
import subprocess
import sys
import time
import warnings
from contextlib import closing, contextmanager
from pathlib import Path

from katzstore.store import MissingDataWarning
from katzstore.store.disk.arrays import Stored, encode
from katzstore.store.disk.opening import reading, writing
from katzstore.store.disk.records import Row

ROOT = Path(__file__).parent.parent
REFERENCE = ROOT / "tests" / "reference"
KATZSTORE = [sys.executable, "-m", "katzstore"]


def reference(name):
    """A JSON file, or a CSV file as {p: {(i, j): valuation}}."""
    text = (REFERENCE / name).read_text()
    if name.endswith(".json"):
        return json.loads(text)
    values = {}
    for p, i, j, valuation in list(csv.reader(text.splitlines()))[1:]:
        values.setdefault(int(p), {})[int(i), int(j)] = int(valuation)
    return values


def everything(store):
    """All entries, with their origins. The store may be unfinished."""
    with warnings.catch_warnings(action="ignore", category=MissingDataWarning):
        return [entry for p in store.primes() if p >= 5 for entry in store.query(p)]


def exact(store):
    """{(p, i, j): valuation} of all the exact entries."""
    return {(e.p, e.i, e.j): e.valuation for e in everything(store) if e.status == "exact"}


def tree(path):
    return {f.relative_to(path): f.read_bytes() for f in Path(path).rglob("*") if f.is_file()}


def sql(store, statement, *parameters):
    with closing(sqlite3.connect(store.path / "catalog.sqlite")) as connection, connection:
        return connection.execute(statement, parameters).fetchall()


def array_folder(store, p, kind="coefficients"):
    return max(
        (store.path / "arrays").glob(f"p{p}-{kind}-*"),
        key=lambda f: sum(map(len, tree(f).values())),
    )


def forge_entry(store, p, i, j, **changes):
    """Change an entry as a careful forger would, with every checksum made to match."""
    with writing(store.path, "test") as writer:
        row = writer.row(p, i)
        entries = list(row.entries)
        entries[j - 1] = entries[j - 1]._replace(**changes)
        writer.drop_row(p, i)
        writer.add_rows([], [Row.of(p, i, entries, row.runs)])


def forge_array(store, name, change):
    """Change an array's bytes, with its digests and its name made to match."""
    with reading(store.path) as view:
        record = view.catalog.array(name)
        values = Stored(record, view.files).read()
    change(values)
    with writing(store.path, "test") as writer:
        forged = encode(record.array_spec, values).copy_to(writer.files).record
        writer.drop_array(name)
        writer.add_array(forged)
    return forged.name


@contextmanager
def start(line, **options):
    """The command line as a process of its own, which is killed if the test fails."""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([*KATZSTORE, *line.split()], **pipes | options) as process:
        try:
            yield process
        except BaseException:
            process.kill()
            raise


def finished(line, *more, limits=(), temporary=None, prelude=""):
    """The command line, run to its end in a process of its own, with its output on one line.

    `limits` are pairs (resource, value), and `prelude` is Python that runs first.
    """

    def restrict():
        for which, value in limits:
            resource.setrlimit(which, (value, value))

    script = f"{prelude}\nfrom katzstore.cli import main\nmain()"
    environment = os.environ | {"PYTHONDONTWRITEBYTECODE": "1"}
    if temporary is not None:
        environment |= {"TMPDIR": str(temporary), "SQLITE_TMPDIR": str(temporary)}
    done = subprocess.run(
        [sys.executable, "-c", script, *line.split(), *map(str, more)],
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        env=environment,
        preexec_fn=restrict,
    )
    return done.returncode, " ".join(done.stdout.replace("\\\n", "").split())


def suggested(text):
    """The arguments of each command that a message suggests."""
    commands = re.findall(r"`katzstore\s([^`]*)`", str(text))
    return [shlex.split(command.replace("\\\n", "")) for command in commands]


def read_until(process, words):
    """Follow a process's progress until a line has these words."""
    assert any(words in line for line in process.stderr), f"it ended without {words!r}"


def eventually(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)
