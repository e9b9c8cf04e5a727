"""The kinds of stored result.

A kind that is listed here is verified, repaired, packed, merged, collected and counted. Queries
import this module, so a kind imports numpy and FLINT only on use.
"""

from typing import Any

from katzstore.errors import InputError
from katzstore.store.check.record_kind import Records
from katzstore.store.check.unfinished import UNFINISHED
from katzstore.store.check.valuations import Valuations
from katzstore.store.disk.catalog import Catalog
from katzstore.store.hecke.tables import BOUNDARY_SLOPES, EIGENFORMS, HECKE_SERIES, SLOPES
from katzstore.store.hecke.unfinished import REQUESTS
from katzstore.store.record_table import RecordTable

#: Requests come last, so that a merge has the results that may finish them.
TABLES: list[RecordTable[Any]] = [
    SLOPES,
    BOUNDARY_SLOPES,
    HECKE_SERIES,
    EIGENFORMS,
    UNFINISHED,
    REQUESTS,
]


ResultKind = Valuations | Records[Any]


def result_kinds() -> list[ResultKind]:
    return [Valuations(), *map(Records, TABLES)]


def primes(catalog: Catalog) -> list[int]:
    """Every prime that a store has anything for, of whichever kind."""
    of_records = (p for table in TABLES for p in table.primes(catalog))
    return sorted({*catalog.primes(), *of_records})


def table_named(name: str) -> RecordTable[Any]:
    (table,) = (table for table in TABLES if table.name == name)
    return table


def refuse_unknown(catalog: Catalog, store: object) -> None:
    """A later release may have more kinds, which this one could neither check nor copy."""
    unknown = set(catalog.record_tables) - {table.name for table in TABLES}
    if unknown:
        raise InputError(
            f"{store} holds results that this katzstore does not know, in the table "
            f"{min(unknown)}. Upgrade katzstore."
        )
