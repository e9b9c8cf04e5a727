"""Former names of `queries.ratios`."""

from katzstore.store.queries.ratios import worst_rates as profile

__all__ = ["profile"]
