"""The methods of `Store` that answer from what it holds. They compute and write nothing."""

from collections.abc import Generator
from fractions import Fraction
from typing import SupportsIndex, overload

from katzstore.notebook import Rows
from katzstore.requests import quantities
from katzstore.requests.grammar import Integers, Several
from katzstore.requests.questions import (
    checked_entries,
    checked_rows,
    checked_weights,
)
from katzstore.requests.selections import one_or_all
from katzstore.store.commands import entries, fingerprints, plot, rates
from katzstore.store.place import Place, command, lazily
from katzstore.store.reports import Fingerprint, WeightReport
from katzstore.valuations.entries import Entry
from katzstore.valuations.minimum import Minimum

Valuation = Fraction | SupportsIndex | str


class Questions(Place):
    """Asking what is stored."""

    @overload
    def min_ratio(
        self,
        p: SupportsIndex,
        i_max: SupportsIndex | None = None,
        *,
        periods: SupportsIndex | None = None,
        nu_w: Valuation | None = None,
    ) -> Minimum: ...

    @overload
    def min_ratio(
        self,
        p: Several,
        i_max: SupportsIndex | None = None,
        *,
        periods: SupportsIndex | None = None,
        nu_w: Valuation | None = None,
    ) -> list[Minimum]: ...

    @command
    def min_ratio(
        self,
        p: Integers,
        i_max: SupportsIndex | None = None,
        *,
        periods: SupportsIndex | None = None,
        nu_w: Valuation | None = None,
    ) -> Minimum | list[Minimum]:
        """The least ratio d′ = min (ν(b_ij) + j)/i. Look at `certified` before you cite it.

        Args:
            p: A prime, or several.
            i_max: The last row. Default: the store's range.
            periods: In place of `i_max`, so many times p(p+1) rows.
            nu_w: Give min (ν(b_ij) + j·nu_w)/i instead, the worst rate among the weights with
                this ν(w). It is an integer, a rational or text such as "1/4", and no float.

        Returns:
            A `Minimum`, or for several primes a list of them.

        Raises:
            InputError: An argument is wrong.
            DamageError: The catalog is damaged.
            ConflictError: A stored valuation contradicts the proven bound.

        Example:
            >>> import katzstore
            >>> store = katzstore.Store()
            >>> _ = store.refine(5, until_conclusive=True)
            >>> found = store.min_ratio(5)
            >>> found.min_ratio, found.i, found.certified
            (Fraction(2, 15), 30, True)
            >>> store.min_ratio(5, nu_w="1/4").min_ratio
            Fraction(1, 30)
        """
        request = checked_rows(p, i_max, periods)
        valuation = None if nu_w is None else quantities.nu_w(nu_w)
        found = rates.minima(self.path, request, valuation)
        return one_or_all(found, request.primes.single)

    @command
    def query(
        self,
        p: Integers,
        i: Integers | None = None,
        j: Integers | None = None,
        *,
        i_max: SupportsIndex | None = None,
        periods: SupportsIndex | None = None,
        inconclusive: bool = False,
        attained: bool = False,
    ) -> list[Entry]:
        """The recorded valuations ν(b_ij).

        Args:
            p: A prime, or several.
            i: Only these rows. Default: all from 1 on.
            j: Only these powers of w. Default: all that are recorded.
            i_max: Only the rows up to this one.
            periods: In place of `i_max`, so many times p(p+1) rows.
            inconclusive: Only the entries that have just a lower bound.
            attained: Only the entries that attain d′, the least ratio of the store's whole range.

        Returns:
            A list of `Entry`, prime by prime, in order of i and then of j.

        Raises:
            InputError: An argument is wrong.
            DamageError: The catalog is damaged.

        Example:
            >>> import katzstore
            >>> store = katzstore.Store()
            >>> _ = store.refine(5, until_conclusive=True)
            >>> [entry.valuation for entry in store.query(5, i=30, j="1..4")]
            [3, 2, 1, 0]
        """
        request = checked_entries(
            p=p,
            i=i,
            j=j,
            i_max=i_max,
            periods=periods,
            inconclusive=inconclusive,
            attained=attained,
        )
        return Rows(entries.stream(self.path, request))

    @command
    def entries(
        self,
        p: Integers,
        i: Integers | None = None,
        j: Integers | None = None,
        *,
        i_max: SupportsIndex | None = None,
        periods: SupportsIndex | None = None,
        inconclusive: bool = False,
        attained: bool = False,
    ) -> Generator[Entry, None, None]:
        """What `query` lists, one entry at a time, for tables too large to hold.

        Args:
            p: A prime, or several.
            i: Only these rows. Default: all from 1 on.
            j: Only these powers of w. Default: all that are recorded.
            i_max: Only the rows up to this one.
            periods: In place of `i_max`, so many times p(p+1) rows.
            inconclusive: Only the entries that have just a lower bound.
            attained: Only the entries that attain d′, the least ratio of the store's whole range.

        Returns:
            A generator of `Entry`. However slowly it is read, it holds up no writer.

        Raises:
            InputError: An argument is wrong.
            DamageError: The catalog is damaged. This comes when the damaged row is reached.

        Example:
            >>> import katzstore
            >>> store = katzstore.Store()
            >>> _ = store.refine(5, until_conclusive=True)
            >>> [(entry.i, entry.j) for entry in store.entries(5, attained=True)]
            [(30, 1), (30, 2), (30, 3), (30, 4)]
        """
        request = checked_entries(
            p=p,
            i=i,
            j=j,
            i_max=i_max,
            periods=periods,
            inconclusive=inconclusive,
            attained=attained,
        )
        return lazily(entries.stream(self.path, request))

    @overload
    def fingerprint(
        self,
        p: SupportsIndex,
        i_max: SupportsIndex | None = None,
        *,
        periods: SupportsIndex | None = None,
    ) -> Fingerprint: ...

    @overload
    def fingerprint(
        self,
        p: Several,
        i_max: SupportsIndex | None = None,
        *,
        periods: SupportsIndex | None = None,
    ) -> list[Fingerprint]: ...

    @command
    def fingerprint(
        self,
        p: Integers,
        i_max: SupportsIndex | None = None,
        *,
        periods: SupportsIndex | None = None,
    ) -> Fingerprint | list[Fingerprint]:
        """A short digest of a prime's valuations, by which two tables can be compared.

        Args:
            p: A prime, or several.
            i_max: The last row. Default: p(p+1), as in the published fingerprints.
            periods: In place of `i_max`, so many times p(p+1) rows.

        Returns:
            A `Fingerprint`, or for several primes a list of them.

        Raises:
            InputError: An argument is wrong, or some row is not settled.
            DamageError: The catalog is damaged.

        Example:
            >>> import katzstore
            >>> store = katzstore.Store()
            >>> _ = store.refine(5, until_conclusive=True)
            >>> store.fingerprint(5).entries
            30
        """
        request = checked_rows(p, i_max, periods)
        found = fingerprints.fingerprints(self.path, request)
        return one_or_all(found, request.primes.single)

    @overload
    def weight(
        self,
        p: SupportsIndex,
        k: SupportsIndex,
        i_max: SupportsIndex | None = None,
        *,
        periods: SupportsIndex | None = None,
    ) -> WeightReport: ...

    @overload
    def weight(
        self,
        p: SupportsIndex,
        k: Several,
        i_max: SupportsIndex | None = None,
        *,
        periods: SupportsIndex | None = None,
    ) -> list[WeightReport]: ...

    @command
    def weight(
        self,
        p: SupportsIndex,
        k: Integers,
        i_max: SupportsIndex | None = None,
        *,
        periods: SupportsIndex | None = None,
    ) -> WeightReport | list[WeightReport]:
        """The valuations in the Katz expansion of the family at a stored weight, and their rate.

        Args:
            p: A prime.
            k: A stored weight, or several. For any other weight use `expand`.
            i_max: The last row, if the weight is stored so far. Default: its last.
            periods: In place of `i_max`, so many times p(p+1) rows.

        Returns:
            A `WeightReport`, or for several weights a list of them.

        Raises:
            InputError: An argument is wrong, or a weight is not stored.
            DamageError: Its array is not what the catalog says.

        Example:
            >>> import katzstore
            >>> store = katzstore.Store()
            >>> _ = store.refine(5, until_conclusive=True)
            >>> store.weight(5, 4).rate
            Fraction(2, 15)
        """
        from katzstore.store.commands.weights import weight_reports

        request = checked_weights(p, k, i_max, periods)
        return one_or_all(weight_reports(self.path, request), request.weights.single)

    plot = plot.plot
