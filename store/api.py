"""`Store`: the commands as methods, which check their arguments and hand the job on.

Modules that need numpy, FLINT or zarr are imported on use, so that queries start fast.
"""

import os
from collections.abc import Callable, Generator, Iterable
from fractions import Fraction
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Concatenate, ParamSpec, SupportsIndex, TypeVar, overload

from katzstore import arguments
from katzstore.errors import InputError
from katzstore.expansions.results import CharacterExpansion, Family
from katzstore.notebook import Rows
from katzstore.progress import Listener, listening, silent
from katzstore.store.ask import queries, rates, refinement
from katzstore.store.ask.fingerprints import Fingerprint, fingerprint
from katzstore.store.ask.queries import Indices, PrimeStatus
from katzstore.store.bar import Bar
from katzstore.store.disk.failures import explaining
from katzstore.store.disk.opening import reading
from katzstore.store.plan import request
from katzstore.store.reports import (
    Collected,
    Merged,
    Packed,
    Refinement,
    Reproduction,
    Verification,
    WeightReport,
)
from katzstore.valuations.entries import Entry, Interpolation
from katzstore.valuations.minimum import Minimum
from katzstore.valuations.terms import Expansion

if TYPE_CHECKING:
    from katzstore.reading.coefficients import Coefficients

P = ParamSpec("P")
T = TypeVar("T")
Where = str | os.PathLike[str]


def _path(where: Where) -> Path:
    if not isinstance(where, str | os.PathLike) or not os.fspath(where):
        raise InputError(f"{where!r} is not a path.")
    return Path(os.path.expanduser(where))


def _heard(
    method: "Callable[Concatenate[Store, P], T]",
) -> "Callable[Concatenate[Store, P], T]":
    """Let the store's listener hear the notices of this method."""

    @wraps(method)
    def call(store: "Store", /, *positional: P.args, **named: P.kwargs) -> T:
        try:
            with listening(store._listen):
                return method(store, *positional, **named)
        finally:
            if isinstance(store._listen, Bar):
                store._listen.close()

    return call


class Store:
    """A store at `path`, else at $KATZSTORE_DIR, else at ./katz.store. It may be a zip, to read.

    Nothing is created before the first write, and nothing is held open between calls. `progress` is
    called with a `Progress` during long work, or is True for a bar. Without it nothing is shown.
    """

    def __init__(
        self, path: Where | None = None, *, progress: Listener | bool | None = None
    ) -> None:
        self.path = _path(os.environ.get("KATZSTORE_DIR") or "katz.store" if path is None else path)
        self._listen: Listener = Bar() if progress is True else progress or silent

    def __repr__(self) -> str:
        return f"Store({str(self.path)!r})"

    @_heard
    def refine(
        self,
        p: SupportsIndex,
        i_max: SupportsIndex | None = None,
        *,
        until_conclusive: bool = False,
        j_max: SupportsIndex | None = None,
        all_j: bool = False,
        max_weights: SupportsIndex | None = None,
        time_limit: float | None = None,
        jobs: SupportsIndex | None = None,
        scheduler: str | None = None,
        dry_run: bool = False,
        shard: tuple[SupportsIndex, SupportsIndex] | None = None,
    ) -> Refinement:
        """One round of refinement, or rounds until the window is settled or a budget runs out."""
        options = request.checked(
            i_max=i_max,
            until_conclusive=until_conclusive,
            j_max=j_max,
            all_j=all_j,
            max_weights=max_weights,
            time_limit=time_limit,
            jobs=jobs,
            scheduler=scheduler,
            dry_run=dry_run,
            shard=shard,
        )
        return refinement.refine(self.path, [p], options)[0]

    @_heard
    def reproduce(self, *, jobs: SupportsIndex | None = None) -> list[Reproduction]:
        """Compute the paper's table, and compare it with the published one."""
        return Rows(refinement.reproduce(self.path, arguments.jobs(jobs)))

    @_heard
    def primes(self) -> list[int]:
        """The primes that the store has anything for."""
        with reading(self.path) as view:
            return view.catalog.primes()

    @_heard
    def min_ratio(
        self,
        p: SupportsIndex,
        i_max: SupportsIndex | None = None,
        *,
        nu_w: Fraction | SupportsIndex | str | None = None,
    ) -> Minimum:
        """d′ over i ≤ i_max, by default the store's range. Look at `certified` before citing it.

        With `nu_w` it is the worst rate among the weights with that ν(w).
        """
        p, i_max = arguments.prime(p), arguments.optional(i_max, "i_max", 0, arguments.MAX_ROW)
        with reading(self.path) as view:
            if nu_w is None:
                return queries.min_ratio(view.catalog, p, i_max)
            return rates.min_rate(view.catalog, p, i_max, nu_w)

    @_heard
    def query(
        self,
        p: SupportsIndex,
        i: Indices = None,
        j: Indices = None,
        *,
        inconclusive: bool = False,
        attained: bool = False,
    ) -> list[Entry]:
        """The recorded entries, for an index or a `range` of each. `attained` picks those at d′."""
        return Rows(self.entries(p, i, j, inconclusive=inconclusive, attained=attained))

    def entries(
        self,
        p: SupportsIndex,
        i: Indices = None,
        j: Indices = None,
        *,
        inconclusive: bool = False,
        attained: bool = False,
    ) -> Generator[Entry, None, None]:
        """What `query` lists, one at a time, for tables too large to hold."""
        return queries.stream(self.path, p, i, j, inconclusive=inconclusive, attained=attained)

    @_heard
    def fingerprint(self, p: SupportsIndex, i_max: SupportsIndex | None = None) -> Fingerprint:
        """A digest of the valuations up to row i_max, by default p(p+1). All must be exact."""
        return fingerprint(self.path, p, i_max)

    @_heard
    def weight(
        self, p: SupportsIndex, k: SupportsIndex, i_max: SupportsIndex | None = None
    ) -> WeightReport:
        """A stored weight's ν(β_i) and observed rate."""
        from katzstore.store.ask.expanding import weight_report

        p = arguments.prime(p)
        return weight_report(
            self.path, p, arguments.weight(p, k), arguments.optional(i_max, "i_max", 0)
        )

    @_heard
    def status(self, p: SupportsIndex | None = None) -> list[PrimeStatus]:
        """What the store holds for each prime, or for one."""
        wanted = None if p is None else arguments.prime(p)
        with reading(self.path) as view:
            primes = [prime for prime in view.catalog.primes() if wanted in (None, prime)]
            return Rows(queries.status(view.catalog, prime) for prime in primes)

    @_heard
    def compute(
        self,
        p: SupportsIndex,
        r: SupportsIndex,
        weights: Iterable[SupportsIndex],
        precision: SupportsIndex | None = None,
        *,
        jobs: SupportsIndex | None = None,
    ) -> Interpolation:
        """`katzstore.compute`, recorded in the store, and answered from it when asked again."""
        from katzstore.store.ask.computing import compute

        p, r = arguments.prime(p), arguments.row(r, "r")
        digits = None if precision is None else arguments.precision(precision)
        chosen, workers = arguments.weight_set(p, weights), arguments.jobs(jobs)
        with explaining(self.path):
            return compute(self.path, p, r, chosen, digits, workers)

    @_heard
    def family(
        self,
        p: SupportsIndex,
        i_max: SupportsIndex,
        j_max: SupportsIndex,
        precision: SupportsIndex,
        *,
        basis: str = "katz",
        q_expansions: bool = False,
        jobs: SupportsIndex | None = None,
    ) -> Family:
        """`katzstore.family`. In the Katz basis it uses the stored weights, and adds to them."""
        from katzstore.store.ask.family import family

        return family(self.path, p, i_max, j_max, precision, basis, q_expansions, jobs)

    @overload
    def expand(
        self,
        /,
        p: SupportsIndex,
        n: SupportsIndex,
        precision: SupportsIndex,
        series: "Coefficients | None" = None,
        *,
        weight: SupportsIndex | None = None,
        character: None = None,
        q_expansions: bool = False,
        start: SupportsIndex | None = None,
    ) -> Expansion: ...

    @overload
    def expand(
        self,
        /,
        p: SupportsIndex,
        n: SupportsIndex,
        precision: SupportsIndex,
        *,
        weight: SupportsIndex,
        character: SupportsIndex,
        q_expansions: bool = False,
    ) -> CharacterExpansion: ...

    @_heard
    def expand(
        self,
        p: SupportsIndex,
        n: SupportsIndex,
        precision: SupportsIndex,
        series: "Coefficients | None" = None,
        *,
        weight: SupportsIndex | None = None,
        character: SupportsIndex | None = None,
        q_expansions: bool = False,
        start: SupportsIndex | None = None,
    ) -> Expansion | CharacterExpansion:
        """`katzstore.expand`, through the stored basis matrix or a weight's stored coefficients."""
        from katzstore.algorithms import checked_start
        from katzstore.store.ask.expanding import expand
        from katzstore.store.ask.family import expand_character

        if character is not None:
            weight = arguments.weight_alone(series, weight, start)
            return expand_character(self.path, p, n, precision, weight, character, q_expansions)
        p, n, digits = arguments.prime(p), arguments.row(n, "n"), arguments.precision(precision)
        arguments.series_or_weight(series, weight)
        k = None if weight is None else arguments.weight(p, weight)
        first = checked_start(start, weight)
        with explaining(self.path):
            return expand(self.path, p, n, digits, series, k, q_expansions, first)

    @_heard
    def verify(
        self, *, deep: bool = False, repair: bool = False, jobs: SupportsIndex | None = None
    ) -> Verification:
        """Check the store. Damage is reported in the result, and not raised."""
        from katzstore.store.check.verify import verify

        return verify(self.path, deep, repair, arguments.jobs(jobs))

    @_heard
    def pack(self, file: Where, *, results_only: bool = False) -> Packed:
        """Write a zip of the store without its basis cache, or of its catalog alone."""
        from katzstore.store.share.pack import pack

        return pack(self.path, _path(file), results_only)

    @_heard
    def merge(self, *sources: "Where | Store") -> Merged:
        """Add what other stores know, all of it or nothing."""
        from katzstore.store.share.merge import merge

        return merge(self.path, [s.path if isinstance(s, Store) else _path(s) for s in sources])

    @_heard
    def gc(self, *, basis: bool = False) -> Collected:
        """Remove orphans and superseded arrays, and on request the basis cache."""
        from katzstore.store.share.gc import collect

        return collect(self.path, basis)
