"""The columns and the sentences in which results are shown to people."""

from collections.abc import Sequence
from fractions import Fraction

import click

from katzstore import CharacterExpansion, Entry, Expansion, Minimum, Term
from katzstore.cli.display.output import Column, column, explain, remark, show_rows
from katzstore.store import Refinement, Store, WeightReport


def _ratio(found: Minimum | Refinement) -> object:
    return found.min_ratio if found.certified or not found.min_ratio else f"≤ {found.min_ratio}"


MINIMUM = [
    column("p", "p", "prime"),
    column("i_max", "rows\ni ≤", r"$i \leq$"),
    Column("least\nratio d′", "$d'_p$", _ratio),
    column("i", "at i", "attained at $i =$"),
    column("j", "at j", "$j$"),
    column("certified", "certified", "certified"),
    column("conjectured", "conjectured\nd_p", "$d_p$"),
    column("proven", "proven\nc_p"),
]


def rate_columns(v: Fraction) -> list[Column]:
    """Those of the worst rate at ν(w) = v."""
    return [
        *MINIMUM[:2],
        Column("ν(w)", r"$\nu_p(w)$", lambda found: v),
        Column("worst\nrate", "worst rate", _ratio),
        *MINIMUM[3:6],
        column("conjectured", "conjectured\nbound", r"$d_p \min(1, \nu_p(w))$"),
        column("proven", "proven\nbound"),
    ]


REFINEMENT = [
    *MINIMUM[:2],
    column("conclusive", "conclusive", "conclusive"),
    MINIMUM[2],
    column("certified", "certified", "certified"),
    column("weights", "weights\nin store", "weights"),
    column("weights_computed", "weights\ncomputed"),
    column("coefficients_computed", "coefficients\ncomputed"),
]


def _valuation(entry: Entry) -> object:
    return f"≥ {entry.gamma}" if entry.status == "inconclusive" else entry.valuation


ENTRY = [
    column("p", "p", "$p$"),
    column("i", "i", "$i$", width=6),
    column("j", "j", "$j$", width=4),
    column("status", "status", "status", width=len("inconclusive")),
    Column("ν(b_ij)", r"$\nu_p(b_{i,j})$", _valuation),
    column("gamma", "γ_j", r"$\gamma_j$", width=4),
]


def verdict(found: Minimum, reached: bool = True, v: Fraction | int = 1) -> str:
    """How d′, or the worst rate at ν(w) = v, stands to the conjecture, in words.

    `reached` says whether the store has the prime at all. A settled window certifies every v.
    """
    name, bound = ("d′", "d_p") if v == 1 else ("the worst rate", "d_p·min(1, ν(w))")
    start = f"p = {found.p}" + f", ν(w) = {v}" * (v != 1)
    p, ratio, d_p = found.p, found.min_ratio, found.conjectured
    refine = f"katzstore refine --p {p}{f' --i-max {found.i_max}' * reached} --until-conclusive"
    if ratio is None:
        if found.lower_bound is None and reached:
            return (
                f"p = {p}: every B_i with 1 ≤ i ≤ {found.i_max} is empty, so there is no ratio. "
                f"Take a longer range, such as --i-max {p * (p + 1)}."
            )
        return f"p = {p}: no exact entry is recorded in this range. Run `{refine}`."
    where = f"at (i, j) = ({found.i}, {found.j})"
    if found.counterexample:
        return (
            f"{start}: COUNTEREXAMPLE to the conjecture. The exact entry {where} has the ratio "
            f"{ratio}, below {bound} = {d_p}. Confirm it with `katzstore verify --deep`."
            + " The minimum is not certified, and may be lower still."
            * (not found.certified)
        )
    if not found.certified:
        return (
            f"{start}: NOT CERTIFIED. The least ratio so far is {ratio}, {where}, but open entries "
            f"could lie as low as {found.lower_bound}. Run `{refine}`."
        )
    standing = (
        f"equals the conjectured {bound}"
        if ratio == d_p
        else f"lies above the conjectured {bound} = {d_p}"
    )
    return (
        f"{start}: {name} {'=' if v == 1 else 'is'} {ratio} for i ≤ {found.i_max}, certified, "
        f"first attained {where}. It {standing}."
    )


def announce_counterexamples(minima: Sequence[Minimum]) -> None:
    for found in minima:
        if found.counterexample:
            line = f"!!! COUNTEREXAMPLE for p = {found.p}: the ratio {found.min_ratio} < d_p !!!"
            remark(click.style(line, fg="red", bold=True))


def show_terms(
    form: str, result: Expansion | CharacterExpansion | WeightReport, extra: Sequence[Column] = ()
) -> None:
    """Each ν(β_i), and the observed rate."""

    def valuation(term: Term) -> object:
        shown = {"inconclusive": f"≥ {result.precision}", "zero": "B_i = 0"}
        return shown.get(term.status, term.valuation)

    columns = [column("i", "i", "$i$"), Column("ν(β_i)", r"$\nu_p(\beta_i)$", valuation)]
    show_rows(form, result.terms, Term, columns, extra)
    if result.rate is None:
        words = f"No rate is observed: β_i ≡ 0 modulo p^{result.precision} for 1 ≤ i ≤ {result.n}."
    elif result.rate_certified:
        words = (
            f"Observed rate: min ν(β_i)/i = {result.rate} for i ≤ {result.n}, first at "
            f"i = {result.rate_i}."
        )
    else:
        words = (
            f"Observed rate: at most {result.rate} (at i = {result.rate_i}), and not certified: "
            f"a β_i that vanishes modulo p^{result.precision} could lie as low. Use more digits."
        )
    explain(form, words)


def remark_empty(store: Store, *primes: int) -> None:
    state = f"has nothing for p = {', '.join(map(str, primes))}" if primes else "is empty"
    remark(
        f"The store {store.path} {state if store.path.exists() else 'does not exist yet'}. "
        f"Start with `katzstore refine --p {primes[0] if primes else 13} --until-conclusive`."
    )
