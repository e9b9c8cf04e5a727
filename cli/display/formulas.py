"""Series and polynomials written out, as text or in LaTeX."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from katzstore.cli.display.streams import say, tell


@dataclass(frozen=True)
class Equation:
    """A name, as text and in LaTeX, with the coefficients of what it stands for."""

    name: str
    latex_name: str
    coefficients: Sequence[object]


def _power(variable: str, n: int, latex: bool) -> str:
    if n == 1:
        return variable
    return f"{variable}^{{{n}}}" if latex else f"{variable}^{n}"


def terms_of(coefficients: Sequence[object], variable: str, *, latex: bool = False) -> list[str]:
    """The terms of Σ coefficients[n]·variable^n that are not 0.

    >>> terms_of([1, 1, 0, 3], "q"), terms_of([1, 2, 1], "q", latex=True)
    (['1', 'q', '3*q^3'], ['1', '2q', 'q^{2}'])
    """
    times = "" if latex else "*"
    terms = []
    for n, coefficient in enumerate(coefficients):
        if not coefficient:
            continue
        power = _power(variable, n, latex)
        if n == 0:
            terms.append(str(coefficient))
        elif coefficient == 1:
            terms.append(power)
        else:
            terms.append(f"{coefficient}{times}{power}")
    return terms


def show_latex_formulas(formulas: Iterable[str]) -> None:
    """Each formula in a paragraph of its own, where LaTeX breaks a long one after a +."""
    paragraphs = [rf"${formula}$\par" for formula in formulas]
    say(r"\begin{flushleft}", *paragraphs, r"\end{flushleft}")


def _as_text(equation: Equation) -> str:
    terms = [*terms_of(equation.coefficients, "q"), f"O(q^{len(equation.coefficients)})"]
    return f"{equation.name} = {' + '.join(terms)}"


def _as_latex(equation: Equation) -> str:
    terms = terms_of(equation.coefficients, "q", latex=True)
    terms.append(f"O(q^{{{len(equation.coefficients)}}})")
    return f"{equation.latex_name} = {' + '.join(terms)}"


def show_q_expansions(form: str, equations: Sequence[Equation]) -> None:
    """Below a table, or after one in LaTeX. The other formats have them in their rows."""
    if form == "table":
        tell(*map(_as_text, equations))
    elif form == "latex" and equations:
        show_latex_formulas(map(_as_latex, equations))
