"""What the long commands give back. They stand here so that importing them is cheap."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Literal

from katzstore.notebook import Tabular
from katzstore.valuations.minimum import Minimum
from katzstore.valuations.terms import Term

Budget = Literal["max_weights", "time_limit"]


@dataclass(frozen=True)
class Estimate(Tabular):
    """The next round of a refinement, with its rough cost."""

    weights: tuple[int, ...]
    precision: int | None
    solved_to: int | None
    rows: int
    jobs: int
    seconds: int
    memory_bytes: int
    disk_bytes: int


@dataclass(frozen=True)
class Refinement(Tabular):
    """Where one prime stands after `refine`. The `_computed` counts are of this call alone."""

    p: int
    i_max: int
    conclusive: bool
    min_ratio: Fraction | None
    certified: bool
    #: The nonzero weights that the store holds.
    weights: int
    weights_computed: int
    coefficients_computed: int
    #: How many of the weights computed were stored before, but too short or with too few digits.
    weights_recomputed: int
    #: The entries of the window that are inconclusive or not computed: their number, and
    #: (i, first j, last j) for each row that has some.
    open_entries: int
    open_rows: tuple[tuple[int, int, int], ...]
    #: The budget that ran out, if one did.
    stopped_by: Budget | None
    #: Only in a dry run.
    plan: Estimate | None


@dataclass(frozen=True)
class Reproduction(Minimum):
    """A computed minimum beside the published one."""

    published: Fraction
    published_i: int
    agrees: bool


@dataclass(frozen=True)
class WeightReport(Tabular):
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
class Verification(Tabular):
    """What was checked, and what is wrong with the store as it now stands."""

    ok: bool
    checked: tuple[str, ...]
    problems: tuple[str, ...]
    #: Of a repair: the problems that it found, and what it did.
    found: tuple[str, ...] = ()
    repaired: tuple[str, ...] = ()


@dataclass(frozen=True)
class Packed(Tabular):
    """The zip that `pack` wrote."""

    file: str
    bytes: int
    arrays: int


@dataclass(frozen=True)
class Merged(Tabular):
    """What `merge` added: entries that are new or better known, and arrays of coefficients."""

    sources: int
    entries: int
    arrays: int


@dataclass(frozen=True)
class Collected(Tabular):
    """What `gc` removed: arrays that the catalog named, others that it did not, and their size."""

    arrays: int
    orphans: int
    bytes: int
