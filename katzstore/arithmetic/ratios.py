"""Fractions that compare and combine rightly with SageMath's numbers."""

from collections.abc import Callable
from fractions import Fraction
from numbers import Rational
from typing import Any


def _pythonic(number: Any) -> Any:
    """SageMath's integers and rationals claim to be `Rational`, but their parts are methods."""
    if isinstance(number, Rational) and callable(top := getattr(number, "numerator", None)):
        return Fraction(int(top()), int(number.denominator()))  # type: ignore[operator]
    return number


class Ratio(Fraction):
    """A `Fraction`, and printed as one. Rational arithmetic on it gives another `Ratio`.

    >>> 2 * Ratio(3, 91), type(1 - Ratio(1, 6)).__name__
    (Fraction(6, 91), 'Ratio')
    """

    __slots__ = ()

    def __repr__(self) -> str:
        return f"Fraction({self.numerator}, {self.denominator})"


def _mended(method: Callable[..., Any]) -> Callable[..., Any]:
    def call(self: Ratio, *others: Any) -> Any:
        result = method(self, *map(_pythonic, others))
        return Ratio(result) if isinstance(result, Fraction) else result

    return call


_BINARY = ("add", "sub", "mul", "truediv", "floordiv", "mod", "divmod", "pow")
_OTHERS = ("eq", "lt", "le", "gt", "ge", "neg", "pos", "abs")
for _name in (*_BINARY, *(f"r{name}" for name in _BINARY), *_OTHERS):
    setattr(Ratio, f"__{_name}__", _mended(getattr(Fraction, f"__{_name}__")))
