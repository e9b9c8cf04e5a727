"""`query --slopes`: the stored slopes, and what to say of those that are not stored."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from katzstore import Multiplicity, Slopes, hints
from katzstore.arithmetic.printing import counted
from katzstore.cli.display.cells import Bound
from katzstore.cli.display.output import FOR_PEOPLE, Column, column, show_rows
from katzstore.cli.display.pasting import BOUNDS_ARE_STRINGS, SYSTEMS, comment
from katzstore.cli.display.slopes import assign_by_space, show_slopes, space_columns
from katzstore.cli.display.streams import explain, warn
from katzstore.hecke.results import has_a_fraction, space_of
from katzstore.requests import selections
from katzstore.requests.selections import OpenRange, Selection
from katzstore.store import Store

_FIRST_PRIME = 13
_FIRST_WEIGHTS = "0..10"


def _multiplicity(row: Multiplicity) -> int | Bound:
    return Bound("≥", row.multiplicity) if row.may_be_more else row.multiplicity


def _show_multiplicities(form: str, results: Sequence[Slopes]) -> None:
    rows = [row for result in results for row in result.multiplicities()]
    cuspidal = "cuspidal " * any(result.cuspidal for result in results)
    slope = f"{cuspidal}slope"
    if form not in SYSTEMS:
        counts = Column("multiplicity", "multiplicity", _multiplicity)
        columns = [*space_columns(rows), column("slope", slope, slope), counts]
        show_rows(form, rows, Multiplicity, columns)
        if form in FOR_PEOPLE and any(row.may_be_more for row in rows):
            words = "≥ marks a slope that ends its list, and may recur past that end."
            explain(form, words, urgent=True)
        return

    def values(row: Multiplicity) -> list[object]:
        return [row.slope, _multiplicity(row)]

    at_weights = [row for row in rows if not row.boundary]
    assign_by_space(form, "multiplicities", f"k, {slope}, multiplicity", at_weights, values)
    if at_boundary := [row for row in rows if row.boundary]:
        meaning = f"k mod p-1, {cuspidal}boundary slope, multiplicity"
        assign_by_space(form, "boundary_multiplicities", meaning, at_boundary, values)
    if any(row.may_be_more for row in rows):
        comment(form, BOUNDS_ARE_STRINGS)


def _closed(typed: Sequence[str], read: Callable[[object], Selection]) -> str | None:
    """What was typed, if a command that computes would take it: so no range may be open."""
    if not typed or any(isinstance(item, OpenRange) for item in read(typed).items):
        return None
    return ",".join(typed)


def _computing_command(typed: Mapping[str, Any]) -> str:
    """The command that computes what was asked for, or else a first example."""
    weight = _closed(typed["weight"], selections.even_weights)
    return hints.command(
        "slopes",
        p=_closed(typed["p"], selections.hecke_primes) or _FIRST_PRIME,
        level=_closed(typed["level"], selections.levels),
        weight=weight or (None if typed["boundary"] else _FIRST_WEIGHTS),
        character=None if typed["boundary"] else typed["character"] or None,
        boundary=typed["boundary"],
    )


def _warn_of_short_lists(results: Sequence[Slopes], count: int | None) -> None:
    short = [result for result in results if not result.conclusive]
    if not short:
        return
    first = short[0]
    more = hints.command(
        "slopes",
        p=first.p,
        level=first.level if first.level > 1 else None,
        weight=first.weight,
        character=first.character or None,
        boundary=first.boundary,
        count=count,
        cuspidal=first.cuspidal,
    )
    warn(
        f"In {len(short)} of {counted(len(results), 'list')}, fewer slopes are stored than the "
        f"{count} asked for. The first is that of {space_of(first)}, with {len(first.slopes)}: "
        f"{more} gives the rest."
    )


def _warn_of_only_integers(results: Sequence[Slopes], count: int | None) -> None:
    slopes = counted(sum(len(result.slopes) for result in results), "slope")
    which = "all that is stored" if count is None else f"at most the first {count}"
    warn(
        f"Each slope that was looked at is an integer. That is {slopes}: {which} of "
        f"{counted(len(results), 'list')}. Later slopes need not be integers."
    )


def show_stored(store: Store, form: str, **typed: Any) -> None:
    """The options are as they were typed. A list is a tuple of texts, and is empty by default."""
    examined = store.stored_slopes(
        typed["p"] or None,
        typed["weight"] or None,
        level=typed["level"] or None,
        count=typed["count"],
        cuspidal=typed["cuspidal"],
        character=typed["character"],
        boundary=typed["boundary"] or None,
    )
    shown = list(filter(has_a_fraction, examined)) if typed["nonintegral"] else examined
    if typed["multiplicities"]:
        _show_multiplicities(form, shown)
    else:
        show_slopes(form, shown, with_rates=True)
    _warn_of_short_lists(examined, typed["count"])
    if not examined:
        state = "has no such slopes" if store.path.exists() else "does not exist yet"
        name = store.name or store.path
        warn(f"The store {name} {state}. Start with {_computing_command(typed)}.")
    elif not shown:
        _warn_of_only_integers(examined, typed["count"])
