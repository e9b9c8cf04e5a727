"""A series as an object of Python, SageMath, cypari or python-flint, with what it knows in q and p.

No system is imported: an object is recognised by the names of its classes.
Iteration is trusted only for lists, since that of a series may begin at its valuation and end at
its degree.
"""

import operator
from collections.abc import Iterable, Iterator, Mapping, Sequence, Set, ValuesView
from dataclasses import dataclass, replace
from fractions import Fraction
from io import IOBase
from itertools import islice
from math import inf
from os import PathLike
from typing import Any, NoReturn

from katzstore.arithmetic.integers import valuation
from katzstore.errors import InputError
from katzstore.reading.values import (
    POLE,
    Parsed,
    no_coefficients,
    not_integral,
    of_another_space,
    refuse_start,
    too_few_digits,
    too_small_modulus,
)

_RESIDUES = {"sage.IntegerMod_abstract", "flint.nmod", "flint.fmpz_mod"}
_SAGE_RATIONALS = {"sage.Integer", "sage.Rational"}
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


def _kinds_of(thing: object) -> set[str]:
    """The classes of an object, each as its top package and its name. cypari2 counts as cypari.

    >>> sorted(_kinds_of(True))
    ['builtins.bool', 'builtins.int', 'builtins.object']
    """
    kinds = set()
    for kind in type(thing).__mro__:
        package = kind.__module__.split(".")[0].replace("cypari2", "cypari")
        kinds.add(f"{package}.{kind.__name__}")
    return kinds


def _refuse_kind(name: str, what: str) -> NoReturn:
    raise InputError(
        f"{name} must be an integer, a fraction, a residue or a p-adic number, not {what}."
    )


def _integer(attribute: Any) -> int:
    """A numerator or denominator. SageMath and PARI have methods where Python has attributes."""
    return operator.index(attribute() if callable(attribute) else attribute)


@dataclass(frozen=True)
class ObjectReader:
    """Reads the coefficients below q^count, as rational numbers that are right modulo p^precision.

    `start` is the power of a list's first value. `name` is what a refusal calls an object.
    """

    p: int
    precision: int
    count: int
    start: int | None

    def _check_modulus(self, name: str, modulus: Any) -> None:
        """Refuse a modulus that p^precision does not divide."""
        digits = valuation(self.p, int(modulus))
        if digits < self.precision:
            raise InputError(f"{name} has {too_small_modulus(self.p, digits, self.precision)}")

    def _check_adic(self, name: str, prime: Any, digits: Any) -> None:
        if int(prime) != self.p:
            raise InputError(f"{name} is {prime}-adic, for another prime than p = {self.p}.")
        if digits < self.precision:
            raise InputError(f"{name} has {too_few_digits(self.p, int(digits), self.precision)}")

    def _lift_sage_adic(self, name: str, a: Any) -> Any:
        if a.parent().absolute_degree() != 1:
            raise InputError(f"{name} lies in an extension of Q_p. Only Z_p is read.")
        self._check_adic(name, a.parent().prime(), a.precision_absolute())
        return a.add_bigoh(self.precision).lift()

    def _lift_pari(self, name: str, a: Any) -> Any:
        if a.type() == "t_PADIC":
            self._check_adic(name, a.padicprime(), a.padicprec(a.padicprime()))
        elif a.type() == "t_INTMOD":
            self._check_modulus(name, a.mod())
        elif a.type() not in ("t_INT", "t_FRAC"):
            _refuse_kind(name, f"PARI's {a.type()}")
        return a.lift()

    def _lift(self, name: str, a: Any) -> Any:
        """A rational number for a residue or a p-adic number that has the digits."""
        kinds = _kinds_of(a)
        if "sage.pAdicGenericElement" in kinds:
            return self._lift_sage_adic(name, a)
        if "cypari.Gen" in kinds:
            return self._lift_pari(name, a)
        if kinds & _RESIDUES:
            # The systems name the modulus differently, but in each −1 lifts to one less than it.
            minus_one = a - a - 1
            self._check_modulus(name, int(minus_one) + 1)
            return int(a)
        if "sage.Element" in kinds and not kinds & _SAGE_RATIONALS:
            # A number field may hold rational numbers. A real number only comes near one.
            if not ("sage.NumberFieldElement_base" in kinds and a.is_rational()):
                _refuse_kind(name, f"an element of {a.parent()}")
            return a._rational_()
        return a

    def _number(self, n: int, a: Any) -> int | Fraction:
        """The coefficient `a` of q^n, as a p-integral rational number."""
        if type(a) is int:
            return a
        name = f"The coefficient of q^{n}"
        a = self._lift(name, a)
        try:
            numerator = _integer(getattr(a, "numerator", a))
            denominator = _integer(getattr(a, "denominator", 1))
        except TypeError:
            _refuse_kind(name, f"a {type(a).__name__}")
        if denominator % self.p == 0:
            raise InputError(f"{name}: {not_integral(self.p)}")
        return Fraction(numerator, denominator)

    def _terms(self, first: int, values: Iterable[Any]) -> dict[int, int | Fraction]:
        needed = islice(values, max(0, self.count - first))
        return {n: self._number(n, a) for n, a in enumerate(needed, first)}

    def _series(
        self, values: Iterable[Any], *, first: int = 0, end: int | None, zero: Any = 0
    ) -> Parsed:
        """Coefficients from q^first. The others are the ring's `zero`, which may lack digits."""
        refuse_start(self.start)
        if first < 0:
            raise InputError(f"The series has a term in q^{first}, and so {POLE}")
        self._number(0, zero)
        return Parsed(terms=self._terms(first, values), end=end)

    def _list(self, values: Any) -> Parsed:
        first = self.start or 0
        terms = self._terms(first, values)
        length = len(values) if hasattr(values, "__len__") else len(terms)
        return Parsed(terms=terms, end=first + length)

    def _sage_series(self, f: Any, kinds: set[str]) -> Parsed:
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

    def _sage(self, f: Any, kinds: set[str]) -> Parsed:
        if "sage.FreeModuleElement" in kinds:
            return self._list(f.list())
        if "sage.OverconvergentModularFormElement" in kinds:
            # It has only so many terms, and fails if asked for more.
            return self.read(f.q_expansion())
        if "sage.Element" in kinds and hasattr(f, "q_expansion"):
            parsed = self.read(f.q_expansion(self.count))
            if "sage.ModularForm_abstract" in kinds:
                return replace(parsed, notes=of_another_space(f.weight(), f.level()))
            return parsed
        if not kinds & _SAGE_SERIES or f.parent().ngens() != 1:
            raise InputError(
                f"SageMath's {type(f).__name__} is not read. Give a power series in one variable, "
                "as from R.<q> = QQ[[]]; R(f), or a modular form."
            )
        return self._sage_series(f, kinds)

    def _pari(self, f: Any) -> Parsed:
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
        parsed = self._series(map(f.polcoef, range(end)), first=first, end=end)
        # PARI drops a leading Mod(0, m), so the first that it keeps has the modulus of those below.
        leading = f.pollead()
        if leading.type() == "t_INTMOD":
            self._check_modulus("The series", leading.mod())
        return parsed

    def _pandas_column(self, column: Any) -> Parsed:
        index = list(column.index)
        first = self.start or 0
        from_zero = list(range(len(index)))
        if index not in (from_zero, [first + n for n in from_zero]):
            raise InputError(
                f"The index of the column does not run {first}, {first + 1}, …. It is the power of "
                "q: give every power, and the first as start= if there are only zeros below it."
            )
        return self._list(column)

    def _eigenform(self, form: Any) -> Parsed:
        if form.coefficients is None:
            raise InputError(no_coefficients(form.reason).replace("this", "This", 1))
        self._check_adic("The eigenform", form.p, form.precision)
        parsed = self._series(form.coefficients, end=len(form.coefficients))
        return replace(parsed, notes=of_another_space(form.weight, form.level))

    def _iterable(self, source: Any, kinds: set[str]) -> Parsed:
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

    def read(self, source: Any) -> Parsed:
        """The coefficients, by the reader for the object's system."""
        kinds = _kinds_of(source)
        if "katzstore.Eigenform" in kinds:
            return self._eigenform(source)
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
