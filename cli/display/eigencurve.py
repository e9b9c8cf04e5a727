"""The a_n(w) and the eigenforms, in each format."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import groupby
from typing import NamedTuple

from katzstore.cli.display.cells import latex_cell
from katzstore.cli.display.formulas import series_text, show_latex_formulas
from katzstore.cli.display.output import show_rows
from katzstore.cli.display.pasting import SYSTEMS, p_adic, p_adic_series
from katzstore.cli.display.slopes import assign_by_space
from katzstore.cli.display.streams import explain, filled, tell
from katzstore.hecke.eigenforms.target import Eigenform
from katzstore.hecke.fredholm import Fredholm
from katzstore.modular.space import Space
from katzstore.notebook import grouped_slopes


def _component(result: Fredholm, latex: bool = False) -> str:
    period = Space(result.p).period
    level = f", N = {result.level}" if result.level > 1 else ""
    weight = rf"\equiv {result.weight} \bmod" if latex else f"≡ {result.weight} mod"
    return f"p = {result.p}{level}, k {weight} {period}"


def _fredholm_as_text(result: Fredholm) -> Iterator[str]:
    yield (
        f"{_component(result)}: the {'cuspidal ' * result.cuspidal}a_n(w) modulo "
        f"{result.p}^{result.precision}, for w = {5 if result.p == 2 else result.p + 1}^k − 1"
    )
    yield "  a_0 = 1"
    for n in range(1, len(result.coefficients)):
        zeros = result.zeros[n]
        yield filled(series_text(result.coefficients[n], "w"), f"  a_{n} = ")
        yield f"    ν(zeros): {'?' if zeros is None else grouped_slopes(zeros) or 'no zeros'}"


def _fredholm_as_latex(result: Fredholm) -> Iterator[str]:
    yield _component(result, latex=True) + r"\mbox{, cuspidal}" * result.cuspidal
    modulus = rf"\pmod{{{result.p}^{{{result.precision}}}}}"
    for n, residues in enumerate(result.coefficients):
        yield rf"a_{{{n}}}(w) \equiv {series_text(residues, 'w', latex=True)} {modulus}"


class _Coefficient(NamedTuple):
    """A line of CSV. An empty `zero_count` tells unknown zeros from none."""

    p: int
    level: int
    weight: int
    cuspidal: bool
    precision: int
    n: int
    coefficients: Sequence[int]
    zero_count: int | None
    zeros: Sequence[Fraction] | None


def _fredholm_as_rows(result: Fredholm) -> Iterator[_Coefficient]:
    common = result.p, result.level, result.weight, result.cuspidal, result.precision
    for n, (residues, zeros) in enumerate(zip(result.coefficients, result.zeros, strict=True)):
        yield _Coefficient(*common, n, residues, None if zeros is None else len(zeros), zeros)


def show_fredholm(form: str, results: Sequence[Fredholm]) -> None:
    """Only JSON has the components that are not conclusive."""
    done = [result for result in results if result.conclusive]

    def pasted(result: Fredholm) -> list[object]:
        series = [
            p_adic_series(form, a, "w", result.p, result.precision) for a in result.coefficients
        ]
        return [series, ["unknown" if zeros is None else zeros for zeros in result.zeros]]

    if form == "json":
        show_rows(form, results, Fredholm, ())
    elif form == "csv":
        show_rows(
            form, (row for r in done for row in _fredholm_as_rows(r)), _Coefficient._fields, ()
        )
    elif form == "latex":
        show_latex_formulas(line for result in done for line in _fredholm_as_latex(result))
    elif form in SYSTEMS:
        cuspidal = "cuspidal " * any(result.cuspidal for result in done)
        meaning = f"k mod p-1, the {cuspidal}a_n(w) from n = 0, the valuations of their zeros"
        assign_by_space(form, "fredholm", meaning, done, pasted)
    else:
        tell(*(line for result in done for line in _fredholm_as_text(result)))
        if any(None in result.zeros for result in done):
            explain(form, "? marks zeros that need a larger --j-max or --precision.")


def _eigenforms_written(results: Sequence[Eigenform], latex: bool) -> Iterator[str]:
    """A heading for each space, and a line or two for each slope."""
    for space, forms in groupby(results, lambda each: Space(each.p, each.level, each.weight)):
        precision = results[0].precision
        power = rf"\mbox{{, modulo }} {space.p}^{{{precision}}}"
        yield f"{space}{power}" if latex else f"{space}, modulo {space.p}^{precision}:"
        for n, each in enumerate(forms, start=1):
            value = "" if each.eigenvalue is None else f", eigenvalue {each.eigenvalue}"
            reason = f" ({each.reason})" if each.reason else ""
            words = f"{n}. slope {each.slope}{value}{reason}"
            yield rf"\mbox{{{latex_cell(words)}}}" if latex else f"  {words}"
            if each.coefficients is not None:
                yield f"     {series_text(each.coefficients, 'q', latex)}"


def show_eigenforms(form: str, results: Sequence[Eigenform]) -> None:
    """A record for each slope."""

    def pasted(each: Eigenform) -> list[object]:
        digits = each.p, each.precision
        eigenvalue = None if each.eigenvalue is None else p_adic(form, each.eigenvalue, *digits)
        series = each.reason or p_adic_series(form, each.coefficients or (), "q", *digits)
        return [each.slope, eigenvalue, series]

    if form == "table":
        tell(*_eigenforms_written(results, latex=False))
    elif form == "latex":
        show_latex_formulas(map(str.strip, _eigenforms_written(results, latex=True)))
    elif form in SYSTEMS:
        meaning = "k, the slope, the eigenvalue, the form or why there is none"
        assign_by_space(form, "eigenforms", meaning, results, pasted)
    else:
        show_rows(form, results, Eigenform, ())
