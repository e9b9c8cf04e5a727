"""What is known of one b_ij, and the result of Algorithm 2 for one row."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import lru_cache
from math import inf
from typing import Literal

from katzstore.arithmetic.ratios import Ratio
from katzstore.modular.splitting import is_empty
from katzstore.notebook import Tabular

Status = Literal["exact", "inconclusive", "zero"]


@lru_cache(maxsize=1024)
def _height(p: int, i: int, total: int) -> Fraction:
    """total − d_p·i. The entries of a row share a few values of ν + j, so it is cached."""
    return Ratio(total * p * (p + 1) - (p - 1) * i, p * (p + 1))


@dataclass(frozen=True, slots=True)
class Entry(Tabular):
    """What is known of the valuation of one form b_ij.

    Attributes:
        p: The prime.
        i: The row.
        j: The power of w.
        status: "exact" if ν(b_ij) is known, "inconclusive" if only ν(b_ij) ≥ gamma is, and "zero"
            if b_ij = 0 by theory.
        valuation: ν(b_ij) if it is exact, and else None.
        gamma: γ_j, the number of p-adic digits of b_ij that the weights fix, or None if the entry
            was not computed.
        weight_set: In a store, the name of the set of weights that the entry came from.
        version: In a store, the version of katzstore that computed it.
        height: ν(b_ij) + j − d_p·i, the height above the conjectured plane. It is a fraction if
            the entry is exact, `math.inf` if b_ij = 0, and None if it is inconclusive. It follows
            from the other fields, and a value that is passed is replaced.

    Example:
        >>> import katzstore
        >>> entry = katzstore.compute(5, 30, range(0, 32, 4)).entries[1]
        >>> entry.i, entry.j, entry.status, entry.valuation, entry.height
        (30, 1, 'exact', 3, Fraction(0, 1))
    """

    p: int
    i: int
    j: int
    status: Status
    valuation: int | None
    gamma: int | None
    weight_set: str | None = None
    version: str | None = None
    height: Fraction | float | None = field(default=None, compare=False)

    def __post_init__(self) -> None:
        height: Fraction | float | None = None
        if self.status == "zero":
            height = inf
        elif self.status == "exact" and self.valuation is not None:
            height = _height(self.p, self.i, self.valuation + self.j)
        object.__setattr__(self, "height", height)


@dataclass(frozen=True)
class Interpolation(Tabular):
    """The result of Algorithm 2: what one set of weights shows of one row.

    Attributes:
        p: The prime.
        r: The row.
        i: The same as r.
        weights: The weights, in increasing order.
        precision: The number of p-adic digits to which each weight is expanded.
        gamma: γ_0, γ_1, …, one for each weight. The weights fix b_ij modulo p^γ_j.
        entries: An `Entry` for each j from 0 to r.
        weights_computed: How many weights had to be expanded. A store keeps them for next time.
        coefficients_computed: How many coordinates that made in all.

    Example:
        >>> import katzstore
        >>> result = katzstore.compute(13, 14, [12, 24, 36])
        >>> result.gamma, result.entries[1].valuation
        ((3, 2, 1), 0)
    """

    p: int
    r: int
    weights: tuple[int, ...]
    precision: int
    gamma: tuple[int, ...]
    entries: tuple[Entry, ...]
    weights_computed: int
    coefficients_computed: int

    @property
    def i(self) -> int:
        """The row."""
        return self.r


def gamma_at(gamma: Sequence[int], j: int) -> int:
    """γ_j. Past the last one only integrality is known."""
    return gamma[j] if j < len(gamma) else 0


def classify(p: int, i: int, j: int, computed: int | None, gamma: int) -> Entry:
    """The entry for a computed valuation, which counts only below γ_j.

    >>> [classify(5, i, j, 1, g).status for i, j, g in [(3, 1, 2), (3, 1, 1), (3, 0, 2), (4, 1, 2)]]
    ['exact', 'inconclusive', 'zero', 'zero']
    """
    if is_empty(p, i) or (j == 0 and i > 0):  # F_0 = 1, so b_i0 = 0.
        return Entry(p, i, j, "zero", None, gamma)
    if i == 0:  # F_k = 1 + O(q) for every k, so b_00 = 1.
        return Entry(p, i, j, "exact", 0, gamma)
    if computed is not None and computed < gamma:
        return Entry(p, i, j, "exact", computed, gamma)
    return Entry(p, i, j, "inconclusive", None, gamma)
