"""What to say when a store has nothing to show.

`--quiet` lets it through, since an empty list would pass for an answer.
"""

import re
from collections.abc import Sequence

from katzstore import hints
from katzstore.cli.display.streams import warn
from katzstore.store import Store

# The prime of a first command: it takes a second, and has no empty rows.
_FIRST_PRIME = 13
_FIRST_WEIGHTS = "0..10"
_NO_START = r"(?<![0-9 ]) *\.\."
_NO_END = r"\.\.(?! *[-+−]?[0-9])"
_OPEN_END = re.compile(f"{_NO_START}|{_NO_END}")


def _closed(typed: Sequence[str]) -> str | None:
    """What was typed, if a command that computes would take it: so no range may be open."""
    text = ",".join(typed)
    return text if text and not _OPEN_END.search(text) else None


def remark_empty(store: Store, primes: Sequence[int | str] = ()) -> None:
    """Say that the store has no valuations for these primes, or for any, and how to begin."""
    typed = list(map(str, primes))
    if not store.path.exists():
        state = "does not exist yet"
    elif typed:
        state = f"has no valuations for p = {', '.join(typed)}"
    else:
        state = "has no valuations"
    begin = hints.command("refine", p=_closed(typed) or _FIRST_PRIME, until_conclusive=True)
    stop = "" if state.endswith(".") else "."
    warn(f"The store {store.name or store.path} {state}{stop} Start with {begin}.")


def remark_no_slopes(
    store: Store, primes: Sequence[str], weights: Sequence[str], boundary: bool
) -> None:
    """Say that the store has no slopes for the primes and weights that were typed."""
    state = "has no such slopes" if store.path.exists() else "does not exist yet"
    weight = _closed(weights) or (None if boundary else _FIRST_WEIGHTS)
    p = _closed(primes) or _FIRST_PRIME
    begin = hints.command("slopes", p=p, weight=weight, boundary=boundary)
    warn(f"The store {store.name or store.path} {state}. Start with {begin}.")
