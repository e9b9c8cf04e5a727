"""A series as an object of Python, SageMath, cypari or python-flint, with what it knows in q and p.

No system is imported: an object is recognised by the names of its classes. Iteration is trusted
only for lists, since that of a series may begin at its valuation and end at its degree.
"""

import operator
from collections.abc import Iterable, Iterator, Mapping, Sequence, Set, ValuesView
from dataclasses import dataclass
from fractions import Fraction
from io import IOBase
from itertools import islice
from os import PathLike
from typing import Any, NoReturn

from katzstore.arithmetic.padic import valuation
from katzstore.errors import InputError
from katzstore.reading.values import POLE, Found, not_integral, refuse_start, too_few_digits


def _kinds(thing: object) -> set[str]:
    """The classes of an object, each as its top package and its name."""
    classes = type(thing).__mro__
    return {f"{c.__module__.split('.')[0].replace('pari2', 'pari')}.{c.__name__}" for c in classes}


@dataclass(frozen=True)
class _Reader:
    p: int
    precision: int
    count: int
    start: int | None

    def _known(self, name: str, modulus: Any) -> None:
        if (digits := valuation(self.p, int(modulus))) < self.precision:
            other = f" Its modulus has no factor {self.p}: is it for another prime?" * (not digits)
            raise InputError(f"{name} has {too_few_digits(self.p, digits, self.precision)}{other}")

    def _adic(self, name: str, prime: Any, digits: Any) -> None:
        if int(prime) != self.p:
            raise InputError(f"{name} is {prime}-adic, for another prime than p = {self.p}.")
        if digits < self.precision:
            raise InputError(f"{name} has {too_few_digits(self.p, int(digits), self.precision)}")

    def _lifted(self, name: str, a: Any) -> Any:
        """A rational number for a residue or a p-adic number that has the digits."""
        kinds = _kinds(a)
        if "sage.pAdicGenericElement" in kinds:
            if a.parent().absolute_degree() != 1:
                raise InputError(f"{name} lies in an extension of Q_p. Only Z_p is read.")
            self._adic(name, a.parent().prime(), a.precision_absolute())
            return a.add_bigoh(self.precision).lift()
        if "cypari.Gen" in kinds:
            if a.type() == "t_PADIC":
                self._adic(name, a.padicprime(), a.padicprec(a.padicprime()))
            elif a.type() == "t_INTMOD":
                self._known(name, a.mod())
            elif a.type() not in ("t_INT", "t_FRAC"):
                _refuse_number(name, f"PARI's {a.type()}")
            return a.lift()
        if kinds & {"sage.IntegerMod_abstract", "flint.nmod", "flint.fmpz_mod"}:
            self._known(name, int(a - a - 1) + 1)
            return int(a)
        if "sage.Element" in kinds and not kinds & {"sage.Integer", "sage.Rational"}:
            # A number field may hold rational numbers. A real number only comes near one.
            if not ("sage.NumberFieldElement_base" in kinds and a.is_rational()):
                _refuse_number(name, f"an element of {a.parent()}")
            return a._rational_()
        return a

    def number(self, n: int, a: Any) -> int | Fraction:
        if type(a) is int:
            return a
        name = f"The coefficient of q^{n}"
        a = self._lifted(name, a)
        # SageMath and PARI have methods where Python has attributes.
        parts = getattr(a, "numerator", a), getattr(a, "denominator", 1)
        try:
            top, bottom = (operator.index(part() if callable(part) else part) for part in parts)
        except TypeError:
            _refuse_number(name, f"a {type(a).__name__}")
        if bottom % self.p == 0:
            raise InputError(f"{name}: {not_integral(self.p)}")
        return Fraction(top, bottom)

    def _from(self, first: int, values: Iterable[Any], end: int | None) -> Found:
        needed = islice(values, max(0, self.count - first))
        return Found({n: self.number(n, a) for n, a in enumerate(needed, first)}, end)

    def series(self, first: int, values: Iterable[Any], end: int | None, zero: Any = 0) -> Found:
        """Coefficients from q^first. The others are the ring's `zero`, which may lack digits."""
        refuse_start(self.start)
        if first < 0:
            raise InputError(f"The series has a term in q^{first}, and so {POLE}")
        self.number(0, zero)
        return self._from(first, values, end)

    def listing(self, values: Any) -> Found:
        first = self.start or 0
        terms = self._from(first, values, None).terms
        return Found(terms, first + (len(values) if hasattr(values, "__len__") else len(terms)))

    def sage(self, f: Any, kinds: set[str]) -> Found:
        if "sage.FreeModuleElement" in kinds:
            return self.listing(f.list())
        if "sage.Element" in kinds and hasattr(f, "q_expansion"):
            # An overconvergent form has only so many terms, and fails if asked for more.
            limited = "sage.OverconvergentModularFormElement" in kinds
            return self.read(f.q_expansion() if limited else f.q_expansion(self.count))
        lazy = kinds & {"sage.LazyPowerSeries", "sage.LazyLaurentSeries"}
        laurent = kinds & {"sage.LaurentSeries", "sage.LaurentPolynomial_univariate"}
        plain = kinds & {"sage.PowerSeries", "sage.Polynomial"}
        if not (lazy or laurent or plain) or f.parent().ngens() != 1:
            raise InputError(
                f"SageMath's {type(f).__name__} is not read. Give a power series in one variable, "
                "as from R.<q> = QQ[[]]; R(f), or a modular form."
            )
        zero = f.base_ring().zero()
        if lazy:
            # Asking for the valuation of a lazy series that is 0 never ends.
            below = [] if f.is_trivial_zero() else f[:0]
            return self.series(-len(below), map(f.__getitem__, range(self.count)), self.count, zero)
        known = f.prec() if hasattr(f, "prec") else float("inf")
        end = None if known == float("inf") else int(known)
        if "sage.LaurentPolynomial_univariate" in kinds:
            polynomial, first = f.polynomial_construction()
            return self.series(int(first) if f else 0, polynomial.list(), end, zero)
        # f[n] makes a last O(p^2) an exact 0, where the list keeps it.
        return self.series(int(f.valuation()) if laurent and f else 0, f.list(), end, zero)

    def pari(self, f: Any) -> Found:
        if f.type() in ("t_VEC", "t_COL", "t_VECSMALL", "t_LIST"):
            return self.listing(list(f))
        if f.type() not in ("t_SER", "t_POL"):
            raise InputError(
                f"PARI's {f.type()} is not read. Give a series with no pole, as from "
                "f + O(q^50), a polynomial or a vector."
            )
        end = int(f.serprec(f.variable())) if f.type() == "t_SER" else None
        first = 0 if end is None else min(0, int(f.valuation(f.variable())))
        last = self.count if end is None else min(end, self.count)
        found = self.series(first, (f.polcoef(n) for n in range(last)), end)
        # PARI drops a leading Mod(0, m), so the first term that it keeps speaks for those below.
        if end is not None and (lead := f.pollead()).type() == "t_INTMOD":
            self._known("The series", lead.mod())
        return found

    def read(self, source: Any) -> Found:
        kinds = _kinds(source)
        if isinstance(source, list | tuple):
            return self.listing(source)
        if "sage.SageObject" in kinds:
            return self.sage(source, kinds)
        if "cypari.Gen" in kinds:
            return self.pari(source)
        if kinds & {f"flint.{ring}_poly" for ring in ("fmpz", "fmpq", "nmod", "fmpz_mod")}:
            return self.series(0, source.coeffs(), None, source[source.degree() + 1])
        if kinds & {"flint.fmpz_series", "flint.fmpq_series"}:
            return self.series(0, source.coeffs(), source.prec)
        if isinstance(source, PathLike | IOBase):
            raise InputError("Give what the file holds, as from Path(name).read_bytes().")
        if isinstance(source, Mapping | Set) or not isinstance(source, Iterable):
            raise InputError("A series is a list of coefficients, or the text or bytes of a file.")
        if "pandas.Series" in kinds:
            first, index = self.start or 0, list(source.index)  # type: ignore[attr-defined]
            if index not in (list(range(len(index))), list(range(first, first + len(index)))):
                raise InputError(f"The index of the column does not run {first}, {first + 1}, ….")
        elif self.start is None and not (
            isinstance(source, Sequence | Iterator | ValuesView) or "numpy.ndarray" in kinds
        ):
            raise InputError(
                f"A {type(source).__name__} is not read, as its first value need not belong to "
                "q^0. Give a list of the coefficients, or its first power of q as start=."
            )
        return self.listing(source)


def _refuse_number(name: str, what: str) -> NoReturn:
    raise InputError(
        f"{name} must be an integer, a fraction, a residue or a p-adic number, not {what}."
    )


def read_object(p: int, precision: int, count: int, source: object, start: int | None) -> Found:
    """The first `count` coefficients. Later ones are not looked at."""
    return _Reader(p, precision, count, start).read(source)
