"""The public functions, which need no store. Each checks what it is asked, and hands that on."""

from collections.abc import Iterable
from typing import Any, SupportsIndex, overload

from katzstore import algorithms, arguments
from katzstore.arguments import also_named
from katzstore.expansions import characters, families
from katzstore.expansions.results import CharacterExpansion, Family
from katzstore.hecke import in_memory
from katzstore.hecke.eigenforms.target import Eigenform
from katzstore.hecke.fredholm import Fredholm, cheapest_samples
from katzstore.hecke.results import DEFAULT_COUNT, HeckeSeries, Slopes, with_ghost
from katzstore.hecke.targets import SeriesTarget, SlopesTarget
from katzstore.notebook import Rows
from katzstore.reading.coefficients import Coefficients
from katzstore.requests import hecke
from katzstore.requests.expanding import (
    checked_compute,
    checked_expand,
    checked_family,
    checked_weight_set,
)
from katzstore.requests.grammar import Integers, One
from katzstore.requests.quantities import Slope
from katzstore.requests.selections import one_or_all
from katzstore.valuations import interpolation
from katzstore.valuations.entries import Entry, Interpolation
from katzstore.valuations.minimum import Minimum
from katzstore.valuations.terms import Expansion


def eisenstein_family(
    p: SupportsIndex, k: SupportsIndex, precision: SupportsIndex, terms: SupportsIndex
) -> list[int]:
    """The q-expansion of the Eisenstein family at the weight k.

    That is E*_k/V(E*_k), where E*_k is the p-adic Eisenstein series and V takes q to q^p.

    Args:
        p: A prime p ≥ 5.
        k: A multiple of p − 1.
        precision: Give the coefficients modulo p^precision.
        terms: How many coefficients to give.

    Returns:
        The coefficients of q^0, q^1, …, as residues from 0.

    Raises:
        InputError: An argument is wrong, or the result is too large to hold.

    Example:
        >>> import katzstore
        >>> katzstore.eisenstein_family(5, 4, precision=3, terms=4)
        [1, 115, 35, 95]
    """
    prime = arguments.prime(p)
    return algorithms.q_expansion(
        p=prime,
        k=arguments.weight(prime, k, "the weight k"),
        precision=arguments.precision(precision),
        terms=arguments.bounded(terms, "the number of terms", 1),
    )


@overload
def expand(p: One, *more: Any, character: None = None, **options: Any) -> Expansion: ...
@overload
def expand(p: One, *more: Any, character: One, **options: Any) -> CharacterExpansion: ...
@also_named(n="i_max")  # type: ignore[misc]
def expand(
    p: SupportsIndex,
    i_max: SupportsIndex | None = None,
    precision: SupportsIndex | None = None,
    series: Coefficients | None = None,
    *,
    periods: SupportsIndex | None = None,
    weight: SupportsIndex | None = None,
    character: SupportsIndex | None = None,
    q_expansions: bool = False,
    start: SupportsIndex | None = None,
) -> Expansion | CharacterExpansion:
    """The Katz expansion Σ β_i/E_(p−1)^i of a series in q (the paper's Algorithm 1).

    Args:
        p: A prime p ≥ 5.
        i_max: The last row. Give this or `periods`.
        precision: Work modulo p^precision. It must be given.
        series: A list of coefficients, the text or bytes of a file, a file open for bytes, or a
            series, polynomial or modular form of SageMath, cypari or python-flint.
        periods: In place of `i_max`, so many times p(p+1) rows.
        weight: In place of a series, expand E*_k/V(E*_k) for this multiple k of p − 1.
        character: With `weight` k, take x^k·χ(x), for a character χ of order p^character.
        q_expansions: Give the q-expansion of each β_i too.
        start: The power of q that a list of coefficients begins with. Default: 0, unless the
            text leaves that in doubt.

    Returns:
        An `Expansion`, or with a character a `CharacterExpansion`.

    Raises:
        InputError: An argument is wrong, the series cannot be read or has too few terms or
            digits, or the work is too large to do in memory.

    Example:
        >>> import katzstore
        >>> katzstore.expand(5, 6, 4, "1 + 3*q - 2/7*q^2 + O(q^3)").coordinates
        (1, 3, 446)
        >>> katzstore.expand(5, i_max=30, precision=8, weight=4).rate
        Fraction(2, 15)
    """
    request = checked_expand(
        p=p,
        i_max=i_max,
        periods=periods,
        precision=precision,
        series=series,
        weight=weight,
        character=character,
        q_expansions=q_expansions,
        start=start,
    )
    if isinstance(request, characters.Request):
        return characters.in_memory(request)
    return algorithms.katz_expansion(request)


def family(
    p: SupportsIndex,
    i_max: SupportsIndex | None = None,
    j_max: SupportsIndex | None = None,
    precision: SupportsIndex | None = None,
    *,
    periods: SupportsIndex | None = None,
    basis: str = "katz",
    q_expansions: bool = False,
) -> Family:
    """The coefficients of the Eisenstein family, as a power series in w = (1+p)^k − 1.

    It works with series in w directly. For a large `j_max` that is faster than `Store.family`.

    Args:
        p: A prime p ≥ 5, or for the hauptmodul one of 2, 3, 5, 7 and 13.
        i_max: The last row, or the last power of the hauptmodul. Give this or `periods`.
        j_max: The last power of w. It must be given.
        precision: Give the coefficients modulo p^precision. It must be given.
        periods: In place of `i_max`, so many times p(p+1) rows.
        basis: "katz", or "hauptmodul" for the powers of the (p−1)-th root of Δ(pz)/Δ(z).
        q_expansions: Give each b_ij as a series in q too.

    Returns:
        A `Family`, all of whose digits are proven.

    Raises:
        InputError: An argument is wrong, or the result is too large to hold.

    Example:
        >>> import katzstore
        >>> katzstore.family(5, i_max=6, j_max=2, precision=3).coefficients
        ((1, 0, 0), (0, 67, 119), (0, 11, 14))
        >>> result = katzstore.family(5, 12, 5, 8, basis="hauptmodul")
        >>> result.min_ratio, result.i, result.certified
        (Fraction(2, 5), 10, True)
    """
    request = checked_family(
        p=p,
        i_max=i_max,
        periods=periods,
        j_max=j_max,
        precision=precision,
        basis=basis,
        q_expansions=q_expansions,
    )
    return families.in_memory(request)


def gamma(
    p: SupportsIndex, weights: Integers, precision: SupportsIndex | None = None
) -> tuple[int, ...]:
    """To how many digits γ_j the family's values at some weights fix the b_ij.

    Args:
        p: A prime p ≥ 5.
        weights: Multiples of p − 1, as integers or as text such as "12,24" or "12..120".
        precision: The p-adic digits of the values. Default: as many as the weights can use.

    Returns:
        γ_0, γ_1, …, one for each weight. Past them γ_j is 0.

    Raises:
        InputError: An argument is wrong.

    Example:
        >>> import katzstore
        >>> katzstore.gamma(13, [12, 24, 36], precision=3)
        (3, 2, 1)
    """
    prime = arguments.prime(p)
    chosen = checked_weight_set(prime, weights)
    if precision is None:
        digits = interpolation.full_precision(prime, chosen)
    else:
        digits = arguments.precision(precision)
    return interpolation.gamma(prime, chosen, digits)


@also_named(r="i")
def compute(
    p: SupportsIndex, i: SupportsIndex, weights: Integers, precision: SupportsIndex | None = None
) -> Interpolation:
    """What weights of your choice show of the valuations in one row (the paper's Algorithm 2).

    Args:
        p: A prime p ≥ 5.
        i: The row.
        weights: Multiples of p − 1, as integers or as text such as "0,4,8" or "0..28".
        precision: The p-adic digits to work with. Default: as many as the weights can use.

    Returns:
        An `Interpolation`, with an `Entry` for each 0 ≤ j ≤ i.

    Raises:
        InputError: An argument is wrong, or the work is too large to do in memory.

    Example:
        >>> import katzstore
        >>> result = katzstore.compute(5, i=30, weights="0..28")
        >>> [entry.valuation for entry in result.entries[1:5]]
        [3, 2, 1, 0]
    """
    return algorithms.interpolated_row(checked_compute(p, i, weights, precision))


def _checked_entries(entries: object) -> list[Entry]:
    if not isinstance(entries, Iterable) or isinstance(entries, str | bytes):
        raise arguments.wrong_type("entries", "an iterable of Entry", entries)
    checked = []
    for entry in entries:
        if not isinstance(entry, Entry):
            raise arguments.wrong_type("each item of entries", "an Entry", entry)
        checked.append(entry)
    return checked


def min_ratio(p: SupportsIndex, i_max: SupportsIndex, entries: Iterable[Entry]) -> Minimum:
    """The least ratio d′ = min (ν(b_ij) + j)/i, as far as some entries show it.

    Args:
        p: A prime p ≥ 5.
        i_max: The last row.
        entries: One `Entry` for each (i, j), as `compute` gives them. Those that are left out
            count as not computed.

    Returns:
        A `Minimum`. Look at `certified` before you cite it.

    Raises:
        InputError: An argument is wrong.
        ConflictError: An entry contradicts the proven bound.

    Example:
        >>> import katzstore
        >>> rows = [katzstore.compute(5, i, [0, 4, 8]) for i in range(7)]
        >>> result = katzstore.min_ratio(5, 6, [entry for row in rows for entry in row.entries])
        >>> result.min_ratio, result.certified
        (Fraction(1, 6), True)
    """
    return algorithms.minimum_of_entries(
        p=arguments.prime(p),
        i_max=arguments.row(i_max, "i_max"),
        entries=_checked_entries(entries),
    )


@overload
def slopes(p: One, weight: One, *more: Any, level: One = ..., **options: Any) -> Slopes: ...
@overload
def slopes(p: Integers, *more: Any, **options: Any) -> list[Slopes]: ...
def slopes(  # type: ignore[misc]
    p: Integers,
    weight: Integers | None = None,
    count: SupportsIndex = DEFAULT_COUNT,
    *,
    level: Integers = 1,
    max_slope: Slope | None = None,
    cuspidal: bool = False,
    character: SupportsIndex | None = None,
    boundary: bool = False,
    ghost: bool = False,
) -> Slopes | list[Slopes]:
    """The first slopes of U_p on overconvergent forms for Γ0(N), all of them certified.

    Args:
        p: A prime, or several.
        weight: An even integer of either sign, or several. A range such as "100..120" has the
            step 2.
        count: How many slopes, with multiplicity.
        level: The tame level N, or several. A range passes over the multiples of p.
        max_slope: In place of `count`, all slopes up to this exact fraction.
        cuspidal: Leave out the slope 0 of each Eisenstein series.
        character: Take the weights x^k·χ, for a character χ of order p^character.
        boundary: Give the slopes at the boundary of the components of weight space that the
            weights lie in, or with no weight, of all components.
        ghost: Also give the prediction of the ghost series, which is a conjecture.

    Returns:
        A `Slopes` if p, the weight and the level are one integer each, and else a list of them.

    Raises:
        InputError: An argument is wrong, the work is too large to do in memory, or a level above 1
            lacks PARI.

    Example:
        >>> import katzstore
        >>> [str(slope) for slope in katzstore.slopes(5, weight=0, count=5).slopes]
        ['0', '1', '4', '5', '8']
        >>> [result.weight for result in katzstore.slopes(7, count=2, boundary=True)]
        [0, 2, 4]
    """
    spaces = hecke.spaces(p, weight, level, boundary, character)
    target = hecke.slopes_target(count, max_slope, cuspidal)
    predicts = hecke.wants_ghost(ghost, spaces)
    polygons = in_memory.obtain(dict.fromkeys(spaces.listed, target))
    results = [target.answer(space, polygons[space], computed=True) for space in spaces.listed]
    if predicts:
        results = [with_ghost(result, target.max_slope) for result in results]
    return one_or_all(results, spaces.single)


@overload
def hecke_series(
    p: One, weight: One, *more: Any, level: One = ..., **options: Any
) -> HeckeSeries: ...
@overload
def hecke_series(p: Integers, *more: Any, **options: Any) -> list[HeckeSeries]: ...
def hecke_series(  # type: ignore[misc]
    p: Integers, weight: Integers, precision: SupportsIndex, *, level: Integers = 1
) -> HeckeSeries | list[HeckeSeries]:
    """The characteristic series det(1 − tU_p) on overconvergent forms for Γ0(N).

    Args:
        p: A prime, or several.
        weight: An even integer of either sign, or several. A range such as "100..120" has the
            step 2.
        precision: Give the series modulo p^precision.
        level: The tame level N, or several. A range passes over the multiples of p.

    Returns:
        A `HeckeSeries` if p, the weight and the level are one integer each, and else a list.

    Raises:
        InputError: An argument is wrong, the work is too large to do in memory, or a level above 1
            lacks PARI.

    Example:
        >>> import katzstore
        >>> katzstore.hecke_series(5, weight=0, precision=1).coefficients
        (1, 4)
    """
    spaces = hecke.spaces(p, weight, level)
    target = SeriesTarget(arguments.precision(precision))
    series = in_memory.obtain(dict.fromkeys(spaces.listed, target))
    return one_or_all([series[space] for space in spaces.listed], spaces.single)


@overload
def fredholm(p: One, weight: One, *more: Any, level: One = ..., **options: Any) -> Fredholm: ...
@overload
def fredholm(p: Integers, *more: Any, **options: Any) -> list[Fredholm]: ...
def fredholm(  # type: ignore[misc]
    p: Integers,
    weight: Integers | None = None,
    count: SupportsIndex = 5,
    j_max: SupportsIndex = 5,
    precision: SupportsIndex = 10,
    *,
    level: Integers = 1,
    cuspidal: bool = False,
) -> Fredholm | list[Fredholm]:
    """The coefficients a_n(w) of det(1 − tU_p) over a component, and the valuations of their zeros.

    Args:
        p: A prime, or several.
        weight: An even weight in the component, or several. Default: all components.
        count: Give a_0 … a_count.
        j_max: The last power of w = (1+p)^k − 1, or of 5^k − 1 for p = 2.
        precision: Give the terms modulo p^precision.
        level: The tame level N, or several.
        cuspidal: Leave out the factor of the Eisenstein series.

    Returns:
        A `Fredholm` if p, the weight and the level are one integer each, and else a list of them.

    Raises:
        InputError: An argument is wrong, the work is too large to do in memory, or a level above 1
            lacks PARI.

    Example:
        >>> import katzstore
        >>> katzstore.fredholm(5, 0, count=1, j_max=2, precision=2).coefficients[1]
        (9, 11, 3)
    """
    components = hecke.spaces(p, weight, level, boundary=True)
    wanted = hecke.wanted_coefficients(components, count, j_max, precision, cuspidal)
    chosen = {c: cheapest_samples(c, wanted.j_max, wanted.precision, {}) for c in components.listed}
    series = in_memory.obtain(
        {
            s: SeriesTarget(samples.digits)
            for c, samples in chosen.items()
            for s in samples.spaces(c)
        }
    )
    results = [wanted.answer(c, samples, series, computed=True) for c, samples in chosen.items()]
    return one_or_all(results, components.single)


def eigenforms(
    p: Integers,
    weight: Integers,
    count: SupportsIndex = 5,
    precision: SupportsIndex = 10,
    terms: SupportsIndex = 10,
    *,
    level: Integers = 1,
) -> list[Eigenform]:
    """The overconvergent eigenforms of the first slopes of U_p. Every digit is proven.

    Args:
        p: A prime, or several.
        weight: An even integer of either sign, or several.
        count: The number of slopes, with those of the Eisenstein series.
        precision: Give the eigenvalues and coefficients modulo p^precision.
        terms: Give the coefficients a_0 … a_(terms − 1).
        level: The tame level N, or several.

    Returns:
        An `Eigenform` for each slope of each weight, in their order. Among equal slopes the
        Eisenstein series come first, and the others go by the digits of their eigenvalues. A
        weight's records end early if no matrix within the limits proves the next.

    Raises:
        InputError: An argument is wrong, the work is too large to do in memory, or a level above 1
            lacks PARI.

    Example:
        >>> import katzstore
        >>> katzstore.eigenforms(2, 0, count=2, precision=8, terms=4)[1].coefficients
        (0, 1, 24, 44)
    """
    spaces = hecke.spaces(p, weight, level).listed
    wanted = hecke.eigen_target(count, precision, terms)
    polygons = in_memory.obtain(dict.fromkeys(spaces, SlopesTarget(wanted.count)))
    records = in_memory.obtain(
        {s: wanted.given(polygons[s].slopes) for s in spaces if polygons[s].slopes}
    )
    return Rows(form for s in spaces for form in wanted.answer(s, records.get(s, ())))
