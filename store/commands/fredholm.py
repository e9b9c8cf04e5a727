"""`fredholm`: the a_n(w) of a component, from stored series."""

from collections import defaultdict
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Literal, SupportsIndex, overload

from katzstore.notebook import Rows
from katzstore.requests import selections
from katzstore.requests.grammar import Integers, One
from katzstore.requests.quantities import Duration, Size
from katzstore.store.disk.opening import reading
from katzstore.store.hecke.estimates import HeckeEstimate
from katzstore.store.location import Location, command

if TYPE_CHECKING:
    from katzstore.hecke.fredholm import Fredholm


def _stored_digits(store: Location, primes: set[int]) -> dict[tuple[int, int], dict[int, int]]:
    """For each prime and level, the precision of the stored series of each weight."""
    from katzstore.store.hecke import tables

    digits: dict[tuple[int, int], dict[int, int]] = defaultdict(dict)
    with reading(store.path) as view:
        for p in primes:
            for space, series in tables.all_series(view.catalog, p).items():
                digits[p, space.level][space.weight] = series.precision
    return digits


@overload
def fredholm(
    store: Location, p: Integers, *more: Any, dry_run: Literal[True], **options: Any
) -> list[HeckeEstimate]: ...
@overload
def fredholm(
    store: Location, p: One, weight: One, *more: Any, level: One = ..., **options: Any
) -> "Fredholm": ...
@overload
def fredholm(store: Location, p: Integers, *more: Any, **options: Any) -> "list[Fredholm]": ...
@command  # type: ignore[misc]
def fredholm(
    store: Location,
    p: Integers,
    weight: Integers | None = None,
    count: SupportsIndex = 5,
    j_max: SupportsIndex = 5,
    precision: SupportsIndex = 10,
    *,
    level: Integers = 1,
    cuspidal: bool = False,
    time_limit: Duration | None = None,
    memory: Size | None = None,
    jobs: SupportsIndex | None = None,
    scheduler: str | None = None,
    dry_run: bool = False,
) -> "Fredholm | list[Fredholm] | list[HeckeEstimate]":
    """The coefficients a_n(w) of det(1 − tU_p) over a component, and the valuations of their zeros.

    This is `katzstore.fredholm`. It interpolates the stored series, and computes and keeps others
    only if those leave a digit open.

    Args:
        p: A prime, or several.
        weight: An even weight in the component, or several. Default: all components.
        count: Give a_0 … a_count.
        j_max: The last power of w = (1+p)^k − 1, or of 5^k − 1 for p = 2.
        precision: Give the terms modulo p^precision.
        level: The tame level N, or several.
        cuspidal: Leave out the factor of the Eisenstein series.
        time_limit: Begin no weight after so many seconds, or after a time such as "10m".
        memory: The most memory of all processes together, in bytes or as in "16GB".
        jobs: The number of worker processes. Default: all cores.
        scheduler: The address of a Dask scheduler, to run the tasks on its cluster.
        dry_run: Only estimate the work, and write nothing.

    Returns:
        A `Fredholm` if p, the weight and the level are one integer each, and else a list of them.
        A dry run gives a list with a `HeckeEstimate` for each prime and level.

    Raises:
        InputError: An argument is wrong, the work cannot fit, or a level above 1 lacks PARI.
        LockedError: Another process is writing to the store.
        DamageError: The catalog is damaged.
        ConflictError: The series contradict each other.
        ResourceError: The disk, the memory, a worker or the scheduler failed.

    Example:
        >>> import katzstore
        >>> katzstore.Store().fredholm(5, 0, count=1, j_max=2, precision=2).coefficients[1]
        (9, 11, 3)
    """
    from katzstore.hecke.fredholm import cheapest_samples
    from katzstore.hecke.targets import SeriesTarget
    from katzstore.requests import hecke
    from katzstore.store.hecke.computing import Computing

    limits = {"time_limit": time_limit, "memory": memory, "jobs": jobs, "scheduler": scheduler}
    with Computing(store.path, "fredholm", **limits, dry_run=dry_run) as work:
        components = hecke.spaces(p, weight, level, boundary=True)
        wanted = hecke.wanted_coefficients(components, count, j_max, precision, cuspidal)
        stored = _stored_digits(store, {c.p for c in components.listed})
        chosen = {
            c: cheapest_samples(c, wanted.j_max, wanted.precision, stored[c.p, c.level])
            for c in components.listed
        }
        targets = {
            s: SeriesTarget(each.digits) for c, each in chosen.items() for s in each.spaces(c)
        }
        if work.resources.dry_run:
            return Rows(work.estimates(targets))
        work.remember(
            [replace(c, boundary=False) for c in components.listed],
            count=wanted.last,
            j_max=wanted.j_max,
            precision=wanted.precision,
            cuspidal=wanted.cuspidal,
        )
        series = work.obtain(targets)
    results = [
        wanted.answer(c, samples, series, computed=not work.computed.isdisjoint(samples.spaces(c)))
        for c, samples in chosen.items()
    ]
    return selections.one_or_all(results, components.single)
