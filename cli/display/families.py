"""The family's coefficients, and its expansion at a character, in each form of output."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, fields
from typing import Any

from katzstore.cli.display import tables
from katzstore.cli.display.output import (
    Column,
    as_json,
    column,
    explain,
    plain,
    say,
    show_rows,
    tell,
)
from katzstore.cli.display.wrapping import WIDTH
from katzstore.expansions.results import CharacterExpansion, CharacterTerm, Family
from katzstore.modular.splitting import coordinates_of, is_empty, row_of

_RESIDUES = ("coefficients", "q_expansions", "coordinates", "q_expansion")


@dataclass(frozen=True, slots=True)
class _Coefficient:
    """That of w^j at basis element m, which lies in row i."""

    p: int
    precision: int
    m: int
    i: int
    j: int
    coefficient: int


def _strings(residues: Any) -> Any:
    if isinstance(residues, tuple):
        return [_strings(part) for part in residues]
    return None if residues is None else str(residues)


def _data(result: Family | CharacterExpansion | CharacterTerm) -> dict[str, Any]:
    """As `plain` gives it, but with residues in nested lists."""
    data = {field.name: getattr(result, field.name) for field in fields(result)}
    for name, value in data.items():
        if name == "terms":
            data[name] = list(map(_data, value))
        else:
            data[name] = _strings(value) if name in _RESIDUES else plain(value)
    return data


def _listed(items: Iterable[object]) -> str:
    return ", ".join(map(str, items))


def _spaced(items: Iterable[object]) -> str:
    return " ".join(map(str, items))


def series_text(coefficients: Sequence[object]) -> str:
    """A series in q, without its zero terms."""
    terms = [f"{a}*q^{n}" if n else str(a) for n, a in enumerate(coefficients) if a]
    return " + ".join([*terms, f"O(q^{len(coefficients)})"])


def _row(family: Family, m: int) -> int:
    return row_of(family.p, m) if family.basis == "katz" else m


def _meaning(family: Family) -> str:
    """In ASCII, to be pasted anywhere."""
    p, f = family.p, f"(Delta({family.p}z)/Delta(z))^(1/{family.p - 1})"
    element = "the Katz basis element e_m" if family.basis == "katz" else f"f^m, for f = {f}"
    return (
        f"the coefficient of w^j in E*_k/V(E*_k) at {element}, modulo {p}^{family.precision}, "
        f"where w = {5 if p == 2 else 1 + p}^k - 1."
    )


def _lines(rows: Sequence[str], separator: str) -> list[str]:
    return [f"  {row}{separator}" for row in rows[:-1]] + [f"  {rows[-1]}"]


def _gp(family: Family) -> Iterator[str]:
    modulus = f"{family.p}^{family.precision}"
    if family.q_expansions:
        yield r"\\ b[i+1, j+1] is b_ij."
        yield f"{{b = Mod(1, {modulus}) * Mat(["
        forms = [_listed(f"Ser([{_listed(b)}], 'q)" for b in row) for row in family.q_expansions]
        yield from _lines(forms, ";")
        yield "]);}"
    yield rf"\\ family[m+1, j+1] is {_meaning(family)}"
    yield "{family = Mod(Mat(["
    yield from _lines(list(map(_listed, family.coefficients)), ";")
    yield f"]), {modulus});}}"


def _sage(family: Family) -> Iterator[str]:
    ring = f"Zmod({family.p}**{family.precision})"
    if family.q_expansions:
        yield "# b[i][j] is b_ij."
        yield f"b = [[PowerSeriesRing({ring}, 'q')(c, len(c)) for c in row] for row in ["
        yield from _lines([str(list(map(list, row))) for row in family.q_expansions], ",")
        yield "]]"
    yield f"# family[m, j] is {_meaning(family)}"
    yield f"family = matrix({ring}, ["
    yield from _lines([f"[{_listed(row)}]" for row in family.coefficients], ",")
    yield "])"


def _show_wide(family: Family) -> None:
    def power(j: int) -> Column:
        return Column(f"w^{j}", None, lambda m: family.coefficients[m][j])

    katz, count = family.basis == "katz", len(family.coefficients)
    indices = [*[Column("m", None, int)] * katz, Column("i", None, lambda m: _row(family, m))]
    width = max(len(str(family.p**family.precision)), len(f"w^{family.j_max}")) + 2
    across = max(1, (WIDTH - 2 * len(str(max(count, family.i_max))) - 2) // width)
    powers = list(map(power, range(family.j_max + 1)))
    for first in range(0, len(powers), across):
        say(*[""] * (first > 0))
        show_rows("table", range(count), int, [*indices, *powers[first : first + across]])
    what = "coefficients of each coordinate x_m" if katz else "a_ij of Σ a_ij·f^i·w^j"
    tell(f"These are the {what}, modulo {family.p}^{family.precision}.")


def _show_long(form: str, family: Family) -> None:
    p, katz = family.p, family.basis == "katz"
    rows = (
        _Coefficient(p, family.precision, m, i, j, c)
        for m, row in enumerate(family.coefficients)
        for i in [_row(family, m)]
        for j, c in enumerate(row)
    )
    name = "[w^j]\\,x_m" if katz else "a_{i,j}"
    columns = [
        column("m", latex="$m$" if katz else None),
        column("i", latex="$i$"),
        column("j", latex="$j$"),
        column("coefficient", latex=rf"${name} \bmod {p}^{{{family.precision}}}$"),
    ]

    def b(c: _Coefficient) -> str | None:
        assert family.q_expansions
        first = c.m == coordinates_of(p, c.i).start
        return _spaced(family.q_expansions[c.i][c.j]) if first else None

    extra = [Column("q_expansion", None, b)] if family.q_expansions else []
    show_rows(form, rows, _Coefficient, columns, extra)


def _verdict(family: Family) -> str:
    ratio, where = family.min_ratio, f"at (i, j) = ({family.i}, {family.j})"
    bound = family.proven or family.conjectured
    named = f"the {'proven' if family.proven else 'conjectured'} bound {bound}"
    name = f"(ν(a_ij) + {'3j' if family.p == 2 else 'j'})/i"
    if ratio is None or bound is None:
        return f"There is no ratio {name} to set beside {named}. It takes i ≥ 1 and j ≥ 1."
    if ratio < bound:
        standing = f"COUNTEREXAMPLE: it lies below {named}."
    else:
        standing = f"It {'equals' if ratio == bound else 'lies above'} {named}."
    if family.certified:
        return (
            f"The least {name} for i ≤ {family.i_max} is {ratio}, certified, first attained "
            f"{where}. {standing}"
        )
    # Beyond these an entry's bound exceeds the ratio, which more entries can only lower.
    slope, reach = 3 if family.p == 2 else 1, int(ratio * family.i_max)
    j_max, precision = max(family.j_max, reach // slope), max(family.precision, reach + 1 - slope)
    return (
        f"NOT CERTIFIED. The least {name} so far is {ratio}, {where}. {standing} Open entries "
        f"could lie as low as {family.lower_bound}: --j-max {j_max} --precision {precision} "
        "settles them."
    )


def show_family(form: str, family: Family) -> None:
    if form == "json":
        as_json(_data(family))
        return
    if form == "table":
        _show_wide(family)
    elif form in ("csv", "latex"):
        _show_long(form, family)
    else:
        say(*(_gp if form == "gp" else _sage)(family))
    if form in ("table", "latex"):
        for i, row in enumerate(family.q_expansions or ()):
            for j, b in enumerate(() if is_empty(family.p, i) else row):
                explain(form, f"b_{i},{j} = {series_text(b)}")
    if family.basis == "hauptmodul":
        explain(form, _verdict(family))


def show_character(form: str, result: CharacterExpansion) -> None:
    """A table has no coordinates, as each has a residue for every power of ζ − 1."""
    if form == "json":
        as_json(_data(result))
        return

    def coordinates(term: CharacterTerm) -> tuple[tuple[int, ...], ...] | None:
        return tuple(result.coordinates[m] for m in coordinates_of(result.p, term.i)) or None

    extra = [Column("coordinates", None, coordinates)] if form == "csv" else []
    tables.show_terms(form, result, extra)
    bound = result.conditional_bound
    explain(
        form,
        f"ν(w) = {result.nu_w}, so the conjecture implies a rate of at least {bound}."
        + " This is a COUNTEREXAMPLE to it." * (result.rate is not None and result.rate < bound),
    )
    if result.terms[0].q_expansion is not None and form != "csv":
        explain(form, "[a, b, …] stands for a + b·(ζ − 1) + …, where ζ = χ(1 + p).")
        for term in result.terms:
            elements = [f"[{_listed(a)}]" * any(a) for a in term.q_expansion or ()]
            explain(form, f"β_{term.i} = {series_text(elements)}")
