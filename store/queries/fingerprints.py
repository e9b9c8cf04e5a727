"""`query --fingerprint`: a short digest of a prime's valuations, to compare two tables by."""

import hashlib
from dataclasses import dataclass
from typing import Any, SupportsIndex, overload

from katzstore import hints
from katzstore.errors import InputError
from katzstore.modular.splitting import is_empty, part_of
from katzstore.notebook import Tabular
from katzstore.requests import selections
from katzstore.requests.grammar import Integers, Several
from katzstore.requests.quantities import checked_last_row, period
from katzstore.store.disk.catalog import Catalog
from katzstore.store.disk.opening import reading
from katzstore.store.location import Location, command
from katzstore.store.queries.missing import primes_to_list

# Enough to tell tables apart, and few enough to print in one.
_DIGITS = 16


@dataclass(frozen=True)
class Fingerprint(Tabular):
    """A digest of the valuations 1 ≤ j ≤ ⌈i/(p+1)⌉, in the rows whose B_i is not empty.

    Attributes:
        p: The prime.
        i_max: The rows are 1 ≤ i ≤ i_max.
        entries: How many valuations there are.
        fingerprint: The first 16 digits of the SHA-256 of a line "i,j,ν" for each, in order.

    Example:
        >>> import hashlib, katzstore
        >>> store = katzstore.Store()
        >>> _ = store.refine(5, 3, until_conclusive=True)
        >>> store.fingerprint(5, 3).fingerprint == hashlib.sha256(b"3,1,0\\n").hexdigest()[:16]
        True
    """

    p: int
    i_max: int
    entries: int
    fingerprint: str


@overload
def fingerprint(store: Location, p: SupportsIndex, *more: Any, **options: Any) -> Fingerprint: ...
@overload
def fingerprint(store: Location, p: Several, *more: Any, **options: Any) -> list[Fingerprint]: ...
@command
def fingerprint(
    store: Location,
    p: Integers,
    i_max: SupportsIndex | None = None,
    *,
    periods: SupportsIndex | None = None,
) -> Fingerprint | list[Fingerprint]:
    """A short digest of a prime's valuations, by which two tables can be compared.

    Args:
        p: A prime, or several.
        i_max: The last row. Default: p(p+1), as in the published fingerprints.
        periods: In place of `i_max`, so many times p(p+1) rows.

    Returns:
        A `Fingerprint`, or for several primes a list of them.

    Raises:
        InputError: An argument is wrong, or some row is not settled.
        DamageError: The catalog is damaged.

    Example:
        >>> import katzstore
        >>> store = katzstore.Store()
        >>> _ = store.refine(5, until_conclusive=True)
        >>> store.fingerprint(5).entries
        30
    """
    selected = selections.primes(p)
    last = checked_last_row(i_max, periods)
    with reading(store.path) as view:
        primes = primes_to_list(store, selected, view.catalog.primes())
    digests = []
    for prime in primes:
        last_row = last.of(prime)
        if last_row is None:
            last_row = period(prime)
        with reading(store.path, only_prime=prime) as view:
            digests.append(_fingerprint(view.catalog, prime, last_row))
    return selections.one_or_all(digests, selected.single)


def _fingerprint(catalog: Catalog, p: int, i_max: int) -> Fingerprint:
    """It depends on the valuations alone, so all of them must be exact."""
    digest = hashlib.sha256()
    entries = 0
    for i in range(1, i_max + 1):
        if is_empty(p, i):
            continue
        width = part_of(p, i)
        valuations = catalog.row(p, i).valuations[:width]
        if len(valuations) < width or None in valuations:
            refine = hints.command("refine", p=p, i_max=i_max, until_conclusive=True)
            raise InputError(
                f"Row {i} for p = {p} is not settled, so there is no fingerprint up to row "
                f"{i_max}. Run {refine}."
            )
        lines = [f"{i},{j},{valuation}\n" for j, valuation in enumerate(valuations, 1)]
        digest.update("".join(lines).encode())
        entries += width
    return Fingerprint(p=p, i_max=i_max, entries=entries, fingerprint=digest.hexdigest()[:_DIGITS])
