"""Dimensions: of the rows of Katz's basis in any even weight, and of the classical cusp forms."""

from dataclasses import dataclass

from katzstore.modular.splitting import dimension


@dataclass(frozen=True)
class Component:
    """The weights k ≡ k_0 modulo p − 1, for 0 ≤ k_0 < p − 1, and the rows of their basis.

    The rows up to i span the level-one forms of weight k_0 + i(p−1), divided by E_{p−1}^i.

    >>> component = Component.of(59, 1000)
    >>> component.residue, component.length(1), component.row_of(7)
    (14, 7, 2)
    """

    p: int
    residue: int

    @classmethod
    def of(cls, p: int, weight: int) -> "Component":
        """The component in which a weight lies."""
        return cls(p, weight % (p - 1))

    def weight(self, i: int) -> int:
        """The weight of the numerators in row i."""
        return self.residue + i * (self.p - 1)

    def length(self, i: int) -> int:
        """The number of coordinates in the rows up to i."""
        return dimension(self.weight(i))

    def is_empty(self, i: int) -> bool:
        """Whether row i has no coordinate."""
        return self.length(i) == self.length(i - 1)

    def row_of(self, m: int) -> int:
        """i(m), the row that holds coordinate m."""
        i = max(0, (12 * m - self.residue) // (self.p - 1))
        while self.length(i) <= m:
            i += 1
        return i


def level_one_cusp_forms(k: int) -> int:
    """The dimension of the cusp forms of level 1 and even weight k ≥ 2."""
    return max(0, dimension(k) - 1)


def level_p_cusp_forms(p: int, k: int) -> int:
    """The dimension of the cusp forms for Γ_0(p) of even weight k ≥ 2.

    >>> level_p_cusp_forms(11, 2), level_p_cusp_forms(37, 32)
    (1, 97)
    """
    cusps = 2
    points_of_order_2 = 2 if p % 4 == 1 else 0
    points_of_order_3 = 2 if p % 3 == 1 else 0
    genus = (p + 1 - 3 * points_of_order_2 - 4 * points_of_order_3) // 12
    if k == 2:
        return genus
    elliptic = points_of_order_2 * (k // 4) + points_of_order_3 * (k // 3)
    return (k - 1) * (genus - 1) + (k // 2 - 1) * cusps + elliptic


def newforms(p: int, k: int) -> int:
    """The number of newforms of level p and even weight k ≥ 2."""
    return level_p_cusp_forms(p, k) - 2 * level_one_cusp_forms(k)
