"""Results as assignments that paste into PARI/GP or SageMath. They are ASCII throughout."""

import textwrap
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice

from katzstore.cli.display.cells import Code, pasted_cell
from katzstore.cli.display.streams import put

SYSTEMS = ("gp", "sage")
#: The end of a comment on values that may be bounds.
BOUNDS_ARE_STRINGS = 'A string such as ">= 7" is only a bound.'

# Each write is a system call, so lines are gathered.
_LINES_AT_ONCE = 2000
_COMMENT_WIDTH = 76


def _joined(lines: Iterable[str], separator: str) -> Iterator[str]:
    """Indented lines, with the separator after all but the last."""
    before = "\n  "
    for line in lines:
        yield before + line
        before = f"{separator}\n  "


def _assign(form: str, meaning: str, opening: str, body: Iterator[str], closing: str) -> bool:
    """Print a comment and a statement, and say whether it has a body."""
    # Nothing is printed before the first line is in hand, so a refused request prints nothing.
    first = next(body, "")
    if form == "gp":
        # Only between braces may a statement take several lines.
        head = f"\\\\ {meaning}\n{{{opening}"
        tail = f"\n{closing};}}\n"
    else:
        head = f"# {meaning}\n{opening}"
        tail = f"\n{closing}\n"
    texts = chain([head, first], body, [tail])
    while text := "".join(islice(texts, _LINES_AT_ONCE)):
        if not put(text):
            break
    return bool(first)


def comment(form: str, words: str) -> None:
    """Print words that the system passes over."""
    mark = "\\\\" if form == "gp" else "#"
    put("".join(f"{mark} {line}\n" for line in textwrap.wrap(words, _COMMENT_WIDTH)))


def assign_list(form: str, name: str, meaning: str, items: Iterable[object]) -> bool:
    """Print `name = [...]` with an item on each line, and say whether there were any."""
    body = _joined((pasted_cell(form, item) for item in items), ",")
    return _assign(form, meaning, f"{name} = [", body, "]")


def assign_array(form: str, name: str, meaning: str, rows: Iterable[Sequence[object]]) -> None:
    """Print rows of equal length: a matrix in PARI/GP, and a list of lists in SageMath."""
    if form == "gp":
        _assign(form, meaning, f"{name} = Mat([", _gp_rows(rows), "])")
    else:
        assign_list(form, name, meaning, rows)


def assign_residues(
    form: str, name: str, meaning: str, rows: Iterable[Sequence[int]], p: int, precision: int
) -> None:
    """Print a matrix over Z/p^precision."""
    if form == "gp":
        _assign(form, meaning, f"{name} = Mod(Mat([", _gp_rows(rows), f"]), {p}^{precision})")
    else:
        body = _joined((pasted_cell(form, row) for row in rows), ",")
        _assign(form, meaning, f"{name} = matrix({_sage_ring(p, precision)}, [", body, "])")


def _gp_rows(rows: Iterable[Sequence[object]]) -> Iterator[str]:
    """The rows of a matrix stand between semicolons, without brackets of their own."""
    return _joined((pasted_cell("gp", row)[1:-1] for row in rows), ";")


def _sage_ring(p: int, precision: int) -> str:
    return f"Zmod({p}**{precision})"


def residue(form: str, value: int, p: int, precision: int) -> Code:
    """An element of Z/p^precision."""
    if form == "gp":
        return Code(f"Mod({value}, {p}^{precision})")
    return Code(f"{_sage_ring(p, precision)}({value})")


def polynomial(
    form: str, coefficients: Sequence[int], variable: str, p: int, precision: int
) -> Code:
    """A polynomial over Z/p^precision, from its constant term upwards."""
    listed = pasted_cell(form, coefficients)
    if form == "gp":
        return Code(f"Mod(1, {p}^{precision}) * Polrev({listed}, '{variable})")
    return Code(f"PolynomialRing({_sage_ring(p, precision)}, '{variable}')({listed})")


def q_series(form: str, coefficients: Sequence[int], p: int, precision: int) -> Code:
    """A power series over Z/p^precision, of which just these coefficients are known."""
    listed = pasted_cell(form, coefficients)
    if form == "gp":
        return Code(f"Mod(1, {p}^{precision}) * Ser({listed}, 'q)")
    return Code(f"PowerSeriesRing({_sage_ring(p, precision)}, 'q')({listed}, {len(coefficients)})")


def p_adic(form: str, residue: int, p: int, precision: int) -> Code:
    """An element of Z_p, to so many digits."""
    return Code(f"{residue} + O({p}{'^' if form == 'gp' else '**'}{precision})")


def p_adic_series(
    form: str, residues: Sequence[int], variable: str, p: int, precision: int
) -> Code:
    """A series in which every coefficient has the same absolute precision."""
    if form == "gp":
        listed = pasted_cell(form, [p_adic(form, x, p, precision) for x in residues])
        return Code(f"Polrev({listed}, '{variable}) + O('{variable}^{len(residues)})")
    ring = f"PowerSeriesRing(ZpCA({p}, {precision}), '{variable}')"
    return Code(f"{ring}({pasted_cell(form, residues)}).O({len(residues)})")
