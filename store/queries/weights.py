"""`query --weight`: the Katz expansion of the family at a stored weight."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any, SupportsIndex, overload

from katzstore import arguments, hints
from katzstore.errors import InputError
from katzstore.modular.conjecture import conjectured_rate
from katzstore.modular.splitting import length, row_of
from katzstore.notebook import Tabular
from katzstore.progress import missing
from katzstore.requests import grammar, selections
from katzstore.requests.grammar import Integers
from katzstore.requests.quantities import checked_last_row
from katzstore.store.disk.opening import View, reading
from katzstore.store.location import Location, command
from katzstore.store.queries.missing import primes_to_list
from katzstore.valuations.terms import Term, expansion

# The expansion that a hint suggests has so many parts, which take a moment for any prime.
_SUGGESTED_PARTS = 2
_SUGGESTED_DIGITS = 10


@dataclass(frozen=True)
class WeightReport(Tabular):
    """The Katz expansion Σ β_i/E_(p−1)^i of the family at one stored weight.

    Attributes:
        p: The prime.
        weight: The weight k.
        i_max: The last row.
        n: Another name for `i_max`.
        precision: The p-adic digits of row 0. Later rows may have more.
        terms: A `Term` with ν(β_i) for each row.
        rate: The least ν(β_i)/i among the exact terms, or None if there is none.
        rate_i: The first row that attains it.
        rate_certified: Whether no inconclusive term can change the rate.
        conditional_bound: d_p·min(1, ν(w)), a lower bound on the rate if the conjecture holds.

    Example:
        >>> import katzstore
        >>> store = katzstore.Store()
        >>> _ = store.refine(5)
        >>> report = store.weight(5, 4, i_max=30)
        >>> report.terms[30].valuation, report.rate, report.conditional_bound
        (4, Fraction(2, 15), Fraction(2, 15))
    """

    p: int
    weight: int
    n: int
    precision: int
    terms: tuple[Term, ...]
    rate: Fraction | None
    rate_i: int | None
    rate_certified: bool
    conditional_bound: Fraction

    @property
    def i_max(self) -> int:
        """The last row."""
        return self.n


@overload
def weight(
    store: Location, p: SupportsIndex, k: SupportsIndex, *more: Any, **options: Any
) -> WeightReport: ...
@overload
def weight(
    store: Location, p: Integers, k: Integers, *more: Any, **options: Any
) -> list[WeightReport]: ...
@command
def weight(
    store: Location,
    p: Integers,
    k: Integers,
    i_max: SupportsIndex | None = None,
    *,
    periods: SupportsIndex | None = None,
) -> WeightReport | list[WeightReport]:
    """The valuations in the Katz expansion of the family at a stored weight, and their rate.

    Args:
        p: A prime, or several.
        k: A stored weight, or several. For any other weight use `expand`.
        i_max: The last row, if the weight is stored so far. Default: its last.
        periods: In place of `i_max`, so many times p(p+1) rows.

    Returns:
        A `WeightReport`, or for several primes or weights a list of them.

    Raises:
        InputError: An argument is wrong, or a weight is not stored.
        DamageError: Its array is not what the catalog says.

    Example:
        >>> import katzstore
        >>> store = katzstore.Store()
        >>> _ = store.refine(5, until_conclusive=True)
        >>> store.weight(5, 4).rate
        Fraction(2, 15)
    """
    selected = selections.primes(p)
    last = checked_last_row(i_max, periods)
    # An iterator of weights can be read only once, and serves every prime.
    weights = grammar.items(k, "the weight k", "12 or 12,24 or 12..120")
    with reading(store.path) as view:
        primes = primes_to_list(store, selected, view.catalog.primes())
    reports = []
    for prime in primes:
        chosen = selections.family_weights(prime, weights, "the weight k")
        with reading(store.path, only_prime=prime) as view:
            specs = view.catalog.array_specs(prime)
            listed = chosen.among({each for spec in specs for each in spec.weights})
            reports += [_report(view, prime, each, last.of(prime)) for each in listed]
        if not listed:
            missing(f"The store {store.name or store.path} has no such weight for p = {prime}.")
    return selections.one_or_all(reports, selected.single and arguments.as_integer(k) is not None)


def _not_stored(p: int, k: int, i_max: int | None) -> InputError:
    if i_max is None:
        i_max = _SUGGESTED_PARTS * (p + 1)
    expand = hints.command("expand", p=p, i_max=i_max, precision=_SUGGESTED_DIGITS, weight=k)
    reason = ", as F_0 = 1 needs no storing" if k == 0 else ""
    return InputError(
        f"Weight {k} is not stored for p = {p}{reason}. Any weight can be expanded, as with "
        f"{expand}."
    )


def _report(view: View, p: int, k: int, i_max: int | None) -> WeightReport:
    """From the weight's longest array, or with `i_max` the most precise that reaches so far."""
    from katzstore.arithmetic.limbs import from_cells
    from katzstore.store.disk.arrays import Stored

    records = [record for record in view.catalog.arrays(p) if k in record.array_spec.weights]
    if not records:
        raise _not_stored(p, k, i_max)
    longest = max(row_of(p, record.array_spec.length) - 1 for record in records)
    last = longest if i_max is None else min(i_max, longest)
    reaching = [record for record in records if record.array_spec.length >= length(p, last)]
    best = max(reaching, key=lambda record: record.array_spec.digits(last))

    precision = best.array_spec.digits(0)
    cells = Stored(best, view.files).read(range(length(p, last)))
    coordinates = from_cells(p, cells[best.array_spec.weights.index(k)])
    expanded = expansion(p, last, precision, coordinates, digits=best.array_spec.digits)
    return WeightReport(
        p=p,
        weight=k,
        n=last,
        precision=precision,
        terms=expanded.terms,
        rate=expanded.rate,
        rate_i=expanded.rate_i,
        rate_certified=expanded.rate_certified,
        # This is d_p·min(1, ν(w)), as an integer weight has ν(w) = 1 + ν(k) ≥ 1.
        conditional_bound=conjectured_rate(p),
    )
