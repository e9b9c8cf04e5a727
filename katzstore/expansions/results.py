"""What `family` and `expand` with a character give."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Literal

from katzstore.notebook import FamilyTable, Tabular
from katzstore.valuations.entries import Status

BasisName = Literal["katz", "hauptmodul"]
Residues = tuple[int, ...]


@dataclass(frozen=True)
class Family(FamilyTable):
    """The family E*_κ/V(E*_κ) as a power series in w, in the Katz basis or the hauptmodul f.

    The fields from `min_ratio` on are None in the Katz basis. In the hauptmodul they are of the
    ratios (ν(a_ij) + σj)/i over 1 ≤ j ≤ i ≤ i_max, where the family is Σ a_ij·f^i·w^j, and σ is 3
    for p = 2 and else 1.

    Attributes:
        p: The prime.
        basis: "katz" or "hauptmodul".
        i_max: The last row, or the last power of f.
        j_max: The last power of w.
        precision: The number of p-adic digits.
        coefficients: `coefficients[m][j]` is that of w^j at basis element m, which is e_m or f^m,
            as a residue modulo p^precision.
        q_expansions: `q_expansions[i][j]` has the first coefficients of b_ij, if asked for.
        min_ratio: The least ratio among the residues that are not 0, or None if all are.
        i: The power of f at which it is first attained.
        j: The first power of w at which it is attained there.
        certified: Whether no other a_ij in the range can lie below it, or equal it earlier.
        lower_bound: The least that the true minimum can be.
        conjectured: For p ≥ 5, the bound 12·d_p/(p−1) that the conjecture gives.
        proven: For p = 2 and 3, the bound that a theorem gives.

    Example:
        >>> import katzstore
        >>> katzstore.family(5, 6, 2, 3).coefficients
        ((1, 0, 0), (0, 67, 119), (0, 11, 14))
    """

    p: int
    basis: BasisName
    i_max: int
    j_max: int
    precision: int
    coefficients: tuple[Residues, ...]
    q_expansions: tuple[tuple[Residues, ...], ...] | None = None
    min_ratio: Fraction | None = None
    i: int | None = None
    j: int | None = None
    certified: bool | None = None
    lower_bound: Fraction | None = None
    conjectured: Fraction | None = None
    proven: Fraction | None = None


@dataclass(frozen=True)
class CharacterTerm(Tabular):
    """What is known of one form β_i over Z_p[ζ], at a weight with a character.

    Attributes:
        i: The row.
        status: "exact" if ν(β_i) is known, "inconclusive" if β_i vanishes to the precision, so that
            ν(β_i) is at least that, and "zero" if B_i = 0.
        valuation: ν(β_i) if it is exact, which is a multiple of ν(w), and else None.
        q_expansion: If asked for, `q_expansion[n][l]` is the coefficient of qⁿ·(ζ − 1)^l in β_i.

    Example:
        >>> import katzstore
        >>> katzstore.expand(5, 3, 2, weight=4, character=1).terms[3]
        CharacterTerm(i=3, status='exact', valuation=Fraction(1, 4), q_expansion=None)
    """

    i: int
    status: Status
    valuation: Fraction | None
    q_expansion: tuple[Residues, ...] | None = None


@dataclass(frozen=True)
class CharacterExpansion(Tabular):
    """The Katz expansion of the family at the weight x^k·χ(x). Its values lie in Z_p[ζ].

    Attributes:
        p: The prime.
        n: The last row.
        i_max: The same as n.
        precision: The number of p-adic digits.
        weight: The integer k.
        character: The R for which ζ = χ(1 + p) has order p^R.
        nu_w: ν(w) at this weight, which is 1/((p−1)·p^(R−1)).
        coordinates: `coordinates[m][l]` is the coefficient of (ζ − 1)^l in x_m, modulo p^precision.
        terms: A `CharacterTerm` for each row, from i = 0.
        rate: The least ν(β_i)/i among the exact terms with i ≥ 1, or None if there is none.
        rate_i: The row in which that rate is first attained.
        rate_certified: Whether no inconclusive term can lie below it, or equal it earlier.
        conditional_bound: d_p·min(1, ν(w)). If the conjecture holds, the paper's corollary makes
            it a lower bound on the rate.

    Example:
        >>> import katzstore
        >>> result = katzstore.expand(5, 30, 3, weight=4, character=1)
        >>> result.nu_w, result.rate, result.rate_certified
        (Fraction(1, 4), Fraction(1, 30), True)
    """

    p: int
    n: int
    precision: int
    weight: int
    character: int
    nu_w: Fraction
    coordinates: tuple[Residues, ...]
    terms: tuple[CharacterTerm, ...]
    rate: Fraction | None
    rate_i: int | None
    rate_certified: bool
    conditional_bound: Fraction

    @property
    def i_max(self) -> int:
        """The last row."""
        return self.n
