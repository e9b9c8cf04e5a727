"""`query --slopes`: the stored slopes, and what to say if there are none."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from katzstore import hints
from katzstore.cli.display.absence import FIRST_PRIME, closed
from katzstore.cli.display.slopes import WITH_BOUNDARY, show_slopes
from katzstore.cli.display.streams import remark, warn
from katzstore.store import Store

_FIRST_WEIGHTS = "0..10"


def show_stored(store: Store, form: str, **typed: Any) -> None:
    """The options are as they were typed. A list is a tuple of texts, and is empty by default."""
    picked = partial(
        store.stored_slopes,
        typed["p"] or None,
        typed["weight"] or None,
        count=typed["count"],
        boundary=typed["boundary"] or None,
    )
    results = picked(nonintegral=typed["nonintegral"])
    show_slopes(form, results, WITH_BOUNDARY)
    if results:
        return
    if typed["nonintegral"] and picked():
        remark("Every slope that is stored here is an integer.")
    else:
        _warn_of_no_slopes(store, typed["p"], typed["weight"], typed["boundary"])


def _warn_of_no_slopes(
    store: Store, primes: Sequence[str], weights: Sequence[str], boundary: bool
) -> None:
    state = "has no such slopes" if store.path.exists() else "does not exist yet"
    weight = closed(weights) or (None if boundary else _FIRST_WEIGHTS)
    p = closed(primes) or FIRST_PRIME
    begin = hints.command("slopes", p=p, weight=weight, boundary=boundary)
    warn(f"The store {store.name or store.path} {state}. Start with {begin}.")
