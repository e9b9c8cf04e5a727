"""U(f·t^m) for all m below some size, where U keeps every p-th coefficient of a q-expansion.

With m = a + b·g this is U(t^a · f·t^(bg)), for *baby steps* t^a and *giant steps* f·t^(bg). And
U(x·y) is a sum of p short products, one for each residue of the exponent modulo p. So only about
2√size long series are made.
"""

from collections.abc import Iterator
from math import isqrt

from katzstore.arithmetic.integers import ceil_div
from katzstore.arithmetic.series import Ring, Series, series


def _sections(p: int, f: Series) -> list[Series]:
    """The f_r with f = Σ q^r·f_r(q^p), for 0 ≤ r < p."""
    coefficients = f.coeffs()
    return [series(coefficients[r::p]) for r in range(p)]


def _partners(p: int, f: Series) -> list[Series]:
    """The U(q^r·f), so that U(x·f) = Σ x_r·U(q^r·f)."""
    first, *others = _sections(p, f)
    return [first] + [section.left_shift(1) for section in reversed(others)]


def _powers(ring: Ring, t: Series, count: int) -> list[Series]:
    """t^0, …, t^count, by squaring where that can be done, since it is quicker."""
    powers = [series([1]), t]
    for a in range(2, count + 1):
        powers.append(ring.mul(powers[a // 2], powers[a - a // 2]))
    return powers


def images(p: int, ring: Ring, f: Series, t: Series, size: int) -> Iterator[Series]:
    """U(f·t^m) for m < size, to `size` terms. The ring has p·size terms.

    >>> ring = Ring(5**3, 10)
    >>> [image.coeffs() for image in images(5, ring, series(range(10)), series([0, 1]), 2)]
    [[0, 5], [0, 4]]
    """
    short = ring.cut(size)
    baby_count = isqrt(size)
    *powers, stride = _powers(ring, t, baby_count)
    babies = [_sections(p, power) for power in powers]
    giant = f
    for g in range(ceil_div(size, baby_count)):
        if g:
            giant = ring.mul(giant, stride)
        partners = _partners(p, giant)
        for sections in babies[: size - g * baby_count]:
            products = (x.mul_low(y, size) for x, y in zip(sections, partners, strict=True))
            yield short.reduce(sum(products, series([])))
