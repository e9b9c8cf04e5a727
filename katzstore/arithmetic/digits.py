"""Arrays of residues modulo a small power of p, as floats that hold a few p-adic digits each.

The first axis runs over the *places*: x stands for Σ x[l]·B^l, where B is a power of p. Only the
low places of a product are wanted, and BLAS computes those with no conversion. All of it is exact,
as every value, and every partial sum in any order, is an integer below 2^52 in absolute value.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache
from math import prod

import numpy as np
from numpy.typing import NDArray

from katzstore.arithmetic.limbs import Cells, Limbs, exponents, to_limbs
from katzstore.arithmetic.sizes import EXPONENT_BYTES, limb_width

Floats = NDArray[np.float64]

_WORD = 1 << 16
_WORDS_IN_A_SUM = 1 << 11


def carry(x: Floats, base: int, *, balanced: bool = True) -> Floats:
    """Bring each place to at most base/2 + 1 in size, or into 0..base−1, in place.

    What the last place carries out is dropped.
    """
    quotient = np.empty(x.shape[1:])
    for place in range(len(x)):
        if balanced:
            np.rint(np.multiply(x[place], 1 / base, out=quotient), out=quotient)
        else:  # Below 2^52 a correctly rounded quotient reaches an integer only if it is one.
            np.floor(np.divide(x[place], base, out=quotient), out=quotient)
        if place + 1 < len(x):
            x[place + 1] += quotient
        quotient *= base
        x[place] -= quotient
    return x


@lru_cache(maxsize=64)
def _powers(of: int, count: int, base: int, places: int) -> Floats:
    """Column n holds the first places of of^n in this base."""
    values = [pow(of, n, base**places) for n in range(count)]
    return np.array([[x // base**place % base for x in values] for place in range(places)], float)


@dataclass(frozen=True)
class Digits:
    """Residues in `places` places of `per_place` digits each.

    >>> digits = Digits(5, 2, 2)
    >>> a, b = digits.of([2, 3], 1, 2), digits.of([100, 7], 2, 1)
    >>> digits.to_limbs(digits.carry(digits.matmul(a, b)), 4).tolist()
    [[[221, 0]]]
    """

    p: int
    per_place: int
    places: int

    @classmethod
    def widest(cls, p: int, precision: int, inner: int) -> "Digits":
        """The fewest places that hold these digits and allow a `matmul` of this inner size."""
        for places in range(1, precision):
            if (digits := cls(p, -(-precision // places), places)).allows(inner):
                return digits
        return cls(p, 1, precision)

    @property
    def base(self) -> int:
        return int(self.p**self.per_place)

    @property
    def precision(self) -> int:
        return self.per_place * self.places

    def allows(self, inner: int) -> bool:
        """Whether sums of that many products stay below 2^50, and conversions are exact."""
        return self.base < 1 << 24 and inner * self.places * (self.base // 2 + 2) ** 2 < 1 << 50

    def carry(self, x: Floats) -> Floats:
        return carry(x, self.base)

    def of(self, values: Iterable[int], *shape: int) -> Floats:
        modulus = self.p**self.precision
        limbs = to_limbs((x % modulus for x in values), limb_width(modulus))
        return self.from_limbs(limbs.reshape(*shape, limbs.shape[-1]))

    def from_limbs(self, limbs: Limbs) -> Floats:
        """The residues of an array of limbs, carried."""
        words = np.ascontiguousarray(limbs).view("<u2").reshape(-1, limbs.shape[-1] // 2)
        table = _powers(_WORD, words.shape[1], self.base, self.places)
        x = np.zeros((self.places, len(words)))
        for start in range(0, words.shape[1], _WORDS_IN_A_SUM):
            some = slice(start, start + _WORDS_IN_A_SUM)
            self.carry(np.add(x, table[:, some] @ words[:, some].astype(np.float64).T, out=x))
        return x.reshape(self.places, *limbs.shape[:-1])

    def from_cells(self, cells: Cells, shift: "int | NDArray[np.int64]") -> Floats:
        """The cells' values over p^shift. No exponent may be below the shift."""
        units, more = (
            self.from_limbs(cells[..., :-EXPONENT_BYTES]),
            exponents(cells).astype(int) - shift,
        )
        return self.times_powers(units, more) if more.any() else units

    def to_limbs(self, x: Floats, precision: int) -> Limbs:
        """The least non-negative residues modulo p^precision."""
        places, words = -(-precision // self.per_place), limb_width(self.p**precision) // 2
        plain = carry(x[:places].reshape(places, -1).copy(), self.base, balanced=False)
        carry(plain[-1:], self.p ** (precision - (places - 1) * self.per_place), balanced=False)
        summed = carry(_powers(self.base, places, _WORD, words) @ plain, _WORD, balanced=False)
        return np.ascontiguousarray(summed.T, "<u2").view(np.uint8).reshape(*x.shape[1:], 2 * words)

    def matmul(self, a: Floats, b: Floats) -> Floats:
        """a·b of carried matrices, not yet carried. Further axes of `b` are more columns."""
        (_, rows, inner), columns = a.shape, prod(b.shape[2:])
        if not self.allows(inner):
            raise OverflowError(f"{self} cannot hold a sum of {inner} products")
        stacked = b.reshape(self.places * inner, columns)
        product = np.empty((self.places, rows, columns))
        for place in range(self.places):
            left = np.concatenate(list(a[place::-1]), axis=1)
            np.matmul(left, stacked[: (place + 1) * inner], out=product[place])
        return product.reshape(self.places, rows, *b.shape[2:])

    def times_powers(self, x: Floats, powers: NDArray[np.int64]) -> Floats:
        """Each residue times p to its exponent, carried."""
        table = _powers(self.p, self.precision + 1, self.base, self.places)
        factors = table[:, np.minimum(powers, self.precision)]
        sums = [sum(x[u] * factors[n - u] for u in range(n + 1)) for n in range(self.places)]
        return self.carry(np.array(sums))

    def least_valuations(self, x: Floats, starts: NDArray[np.int64]) -> NDArray[np.int64]:
        """Of each run of carried residues along the last axis, and at most `precision`."""
        found = np.zeros((*x.shape[1:-1], len(starts)), np.int64)
        for digit in range(self.precision):
            place, power = x[digit // self.per_place], self.p ** (digit % self.per_place + 1)
            divisible = np.logical_and.reduceat(np.rint(place / power) * power == place, starts, -1)
            found += divisible & (found == digit)
            if found.max() <= digit:
                break
        return found
