"""The methods of `Store` for U_p: its slopes, and its characteristic series."""

from typing import Literal, SupportsIndex, Unpack, overload

from katzstore.hecke.checks import DEFAULT_COUNT
from katzstore.hecke.results import HeckeSeries, Slopes
from katzstore.notebook import Rows
from katzstore.requests.grammar import Integers, Several
from katzstore.requests.quantities import Duration, Size
from katzstore.requests.running import RunningOptions, checked_running
from katzstore.requests.selections import one_or_all
from katzstore.store.hecke.estimates import HeckeEstimate
from katzstore.store.place import Place, command


class _SlopesOptions(RunningOptions, total=False):
    """For type checkers: the keywords of `slopes`, but for `dry_run`."""

    boundary: bool


class SlopesAndSeries(Place):
    """Computing and listing what is known of U_p."""

    @overload
    def slopes(
        self,
        p: SupportsIndex,
        weight: SupportsIndex,
        count: SupportsIndex = ...,
        *,
        dry_run: Literal[False] = ...,
        **options: Unpack[_SlopesOptions],
    ) -> Slopes: ...

    @overload
    def slopes(
        self,
        p: SupportsIndex,
        weight: Several | None = ...,
        count: SupportsIndex = ...,
        *,
        dry_run: Literal[False] = ...,
        **options: Unpack[_SlopesOptions],
    ) -> list[Slopes]: ...

    @overload
    def slopes(
        self,
        p: Several,
        weight: Integers | None = ...,
        count: SupportsIndex = ...,
        *,
        dry_run: Literal[False] = ...,
        **options: Unpack[_SlopesOptions],
    ) -> list[Slopes]: ...

    @overload
    def slopes(
        self,
        p: Integers,
        weight: Integers | None = ...,
        count: SupportsIndex = ...,
        *,
        dry_run: Literal[True],
        **options: Unpack[_SlopesOptions],
    ) -> list[HeckeEstimate]: ...

    @command
    def slopes(
        self,
        p: Integers,
        weight: Integers | None = None,
        count: SupportsIndex = DEFAULT_COUNT,
        *,
        boundary: bool = False,
        time_limit: Duration | None = None,
        memory: Size | None = None,
        jobs: SupportsIndex | None = None,
        scheduler: str | None = None,
        dry_run: bool = False,
    ) -> Slopes | list[Slopes] | list[HeckeEstimate]:
        """The first slopes of U_p on overconvergent forms of tame level 1, all of them certified.

        This is `katzstore.slopes`. Only what the store lacks is computed, and that is kept.

        Args:
            p: A prime p ≥ 5, or several.
            weight: An even integer of either sign, or several. A range such as "100..120" has
                the step 2.
            count: How many slopes, with multiplicity, and with the Eisenstein slope 0.
            boundary: Give the slopes at the boundary of the components of weight space that the
                weights lie in, or with no weight, of all components.
            time_limit: Start no new task after so many seconds, or after a time such as "10m".
            memory: The most memory of all processes together, in bytes or as in "16GB".
            jobs: The number of worker processes. Default: all cores.
            scheduler: The address of a Dask scheduler, to run the tasks on its cluster.
            dry_run: Only estimate the work, and write nothing.

        Returns:
            A `Slopes` if p and the weight are one integer each, and else a list of them. One
            that a budget cuts short has fewer slopes, and is not `conclusive`. A dry run gives a
            list with a `HeckeEstimate` for each prime.

        Raises:
            InputError: An argument is wrong, or the work cannot fit the machine.
            LockedError: Another process is writing to the store.
            DamageError: The catalog is damaged.
            ConflictError: A new slope contradicts a stored one.
            ResourceError: The disk, the memory, a worker or the scheduler failed.

        Example:
            >>> import katzstore
            >>> store = katzstore.Store()
            >>> [str(slope) for slope in store.slopes(5, weight=0, count=5).slopes]
            ['0', '1', '4', '5', '8']
            >>> [found.computed for found in store.slopes(5, "0..4", count=5)]
            [False, True, True]
        """
        from katzstore.requests.hecke import checked_slopes
        from katzstore.store.hecke import computing

        request = checked_slopes(p, weight, count, boundary)
        running = checked_running(
            time_limit=time_limit, memory=memory, jobs=jobs, scheduler=scheduler, dry_run=dry_run
        )
        if running.dry_run:
            return Rows(computing.slopes_estimates(self.path, request, running))
        return one_or_all(computing.slopes(self.path, request, running), request.single)

    @overload
    def hecke_series(
        self,
        p: SupportsIndex,
        weight: SupportsIndex,
        precision: SupportsIndex,
        *,
        dry_run: Literal[False] = ...,
        **options: Unpack[RunningOptions],
    ) -> HeckeSeries: ...

    @overload
    def hecke_series(
        self,
        p: SupportsIndex,
        weight: Several,
        precision: SupportsIndex,
        *,
        dry_run: Literal[False] = ...,
        **options: Unpack[RunningOptions],
    ) -> list[HeckeSeries]: ...

    @overload
    def hecke_series(
        self,
        p: Several,
        weight: Integers,
        precision: SupportsIndex,
        *,
        dry_run: Literal[False] = ...,
        **options: Unpack[RunningOptions],
    ) -> list[HeckeSeries]: ...

    @overload
    def hecke_series(
        self,
        p: Integers,
        weight: Integers,
        precision: SupportsIndex,
        *,
        dry_run: Literal[True],
        **options: Unpack[RunningOptions],
    ) -> list[HeckeEstimate]: ...

    @command
    def hecke_series(
        self,
        p: Integers,
        weight: Integers,
        precision: SupportsIndex,
        *,
        time_limit: Duration | None = None,
        memory: Size | None = None,
        jobs: SupportsIndex | None = None,
        scheduler: str | None = None,
        dry_run: bool = False,
    ) -> HeckeSeries | list[HeckeSeries] | list[HeckeEstimate]:
        """The characteristic series det(1 − tU_p) on overconvergent forms of tame level 1.

        This is `katzstore.hecke_series`. Only what the store lacks is computed, and that is kept.

        Args:
            p: A prime p ≥ 5, or several.
            weight: An even integer of either sign, or several. A range such as "100..120" has
                the step 2.
            precision: Give the series modulo p^precision.
            time_limit: Start no new task after so many seconds, or after a time such as "10m".
            memory: The most memory of all processes together, in bytes or as in "16GB".
            jobs: The number of worker processes. Default: all cores.
            scheduler: The address of a Dask scheduler, to run the tasks on its cluster.
            dry_run: Only estimate the work, and write nothing.

        Returns:
            A `HeckeSeries` if p and the weight are one integer each, and else a list of them,
            which leaves out the weights that the time limit did not reach. A dry run gives a
            list with a `HeckeEstimate` for each prime.

        Raises:
            InputError: An argument is wrong, or the work cannot fit the machine.
            LockedError: Another process is writing to the store.
            DamageError: The catalog is damaged.
            ConflictError: A new series contradicts what is stored.
            ResourceError: The disk, the memory, a worker or the scheduler failed.

        Example:
            >>> import katzstore
            >>> katzstore.Store().hecke_series(5, weight=0, precision=1).coefficients
            (1, 4)
        """
        from katzstore.requests.hecke import checked_series
        from katzstore.store.hecke import computing

        request = checked_series(p, weight, precision)
        running = checked_running(
            time_limit=time_limit, memory=memory, jobs=jobs, scheduler=scheduler, dry_run=dry_run
        )
        if running.dry_run:
            return Rows(computing.series_estimates(self.path, request, running))
        return one_or_all(computing.hecke_series(self.path, request, running), request.single)

    @command
    def stored_slopes(
        self,
        p: Integers | None = None,
        weight: Integers | None = None,
        *,
        count: SupportsIndex | None = None,
        boundary: bool | None = None,
        nonintegral: bool = False,
    ) -> list[Slopes]:
        """The slopes that the store holds. Nothing is computed.

        Args:
            p: Only these primes. Default: all.
            weight: Only these weights. With `boundary=True`, the components that they lie in.
            count: Only the first so many slopes of each.
            boundary: True for only the boundary slopes, and False for none of them. Default: both.
            nonintegral: Only the weights that have, among those slopes, one that is no integer.

        Returns:
            A list of `Slopes`, by prime and by weight, with each prime's boundary slopes last.

        Raises:
            InputError: An argument is wrong.
            DamageError: The catalog is damaged.

        Example:
            >>> import katzstore
            >>> store = katzstore.Store()
            >>> _ = store.slopes(5, "0..6", count=3)
            >>> [found.weight for found in store.stored_slopes(5, "4..")]
            [4, 6]
        """
        from katzstore.requests.hecke import checked_stored_slopes
        from katzstore.store.hecke.listing import stored_slopes

        request = checked_stored_slopes(
            p=p, weight=weight, count=count, boundary=boundary, nonintegral=nonintegral
        )
        return Rows(stored_slopes(self.path, request))
