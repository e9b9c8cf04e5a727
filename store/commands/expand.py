"""`expand`: Algorithm 1 through a stored basis or stored coefficients."""

from bisect import bisect_left
from dataclasses import replace
from typing import TYPE_CHECKING, Any, SupportsIndex, overload

from katzstore.arguments import also_named
from katzstore.expansions.results import CharacterExpansion
from katzstore.modular.splitting import length
from katzstore.progress import notice
from katzstore.solvers import dispatch
from katzstore.store.disk.inventory import COEFFICIENTS, ArraySpec, digits_held, stored_basis
from katzstore.store.location import Location, command
from katzstore.valuations.terms import Expansion

if TYPE_CHECKING:
    from katzstore.reading.coefficients import Coefficients
    from katzstore.store.run.computation import Computation


def _of_weight(computation: "Computation", wanted: ArraySpec) -> list[int]:
    """A graded array has the digits from some row on, so only the rows before that are solved."""
    from katzstore.store.plan.rounds import plan_solving

    cache = computation.cache
    p = wanted.p
    (k,) = wanted.weights

    def is_held(first_row: int, stop: int = wanted.length) -> bool:
        return digits_held(cache.array_specs(p), stop, first_row).get(k, 0) >= wanted.precision

    def read(first_row: int, stop: int) -> list[int]:
        columns = range(length(p, first_row - 1), stop)
        if not columns:
            return []
        return cache.coordinates(p, [k], wanted.precision, columns, first_row)[k]

    first_held = bisect_left(range(wanted.last_row + 1), True, key=is_held)
    early = length(p, first_held - 1)
    if early and not is_held(0, early):
        computation.carry_out(plan_solving(replace(wanted, length=early), cache.complete_bases()))
    modulus = p**wanted.precision
    return [x % modulus for x in read(0, early) + read(first_held, wanted.length)]


def _of_series(computation: "Computation", wanted: ArraySpec, values: list[int]) -> list[int]:
    """The basis is kept, and the series is not."""
    from katzstore.store.run import engine, tasks

    cache = computation.cache
    p = wanted.p
    needed = dispatch.series_basis(p, wanted.precision, wanted.length)
    basis = stored_basis(cache.records, needed) or needed
    engine.run(computation.build_steps(basis), computation.resources, f"p = {p}")
    matrices = tasks.load(cache.basis(basis, dispatch.solver_of(basis).READS, wanted.length))
    (coordinates,) = dispatch.solve_series(p, wanted.precision, [values], matrices)
    return coordinates


@overload
def expand(store: Location, *more: Any, character: None = None, **options: Any) -> Expansion: ...
@overload
def expand(
    store: Location, *more: Any, character: SupportsIndex, **options: Any
) -> CharacterExpansion: ...
@command  # type: ignore[misc]
@also_named(n="i_max")
def expand(
    store: Location,
    p: SupportsIndex,
    i_max: SupportsIndex | None = None,
    precision: SupportsIndex | None = None,
    series: "Coefficients | None" = None,
    *,
    periods: SupportsIndex | None = None,
    weight: SupportsIndex | None = None,
    character: SupportsIndex | None = None,
    q_expansions: bool = False,
    start: SupportsIndex | None = None,
) -> Expansion | CharacterExpansion:
    """The Katz expansion Σ β_i/E_(p−1)^i of a series in q (the paper's Algorithm 1).

    This is `katzstore.expand`, through the stored basis matrices or a stored weight.

    Args:
        p: A prime p ≥ 5.
        i_max: The last row. Give this or `periods`.
        precision: Work modulo p^precision. It must be given.
        series: A list of coefficients, the text or bytes of a file, a file open for bytes,
            or a series, polynomial or modular form of SageMath, cypari or python-flint.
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
            digits, or the work cannot fit the memory.
        DamageError: A file of the store is not what its catalog says.
        ResourceError: The disk or the memory failed.

    Example:
        >>> import katzstore
        >>> store = katzstore.Store()
        >>> store.expand(5, 6, 4, "1 + 3*q - 2/7*q^2 + O(q^3)").coordinates
        (1, 3, 446)
        >>> store.expand(5, periods=1, precision=8, weight=4).rate
        Fraction(2, 15)
    """
    from katzstore.algorithms import expansion_from
    from katzstore.expansions import characters
    from katzstore.requests.expanding import checked_expand
    from katzstore.store.plan import limits
    from katzstore.store.run.array_cache import any_cache
    from katzstore.store.run.computation import Computation
    from katzstore.store.run.engine import resources_for

    asked = checked_expand(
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
    with resources_for(store.path, jobs=1) as resources:
        if isinstance(asked, characters.Request):  # The store is neither read nor written.
            limits.check(resources.machine, limits.Need(asked.job.memory), "This expansion")
            return characters.in_memory(asked)

        weights = () if asked.weight is None else (asked.weight,)
        wanted = ArraySpec(asked.p, COEFFICIENTS, asked.precision, asked.length, weights)
        limits.check_array(resources.machine, wanted, "--i-max")
        if asked.weight == 0:
            return expansion_from(asked, [1] + [0] * (asked.length - 1))
        if asked.weight is not None:
            with any_cache(store.path, asked.p, "expand") as cache:
                coordinates = _of_weight(Computation(cache, resources), wanted)
            return expansion_from(asked, coordinates)

        read = asked.read_series()
        for note in (*read.notes, read.summary()):
            notice(note)
        with any_cache(store.path, asked.p, "expand") as cache:
            coordinates = _of_series(Computation(cache, resources), wanted, read.values)
        return expansion_from(asked, coordinates, read)
