"""What the commands that read arrays give back. They stand here so that importing them is cheap."""

from dataclasses import dataclass
from fractions import Fraction

from katzstore.terms import Term


@dataclass(frozen=True)
class WeightReport:
    """ν(β_i) of one stored weight for i ≤ n, and its observed rate, as in `Expansion`."""

    p: int
    weight: int
    n: int
    precision: int
    terms: tuple[Term, ...]
    rate: Fraction | None
    rate_i: int | None
    rate_certified: bool
    #: d_p·min(1, ν(w)). The paper's corollary makes it a lower bound if the conjecture holds.
    conditional_bound: Fraction


@dataclass(frozen=True)
class Verification:
    """What was checked, and what is wrong with the store as it now stands."""

    ok: bool
    checked: tuple[str, ...]
    problems: tuple[str, ...]
    #: Of a repair: the problems that it found, and what it did.
    found: tuple[str, ...] = ()
    repaired: tuple[str, ...] = ()


@dataclass(frozen=True)
class Packed:
    """The zip that `pack` wrote."""

    file: str
    bytes: int
    arrays: int


@dataclass(frozen=True)
class Merged:
    """What `merge` added: entries that are new or better known, and arrays of coefficients."""

    sources: int
    entries: int
    arrays: int


@dataclass(frozen=True)
class Collected:
    """What `gc` removed: arrays that the catalog named, others that it did not, and their size."""

    arrays: int
    orphans: int
    bytes: int
