"""What `status`, `verify`, `pack`, `merge` and `gc` give back."""

from dataclasses import dataclass, field

from katzstore.notebook import Tabular


@dataclass(frozen=True)
class PrimeStatus(Tabular):
    """What a store holds for one prime, and what is unfinished.

    Attributes:
        p: The prime.
        i_max: The store's range: as far as a round of `refine` went, or the last recorded row.
        settled_to: All rows up to this one are settled, which means that their window is exact.
        conclusive: Whether the whole range is settled, and no longer one is unfinished. It is
            false while the range is empty.
        weights: How many nonzero weights are stored.
        precision: The most p-adic digits that any of them has.
        solved_to: The last row that any of them is solved to.
        gamma: γ_0, γ_1, … of the deepest weight set that was used.
        weight_sets: How many weight sets were used.
        exact: How many recorded entries are exact.
        inconclusive: How many have only a lower bound.
        open_entries: How many entries of the window are inconclusive or not computed, those of
            the unfinished range included.
        coefficient_bytes: The size of the stored weights.
        basis_bytes: The size of the cache of basis matrices.
        unfinished_to: The last row of a range that is begun and not settled, or None.
        finish: The shell command that settles that range. Where there are weights and no rows, it
            settles the rows that they reach. Else it is None.
        results: How many results there are of each kind, such as "valuations" and "slopes".
        levels: The tame levels that have slopes, series or eigenforms.
        characters: The R of the characters, of order p^R, that have slopes.
        unfinished: A shell command for each `slopes`, `hecke-series`, `eigenforms` or `fredholm`
            that was begun and is not finished. It does what is left.
        generator_bytes: The size of the cached q-expansions of the forms of level N.

    Example:
        >>> import katzstore
        >>> store = katzstore.Store()
        >>> _ = store.refine(5, until_conclusive=True, max_weights=2)
        >>> (held,) = store.status()
        >>> held.conclusive, held.unfinished_to
        (False, 30)
        >>> held.finish.endswith("refine --p 5 --i-max 30 --until-conclusive")
        True
    """

    p: int
    i_max: int
    settled_to: int
    conclusive: bool
    weights: int
    precision: int
    solved_to: int
    gamma: tuple[int, ...]
    weight_sets: int
    exact: int
    inconclusive: int
    open_entries: int
    coefficient_bytes: int
    basis_bytes: int
    unfinished_to: int | None = None
    finish: str | None = None
    results: dict[str, int] = field(default_factory=dict, hash=False)
    levels: tuple[int, ...] = ()
    characters: tuple[int, ...] = ()
    unfinished: tuple[str, ...] = ()
    generator_bytes: int = 0


@dataclass(frozen=True)
class Verification(Tabular):
    """What `verify` checked, and what is wrong with the store as it now stands.

    Attributes:
        ok: Whether nothing is wrong.
        checked: A sentence for each check.
        problems: A sentence for each thing that is wrong.
        found: Of a repair, the problems that it began with.
        repaired: Of a repair, what it did.

    Example:
        >>> import katzstore
        >>> store = katzstore.Store()
        >>> _ = store.refine(5)
        >>> result = store.verify()
        >>> result.ok, result.problems
        (True, ())
    """

    ok: bool
    checked: tuple[str, ...]
    problems: tuple[str, ...]
    found: tuple[str, ...] = ()
    repaired: tuple[str, ...] = ()


@dataclass(frozen=True)
class Packed(Tabular):
    """The zip that `pack` wrote.

    Attributes:
        file: Its path.
        bytes: Its size.
        arrays: How many arrays of coefficients it holds beside the catalog.

    Example:
        >>> import katzstore
        >>> store = katzstore.Store()
        >>> _ = store.refine(5)
        >>> store.pack("supplement.zip").file
        'supplement.zip'
    """

    file: str
    bytes: int
    arrays: int


@dataclass(frozen=True)
class Merged(Tabular):
    """What `merge` added.

    Attributes:
        sources: How many stores it read.
        entries: How many entries are new, or better known than before.
        arrays: How many arrays of coefficients are new.
        records: How many other results, such as lists of slopes, are new or better.
        kinds: How many of those are of each kind, such as "slopes" and "hecke_series".

    Example:
        >>> import katzstore
        >>> _ = katzstore.Store("theirs").refine(5, 3)
        >>> mine = katzstore.Store("mine")
        >>> mine.merge("theirs").entries, mine.merge("theirs").entries
        (1, 0)
    """

    sources: int
    entries: int
    arrays: int
    records: int = 0
    kinds: dict[str, int] = field(default_factory=dict, hash=False)


@dataclass(frozen=True)
class Collected(Tabular):
    """What `gc` removed.

    Attributes:
        arrays: How many arrays that the catalog named.
        orphans: How many others, which interrupted runs left.
        bytes: The space that is freed.
        records: How many records of the catalog, which others made needless.

    Example:
        >>> import katzstore
        >>> store = katzstore.Store()
        >>> _ = store.refine(5)
        >>> store.gc().orphans
        0
    """

    arrays: int
    orphans: int
    bytes: int
    records: int = 0
