"""q-expansions: the Eisenstein series, the family E*_k/V(E*_k), and the basis e_m."""

from collections.abc import Callable, Iterator
from functools import lru_cache

from flint import fmpq, fmpz

from katzstore.arithmetic.exponents import binomials
from katzstore.arithmetic.series import Ring, Series, series
from katzstore.modular.splitting import block_shape, row_of


@lru_cache(maxsize=4)
def _smallest_factors(length: int) -> list[int]:
    factors = list(range(length))
    for d in range(length - 1, 1, -1):
        if d * d < length:
            factors[d * d :: d] = [d] * len(range(d * d, length, d))
    return factors


def _divisor_sums(ring: Ring, exponent: int, omit: int = 0) -> Series:
    """Σ_{n≥1} qⁿ Σ_{d|n} d^exponent, over the d not divisible by the prime `omit`."""
    modulus = fmpz(ring.modulus)
    factors = _smallest_factors(ring.length)
    sums = [fmpz(0), *[fmpz(1)] * (ring.length - 1)]
    for n in range(2, ring.length):
        ell = factors[n]
        rest = n // ell
        if ell == omit:
            sums[n] = sums[rest]
        elif rest == 1:
            base = fmpz(ell if exponent >= 0 else pow(ell, -1, ring.modulus))
            sums[n] = 1 + pow(base, abs(exponent), modulus)
        elif rest % ell:
            sums[n] = sums[ell] * sums[rest] % modulus
        else:
            sums[n] = (sums[ell] * sums[rest] - (sums[ell] - 1) * sums[rest // ell]) % modulus
    return series(sums)


@lru_cache(maxsize=4)
def _bernoulli_terms(p: int, modulus: int) -> list[fmpz]:
    """B_n·pⁿ for as long as it can be nonzero: its valuation is at least n − 1."""
    terms: list[fmpz] = []
    power = 1
    while power <= modulus:
        term = fmpq(-p, 2) if len(terms) == 1 else fmpq.bernoulli(len(terms)) * power
        terms.append(term.p * pow(int(term.q), -1, modulus) % modulus)
        power *= p
    return terms


def zeta_factor(p: int, k: int, modulus: int) -> int:
    """2/ζ*(k) = −2k/((1 − p^(k−1))·B_k) modulo a power of p, for any multiple k of p − 1.

    This is −2kp/U with the unit U = Σ_{0<a<p} Σ_n binom(k, n)·B_n·pⁿ·a^(k−n).

    >>> zeta_factor(5, 4, 5**6) == 240 * pow(1 - 5**3, -1, 5**6) % 5**6
    True
    """
    terms, binomial = [], fmpz(1)
    for n, term in enumerate(_bernoulli_terms(p, modulus)):
        terms.append(binomial * term)
        binomial = binomial * (k - n) // (n + 1)
    in_a = series(reversed(terms))
    exponent = k - len(terms) + 1
    unit = 0
    for a in range(1, p):
        base = fmpz(a if exponent >= 0 else pow(a, -1, modulus))
        unit += int(in_a(fmpz(a)) * pow(base, abs(exponent), fmpz(modulus)))
    return -2 * k * p * pow(unit, -1, modulus) % modulus


def bernoulli_polynomial(p: int, f: int, k: int, digits: int) -> Callable[[int], int]:
    """a ↦ f^k·B_k(a/f) modulo p^digits, for a power f of p, a unit a, and any integer k.

    This is Σ_n binom(k, n)·B_n·fⁿ·a^(k−n), which converges for negative k too.

    >>> bernoulli_polynomial(5, 25, 2, 6)(3) == (9 - 75 + 625 * pow(6, -1, 5**6)) % 5**6
    True
    """
    modulus = p**digits
    numbers = _bernoulli_terms(f, modulus)
    terms = zip(numbers, binomials(p, k, len(numbers), digits), strict=True)
    in_a = series(reversed([number * binomial % modulus for number, binomial in terms]))
    exponent = k - len(numbers) + 1

    def value(a: int) -> int:
        base = fmpz(a if exponent >= 0 else pow(a, -1, modulus))
        return int(in_a(fmpz(a)) * pow(base, abs(exponent), fmpz(modulus)) % modulus)

    return value


def eisenstein_star(p: int, k: int, ring: Ring) -> Series:
    """E*_k, the Eisenstein series without its Euler factor at p."""
    return ring.reduce(1 + _divisor_sums(ring, k - 1, p) * zeta_factor(p, k, ring.modulus))


def eisenstein(p: int, k: int, ring: Ring) -> Series:
    """The classical E_k with constant term 1, for a positive multiple k of p − 1.

    >>> Ring(5**9, 3).residues(eisenstein(5, 4, Ring(5**9, 3)))
    [1, 240, 2160]
    """
    factor = zeta_factor(p, k, ring.modulus) * (1 - pow(p, k - 1, ring.modulus)) % ring.modulus
    return ring.reduce(1 + _divisor_sums(ring, k - 1) * factor)


def family(p: int, k: int, ring: Ring) -> Series:
    """F_k = E*_k/V(E*_k): step 1 of Algorithm 2."""
    star = eisenstein_star(p, k, ring)
    return ring.mul(star, ring.cut(-(-ring.length // p)).inverse(star).inflate(p))


class Basis:
    """The forms g_m of the paper's equation (2), and e_m = g_m/E_{p−1}^i(m), in one ring."""

    def __init__(self, p: int, ring: Ring) -> None:
        self.p, self.ring = p, ring
        self.e4 = ring.reduce(1 + 240 * _divisor_sums(ring, 3))
        self.e6 = ring.reduce(1 - 504 * _divisor_sums(ring, 5))
        discriminant = ring.power(self.e4, 3) - ring.power(self.e6, 2)
        self.delta = ring.reduce(discriminant * pow(1728, -1, ring.modulus))
        self._hasse_inverse = ring.inverse(eisenstein(p, p - 1, ring))

    def g(self, m: int) -> Series:
        """g_m = Δ^m·E_4^a·E_6^ε, of weight i(m)·(p − 1)."""
        ring, k = self.ring, row_of(self.p, m) * (self.p - 1)
        epsilon = k % 4 // 2
        a = (k - 12 * m - 6 * epsilon) // 4
        return ring.product(
            [ring.power(self.delta, m), ring.power(self.e4, a), ring.power(self.e6, epsilon)]
        )

    def e(self, m: int) -> Series:
        """e_m = q^m + …, column m of the paper's matrix M."""
        return self.ring.mul(self.g(m), self.ring.power(self._hasse_inverse, row_of(self.p, m)))

    def first(self, count: int, *, numerators: bool = False) -> Iterator[Series]:
        """e_0, e_1, … (or the g_m), by e_{m+T} = e_T·e_m and g_{m+T} = g_T·g_m."""
        element = self.g if numerators else self.e
        _, step = block_shape(self.p)
        latest = [element(m) for m in range(min(step, count))]
        factor = element(step)
        for m in range(count):
            if m >= step:
                latest[m % step] = self.ring.mul(latest[m % step], factor)
            yield latest[m % step]
