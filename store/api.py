"""`Store`: the commands as methods. Each is a function of the store, in its own module.

All that a query does not need is imported on use, so that queries start fast.
"""

from katzstore.store.commands import (
    arrays,
    compute,
    eigenforms,
    expand,
    family,
    fredholm,
    hecke_series,
    plot,
    refine,
    slopes,
)
from katzstore.store.location import Location
from katzstore.store.queries import entries, fingerprints, grid, ratios, weights
from katzstore.store.upkeep import methods as upkeep


class Store(Location):
    """A directory that keeps what is computed, so that nothing is computed twice.

    Nothing is created before the first write, and nothing is held open between calls. The store
    stays where it was opened, even if the current directory changes.

    Primes, weights and indices are given as an integer, as an iterable of integers, or as text:
    "14,28" is a list, "1..50" has both of its ends, and "180.." is all that is stored from 180 on.
    In text, "2+4*5^3" is an integer, and "0,4,...,12" a progression.
    Where a method gives a result for each, an integer gets that result, and all else gets a list.

    Args:
        path: The directory, or a zip of one to read. Default: $KATZSTORE_DIR, else ./katz.store.
        progress: True to show progress on standard error, or a function that is called with each
            `Progress`. Default: nothing is shown.

    Attributes:
        path: The store's absolute path.

    Raises:
        InputError: `path` is no path, or `progress` is no function.

    Example:
        >>> import katzstore
        >>> store = katzstore.Store("my.store")
        >>> store.refine(5, until_conclusive=True).conclusive
        True
        >>> store.min_ratio(5).min_ratio
        Fraction(2, 15)
    """

    reproduce = refine.reproduce
    refine = refine.refine
    compute = compute.compute
    expand = expand.expand
    family = family.family
    min_ratio = ratios.min_ratio
    query = entries.query
    entries = entries.entries
    grid = grid.grid
    fingerprint = fingerprints.fingerprint
    weight = weights.weight
    stored_slopes = slopes.stored_slopes
    slopes = slopes.slopes
    hecke_series = hecke_series.hecke_series
    fredholm = fredholm.fredholm
    eigenforms = eigenforms.eigenforms
    plot = plot.plot
    array = arrays.array
    arrays = arrays.arrays
    primes = upkeep.primes
    status = upkeep.status
    catalog_bytes = upkeep.catalog_bytes
    verify = upkeep.verify
    pack = upkeep.pack
    merge = upkeep.merge
    gc = upkeep.gc

    def __repr__(self) -> str:
        return f"Store({str(self.path)!r})"
