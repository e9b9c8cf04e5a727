"""The slopes of U_p and its characteristic series, in each format."""

from collections.abc import Sequence

from katzstore import HeckeSeries, Slopes
from katzstore.cli.display import pasting
from katzstore.cli.display.formulas import show_latex_formulas, terms_of
from katzstore.cli.display.output import FOR_PEOPLE, Column, column, show_rows
from katzstore.cli.display.pasting import SYSTEMS, assign_list
from katzstore.cli.display.streams import explain, tell
from katzstore.notebook import grouped_slopes

#: The keys of slopes at weights. At the boundary, and in a list of both, the rate follows.
AT_WEIGHTS = ("p", "weight", "slopes", "conclusive", "computed")
WITH_BOUNDARY = (*AT_WEIGHTS, "boundary", "rate", "rate_i_max")
_SERIES_KEYS = ("p", "weight", "precision", "coefficients")


def _weight(found: Slopes) -> int | str:
    return f"{found.weight} mod {found.p - 1}" if found.boundary else found.weight


def _columns(results: Sequence[Slopes]) -> list[Column]:
    boundary = all(found.boundary for found in results) and bool(results)
    return [
        column("p", "p", "$p$"),
        Column("weight", "$k$", _weight, may_be_long=True),
        Column("count", "count", lambda found: len(found.slopes)),
        Column(
            heading="certified boundary slopes" if boundary else "certified slopes",
            latex="boundary slopes" if boundary else "slopes",
            cell=lambda found: grouped_slopes(found.slopes) or None,
            running=True,
        ),
    ]


def _assign_slopes(form: str, results: Sequence[Slopes]) -> None:
    """Boundary slopes have a name of their own, as their k is only a residue."""
    at_weights = [(f.p, f.weight, f.slopes) for f in results if not f.boundary]
    at_boundary = [(f.p, f.weight, f.slopes) for f in results if f.boundary]
    if at_weights or not at_boundary:
        assign_list(form, "slopes", "[p, k, the first slopes of U_p, all certified].", at_weights)
    if at_boundary:
        meaning = "[p, k mod p-1, the first boundary slopes, all certified]."
        assign_list(form, "boundary_slopes", meaning, at_boundary)


def _explain_multiplicity(form: str, results: Sequence[Slopes]) -> None:
    """The list ends where the count does, which may be among equal slopes."""
    if any(len(set(found.slopes)) < len(found.slopes) for found in results):
        words = "(×m) marks m equal slopes. The last slope of a list may recur past its end."
        explain(form, words, urgent=True)


def _explain_rates(form: str, results: Sequence[Slopes]) -> None:
    """The rate of the family that certified each prime's boundary slopes."""
    rates = sorted({(f.p, f.rate_i_max or 0, f.rate) for f in results if f.rate is not None})
    last_rows = {(p, rate): i_max for p, i_max, rate in rates}
    for (p, rate), i_max in last_rows.items():
        users = [f for f in results if f.p == p and f.rate == rate]
        components = ", ".join(str(found.weight) for found in users)
        explain(
            form,
            f"p = {p}: the boundary slopes of k ≡ {components} mod {p - 1} use the rate {rate} of "
            f"the family modulo p, as measured in rows up to i = {i_max}.",
        )


def show_slopes(form: str, results: Sequence[Slopes], keys: Sequence[str]) -> None:
    """A line for each weight or component. Every slope that is shown is certified."""
    if form in SYSTEMS:
        _assign_slopes(form, results)
    else:
        show_rows(form, results, keys, _columns(results))
    if form in FOR_PEOPLE:
        _explain_multiplicity(form, results)
    _explain_rates(form, results)


def _series_as_text(series: HeckeSeries) -> str:
    terms = " + ".join(terms_of(series.coefficients, "t"))
    return f"  {terms}"


def _series_as_latex(series: HeckeSeries) -> str:
    name = rf"\det(1 - tU_{{{series.p}}} \mid k = {series.weight})"
    terms = " + ".join(terms_of(series.coefficients, "t", latex=True))
    return rf"{name} \equiv {terms} \pmod{{{series.p}^{{{series.precision}}}}}"


def show_series(form: str, results: Sequence[HeckeSeries]) -> None:
    """det(1 − tU_p) for each weight."""
    if form == "table":
        for series in results:
            modulus = f"{series.p}^{series.precision}"
            tell(f"p = {series.p}, k = {series.weight}: det(1 − tU_p) modulo {modulus} is")
            tell(_series_as_text(series))
    elif form == "latex":
        show_latex_formulas(map(_series_as_latex, results))
    elif form in SYSTEMS:
        rows = [
            (s.p, s.weight, pasting.polynomial(form, s.coefficients, "t", s.p, s.precision))
            for s in results
        ]
        assign_list(form, "series", "[p, k, det(1 - t*U_p) in weight k].", rows)
    else:
        show_rows(form, results, _SERIES_KEYS, ())
