"""Katz coordinates of a series in t, by radix conversion.

In t the basis is e_m = t^m/D_i(m) with polynomials D_i, and e_{m+T} = e_m·t^T/Q with Q = D_L. So
for R blocks of T coordinates, G = Q^R·(F − 1)/t is a polynomial that splits as

    G = G_lo·Q^R₂ + t^(R₁T)·G_hi,      R = R₁ + R₂,

where G_lo and G_hi stand in the same way for the first R₁ and the last R₂ blocks. The splitting
stops at leaves of one size, which share one inverse basis matrix.
"""

from collections.abc import Iterator

from katzstore.arithmetic.limbs import Limbs, from_limbs, matrix_limbs
from katzstore.arithmetic.matmul import matmul
from katzstore.arithmetic.padic import least_valuation
from katzstore.arithmetic.series import Ring, Series, series
from katzstore.arithmetic.triangular import invert
from katzstore.modular.jline import eisenstein_polynomials
from katzstore.modular.splitting import block_shape, row_of

# Of leaves from 32 to 256 coordinates, those from 96 to 128 were fastest for p = 37 and 61.
_LEAF = 112


def _denominator(p: int, ring: Ring, hasse: Series, i: int, since: int = 0) -> Series:
    """D_i/D_since, where D_i is P^i, times (1 − 1728t)^⌊i/2⌋ if p ≡ 3 mod 4."""
    extra = i // 2 - since // 2 if p % 4 == 3 else 0
    return ring.mul(ring.power(hasse, i - since), ring.power(series([1, -1728]), extra))


def radix(p: int, modulus: int) -> Series:
    """Q, a polynomial of degree at most T."""
    rows, block = block_shape(p)
    (hasse,) = eisenstein_polynomials(p, modulus, [p - 1])
    return _denominator(p, Ring(modulus, block + 1), hasse, rows)


def leaf_size(p: int, length: int) -> int:
    """The coordinates in a leaf of the radix conversion, a multiple of T."""
    _, step = block_shape(p)
    return step * max(1, (min(_LEAF, length) + step // 2) // step)


def leaf_matrix(p: int, modulus: int, size: int) -> Limbs:
    """The matrix that takes the G of `size` coordinates, a multiple of T, to those coordinates."""
    rows, block = block_shape(p)
    ring = Ring(modulus, size)
    (hasse,) = eisenstein_polynomials(p, modulus, [p - 1])
    # Row m − 1 is the G of e_m: t^(m−1)·D_last/D_i(m), built from the last row upwards.
    later, cofactor, matrix = size // block * rows, series([1]), []
    for m in range(size, 0, -1):
        i = row_of(p, m)
        cofactor, later = ring.mul(cofactor, _denominator(p, ring, hasse, later, i)), i
        matrix.append(ring.residues(cofactor.left_shift(m - 1)))
    return invert(matrix_limbs(reversed(matrix), modulus), modulus)


class Converter:
    """Turns the G of series F = 1 + O(t) into x_1 … x_count, modulo p^precision."""

    def __init__(self, p: int, precision: int, count: int, leaf: Limbs) -> None:
        self.p, self.precision, self.count, self.leaf = p, precision, count, leaf
        self.modulus = p**precision
        self.radix = radix(p, self.modulus)
        self.leaves = -(-count // len(leaf))
        self._blocks_per_leaf = len(leaf) // block_shape(p)[1]
        self._powers: dict[int, Series] = {}
        self._inverses: dict[tuple[int, int], Series] = {}

    def scale(self) -> Series:
        """Q^R, by which (F − 1)/t is to be multiplied."""
        return self._power(self.leaves)

    def _power(self, leaves: int) -> Series:
        if leaves not in self._powers:
            ring = Ring(self.modulus, leaves * len(self.leaf) + 1)
            self._powers[leaves] = (
                ring.power(self.radix, self._blocks_per_leaf)
                if leaves == 1
                else ring.mul(self._power(leaves // 2), self._power(leaves - leaves // 2))
            )
        return self._powers[leaves]

    def _inverse(self, leaves: int, length: int) -> Series:
        if (leaves, length) not in self._inverses:
            self._inverses[leaves, length] = Ring(self.modulus, length).inverse(self._power(leaves))
        return self._inverses[leaves, length]

    def _split(self, g: Series, count: int, shift: int) -> Iterator[tuple[Series, int]]:
        """The leaves of p^shift·g, each with its own shift. Only `count` terms of g are known."""
        # Later coordinates are highly divisible by p. Dividing that out shortens the products.
        more = least_valuation(self.p, self.precision - shift, [int(g.content())])
        if more:
            g, shift = g / self.p**more, shift + more
        leaves = -(-count // len(self.leaf))
        if leaves == 1:
            yield g, shift
            return
        modulus = self.p ** (self.precision - shift)
        late = leaves // 2
        early = (leaves - late) * len(self.leaf)
        low = Ring(modulus, early).mul(g, self._inverse(late, early) % modulus)
        rest = g - low.mul_low(self._power(late) % modulus, count)
        yield from self._split(low, early, shift)
        yield from self._split(rest.right_shift(early) % modulus, count - early, shift)

    def coordinates(self, g: Series) -> list[int]:
        """x_1 … x_count from G modulo t^count."""
        if self.radix.is_one():  # p = 5, where e_m = t^m
            return Ring(self.modulus, self.count).residues(g)
        leaves = list(self._split(g, self.count, 0))
        moduli = [self.p ** (self.precision - shift) for _, shift in leaves]
        rows = (
            Ring(modulus, len(self.leaf)).residues(leaf)
            for (leaf, _), modulus in zip(leaves, moduli, strict=True)
        )
        solved = matmul(matrix_limbs(rows, self.modulus), self.leaf, self.modulus)
        found: list[int] = []
        for row, modulus in zip(solved, moduli, strict=True):
            power = self.modulus // modulus
            found += [x % modulus * power for x in from_limbs(row)]
        return found[: self.count]
