"""The table of the kinds of stored result.

A kind that is listed here is verified, repaired, salvaged, packed, merged, collected and counted.
Queries import this table, so a kind imports numpy and FLINT only on use.
"""

from katzstore.errors import InputError
from katzstore.store.check.interface import ResultKind
from katzstore.store.check.record_kind import Records
from katzstore.store.check.unfinished import UNFINISHED
from katzstore.store.check.valuation_kind import Valuations
from katzstore.store.disk import schema
from katzstore.store.disk.catalog import Catalog
from katzstore.store.hecke.tables import BOUNDARY_SLOPES, HECKE_SERIES, SLOPES

RESULT_KINDS: list[ResultKind] = [
    Valuations(),
    Records(UNFINISHED),
    Records(SLOPES),
    Records(BOUNDARY_SLOPES),
    Records(HECKE_SERIES),
]


def primes(catalog: Catalog) -> list[int]:
    """Every prime that a store has anything for, of whichever kind."""
    found: set[int] = set()
    for kind in RESULT_KINDS:
        found.update(kind.primes(catalog))
    return sorted(found)


def holdings(catalog: Catalog, p: int) -> dict[str, int]:
    """How many results a prime has, by the name of each kind that it has some of."""
    counts = {kind.name: kind.count(catalog, p) for kind in RESULT_KINDS}
    return {name: count for name, count in counts.items() if count}


def described(name: str, count: int) -> str:
    """So many results of one kind, in words.

    >>> described("valuations", 1)
    '1 exact valuation'
    """
    (kind,) = (kind for kind in RESULT_KINDS if kind.name == name)
    return kind.described(count)


def refuse_unknown(catalog: Catalog, store: object) -> None:
    """A later release may have more kinds, which this one could neither check nor carry along."""
    unknown = set(schema.record_tables(catalog.connection))
    for kind in RESULT_KINDS:
        unknown.difference_update(kind.record_tables)
    if unknown:
        raise InputError(
            f"{store} holds results that this katzstore does not know, in the table "
            f"{min(unknown)}. Upgrade katzstore."
        )
