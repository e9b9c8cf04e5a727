"""q-expansions: the Eisenstein series, the family E*_k/V(E*_k), and the basis e_m."""

from collections.abc import Callable, Iterable, Iterator
from functools import cached_property, lru_cache, partial
from math import isqrt
from operator import mul

from flint import fmpq, fmpz

from katzstore.arithmetic.exponents import binomials
from katzstore.arithmetic.integers import ceil_div, valuation
from katzstore.arithmetic.series import Ring, Series, series
from katzstore.modular.splitting import Monomial, katz_monomial, lift_weight, monomial, row_of

# Exponents of this many bits are always taken by squaring.
_BITS_BY_SQUARING = 8


@lru_cache(maxsize=4)
def _smallest_factors(length: int) -> list[int]:
    """The least prime factor of each n with 2 ≤ n < length, at the index n."""
    factors = list(range(length))
    # The smaller divisors come last, and overwrite the larger.
    for d in range(isqrt(length), 1, -1):
        multiples = range(d * d, length, d)
        factors[d * d :: d] = [d] * len(multiples)
    return factors


def _power(base: int, exponent: int, modulus: fmpz) -> fmpz:
    """base^exponent as a residue. For a negative exponent the base must be a unit."""
    if exponent < 0:
        base = pow(base, -1, int(modulus))
    return pow(fmpz(base), abs(exponent), modulus)


def _powers(count: int, exponent: int, modulus: fmpz) -> dict[int, fmpz]:
    """a^exponent as a residue, for 1 ≤ a ≤ count. Only the primes take more than one product."""
    factors = _smallest_factors(count + 1)
    powers = {1: fmpz(1)}
    for a in range(2, count + 1):
        ell = factors[a]
        if ell == a:
            powers[a] = _power(a, exponent, modulus)
        else:
            powers[a] = powers[ell] * powers[a // ell] % modulus
    return powers


def _divisor_sums(ring: Ring, exponent: int, omit: int = 0) -> Series:
    """Σ_{n≥1} σ(n)·qⁿ, where σ(n) = Σ d^exponent over the d | n not divisible by the prime `omit`.

    For another prime ℓ, σ(ℓ·m) = σ(ℓ)·σ(m) − ℓ^exponent·σ(m/ℓ), without the last term if ℓ ∤ m.
    """
    modulus = fmpz(ring.modulus)
    factors = _smallest_factors(ring.length)
    sigma = [fmpz(0), fmpz(1)]
    for n in range(2, ring.length):
        ell = factors[n]
        m = n // ell
        if ell == omit:
            value = sigma[m]
        elif m == 1:
            value = 1 + _power(ell, exponent, modulus)
        elif m % ell:
            value = sigma[ell] * sigma[m] % modulus
        else:
            ell_power = sigma[ell] - 1
            value = (sigma[ell] * sigma[m] - ell_power * sigma[m // ell]) % modulus
        sigma.append(value)
    return series(sigma[: ring.length])


@lru_cache(maxsize=4)
def _bernoulli_terms(f: int, modulus: int) -> list[fmpz]:
    """B_n·fⁿ for as long as it can be nonzero, where f and the modulus are powers of one prime.

    B_n has at most one p in its denominator, so f^(n−1) divides B_n·fⁿ.
    """
    terms: list[fmpz] = []
    f_power = 1
    while f_power <= modulus:
        n = len(terms)
        # Libraries differ on the sign of B_1.
        bernoulli = fmpq(-1, 2) if n == 1 else fmpq.bernoulli(n)
        term = bernoulli * f_power
        terms.append(term.p * pow(int(term.q), -1, modulus) % modulus)
        f_power *= f
    return terms


def _zeta_factor_by_definition(p: int, k: int, modulus: int) -> int:
    """−2k/((1 − p^(k−1))·B_k), for k > 0."""
    exact = -2 * k / ((1 - p ** (k - 1)) * fmpq.bernoulli(k))
    return int(exact.p) * pow(int(exact.q), -1, modulus) % modulus


def _zeta_factor_by_series(p: int, k: int, modulus: int) -> int:
    """−2kp/U, with the unit U = Σ_{0<a<p} p^k·B_k(a/p). For k of either sign,

    p^k·B_k(a/p) = Σ_n binom(k, n)·B_n·pⁿ·a^(k−n).
    """
    coefficients = []
    binomial = fmpz(1)
    for n, term in enumerate(_bernoulli_terms(p, modulus)):
        coefficients.append(binomial * term)
        binomial = binomial * (k - n) // (n + 1)
    # The sum over n is a polynomial in a, times a power of a.
    polynomial = series(reversed(coefficients))
    lowest_exponent = k - len(coefficients) + 1

    # As B_k(1 − x) = B_k(x), a and p − a give the same term. For p = 2 they are the same a.
    lowest_powers = _powers(p // 2, lowest_exponent, fmpz(modulus))
    first_half = sum(polynomial(fmpz(a)) * power for a, power in lowest_powers.items())
    unit = first_half if p == 2 else 2 * first_half
    return -2 * k * p * pow(int(unit % modulus), -1, modulus) % modulus


def zeta_factor(p: int, k: int, modulus: int) -> int:
    """2/ζ*(k) modulo a power of p, for any even multiple k of p − 1.

    >>> zeta_factor(5, 4, 5**6) == 240 * pow(1 - 5**3, -1, 5**6) % 5**6
    True
    """
    if k == 0:  # ζ* has its pole there.
        return 0
    # The series needs a Bernoulli number for each digit. Up to here, B_k alone is cheaper.
    if 0 < k <= modulus.bit_length():
        return _zeta_factor_by_definition(p, k, modulus)
    return _zeta_factor_by_series(p, k, modulus)


def bernoulli_polynomial(p: int, f: int, k: int, digits: int) -> Callable[[int], int]:
    """a ↦ f^k·B_k(a/f) modulo p^digits, for a power f of p, a unit a, and any integer k.

    This is Σ_n binom(k, n)·B_n·fⁿ·a^(k−n), which converges for negative k too.

    >>> bernoulli_polynomial(5, 25, 2, 6)(3) == (9 - 75 + 625 * pow(6, -1, 5**6)) % 5**6
    True
    """
    modulus = fmpz(p) ** digits
    terms = _bernoulli_terms(f, int(modulus))
    pairs = zip(binomials(p, k, len(terms), digits), terms, strict=True)
    coefficients = [binomial * term % modulus for binomial, term in pairs]
    polynomial = series(reversed(coefficients))
    lowest_exponent = k - len(coefficients) + 1

    def value(a: int) -> int:
        return int(polynomial(fmpz(a)) * _power(a, lowest_exponent, modulus) % modulus)

    return value


def eisenstein_star(p: int, k: int, ring: Ring) -> Series:
    """E*_k = 1 + (2/ζ*(k))·Σ_n qⁿ Σ d^(k−1), over the divisors d of n that are prime to p."""
    factor = zeta_factor(p, k, ring.modulus)
    return ring.reduce(1 + _divisor_sums(ring, k - 1, omit=p) * factor)


def eisenstein(p: int, k: int, ring: Ring) -> Series:
    """The classical E_k with constant term 1, for a positive multiple k of p − 1.

    >>> Ring(5**9, 3).residues(eisenstein(5, 4, Ring(5**9, 3)))
    [1, 240, 2160]
    """
    euler_factor = 1 - pow(p, k - 1, ring.modulus)
    factor = zeta_factor(p, k, ring.modulus) * euler_factor % ring.modulus
    return ring.reduce(1 + _divisor_sums(ring, k - 1) * factor)


def eisenstein_4(ring: Ring) -> Series:
    """E_4 = 1 + 240·Σ σ_3(n)·qⁿ."""
    return ring.reduce(1 + 240 * _divisor_sums(ring, 3))


def eisenstein_6(ring: Ring) -> Series:
    """E_6 = 1 − 504·Σ σ_5(n)·qⁿ."""
    return ring.reduce(1 - 504 * _divisor_sums(ring, 5))


def family(p: int, k: int, ring: Ring) -> Series:
    """F_k = E*_k/V(E*_k): step 1 of Algorithm 2. V puts q^p for q, so it needs only N/p terms."""
    star = eisenstein_star(p, k, ring)
    inverse = ring.cut(ceil_div(ring.length, p)).inverse(star)
    return ring.mul(star, inverse.inflate(p))


def discriminant(ring: Ring) -> Series:
    """Δ = q·(Σ (−1)^n·(2n+1)·q^(n(n+1)/2))^8, by Jacobi's identity."""
    cube = [0] * ring.length
    n = 0
    while (exponent := n * (n + 1) // 2) < ring.length:
        cube[exponent] = (-1) ** n * (2 * n + 1)
        n += 1
    return ring.reduce(ring.power(series(cube), 8).left_shift(1))


class Basis:
    """Monomials and Katz's basis of the base ring, as q-expansions in one ring.

    In weight 0 these are the forms g_m of the paper's equation (2), and e_m = g_m/E^i(m).
    """

    def __init__(self, p: int, ring: Ring) -> None:
        self.p = p
        self.ring = ring
        self._inverses: dict[str, Series] = {}

    @cached_property
    def delta(self) -> Series:
        return discriminant(self.ring)

    @cached_property
    def e4(self) -> Series:
        return eisenstein_4(self.ring)

    @cached_property
    def e6(self) -> Series:
        return eisenstein_6(self.ring)

    @cached_property
    def lift(self) -> Series:
        """E."""
        h = lift_weight(self.p)
        if h == 4:
            return self.e4
        return self.e6 if h == 6 else eisenstein(self.p, h, self.ring)

    def _high_power_of_lift(self, s: int, digits: int) -> Series:
        """E^s = Σ binom(s, n)·(E − 1)^n, over the n below the digits, by baby and giant steps."""
        ring = self.ring
        coefficients = list(binomials(self.p, s, digits, digits))
        powers = [series([1]), self.lift - 1]
        while len(powers) <= isqrt(digits):
            powers.append(ring.mul(powers[-1], powers[1]))
        stride = powers.pop()
        total = series([])
        for start in reversed(range(0, digits, len(powers))):
            terms = map(mul, coefficients[start:], powers)
            total = ring.reduce(sum(terms, total.mul_low(stride, ring.length)))
        return total

    def factors(self, f: Monomial) -> Iterator[tuple[Series, int]]:
        """Series with positive exponents, whose product is this monomial."""
        digits = valuation(self.p, self.ring.modulus)
        # Squaring takes a product or two for each bit, and the binomial series 2√digits in all.
        if f.lift.bit_length() > _BITS_BY_SQUARING + 2 * isqrt(digits):
            yield self._high_power_of_lift(f.lift, digits), 1
            f = f._replace(lift=0)
        for name, exponent in f._asdict().items():
            if exponent > 0:
                yield getattr(self, name), exponent
            elif exponent < 0:
                if name not in self._inverses:
                    self._inverses[name] = self.ring.inverse(getattr(self, name))
                yield self._inverses[name], -exponent

    def expansion(self, f: Monomial) -> Series:
        """The q-expansion of a monomial.

        >>> ring = Ring(5**9, 3)
        >>> ring.residues(Basis(5, ring).expansion(Monomial(delta=1, e4=1)))
        [0, 1, 216]
        """
        powers = [self.ring.power(factor, exponent) for factor, exponent in self.factors(f)]
        return self.ring.product(powers or [series([1])])

    def sequence(self, monomials: Iterable[Monomial], factor: Series) -> Iterator[Series]:
        """factor·f for each monomial f, by one product each if their quotients are few."""
        quotients: dict[Monomial, Series] = {}
        previous = Monomial()
        for f in monomials:
            step = f.over(previous)
            if step not in quotients:
                quotients[step] = self.expansion(step)
            factor = self.ring.mul(factor, quotients[step])
            previous = f
            yield factor

    def _numerator(self, m: int) -> Monomial:
        return monomial(self.p, row_of(self.p, m) * (self.p - 1), m)

    def g(self, m: int) -> Series:
        """g_m = Δ^m·E_4^a·E_6^ε, of weight i(m)·(p − 1)."""
        return self.expansion(self._numerator(m))

    def e(self, m: int) -> Series:
        """e_m = q^m + …, column m of the paper's matrix M."""
        return self.expansion(katz_monomial(self.p, 0, m))

    def first(self, count: int, *, numerators: bool = False) -> Iterator[Series]:
        """e_0, e_1, …, or the g_m."""
        element = self._numerator if numerators else partial(katz_monomial, self.p, 0)
        return self.sequence(map(element, range(count)), series([1]))
