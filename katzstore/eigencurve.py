"""The public functions for the a_n(w) and the eigenforms, in memory."""

from typing import Any, SupportsIndex, overload

from katzstore.hecke import in_memory
from katzstore.hecke.eigenforms.target import Eigenform
from katzstore.hecke.fredholm import Fredholm, cheapest_samples
from katzstore.hecke.targets import SeriesTarget, SlopesTarget
from katzstore.notebook import Rows
from katzstore.requests import hecke
from katzstore.requests.eigencurve import eigen_target, wanted_coefficients
from katzstore.requests.grammar import Integers
from katzstore.requests.selections import one_or_all


@overload
def fredholm(
    p: SupportsIndex, weight: SupportsIndex, *sizes: Any, level: SupportsIndex = ..., **options: Any
) -> Fredholm: ...


@overload
def fredholm(
    p: Integers, weight: Integers | None = ..., *sizes: Any, **options: Any
) -> list[Fredholm]: ...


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
    wanted = wanted_coefficients(components, count, j_max, precision, cuspidal)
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
    wanted = eigen_target(count, precision, terms)
    polygons = in_memory.obtain(dict.fromkeys(spaces, SlopesTarget(wanted.count)))
    records = in_memory.obtain(
        {s: wanted.given(polygons[s].slopes) for s in spaces if polygons[s].slopes}
    )
    return Rows(form for s in spaces for form in wanted.answer(s, records.get(s, ())))
