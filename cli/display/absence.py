"""What to say when a store has nothing to show.

`--quiet` lets it through, since an empty list would pass for an answer.
"""

import re
from collections.abc import Sequence

from katzstore import hints
from katzstore.cli.display.streams import warn
from katzstore.store import Store

# The prime of a first command: it takes a second, and has no empty rows.
FIRST_PRIME = 13
# Dots at the start or the end of an item, but for the ellipsis within a progression.
_OPEN_END = re.compile(r"(^|[,;\[]) *\.\.(?!\.)|(?<!\.)\.\. *[,;:]|(\.\.|…) *\]?$")


def closed(typed: Sequence[str]) -> str | None:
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
    begin = hints.command("refine", p=closed(typed) or FIRST_PRIME, until_conclusive=True)
    stop = "" if state.endswith(".") else "."
    warn(f"The store {store.name or store.path} {state}{stop} Start with {begin}.")
