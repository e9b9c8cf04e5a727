"""What is known of one eigenvalue of U_p and its form, and the checks that need no matrix."""

from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import zip_longest
from math import ceil, gcd, log2
from operator import ge

from katzstore.arguments import least_divisor
from katzstore.modular.space import Space

EISENSTEIN = "Eisenstein series"
OUTSIDE = "eigenvalue outside Z_p"
REPEATED = "eigenvalue indistinguishable from another"
#: Why a record has no q-expansion. Stores hold these words.
REASONS = (EISENSTEIN, OUTSIDE, REPEATED)

# Eigenvalues of one slope are told apart at least if they differ in so many leading bits.
_LEAST_RESOLUTION_BITS = 16


def resolution(p: int, s: int, precision: int) -> int:
    """Eigenvalues of slope s that share more leading digits than this are not told apart."""
    return max(precision - s, ceil(_LEAST_RESOLUTION_BITS / log2(p)))


@dataclass(frozen=True)
class Eigen:
    """An eigenvalue modulo p^precision, with either its form's a_0, a_1, … or one of `REASONS`."""

    slope: Fraction
    precision: int
    #: None if it lies outside Z_p.
    eigenvalue: int | None
    coefficients: tuple[int, ...] | None
    reason: str | None
    #: Pairs (n, C): from a_n on the coefficients have only C digits. That happens where a result
    #: with more digits is combined with one with more terms.
    fewer_digits: tuple[tuple[int, int], ...] = ()

    @property
    def digits(self) -> list[int]:
        """Of each coefficient."""
        digits = [self.precision] * len(self.coefficients or ())
        for n, fewer in self.fewer_digits:
            digits[n:] = [fewer] * (len(digits) - n)
        return digits

    def covers(self, precision: int, terms: int) -> bool:
        """Whether computing it again to these digits and terms would add nothing."""
        if self.eigenvalue is None:
            return True
        has_terms = self.coefficients is None or sum(c >= precision for c in self.digits) >= terms
        return has_terms and self.precision >= precision


def _rank(eigen: Eigen) -> tuple[bool, int]:
    return eigen.reason != REPEATED, eigen.precision


def combined(p: int, one: Eigen, other: Eigen) -> Eigen | None:
    """All that two records of one eigenvalue know, or None if they contradict each other."""
    worse, better = sorted((one, other), key=_rank)
    # More digits may separate eigenvalues, but they never show a cusp form to be Eisenstein.
    is_separated = worse.reason == REPEATED and better.reason != EISENSTEIN
    if worse.slope != better.slope or (worse.reason != better.reason and not is_separated):
        return None
    modulus = p ** min(worse.precision, better.precision)
    if len({each.eigenvalue % modulus for each in (one, other) if each.eigenvalue is not None}) > 1:
        return None
    if worse.coefficients is None or better.coefficients is None:
        return better
    coefficients = []
    fewer_digits = []
    last_digits = better.precision
    terms = (zip(each.digits, each.coefficients or (), strict=True) for each in (worse, better))
    for n, both in enumerate(zip_longest(*terms, fillvalue=(0, 0))):
        (common_digits, rough), (digits, a_n) = sorted(both)
        if (a_n - rough) % p**common_digits:
            return None
        coefficients.append(a_n)
        if digits < last_digits:
            fewer_digits.append((n, digits))
            last_digits = digits
    return replace(better, coefficients=tuple(coefficients), fewer_digits=tuple(fewer_digits))


def _broken_relation(space: Space, moduli: list[int], a: tuple[int, ...]) -> int | None:
    """The least n whose a_n is not what Hecke's relations make of the earlier coefficients."""
    for n in range(2, len(a)):
        ell = least_divisor(n)
        expected = a[ell] * a[n // ell]
        if n % ell**2 == 0 and gcd(ell, space.p * space.level) == 1:
            expected -= pow(ell, space.weight - 1, moduli[n]) * a[n // ell**2]
        if (a[n] - expected) % moduli[n]:
            return n
    return None


def fault(space: Space, eigen: Eigen) -> str | None:
    """What shows that this is no eigenvalue or eigenform of the space, if anything does.

    >>> fault(Space(2, 1, 12), Eigen(Fraction(3), 3, 0, (0, 1, 0, 4, 0, 6, 1), None))
    "a_6 breaks Hecke's relations"
    """
    p, a = space.p, eigen.coefficients
    if eigen.reason not in (REASONS if a is None else (None,)):
        return "it must have either coefficients or a reason"
    if eigen.eigenvalue is None:
        return None if eigen.reason in (EISENSTEIN, OUTSIDE) else "it has no eigenvalue"
    modulus = p**eigen.precision
    expected_divisor = p ** min(int(eigen.slope), eigen.precision)
    if eigen.slope.denominator > 1 or gcd(eigen.eigenvalue, modulus) != expected_divisor:
        return "the valuation of the eigenvalue is not its slope"
    if a is None:
        return None
    powers = {digits: p**digits for digits in set(eigen.digits)}
    moduli = [powers[digits] for digits in eigen.digits]
    if any(map(ge, a, moduli)):
        return "a residue is not reduced"
    if a[:2] != (0, 1)[: len(a)]:
        return "it does not begin with a_0 = 0 and a_1 = 1"
    if len(a) > p and a[p] != eigen.eigenvalue % moduli[p]:
        return f"a_{p} is not the eigenvalue"
    n = _broken_relation(space, moduli, a)
    return None if n is None else f"a_{n} breaks Hecke's relations"
