"""A series as an object of Python, SageMath, cypari or python-flint, with what it knows in q and p.

Iteration is trusted only for lists, since that of a series may begin at its valuation and end at
its degree.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence, Set, ValuesView
from dataclasses import dataclass
from fractions import Fraction
from io import IOBase
from itertools import islice
from math import inf
from os import PathLike
from typing import Any

from katzstore.errors import InputError
from katzstore.reading.elements import Elements, kinds_of
from katzstore.reading.values import POLE, Found, refuse_start

_SAGE_LAZY = {"sage.LazyPowerSeries", "sage.LazyLaurentSeries"}
_SAGE_SERIES = _SAGE_LAZY | {
    "sage.PowerSeries",
    "sage.LaurentSeries",
    "sage.Polynomial",
    "sage.LaurentPolynomial_univariate",
}
_PARI_LISTS = ("t_VEC", "t_COL", "t_VECSMALL", "t_LIST")
_FLINT_POLYNOMIALS = {f"flint.{ring}_poly" for ring in ("fmpz", "fmpq", "nmod", "fmpz_mod")}
_FLINT_SERIES = {"flint.fmpz_series", "flint.fmpq_series"}


@dataclass(frozen=True, kw_only=True)
class _Reader:
    """Reads the coefficients below q^count. `start` is the power of a list's first value."""

    elements: Elements
    count: int
    start: int | None

    def _terms(self, first: int, values: Iterable[Any]) -> dict[int, int | Fraction]:
        needed = islice(values, max(0, self.count - first))
        return {n: self.elements.number(n, a) for n, a in enumerate(needed, first)}

    def _series(
        self, values: Iterable[Any], *, first: int = 0, end: int | None, zero: Any = 0
    ) -> Found:
        """Coefficients from q^first. The others are the ring's `zero`, which may lack digits."""
        refuse_start(self.start)
        if first < 0:
            raise InputError(f"The series has a term in q^{first}, and so {POLE}")
        self.elements.number(0, zero)
        return Found(terms=self._terms(first, values), end=end)

    def _list(self, values: Any) -> Found:
        first = self.start or 0
        terms = self._terms(first, values)
        length = len(values) if hasattr(values, "__len__") else len(terms)
        return Found(terms=terms, end=first + length)

    def _sage_series(self, f: Any, kinds: set[str]) -> Found:
        zero = f.base_ring().zero()
        if kinds & _SAGE_LAZY:
            # Asking for the valuation of a lazy series that is 0 never ends.
            below = [] if f.is_trivial_zero() else f[:0]
            values = (f[n] for n in range(self.count))
            return self._series(values, first=-len(below), end=self.count, zero=zero)
        known = f.prec() if hasattr(f, "prec") else inf
        end = None if known == inf else int(known)
        if "sage.LaurentPolynomial_univariate" in kinds:
            polynomial, shift = f.polynomial_construction()
            first = int(shift) if f else 0
            return self._series(polynomial.list(), first=first, end=end, zero=zero)
        first = int(f.valuation()) if "sage.LaurentSeries" in kinds and f else 0
        # f[n] makes a last O(p^2) an exact 0, where the list keeps it.
        return self._series(f.list(), first=first, end=end, zero=zero)

    def _sage(self, f: Any, kinds: set[str]) -> Found:
        if "sage.FreeModuleElement" in kinds:
            return self._list(f.list())
        if "sage.OverconvergentModularFormElement" in kinds:
            # It has only so many terms, and fails if asked for more.
            return self.read(f.q_expansion())
        if "sage.Element" in kinds and hasattr(f, "q_expansion"):
            return self.read(f.q_expansion(self.count))
        if not kinds & _SAGE_SERIES or f.parent().ngens() != 1:
            raise InputError(
                f"SageMath's {type(f).__name__} is not read. Give a power series in one variable, "
                "as from R.<q> = QQ[[]]; R(f), or a modular form."
            )
        return self._sage_series(f, kinds)

    def _pari(self, f: Any) -> Found:
        if f.type() in _PARI_LISTS:
            return self._list(list(f))
        if f.type() == "t_POL":
            return self._series(map(f.polcoef, range(self.count)), end=None)
        if f.type() != "t_SER":
            raise InputError(
                f"PARI's {f.type()} is not read. Give a series with no pole, as from "
                "f + O(q^50), a polynomial or a vector."
            )
        end = int(f.serprec(f.variable()))
        first = min(0, int(f.valuation(f.variable())))
        found = self._series(map(f.polcoef, range(end)), first=first, end=end)
        # PARI drops a leading Mod(0, m), so the first term that it keeps speaks for those below.
        leading = f.pollead()
        if leading.type() == "t_INTMOD":
            self.elements.check_modulus("The series", leading.mod())
        return found

    def _pandas_column(self, column: Any) -> Found:
        index = list(column.index)
        first = self.start or 0
        from_zero = list(range(len(index)))
        if index not in (from_zero, [first + n for n in from_zero]):
            raise InputError(
                f"The index of the column does not run {first}, {first + 1}, …. It is the power of "
                "q: give every power, and the first as start= if there are only zeros below it."
            )
        return self._list(column)

    def _iterable(self, source: Any, kinds: set[str]) -> Found:
        if isinstance(source, PathLike | IOBase):
            raise InputError("Give what the file holds, as from Path(name).read_bytes().")
        if isinstance(source, Mapping | Set) or not isinstance(source, Iterable):
            raise InputError("A series is a list of coefficients, or the text or bytes of a file.")
        if "pandas.DataFrame" in kinds:
            raise InputError("Give one column of the DataFrame, or the text from its to_csv().")
        is_list = isinstance(source, Sequence | Iterator | ValuesView) or "numpy.ndarray" in kinds
        if self.start is None and not is_list:
            raise InputError(
                f"A {type(source).__name__} is not read, as its first value need not belong to "
                "q^0. Give a list of the coefficients, or its first power of q as start=."
            )
        return self._list(source)

    def read(self, source: Any) -> Found:
        """The coefficients, by the reader for the object's system."""
        kinds = kinds_of(source)
        if isinstance(source, list | tuple):
            return self._list(source)
        if "sage.SageObject" in kinds:
            return self._sage(source, kinds)
        if "cypari.Gen" in kinds:
            return self._pari(source)
        if kinds & _FLINT_POLYNOMIALS:
            return self._series(source.coeffs(), end=None, zero=source[source.degree() + 1])
        if kinds & _FLINT_SERIES:
            return self._series(source.coeffs(), end=source.prec)
        if "pandas.Series" in kinds:
            return self._pandas_column(source)
        return self._iterable(source, kinds)


def read_object(p: int, precision: int, count: int, source: object, start: int | None) -> Found:
    """The first `count` coefficients. Later ones are not looked at."""
    return _Reader(elements=Elements(p, precision), count=count, start=start).read(source)
