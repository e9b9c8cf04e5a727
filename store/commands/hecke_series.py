"""`hecke-series`: det(1 − tU_p) modulo a power of p."""

from typing import Any, Literal, SupportsIndex, overload

from katzstore import arguments
from katzstore.errors import ResourceError
from katzstore.hecke.results import HeckeSeries
from katzstore.notebook import Rows
from katzstore.requests import selections
from katzstore.requests.grammar import Integers, One
from katzstore.requests.quantities import Duration, Size
from katzstore.store.hecke.estimates import HeckeEstimate
from katzstore.store.location import Location, command


@overload
def hecke_series(
    store: Location, p: Integers, *more: Any, dry_run: Literal[True], **options: Any
) -> list[HeckeEstimate]: ...
@overload
def hecke_series(
    store: Location, p: One, weight: One, *more: Any, level: One = ..., **options: Any
) -> HeckeSeries: ...
@overload
def hecke_series(store: Location, p: Integers, *more: Any, **options: Any) -> list[HeckeSeries]: ...
@command  # type: ignore[misc]
def hecke_series(
    store: Location,
    p: Integers,
    weight: Integers,
    precision: SupportsIndex,
    *,
    level: Integers = 1,
    time_limit: Duration | None = None,
    memory: Size | None = None,
    jobs: SupportsIndex | None = None,
    scheduler: str | None = None,
    dry_run: bool = False,
) -> HeckeSeries | list[HeckeSeries] | list[HeckeEstimate]:
    """The characteristic series det(1 − tU_p) on overconvergent forms for Γ0(N).

    This is `katzstore.hecke_series`. Only what the store lacks is computed, and that is kept.

    Args:
        p: A prime, or several.
        weight: An even integer of either sign, or several. A range such as "100..120" has the
            step 2.
        precision: Give the series modulo p^precision.
        level: The tame level N, or several. A range passes over the multiples of p.
        time_limit: Begin no weight after so many seconds, or after a time such as "10m".
        memory: The most memory of all processes together, in bytes or as in "16GB".
        jobs: The number of worker processes. Default: all cores.
        scheduler: The address of a Dask scheduler, to run the tasks on its cluster.
        dry_run: Only estimate the work, and write nothing.

    Returns:
        A `HeckeSeries` if p, the weight and the level are one integer each, and else a list of
        them, which leaves out the weights that the time limit did not reach. A dry run gives a
        list with a `HeckeEstimate` for each prime and level.

    Raises:
        InputError: An argument is wrong, the work cannot fit the machine, or a level above 1 lacks
            PARI.
        LockedError: Another process is writing to the store.
        DamageError: The catalog is damaged.
        ConflictError: A new series contradicts what is stored.
        ResourceError: The disk, the memory, a worker or the scheduler failed, or the time ran out
            before the one series that was asked for began.

    Example:
        >>> import katzstore
        >>> katzstore.Store().hecke_series(5, weight=0, precision=1).coefficients
        (1, 4)
    """
    from katzstore.hecke.targets import SeriesTarget
    from katzstore.requests import hecke
    from katzstore.store.hecke.computing import Computing

    limits = {"time_limit": time_limit, "memory": memory, "jobs": jobs, "scheduler": scheduler}
    with Computing(store.path, "hecke-series", **limits, dry_run=dry_run) as work:
        spaces = hecke.spaces(p, weight, level)
        target = SeriesTarget(arguments.precision(precision))
        targets = dict.fromkeys(spaces.listed, target)
        if work.resources.dry_run:
            return Rows(work.estimates(targets))
        work.remember(spaces.listed, **vars(target))
        known = work.obtain(targets)
    reached = [known[s] for s in spaces.listed if s in known and target.is_met_by(s, known[s])]
    if spaces.single and not reached:
        raise ResourceError(
            "The time limit ran out while the forms of this level were made. They are stored, so "
            "ask again for the series."
        )
    results = [series.modulo(target.precision) for series in reached]
    return selections.one_or_all(results, spaces.single)
