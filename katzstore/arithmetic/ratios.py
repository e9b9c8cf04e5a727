"""Fractions that compare and combine rightly with SageMath's numbers."""

import operator
import sys
from collections.abc import Callable
from fractions import Fraction
from numbers import Rational
from typing import Any


def _pythonic(number: Any) -> Any:
    """A `Fraction` for SageMath's integer or rational, and any other number as it is.

    They claim to be `Rational`, but their numerator and denominator are methods.
    """
    numerator = getattr(number, "numerator", None)
    denominator = getattr(number, "denominator", None)
    if callable(numerator) and callable(denominator) and isinstance(number, Rational):
        return Fraction(int(numerator()), int(denominator()))
    return number


class Ratio(Fraction):
    """A `Fraction`, and printed as one. Rational arithmetic on it gives another `Ratio`.

    >>> 2 * Ratio(3, 91), type(1 - Ratio(1, 6)).__name__
    (Fraction(6, 91), 'Ratio')
    """

    __slots__ = ()

    def __repr__(self) -> str:
        return f"Fraction({self.numerator}, {self.denominator})"

    def limit_denominator(self, max_denominator: int = 1_000_000) -> "Ratio":
        """As for a `Fraction`, but the bound may be one of SageMath's integers."""
        return Ratio(super().limit_denominator(operator.index(max_denominator)))

    # SageMath looks for these methods when it converts a foreign object, and so is loaded by then.
    def _sage_(self) -> Any:
        return sys.modules["sage.rings.rational"].Rational((self.numerator, self.denominator))

    _rational_ = _sage_

    def _mpfr_(self, field: Any) -> Any:
        return field(self._sage_())

    def _latex_(self) -> Any:
        return self._sage_()._latex_()

    def numerical_approx(self, *positional: Any, **named: Any) -> Any:
        """For SageMath's `n`."""
        return self._sage_().numerical_approx(*positional, **named)


def _for_sage(method: Callable[..., Any]) -> Callable[..., Any]:
    """An operator of `Fraction`, made to take SageMath's numbers and to give a `Ratio`."""

    def call(self: Ratio, *others: Any) -> Any:
        result = method(self, *map(_pythonic, others))
        return Ratio(result) if isinstance(result, Fraction) else result

    return call


_BINARY = ("add", "sub", "mul", "truediv", "floordiv", "mod", "divmod", "pow")
_REFLECTED = tuple(f"r{name}" for name in _BINARY)
_COMPARISONS = ("eq", "lt", "le", "gt", "ge")
_UNARY = ("neg", "pos", "abs")
for _name in _BINARY + _REFLECTED + _COMPARISONS + _UNARY:
    _operator = f"__{_name}__"
    setattr(Ratio, _operator, _for_sage(getattr(Fraction, _operator)))
