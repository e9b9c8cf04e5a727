"""`query --fingerprint`: a short digest of a prime's valuations, to compare two tables by."""

import hashlib
from pathlib import Path

from katzstore import hints
from katzstore.errors import InputError
from katzstore.modular.splitting import is_empty, part_of
from katzstore.requests.last_row import period
from katzstore.requests.questions import RowsRequest
from katzstore.store.disk.catalog import Catalog
from katzstore.store.disk.opening import reading
from katzstore.store.reports import Fingerprint

# Enough to tell tables apart, and few enough to print in one.
_DIGITS = 16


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


def fingerprints(path: Path, request: RowsRequest) -> list[Fingerprint]:
    """Up to row p(p+1), unless another is named, so that they compare with the published ones."""
    with reading(path) as view:
        primes = request.primes.among(view.catalog.primes())
    found = []
    for p in primes:
        i_max = request.last.of(p)
        with reading(path, only_prime=p) as view:
            found.append(_fingerprint(view.catalog, p, period(p) if i_max is None else i_max))
    return found
