"""Former names of `queries.ratios`."""

from katzstore.store.queries.ratios import open_by_row
from katzstore.store.queries.ratios import stored_minimum as min_ratio

__all__ = ["min_ratio", "open_by_row"]
