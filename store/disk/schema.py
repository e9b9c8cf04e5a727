"""The catalog's tables and the format version. docs/format.md explains them."""

import sqlite3
from pathlib import Path

from katzstore.errors import DamageError, InputError
from katzstore.store.disk.files import REPAIR

FORMAT_VERSION = 1
APPLICATION_ID = int.from_bytes(b"Katz", "big")

TABLES = {
    "meta": """CREATE TABLE meta (
    key TEXT PRIMARY KEY,
    value TEXT NOT NULL
)""",
    "primes": """CREATE TABLE primes (
    p INTEGER PRIMARY KEY,
    i_max INTEGER NOT NULL,  -- the longest range that a round of refine has covered
    checksum TEXT NOT NULL
)""",
    "weight_sets": """CREATE TABLE weight_sets (
    id TEXT PRIMARY KEY,  -- the checksum of the other columns
    p INTEGER NOT NULL,
    weights TEXT NOT NULL,  -- increasing, between commas
    precision INTEGER NOT NULL,
    gamma TEXT NOT NULL  -- from j = 0, between commas
)""",
    "runs": """CREATE TABLE runs (
    p INTEGER NOT NULL,
    r INTEGER NOT NULL,
    weight_set TEXT NOT NULL REFERENCES weight_sets (id),
    j_max INTEGER NOT NULL,  -- Algorithm 2 is done for row r, this set, and j up to here
    version TEXT NOT NULL,
    PRIMARY KEY (p, r, weight_set)
) WITHOUT ROWID""",
    "entries": """CREATE TABLE entries (
    p INTEGER NOT NULL,
    i INTEGER NOT NULL,
    j INTEGER NOT NULL,
    status TEXT NOT NULL,  -- exact or inconclusive; what is zero by theory is not listed
    valuation INTEGER,  -- null unless exact
    gamma INTEGER NOT NULL,  -- if inconclusive, the valuation is at least this
    weight_set TEXT NOT NULL REFERENCES weight_sets (id),
    version TEXT NOT NULL,
    PRIMARY KEY (p, i, j)
) WITHOUT ROWID""",
    "summaries": """CREATE TABLE summaries (
    p INTEGER NOT NULL,
    i INTEGER NOT NULL,
    least INTEGER,  -- the least valuation + j among the exact entries of row i
    least_j INTEGER,
    floor INTEGER,  -- the least that it can be among all the others
    floor_j INTEGER,
    first_open INTEGER NOT NULL,  -- the first j that is not exact
    contents TEXT NOT NULL,  -- the checksum of the row's entries and runs
    checksum TEXT NOT NULL,
    PRIMARY KEY (p, i)
) WITHOUT ROWID""",
    "arrays": """CREATE TABLE arrays (
    name TEXT PRIMARY KEY,  -- its folder in arrays/
    p INTEGER NOT NULL,
    kind TEXT NOT NULL,  -- coefficients, or a part of a basis
    precision INTEGER NOT NULL,
    length INTEGER NOT NULL,  -- N, the number of coordinates
    weights TEXT NOT NULL,  -- of the array's rows, between commas
    block INTEGER NOT NULL,  -- of a basis: its number of baby steps
    first INTEGER NOT NULL,  -- of a basis: the first row in this part
    shape TEXT NOT NULL,
    chunk INTEGER NOT NULL  -- columns in one chunk
)""",
    "chunks": """CREATE TABLE chunks (
    array TEXT NOT NULL REFERENCES arrays (name),
    file TEXT NOT NULL,
    bytes INTEGER NOT NULL,
    sha256 TEXT NOT NULL,
    PRIMARY KEY (array, file)
) WITHOUT ROWID""",
}


def create(connection: sqlite3.Connection) -> None:
    """Make an empty catalog."""
    connection.execute(f"PRAGMA application_id = {APPLICATION_ID}")
    for statement in TABLES.values():
        connection.execute(statement)
    connection.execute("INSERT INTO meta VALUES ('format_version', ?)", [str(FORMAT_VERSION)])


def check(connection: sqlite3.Connection, store: Path) -> None:
    """Refuse another program's database, a newer format, and a schema that is not ours."""
    objects = connection.execute("SELECT type, name, sql FROM sqlite_master").fetchall()
    tables = {name: sql for kind, name, sql in objects if kind == "table"}
    (application,) = connection.execute("PRAGMA application_id").fetchone()
    if tables and application != APPLICATION_ID and not tables.keys() >= TABLES.keys():
        raise InputError(f"{store} is not a katzstore store: its catalog is another program's.")
    version = ""
    if tables.get("meta") == TABLES["meta"]:
        rows = connection.execute("SELECT value FROM meta WHERE key = 'format_version'").fetchall()
        version = str(rows[0][0])[:20] if rows else ""
    if version.isdecimal() and int(version) > FORMAT_VERSION:
        raise InputError(
            f"{store} has format version {version}, which is newer than the version "
            f"{FORMAT_VERSION} that this katzstore knows. Upgrade katzstore."
        )
    faults = [
        f"table {name} is missing or altered" for name in TABLES if tables.get(name) != TABLES[name]
    ]
    # Views and indexes that a user adds are never read, but a trigger would run at our writes.
    faults += [f"it has a trigger {name!r}" for kind, name, _ in objects if kind == "trigger"]
    if version != str(FORMAT_VERSION):
        faults.append("it has no format version")
    if faults:
        raise DamageError(f"The catalog of {store} is damaged: {faults[0]}. {REPAIR}")
