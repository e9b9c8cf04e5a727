"""What to say when a store has nothing to show."""

from collections.abc import Sequence

from katzstore import hints
from katzstore.cli.display.streams import remark
from katzstore.store import Store

#: The prime of a first command: it takes a second, and has no empty rows.
FIRST_PRIME = 13


def remark_empty(store: Store, primes: Sequence[int] = ()) -> None:
    """Say that the store has no valuations for these primes, or for any, and how to begin."""
    if not store.path.exists():
        state = "does not exist yet"
    elif primes:
        state = f"has no valuations for p = {', '.join(map(str, primes))}"
    else:
        state = "has no valuations"
    wanted = ",".join(map(str, primes)) or FIRST_PRIME
    begin = hints.command("refine", p=wanted, until_conclusive=True)
    remark(f"The store {store.name or store.path} {state}. Start with {begin}.")
