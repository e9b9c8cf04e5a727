"""One coefficient as an object of Python, SageMath, cypari or python-flint.

No system is imported: an object is recognised by the names of its classes.
"""

import operator
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NoReturn

from katzstore.arithmetic.padic import valuation
from katzstore.errors import InputError
from katzstore.reading.values import not_integral, too_few_digits, too_small_modulus

_RESIDUES = {"sage.IntegerMod_abstract", "flint.nmod", "flint.fmpz_mod"}
_SAGE_RATIONALS = {"sage.Integer", "sage.Rational"}


def kinds_of(thing: object) -> set[str]:
    """The classes of an object, each as its top package and its name. cypari2 counts as cypari.

    >>> sorted(kinds_of(True))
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
class Elements:
    """Takes objects to rational numbers that are right modulo p^precision.

    `name` is what a refusal calls the object.
    """

    p: int
    precision: int

    def check_modulus(self, name: str, modulus: Any) -> None:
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
            self.check_modulus(name, a.mod())
        elif a.type() not in ("t_INT", "t_FRAC"):
            _refuse_kind(name, f"PARI's {a.type()}")
        return a.lift()

    def _lift(self, name: str, a: Any) -> Any:
        """A rational number for a residue or a p-adic number that has the digits."""
        kinds = kinds_of(a)
        if "sage.pAdicGenericElement" in kinds:
            return self._lift_sage_adic(name, a)
        if "cypari.Gen" in kinds:
            return self._lift_pari(name, a)
        if kinds & _RESIDUES:
            # The systems name the modulus differently, but in each −1 lifts to one less than it.
            minus_one = a - a - 1
            self.check_modulus(name, int(minus_one) + 1)
            return int(a)
        if "sage.Element" in kinds and not kinds & _SAGE_RATIONALS:
            # A number field may hold rational numbers. A real number only comes near one.
            if not ("sage.NumberFieldElement_base" in kinds and a.is_rational()):
                _refuse_kind(name, f"an element of {a.parent()}")
            return a._rational_()
        return a

    def number(self, n: int, a: Any) -> int | Fraction:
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
