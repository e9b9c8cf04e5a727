"""What `family` and `expand` with a character give."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Literal

from katzstore.notebook import Tabular
from katzstore.valuations.entries import Status

BasisName = Literal["katz", "hauptmodul"]
Residues = tuple[int, ...]


@dataclass(frozen=True)
class Family(Tabular):
    """`coefficients[m][j]` is that of w^j at basis element m (e_m, or f^m), modulo p^precision.

    `q_expansions[i][j]` is b_ij, on request. The later fields are for the hauptmodul alone. They
    are as in `Minimum`, for the ratios (ν(a_ij) + σj)/i with σ = 3 for p = 2, and else 1. There is
    a `proven` bound for p = 2 and 3, and a `conjectured` one for the others.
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
    """A `Term` over Z_p[ζ]: its valuation is a fraction, and each q-coefficient has components."""

    i: int
    status: Status
    valuation: Fraction | None
    q_expansion: tuple[Residues, ...] | None = None


@dataclass(frozen=True)
class CharacterExpansion(Tabular):
    """An `Expansion` of the family at x^weight·χ(x), where ζ = χ(1 + p) has order p^character.

    `coordinates[m][l]` is the coefficient of (ζ − 1)^l in x_m, modulo p^precision.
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
    #: d_p·min(1, ν(w)). The paper's corollary makes it a lower bound if the conjecture holds.
    conditional_bound: Fraction
