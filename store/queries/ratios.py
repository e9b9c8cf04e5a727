"""The least ratio d′, and the worst rate at a ν(w)."""

from collections.abc import Iterable
from fractions import Fraction
from functools import lru_cache
from typing import Any, SupportsIndex, overload

from katzstore.requests import quantities, selections
from katzstore.requests.grammar import Integers, Several
from katzstore.requests.quantities import checked_last_row
from katzstore.store.disk.catalog import Catalog
from katzstore.store.disk.opening import reading
from katzstore.store.location import Location, command
from katzstore.store.queries.missing import primes_to_list
from katzstore.valuations.minimum import Minimum
from katzstore.valuations.rates import worst_rate

# The same few rows decide the rate at most ν(w), so this many are cached.
_CACHED_ROWS = 1024


@overload
def min_ratio(store: Location, p: SupportsIndex, *more: Any, **options: Any) -> Minimum: ...
@overload
def min_ratio(store: Location, p: Several, *more: Any, **options: Any) -> list[Minimum]: ...
@command
def min_ratio(
    store: Location,
    p: Integers,
    i_max: SupportsIndex | None = None,
    *,
    periods: SupportsIndex | None = None,
    nu_w: Fraction | SupportsIndex | str | None = None,
) -> Minimum | list[Minimum]:
    """The least ratio d′ = min (ν(b_ij) + j)/i. Look at `certified` before you cite it.

    Args:
        p: A prime, or several.
        i_max: The last row. Default: the store's range.
        periods: In place of `i_max`, so many times p(p+1) rows.
        nu_w: Give min (ν(b_ij) + j·nu_w)/i instead, the worst rate among the weights with
            this ν(w). It is an integer, a rational or text such as "1/4", and no float.

    Returns:
        A `Minimum`, or for several primes a list of them.

    Raises:
        InputError: An argument is wrong.
        DamageError: The catalog is damaged.
        ConflictError: A stored valuation contradicts the proven bound.

    Example:
        >>> import katzstore
        >>> store = katzstore.Store()
        >>> _ = store.refine(5, until_conclusive=True)
        >>> least = store.min_ratio(5)
        >>> least.min_ratio, least.i, least.certified
        (Fraction(2, 15), 30, True)
        >>> store.min_ratio(5, nu_w="1/4").min_ratio
        Fraction(1, 30)
    """
    selected = selections.primes(p)
    last = checked_last_row(i_max, periods)
    v = quantities.nu_w(1 if nu_w is None else nu_w)
    minima = []
    with reading(store.path) as view:
        for prime in primes_to_list(store, selected, view.catalog.primes()):
            if v == 1:
                minima.append(view.catalog.minimum(prime, last.of(prime)))
            else:
                minima += worst_rates(view.catalog, prime, last.of(prime), [v])
    return selections.one_or_all(minima, selected.single)


def worst_rates(
    catalog: Catalog, p: int, i_max: int | None, values: Iterable[Fraction]
) -> list[Minimum]:
    """The rate at each of these ν(w), over i ≤ i_max or else the store's range."""
    # This refuses an entry that contradicts the theorem, even if it attains none of the rates.
    last = catalog.minimum(p, i_max).i_max
    summaries = catalog.summaries(p)

    @lru_cache(maxsize=_CACHED_ROWS)
    def read(i: int) -> list[tuple[int | None, int]]:
        return [(entry.valuation, entry.gamma) for entry in catalog.row(p, i).entries]

    return [worst_rate(p, last, nu_w, summaries, read) for nu_w in values]
