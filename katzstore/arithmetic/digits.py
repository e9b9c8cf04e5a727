"""Arrays of residues modulo a small power of p, as floats that hold a few p-adic digits each.

The first axis runs over the *places*: x stands for Σ x[l]·B^l, where the base B is a power of p.
Only the low places of a product are wanted, and BLAS computes those with no conversion. All of it
is exact, as every value, and every partial sum in any order, is an integer below 2^52 in size.

An array is *carried* if each of its places is at most B/2 + 1 in size.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache
from math import prod

import numpy as np
from numpy.typing import NDArray

from katzstore.arithmetic.integers import EXPONENT_BYTES, ceil_div, limb_width
from katzstore.arithmetic.limbs import Cells, Limbs, exponents, to_limbs, words

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]

# Limbs are converted through words of two bytes.
_WORD = 1 << 16
# Below this base, a sum of `_WORDS_IN_A_SUM` words times places is exact. A float32 holds a place.
_LARGEST_BASE = 1 << 24
_WORDS_IN_A_SUM = 1 << 11
# Sums of products stay below this, so that a few of them can still be added before a carry.
_LARGEST_SUM = 1 << 50
# Residues below this are put together in one machine integer.
_LARGEST_INT64 = 1 << 62


def _balance(x: Floats, places: int, base: int) -> Floats:
    quotient = np.empty(x.shape[1:])
    for place in range(places):
        np.multiply(x[place], 1 / base, out=quotient)
        np.rint(quotient, out=quotient)
        _move_up(x, place, quotient, base)
    return x


def carry(x: Floats, base: int) -> Floats:
    """Bring each place to at most base/2 + 1 in size. It overwrites x, and drops the last carry."""
    return _balance(x, len(x), base)


def carry_all_but_last(x: Floats, base: int) -> Floats:
    """The same, but the last place keeps all that it gets. So the value does not change."""
    return _balance(x, len(x) - 1, base)


def _carry_to_positive(x: Floats, base: int) -> Floats:
    """Bring each place into 0..base−1. It overwrites x, and drops the last carry."""
    quotient = np.empty(x.shape[1:])
    for place in range(len(x)):
        # Below 2^52 a correctly rounded quotient reaches an integer only if it is one.
        np.divide(x[place], base, out=quotient)
        np.floor(quotient, out=quotient)
        _move_up(x, place, quotient, base)
    return x


def _move_up(x: Floats, place: int, quotient: Floats, base: int) -> None:
    """Move quotient·base from one place to the next. This overwrites the quotient."""
    if place + 1 < len(x):
        x[place + 1] += quotient
    quotient *= base
    x[place] -= quotient


@lru_cache(maxsize=64)
def _powers(of: int, count: int, base: int, places: int) -> Floats:
    """Column n holds the first places of of^n in this base."""
    values = [pow(of, n, base**places) for n in range(count)]
    return np.array([[x // base**place % base for x in values] for place in range(places)], float)


@dataclass(frozen=True)
class Digits:
    """Residues in `places` places of `per_place` digits each.

    >>> digits = Digits(5, 2, 2)
    >>> a = digits.of([2, 3], 1, 2)
    >>> b = digits.of([100, 7], 2, 1)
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
            digits = cls(p, ceil_div(precision, places), places)
            if digits.allows(inner):
                return digits
        return cls(p, 1, precision)

    @property
    def base(self) -> int:
        return int(self.p**self.per_place)

    @property
    def precision(self) -> int:
        return self.per_place * self.places

    def allows(self, inner: int) -> bool:
        """Whether sums of that many products, and the conversions, are exact."""
        largest_place = self.base // 2 + 2
        largest_sum = inner * self.places * largest_place**2
        return self.base < _LARGEST_BASE and largest_sum < _LARGEST_SUM

    def carry(self, x: Floats) -> Floats:
        return carry(x, self.base)

    def of(self, values: Iterable[int], *shape: int) -> Floats:
        """The residues of some integers, carried, in an array of this shape."""
        modulus = self.p**self.precision
        limbs = to_limbs((x % modulus for x in values), limb_width(modulus))
        return self.from_limbs(limbs.reshape(*shape, limbs.shape[-1]))

    def from_limbs(self, limbs: Limbs) -> Floats:
        """The residues of an array of limbs, carried."""
        count = limbs.shape[-1] // 2
        by_word = np.moveaxis(words(limbs), -1, 0)
        word_powers = _powers(_WORD, count, self.base, self.places)
        x = np.zeros((self.places, prod(limbs.shape[:-1])))
        for start in range(0, count, _WORDS_IN_A_SUM):
            some = slice(start, start + _WORDS_IN_A_SUM)
            floats = np.ascontiguousarray(by_word[some], np.float64)
            x += word_powers[:, some] @ floats.reshape(len(floats), -1)
            self.carry(x)
        return x.reshape(self.places, *limbs.shape[:-1])

    def from_cells(self, cells: Cells, shift: "int | Integers") -> Floats:
        """The cells' values over p^shift. No exponent may be below the shift."""
        units = self.from_limbs(cells[..., :-EXPONENT_BYTES])
        remaining = exponents(cells).astype(int) - shift
        if not remaining.any():
            return units
        return self.times_powers(units, remaining)

    def to_limbs(self, x: Floats, precision: int) -> Limbs:
        """The least non-negative residues modulo p^precision of a carried array."""
        places = ceil_div(precision, self.per_place)
        flat = x[:places].reshape(places, -1)
        if self.base**places < _LARGEST_INT64:
            limbs = self._limbs_of_small(flat, precision)
        else:
            limbs = self._limbs_of_large(flat, precision)
        return limbs.reshape(*x.shape[1:], limbs.shape[-1])

    def _limbs_of_small(self, x: Floats, precision: int) -> Limbs:
        modulus = self.p**precision
        values = x[-1].astype(np.int64)
        for place in x[-2::-1]:
            values *= self.base
            values += place.astype(np.int64)
        values -= values // modulus * modulus
        all_bytes = np.asarray(values, "<i8").view(np.uint8).reshape(len(values), 8)
        return all_bytes[:, : limb_width(modulus)]

    def _limbs_of_large(self, x: Floats, precision: int) -> Limbs:
        plain = _carry_to_positive(x.copy(), self.base)
        digits_in_last = precision - (len(x) - 1) * self.per_place
        _carry_to_positive(plain[-1:], self.p**digits_in_last)
        count = limb_width(self.p**precision) // 2
        by_word = _carry_to_positive(_powers(self.base, len(x), _WORD, count) @ plain, _WORD)
        return np.ascontiguousarray(by_word.T, "<u2").view(np.uint8)

    def matmul(self, a: Floats, b: Floats) -> Floats:
        """a·b of carried matrices, not yet carried. Further axes of `b` are more columns."""
        _, rows, inner = a.shape
        columns = prod(b.shape[2:])
        if not self.allows(inner):
            raise OverflowError(f"{self} cannot hold a sum of {inner} products")
        stacked = b.reshape(self.places * inner, columns)
        product = np.empty((self.places, rows, columns))
        for place in range(self.places):
            # This place is a[place]·b[0] + … + a[0]·b[place].
            side_by_side = np.concatenate(list(a[place::-1]), axis=1)
            np.matmul(side_by_side, stacked[: (place + 1) * inner], out=product[place])
        return product.reshape(self.places, rows, *b.shape[2:])

    def mul(self, x: Floats, y: Floats) -> Floats:
        """The products entry by entry, carried. Each place of x[l] and y[l] is below the base."""
        sums = [sum(x[u] * y[place - u] for u in range(place + 1)) for place in range(self.places)]
        return self.carry(np.array(sums))

    def times_powers(self, x: Floats, powers: Integers) -> Floats:
        """Each residue times p to its exponent, carried.

        Where an exponent is −e, p^e must divide the residue, and the result has e digits fewer.

        >>> digits = Digits(5, 2, 2)
        >>> x = digits.times_powers(digits.of([3, 250], 2), np.array([1, -3]))
        >>> digits.to_limbs(x, 1).tolist()
        [[0, 0], [2, 0]]
        """
        lowest = int(powers.min())
        if lowest >= 0:
            table = _powers(self.p, self.precision + 1, self.base, self.places)
            return self.mul(x, table[:, np.minimum(powers, self.precision)])
        # Multiply by a power of the base too, and then drop the places that this leaves zero.
        dropped = ceil_div(-lowest, self.per_place)
        wider = Digits(self.p, self.per_place, self.places + dropped)
        padded = np.concatenate([x, np.zeros((dropped, *x.shape[1:]))])
        return wider.times_powers(padded, powers + dropped * self.per_place)[dropped:]

    def least_valuations(self, x: Floats, starts: Integers, most: int | None = None) -> Integers:
        """The least valuation in each run of the last axis, up to `most` or the precision."""
        least = np.zeros((*x.shape[1:-1], len(starts)), np.int64)
        for digit in range(self.precision if most is None else most):
            place, within = divmod(digit, self.per_place)
            power = self.p ** (within + 1)
            divisible = np.rint(x[place] / power) * power == x[place]
            run_is_divisible = np.logical_and.reduceat(divisible, starts, -1)
            least += run_is_divisible & (least == digit)
            if least.max() <= digit:
                break
        return least
