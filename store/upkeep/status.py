"""`status`: what a store holds for each prime, and what it has begun and not finished."""

from collections.abc import Iterable, Sequence
from itertools import chain
from typing import Any

from katzstore import hints
from katzstore.arguments import MAX_ROW, SMALL_PRIMES
from katzstore.modular.splitting import is_empty, length, row_of
from katzstore.progress import missing
from katzstore.requests.quantities import period
from katzstore.requests.selections import Selection, abridged
from katzstore.store.check import kinds
from katzstore.store.check.unfinished import UNFINISHED, unfinished
from katzstore.store.disk.catalog import Catalog
from katzstore.store.disk.inventory import ArraySpec, digits_held
from katzstore.store.disk.opening import reading
from katzstore.store.hecke.unfinished import REQUESTS, commands_to_finish
from katzstore.store.location import Location
from katzstore.store.plan.window import Window, open_by_row
from katzstore.store.queries.missing import primes_to_list, warn_of_no_valuations
from katzstore.store.upkeep.reports import PrimeStatus


def _solved_to(p: int, array_specs: Sequence[ArraySpec]) -> int:
    return max((row_of(p, array_spec.length) - 1 for array_spec in array_specs), default=0)


def _reach_of_weights(catalog: Catalog, p: int) -> int:
    return min(_solved_to(p, catalog.array_specs(p)), MAX_ROW)


def _is_whole(catalog: Catalog, p: int, i: int) -> bool:
    """Whether some run took every j ≤ i of the row."""
    return any(run.j_max >= i for run in catalog.runs(p, i))


def _is_from_compute(catalog: Catalog, p: int, i: int) -> bool:
    """`compute` takes one whole row. A round takes whole rows only from the first row on."""
    earlier = (row for row in range(i - 1, 0, -1) if not is_empty(p, row))
    before = next(earlier, None)
    return before is not None and _is_whole(catalog, p, i) and not _is_whole(catalog, p, before)


def _begun_to(catalog: Catalog, p: int) -> int:
    """The last row of the work in a store that does not remember what it was asked.

    A round that ends records its range. If rows lie past that, and not from `compute`, a round was
    cut short, and the weights that it solved show how far it meant to go.
    """
    i_max = catalog.i_max(p)
    if i_max == 0 or catalog.refined_to(p) == i_max or _is_from_compute(catalog, p, i_max):
        return i_max
    reach = _reach_of_weights(catalog, p)
    # Weights also reach the empty rows after their last coordinate, which nobody asked for.
    return reach if length(p, reach) > length(p, i_max) else i_max


def _windows(catalog: Catalog, p: int) -> list[Window]:
    """What must be settled for the prime to be conclusive: the default window, and any others."""
    if p in SMALL_PRIMES:
        return []
    asked = unfinished(catalog, p)
    if not asked:
        return [Window(p, _begun_to(catalog, p))]
    longest = max(catalog.i_max(p), *(each.i_max for each in asked))
    others = [window for window in asked if window.j_max is not None]
    return [*others, Window(p, longest)]


def _result_keys(catalog: Catalog, p: int) -> dict[str, list[dict[str, Any]]]:
    """The keys of a prime's slopes, series and eigenforms, by their table and their columns."""
    return {
        table.name: [dict(zip(table.key, key, strict=True)) for key in table.keys(catalog, p)]
        for table in kinds.TABLES
        if table not in (UNFINISHED, REQUESTS)
    }


def _distinct(keys: Iterable[dict[str, Any]], column: str) -> tuple[int, ...]:
    """The positive values of a column. A damaged key may hold anything."""
    values = {key.get(column) for key in keys}
    return tuple(sorted(value for value in values if isinstance(value, int) and value > 0))


def _finishing(window: Window) -> str:
    all_j = window.j_max is not None and window.j_max >= window.i_max
    return hints.line(
        "refine",
        p=window.p,
        i_max=window.i_max,
        j_max=None if all_j else window.j_max,
        all_j=all_j,
        until_conclusive=True,
    )


def _finish(catalog: Catalog, p: int, unsettled: Sequence[Window]) -> str | None:
    """The command after which the prime is conclusive, if it has any work for the family."""
    if unsettled:
        return hints.in_turn(*map(_finishing, unsettled))
    if catalog.i_max(p) == 0 and not all(record.is_generators for record in catalog.arrays(p)):
        # Arrays with no rows may be those of `family`, or a shard of an older format. No range is
        # known to be asked for, but the rows that they reach can be settled.
        return _finishing(Window(p, _reach_of_weights(catalog, p) or period(p)))
    return None


def _depth(gamma: tuple[int, ...]) -> tuple[int, int]:
    """Weight sets are compared by the columns that they reach, and then by their digits."""
    return len([digits for digits in gamma if digits > 0]), sum(gamma)


def _of_prime(catalog: Catalog, p: int) -> PrimeStatus:
    i_max = catalog.i_max(p)
    summaries = catalog.summaries(p)

    unsettled = []
    open_in_row: dict[int, int] = {}
    settled_to = i_max
    for window in _windows(catalog, p):
        rows = open_by_row(catalog, window, summaries)
        for i, entries in rows.items():
            open_in_row[i] = max(entries.number, open_in_row.get(i, 0))
        if rows:
            unsettled.append(window)
        if rows and window.j_max is None:
            settled_to = min(settled_to, min(rows) - 1)

    records = catalog.arrays(p)
    array_specs = catalog.array_specs(p)
    weight_sets = catalog.weight_sets(p)
    listed, exact = catalog.counts(p)
    keys = _result_keys(catalog, p)
    counts = {"valuations": exact} | {name: len(of_table) for name, of_table in keys.items()}
    return PrimeStatus(
        p=p,
        i_max=i_max,
        settled_to=settled_to,
        conclusive=i_max > 0 and not unsettled,
        weights=len(digits_held(array_specs, 0)),
        precision=max(
            (array_spec.digits(array_spec.last_row) for array_spec in array_specs), default=0
        ),
        solved_to=_solved_to(p, array_specs),
        gamma=max((used.gamma for used in weight_sets), key=_depth, default=()),
        weight_sets=len(weight_sets),
        exact=exact,
        inconclusive=listed - exact,
        open_entries=sum(open_in_row.values()),
        coefficient_bytes=sum(record.size for record in records if record.is_coefficients),
        basis_bytes=sum(record.size for record in records if record.is_basis),
        unfinished_to=max((window.i_max for window in unsettled), default=None),
        finish=_finish(catalog, p, unsettled),
        results={name: count for name, count in counts.items() if count},
        levels=_distinct(chain(*keys.values()), "level"),
        characters=_distinct(chain(*keys.values()), "character"),
        unfinished=tuple(commands_to_finish(catalog, p)),
        generator_bytes=sum(record.size for record in records if record.is_generators),
    )


def of_primes(store: Location, wanted: Selection | None) -> list[PrimeStatus]:
    """Of the stored primes, or of those among them that are wanted."""
    with reading(store.path) as view:
        stored = kinds.primes(view.catalog)
        chosen = stored if wanted is None else primes_to_list(store, wanted, stored)
        absent = [p for p in chosen if p not in stored]
        if absent:
            _warn_of_nothing_stored(store, absent)
        return [_of_prime(view.catalog, p) for p in chosen if p in stored]


def _warn_of_nothing_stored(store: Location, primes: Sequence[int]) -> None:
    """The primes 2 and 3 cannot have valuations."""
    small = [p for p in primes if p in SMALL_PRIMES]
    others = [p for p in primes if p not in SMALL_PRIMES]
    if small:
        begin = hints.command("slopes", p=small[0], weight=0)
        missing(f"The store has nothing for p = {abridged(small)}. Start with {begin}.")
    if others:
        warn_of_no_valuations(store, others)
