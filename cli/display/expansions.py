"""A Katz expansion Σ β_i/E^i: of a series, of a weight with a character, or of a stored weight."""

from collections.abc import Sequence
from fractions import Fraction

from katzstore import CharacterExpansion, CharacterTerm, Expansion, Term, hints
from katzstore.cli.display import pasting
from katzstore.cli.display.cells import INFINITY, Bound, Code
from katzstore.cli.display.formulas import Equation, show_q_expansions
from katzstore.cli.display.output import FOR_PEOPLE, Column, column, show_json, show_rows
from katzstore.cli.display.pasting import BOUNDS_ARE_STRINGS, SYSTEMS, assign_list
from katzstore.cli.display.streams import explain, say, tell
from katzstore.modular.splitting import coordinates_of
from katzstore.store import WeightReport

AnyExpansion = Expansion | CharacterExpansion | WeightReport
AnyTerm = Term | CharacterTerm


def _valuation(result: AnyExpansion, term: AnyTerm) -> int | Fraction | Bound | float:
    if term.valuation is not None:
        return term.valuation
    return INFINITY if term.status == "zero" else Bound("≥", result.precision)


def _is_empty(term: AnyTerm) -> bool:
    return term.status == "zero"


def _show_terms(form: str, result: AnyExpansion, extra: Sequence[Column] = ()) -> None:
    """Each ν(β_i)."""
    if form in SYSTEMS:
        pairs = [(term.i, _valuation(result, term)) for term in result.terms]
        assign_list(form, "valuations", f"[i, v(beta_i)]. {BOUNDS_ARE_STRINGS}", pairs)
        return
    columns = [
        column("i", "i", "$i$"),
        Column("ν(β_i)", r"$\nu_p(\beta_i)$", lambda term: _valuation(result, term)),
    ]
    show_rows(form, result.terms, Term, columns, extra, is_empty=_is_empty)


def _observed_rate(result: AnyExpansion) -> str:
    if result.rate is None:
        return f"No rate is observed: β_i ≡ 0 modulo p^{result.precision} for 1 ≤ i ≤ {result.n}."
    if result.rate_certified:
        return (
            f"Observed rate: min ν(β_i)/i = {result.rate} for i ≤ {result.n}, first at "
            f"i = {result.rate_i}."
        )
    return (
        f"Observed rate: at most {result.rate} (at i = {result.rate_i}), and not certified: "
        f"a β_i that vanishes modulo p^{result.precision} could lie as low. Use more digits."
    )


def _is_only_a_bound(result: AnyExpansion) -> bool:
    return result.rate is not None and not result.rate_certified


def _explain_rate(form: str, result: AnyExpansion) -> None:
    explain(form, _observed_rate(result), urgent=_is_only_a_bound(result))


def _beta(i: int, coefficients: Sequence[object]) -> Equation:
    return Equation(f"β_{i}", rf"\beta_{{{i}}}", coefficients)


def _assign_series(form: str, result: Expansion) -> None:
    """The coordinates, and on request the q-expansions, in the ring Z/p^C."""
    p = result.p
    precision = result.precision
    residues = [pasting.residue(form, x, p, precision) for x in result.coordinates]
    assign_list(form, "coordinates", "x_0, x_1, ... in the Katz basis.", residues)
    forms = [
        (term.i, pasting.q_series(form, term.q_expansion, p, precision))
        for term in result.terms
        if term.q_expansion is not None
    ]
    if forms:
        assign_list(form, "betas", "[i, beta_i].", forms)


def show_expansion(form: str, result: Expansion) -> None:
    """The expansion of a series, or of the family at an integer weight."""
    if form == "json":
        show_json(result)
        return

    def coordinates(term: Term) -> str | None:
        residues = [result.coordinates[m] for m in coordinates_of(result.p, term.i)]
        return " ".join(map(str, residues)) or None

    _show_terms(form, result, [Column("coordinates", "coordinates", coordinates)])
    if form in SYSTEMS:
        _assign_series(form, result)
    _explain_rate(form, result)
    shown = [term for term in result.terms if not _is_empty(term)]
    show_q_expansions(form, [_beta(t.i, t.q_expansion) for t in shown if t.q_expansion])


def _assign_components(form: str, result: CharacterExpansion) -> None:
    """The same over Z_p[ζ], where each element is a polynomial in ζ − 1."""

    def element(components: Sequence[int]) -> Code:
        return pasting.polynomial(form, components, "y", result.p, result.precision)

    where = "y stands for zeta - 1, where zeta = chi(1 + p)."
    elements = map(element, result.coordinates)
    assign_list(form, "coordinates", f"x_0, x_1, ... in the Katz basis. {where}", elements)
    forms = [
        (term.i, list(map(element, term.q_expansion)))
        for term in result.terms
        if term.q_expansion is not None
    ]
    if forms:
        assign_list(form, "betas", "[i, the coefficients of q^0, q^1, ... in beta_i].", forms)


def _show_character_q_expansions(form: str, result: CharacterExpansion) -> None:
    equations = []
    for term in result.terms:
        if term.q_expansion and not _is_empty(term):
            elements = [str(list(a)) if any(a) else None for a in term.q_expansion]
            equations.append(_beta(term.i, elements))
    if not equations:
        return
    if form == "table":
        tell("[a, b, …] stands for a + b·(ζ − 1) + …, where ζ = χ(1 + p).")
    else:
        element = r"$a + b(\zeta - 1) + \cdots$"
        say("", rf"$[a, b, \ldots]$ stands for {element}, where $\zeta = \chi(1 + p)$.")
    show_q_expansions(form, equations)


def _is_below_the_bound(result: CharacterExpansion | WeightReport) -> bool:
    return result.rate is not None and result.rate < result.conditional_bound


def _explain_bound(form: str, result: CharacterExpansion | WeightReport) -> None:
    """The observed rate, beside the least that the conjecture allows."""
    bound = result.conditional_bound
    if isinstance(result, WeightReport):
        words = f"The bound d_p·min(1, ν(w)) = {bound} is conditional on the conjecture."
        alarm = f"The observed rate is BELOW it: run {hints.command('verify', deep=True)}."
    else:
        words = f"ν(w) = {result.nu_w}, so the conjecture implies a rate of at least {bound}."
        alarm = "This is a COUNTEREXAMPLE to it."
    if _is_below_the_bound(result):
        _explain_rate(form, result)
        explain(form, f"{words} {alarm}", urgent=True)
    elif form != "json":
        _explain_rate(form, result)
        explain(form, words)


def show_character(form: str, result: CharacterExpansion) -> None:
    """A table has no coordinates, as each has a residue for every power of ζ − 1."""
    if form == "json":
        show_json(result)
        _explain_bound(form, result)
        return

    def coordinates(term: CharacterTerm) -> tuple[tuple[int, ...], ...] | None:
        return tuple(result.coordinates[m] for m in coordinates_of(result.p, term.i)) or None

    _show_terms(form, result, [Column("coordinates", None, coordinates)] if form == "csv" else [])
    if form in SYSTEMS:
        _assign_components(form, result)
    _explain_bound(form, result)
    if form in FOR_PEOPLE:
        _show_character_q_expansions(form, result)


def show_weight(form: str, report: WeightReport) -> None:
    """The valuations of one stored weight."""
    if form == "json":
        show_json(report)
    else:
        _show_terms(form, report)
    _explain_bound(form, report)


def show_weights(form: str, reports: Sequence[WeightReport]) -> None:
    """Those of a list of stored weights. Outside JSON, each line says which weight it is of."""
    if form == "json":
        show_rows(form, reports, WeightReport, ())
        _explain_weights(form, list(filter(_is_below_the_bound, reports)))
        return
    lines = [(report, term) for report in reports for term in report.terms]
    columns = [
        Column("p", "$p$", lambda line: line[0].p),
        Column("weight", "$k$", lambda line: line[0].weight, may_be_long=True),
        Column("i", "$i$", lambda line: line[1].i),
        Column("valuation", r"$\nu_p(\beta_i)$", lambda line: _valuation(*line)),
    ]
    if form in SYSTEMS:
        rows = [[c.cell(line) for c in columns] for line in lines]
        assign_list(form, "valuations", f"[p, k, i, v(beta_i)]. {BOUNDS_ARE_STRINGS}", rows)
    else:
        show_rows(form, lines, (), (), columns, is_empty=lambda line: _is_empty(line[1]))
    _explain_weights(form, reports)


def _explain_weights(form: str, reports: Sequence[WeightReport]) -> None:
    for report in reports:
        has_caveat = _is_only_a_bound(report) or _is_below_the_bound(report)
        explain(form, f"p = {report.p}, k = {report.weight}:", urgent=has_caveat)
        _explain_bound(form, report)
