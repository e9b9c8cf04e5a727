"""The slopes of U_p, its characteristic series and their estimates, in each format."""

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from itertools import zip_longest
from typing import Any, NamedTuple

from katzstore import HeckeSeries, Multiplicity, Slopes
from katzstore.arithmetic.printing import counted, size_text
from katzstore.cli.display import pasting, plans
from katzstore.cli.display.formulas import polynomial_text, show_latex_formulas
from katzstore.cli.display.output import FOR_PEOPLE, Column, column, show_rows
from katzstore.cli.display.pasting import SYSTEMS, assign_list
from katzstore.cli.display.streams import explain, tell
from katzstore.hecke.ghost import ghost_slopes
from katzstore.hecke.results import space_of
from katzstore.modular.space import Space
from katzstore.notebook import grouped_slopes
from katzstore.requests.selections import abridged
from katzstore.store import HeckeEstimate
from katzstore.store.display import duration

_KEYS = ("p", "weight", "slopes", "conclusive", "computed")
_RATE_KEYS = ("boundary", "rate", "rate_i_max")
_LATER_KEYS = ("level", "character", "nu_w", "cuspidal", "last_may_recur")
_SERIES_KEYS = ("p", "weight", "precision", "coefficients", "level")

_LEVEL = column("level", latex="$N$")


def _has_levels(results: Sequence[Any]) -> bool:
    return any(result.level > 1 for result in results)


def _weight(result: Slopes | Multiplicity) -> int | str:
    return f"{result.weight} mod {space_of(result).period}" if result.boundary else result.weight


def space_columns(results: Sequence[Slopes | Multiplicity]) -> list[Column]:
    """The prime and the weight, with the level and the character if any result has one."""
    columns = [column("p", "p", "$p$")]
    if _has_levels(results):
        columns.append(_LEVEL)
    columns.append(Column("weight", "$k$", _weight, may_be_long=True))
    if any(result.character for result in results):
        columns.append(Column("R", "$R$", lambda result: result.character or None))
    return columns


def assign_by_space(
    form: str, name: str, meaning: str, results: Sequence[Any], values: Callable[[Any], list[Any]]
) -> None:
    """Items [p, k, …], which end with N if a level is above 1, and N and R with characters."""
    later = {}
    has_characters = any(getattr(result, "character", 0) for result in results)
    if has_characters or _has_levels(results):
        later["level"] = ", the level N"
    if has_characters:
        later["character"] = ", R for a character of order p^R"
    rows = ([r.p, r.weight, *values(r), *(getattr(r, key) for key in later)] for r in results)
    assign_list(form, name, f"[p, {meaning}{''.join(later.values())}].", rows)


def _first_difference(result: Slopes) -> str | None:
    """Where the ghost series first fails to predict these slopes."""
    for n, (slope, predicted) in enumerate(zip_longest(result.slopes, result.ghost or ()), 1):
        if slope != predicted:
            actual, ghost = ("greater" if value is None else value for value in (slope, predicted))
            return f"slope number {n} is {actual}, and its prediction is {ghost}"
    return None


def _ghost_recurs(result: Slopes) -> bool:
    """Whether the prediction goes on with its last slope."""
    if not result.ghost:
        return False
    space = space_of(result)
    left_out = space.eisenstein_count if result.cuspidal else 0
    return ghost_slopes(space, left_out + len(result.ghost) + 1)[-1] == result.ghost[-1]


class _Line(NamedTuple):
    """A line of a table of slopes. One with no result goes with the line above it."""

    result: Slopes | None
    text: str | None


def _lines(results: Sequence[Slopes]) -> Iterator[_Line]:
    for result in results:
        yield _Line(result, grouped_slopes(result.slopes, result.last_may_recur) or None)
        if result.nu_w and result.slopes:
            scaled = [slope / result.nu_w for slope in result.slopes]
            listed = grouped_slopes(scaled, result.last_may_recur)
            yield _Line(None, f"divided by ν(w) = {result.nu_w}: {listed}")
        if result.ghost is not None and (result.ghost or result.slopes):
            listed = grouped_slopes(result.ghost, _ghost_recurs(result))
            yield _Line(None, f"ghost conjecture: {listed or 'none'}")
            if difference := _first_difference(result):
                yield _Line(None, f"FIRST DIFFERENCE: {difference}")


def _on_first_lines(of_results: Column) -> Column:
    def cell(line: _Line) -> object:
        return "" if line.result is None else of_results.cell(line.result)

    return Column(of_results.heading, of_results.latex, cell, may_be_long=of_results.may_be_long)


def _noun(results: Sequence[Slopes]) -> str:
    """What all these lists are: "slopes", or "cuspidal boundary slopes"."""
    kinds = ("cuspidal", "boundary") if results else ()
    words = [kind for kind in kinds if all(getattr(result, kind) for result in results)]
    return " ".join([*words, "slopes"])


def _tabulate(form: str, results: Sequence[Slopes]) -> None:
    count = Column("count", "count", lambda result: len(result.slopes))
    columns = [_on_first_lines(each) for each in (*space_columns(results), count)]
    noun = _noun(results)
    columns.append(Column(f"certified {noun}", noun, lambda line: line.text, running=True))
    show_rows(form, _lines(results), (), columns)

    marks = []
    if any(len(set(result.slopes)) < len(result.slopes) for result in results):
        marks.append("(×m) marks m equal slopes.")
    if any(result.last_may_recur or _ghost_recurs(result) for result in results):
        marks.append("(×m+) marks at least m: that slope may recur past the end of its list.")
    if marks:
        explain(form, " ".join(marks), urgent=True)


def _assign_slopes(form: str, results: Sequence[Slopes], at_boundary: bool) -> None:
    """Boundary slopes have a name of their own, as their k is only a residue."""
    name = "boundary_slopes" if at_boundary else "slopes"
    k = "k mod p-1" if at_boundary else "k"
    noun = _noun(results) if at_boundary else f"{_noun(results)} of U_p"
    meaning = f"{k}, the first {noun}, all certified"
    assign_by_space(form, name, meaning, results, lambda result: [result.slopes])

    places = [n for n, result in enumerate(results, 1) if result.last_may_recur]
    if places:
        lists = "each list"
        if len(places) < len(results):
            lists = f"the lists at these places, counted from 1: {', '.join(map(str, places))}"
        pasting.comment(form, f"The last slope may recur past the end of {lists}.")
    if any(result.ghost is not None for result in results):
        meaning = f"{k}, what the ghost series predicts (a conjecture)"
        assign_by_space(form, f"ghost_{name}", meaning, results, lambda result: [result.ghost])


def _explain_ghost(form: str, results: Sequence[Slopes]) -> None:
    compared = [result for result in results if result.ghost or result.slopes]
    differing = [result for result in compared if _first_difference(result)]
    words = "The prediction of Bergdall and Pollack's ghost series is a conjecture."
    if differing:
        first = differing[0]
        words += (
            f" It fails in {len(differing)} of {counted(len(compared), 'list')}, first for "
            f"{space_of(first)}: {_first_difference(first)}."
        )
    elif compared:
        words += " It agrees with all these slopes."
    explain(form, words, urgent=True)


def _explain_rates(form: str, results: Sequence[Slopes]) -> None:
    """The rate of the family that certified each prime's boundary slopes."""
    users: dict[tuple[int, Fraction], list[Slopes]] = {}
    for result in results:
        if result.rate is not None and result.boundary:
            users.setdefault((result.p, result.rate), []).append(result)
    for (p, rate), group in users.items():
        components = ", ".join(map(str, sorted({result.weight for result in group})))
        i_max = max(result.rate_i_max or 0 for result in group)
        explain(
            form,
            f"p = {p}: the boundary slopes of k ≡ {components} mod {p - 1} use the rate {rate} of "
            f"the family modulo p. It is checked exactly in the rows up to i = {i_max}, and later "
            "rows need only the proven rate.",
        )


def show_slopes(form: str, results: Sequence[Slopes], *, with_rates: bool) -> None:
    """A list for each space. JSON and CSV have the keys of the boundary only `with_rates`."""
    has_ghost = any(result.ghost is not None for result in results)
    if form in SYSTEMS:
        at_weights = [result for result in results if not result.boundary]
        at_boundary = [result for result in results if result.boundary]
        if at_weights or not at_boundary:
            _assign_slopes(form, at_weights, at_boundary=False)
        if at_boundary:
            _assign_slopes(form, at_boundary, at_boundary=True)
    elif form in FOR_PEOPLE:
        _tabulate(form, results)
    else:
        keys = [*_KEYS, *(_RATE_KEYS if with_rates else ()), *_LATER_KEYS]
        show_rows(form, results, [*keys, "ghost"] if has_ghost else keys, ())
    if has_ghost:
        _explain_ghost(form, results)
    _explain_rates(form, results)


def _series_as_latex(series: HeckeSeries) -> str:
    level = f"N = {series.level}, " if series.level > 1 else ""
    name = rf"\det(1 - tU_{{{series.p}}} \mid {level}k = {series.weight})"
    terms = polynomial_text(series.coefficients, "t", latex=True)
    return rf"{name} \equiv {terms} \pmod{{{series.p}^{{{series.precision}}}}}"


def show_series(form: str, results: Sequence[HeckeSeries]) -> None:
    """det(1 − tU_p) for each space."""

    def pasted(series: HeckeSeries) -> list[object]:
        return [pasting.polynomial(form, series.coefficients, "t", series.p, series.precision)]

    if form == "table":
        for series in results:
            space = Space(series.p, series.level, series.weight)
            terms = polynomial_text(series.coefficients, "t")
            tell(f"{space}: det(1 − tU_p) modulo {series.p}^{series.precision} is", f"  {terms}")
    elif form == "latex":
        show_latex_formulas(map(_series_as_latex, results))
    elif form in SYSTEMS:
        assign_by_space(form, "series", "k, det(1 - t*U_p) in weight k", results, pasted)
    else:
        show_rows(form, results, _SERIES_KEYS, ())


def _prime_and_level(estimate: HeckeEstimate) -> str:
    return f"p = {estimate.p}" + (f", N = {estimate.level}" if estimate.level > 1 else "")


def _estimate_text(estimate: HeckeEstimate, noun: str) -> str:
    if not estimate.weights:
        return f"{_prime_and_level(estimate)}: nothing to do."
    listed = plans.weights_text(sorted(estimate.weights), step=2)
    return (
        f"{_prime_and_level(estimate)}: it would compute {counted(len(estimate.weights), noun)} "
        f"({listed}), and take {plans.cost_text(estimate)}."
    )


def show_estimates(form: str, estimates: Sequence[HeckeEstimate], noun: str) -> None:
    """A dry run. The `noun` says whether it is of weights or of components."""
    has_levels = _has_levels(estimates)
    if form == "table":
        tell(*(_estimate_text(estimate, noun) for estimate in estimates))
    elif form in SYSTEMS:
        rows = [[e.p, e.weights, *([e.level] if has_levels else [])] for e in estimates]
        level = ", the level N" if has_levels else ""
        assign_list(form, "missing", f"[p, the {noun}s that are still to compute{level}].", rows)
    else:
        columns = [
            column("p", latex="$p$"),
            *([_LEVEL] if has_levels else []),
            Column("weights", "to compute", lambda estimate: len(estimate.weights)),
            Column("time", "time", lambda estimate: duration(estimate.seconds)),
            Column("memory", "memory", lambda estimate: size_text(estimate.memory_bytes)),
        ]
        show_rows(form, estimates, HeckeEstimate, columns)
    plans.explain_total(form, estimates)
    for estimate in estimates:
        if estimate.slow_weights:
            explain(
                form,
                f"{_prime_and_level(estimate)}: k = {abridged(estimate.slow_weights)} may be slow, "
                "and take far longer than this estimate. Near a small weight, p-adically, the "
                "matrix may have to be enlarged several times. --time-limit bounds that.",
                urgent=True,
            )
