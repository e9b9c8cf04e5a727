"""Level-one forms as q-expansions, and Katz's basis in any even weight.

With t = 1/j = Δ/E_4³, the forms of weight k have the basis L_k·t^m = q^m + …, for m < dim M_k.
Here L_k is the *leading form* E_4^a·E_6^ε of weight k, with ε = 0 or 1.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import count

from katzstore.arithmetic.series import Ring, Series, series
from katzstore.hecke.dimensions import Component
from katzstore.modular.forms import eisenstein, eisenstein_4, eisenstein_6


def _discriminant(ring: Ring) -> Series:
    """Δ = q·(Σ (−1)^n·(2n+1)·q^(n(n+1)/2))^8, by Jacobi's identity."""
    cube = [0] * ring.length
    for n in count():
        exponent = n * (n + 1) // 2
        if exponent >= ring.length:
            break
        cube[exponent] = (-1) ** n * (2 * n + 1)
    return ring.reduce(ring.power(series(cube), 8).left_shift(1))


# The weights of a batch mostly share two rings, a long and a short one, with seven series in each.
@lru_cache(maxsize=14)
def _generator(p: int, ring: Ring, name: str, inverted: bool) -> Series:
    if inverted:
        return ring.inverse(_generator(p, ring, name, False))
    if name == "hasse":
        return eisenstein(p, p - 1, ring)
    makers = {"delta": _discriminant, "e4": eisenstein_4, "e6": eisenstein_6}
    return makers[name](ring)


@dataclass(frozen=True)
class Monomial:
    """Δ^delta·E_4^e4·E_6^e6·E_{p−1}^hasse. Only the exponent of Δ may not be negative.

    >>> T.expansion(5, Ring(5**9, 3)).coeffs()
    [0, 1, -744]
    """

    delta: int = 0
    e4: int = 0
    e6: int = 0
    hasse: int = 0

    @classmethod
    def leading(cls, k: int, *, hasse: int = 0) -> "Monomial":
        """L_k·E_{p−1}^hasse."""
        epsilon = k % 4 // 2
        return cls(e4=(k - 6 * epsilon) // 4, e6=epsilon, hasse=hasse)

    def over(self, other: "Monomial") -> "Monomial":
        """The quotient of two monomials."""
        return Monomial(
            delta=self.delta - other.delta,
            e4=self.e4 - other.e4,
            e6=self.e6 - other.e6,
            hasse=self.hasse - other.hasse,
        )

    def factors(self, p: int, ring: Ring) -> Iterator[tuple[Series, int]]:
        """Series with positive exponents, whose product is this monomial."""
        # E_{p−1} is 1 modulo p, so its order divides modulus/p.
        order = ring.modulus // p
        hasse = (self.hasse + order // 2) % order - order // 2
        exponents = {"delta": self.delta, "e4": self.e4, "e6": self.e6, "hasse": hasse}
        for name, exponent in exponents.items():
            if exponent != 0:
                yield _generator(p, ring, name, exponent < 0), abs(exponent)

    def expansion(self, p: int, ring: Ring) -> Series:
        """The q-expansion."""
        powers = [ring.power(f, exponent) for f, exponent in self.factors(p, ring)]
        return ring.product(powers or [series([1])])


T = Monomial(delta=1, e4=-3)


def geometric_basis(p: int, ring: Ring, first: Monomial) -> list[Series]:
    """first·t^m, for each m below the length of the ring."""
    t = T.expansion(p, ring)
    basis = [first.expansion(p, ring)]
    while len(basis) < ring.length:
        basis.append(ring.mul(basis[-1], t))
    return basis


def katz_element(component: Component, m: int) -> Monomial:
    """e_m = Δ^m·E_4^a·E_6^ε/E_{p−1}^i(m), whose numerator has the weight of its row."""
    i = component.row_of(m)
    leading = Monomial.leading(component.weight(i) - 12 * m)
    return Monomial(delta=m, e4=leading.e4, e6=leading.e6, hasse=-i)


def katz_steps(component: Component, ring: Ring) -> Iterator[Series]:
    """e_0, and then the quotients e_{m+1}/e_m, of which only a few are distinct."""
    expansions: dict[Monomial, Series] = {}
    previous = Monomial()
    for m in count():
        element = katz_element(component, m)
        step = element.over(previous)
        if step not in expansions:
            expansions[step] = step.expansion(component.p, ring)
        yield expansions[step]
        previous = element


def katz_basis(component: Component, ring: Ring) -> list[Series]:
    """e_m, for each m below the length of the ring."""
    steps = katz_steps(component, ring)
    basis = [next(steps)]
    while len(basis) < ring.length:
        basis.append(ring.mul(basis[-1], next(steps)))
    return basis
