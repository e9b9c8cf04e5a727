"""The least ratio d′, and the worst rate at a ν(w): their columns, and what they mean in words."""

from collections.abc import Sequence
from fractions import Fraction

import click

from katzstore import Minimum, hints
from katzstore.cli.display.cells import Bound
from katzstore.cli.display.output import Column, column, show_rows
from katzstore.cli.display.pasting import SYSTEMS, assign_list
from katzstore.cli.display.streams import warn
from katzstore.store import Refinement


def _ratio(least: Minimum | Refinement) -> Fraction | Bound | None:
    if least.min_ratio is None or least.certified:
        return least.min_ratio
    return Bound("≤", least.min_ratio)


PRIME = column("p", "p", "prime")
LAST_ROW = column("i_max", "rows\ni ≤", r"$i \leq$")
LEAST_RATIO = Column("least\nratio d′", "$d'_p$", _ratio)
CERTIFIED = column("certified", "certified", "certified")
ATTAINED = [column("i", "at i", "attained at $i =$"), column("j", "at j", "$j$"), CERTIFIED]


def _columns(v: Fraction) -> list[Column]:
    if v == 1:
        return [
            PRIME,
            LAST_ROW,
            LEAST_RATIO,
            *ATTAINED,
            column("conjectured", "conjectured\nd_p", "$d_p$"),
            column("proven", "proven\nc_p"),
        ]
    return [
        PRIME,
        LAST_ROW,
        Column("ν(w)", r"$\nu_p(w)$", lambda least: v),
        Column("worst\nrate", "worst rate", _ratio),
        *ATTAINED,
        column("conjectured", "conjectured\nbound", r"$d_p \min(1, \nu_p(w))$"),
        column("proven", "proven\nbound"),
    ]


def show_minima(form: str, minima: Sequence[Minimum], v: Fraction) -> None:
    """Each prime's least (ν(b_ij) + j·v)/i."""
    if form not in SYSTEMS:
        show_rows(form, minima, Minimum, _columns(v))
        return
    numerator = "v(b_ij) + j" if v == 1 else f"v(b_ij) + j*{v}"
    meaning = (
        f'[p, i_max, the least ({numerator})/i, i, j]. A string such as "<= 1/14" is only a bound.'
    )
    rows = [(least.p, least.i_max, _ratio(least), least.i, least.j) for least in minima]
    assign_list(form, "minima", meaning, rows)


def _no_ratio(least: Minimum, has_range: bool) -> str:
    p = least.p
    if has_range and least.lower_bound is None:
        longer = hints.command("refine", p=p, periods=1, until_conclusive=True)
        return (
            f"p = {p}: every B_i with 1 ≤ i ≤ {least.i_max} is empty, so there is no ratio. "
            f"Take a longer range, as in {longer}."
        )
    i_max = least.i_max if has_range else None
    refine = hints.command("refine", p=p, i_max=i_max, until_conclusive=True)
    return f"p = {p}: no exact entry is recorded in this range. Run {refine}."


def verdict(least: Minimum, has_range: bool = True, v: Fraction | int = 1) -> str:
    """How d′, or the worst rate at ν(w) = v, stands to the conjecture, in words.

    Without `has_range`, neither the user nor the store has a last row for this prime.
    """
    ratio = least.min_ratio
    if ratio is None:
        return _no_ratio(least, has_range)
    if v == 1:
        subject = f"p = {least.p}"
        statement = f"d′ = {ratio}"
        bound = "d_p"
    else:
        subject = f"p = {least.p}, ν(w) = {v}"
        statement = f"the worst rate is {ratio}"
        bound = "d_p·min(1, ν(w))"
    where = f"at (i, j) = ({least.i}, {least.j})"

    if least.counterexample:
        words = (
            f"{subject}: COUNTEREXAMPLE to the conjecture. The exact entry {where} has the ratio "
            f"{ratio}, below {bound} = {least.conjectured}. "
            f"Confirm it with {hints.command('verify', deep=True)}."
        )
        if not least.certified:
            words += " The minimum is not certified, and may be lower still."
        return words
    if not least.certified:
        # A settled window certifies the rate at every v.
        refine = hints.command("refine", p=least.p, i_max=least.i_max, until_conclusive=True)
        return (
            f"{subject}: NOT CERTIFIED. The least ratio so far is {ratio}, {where}, but open "
            f"entries could lie as low as {least.lower_bound}. Run {refine}."
        )
    if ratio == least.conjectured:
        standing = f"equals the conjectured {bound}"
    else:
        standing = f"lies above the conjectured {bound} = {least.conjectured}"
    return (
        f"{subject}: {statement} for i ≤ {least.i_max}, certified, first attained {where}. "
        f"It {standing}."
    )


def announce_counterexamples(minima: Sequence[Minimum]) -> None:
    """On standard error, in every format."""
    for least in minima:
        if least.counterexample:
            line = f"!!! COUNTEREXAMPLE for p = {least.p}: the ratio {least.min_ratio} < d_p !!!"
            warn(click.style(line, fg="red", bold=True))
