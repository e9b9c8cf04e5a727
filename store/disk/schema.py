"""The catalog's tables and the format version. docs/format.md explains them."""

import re
import sqlite3
from pathlib import Path

from katzstore.errors import InputError
from katzstore.store.disk.failures import damage

FORMAT_VERSION = 4
#: The rows in one record of `minima`.
STRETCH = 256
APPLICATION_ID = int.from_bytes(b"Katz", "big")
#: Names from a catalog go into SQL and into messages, so they must be plain.
TABLE_NAME = re.compile("[a-z][a-z0-9_]{0,39}")

# A longer text in `meta` is no version.
_VERSION_DIGITS = 20

#: The tables that every catalog has. Their text is part of the format, comments and all.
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
    "record_tables": """CREATE TABLE record_tables (
    name TEXT PRIMARY KEY  -- a further table of results, which is made with its first record
) WITHOUT ROWID""",
    "manifest": """CREATE TABLE manifest (
    name TEXT NOT NULL,  -- of a table
    key TEXT NOT NULL,  -- JSON: the primary key of a record that it must have
    PRIMARY KEY (name, key)
) WITHOUT ROWID""",
}

#: The further tables of this format. Each is made with its first record.
RECORD_TABLES = {
    "unfinished": """CREATE TABLE unfinished (
    p INTEGER NOT NULL,
    j_max INTEGER NOT NULL,  -- 0 for the default window
    i_max INTEGER NOT NULL,  -- the longest range that refine was asked for in that window
    checksum TEXT NOT NULL,
    PRIMARY KEY (p, j_max)
) WITHOUT ROWID""",
    "slopes": """CREATE TABLE slopes (
    p INTEGER NOT NULL,
    level INTEGER NOT NULL,
    weight TEXT NOT NULL,  -- an even integer in decimal
    character INTEGER NOT NULL,  -- R for a character of order p^R, and 0 for none
    slopes TEXT NOT NULL,  -- the first slopes of U_p, all certified: 0,1/2,1/2,1
    rest TEXT NOT NULL,  -- every later slope is at least this fraction
    version TEXT NOT NULL,
    checksum TEXT NOT NULL,
    PRIMARY KEY (p, level, weight, character)
) WITHOUT ROWID""",
    "boundary_slopes": """CREATE TABLE boundary_slopes (
    p INTEGER NOT NULL,
    level INTEGER NOT NULL,
    component INTEGER NOT NULL,  -- the residue of its weights modulo p - 1; 0 for p = 2
    slopes TEXT NOT NULL,  -- the first boundary slopes, all certified
    rest TEXT NOT NULL,  -- every later slope is at least this fraction
    rate TEXT,  -- the rate of the family modulo p that certified them, if one did
    rate_i_max INTEGER,  -- the last row in which that rate was checked
    version TEXT NOT NULL,
    checksum TEXT NOT NULL,
    PRIMARY KEY (p, level, component)
) WITHOUT ROWID""",
    "hecke_series": """CREATE TABLE hecke_series (
    p INTEGER NOT NULL,
    level INTEGER NOT NULL,
    weight TEXT NOT NULL,  -- an even integer in decimal
    precision INTEGER NOT NULL,
    coefficients TEXT NOT NULL,  -- of det(1 - tU_p) modulo p^precision, from t^0 on: 1,9,15
    version TEXT NOT NULL,
    checksum TEXT NOT NULL,
    PRIMARY KEY (p, level, weight)
) WITHOUT ROWID""",
    "eigenforms": """CREATE TABLE eigenforms (
    p INTEGER NOT NULL,
    level INTEGER NOT NULL,
    weight TEXT NOT NULL,  -- an even integer in decimal
    n INTEGER NOT NULL,  -- its place among the slopes, from 1
    slope TEXT NOT NULL,
    precision INTEGER NOT NULL,
    eigenvalue TEXT,  -- of U_p, modulo p^precision
    coefficients TEXT,  -- of its q-expansion modulo p^precision, from q^0 on: 0,1,7
    fewer_digits TEXT NOT NULL,  -- pairs n,C: from q^n on they are known only modulo p^C
    reason TEXT,  -- why there are no coefficients
    version TEXT NOT NULL,
    checksum TEXT NOT NULL,
    PRIMARY KEY (p, level, weight, n)
) WITHOUT ROWID""",
    "unfinished_requests": """CREATE TABLE unfinished_requests (
    p INTEGER NOT NULL,
    level INTEGER NOT NULL,
    command TEXT NOT NULL,  -- slopes, hecke-series, eigenforms or fredholm
    options TEXT NOT NULL,  -- JSON: what it was asked for in each weight
    weights TEXT NOT NULL,  -- increasing, between commas
    checksum TEXT NOT NULL,
    PRIMARY KEY (p, level, command, options)
) WITHOUT ROWID""",
}

#: The further tables that had other columns in format 3.
FORMAT_3_TABLES = {
    "slopes": """CREATE TABLE slopes (
    p INTEGER NOT NULL,
    weight TEXT NOT NULL,  -- an even integer in decimal
    slopes TEXT NOT NULL,  -- the first slopes of U_p, all certified: 0,1/2,1/2,1
    version TEXT NOT NULL,
    checksum TEXT NOT NULL,
    PRIMARY KEY (p, weight)
) WITHOUT ROWID""",
    "boundary_slopes": """CREATE TABLE boundary_slopes (
    p INTEGER NOT NULL,
    component INTEGER NOT NULL,  -- the residue of its weights modulo p - 1
    slopes TEXT NOT NULL,  -- the first boundary slopes, all certified
    rate TEXT NOT NULL,  -- the rate of the family modulo p that certified them, a fraction
    rate_i_max INTEGER NOT NULL,  -- the last row in which that rate was measured
    version TEXT NOT NULL,
    checksum TEXT NOT NULL,
    PRIMARY KEY (p, component)
) WITHOUT ROWID""",
    "hecke_series": """CREATE TABLE hecke_series (
    p INTEGER NOT NULL,
    weight TEXT NOT NULL,  -- an even integer in decimal
    precision INTEGER NOT NULL,
    coefficients TEXT NOT NULL,  -- of det(1 - tU_p) modulo p^precision, from t^0 on: 1,9,15
    version TEXT NOT NULL,
    checksum TEXT NOT NULL,
    PRIMARY KEY (p, weight)
) WITHOUT ROWID""",
}

#: The manifest lists the records of these tables, and of all further ones. A record of any other
#: table belongs to one of these, whose checksum or name shows if it is gone.
IN_THE_MANIFEST = ("primes", "weight_sets", "summaries", "minima", "arrays")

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

_ENTRIES_TABLE = """CREATE TABLE entries (
    p INTEGER NOT NULL,
    i INTEGER NOT NULL,
    j INTEGER NOT NULL,
    status TEXT NOT NULL,  -- exact or inconclusive; what is zero by theory is not listed
    valuation INTEGER,  -- null unless exact
    gamma INTEGER NOT NULL,  -- if inconclusive, the valuation is at least this
    weight_set TEXT NOT NULL REFERENCES weight_sets (id),
    version TEXT NOT NULL,
    PRIMARY KEY (p, i, j)
) WITHOUT ROWID"""


def _tables_but(*left_out: str) -> dict[str, str]:
    return {name: sql for name, sql in TABLES.items() if name not in left_out}


#: For each format version, the statement that made each of its tables and views.
FORMATS = {
    1: _tables_but("row_entries", "minima", "record_tables", "manifest")
    | {"entries": _ENTRIES_TABLE},
    2: _tables_but("record_tables", "manifest") | {"entries": ENTRIES_VIEW},
    3: _tables_but("manifest") | {"entries": ENTRIES_VIEW},
    4: TABLES | {"entries": ENTRIES_VIEW},
}


def create(connection: sqlite3.Connection, version: int = FORMAT_VERSION) -> None:
    """Make an empty catalog."""
    connection.execute(f"PRAGMA application_id = {APPLICATION_ID}")
    for statement in FORMATS[version].values():
        connection.execute(statement)
    connection.execute("INSERT INTO meta VALUES ('format_version', ?)", [str(version)])


def version_of(connection: sqlite3.Connection) -> int | None:
    """The format version that a catalog declares in its table `meta`."""
    values = connection.execute("SELECT value FROM meta WHERE key = 'format_version'").fetchall()
    text = str(values[0][0])[:_VERSION_DIGITS] if values else ""
    return int(text) if text.isdecimal() else None


def definitions(connection: sqlite3.Connection) -> dict[str, str]:
    """The statement that made each table and view of a catalog."""
    sql = "SELECT name, sql FROM sqlite_master WHERE type IN ('table', 'view')"
    return dict(connection.execute(sql).fetchall())


def record_tables(connection: sqlite3.Connection) -> list[str]:
    """The further tables of results that a catalog lists. Formats 1 and 2 have none."""
    if definitions(connection).get("record_tables") != TABLES["record_tables"]:
        return []
    return [name for (name,) in connection.execute("SELECT name FROM record_tables").fetchall()]


def _fault(connection: sqlite3.Connection, version: int | None) -> str | None:
    """How a catalog's schema differs from that of its format, if it does."""
    if version is None or version not in FORMATS:
        return "it has no format version"
    actual = definitions(connection)
    for name, sql in FORMATS[version].items():
        if actual.get(name) != sql:
            return f"table {name} is missing or altered"
    for name, sql in TABLES.items():
        if name not in FORMATS[version] and actual.get(name) == sql:
            return f"it has the table {name}, which format {version} has not"
    for name in record_tables(connection):
        if not TABLE_NAME.fullmatch(str(name)):
            return "its list of tables is malformed"
        if not actual.get(name, "").startswith(f"CREATE TABLE {name} ("):
            return f"table {name} is missing or altered"
    # Views and indexes that a user adds are never read, but a trigger would run at our writes.
    triggers = connection.execute("SELECT name FROM sqlite_master WHERE type = 'trigger'")
    for (name,) in triggers.fetchall():
        return f"it has a trigger {name!r}"
    return None


def _is_another_programs(connection: sqlite3.Connection) -> bool:
    """A catalog that was dumped and loaded again has our tables, though not our mark."""
    names = definitions(connection).keys()
    ((application,),) = connection.execute("PRAGMA application_id").fetchall()
    return bool(names) and application != APPLICATION_ID and not names >= FORMATS[1].keys()


def check(connection: sqlite3.Connection, store: Path) -> None:
    """Refuse another program's database, a newer format, and a schema that is not ours."""
    if _is_another_programs(connection):
        raise InputError(f"{store} is not a katzstore store: its catalog is another program's.")
    has_meta = definitions(connection).get("meta") == TABLES["meta"]
    version = version_of(connection) if has_meta else None
    if version is not None and version > FORMAT_VERSION:
        raise InputError(
            f"{store} has format version {version}, which is newer than the version "
            f"{FORMAT_VERSION} that this katzstore knows. Upgrade katzstore."
        )
    fault = _fault(connection, version)
    if fault:
        raise damage(f"The catalog of {store} is damaged: {fault}.")
