"""Series and polynomials written out, as text or in LaTeX."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from katzstore.cli.display.streams import say, tell


class Equation(NamedTuple):
    """A name, as text and in LaTeX, with the coefficients of what it stands for."""

    name: str
    latex_name: str
    coefficients: Sequence[object]


def _power(variable: str, n: int, latex: bool) -> str:
    return f"{variable}^{{{n}}}" if latex else f"{variable}^{n}"


def _terms(coefficients: Sequence[object], variable: str, latex: bool) -> Iterator[str]:
    times = "" if latex else "*"
    for n, coefficient in enumerate(coefficients):
        if coefficient and n == 0:
            yield str(coefficient)
        elif coefficient:
            power = variable if n == 1 else _power(variable, n, latex)
            yield power if coefficient == 1 else f"{coefficient}{times}{power}"


def polynomial_text(coefficients: Sequence[object], variable: str, latex: bool = False) -> str:
    """Σ coefficients[n]·variable^n, without the terms that are 0.

    >>> polynomial_text([1, 1, 0, 3], "q"), polynomial_text([1, 2, 1], "q", latex=True)
    ('1 + q + 3*q^3', '1 + 2q + q^{2}')
    """
    return " + ".join(_terms(coefficients, variable, latex))


def series_text(coefficients: Sequence[object], variable: str, latex: bool = False) -> str:
    """The same, with an O term after the last coefficient."""
    error = f"O({_power(variable, len(coefficients), latex)})"
    return " + ".join([*_terms(coefficients, variable, latex), error])


def show_latex_formulas(formulas: Iterable[str]) -> None:
    """Each formula in a paragraph of its own, where LaTeX breaks a long one after a +."""
    paragraphs = [rf"${formula}$\par" for formula in formulas]
    say(r"\begin{flushleft}", *paragraphs, r"\end{flushleft}")


def show_q_expansions(form: str, equations: Sequence[Equation]) -> None:
    """Below a table, or after one in LaTeX. The other formats have them in their rows."""
    if form == "table":
        tell(*(f"{name} = {series_text(a, 'q')}" for name, _, a in equations))
    elif form == "latex" and equations:
        show_latex_formulas(f"{name} = {series_text(a, 'q', True)}" for _, name, a in equations)
