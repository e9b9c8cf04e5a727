"""What a query says of primes that have no valuations, lest an empty list be misread."""

from collections.abc import Sequence

from katzstore import hints
from katzstore.progress import missing
from katzstore.requests.selections import OpenRange, Selection, abridged
from katzstore.store.location import Location

# The prime of a suggested first command: it takes a second, and has no empty rows.
_FIRST_PRIME = 13


def warn_of_no_valuations(
    store: Location, primes: Sequence[int], ranges: Sequence[str] = ()
) -> None:
    """Say that these primes and open ranges, or else all primes, have no valuations."""
    if not store.path.exists():
        state = "does not exist yet."
    elif primes or ranges:
        state = f"has no valuations for p = {abridged([*primes, *ranges])}"
        state += "" if state.endswith(".") else "."
    else:
        state = "has no valuations."
    begin = hints.command("refine", p=min(primes, default=_FIRST_PRIME), until_conclusive=True)
    missing(f"The store {store.name or store.path} {state} Start with {begin}.")


def primes_to_list(store: Location, selected: Selection, stored: Sequence[int]) -> tuple[int, ...]:
    """The selected primes, with a warning of each open range that holds no stored prime."""
    empty_ranges = [
        item.text
        for item in selected.items
        if isinstance(item, OpenRange) and not any(p in item for p in stored)
    ]
    if empty_ranges:
        warn_of_no_valuations(store, [], empty_ranges if stored else [])
    return selected.among(stored)
