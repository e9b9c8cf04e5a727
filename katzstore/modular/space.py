"""A space of overconvergent modular forms."""

from dataclasses import dataclass
from fractions import Fraction
from itertools import count, zip_longest

from katzstore.modular import dimensions
from katzstore.modular.splitting import Splitting, lift_weight


def weight_period(p: int) -> int:
    """The even weights of a component are congruent modulo this."""
    return max(2, p - 1)


def unit_generator(p: int) -> int:
    """γ, by which weight space has the coordinate w = γ^k − 1."""
    return 5 if p == 2 else 1 + p


@dataclass(frozen=True, order=True)
class Space:
    """The forms for Γ_0(N) of one weight: an even integer k, x^k·χ, or the boundary near k.

    >>> print(Space(5, 14, 6), "|", Space.at_boundary(7, 1, 10))
    p = 5, N = 14, k = 6 | p = 7, the boundary of k ≡ 4 mod 6
    """

    p: int
    level: int = 1
    #: At the boundary it is the residue of the component.
    weight: int = 0
    #: R, if the weight has a character χ of order p^R, and else 0.
    character: int = 0
    boundary: bool = False

    @classmethod
    def at_boundary(cls, p: int, level: int, k: int) -> "Space":
        """The boundary of the component that k lies in."""
        return cls(p, level, k % weight_period(p), boundary=True)

    @property
    def period(self) -> int:
        """The weights of a component are congruent modulo this."""
        return weight_period(self.p)

    @property
    def component(self) -> int:
        """The residue of the weights in its component."""
        return self.weight % self.period

    @property
    def has_integer_weight(self) -> bool:
        return not (self.character or self.boundary)

    @property
    def ramification(self) -> int:
        """e = φ(p^R), the ramification index of the values of χ. It is 1 with no character."""
        if not self.character:
            return 1
        return int((self.p - 1) * self.p ** (self.character - 1))

    @property
    def nu_w(self) -> Fraction:
        """ν(w) at a weight with a character."""
        return Fraction(1, self.ramification)

    @property
    def splitting(self) -> Splitting:
        """That of the weight k_0 into which U_p is moved: by a power of E, or by the family."""
        if self.has_integer_weight:
            return Splitting(self.p, self.level, self.weight % lift_weight(self.p))
        return Splitting(self.p, self.level, self.component)

    @property
    def eisenstein_count(self) -> int:
        """The number of ordinary Eisenstein series: one for each cusp of X_0(N)."""
        return dimensions.cusps(self.level)

    def eisenstein_factor(self) -> tuple[int, ...]:
        """Their factor of det(1 − tU_p), from t^0 on. It is the same in every weight.

        U_p permutes the cusps of one denominator as p does the units modulo g = gcd(d, N/d).

        >>> Space(5, 9).eisenstein_factor()  # (1 − t)²·(1 − t²)
        (1, -2, 0, 2, -1)
        """
        factor = [1]
        for g in dimensions.cusp_moduli(self.level):
            order = next(o for o in count(1) if (pow(self.p, o, g) - 1) % g == 0)
            for _ in range(dimensions.totient(g) // order):
                shifted = [0] * order + factor
                factor = [a - b for a, b in zip_longest(factor, shifted, fillvalue=0)]
        return tuple(factor)

    def __str__(self) -> str:
        parts = [f"p = {self.p}"]
        if self.level > 1:
            parts.append(f"N = {self.level}")
        if self.boundary:
            parts.append(f"the boundary of k ≡ {self.weight} mod {self.period}")
        else:
            parts.append(f"k = {self.weight}")
        if self.character:
            parts.append(f"R = {self.character}")
        return ", ".join(parts)
