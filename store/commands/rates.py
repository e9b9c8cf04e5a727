"""`query --min-ratio`: d′, or the worst rate among the weights with a given ν(w)."""

from collections.abc import Iterable
from fractions import Fraction
from functools import lru_cache
from pathlib import Path

from katzstore.requests.questions import RowsRequest
from katzstore.store.commands import queries
from katzstore.store.disk.catalog import Catalog
from katzstore.store.disk.opening import reading
from katzstore.valuations.minimum import Minimum
from katzstore.valuations.rates import worst_rate

# The same few rows decide the rate at most ν(w), so this many are kept at hand.
_CACHED_ROWS = 1024


def profile(
    catalog: Catalog, p: int, i_max: int | None, values: Iterable[Fraction]
) -> list[Minimum]:
    """The rate at each of these ν(w), over i ≤ i_max or else the store's range."""
    # This refuses an entry that contradicts the theorem, even if it attains none of the rates.
    last = queries.min_ratio(catalog, p, i_max).i_max
    summaries = catalog.summaries(p)

    @lru_cache(maxsize=_CACHED_ROWS)
    def read(i: int) -> list[tuple[int | None, int]]:
        return [(entry.valuation, entry.gamma) for entry in catalog.row(p, i).entries]

    return [worst_rate(p, last, nu_w, summaries, read) for nu_w in values]


def minima(path: Path, request: RowsRequest, nu_w: Fraction | None) -> list[Minimum]:
    """One for each prime."""
    found = []
    with reading(path) as view:
        for p in request.primes.among(view.catalog.primes()):
            i_max = request.last.of(p)
            if nu_w is None:
                found.append(queries.min_ratio(view.catalog, p, i_max))
            else:
                found += profile(view.catalog, p, i_max, [nu_w])
    return found
