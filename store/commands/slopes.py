"""`slopes` and `query --slopes`: computing and listing the slopes of U_p."""

from typing import Any, Literal, SupportsIndex, overload

from katzstore import arguments
from katzstore.hecke.results import DEFAULT_COUNT, Multiplicity, Slopes, has_a_fraction, with_ghost
from katzstore.notebook import Rows
from katzstore.requests import selections
from katzstore.requests.grammar import Integers, One
from katzstore.requests.quantities import Duration, Size, Slope
from katzstore.store.hecke.estimates import HeckeEstimate
from katzstore.store.location import Location, command


@overload
def slopes(
    store: Location, p: Integers, *more: Any, dry_run: Literal[True], **options: Any
) -> list[HeckeEstimate]: ...
@overload
def slopes(
    store: Location, p: One, weight: One, *more: Any, level: One = ..., **options: Any
) -> Slopes: ...
@overload
def slopes(store: Location, p: Integers, *more: Any, **options: Any) -> list[Slopes]: ...
@command  # type: ignore[misc]
def slopes(
    store: Location,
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
    time_limit: Duration | None = None,
    memory: Size | None = None,
    jobs: SupportsIndex | None = None,
    scheduler: str | None = None,
    dry_run: bool = False,
) -> Slopes | list[Slopes] | list[HeckeEstimate]:
    """The first slopes of U_p on overconvergent forms for Γ0(N), all of them certified.

    This is `katzstore.slopes`. Only what the store lacks is computed, and that is kept.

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
        time_limit: Begin no weight or enlargement after so many seconds, or after a time such as
            "10m".
        memory: The most memory of all processes together, in bytes or as in "16GB".
        jobs: The number of worker processes. Default: all cores.
        scheduler: The address of a Dask scheduler, to run the tasks on its cluster.
        dry_run: Only estimate the work, and write nothing.

    Returns:
        A `Slopes` if p, the weight and the level are one integer each, and else a list of them.
        One that a budget cuts short has fewer slopes, and is not `conclusive`. A dry run gives a
        list with a `HeckeEstimate` for each prime and level.

    Raises:
        InputError: An argument is wrong, the work cannot fit the machine, or a level above 1 lacks
            PARI.
        LockedError: Another process is writing to the store.
        DamageError: The catalog is damaged.
        ConflictError: A new slope contradicts a stored one.
        ResourceError: The disk, the memory, a worker or the scheduler failed.

    Example:
        >>> import katzstore
        >>> store = katzstore.Store()
        >>> [str(slope) for slope in store.slopes(5, weight=0, count=5).slopes]
        ['0', '1', '4', '5', '8']
        >>> [result.computed for result in store.slopes(5, "0..4", count=5)]
        [False, True, True]
    """
    from katzstore.requests import hecke
    from katzstore.store.hecke.computing import Computing

    limits = {"time_limit": time_limit, "memory": memory, "jobs": jobs, "scheduler": scheduler}
    with Computing(store.path, "slopes", **limits, dry_run=dry_run) as work:
        spaces = hecke.spaces(p, weight, level, boundary, character)
        target = hecke.slopes_target(count, max_slope, cuspidal)
        predicts = hecke.wants_ghost(ghost, spaces)
        targets = dict.fromkeys(spaces.listed, target)
        if work.resources.dry_run:
            return Rows(work.estimates(targets))
        work.remember(spaces.listed, **vars(target))
        polygons = work.obtain(targets)
    results = [target.answer(s, polygons.get(s), s in work.computed) for s in spaces.listed]
    if predicts:
        results = [with_ghost(result, target.max_slope) for result in results]
    return selections.one_or_all(results, spaces.single)


@overload
def stored_slopes(
    store: Location, *more: Any, multiplicities: Literal[True], **options: Any
) -> list[Multiplicity]: ...
@overload
def stored_slopes(store: Location, *more: Any, **options: Any) -> list[Slopes]: ...
@command  # type: ignore[misc]
def stored_slopes(
    store: Location,
    p: Integers | None = None,
    weight: Integers | None = None,
    *,
    level: Integers | None = None,
    count: SupportsIndex | None = None,
    cuspidal: bool = False,
    character: SupportsIndex | None = None,
    boundary: bool | None = None,
    nonintegral: bool = False,
    multiplicities: bool = False,
) -> list[Slopes] | list[Multiplicity]:
    """The slopes that the store holds. Nothing is computed.

    It warns of the primes, levels and weights that are named and have no slopes stored.

    Args:
        p: Only these primes. Default: all.
        weight: Only these weights. With `boundary=True`, the components that they lie in.
        level: Only these tame levels. Default: all.
        count: Only the first so many slopes of each. A list with fewer is not `conclusive`.
        cuspidal: Leave out the slope 0 of each Eisenstein series.
        character: Only the weights with a character of order p^character, or for 0, with none.
        boundary: True for only the boundary slopes, and False for none of them. Default: both.
        nonintegral: Only the weights that have, among those slopes, one that is no integer.
        multiplicities: Give one row for each slope, with its multiplicity.

    Returns:
        A list of `Slopes`, by prime, level and weight, with the boundary slopes of each level
        last. With `multiplicities`, a list of `Multiplicity` in the same order.

    Raises:
        InputError: An argument is wrong.
        DamageError: The catalog is damaged.

    Example:
        >>> import katzstore
        >>> store = katzstore.Store()
        >>> _ = store.slopes(5, "0..6", count=3)
        >>> [result.weight for result in store.stored_slopes(5, "4..")]
        [4, 6]
    """
    from katzstore.store.hecke.listing import listed_slopes

    only_nonintegral = arguments.flag(nonintegral, "nonintegral")
    by_slope = arguments.flag(multiplicities, "multiplicities")
    results = listed_slopes(
        store.path, p, weight, level, count, boundary, character, cuspidal, warn=True
    )
    if only_nonintegral:
        results = list(filter(has_a_fraction, results))
    if by_slope:
        return Rows(row for result in results for row in result.multiplicities())
    return Rows(results)
