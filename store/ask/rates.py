"""The worst rate among the weights with a given ν(w), from the catalog alone."""

from collections.abc import Iterable
from functools import lru_cache
from typing import SupportsIndex

from katzstore import arguments
from katzstore.store.ask import queries
from katzstore.store.disk.catalog import Catalog
from katzstore.valuations.minimum import Minimum
from katzstore.valuations.rates import weight_valuation, worst_rate


def profile(
    catalog: Catalog, p: SupportsIndex, i_max: SupportsIndex | None, values: Iterable[object]
) -> list[Minimum]:
    """The rate at each of these ν(w), over i ≤ i_max or else the store's range."""
    prime, last = arguments.prime(p), arguments.optional(i_max, "i_max", 0, arguments.MAX_ROW)
    checked = [weight_valuation(value) for value in values]
    # This refuses an entry that contradicts the theorem, even if it attains none of the rates.
    last = queries.min_ratio(catalog, prime, last).i_max
    summaries = catalog.summaries(prime)

    @lru_cache(maxsize=1024)
    def read(i: int) -> list[tuple[int | None, int]]:
        return [(entry.valuation, entry.gamma) for entry in catalog.row(prime, i).entries]

    return [worst_rate(prime, last, v, summaries, read) for v in checked]


def min_rate(
    catalog: Catalog, p: SupportsIndex, i_max: SupportsIndex | None, nu_w: object
) -> Minimum:
    """The rate at one ν(w)."""
    return profile(catalog, p, i_max, [nu_w])[0]
