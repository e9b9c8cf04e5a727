"""What is known of one b_ij, and the result of Algorithm 2 for one row."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from katzstore.modular.splitting import is_empty
from katzstore.notebook import Tabular

Status = Literal["exact", "inconclusive", "zero"]


@dataclass(frozen=True, slots=True)
class Entry(Tabular):
    """ν(b_ij) = valuation if exact, ν(b_ij) ≥ gamma if inconclusive, and b_ij = 0 if zero.

    A store adds the weight set and the program version that the entry came from.
    """

    p: int
    i: int
    j: int
    status: Status
    valuation: int | None
    gamma: int | None
    weight_set: str | None = None
    version: str | None = None


@dataclass(frozen=True)
class Interpolation(Tabular):
    """γ_0, γ_1, … of a weight set at a precision, and what it shows of b_r0 … b_rr."""

    p: int
    r: int
    weights: tuple[int, ...]
    precision: int
    gamma: tuple[int, ...]
    entries: tuple[Entry, ...]
    weights_computed: int
    coefficients_computed: int


def gamma_at(gamma: Sequence[int], j: int) -> int:
    """γ_j. Past the last one only integrality is known."""
    return gamma[j] if j < len(gamma) else 0


def classify(p: int, i: int, j: int, computed: int | None, gamma: int) -> Entry:
    """The entry for a computed valuation, which counts only below γ_j.

    >>> [classify(5, i, j, 1, g).status for i, j, g in [(3, 1, 2), (3, 1, 1), (3, 0, 2), (4, 1, 2)]]
    ['exact', 'inconclusive', 'zero', 'zero']
    """
    if is_empty(p, i) or j == 0 < i:
        return Entry(p, i, j, "zero", None, gamma)
    if i == 0:  # F_k = 1 + O(q) for every k, so b_00 = 1.
        return Entry(p, i, j, "exact", 0, gamma)
    if computed is not None and computed < gamma:
        return Entry(p, i, j, "exact", computed, gamma)
    return Entry(p, i, j, "inconclusive", None, gamma)
