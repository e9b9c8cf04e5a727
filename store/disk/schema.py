"""The catalog's tables and the format version. docs/format.md explains them."""

import sqlite3
from pathlib import Path

from katzstore.errors import DamageError, InputError
from katzstore.store.disk.files import REPAIR

FORMAT_VERSION = 2
#: The rows in one record of `minima`.
STRETCH = 256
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
    "row_entries": """CREATE TABLE row_entries (
    p INTEGER NOT NULL,
    i INTEGER NOT NULL,
    listed INTEGER NOT NULL,  -- the entries j = 1, 2, ... that row i has
    exact INTEGER NOT NULL,  -- how many of those are exact
    spans TEXT NOT NULL,  -- JSON: [first j, gamma + j, weight set, version, [valuations]] in turn
    PRIMARY KEY (p, i)
)""",
    "minima": """CREATE TABLE minima (
    p INTEGER NOT NULL,
    first INTEGER NOT NULL,  -- a cache of the summaries of the 256 rows from this one on
    least INTEGER,  -- valuation + j where the ratio of an exact entry is first least
    least_i INTEGER,
    least_j INTEGER,
    floor INTEGER,  -- the same for the least that the other entries can have
    floor_i INTEGER,
    floor_j INTEGER,
    checksum TEXT NOT NULL,
    PRIMARY KEY (p, first)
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

#: For people to read. What is zero by theory is not listed.
ENTRIES_VIEW = """CREATE VIEW entries AS
SELECT p, i, j, CASE WHEN valuation IS NULL THEN 'inconclusive' ELSE 'exact' END AS status,
    valuation, max(0, depth - j) AS gamma, weight_set, version
FROM (
    SELECT p, i, json_extract(span.value, '$[0]') + entry.key AS j, entry.value AS valuation,
        json_extract(span.value, '$[1]') AS depth,
        json_extract(span.value, '$[2]') AS weight_set,
        json_extract(span.value, '$[3]') AS version
    FROM row_entries, json_each(spans) AS span, json_each(span.value, '$[4]') AS entry
)"""

FORMAT_1 = {name: sql for name, sql in TABLES.items() if name not in ("row_entries", "minima")} | {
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
}


def is_former(connection: sqlite3.Connection) -> bool:
    """Whether a catalog has the tables of format 1."""
    sql = "SELECT 1 FROM sqlite_master WHERE type = 'table' AND name = 'entries'"
    return bool(connection.execute(sql).fetchall())


def create(connection: sqlite3.Connection) -> None:
    """Make an empty catalog."""
    connection.execute(f"PRAGMA application_id = {APPLICATION_ID}")
    for statement in [*TABLES.values(), ENTRIES_VIEW]:
        connection.execute(statement)
    connection.execute("INSERT INTO meta VALUES ('format_version', ?)", [str(FORMAT_VERSION)])


def check(connection: sqlite3.Connection, store: Path) -> None:
    """Refuse another program's database, a newer format, and a schema that is not ours."""
    objects = connection.execute("SELECT type, name, sql FROM sqlite_master").fetchall()
    tables = {name: sql for kind, name, sql in objects if kind in ("table", "view")}
    (application,) = connection.execute("PRAGMA application_id").fetchone()
    if tables and application != APPLICATION_ID and not tables.keys() >= FORMAT_1.keys():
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
    ours = FORMAT_1 if version == "1" else TABLES | {"entries": ENTRIES_VIEW}
    faults = [
        f"table {name} is missing or altered" for name in ours if tables.get(name) != ours[name]
    ]
    # Views and indexes that a user adds are never read, but a trigger would run at our writes.
    faults += [f"it has a trigger {name!r}" for kind, name, _ in objects if kind == "trigger"]
    if version not in ("1", str(FORMAT_VERSION)):
        faults.append("it has no format version")
    if faults:
        raise DamageError(f"The catalog of {store} is damaged: {faults[0]}. {REPAIR}")
