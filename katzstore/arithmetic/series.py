"""Truncated power series modulo an integer, on FLINT's integer polynomials.

A coefficient here is any representative in (−modulus, modulus), which is what FLINT's remainder by
a constant leaves. `residues` gives the canonical ones.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from flint import fmpz, fmpz_mod_poly_ctx, fmpz_poly

Series = fmpz_poly


def series(coefficients: Iterable[int | fmpz]) -> Series:
    """The series with these coefficients, constant term first."""
    return fmpz_poly(list(coefficients))


def padded(f: Series, count: int) -> list[fmpz]:
    """The first `count` coefficients. FLINT itself drops trailing zeros."""
    if f.length() > count:
        f = f.truncate(count)
    values = f.coeffs()
    return values + [fmpz(0)] * (count - len(values))


@dataclass(frozen=True)
class Ring:
    """(Z/modulus)[[x]] / x^length.

    >>> ring = Ring(125, 4)
    >>> ring.residues(ring.inverse(series([1, 2])))
    [1, 123, 4, 117]
    """

    modulus: int
    length: int

    def cut(self, length: int) -> "Ring":
        """The same ring with another number of terms."""
        return Ring(self.modulus, length)

    def reduce(self, f: Series) -> Series:
        """The image in this ring of a longer series, or of one with larger coefficients."""
        return f.truncate(self.length) % self.modulus

    def residues(self, f: Series) -> list[int]:
        """All `length` coefficients, in 0..modulus−1."""
        modulus = self.modulus
        return [int(c) % modulus for c in padded(f, self.length)]

    def mul(self, f: Series, g: Series) -> Series:
        """f·g."""
        return f.mul_low(g, self.length) % self.modulus

    def product(self, factors: Sequence[Series]) -> Series:
        """The product of one factor or more."""
        result = self.reduce(factors[0])
        for factor in factors[1:]:
            result = self.mul(result, factor)
        return result

    def power(self, f: Series, exponent: int) -> Series:
        """f^exponent, by squaring. For a negative exponent the constant term must be a unit.

        FLINT's `pow_trunc` is slower on squares, and far slower on short polynomials.
        """
        if exponent < 0:
            return self.power(self.inverse(f), -exponent)
        if exponent == 0:
            return self.reduce(series([1]))
        result = self.reduce(f)
        bits_after_the_first = f"{exponent:b}"[1:]
        for bit in bits_after_the_first:
            result = self.mul(result, result)
            if bit == "1":
                result = self.mul(result, f)
        return result

    def inverse(self, f: Series) -> Series:
        """1/f. The constant term must be a unit."""
        if self.length <= 1 or f.length() <= 1:
            return series([pow(int(f[0]), -1, self.modulus)])
        reduced = fmpz_mod_poly_ctx(self.modulus)(f.truncate(self.length))
        return series(map(int, reduced.inverse_series_trunc(self.length).coeffs()))
