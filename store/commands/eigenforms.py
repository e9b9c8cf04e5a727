"""`eigenforms`: the eigenvalues of the first slopes, and their forms."""

from fractions import Fraction
from itertools import pairwise
from typing import TYPE_CHECKING, Any, Literal, SupportsIndex, overload

from katzstore.hecke.polygon import Polygon
from katzstore.modular.space import Space
from katzstore.notebook import Rows
from katzstore.requests.grammar import Integers
from katzstore.requests.quantities import Duration, Size
from katzstore.store.hecke.estimates import HeckeEstimate
from katzstore.store.location import Location, command

if TYPE_CHECKING:
    from katzstore.hecke.eigenforms.target import Eigenform


def _likely_slopes(space: Space, count: int, stored: Polygon | None) -> list[Fraction]:
    """For an estimate: those that are stored, or else those of the proven lower bound."""
    from katzstore.hecke.bounds import lower_polygon

    if stored is not None and len(stored.slopes) >= count:
        return list(stored.slopes)
    return [right - left for left, right in pairwise(lower_polygon(space, count))]


@overload
def eigenforms(
    store: Location, p: Integers, *more: Any, dry_run: Literal[True], **options: Any
) -> list[HeckeEstimate]: ...
@overload
def eigenforms(store: Location, p: Integers, *more: Any, **options: Any) -> "list[Eigenform]": ...
@command  # type: ignore[misc]
def eigenforms(
    store: Location,
    p: Integers,
    weight: Integers,
    count: SupportsIndex = 5,
    precision: SupportsIndex = 10,
    terms: SupportsIndex = 10,
    *,
    level: Integers = 1,
    time_limit: Duration | None = None,
    memory: Size | None = None,
    jobs: SupportsIndex | None = None,
    scheduler: str | None = None,
    dry_run: bool = False,
) -> "list[Eigenform] | list[HeckeEstimate]":
    """The overconvergent eigenforms of the first slopes of U_p. Every digit is proven.

    This is `katzstore.eigenforms`. It keeps the forms and their slopes. A form that is asked for
    with more digits keeps its terms, and one that is asked for with more terms keeps its digits.

    Args:
        p: A prime, or several.
        weight: An even integer of either sign, or several.
        count: The number of slopes, with those of the Eisenstein series.
        precision: Give the eigenvalues and coefficients modulo p^precision.
        terms: Give the coefficients a_0 … a_(terms − 1).
        level: The tame level N, or several.
        time_limit: Begin no weight after so many seconds, or after a time such as "10m".
        memory: The most memory of all processes together, in bytes or as in "16GB".
        jobs: The number of worker processes. Default: all cores.
        scheduler: The address of a Dask scheduler, to run the tasks on its cluster.
        dry_run: Only estimate the work, and write nothing.

    Returns:
        An `Eigenform` for each slope of each weight, in their order. A weight's records end early
        if the limits stop the work. A dry run gives a `HeckeEstimate` for each prime and level.

    Raises:
        InputError: An argument is wrong, the work cannot fit, or a level above 1 lacks PARI.
        LockedError: Another process is writing to the store.
        DamageError: The catalog is damaged.
        ConflictError: A new form contradicts what is stored.
        ResourceError: The disk, the memory, a worker or the scheduler failed.

    Example:
        >>> import katzstore
        >>> katzstore.Store().eigenforms(2, 0, count=2, precision=8, terms=4)[1].coefficients
        (0, 1, 24, 44)
    """
    from katzstore.hecke.eigenforms.target import EigenTarget
    from katzstore.hecke.targets import SlopesTarget
    from katzstore.requests import hecke
    from katzstore.store.hecke.computing import Computing

    limits = {"time_limit": time_limit, "memory": memory, "jobs": jobs, "scheduler": scheduler}
    with Computing(store.path, "eigenforms", **limits, dry_run=dry_run) as work:
        spaces = hecke.spaces(p, weight, level).listed
        wanted = hecke.eigen_target(count, precision, terms)
        polygons = work.stored(SlopesTarget, spaces)
        before = work.stored(EigenTarget, spaces)
        # This refuses what cannot fit before any time goes into the slopes.
        likely = {s: _likely_slopes(s, wanted.count, polygons.get(s)) for s in spaces}
        estimates = work.estimates({s: wanted.given(likely[s], before[s]) for s in spaces})
        if work.resources.dry_run:
            return Rows(estimates)

        work.remember(spaces, count=wanted.count, precision=wanted.precision, terms=wanted.terms)
        polygons = work.obtain(dict.fromkeys(spaces, SlopesTarget(wanted.count)))
        work.obtain(
            {s: wanted.given(each.slopes, before[s]) for s, each in polygons.items() if each.slopes}
        )
        after = work.stored(EigenTarget, spaces)
    answers = (wanted.answer(s, after[s], held=wanted.covered(before[s])) for s in spaces)
    return Rows(form for answer in answers for form in answer)
