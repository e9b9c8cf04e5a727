"""The family's coefficients, in each format."""

from collections.abc import Iterator
from dataclasses import dataclass

from katzstore import Family, hints
from katzstore.cli.display import pasting
from katzstore.cli.display.formulas import Equation, show_q_expansions
from katzstore.cli.display.output import Column, column, show_json, show_rows, side_by_side
from katzstore.cli.display.streams import explain, say, tell
from katzstore.modular.splitting import coordinates_of, is_empty, row_of


@dataclass(frozen=True, slots=True)
class _Coefficient:
    """That of w^j at basis element m, which lies in row i."""

    p: int
    precision: int
    m: int
    i: int
    j: int
    coefficient: int


def _row(family: Family, m: int) -> int:
    return row_of(family.p, m) if family.basis == "katz" else m


def _meaning(family: Family) -> str:
    """What the coefficient (m, j) is, in ASCII."""
    p = family.p
    if family.basis == "katz":
        element = "the Katz basis element e_m"
    else:
        element = f"f^m, for f = (Delta({p}z)/Delta(z))^(1/{p - 1})"
    generator = 5 if p == 2 else 1 + p
    return (
        f"the coefficient of w^j in E*_k/V(E*_k) at {element}, modulo {p}^{family.precision}, "
        f"where w = {generator}^k - 1."
    )


def _assign(form: str, family: Family) -> None:
    """PARI/GP counts from 1, and SageMath from 0."""
    p = family.p
    precision = family.precision
    if family.q_expansions:
        forms = []
        for row in family.q_expansions:
            forms.append([pasting.q_series(form, b, p, precision) for b in row])
        entry = "b[i+1, j+1]" if form == "gp" else "b[i][j]"
        pasting.assign_array(form, "b", f"{entry} is b_ij.", forms)
    entry = "family[m+1, j+1]" if form == "gp" else "family[m, j]"
    meaning = f"{entry} is {_meaning(family)}"
    pasting.assign_residues(form, "family", meaning, family.coefficients, p, precision)


def _show_wide(family: Family) -> None:
    """A line for each basis element, and a column for each power of w."""

    def power(j: int) -> Column:
        return Column(f"w^{j}", None, lambda m: family.coefficients[m][j])

    count = len(family.coefficients)
    indices = [Column("i", None, lambda m: _row(family, m))]
    what = "a_ij of Σ a_ij·f^i·w^j"
    if family.basis == "katz":
        indices.insert(0, Column("m", None, lambda m: m))
        what = "coefficients of each coordinate x_m"
    kept = len(f"{count}  {family.i_max}")
    width = max(len(str(family.p**family.precision)), len(f"w^{family.j_max}"))
    for n, some_j in enumerate(side_by_side(range(family.j_max + 1), kept, width)):
        if n:
            say("")
        show_rows("table", range(count), (), [*indices, *map(power, some_j)])
    tell(f"These are the {what}, modulo {family.p}^{family.precision}.")


def _coefficients(family: Family) -> Iterator[_Coefficient]:
    for m, row in enumerate(family.coefficients):
        i = _row(family, m)
        for j, value in enumerate(row):
            yield _Coefficient(family.p, family.precision, m=m, i=i, j=j, coefficient=value)


def _show_long(form: str, family: Family) -> None:
    """A line for each coefficient."""
    p = family.p
    katz = family.basis == "katz"
    name = r"[w^j]\,x_m" if katz else "a_{i,j}"
    columns = [
        column("m", latex="$m$" if katz else None),
        column("i", latex="$i$"),
        column("j", latex="$j$"),
        column("coefficient", latex=rf"${name} \bmod {p}^{{{family.precision}}}$"),
    ]
    forms = family.q_expansions or ()

    def b_ij(line: _Coefficient) -> tuple[int, ...] | None:
        first_of_its_row = line.m == coordinates_of(p, line.i).start
        return forms[line.i][line.j] if first_of_its_row else None

    extra = [Column("q_expansion", None, b_ij)] if forms else []
    show_rows(form, _coefficients(family), _Coefficient, columns, extra)


def _equations(family: Family) -> list[Equation]:
    """The b_ij as series in q, in the rows that are not empty."""
    equations = []
    for i, row in enumerate(family.q_expansions or ()):
        if not is_empty(family.p, i):
            equations += [Equation(f"b_{i},{j}", f"b_{{{i},{j}}}", b) for j, b in enumerate(row)]
    return equations


def _certifying_command(family: Family, least_sum: int) -> str:
    """The request in which every open entry has ν(a_ij) + σj above `least_sum`."""
    sigma = 3 if family.p == 2 else 1
    return hints.command(
        "family",
        p=family.p,
        i_max=family.i_max,
        j_max=max(family.j_max, least_sum // sigma),
        precision=max(family.precision, least_sum + 1 - sigma),
        basis="hauptmodul",
    )


def _is_counterexample(family: Family) -> bool:
    bound = family.proven or family.conjectured
    return family.min_ratio is not None and bound is not None and family.min_ratio < bound


def _verdict(family: Family) -> str:
    """How the hauptmodul's least ratio stands to its bound."""
    ratio = family.min_ratio
    name = "(ν(a_ij) + 3j)/i" if family.p == 2 else "(ν(a_ij) + j)/i"
    bound = family.proven or family.conjectured
    the_bound = f"the proven bound {bound}" if family.proven else f"the conjectured bound {bound}"
    if ratio is None or bound is None:
        return f"There is no ratio {name} to set beside {the_bound}. It takes i ≥ 1 and j ≥ 1."
    if _is_counterexample(family):
        standing = f"COUNTEREXAMPLE: it lies below {the_bound}."
    elif ratio == bound:
        standing = f"It equals {the_bound}."
    else:
        standing = f"It lies above {the_bound}."
    where = f"at (i, j) = ({family.i}, {family.j})"
    if family.certified:
        return (
            f"The least {name} for i ≤ {family.i_max} is {ratio}, certified, first attained "
            f"{where}. {standing}"
        )
    # More entries can only lower the ratio, so none with a larger sum than this can bear on it.
    certify = _certifying_command(family, least_sum=int(ratio * family.i_max))
    return (
        f"NOT CERTIFIED. The least {name} so far is {ratio}, {where}. {standing} Open entries "
        f"could lie as low as {family.lower_bound}. To certify it, run {certify}."
    )


def show_family(form: str, family: Family) -> None:
    """Print the coefficients, the q-expansions if there are any, and the hauptmodul's ratio."""
    if form == "json":
        show_json(family)
        if _is_counterexample(family):
            explain(form, _verdict(family), urgent=True)
        return
    if form == "table":
        _show_wide(family)
    elif form in pasting.SYSTEMS:
        _assign(form, family)
    else:
        _show_long(form, family)
    show_q_expansions(form, _equations(family))
    if family.basis == "hauptmodul":
        urgent = _is_counterexample(family) or not family.certified
        explain(form, _verdict(family), urgent=urgent)
