"""The methods of `Store` that compute what it lacks, and keep it."""

from typing import TYPE_CHECKING, SupportsIndex, Unpack, overload

from katzstore import arguments
from katzstore.expansions.results import CharacterExpansion, Family
from katzstore.notebook import Rows
from katzstore.requests.former_names import also_named
from katzstore.requests.grammar import Integers, Several
from katzstore.requests.quantities import Duration, Size
from katzstore.requests.running import RunningOptions, checked_running
from katzstore.requests.selections import one_or_all
from katzstore.store.place import Place, command
from katzstore.store.reports import Refinement, Reproduction
from katzstore.valuations.entries import Interpolation
from katzstore.valuations.terms import Expansion

if TYPE_CHECKING:
    from katzstore.reading.coefficients import Coefficients


class _RefineOptions(RunningOptions, total=False):
    """For type checkers: the keywords of `refine`."""

    dry_run: bool
    periods: SupportsIndex | None
    until_conclusive: bool
    j_max: SupportsIndex | None
    all_j: bool
    max_weights: SupportsIndex | None
    shard: tuple[SupportsIndex, SupportsIndex] | str | None


class Computations(Place):
    """Computing, and keeping the results."""

    @overload
    def refine(
        self,
        p: SupportsIndex,
        i_max: SupportsIndex | None = None,
        **options: Unpack[_RefineOptions],
    ) -> Refinement: ...

    @overload
    def refine(
        self, p: Several, i_max: SupportsIndex | None = None, **options: Unpack[_RefineOptions]
    ) -> list[Refinement]: ...

    @command
    def refine(
        self,
        p: Integers,
        i_max: SupportsIndex | None = None,
        *,
        periods: SupportsIndex | None = None,
        until_conclusive: bool = False,
        j_max: SupportsIndex | None = None,
        all_j: bool = False,
        max_weights: SupportsIndex | None = None,
        time_limit: Duration | None = None,
        memory: Size | None = None,
        jobs: SupportsIndex | None = None,
        scheduler: str | None = None,
        dry_run: bool = False,
        shard: tuple[SupportsIndex, SupportsIndex] | str | None = None,
    ) -> Refinement | list[Refinement]:
        """Solve more weights, so that more of the valuations ν(b_ij) are exact.

        The window, 1 ≤ j ≤ ⌈i/(p+1)⌉ in each row i, holds the entries that can bear on the
        conjecture. A round solves the weights that are likely to settle it.

        Args:
            p: A prime p ≥ 5, or several. All are checked before any is started.
            i_max: The last row. Default: p(p+1), or the store's range if that is longer.
            periods: In place of `i_max`, so many times p(p+1) rows.
            until_conclusive: Do rounds until the window is settled, and not just one.
            j_max: Take j ≤ j_max as the window of each row.
            all_j: Take all j ≤ i as the window.
            max_weights: Add no weights past so many for a prime.
            time_limit: Start no new task after so many seconds, or after a time such as "10m" or
                "2h". It is for all the primes together.
            memory: The most memory of all processes together, in bytes or as in "800MB", "16GB"
                and "1.5GiB". Less makes it slower. Default: what the machine allows.
            jobs: The number of worker processes. Default: all cores.
            scheduler: The address of a Dask scheduler, to run the tasks on its cluster.
            dry_run: Only estimate the next round, as the result's `plan`, and write nothing.
            shard: (K, M) or "K/M", to solve only the K-th of M shards of the round's weights.
                Give each shard a store of its own, merge those, and refine again.

        Returns:
            A `Refinement`, or for several primes a list of them. A budget of weights or of time
            that runs out sets `stopped_by`, and raises nothing.

        Raises:
            InputError: An argument is wrong, or the work cannot fit the memory or the disk.
            LockedError: Another process is writing to the store.
            DamageError: A file of the store is not what its catalog says.
            ConflictError: A new valuation contradicts a stored one.
            ResourceError: The disk, the memory, a worker or the scheduler failed.

        Example:
            >>> import katzstore
            >>> store = katzstore.Store()
            >>> found = store.refine(5, until_conclusive=True, time_limit="10m")
            >>> found.conclusive, found.min_ratio, found.certified
            (True, Fraction(2, 15), True)
            >>> [found.i_max for found in store.refine("5..12", periods=2, dry_run=True)]
            [60, 112, 264]
        """
        from katzstore.requests.refining import checked_refine
        from katzstore.store.commands.refinement import refine

        request = checked_refine(
            p=p,
            i_max=i_max,
            periods=periods,
            until_conclusive=until_conclusive,
            j_max=j_max,
            all_j=all_j,
            max_weights=max_weights,
            shard=shard,
        )
        running = checked_running(
            time_limit=time_limit, memory=memory, jobs=jobs, scheduler=scheduler, dry_run=dry_run
        )
        return one_or_all(refine(self.path, request, running), request.single)

    @command
    def reproduce(self, *, jobs: SupportsIndex | None = None) -> list[Reproduction]:
        """Compute the paper's table of least ratios, and compare it with the published one.

        Args:
            jobs: The number of worker processes. Default: all cores.

        Returns:
            A list with a `Reproduction` for each prime of the table.

        Raises:
            InputError: An argument is wrong.
            LockedError: Another process is writing to the store.
            DamageError: A file of the store is not what its catalog says.
            ResourceError: The disk, the memory or a worker failed.

        Example:
            >>> import katzstore
            >>> all(row.agrees for row in katzstore.Store().reproduce(jobs=1))
            True
        """
        from katzstore.store.commands.reproducing import reproduce

        return Rows(reproduce(self.path, arguments.jobs(jobs)))

    @command
    @also_named(r="i")
    def compute(
        self,
        p: SupportsIndex,
        i: SupportsIndex,
        weights: Integers,
        precision: SupportsIndex | None = None,
        *,
        jobs: SupportsIndex | None = None,
    ) -> Interpolation:
        """What weights of your choice show of the valuations in one row (the paper's Algorithm 2).

        This is `katzstore.compute`. It is recorded, and asking again computes nothing.

        Args:
            p: A prime p ≥ 5.
            i: The row.
            weights: Multiples of p − 1. A range such as "0..28" has that step.
            precision: The p-adic digits to work with. Default: as many as the weights can use.
            jobs: The number of worker processes. Default: all cores.

        Returns:
            An `Interpolation`, with an `Entry` for each 0 ≤ j ≤ i.

        Raises:
            InputError: An argument is wrong, or the work cannot fit the memory or the disk.
            LockedError: Another process is writing to the store.
            DamageError: A file of the store is not what its catalog says.
            ConflictError: A new valuation contradicts a stored one.
            ResourceError: The disk, the memory or a worker failed.

        Example:
            >>> import katzstore
            >>> found = katzstore.Store().compute(5, 30, "0..28")
            >>> [entry.valuation for entry in found.entries[1:5]]
            [3, 2, 1, 0]
        """
        from katzstore.requests.expanding import checked_compute
        from katzstore.store.commands.computing import compute

        request = checked_compute(p, i, weights, precision)
        return compute(self.path, request, arguments.jobs(jobs))

    @overload
    def expand(
        self,
        p: SupportsIndex,
        i_max: SupportsIndex | None = None,
        precision: SupportsIndex | None = None,
        series: "Coefficients | None" = None,
        *,
        periods: SupportsIndex | None = None,
        weight: SupportsIndex | None = None,
        character: None = None,
        q_expansions: bool = False,
        start: SupportsIndex | None = None,
    ) -> Expansion: ...

    @overload
    def expand(
        self,
        p: SupportsIndex,
        i_max: SupportsIndex | None = None,
        precision: SupportsIndex | None = None,
        series: "Coefficients | None" = None,
        *,
        periods: SupportsIndex | None = None,
        weight: SupportsIndex | None = None,
        character: SupportsIndex,
        q_expansions: bool = False,
        start: SupportsIndex | None = None,
    ) -> CharacterExpansion: ...

    @command
    @also_named(n="i_max")
    def expand(
        self,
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
        from katzstore.requests.expanding import checked_expand
        from katzstore.store.commands.expanding import expand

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
        return expand(self.path, request)

    @command
    def family(
        self,
        p: SupportsIndex,
        i_max: SupportsIndex | None = None,
        j_max: SupportsIndex | None = None,
        precision: SupportsIndex | None = None,
        *,
        periods: SupportsIndex | None = None,
        basis: str = "katz",
        q_expansions: bool = False,
        jobs: SupportsIndex | None = None,
    ) -> Family:
        """The coefficients of the Eisenstein family, as a power series in w = (1+p)^k − 1.

        This is `katzstore.family`. In the Katz basis it uses the stored weights, and adds to them.

        Args:
            p: A prime p ≥ 5, or for the hauptmodul one of 2, 3, 5, 7 and 13.
            i_max: The last row, or the last power of the hauptmodul. Give this or `periods`.
            j_max: The last power of w. It must be given.
            precision: Give the coefficients modulo p^precision. It must be given.
            periods: In place of `i_max`, so many times p(p+1) rows.
            basis: "katz", or "hauptmodul" for the powers of the (p−1)-th root of Δ(pz)/Δ(z).
            q_expansions: Give each b_ij as a series in q too.
            jobs: The number of worker processes. Default: all cores.

        Returns:
            A `Family`, all of whose digits are proven.

        Raises:
            InputError: An argument is wrong, or the work cannot fit the memory or the disk.
            DamageError: A file of the store is not what its catalog says.
            ConflictError: The stored weights do not come from one family.
            ResourceError: The disk, the memory or a worker failed.

        Example:
            >>> import katzstore
            >>> katzstore.Store().family(5, i_max=6, j_max=2, precision=3).coefficients
            ((1, 0, 0), (0, 67, 119), (0, 11, 14))
        """
        from katzstore.requests.expanding import checked_family
        from katzstore.store.commands.family import family

        request = checked_family(
            p=p,
            i_max=i_max,
            periods=periods,
            j_max=j_max,
            precision=precision,
            basis=basis,
            q_expansions=q_expansions,
        )
        return family(self.path, request, arguments.jobs(jobs))
